# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator against theory. With pytest -s, it prints the figures of the manual."""
import numpy as np
import pytest
from gnuradio import stbc


def db(power):
    return 10 * np.log10(power)


def power(x, axis=None):
    return np.mean(abs(x) ** 2, axis=axis)


def gaussian(*shape):
    return np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def cables(n=1, **settings):
    return stbc.MimoChannel(n, n, fading="none", **settings)


def fading(n, n_rx=8, **settings):
    """The gains [n_rx, n] from one antenna, as the samples show them."""
    return stbc.MimoChannel(1, n_rx, **settings).run(np.ones((1, n))).astype(complex)


def draws(channel, n):
    """[n, n_rx, n_tx, taps]"""
    return np.array([(channel.redraw(), channel.taps()[0])[1] for _ in range(n)], complex)


def mean_over_circle(function):
    return np.mean(function((np.arange(400) + 0.5) * np.pi / 400), axis=-1)


def j0(x):
    return mean_over_circle(lambda angle: np.cos(np.multiply.outer(x, np.sin(angle))))


def cdf_distance(values, grid, cdf):
    return np.max(abs(np.searchsorted(np.sort(values, axis=None), grid) / values.size - cdf))


def check(name, value, limit):
    print(f"\n{name}: {value:.3g}", end=" ")
    assert value < limit, name


@pytest.fixture(scope="module")
def rayleigh():
    """8 paths of 10,000 Doppler periods, 50 samples to each."""
    return fading(500_000, doppler=0.02)


def test_rayleigh_distribution(rayleigh):
    grid = np.linspace(0, 8, 200)
    check("Rayleigh CDF", cdf_distance(abs(rayleigh) ** 2, grid, 1 - np.exp(-grid)), 0.006)
    check("phase CDF", cdf_distance(np.angle(rayleigh), (grid / 4 - 1) * np.pi, grid / 8), 0.006)
    assert np.mean(abs(rayleigh) ** 2 < 1e-3) == pytest.approx(1e-3, rel=0.1)
    assert power(rayleigh ** 2) == pytest.approx(2, rel=0.03)
    assert abs(np.mean(rayleigh ** 2)) < 0.015 and abs(np.mean(rayleigh)) < 0.01


def test_autocorrelation_is_j0(rayleigh):
    lags = np.arange(251)
    measured = np.fft.ifft(power(np.fft.fft(rayleigh), 0))[lags] / rayleigh.shape[1]
    check("J0 to 5 periods", np.max(abs(measured - j0(2 * np.pi * 0.02 * lags))), 0.025)


def test_level_crossing_rate(rayleigh):
    for level in 0.3, 1:
        below = abs(rayleigh) < level
        theory = np.sqrt(2 * np.pi) * 0.02 * level * np.exp(-level ** 2)
        rate = np.mean(below[:, :-1] & ~below[:, 1:])
        check(f"crossings at {level}", abs(rate / theory - 1), 0.03)


def test_spectrum_ends_at_the_doppler_frequency():
    h = fading(1 << 16, sample_rate=1e6, doppler=1000)
    spectrum = power(np.fft.fft(h * np.blackman(h.shape[1])), 0)
    outside = abs(np.fft.fftfreq(h.shape[1], 1e-6)) > 1150
    check("beyond 1.15 Doppler, dB", db(spectrum[outside].sum() / spectrum.sum()), -55)


def test_paths_and_seeds_are_independent(rayleigh):
    h = np.vstack([rayleigh[:, :200_000], fading(200_000, doppler=0.02, seed=2)])
    assert np.max(abs(h @ h.conj().T / h.shape[1] - np.eye(16))) < 0.07
    assert np.max(abs(h @ h.T / h.shape[1])) < 0.09
    assert np.array_equal(fading(1000, doppler=0.02), rayleigh[:, :1000])


@pytest.mark.parametrize("k", [1, 10])
def test_rician_distribution(k):
    h = fading(200_000, doppler=0.02, k_factor=k, los_doppler=-0.7, los_rx_angle=0.3)
    direct = np.exp(-2j * np.pi * 0.014 * np.arange(h.shape[1]))
    steering = np.exp(-1j * np.pi * np.sin(0.3) * np.arange(8))
    amplitude = np.mean(h / np.outer(steering, direct))
    check(f"K = {k}", abs(abs(amplitude) ** 2 / (power(h) - abs(amplitude) ** 2) / k - 1), 0.05)
    r = (np.arange(1000) + 0.5) * 0.004
    pdf = 2 * (k + 1) * r * np.exp(-k - (k + 1) * r * r) * np.i0(2 * r * np.sqrt(k * (k + 1)))
    check("Rice CDF", cdf_distance(abs(h), r + 0.002, np.cumsum(pdf) * 0.004), 0.01)


