# SPDX-License-Identifier: GPL-3.0-or-later
"""When nothing arrives, packet_rx's log and `stbc rx` name the cause. The faults are made in NumPy.
"""
import re

import numpy as np
import pytest
from gnuradio import stbc

import radio
from command import run
from packets import payloads, receive, transmit
from reference import gaussian

PERIOD = 1 << 17  # samples between two diagnoses, at this sample rate


def air(code="silver", qam=16, fec="1/2", n=6, snr_db=30, dead_tx=None, dead_rx=None, seed=1,
        fft_size=64, **faults):
    """n packets with gaps between them, through multipath to two antennas."""
    rng = np.random.default_rng(seed)
    sent = transmit(stbc.packet_tx(code, qam, fec, fft_size=fft_size, lead=500, tail=500),
                    payloads(n, 1000))
    h = radio.multipath(rng, 2, len(sent))
    if dead_tx is not None:
        h[:, dead_tx] = 0
    if dead_rx is not None:
        h[dead_rx] = 0
    return radio.receive(rng, sent, h, snr_db, level=0.1, **faults)


def noise(n, level=0.003):
    return level * gaussian(np.random.default_rng(2), 2, n)


def clip(samples, limit):
    return np.clip(samples.real, -limit, limit) + 1j * np.clip(samples.imag, -limit, limit)


def filtered(samples):
    return np.array([np.convolve(row, [0.05, 0.95, 0.05]) for row in samples])


def tone(n):
    return 0.3 * np.exp(0.4321j * np.arange(n))


@pytest.fixture
def log_of(capfd):
    def log(samples, packets=0, **options):
        rx = stbc.packet_rx(len(samples), sample_rate=PERIOD, **options)
        assert len(receive(rx, samples.astype(np.complex64), chunk=4096)) == packets
        return re.findall(r"(\w+): no packet (?:yet|arrives): (.*)", "".join(capfd.readouterr()))
    return log


def command_says(folder, samples, *options):
    samples.T.astype(np.complex64).tofile(folder / "raw")
    result = run(f"rx --channels {len(samples)} --raw raw --out received", *options, cwd=folder)
    assert result.returncode == 1
    return re.findall("likely cause: (.*)", result.stderr)


