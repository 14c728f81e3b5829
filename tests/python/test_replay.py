# SPDX-License-Identifier: GPL-3.0-or-later
"""Replay of measured channels, from files that NumPy wrote."""
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import stbc

TAPS = np.random.default_rng(1).normal(size=(4, 3, 2, 5, 2)) @ [1, 1j]


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("order", "CF")
def test_every_kind_of_file(version, order, tmp_path):
    for dtype in "<f4", ">f4", "<f8", ">f8", "<c8", ">c8", "<c16", ">c16":
        taps = np.array(TAPS if "c" in dtype else TAPS.real, dtype, order=order)
        with open(tmp_path / "taps.npy", "wb") as file:
            np.lib.format.write_array(file, taps, (version, 0))
        channel = stbc.MimoChannel(2, 3, replay=tmp_path / "taps.npy")
        for snapshot in 0, 1, 2, 3, 0:
            assert np.array_equal(channel.taps()[0], taps[snapshot].astype(np.complex64))
            channel.redraw()


def test_a_snapshot_is_a_filter():
    x = np.random.default_rng(2).normal(size=(2, 300))
    expected = [sum(np.convolve(x[t], TAPS[0, r, t]) for t in range(2)) for r in range(3)]
    channel = stbc.MimoChannel(2, 3, replay=TAPS)
    assert np.allclose(channel.run(x), expected, atol=1e-5)
    channel.set_replay(None)
    assert channel.taps()[0].shape == (3, 2, 1)


@pytest.mark.parametrize("glide", [False, True])
def test_snapshots_follow_each_other(glide):
    flat, time = TAPS[:, :1, :1, 0], np.arange(3000) / 300
    y, = stbc.MimoChannel(1, 1, replay=flat, replay_period=300,
                          replay_interpolate=glide).run(np.ones((1, 3000)))
    expected = np.interp(time if glide else time // 1, range(4), flat.ravel(), period=4)
    assert np.allclose(y, expected, atol=1e-5)


@pytest.mark.parametrize("array, message", [
    (TAPS[:, :2], r"\(n, 3, 2, m\).*it is \(4, 2, 2, 5\)"),
    (TAPS[:0], "not empty"),
    (TAPS * [[[[1]]], [[[1]]], [[[np.nan]]], [[[1]]]], "snapshot 2 has a tap that is not finite"),
    (np.ones((1, 3, 2, 257)), "taps must be from 1 to 256"),
    (np.ones((1, 3, 2), "<U1"), "'<U1' is not supported"),
    (np.ones((1, 3, 2), "f4,f4"), "not a plain data type")])
def test_a_bad_file_leaves_the_channel_as_it_was(array, message, tmp_path):
    np.save(tmp_path / "bad.npy", array)
    channel = stbc.MimoChannel(2, 3, replay=TAPS)
    with pytest.raises(ValueError, match="bad.npy: .*" + message):
        channel.set_replay(tmp_path / "bad.npy")
    assert np.allclose(channel.taps()[0], TAPS[0])


def test_what_is_no_array_file(tmp_path):
    np.savez(tmp_path / "archive.npz", TAPS)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "empty").touch()
    for name, message in [("archive.npz", "npz archive"), ("pipe", "not a regular file"),
                          ("empty", "not a .npy file"), ("absent", "No such file")]:
        with pytest.raises((ValueError, RuntimeError), match=message):
            stbc.MimoChannel(replay=tmp_path / name)


def replay_error_db(response, fit):
    """How far the emulator's response is from the measured one, with the delay put back."""
    half = response.shape[1] // 2
    f = np.r_[-half:0, 1:half + 1] / 64
    channel = stbc.MimoChannel(response.shape[3], response.shape[2], replay=fit.taps)
    error = 0
    for measured, delay in zip(response, fit.delays):
        turn = np.exp(-2j * np.pi * f * delay)[:, None, None]
        error += np.sum(abs(fit.scale * turn * channel.response(f) - measured) ** 2)
        channel.redraw()
    return 10 * np.log10(error / np.sum(abs(response) ** 2))


def test_taps_from_a_response_with_unknown_delay():
    f = np.r_[-26:0, 1:27] / 64
    delays = np.add.outer([-9.3, 0, 4.5, 20.1], [0, 0.7, 2, 3.2, 5])
    response = 1e3 * np.einsum("srtp,spk->skrt", TAPS, np.exp(-2j * np.pi * delays[..., None] * f))
    fit = stbc.taps_from_response(response)
    assert replay_error_db(response, fit) == pytest.approx(fit.error_db, abs=0.1)
    assert fit.error_db < -45
    assert np.mean(np.sum(abs(fit.taps) ** 2, -1)) == pytest.approx(1, rel=0.15)
    for arguments, message in [((response[0],), "must have shape"), ((0 * response,), "zero"),
                               ((response, range(52)), "from -32 to 32"),
                               ((response, [1, 2]), "52 different")]:
        with pytest.raises(ValueError, match=message):
            stbc.taps_from_response(*arguments)


@pytest.mark.parametrize("name", ["atheros_3x2", "renew_8x2"])
def test_measured_channels(name):
    path = Path(os.environ.get("STBC_TEST_DATA", ""), "channels", name + ".npy")
    if not path.exists():
        pytest.skip("STBC_TEST_DATA does not name a folder with channels/")
    response = np.load(path)
    assert replay_error_db(response, stbc.taps_from_response(response)) < -20
