# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rates of `stbc sim`, against closed forms and an independent simulation."""

import itertools
import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from command import read_csv, simulate

MAX_SIGMAS = 4

# From a plain sphere decoder that agreed with IT++'s, for two receive antennas.
REFERENCE = read_csv("""\
code,qam,snr_db,codewords,errors
silver,4,14,175000,2008
silver,16,22,112000,2010
silver,64,26,27000,2059
sezginer-sari,4,10,23000,2018
sezginer-sari,16,18,17000,2081
golden,4,14,184000,2007
golden,64,26,28000,2050
bhv,4,12,141000,2006
bhv,16,18,32000,2062
bhv-perfect,4,8,10000,2041
djabba,4,8,10000,2159
perfect2,4,8,8000,2022
srinath-rajan,4,8,10000,2056
""")


def name_of(point):
    return f"{point['code']} {point['qam']:g}-QAM {point['snr_db']:g} dB"


def sigmas_from(reference):
    """The difference between our CER and the reference's, in its standard deviations."""
    ours, = simulate(f"--code {reference['code']} --qam {reference['qam']:g} "
                     f"--snr {reference['snr_db']} --errors 3000 --codewords 5e5")
    n, m = ours["codewords"], reference["codewords"]
    p = (ours["errors"] + reference["errors"]) / (n + m)
    return (ours["cer"] - reference["errors"] / m) / math.sqrt(p * (1 - p) * (1 / n + 1 / m))


@pytest.mark.parametrize("reference", REFERENCE, ids=name_of)
def test_cer_meets_the_reference(reference):
    assert abs(sigmas_from(reference)) < MAX_SIGMAS


def test_cer_meets_the_cheap_points_of_the_reference_file():
    path = Path(os.environ.get("STBC_TEST_DATA", ""), "reference-cer.csv")
    if not path.is_file():
        pytest.skip("STBC_TEST_DATA does not name a folder with reference-cer.csv")
    sigmas = {name_of(p): sigmas_from(p) for p in read_csv(path.read_text()) if p["cer"] > 1e-3}
    assert len(sigmas) > 10
    assert {name: z for name, z in sigmas.items() if abs(z) >= MAX_SIGMAS} == {}


def silver_codewords():
    """All 256 at 4-QAM, as [256, n_tx, T] with a total power of 1."""
    def alamouti(a, b):
        return np.array([[a, -b.conj()], [b, a.conj()]]).transpose(2, 0, 1)
    s = np.array(list(itertools.product([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], repeat=4))).T
    z = np.array([[1 + 1j, -1 + 2j], [1 + 2j, 1 - 1j]]) @ s[2:] / math.sqrt(7)
    return (alamouti(*s[:2]) + np.diag([1, -1]) @ alamouti(*z)) / math.sqrt(8)


