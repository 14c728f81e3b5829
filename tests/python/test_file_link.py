# SPDX-License-Identifier: GPL-3.0-or-later
"""Files cross unkind channels intact, from `stbc tx` through NumPy to `stbc rx`."""
import os
import re
from pathlib import Path

import numpy as np
import pytest

import radio
from recordings import assert_received, random_bytes, record, transmit

DATA = random_bytes(4500)
MAIN_MODES = [(code, qam) for code in ("silver", "bhv") for qam in (4, 16)]


def cross_everything(folder, seed, code, qam, fec="1/2", fft_size=64, n_rx=2, subcarriers=2, ppm=40,
                     level=1, data=DATA, packet_bytes=1000):
    rng = np.random.default_rng(seed)
    x = transmit(folder, data, f"--code {code} --qam {qam} --fec {fec} --fft-size {fft_size} "
                               f"--packet-bytes {packet_bytes}")
    record(folder, radio.receive(rng, x, radio.multipath(rng, n_rx, len(x)), ppm=ppm, level=level,
                                 carrier=subcarriers / fft_size, dc_db=-10, image_db=-35))
    summary = assert_received(folder, data).stdout
    assert f"{code}, {qam}-QAM, FEC {fec}, {len(x)}x{n_rx}, FFT size {fft_size};" in summary
    assert float(re.search(r"offset (\S+)", summary)[1]) == pytest.approx(subcarriers, abs=0.02)


@pytest.mark.parametrize("seed, subcarriers, ppm, level", [
    (1, 2, 40, 1e-4), (2, -2, -40, 3e4), (3, 2, -40, 3e4), (4, -2, 40, 1e-4), (5, 0.5, 40, 1),
    (6, -1.37, -40, 1)])
@pytest.mark.parametrize("code, qam", MAIN_MODES)
def test_all_impairments_at_once(tmp_path, code, qam, seed, subcarriers, ppm, level):
    cross_everything(tmp_path, seed, code, qam, subcarriers=subcarriers, ppm=ppm, level=level)


@pytest.mark.parametrize("code, qam, fec, fft_size, n_rx", [
    ("alamouti", 64, "3/4", 64, 1), ("alamouti", 4, "none", 256, 2), ("vblast", 16, "1/2", 128, 3),
    ("silver", 64, "1/2", 64, 2), ("silver", 16, "3/4", 256, 2), ("silver", 4, "none", 128, 8),
    ("golden", 16, "3/4", 64, 2), ("sezginer-sari", 4, "3/4", 128, 2),
    ("jafarkhani", 16, "1/2", 64, 1), ("bhv", 4, "3/4", 256, 2), ("bhv", 64, "1/2", 128, 4),
    ("bhv-perfect", 4, "1/2", 64, 2), ("djabba", 16, "1/2", 64, 2), ("perfect2", 4, "none", 64, 4),
    ("srinath-rajan", 4, "1/2", 128, 2), ("siso", 4, "1/2", 64, 1), ("siso", 64, "3/4", 256, 3)])
def test_other_modes(tmp_path, code, qam, fec, fft_size, n_rx):
    cross_everything(tmp_path, 7, code, qam, fec, fft_size, n_rx, subcarriers=-2)


@pytest.mark.parametrize("code, qam", MAIN_MODES)
@pytest.mark.parametrize("packet_bytes, size", [(4096, 8192), (1, 10)])
def test_the_longest_and_shortest_packets(tmp_path, code, qam, packet_bytes, size):
    cross_everything(tmp_path, 8, code, qam, data=random_bytes(size), packet_bytes=packet_bytes)


def measured(name):
    """[captures, tones, n_rx, n_tx]"""
    path = Path(os.environ.get("STBC_TEST_DATA", ""), "channels", f"{name}.npy")
    if not path.is_file():
        pytest.skip("STBC_TEST_DATA does not name a folder with measured channels")
    return np.load(path)


def cross_measured(folder, code, qam, responses):
    rng = np.random.default_rng(9)
    x = transmit(folder, DATA, f"--code {code} --qam {qam}")
    for response in responses:
        h, missed = radio.fit_taps(response)
        assert missed < 0.02
        record(folder, radio.receive(rng, x, h, carrier=0.7 / 64, ppm=20))
        assert_received(folder, DATA)


@pytest.mark.parametrize("qam", [4, 16])
def test_silver_crosses_the_measured_channels(tmp_path, qam):
    atheros, renew = measured("atheros_3x2"), measured("renew_8x2")
    cross_measured(tmp_path, "silver", qam,
                   [atheros[0], atheros[50, :, :2], atheros[100, :, 1:], renew[0], renew[3, :, :2]])


@pytest.mark.parametrize("qam", [4, 16])
def test_bhv_crosses_the_measured_channels(tmp_path, qam):
    """By reciprocity, four of the eight receivers are the transmitters."""
    renew = measured("renew_8x2").swapaxes(2, 3)
    cross_measured(tmp_path, "bhv", qam, [h[..., i:i + 4] for i, h in enumerate(renew)])


@pytest.mark.parametrize("dead", [0, 1])
@pytest.mark.parametrize("remains", ["noise and DC", "zeros", "NaN"])
def test_alamouti_survives_a_dead_receive_antenna(tmp_path, dead, remains):
    rng = np.random.default_rng(10 + dead)
    x = transmit(tmp_path, DATA, "--code alamouti --qam 16")
    h = radio.multipath(rng, 2, 2)
    h[dead] = 0
    y = radio.receive(rng, x, h, snr_db=25, carrier=2 / 64, ppm=-40, dc_db=-10, image_db=-35)
    y[dead] = {"noise and DC": y[dead], "zeros": 0, "NaN": np.nan}[remains]
    record(tmp_path, y)
    assert_received(tmp_path, DATA)


def test_the_numpy_channel_offsets_the_clock_and_the_carrier():
    rng = np.random.default_rng(1)
    tone = np.exp(2j * np.pi * 0.4 * np.arange(5000))[None]
    y = radio.receive(rng, tone, np.ones((1, 1, 1)), 200, carrier=0.01, ppm=40)[0, 200:-200]
    step = np.angle(np.vdot(y[:-1], y[1:])) / (2 * np.pi)
    assert step == pytest.approx(0.4 * (1 + 40e-6) + 0.01, abs=1e-7)
    assert np.ptp(np.abs(y)) < 0.01
