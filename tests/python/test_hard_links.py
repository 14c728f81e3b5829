# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's passes on channels that owe nothing to the emulator: NumPy's, and measured."""
import os
from pathlib import Path

import numpy as np
import pytest

import radio
from recordings import random_bytes, receive, record, transmit
from reference import gaussian
from test_file_link import measured

N_PACKETS = 40
DATA = random_bytes(1000 * N_PACKETS)
POWER = 0.3 ** 2
PAYLOAD_START = 848

# Where one pass loses a tenth of the packets, and where several may, in dB.
MODES = [("silver", 4, 7.1, 5.3), ("bhv", 4, 6.2, 4.8), ("silver", 16, 14.5, 11.5),
         ("bhv", 16, 13.4, 10.7)]


def packets(folder, code, qam):
    x = transmit(folder, DATA, f"--code {code} --qam {qam} --pad 0")
    return np.split(x, N_PACKETS, axis=1)


def lost(folder, rng, received, snr_db, options=""):
    y = np.concatenate([np.pad(each, ((0, 0), (50, 50))) for each in received], axis=1)
    y *= np.exp(2j * np.pi * 0.6 / 64 * np.arange(y.shape[1]))
    record(folder, y + np.sqrt(POWER * 10 ** (-snr_db / 10)) * gaussian(rng, *y.shape))
    out = folder / "received"
    out.unlink(missing_ok=True)
    result = receive(folder, f"--in air.sigmf-meta {options}")
    assert result.returncode in (0, 1), result.stderr
    got = (out.read_bytes() if out.exists() else b"").ljust(len(DATA), b"\0")
    pieces = [(got[i:i + 1000], DATA[i:i + 1000]) for i in range(0, len(DATA), 1000)]
    assert all(piece in (sent, bytes(1000)) for piece, sent in pieces)
    return sum(piece != sent for piece, sent in pieces)


def faded(folder, rng, code, qam, doppler=0):
    return [radio.fade(rng, x, 2, doppler, 0.5 ** np.arange(5)) for x in packets(folder, code, qam)]


def from_one_direction(rng, x, level_db):
    scale = np.sqrt(POWER * 10 ** (level_db / 10) / radio.power(x))
    return scale * np.exp(2j * np.pi * rng.random((2, 1))) * x


@pytest.mark.parametrize("code, qam, _, snr_db", MODES)
def test_the_threshold(tmp_path, code, qam, _, snr_db):
    rng = np.random.default_rng(1)
    received = faded(tmp_path, rng, code, qam)
    assert lost(tmp_path, rng, received, snr_db) <= 4
    assert lost(tmp_path, rng, received, snr_db, "--passes 1") >= 10


@pytest.mark.parametrize("code, qam, snr_db, _", MODES)
def test_motion(tmp_path, code, qam, snr_db, _):
    rng = np.random.default_rng(2)
    assert lost(tmp_path, rng, faded(tmp_path, rng, code, qam, 1e-4), snr_db) <= 4


@pytest.mark.parametrize("code, qam, snr_db, _", MODES)
def test_a_tone_as_strong_as_the_signal(tmp_path, code, qam, snr_db, _):
    rng = np.random.default_rng(3)
    received = faded(tmp_path, rng, code, qam)
    for y in received:
        tone = np.exp(2j * np.pi * rng.uniform(-0.4, 0.4) * np.arange(y.shape[1]))
        y += from_one_direction(rng, tone, 0)
    assert lost(tmp_path, rng, received, snr_db + 3) <= 4


@pytest.mark.parametrize("code, qam, snr_db, _", MODES)
def test_recorded_wifi(tmp_path, code, qam, snr_db, _):
    path = Path(os.environ.get("STBC_TEST_DATA", ""), "channels", "wifi_802.11n.ci16")
    if not path.is_file():
        pytest.skip("STBC_TEST_DATA does not name a folder with a Wi-Fi recording")
    wifi = np.fromfile(path, "<i2").astype(float).view(complex)
    bursts = wifi[:len(wifi) // 200 * 200].reshape(-1, 200)
    bursts = bursts[np.mean(np.abs(bursts) ** 2, axis=1) > radio.power(wifi) / 2]
    rng = np.random.default_rng(4)
    received = faded(tmp_path, rng, code, qam)
    for y in received:
        at = rng.integers(PAYLOAD_START, y.shape[1] - 200)
        y[:, at:at + 200] += from_one_direction(rng, rng.choice(bursts), 10)
    assert lost(tmp_path, rng, received, snr_db) <= 4


@pytest.mark.parametrize("code, qam, snr_db", [
    ("silver", 4, 4.2), ("bhv", 4, 4.2), ("silver", 16, 9.5), ("bhv", 16, 10.5)])
def test_passes_help_on_the_measured_channels(tmp_path, code, qam, snr_db):
    """Each response is scaled to unit power, so only its conditioning and its ripple count."""
    if code == "silver":
        responses = measured("atheros_3x2")[:80:2, :, :2]
    else:
        renew = measured("renew_8x2").swapaxes(2, 3)
        responses = [np.roll(h, i, axis=-1)[..., :4] for h in renew for i in range(8)]
    received = [radio.convolve(x, radio.fit_taps(h / np.sqrt(radio.power(h)))[0])
                for x, h in zip(packets(tmp_path, code, qam), responses)]
    rng = np.random.default_rng(5)
    assert lost(tmp_path, rng, received, snr_db) <= 4
    assert lost(tmp_path, rng, received, snr_db, "--passes 1 --detector ml") >= 12