FAULTS = {
    "zeros": (lambda: np.zeros((2, 9000)), "silent, without even noise"),
    "NaN": (lambda: np.full((2, 9000), np.nan), "silent, without even noise"),
    "DC": (lambda: np.ones((2, 9000)), "silent, without even noise"),
    "noise": (lambda: noise(40000, 0.01) + 0.1, "silent but for a steady level of -40 dBFS"),
    "noise of one ADC step": (lambda: np.round(noise(40000, 0.6)) / 128, "silent but for"),
    "a tone": (lambda: noise(40000) + tone(40000), "silent but for"),
    "other bursts": (lambda: noise(40000) * np.repeat([1, 9, 1, 9], 10000), "rises and falls"),
    "clipping": (lambda: clip(air(qam=64, fec="3/4"), 0.03), r"antenna \d is clipping"),
    "clipping, then a filter": (lambda: filtered(clip(30 * air(qam=64, fec="3/4"), 1)), "clipping"),
    "an input of zeros": (lambda: noise(9000) * [[1], [0]], "receive antenna 1 seems dead"),
    "no RX cable": (lambda: air("vblast", 64, "none", dead_rx=0), "receive antenna 0 seems dead"),
    "no TX cable": (lambda: air("vblast", 64, "none", dead_tx=1), "transmit antenna 1 seems dead"),
    "an N310 at 2 MS/s": (lambda: air(ppm=8000), r"sample rate seems to be 1\.01 times"),
    "2 MS/s heard at 2.5": (lambda: air(ppm=-2e5), r"sample rate seems to be 0\.(8|799|801) times"),
    "2.5 MS/s heard at 2": (lambda: air(ppm=2.5e5), r"sample rate seems to be 1\.2[456] times"),
    "128 subcarriers": (lambda: air(fft_size=128), "FFT size of 128, not 64"),
    "256 subcarriers": (lambda: air(fft_size=256, snr_db=8), "FFT size of 256, not 64"),
    "a far carrier": (lambda: air(carrier=10 / 64), "no header can be read.*carrier"),
    "a weak signal": (lambda: air(qam=64, snr_db=8), r"SNR of \d+ dB.*too poor for this mode"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_both_name_the_cause(fault, log_of, tmp_path):
    make, words = FAULTS[fault]
    samples = make()
    (level, sentence), = log_of(samples)
    assert re.search(words, sentence)
    assert level == ("info" if re.search("silent|rises", words) else "warning")
    assert command_says(tmp_path, samples, "--fft-size", "64") == [sentence]


def test_a_smaller_fft_size(log_of):
    assert "FFT size of 64, not 256" in log_of(air(), fft_size=256)[0][1]


def test_the_command_judges_by_the_size_that_got_furthest(tmp_path):
    assert "too poor" in command_says(tmp_path, air(qam=64, fft_size=256, snr_db=8))[0]
    assert "not 256" in command_says(tmp_path, air(fft_size=256, ppm=8000))[0]
    assert "no header" in command_says(tmp_path, air(fft_size=256, carrier=10 / 64))[0]


def test_custom_codes(log_of, tmp_path):
    for name in "silver", "golden":
        stbc.Code.from_matrices(stbc.Code(name).matrices[::-1]).save(tmp_path / f"{name}.txt")
    mine, other = str(tmp_path / "silver.txt"), str(tmp_path / "golden.txt")
    samples = air(mine)
    assert log_of(samples, 6, custom_code=mine) == []
    assert "custom code that the receiver was not given" in log_of(samples)[0][1]
    assert "custom code may differ" in log_of(samples, custom_code=other)[0][1]
    assert "custom code may differ" in command_says(tmp_path, samples, "--code", other)[0]
    assert "too poor" in log_of(air(mine, 64, snr_db=5), custom_code=mine)[0][1]


def periods(*parts):
    """Each part at the end of a period of noise, since the block's periods may start late."""
    return np.hstack([np.hstack([noise(PERIOD - 5000 - part.shape[1]), part, noise(5000)])
                      for part in parts])


def test_the_log_speaks_once_and_again_when_the_cause_changes(log_of):
    idle, good, wide = noise(0), air(), air(fft_size=128)
    clipped = clip(air(qam=64, fec="3/4"), 0.03)
    log = log_of(periods(idle, idle, wide, wide, idle, wide, clipped, clipped, good, idle, clipped),
                 packets=6)
    assert [re.search("silent|FFT size|clipping", sentence)[0] for _, sentence in log] == [
        "silent", "FFT size", "clipping", "clipping"]


def test_no_alarm_on_a_link_that_works_or_idles(log_of):
    good, idle, lost = air(), noise(0), air(qam=64, snr_db=8, n=1)
    bursts = noise(40000) * np.repeat([1, 9, 1, 9], 10000)
    assert log_of(periods(good, idle, lost, bursts, np.zeros((2, 60000)), good), packets=12) == []


@pytest.mark.parametrize("samples", [lambda: air("alamouti", 4, dead_rx=1),
                                     lambda: clip(air("alamouti", 4), 0.08)])
def test_no_alarm_for_a_fault_that_the_link_survives(samples, log_of):
    assert log_of(samples(), packets=6) == []


@pytest.mark.parametrize("early", [600, 2500, 9000])
def test_a_first_packet_that_is_still_arriving_is_no_fault(early, log_of):
    samples = np.hstack([noise(PERIOD - early), air("alamouti", 4, n=1)])
    assert [line for line in log_of(samples, packets=1) if "silent" not in line[1]] == []