def test_antenna_correlation_is_a_kronecker_product():
    channel = stbc.MimoChannel(4, 8, tx_correlation=0.7, rx_correlation=-0.4)
    h = draws(channel, 10_000).reshape(-1, 32)
    tx, rx = (rho ** abs(np.subtract.outer(range(n), range(n))) for rho, n in [(0.7, 4), (-0.4, 8)])
    check("correlation", np.max(abs(h.T @ h.conj() / len(h) - np.kron(rx, tx))), 0.035)
    assert np.max(abs(h[1:].T @ h[:-1].conj() / len(h))) < 0.04
    moving = fading(200_000, 2, doppler=0.02, rx_correlation=0.8)
    assert np.mean(moving[0] * moving[1].conj()) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("profile, spread_ns", [("epa", 43), ("eva", 357), ("etu", 991)])
def test_lte_profiles_have_their_delay_spread(profile, spread_ns):
    channel = stbc.MimoChannel(2, 4, profile=profile, sample_rate=20e6)
    powers, delays = power(draws(channel, 1000), (0, 1, 2)), channel.taps()[1][0, 0] * 50
    assert powers.sum() == pytest.approx(1, abs=0.02)
    assert np.sqrt(np.cov(delays, aweights=powers, ddof=0)) == pytest.approx(spread_ns, rel=0.03)


def test_multipath_is_a_convolution_with_the_taps():
    channel = stbc.MimoChannel(4, 8, profile=([0, 2, 7], [0, -3, -6]), k_factor=np.inf)
    gains, x = channel.taps()[0], gaussian(4, 500)
    assert np.allclose(gains[..., 0], (1 + 10 ** -0.3 + 10 ** -0.6) ** -0.5)
    expected = sum(gains[..., p] @ np.pad(x, [(0, 0), (d, 7 - d)]) for p, d in enumerate([0, 2, 7]))
    assert np.allclose(channel.run(x), expected, atol=1e-5)


def test_without_fading():
    x = gaussian(4, 100).astype(np.complex64)
    assert np.array_equal(cables(4).run(x), x)
    assert np.allclose(stbc.MimoChannel(4, 2, fading="none").run(x), x[:2] + x[2:])
    assert np.allclose(stbc.MimoChannel(4, 4, fading="orthogonal").run(x), np.fft.fft(x, axis=0),
                       atol=1e-5)


def multitone(times):
    """A signal in 82 % of the band, exact at any time."""
    return np.exp(2j * np.pi * np.outer(times, np.linspace(-0.41, 0.41, 53))) @ gaussian(53)


@pytest.mark.parametrize("ppm, tx_delay, rx_delay",
                         [(40, 0, 0), (-40, 3, 0), (1e4, 0.25, 1.5), (-1e4, 0, 0), (0, 0, 0.5)])
def test_clock_offset_and_delays(ppm, tx_delay, rx_delay):
    n = 26_000
    y, = cables(clock_ppm=ppm, tx_delay=tx_delay, rx_delay=rx_delay).run([multitone(np.arange(n))])
    assert len(y) == pytest.approx((n + np.ceil(tx_delay + rx_delay)) * (1 + ppm * 1e-6), abs=1.01)
    expected = multitone(np.arange(len(y)) / (1 + ppm * 1e-6) - tx_delay - rx_delay)
    # The clock's resolution, 2^-32 samples, adds up to little over this length.
    check("resampling error, dB", db(power((y - expected)[30:-30]) / power(expected)), -60)


def test_carrier_offset_and_each_antennas_delay_gain_and_phase():
    x, n = gaussian(2, 100_000), np.arange(100_000)
    y = cables(2, sample_rate=1e6, carrier_offset=-31_250.5, gain_db=40, tx_delay=[0, 3],
               rx_delay=[1, 0], tx_gain_db=[0, -20], rx_gain_db=[-20, -20], tx_phase=[1, 2],
               rx_phase=[0, -4], tx_drift=[0, 7], rx_drift=[-2, 0]).run(x)
    for r, (delay, gain, phase, hz) in enumerate([(1, 10, 1, -31_252.5), (3, 1, -2, -31_243.5)]):
        expected = gain * np.exp(1j * (phase + 2e-6 * np.pi * hz * (n + delay))) * x[r]
        assert db(power(y[r, n + delay] - expected) / power(expected)) < -120


@pytest.mark.parametrize("setting, walks, shared", [("phase_noise", 1, 1), ("phase_wander", 2, 0)])
def test_phase_walks_have_their_linewidth(setting, walks, shared):
    y = cables(2, sample_rate=1e6, **{setting: 100}).run(np.ones((2, 400_000)))
    assert np.allclose(abs(y), 1, atol=1e-5)
    for lag in 1, 30:
        steps = np.angle(y[:, lag:] / y[:, :-lag])
        assert np.var(steps) == pytest.approx(walks * 2 * np.pi * 1e-4 * lag, rel=0.04)
        assert np.corrcoef(steps)[0, 1] == pytest.approx(shared, abs=0.03)