def test_silver_meets_an_exhaustive_search_in_numpy():
    """A reference point is good to about 2 %. This one would show a bias of that size."""
    batch, n, snr_db = 10000, 200000, 6
    rng, x = np.random.default_rng(1), silver_codewords()
    # |Y - H X|^2 - |Y|^2 = Re <H^H H, X X^H> - 2 Re <H^H Y, X>
    terms = np.hstack([x @ x.conj().swapaxes(1, 2), -2 * x]).reshape(256, 8).view(float)
    errors = 0
    for _ in range(n // batch):
        h, noise = rng.normal(scale=0.5**0.5, size=(2, batch, 2, 4)).view(complex)
        sent = rng.integers(256, size=batch)
        y = h @ x[sent] + noise * 10 ** (-snr_db / 20)
        h_h = h.conj().swapaxes(1, 2)
        metrics = np.hstack([h_h @ h, h_h @ y]).reshape(batch, 8).view(float) @ terms.T
        errors += np.count_nonzero(metrics.argmin(axis=1) != sent)
    cer = simulate(f"--code silver --snr {snr_db} --codewords 4e6")[0]["cer"]
    assert abs(errors / n - cer) < MAX_SIGMAS * math.sqrt(cer * (1 - cer) / n)


def rayleigh_q(snr, branches):
    """E[Q(sqrt(2 snr g))], where g is the sum of `branches` unit-mean exponential gains."""
    mu = math.sqrt(snr / (1 + snr))
    return ((1 - mu) / 2) ** branches * sum(
        math.comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(branches))


# The BER of Gray QAM is sum(weight Q(multiple d)), for half a spacing of d standard deviations.
BER_TERMS = {4: {1: 1}, 16: {1: 3 / 4, 3: 2 / 4, 5: -1 / 4},
             64: {1: 7 / 12, 3: 6 / 12, 5: -1 / 12, 9: 1 / 12, 13: -1 / 12}}


def half_d_squared(qam, snr_db):
    """d^2 / 2 per unit of channel gain, where two antennas share the power."""
    return 10 ** (snr_db / 10) / 2 * 1.5 / (qam - 1)


def qam_ber(qam, snr_db, branches):
    return sum(weight * rayleigh_q(multiple**2 * half_d_squared(qam, snr_db), branches)
               for multiple, weight in BER_TERMS[qam].items())


def alamouti_cer(qam, snr_db, branches):
    """Given the gain, the four real coordinates of a codeword fail independently."""
    def integrand(gain):
        q = stats.norm.sf(math.sqrt(2 * half_d_squared(qam, snr_db) * gain))
        return (1 - (1 - 2 * (1 - qam**-0.5) * q) ** 4) * stats.gamma.pdf(gain, branches)
    return integrate.quad(integrand, 0, 80, points=[0.01, 0.1, 1, 10])[0]


def assert_agrees(row, rate, theory):
    sigma = (row[f"{rate}_high"] - row[f"{rate}_low"]) / 2 / 1.96
    assert sigma < 0.02 * theory
    assert abs(row[rate] - theory) < MAX_SIGMAS * sigma


@pytest.mark.parametrize("qam, n_rx, snr", [(4, 1, "-5:10:15"), (4, 2, "0:6:12"), (4, 8, "-5,0"),
                                            (16, 1, "10,25"), (16, 3, "5,15"), (64, 2, "15,25")])
def test_alamouti_meets_its_closed_form(qam, n_rx, snr):
    rows = simulate(f"--code alamouti --qam {qam} --n-rx {n_rx} --snr {snr} --errors 10000")
    assert len(rows) >= 2
    for row in rows:
        assert_agrees(row, "ber", qam_ber(qam, row["snr_db"], 2 * n_rx))
        assert_agrees(row, "cer", alamouti_cer(qam, row["snr_db"], 2 * n_rx))


@pytest.mark.parametrize("n_rx", [2, 4])
def test_zero_forcing_leaves_vblast_n_rx_minus_one_branches(n_rx):
    row, = simulate(f"--code vblast --method zf --n-rx {n_rx} --snr 10 --errors 10000")
    assert_agrees(row, "ber", qam_ber(4, 10, n_rx - 1))


def test_ml_beats_mmse_which_beats_zero_forcing():
    ml, mmse, zf = (simulate(f"--code silver --method {method} --snr 12 --codewords 1e5")[0]
                    for method in ("ml", "mmse", "zf"))
    assert ml["ber_high"] < mmse["ber_low"] and mmse["ber_high"] < zf["ber_low"]


def test_intervals_match_the_scatter_between_independent_points():
    # SNRs that differ by next to nothing have the same rates, but their own draws.
    rows = simulate("--code silver --qam 16 --snr 14:1e-6:14.000399 --codewords 1000")
    assert len(rows) == 400
    for rate in ("cer", "ber"):
        claimed = np.mean([row[f"{rate}_high"] - row[f"{rate}_low"] for row in rows]) / 2 / 1.96
        assert claimed == pytest.approx(np.std([row[rate] for row in rows]), rel=0.12)


def test_the_cer_interval_is_wilsons():
    for row in simulate("--code alamouti --snr -20,5,60 --codewords 500"):
        expected = stats.binomtest(int(row["errors"]), 500).proportion_ci(method="wilson")
        assert (row["cer_low"], row["cer_high"]) == pytest.approx(tuple(expected), rel=1e-6)
