# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem and recordings on NumPy arrays, against the air format and the commands."""
import json
import sys
import threading

import numpy as np
import pytest
from gnuradio import stbc

import air_format
import radio
from packets import payloads
from recordings import (assert_received, random_bytes, read_meta, record, to_bytes, transmit)

DATA = random_bytes(700)
PARTS = [DATA[:300], DATA[300:600], DATA[600:]]
MODES = [("silver", 16, "1/2", 64), ("bhv", 4, "3/4", 128), ("siso", 64, "none", 256)]


def payloads_of(packets):
    return [packet.payload for packet in packets]


@pytest.mark.parametrize("code, qam, fec, fft_size", MODES)
def test_both_ways_speak_the_air_format(code, qam, fec, fft_size):
    expected = air_format.packets(DATA, 300, code, qam, fec, fft_size, 0.2)
    x = stbc.modulate(PARTS, stbc.Code(code, qam), fec, fft_size=fft_size, amplitude=0.2)
    assert x.dtype == np.complex64 and x.shape == expected.shape
    assert np.abs(x - expected).max() < 2e-6

    packets = stbc.demodulate(expected)
    assert payloads_of(packets) == PARTS
    for i, got in enumerate(packets):
        assert (got.sequence, got.last, got.intact) == (i, i == 2, True)
        assert (got.code, got.qam, got.fec, got.fft_size) == (code, qam, fec, fft_size)
        assert got.channel.shape == (got.n_rx, got.n_tx, len(got.tones))
        assert got.n_rx == got.n_tx == len(x) and len(got.tones) == 13 * fft_size // 16
        assert got.offset == pytest.approx(i * packets[0].n_samples, abs=4)
    assert sum(got.n_samples for got in packets) == x.shape[1]


def test_it_gives_the_samples_of_the_command(tmp_path):
    sent = transmit(tmp_path, DATA, "--code golden --qam 4 --packet-bytes 300 --gap 33 --pad 7")
    assert np.array_equal(stbc.modulate(PARTS, "golden", qam=4, gap=33, pad=7), sent)


def test_numbers_spare_antennas_and_other_kinds_of_bytes():
    parts = [bytearray(b"one"), np.frombuffer(b"t-w-o", np.uint8)[::2]]
    x = stbc.modulate(iter(parts), "alamouti", n_tx=4, sequence=2 ** 32 - 1, last=False)
    assert len(x) == 4 and not x[2:].any()
    assert [(got.payload, got.sequence, got.last) for got in stbc.demodulate(x.sum(0))] == [
        (b"one", 2 ** 32 - 1, False), (b"two", 0, False)]


def test_nothing_in_and_nothing_out():
    assert stbc.modulate([], "bhv").shape == (4, 0)
    for y in np.zeros((2, 0)), np.zeros((2, 3000)), np.full((2, 3000), np.nan):
        assert stbc.demodulate(y) == []


def test_a_long_signal_through_a_radio_on_any_number_of_threads():
    rng, sent = np.random.default_rng(1), payloads(50, 1000)
    x = stbc.modulate(sent, "silver", qam=4)
    assert x.shape[1] > 2 ** 17
    y = radio.receive(rng, x, radio.multipath(rng, 2, 2), snr_db=25, carrier=0.7 / 64)
    one, three = (stbc.demodulate(np.asfortranarray(y), threads=n) for n in (1, 3))
    assert payloads_of(one) == payloads_of(three) == list(sent)
    assert all(np.array_equal(a.channel, b.channel) for a, b in zip(one, three))
    assert one[0].carrier_offset == pytest.approx(0.7, abs=0.01)


def test_the_receivers_options():
    x = stbc.modulate(PARTS, "silver")
    assert stbc.demodulate(x, fft_size=128) == []
    for detector in "ml", "mmse":
        got = stbc.demodulate(x, detector=detector, max_symbols=20)[0]
        assert got.detector == detector and got.symbols.shape == (20,)
    size = got.n_samples
    x[:, size + 900:2 * size] = 0.3 * np.random.default_rng(1).normal(size=(2, size - 900))
    assert payloads_of(stbc.demodulate(x)) == PARTS[::2]
    damaged = stbc.demodulate(x, broken=True, passes=1)[1]
    assert (damaged.intact, damaged.payload, damaged.sequence, damaged.passes) == (False, b"", 1, 1)


def test_a_custom_code():
    code = stbc.Code.family1(0.6, 0.8, qam=4)
    x = stbc.modulate(PARTS, code)
    assert stbc.demodulate(x) == []
    assert payloads_of(stbc.demodulate(x, custom_code=code)) == PARTS


@pytest.mark.parametrize("direction", ["modulate", "demodulate"])
def test_other_threads_run_meanwhile(direction):
    sent = payloads(100, 1000)
    x = stbc.modulate(sent, "silver")
    work = {"modulate": lambda: stbc.modulate(sent, "silver"),
            "demodulate": lambda: stbc.demodulate(x)}[direction]
    seen = threading.Event()
    rounds = []

    def repeat():
        while not seen.is_set() and len(rounds) < 200:
            rounds.append(len(work()))

    # Without timed switches, this thread runs again only once the other gives up the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread = threading.Thread(target=repeat)
        thread.start()
        seen.set()
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert len(rounds) < 200