@pytest.mark.parametrize("setting, bin_number, level_db", [
    ("tx_iq_image_db", -100 + 7, -35), ("rx_iq_image_db", -100 - 7, -35),
    ("tx_leakage_db", 7, -35 + db(0.09 / 2)), ("rx_dc_db", 0, -35 + db(0.09))])
def test_spurs_have_their_frequency_and_level(setting, bin_number, level_db):
    tone = np.exp(2j * np.pi * 0.1 * np.arange(1000))
    y = cables(2, carrier_offset=0.007, signal_power=0.09, **{setting: -35}).run([tone, tone])
    spectrum = np.fft.fft(y) / 1000
    assert np.allclose(db(abs(spectrum[:, bin_number]) ** 2), level_db, atol=0.01)
    assert abs(np.angle(spectrum[0, bin_number] / spectrum[1, bin_number])) > 0.01
    spectrum[:, [107, bin_number]] = 0
    assert np.max(abs(spectrum)) < 1e-6


def test_noise_is_white_and_stays_on_a_dead_antenna():
    channel = cables(2, snr_db=10, signal_power=0.09, gain_db=20, rx_gain_db=[0, -np.inf])
    noise = channel.run(np.ones((2, 200_000))) - [[10], [0]]
    assert channel.noise_var() == pytest.approx(0.9)
    both = np.vstack([noise[:, 1:], noise[:, :-1]])
    assert np.allclose(both @ both.conj().T / both.shape[1], 0.9 * np.eye(4), atol=0.01)


def test_a_change_of_rates_leaves_no_step():
    channel = stbc.MimoChannel(1, 4, k_factor=1)
    x, parts = np.exp(2j * np.pi * 0.002 * np.arange(20_000)), []
    rng = np.random.default_rng(2)
    for part in np.split(x, 100):
        a = rng.uniform(-1, 1, 6) * rng.integers(0, 2, 6)
        channel.configure(doppler=1e-3 * abs(a[0]), carrier_offset=1e-3 * a[1], los_doppler=a[2],
                          clock_ppm=1e4 * a[3], tx_drift=1e-3 * a[4], rx_drift=1e-3 * a[5])
        parts.append(channel.run([part], flush=False))
    y = np.hstack(parts)
    assert np.max(abs(np.diff(y))) < 2 * np.pi * 0.006 * np.max(abs(y))


def test_setting_the_same_values_changes_nothing():
    settings = dict(doppler=1e-3, profile="uniform5", k_factor=3, los_doppler=0.3, clock_ppm=99,
                    carrier_offset=0.01, phase_noise=1e-4, snr_db=10, rx_dc_db=-10)
    x, channel = gaussian(2, 3000), stbc.MimoChannel(**settings)
    first = channel.run(x[:, :1234], flush=False)
    channel.configure(**settings)
    assert np.array_equal(np.hstack([first, channel.run(x[:, 1234:])]),
                          stbc.MimoChannel(**settings).run(x))


def test_a_new_delay_reads_the_past():
    x, channel = gaussian(1, 30_000), cables()
    channel.run(x[:, :20_000], flush=False)
    channel.set_profile(([1000], [0]))
    assert np.allclose(channel.run(x[:, 20_000:]), x[:, 19_000:])


@pytest.mark.parametrize("poison", [np.nan, np.inf])
def test_a_bad_sample_spoils_only_its_neighbours(poison):
    settings = dict(doppler=1e-3, profile="uniform5", clock_ppm=40, phase_noise=1e-5, snr_db=20)
    x = gaussian(2, 3000)
    clean = stbc.MimoChannel(**settings).run(x)
    x[0, 1000] = poison
    spoilt = np.flatnonzero(np.any(stbc.MimoChannel(**settings).run(x) != clean, axis=0))
    assert 1000 - 12 <= spoilt[0] and spoilt[-1] <= 1000 + 4 + 12


@pytest.mark.parametrize("settings, message", [
    (dict(n_tx=9, tx_delay=1), "n_tx must be from 1 to 8"),
    (dict(doppler=50), "doppler must be from 0 to 0.02"),
    (dict(snr_db=np.nan), "snr_db must be from"),
    (dict(snr_db="high"), "snr_db must be a number"),
    (dict(dopler=1), "unknown setting 'dopler'; the choices are .*doppler"),
    (dict(fading="rice"), "choices are rayleigh, none, orthogonal"),
    (dict(profile="hilly"), "choices are flat, "),
    (dict(profile="eva"), "sample_rate must be at least"),
    (dict(profile=([0, 1], [0])), "gains must be one number or 2"),
    (dict(profile=(range(33), 0)), "1 to 32 taps"),
    (dict(profile=[0, 1]), "profile must be a name, or the pair"),
    (dict(tx_delay=[0, 1, 2]), "tx_delay must be one number or 2 of them, not 3"),
    (dict(rx_delay=[0, 2000]), r"rx_delay\[1\] must be from 0 to 1024")])
def test_bad_settings(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        stbc.MimoChannel(**settings)
