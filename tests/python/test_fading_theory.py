# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator's channel options and the outage probability, against closed forms."""

import math

import numpy as np
import pytest
from gnuradio import stbc
from scipy import integrate, stats

from command import simulate


def correlation(n, rho):
    return rho ** abs(np.subtract.outer(range(n), range(n)))


def alamouti_ber(snr, n_rx, k=0, tx=0, rx=0):
    """The mean of Q(sqrt(snr |H|^2 / 2)), by Craig's form and the Laplace transform of |H|^2."""
    covariance = np.kron(correlation(n_rx, rx), correlation(2, tx)) / (1 + k)
    mean = np.full(2 * n_rx, math.sqrt(k / (1 + k)))

    def transform(angle):
        s = snr / (4 * math.sin(angle) ** 2)
        m = np.eye(2 * n_rx) + s * covariance
        return math.exp(-s * mean @ np.linalg.solve(m, mean)) / np.linalg.det(m)
    return integrate.quad(transform, 0, math.pi / 2)[0] / math.pi


def assert_ber(options, expected):
    row, = simulate(f"--code alamouti --n-rx 3 --snr 5 --errors 20000 {options}")
    assert row["ber"] == pytest.approx(expected, abs=row["ber_high"] - row["ber_low"])  # 4 sigma
    assert abs(expected / alamouti_ber(10 ** 0.5, 3) - 1) > 0.2  # the option matters


@pytest.mark.parametrize("k, tx, rx",
                         [(4, 0, 0), (0, 0.8, 0), (0, 0, 0.8), (0, 1, 1), (2, 0.5, 0.9)])
def test_rician_and_correlated_fading(k, tx, rx):
    assert_ber(f"--k-factor {k} --tx-correlation {tx} --rx-correlation {rx}",
               alamouti_ber(10 ** 0.5, 3, k, tx, rx))


@pytest.mark.parametrize("v", [0.05, 0.5])
def test_estimation_error(v):
    """Given its estimate, H is that over 1 + v, plus a part of variance v / (1 + v) which an
    orthogonal code with 4-QAM turns into white noise."""
    assert_ber(f"--estimation-error {v}", alamouti_ber(1 / ((1 + v) / 10 ** 0.5 + v), 3))


@pytest.mark.parametrize("n_tx, n_rx", [(1, 1), (1, 8), (4, 1)])
def test_outage_with_one_antenna_at_either_end(n_tx, n_rx):
    snr_db = np.arange(-10, 41, 5)
    expected = stats.gamma.cdf(n_tx * (2 ** 3 - 1) / 10 ** (snr_db / 10), n_tx * n_rx)
    np.testing.assert_allclose(stbc.outage_probability(snr_db, n_tx, n_rx, 3), expected, rtol=1e-4)


@pytest.mark.parametrize("n_tx, n_rx, end", [(2, 1, "tx_correlation"), (1, 2, "rx_correlation")])
def test_outage_with_correlation(n_tx, n_rx, end):
    x, a, b = n_tx * 3 / 100, 1.7, 0.3  # the threshold, and the eigenvalues of the covariance
    expected = 1 - (a * math.exp(-x / a) - b * math.exp(-x / b)) / (a - b)
    assert stbc.outage_probability([20], n_tx, n_rx, 2, **{end: 0.7}) == [
        pytest.approx(expected, rel=0.01)]


@pytest.mark.parametrize("n_tx, bits, snr_db", [
    (2, 4, 10), (2, 4, 24), (2, 8, 34), (2, 12, 40), (4, 4, 18), (4, 8, 26), (4, 12, 32)])
def test_outage_with_two_receive_antennas(n_tx, bits, snr_db):
    """Against the joint density of the two eigenvalues of a Wishart matrix."""
    s = 10 ** (snr_db / 10) / n_tx
    scale = math.factorial(n_tx - 1) * math.factorial(n_tx - 2)
    expected = integrate.dblquad(
        lambda y, x: (x * y) ** (n_tx - 2) * (x - y) ** 2 * math.exp(-x - y) / scale,
        0, (2 ** (bits / 2) - 1) / s, lambda x: x, lambda x: (2 ** bits / (1 + s * x) - 1) / s,
        epsabs=0, epsrel=1e-5)[0]
    assert stbc.outage_probability([snr_db], n_tx, 2, bits) == [pytest.approx(expected, rel=0.03)]


@pytest.mark.parametrize("n_tx, n_rx, snr_db", [(2, 5, 8), (4, 4, 5), (3, 8, 2)])
def test_outage_with_more_antennas_against_plain_sampling(n_tx, n_rx, snr_db):
    g = np.random.default_rng(1).normal(size=(50_000, n_rx, n_tx, 2)) @ [1, 1j] / math.sqrt(2)
    h = np.linalg.cholesky(correlation(n_rx, 0.5)) @ g
    gram = np.eye(n_tx) + 10 ** (snr_db / 10) / n_tx * h.conj().swapaxes(1, 2) @ h
    expected = np.mean(np.log2(np.linalg.det(gram).real) < 6)
    assert 0.05 < expected < 0.95
    assert stbc.outage_probability([snr_db], n_tx, n_rx, 6, rx_correlation=0.5) == [
        pytest.approx(expected, abs=0.01)]


def test_outage_names_a_bad_argument():
    with pytest.raises(ValueError, match="n_tx"):
        stbc.outage_probability([0], 0, 2, 4)
    with pytest.raises(ValueError, match="snr_db"):
        stbc.outage_probability([math.nan], 2, 2, 4)
