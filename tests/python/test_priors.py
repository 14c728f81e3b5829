# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft input: priors and a noise variance per codeword, from arrays and through the block."""
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import stbc
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref
from flowgraph import Stream, received, run

SHORT_MODES = [mode for mode in ref.MODES if stbc.Code(*mode).n_bits <= 16]
METHODS = ["ml", "exhaustive", "zf", "mmse"]


def mixed_priors(bits):
    """Codewords take turns at priors that are zero, helpful, wrong, very large and infinite."""
    rng = np.random.default_rng(2)
    right, anyhow = 2.0 * bits - 1, rng.normal(size=bits.shape)
    helpful, some = 3 * right + 2.5 * anyhow, rng.random(bits.shape) < 0.3
    kinds = [0 * right, helpful, -helpful, 30 * anyhow, np.where(some, 1e6 * anyhow, helpful),
             1e30 * anyhow, np.where(some, np.inf * anyhow, helpful), np.inf * right,
             -np.inf * right]
    return np.array([kinds[i % len(kinds)][i] for i in range(len(bits))], np.float32)


def link(name, qam, n, snr_db=10, n_rx=2):
    """Y, H, a noise variance for each codeword, and priors."""
    bits, Y, H = ref.random_link(name, qam, n, snr_db, n_rx)
    noise_var = 10 ** (-snr_db / 10) * np.random.default_rng(3).uniform(0.5, 2, n)
    return Y, H, noise_var.astype(np.float32), mixed_priors(bits)


def extrinsic(words, metrics, priors):
    """Max-log LLRs [n, bits] of words [w, bits], whose -ln(likelihood) is metrics [n, w]."""
    ones = np.ascontiguousarray(words.T == 1)
    result = np.empty(priors.shape)
    for i, prior in enumerate(priors.astype(float)):
        costs = np.where(ones != (prior > 0)[:, None], np.abs(prior)[:, None], 0)
        # Sums of the costs before and after each bit, so that nothing large is subtracted.
        before, after = metrics[i], [0]
        for cost in costs[:0:-1]:
            after.append(after[-1] + cost)
        for bit, one in enumerate(ones):
            total = before + after.pop()
            result[i, bit] = total[~one].min() - total[one].min()
            before = before + costs[bit]
    return result


def brute_force(Y, H, B, qam, noise_var, priors):
    words, metrics = ref.all_metrics(Y, H, B, qam)
    return extrinsic(words, metrics / noise_var[:, None], priors)


def real_system(Y, H, B):
    """F [n, equations, coordinates] and y [n, equations]."""
    F, y = (H[:, None] @ B).reshape(len(H), len(B), -1), Y.reshape(len(Y), -1)
    return np.concatenate([F.real, F.imag], 2).transpose(0, 2, 1), np.hstack([y.real, y.imag])


def coordinate_levels(qam):
    """The labels [levels, bits] of one real coordinate, and their values."""
    width = (qam.bit_length() - 1) // 2
    labels = (np.arange(1 << width)[:, None] >> np.arange(width)) & 1
    return labels, ref.modulate(np.hstack([labels, labels]), qam)[:, 0].real


def demap(estimate, variance, qam, priors):
    """Extrinsic LLRs of coordinates [n, coordinates] in Gaussian noise."""
    labels, levels = coordinate_levels(qam)
    metrics = (estimate.reshape(-1, 1) - levels) ** 2 / (2 * variance.reshape(-1, 1))
    return extrinsic(labels, metrics, priors.reshape(len(metrics), -1)).reshape(priors.shape)


def cancellation(Y, H, B, qam, noise_var, priors):
    """MMSE-PIC by its definition: a filter of its own for each coordinate."""
    F, y = real_system(Y, H, B)
    labels, levels = coordinate_levels(qam)
    llr = priors.astype(float).clip(-500, 500).reshape(len(Y), len(B), 1, -1)
    probability = np.prod(1 / (1 + np.exp((1 - 2 * labels) * llr)), axis=-1)
    mean = probability @ levels
    spread = np.sum(probability * (levels - mean[..., None]) ** 2, axis=-1)
    estimate, variance = np.empty((2, *mean.shape))
    for i, k in np.ndindex(mean.shape):
        others = np.arange(len(B)) != k
        own, rest = F[i, :, k], F[i][:, others]
        covariance = rest * spread[i, others] @ rest.T + noise_var[i] / 2 * np.eye(len(own))
        w = np.linalg.solve(covariance, own)
        estimate[i, k] = w @ (y[i] - rest @ mean[i, others]) / (w @ own)
        variance[i, k] = 1 / (w @ own)
    return demap(estimate, variance, qam, priors)


