# SPDX-License-Identifier: GPL-3.0-or-later
"""Options and arguments as people type them, and arrays that may mean something else."""
import json

import numpy as np
import pytest
from gnuradio import stbc

from code_files import INPUTS
from command import output, run, simulate

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("typed, plain", [
    ("--code Silver --qam QPSK --snr 0:2", "--code silver --qam 4 --snr 0,1,2"),
    ("--CODE BHV --qam bpsk --Snr=3dB --work-limit AUTO", "--code bhv --qam 2 --snr 3 "
                                                          "--work-limit auto"),
    ("--code Golden --qam 16QAM --method MMSE --snr -1:0", "--code golden --qam 16 --method mmse "
                                                           "--snr -1,0"),
    ("--code vblast --qam qam64 --snr 9 --seed 1.001k",
     "--code vblast --qam 64 --snr 9 --seed 1001"),
])
def test_spellings_give_the_same_results(typed, plain):
    assert simulate(f"{typed} --codewords 0.2K") == simulate(f"{plain} --codewords 200")


@pytest.mark.parametrize("typed, hz", [
    ("2M", 2e6), ("2.5MS/s", 2.5e6), ("250k", 25e4), ("2msps", 2e6),
    ("2.45 GHz", 2.45e9), ("433mhz", 433e6), ("48000Hz", 48e3)])
def test_si_suffixes(tmp_path, typed, hz):
    output("TX --code silver --fec NONE --out x --in", INPUTS / "hello.txt", "--sample-rate", typed,
           "--frequency", typed, cwd=tmp_path)
    meta = json.loads((tmp_path / "x.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == meta["captures"][0]["core:frequency"] == hz


def test_suffixes_in_the_emulator_s_options():
    def counts(options):
        return output(f"link --code silver --snr 4 --packets 9 --packet-bytes 99 {options}").split(
            "passes\n")[1]
    assert counts("--sample-rate 2M --rx-drift 0,1kHz --rx-gain-db 0,-3dB --profile EVA") == counts(
        "--sample-rate 2e6 --rx-drift 0,1000 --rx-gain-db 0,-3 --profile eva")


@pytest.mark.parametrize("options, words", [
    ("tx --code silver --in a --out b --sample-rate 2m", "M for mega"),
    ("tx --code silver --in a --out b --sample-rate 2,5M", "point for decimals"),
    ("tx --code silver --in a --out b --amplitude 0.3dB", "must be a number"),
    ("sim --code silver --qam 8PSK", "QPSK or 16QAM"), ("sim --code silver --snr 1k", "FIRST:LAST"),
    ("sim --code silver --snr 20:0", "do not lead"), ("sim --code silver --snr 0:1:2:3", "range"),
    ("sim --code silver --errors 1.0005k", "whole number")])
def test_refusals(options, words):
    result = run(options)
    assert result.returncode == 2 and words in result.stderr


def test_python_takes_the_same_names():
    assert stbc.Code("Silver", "16-QAM") == stbc.Code("silver", 16)
    assert stbc.Decoder(stbc.Code("silver"), method="MMSE", simd="Plain").method == "mmse"
    assert stbc.packet_tx("Golden", "QPSK", "None").mode() == ("golden", 4, "none")
    stbc.decoder("silver", "bpsk", format="LLR")
    with pytest.raises(ValueError, match="unknown QAM order '8PSK'"):
        stbc.Code("silver", "8PSK")


def test_a_whole_fft_needs_its_tones():
    response = np.fft.fft([1, 1], 64).reshape(1, 64, 1, 1)
    with pytest.raises(ValueError, match="give `tones`.*fftfreq"):
        stbc.taps_from_response(response, fft_size=64)
    with pytest.warns(UserWarning, match="whole FFT"):
        stbc.taps_from_response(response[:, ::2])
    taps = stbc.taps_from_response(response, np.fft.fftfreq(64, 1 / 64)).taps.ravel()
    np.testing.assert_allclose(abs(np.fft.fft(taps, 64)), abs(response.ravel()) / 2 ** 0.5,
                               atol=0.01)


def test_re_and_im_as_two_taps_is_named():
    path = INPUTS / "replay_re_im_axis.npy"
    pairs = np.load(path)
    n_rx, n_tx = pairs.shape[1:3]
    for source in path, pairs:
        for kind in stbc.MimoChannel, stbc.mimo_channel:
            with pytest.warns(UserWarning, match="read as two taps.*Re and Im"):
                channel = kind(n_tx, n_rx, replay=source)
            with pytest.warns(UserWarning, match="read as two taps"):
                channel.set_replay(source)
    stbc.MimoChannel(n_tx, n_rx, replay=pairs[..., 0] + 1j * pairs[..., 1])
    stbc.MimoChannel(n_tx, n_rx, replay=pairs * 1j)
    assert "two taps" in run("link --code silver --snr 9 --packets 1 --replay", path).stderr


@pytest.mark.parametrize("dtype", ["i1", ">i2", "i8", "u1", "bool"])
def test_an_integer_replay_is_as_floats(tmp_path, dtype):
    taps = np.arange(-6, 6).reshape(1, 2, 2, 3).astype(dtype)
    np.save(tmp_path / "x.npy", taps)
    for source in tmp_path / "x.npy", taps:
        np.testing.assert_array_equal(stbc.MimoChannel(2, 2, replay=source).taps()[0], taps[0])
