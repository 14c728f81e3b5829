# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator's interferers, and its swap of I and Q."""
import numpy as np
import pytest
from gnuradio import stbc
from numpy.testing import assert_allclose, assert_array_equal


def listen(channel, n):
    """What the antennas hear while the transmitter is silent."""
    return channel.run(np.zeros((1, n))).astype(complex)


@pytest.mark.parametrize("frequency", [0, -123e3, 5e5])
def test_a_tone_has_its_frequency_and_level(frequency):
    y = listen(stbc.MimoChannel(1, 3, sample_rate=1e6, signal_power=0.09, carrier_offset=1e4,
                                tone_db=-10, tone_frequency=frequency), 3000)
    assert_allclose(y, y[:, :1] * np.exp(2j * np.pi * frequency / 1e6 * np.arange(3000)), atol=1e-6)
    assert np.mean(abs(y) ** 2) == pytest.approx(0.009, rel=1e-5)


@pytest.mark.parametrize("length, period, start", [(200, 700, 90), (300, 0, 500), (9, 5, 0)])
def test_bursts_keep_their_times(length, period, start):
    y = listen(stbc.MimoChannel(1, 2, burst_db=0, burst_length=length, burst_period=period,
                                burst_start=start), 3000)
    age = np.arange(3000) - start
    assert_array_equal(y[0] != 0, (age >= 0) & ((age % period if period else age) < length))


def test_bursts_are_white_noise_from_one_direction():
    y = listen(stbc.MimoChannel(1, 4, burst_db=10, burst_length=100, burst_period=200), 100_000)
    assert np.mean(abs(y) ** 2) == pytest.approx(5, rel=0.02)
    strengths = np.linalg.svd(y, compute_uv=False)
    assert strengths[1] < 1e-6 * strengths[0]
    assert abs(np.vdot(y[0, 1:], y[0, :-1])) < 0.02 * np.vdot(y[0], y[0]).real


def test_bursts_are_cut_from_the_given_samples():
    samples = 300 * np.arange(1, 51) * np.exp(1j * np.arange(50) ** 2)
    channel = stbc.MimoChannel(1, 1, burst_db=6, burst_length=50, burst_period=100,
                               burst_samples=samples)
    unit = samples / np.sqrt(np.mean(abs(samples) ** 2)) * 10 ** 0.3
    places = set()
    for _ in range(8):
        burst = listen(channel, 100)[0, :50]
        places.add(place := np.argmin(abs(burst)))
        ratio = np.roll(burst, -place) / unit
        assert_allclose(ratio, ratio[0] / abs(ratio[0]), atol=1e-5)
        channel.redraw()
    assert len(places) > 4
    channel.set_burst_samples(None)
    assert not np.allclose(np.sort(abs(listen(channel, 50)[0])), abs(unit), rtol=0.01)


@pytest.mark.parametrize("settings", [dict(tone_db=0), dict(burst_db=0, burst_length=10**6)])
def test_each_redraw_brings_a_direction_from_all_over_the_sphere(settings):
    channel = stbc.MimoChannel(1, 2, **settings)
    y = np.array([(channel.redraw(), listen(channel, 1)[:, 0])[1] for _ in range(2000)])
    # Of two antennas, the first one's share of the power is uniform, and so is their phase.
    for uniform in abs(y[:, 0]) ** 2 / np.sum(abs(y) ** 2, 1), \
            np.angle(y[:, 0] / y[:, 1]) / (2 * np.pi) + 0.5:
        assert np.max(abs(np.sort(uniform) - np.linspace(0, 1, 2000))) < 0.04


def test_interference_adds_to_an_unchanged_signal_and_spares_a_dead_antenna():
    x = np.exp(1j * np.arange(2000) ** 2)[None]
    plain = dict(snr_db=10, doppler=1e-3, rx_gain_db=[0, -np.inf])
    loud = dict(tone_db=0, tone_frequency=0.1, burst_db=3, burst_length=30, burst_period=400)
    alone = listen(stbc.MimoChannel(1, 2, rx_gain_db=[0, -np.inf], **loud), 2000)
    assert_allclose(stbc.MimoChannel(1, 2, **plain, **loud).run(x),
                    stbc.MimoChannel(1, 2, **plain).run(x) + alone, atol=1e-5)
    assert alone[0].all() and not alone[1].any()


def test_the_swap_takes_in_noise_image_and_dc():
    settings = dict(snr_db=0, rx_dc_db=0, rx_iq_image_db=-10, tone_db=0, tone_frequency=0.2)
    y = stbc.MimoChannel(1, 2, **settings).run(np.ones((1, 500)))
    assert_array_equal(stbc.MimoChannel(1, 2, iq_swap=True, **settings).run(np.ones((1, 500))),
                       y.imag + 1j * y.real)


@pytest.mark.parametrize("settings, message", [
    (dict(tone_db=np.nan), "tone_db"), (dict(tone_frequency=0.6), "tone_frequency"),
    (dict(sample_rate=0.5), "tone_frequency"), (dict(burst_db=0), "burst_length"),
    (dict(burst_period=-1), "burst_period"), (dict(burst_start=-1), "burst_start")])
def test_a_bad_setting_changes_nothing(settings, message):
    channel = stbc.MimoChannel(1, 1, tone_db=-3, tone_frequency=0.4)
    with pytest.raises(ValueError, match=message):
        channel.configure(gain_db=20, **settings)
    assert (channel.gain_db(), channel.tone_db(), channel.tone_frequency()) == (0, -3, 0.4)


@pytest.mark.parametrize("samples", [[], [0, 0], [1, np.nan], [[1, 2]]])
def test_bad_burst_samples(samples):
    with pytest.raises(ValueError, match="burst_samples"):
        stbc.MimoChannel(burst_samples=samples)