def decoders(name, qam, method, n_rx=2):
    return [stbc.Decoder(stbc.Code(name, qam), n_rx, method, simd=simd)
            for simd in stbc.simd_levels()]


@pytest.mark.parametrize("name, qam", SHORT_MODES)
def test_extrinsic_llrs_are_brute_force(name, qam):
    Y, H, noise_var, priors = link(name, qam, 19)
    exact = brute_force(Y, H, ref.matrices(name, qam), qam, noise_var, priors)
    exhaustive = stbc.Decoder(stbc.Code(name, qam), method="exhaustive")
    for decoder in [exhaustive] + decoders(name, qam, "ml") * (name != "perfect2"):
        for clip in 3, 20, np.inf:
            assert_allclose(decoder.llr(Y, H, noise_var, priors=priors, clip=clip),
                            exact.clip(-clip, clip), rtol=1e-4, atol=1e-2,
                            err_msg=f"{decoder.method}, {decoder.simd}, clip {clip}")


@pytest.mark.parametrize("n_rx, snr_db", [(1, 20), (2, 0), (2, 14), (3, 25)])
@pytest.mark.parametrize("name, qam", [mode for mode in ref.MODES if mode[1] > 2])
def test_cancellation_follows_its_equations(name, qam, n_rx, snr_db):
    Y, H, noise_var, priors = link(name, qam, 19, snr_db, n_rx)
    H[1, 1:] = H[1, 0]
    expected = cancellation(Y, H, ref.matrices(name, qam), qam, noise_var, priors).clip(-20, 20)
    for decoder in decoders(name, qam, "mmse", n_rx):
        assert_allclose(decoder.llr(Y, H, noise_var, priors=priors), expected, atol=0.03)
        assert_allclose(decoder.llr(Y, H, noise_var, priors=np.zeros(priors.shape)),
                        decoder.llr(Y, H, noise_var), atol=0.03)


@pytest.mark.parametrize("name", ["silver", "bhv"])
def test_cancellation_without_noise(name):
    bits, Y, H = ref.random_link(name, 16, 50, snr_db=200)
    known = np.where(bits, np.inf, -np.inf)
    for decoder in decoders(name, 16, "mmse"):
        assert_array_equal(decoder.llr(Y, H, 0, priors=np.zeros(bits.shape)) > 0, bits)
        assert_allclose(decoder.llr(Y, H, 0, priors=known), known.clip(-20, 20))
    # One antenna cannot part the symbols, and the LLRs must admit it until the others are known.
    Y, H = Y[:, :1], H[:, :1]
    limit = cancellation(Y, H, ref.matrices(name, 16), 16, np.full(50, 1e-8), 0.0 * bits)
    for decoder in decoders(name, 16, "mmse", 1):
        assert_allclose(decoder.llr(Y, H, 0, priors=0.0 * bits), limit, rtol=0.1, atol=0.2)
        assert_allclose(decoder.llr(Y, H, 0, priors=known), known.clip(-20, 20))


def test_zero_forcing_demaps_with_priors():
    Y, H, noise_var, priors = link("silver", 64, 19, snr_db=18)
    F, y = real_system(Y, H, ref.matrices("silver", 64))
    inverse = np.linalg.pinv(F)
    expected = demap(inverse @ y[..., None], np.sum(inverse ** 2, 2) * noise_var[:, None] / 2, 64,
                     priors)
    llr = stbc.Decoder(stbc.Code("silver", 64), method="zf").llr(Y, H, noise_var, priors=priors)
    assert_allclose(llr, expected.clip(-20, 20), atol=1e-3)


@pytest.mark.parametrize("qam", [4, 16])
@pytest.mark.parametrize("method", METHODS)
def test_nan_spoils_only_its_codeword(method, qam):
    Y, H, noise_var, priors = link("silver", qam, 37)
    H[4] = H[3]  # what is kept for a repeated H must not come from a spoilt codeword
    noise_var[4] = noise_var[3]
    decoder = stbc.Decoder(stbc.Code("silver", qam), method=method)
    expected = decoder.llr(Y, H, noise_var, priors=priors)
    priors[3, 5], noise_var[17], noise_var[36] = np.nan, np.nan, np.inf
    llr, outcomes = decoder.llr(Y, H, noise_var, priors=priors, return_outcomes=True)
    expected[[3, 17, 36]] = 0
    assert_array_equal(llr, expected)
    assert np.flatnonzero(outcomes == stbc.INVALID).tolist() == [3, 17, 36]


