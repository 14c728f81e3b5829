# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem speaks the air format that the manual defines."""
import numpy as np
import pytest

import air_format
from recordings import assert_received, random_bytes, receive, record, transmit
import reference

MODES = [(code, qam) for code, qam in reference.MODES if qam in (4, 16, 64)]


def check(folder, data, size, code, qam, fec, fft_size, amplitude=0.3):
    expected = air_format.packets(data, size, code, qam, fec, fft_size, amplitude)
    sent = transmit(folder, data, f"--code {code} --qam {qam} --fec {fec} --fft-size {fft_size} "
                                  f"--packet-bytes {size} --amplitude {amplitude} --pad 0")
    assert sent.shape == expected.shape
    assert np.abs(sent - expected).max() < 2e-6
    record(folder, expected)
    assert_received(folder, data)
    return expected


@pytest.mark.parametrize("i", range(len(MODES)), ids=[f"{code}-{qam}" for code, qam in MODES])
def test_every_code_and_qam_order(tmp_path, i):
    fec, fft_size = air_format.FECS[(i + i // 3) % 3], 64 << (i + i // 9) % 3
    check(tmp_path, random_bytes(700 + i), 300 + i, *MODES[i], fec, fft_size)


@pytest.mark.parametrize("fft_size", [64, 128, 256])
@pytest.mark.parametrize("fec", air_format.FECS)
def test_the_longest_packet_and_the_shortest(tmp_path, fec, fft_size):
    check(tmp_path, random_bytes(4097), 4096, "alamouti", 4, fec, fft_size)


def test_an_empty_file(tmp_path):
    check(tmp_path, b"", 1000, "silver", 4, "1/2", 64)


def test_peaks_are_clipped(tmp_path):
    samples = check(tmp_path, random_bytes(4000), 1000, "silver", 4, "1/2", 64, amplitude=0.5)
    assert np.abs(samples.real).max() == 1


def test_the_mode_may_change_within_a_file(tmp_path):
    modes = [("silver", 16, "1/2"), ("alamouti", 4, "none"), ("golden", 64, "3/4")]
    record(tmp_path, np.hstack([air_format.packet(bytes([i] * 50), i, i == 2, *mode)
                                for i, mode in enumerate(modes)]))
    assert_received(tmp_path, bytes([0] * 50 + [1] * 50 + [2] * 50))


def test_a_later_version_is_reported_and_not_decoded(tmp_path):
    record(tmp_path, air_format.packet(b"hello", 0, True, "silver", 4, version=2))
    result = receive(tmp_path)
    assert result.returncode == 1 and "later air format" in result.stderr
