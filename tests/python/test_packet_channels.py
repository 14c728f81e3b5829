# SPDX-License-Identifier: GPL-3.0-or-later
"""Each packet's levels and channel against the emulator's truth, and their replay from a file."""
import json
import os
import resource

import numpy as np
import pytest
from gnuradio import stbc

from command import output, run
from packets import payloads
from recordings import record

SENT = payloads(4, 1000)


def tones_of(fft_size):
    half = 13 * fft_size // 32
    return np.r_[-half:0, 1:half + 1] / fft_size


def error_db(measured, truth, fft_size=64):
    """Of responses [tones, n_rx, n_tx], at the worst antenna that is not dead. No receiver knows
    the delay and the phase that all paths share, so these are fitted; the scale is not."""
    delayed = [measured * np.exp(2j * np.pi * tones_of(fft_size) * delay)[:, None, None]
               for delay in range(-fft_size // 2, fft_size // 2)]
    best = max(delayed, key=lambda each: abs(np.vdot(each, truth)))
    error = abs(best * np.exp(1j * np.angle(np.vdot(best, truth))) - truth) ** 2
    power = np.mean(abs(truth) ** 2, (0, 2))
    return 10 * np.log10(np.max(np.mean(error, (0, 2))[power > 0] / power[power > 0]))


def scaled(packet, amplitude=0.3):
    return packet.channel.transpose(2, 0, 1) * packet.channel_scale / amplitude


def emulator(n_tx, n_rx, amplitude=0.3, **settings):
    settings = {"profile": "exponential5", "snr_db": 45, **settings}
    return stbc.MimoChannel(n_tx, n_rx, signal_power=amplitude ** 2, **settings)


@pytest.mark.parametrize("code, fft_size, amplitude, settings", [
    ("silver", 64, 0.3, {"rx_gain_db": [0, -12, 6]}),
    ("silver", 128, 0.1, {"rx_gain_db": [0, -np.inf, -6], "gain_db": -50}),
    ("bhv", 256, 0.2, {"tx_gain_db": [0, -6, 3, 0], "gain_db": 70}),
    ("alamouti", 64, 0.3, {"tx_gain_db": [0, -np.inf], "carrier_offset": 0.01, "rx_dc_db": -10}),
    ("siso", 64, 0.3, {"tone_db": -10, "tone_frequency": 0.45})])
def test_levels_and_the_channel_to_scale(code, fft_size, amplitude, settings):
    x = stbc.modulate(SENT, code, qam=4, fft_size=fft_size, amplitude=amplitude, pad=200)
    channel = emulator(len(x), 3, amplitude, **settings)
    truth = channel.response(tones_of(fft_size))
    packets = stbc.demodulate(channel.run(x))
    assert len(packets) == len(SENT)
    power = amplitude ** 2 * np.mean(abs(truth) ** 2, (0, 2))
    for got in packets:
        assert np.array_equal(got.tones / fft_size, tones_of(fft_size))
        assert error_db(scaled(got, amplitude), truth, fft_size) < -27
        assert got.level_db[power > 0] == pytest.approx(10 * np.log10(power[power > 0]), abs=0.2)
        assert np.all(got.level_db[power == 0] < 10 * np.log10(channel.noise_var()) - 10)


def test_the_level_is_that_of_the_samples_without_their_noise():
    x = stbc.modulate(payloads(12, 1000), "alamouti", qam=4)
    clean = emulator(2, 2, snr_db=None).run(x)
    packets = stbc.demodulate(emulator(2, 2, snr_db=6).run(x), broken=True)
    assert len(packets) == 12
    assert np.mean([got.level_db for got in packets], 0) == pytest.approx(
        10 * np.log10(np.mean(abs(clean) ** 2, 1)), abs=0.4)


def test_an_antenna_that_gives_zeros():
    got, = stbc.demodulate(stbc.modulate([b"a"], "siso") * [[0], [1]])
    assert got.level_db == pytest.approx([-300, 20 * np.log10(0.3)], abs=0.1)
    assert not got.channel[0].any()


def save(folder, options=""):
    result = run(f"rx --in air --out received --save-channels room {options}", cwd=folder)
    return result, json.loads((folder / "room.json").read_text())


@pytest.mark.parametrize("code, fft_size, amplitude, settings", [
    ("silver", 64, 0.3, {"rx_gain_db": [0, -10], "tx_delay": [0, 2.5]}),
    ("alamouti", 64, 0.3, {"profile": "two_ray", "rx_gain_db": [-np.inf, 0]}),
    ("bhv", 256, 0.1, {"gain_db": -40, "profile": ([0, 7.3, 40], [-10, 0, -6])})])
def test_saved_channels_replay(tmp_path, code, fft_size, amplitude, settings):
    mode = {"qam": 4, "fft_size": fft_size, "amplitude": amplitude, "pad": 300}
    bursts = [stbc.modulate([each], code, sequence=i, last=i == 3, **mode)
              for i, each in enumerate(SENT)]
    n_tx = len(bursts[0])
    channel, truths, received = emulator(n_tx, 2, amplitude, **settings), [], []
    for burst in bursts:
        channel.redraw()
        truths.append(channel.response(tones_of(fft_size)))
        received.append(channel.run(burst))
    stbc.write_recording(tmp_path / "air", np.hstack(received), sample_rate=5e6)
    result, meta = save(tmp_path, f"--amplitude {amplitude}" * (amplitude != 0.3))
    assert result.returncode == 0 and "the channels of 4 packets" in result.stdout

    assert np.load(tmp_path / "room.npy").shape == (4, 2, n_tx, fft_size // 2)
    replay = stbc.MimoChannel(n_tx, 2, replay=tmp_path / "room.npy")
    for burst, truth, payload in zip(bursts, truths, SENT):
        assert error_db(replay.response(tones_of(fft_size)), truth, fft_size) < -27
        again, = stbc.demodulate(replay.run(burst))
        assert again.payload == payload
        assert error_db(scaled(again, amplitude), truth, fft_size) < -25
        replay.redraw()

    for row, got in zip(meta.pop("packets"), stbc.demodulate(np.hstack(received)), strict=True):
        assert len(row) == 15
        assert all(value == pytest.approx(getattr(got, key), rel=1e-5)
                   for key, value in row.items())
    assert meta == {
        "format": "stbc-channels", "version": 1, "n_rx": 2, "n_tx": n_tx, "fft_size": fft_size,
        "delay": fft_size // 4, "amplitude": pytest.approx(amplitude), "sample_rate": 5e6,
        "mean_gain_db": pytest.approx(10 * np.log10(np.mean(np.abs(truths) ** 2)), abs=0.2),
        "left_out": 0}


def test_broken_packets_are_saved_and_other_antenna_counts_are_not(tmp_path):
    x = stbc.modulate(SENT[:2], "silver", last=False)
    x[:, -1000:] = 0.3 * np.random.default_rng(1).normal(size=(2, 1000))
    record(tmp_path, np.hstack([x, stbc.modulate([b"a"], "siso", n_tx=2, sequence=2)]))
    result, meta = save(tmp_path)
    assert "the channels of 1 packets are not saved" in result.stderr
    assert [row["intact"] for row in meta["packets"]] == [True, False] and meta["left_out"] == 1
    assert len(np.load(tmp_path / "room.npy")) == 2


@pytest.mark.parametrize("case", ["no packet", "full disk"])
def test_old_files_survive(tmp_path, case):
    x = stbc.modulate([b"a"] * 20, "silver")
    record(tmp_path, x * (case != "no packet"))
    for name in "room.npy", "room.json":
        (tmp_path / name).write_text("old")
    result = run("rx --in air --out received --save-channels room.npy", cwd=tmp_path,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert result.returncode == 1
    assert ("no intact packet" if case == "no packet" else "cannot write room.npy") in result.stderr
    assert sorted(os.listdir(tmp_path)) == ["air.sigmf-data", "air.sigmf-meta", "room.json",
                                            "room.npy"]
    assert (tmp_path / "room.npy").read_text() == (tmp_path / "room.json").read_text() == "old"


@pytest.mark.parametrize("options, words", [
    ("--out a --save-channels input", "would overwrite the input"),
    ("--out ./a.json --save-channels a", "would both write a.json"),
    ("--out a --save-channels -", "need a name"),
    ("--out a --save-channels pipe", "a file of their own"),
    ("--out a --save-channels nowhere/a", "cannot write nowhere/a.npy"),
    ("--out a --amplitude 0.2", "is for --save-channels")])
def test_mistakes(tmp_path, options, words):
    (tmp_path / "sent").write_text("hello")
    output("tx --code siso --in sent --out air", cwd=tmp_path)
    (tmp_path / "air.sigmf-data").rename(tmp_path / "input.npy")
    os.mkfifo(tmp_path / "pipe.npy")
    before = sorted(os.listdir(tmp_path))
    result = run(f"rx --raw input.npy {options}", cwd=tmp_path)
    assert result.returncode != 0 and words in result.stderr
    assert sorted(os.listdir(tmp_path)) == before