@pytest.mark.parametrize("method", METHODS)
def test_llrs_are_finite_at_any_scale(method):
    Y, H, _, priors = link("silver", 4 if method == "exhaustive" else 16, 400)
    rng = np.random.default_rng(4)
    Y, H = (x * 10 ** rng.uniform(-36, 36, (400, 1, 1)) for x in (Y, H))
    H[::3, 1] = H[::3, 0]
    noise_var = 10 ** rng.uniform(-50, 38, 400)
    for decoder in decoders("silver", 2 ** (priors.shape[1] // 4), method):
        assert np.isfinite(decoder.llr(Y, H, noise_var, priors=priors, clip=np.inf)).all()


@pytest.mark.parametrize("method", METHODS)
def test_each_codeword_has_its_variance(method):
    Y, H, noise_var, _ = link("silver", 4, 300)
    H[:] = H[0]
    decoder = stbc.Decoder(stbc.Code("silver", 4), method=method, threads=2)
    alone = [decoder.llr(y[None], H[0], n0)[0] for y, n0 in zip(Y, noise_var)]
    assert_array_equal(decoder.llr(Y, H, noise_var), alone)
    assert_array_equal(decoder.llr(Y, H, Fraction(1, 4)), decoder.llr(Y, H, [0.25] * 300))


@pytest.mark.parametrize("arguments, error, message", [
    ({"priors": np.zeros(48)}, ValueError, r"priors must have shape \[n, n_bits\] = \(3, 16\)"),
    ({"priors": np.zeros((2, 16))}, ValueError, r"priors .* not \(2, 16\)"),
    ({"priors": np.zeros((3, 16), complex)}, TypeError, "priors must be real"),
    ({"priors": "none"}, TypeError, "priors must hold numbers"),
    ({"noise_var": [1, 1]}, ValueError, r"noise_var.* must have shape \[n\] = \(3\)"),
    ({"noise_var": [1, 1, -2]}, ValueError, "must not be negative, and is -2 for codeword 2"),
    ({"noise_var": np.nan}, ValueError, "noise_var must be finite"),
    ({"noise_var": None}, TypeError, "noise_var must hold numbers")])
def test_bad_soft_input_is_refused(arguments, error, message):
    Y, H, _, _ = link("silver", 16, 3)
    with pytest.raises(error, match=message):
        stbc.Decoder(stbc.Code("silver", 16)).llr(Y, H, **{"noise_var": 1, **arguments})


@pytest.mark.parametrize("chunk", [1, 7, None])
@pytest.mark.parametrize("method", ["ml", "mmse"])
@pytest.mark.parametrize("with_priors, with_noise", [(True, False), (False, True), (True, True)])
def test_block_takes_soft_input(with_priors, with_noise, method, chunk):
    Y, H, noise_var, priors = link("silver", 16, 41)
    priors[3, 5], noise_var[[7, 20]] = np.nan, np.nan
    expected, outcomes = stbc.Decoder(stbc.Code("silver", 16), method=method).llr(
        Y, H, noise_var if with_noise else 0.1, priors=priors if with_priors else None,
        return_outcomes=True)
    noise_var[20] = -1
    soft = [Stream(priors.ravel(), [(32, "mark", 1)])] * with_priors
    block = stbc.decoder("silver", 16, format="llr", method=method, noise_var=0.1, work_limit=0,
                         priors_input=with_priors, noise_var_input=with_noise)
    out, = run([block], received(Y, H) + soft + [Stream(noise_var)] * with_noise, chunk)
    assert_array_equal(out.items, expected.ravel())
    assert out.tags == [(32, "mark", 1)] * with_priors
    assert block.invalid() == np.count_nonzero(outcomes) == with_priors + 2 * with_noise


@pytest.mark.parametrize("name", ["priors_input", "noise_var_input"])
def test_soft_input_needs_soft_output(name):
    with pytest.raises(ValueError, match=f"{name}.* need format='llr', not 'bytes'"):
        stbc.decoder(**{name: True})