@pytest.mark.parametrize("packets, options, error, words", [
    (b"data", {}, TypeError, r"\[payload\]"),
    (["text"], {}, TypeError, r"packets\[0\] must be bytes, not str"),
    ([np.arange(3)], {}, TypeError, "uint8"),
    ([b"a", b""], {}, ValueError, r"packets\[1\] must have 1 to 4096 bytes, not 0"),
    ([bytes(4097)], {}, ValueError, "not 4097"),
    (PARTS, {"fec": "2/3"}, ValueError, "3/4"),
    (PARTS, {"fec": 0.5}, TypeError, "'1/2'"),
    (PARTS, {"qam": 256}, ValueError, "64"),
    (PARTS, {"fft_size": 100}, ValueError, "128"),
    (PARTS, {"amplitude": 1}, ValueError, "amplitude"),
    (PARTS, {"gap": -1}, ValueError, "gap must be from 0"),
    (PARTS, {"pad": 1.5}, TypeError, "pad must be an integer")])
def test_mistakes_in_modulate(packets, options, error, words):
    with pytest.raises(error, match=words):
        stbc.modulate(packets, "silver", **options)


@pytest.mark.parametrize("y, options, error, words", [
    (np.zeros((500, 2)), {}, ValueError, r"not \(500, 2\); transpose it"),
    (np.zeros((2, 2, 9)), {}, ValueError, r"\[antennas, n\]"),
    (["a"], {}, TypeError, "numbers"),
    (np.zeros((2, 9)), {"detector": "zf"}, ValueError, "mmse"),
    (np.zeros((2, 9)), {"passes": 0}, ValueError, "passes"),
    (np.zeros((2, 9)), {"threads": 0}, ValueError, "threads"),
    (np.zeros((2, 9)), {"fft_size": 0}, ValueError, "128")])
def test_mistakes_in_demodulate(y, options, error, words):
    with pytest.raises(error, match=words):
        stbc.demodulate(y, **options)


def test_reading_what_the_command_wrote(tmp_path):
    data = random_bytes(30_000)
    sent = transmit(tmp_path, data, "--code silver --sample-rate 2e6 --fft-size 128")
    assert sent.shape[1] > 70_000
    recording = stbc.read_recording(tmp_path / "air.sigmf-meta")
    assert np.array_equal(recording.samples, sent) and recording.samples.dtype == np.complex64
    assert (recording.sample_rate, recording.fft_size, recording.datatype) == (2e6, 128, "cf32_le")
    for start, count in (0, 0), (5, 66_000), (66_000, 10 ** 9), (10 ** 9, 1):
        part = stbc.read_recording(tmp_path / "air", start=start, count=count).samples
        assert np.array_equal(part, sent[:, start:start + count])


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_be"])
def test_the_command_reads_what_was_written(tmp_path, datatype):
    x = stbc.modulate(PARTS, "silver", pad=40_000)
    stbc.write_recording(tmp_path / "air", x, datatype=datatype, sample_rate=1e6, frequency=2.4e9)
    meta = read_meta(tmp_path / "air")
    assert meta["global"]["core:sample_rate"] == 1e6
    assert meta["global"]["core:datatype"] == datatype
    assert meta["captures"][0]["core:frequency"] == 2.4e9
    assert_received(tmp_path, DATA)
    assert np.abs(stbc.read_recording(tmp_path / "air").samples - x).max() < 1e-4


def test_bare_files_side_by_side_and_a_short_one(tmp_path):
    x = stbc.modulate(PARTS, "silver")
    (tmp_path / "a").write_bytes(to_bytes(x[:1]))
    (tmp_path / "b").write_bytes(to_bytes(x[1:, :-10]))
    with pytest.warns(UserWarning, match="b is truncated"):
        recording = stbc.read_recording([tmp_path / "a", tmp_path / "b"], datatype="cf32")
    x[1, -10:] = 0
    assert np.array_equal(recording.samples, x) and recording.sample_rate is None


def test_mistakes_with_recordings(tmp_path):
    base = tmp_path / "air"
    with pytest.raises(OSError, match="air"):
        stbc.read_recording(base)
    with pytest.raises(OSError, match="nowhere"):
        stbc.write_recording(tmp_path / "nowhere/air", np.ones(3))
    with pytest.warns(UserWarning, match="3 values of I or Q were clipped"):
        stbc.write_recording(base, np.full(3, 2), datatype="ci8")

    record(tmp_path, np.ones((2, 5)))
    for samples, options, words in [(np.ones((50, 2)), {}, "transpose"),
                                    (np.ones(3), {"datatype": "int"}, "ci16"),
                                    (np.ones(3), {"sample_rate": -1}, "sample_rate")]:
        with pytest.raises(ValueError, match=words):
            stbc.write_recording(base, samples, **options)
    assert np.array_equal(stbc.read_recording(base).samples, np.ones((2, 5)))
    with pytest.raises(ValueError, match="datatype"):
        stbc.read_recording(base, channels=2)
    base.with_suffix(".sigmf-meta").write_text(json.dumps({"global": {}}))
    with pytest.raises(ValueError, match="core:datatype"):
        stbc.read_recording(base)
