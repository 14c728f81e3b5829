# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between two radios, in plain NumPy. It shares nothing with the library's emulator.

Signals are [antennas, samples], and impulse responses [n_rx, n_tx, taps].
"""
import numpy as np

from reference import gaussian


def power(x):
    return np.mean(np.abs(x) ** 2)


def multipath(rng, n_rx, n_tx, n_taps=5, skew=3):
    """Rayleigh taps of equal power. Every second transmitter is `skew` samples late."""
    h = np.zeros((n_rx, n_tx, n_taps + skew), complex)
    for tx in range(n_tx):
        delay = skew * (tx % 2)
        h[:, tx, delay:delay + n_taps] = gaussian(rng, n_rx, n_taps) / np.sqrt(n_taps)
    return h


def fit_taps(response, n_taps=24):
    """The impulse response that best fits a measured one, [tones, n_rx, n_tx] of a 64-point grid
    without DC, and the share of its power that the fit misses."""
    half = len(response) // 2
    tones = np.r_[-half:0, 1:half + 1]
    columns = response.reshape(len(tones), -1)
    delay = -np.angle(np.vdot(columns[:-1], columns[1:])) * 64 / (2 * np.pi)
    basis = np.exp(-2j * np.pi * np.outer(tones, np.arange(n_taps) - n_taps // 2 + delay) / 64)
    # The ridge keeps the gain small outside the band, where nothing was measured.
    taps = np.linalg.solve(basis.conj().T @ basis + 0.05 * np.eye(n_taps), basis.conj().T @ columns)
    missed = power(basis @ taps - columns) / power(columns)
    return taps.T.reshape(*response.shape[1:], n_taps), missed


def convolve(x, h):
    return np.array([sum(np.convolve(row, taps) for row, taps in zip(x, paths)) for paths in h])


def resample(x, ppm, start, half=16):
    """Samples x at the times start + n (1 + ppm / 1e6), with a windowed sinc."""
    times = np.arange(start, x.shape[1], 1 + ppm * 1e-6)
    whole = times.astype(int)
    padded = np.pad(x, ((0, 0), (half, half)))
    y = np.zeros((len(x), len(times)), complex)
    for k in range(1 - half, half + 1):
        distance = times - whole - k
        y += padded[:, whole + half + k] * (np.sinc(distance)
                                            * np.cos(np.pi * distance / (2 * half)) ** 2)
    return y


def receive(rng, x, h, snr_db=35, carrier=0, ppm=0, dc_db=-np.inf, image_db=-np.inf, level=1):
    """`carrier` is in cycles per sample, and `level` is the RMS of the wanted signal."""
    y = resample(convolve(np.pad(x, ((0, 0), (rng.integers(100), 0))), h), ppm, rng.random())
    y *= np.exp(2j * np.pi * carrier * np.arange(y.shape[1])) / np.sqrt(power(y))
    y += 10 ** (-snr_db / 20) * gaussian(rng, *y.shape)
    image_phase, dc_phase = np.exp(2j * np.pi * rng.random((2, len(y), 1)))
    y += 10 ** (image_db / 20) * image_phase * y.conj() + 10 ** (dc_db / 20) * dc_phase
    return level * y


def fade(rng, x, n_rx, doppler, powers, n_rays=32):
    """Taps one sample apart, each a sum of rays from random angles; `doppler` in cycles per sample.
    """
    y = np.zeros((n_rx, x.shape[1] + len(powers)), complex)
    knots = np.linspace(0, x.shape[1], 200)
    for rx, tx, tap in np.ndindex(n_rx, len(x), len(powers)):
        shifts = doppler * np.cos(2 * np.pi * rng.random(n_rays))
        gain = np.exp(2j * np.pi * np.outer(knots, shifts)) @ gaussian(rng, n_rays)
        gain *= np.sqrt(powers[tap] / sum(powers) / n_rays)
        y[rx, tap:tap + x.shape[1]] += np.interp(np.arange(x.shape[1]), knots, gain) * x[tx]
    return y
