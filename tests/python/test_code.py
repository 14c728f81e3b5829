# SPDX-License-Identifier: GPL-3.0-or-later
"""stbc.Code against the definitions."""
import numpy as np
import pytest
from gnuradio import stbc
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref


def test_names():
    assert stbc.code_names() == ref.NAMES


@pytest.mark.parametrize("name, qam", ref.MODES)
@pytest.mark.filterwarnings("ignore:the symbols are not the points")
def test_encoding_follows_the_definition(name, qam):
    code = stbc.Code(name, qam=qam)
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (101, code.n_bits), np.uint8)
    symbols = ref.gaussian(rng, 37, code.n_symbols)
    B = ref.matrices(name, qam)
    assert (code.name, code.qam) == (name, qam)
    assert (2 * code.n_symbols, code.n_tx, code.n_slots) == B.shape
    assert_allclose(code.matrices, B, atol=1e-12)
    for simd in stbc.simd_levels():
        X = code.encode(bits, simd=simd)
        assert X.dtype == np.complex64
        assert_allclose(X, ref.encode(bits, name, qam), atol=2e-6)
        assert_allclose(code.encode_symbols(symbols, simd=simd), ref.spread(symbols, B), atol=4e-6)


def test_structure():
    silver, bhv = stbc.Code("silver"), stbc.Code("bhv")
    assert (silver.groups, silver.ml_exponent) == ([[0], [1], [2], [3]], 2)
    assert (bhv.groups, bhv.ml_exponent) == ([[0, 6], [1, 7], [2, 4], [3, 5]], 4.5)


def test_families():
    p, q = 0.6j, 0.8 * np.exp(1j)
    mix = np.array([[p, -np.conj(q)], [q, np.conj(p)]])
    a = np.exp(1j * np.array([0.1, 0.7, 1.9, 2.3])) / np.sqrt(2)
    U = np.linalg.qr(ref.gaussian(np.random.default_rng(1), 4, 4))[0]
    for code, kappa, codeword in [
        (stbc.Code.family1(p, q), 4, lambda s: ref.family1(s, mix)),
        (stbc.Code.family2(*a), 4, lambda s: ref.A(*s[:2]) * a[:2] + ref.A(*s[2:]) * a[2:]),
        (stbc.Code.bhv_from_unitary(U.T), 8, lambda s: ref.bhv(s, U.T)),
        (stbc.Code.bhv_from_phases(11, (1, 3, 4, 9)), 8,
         lambda s: ref.bhv(s, ref.phase_unitary(11, [1, 3, 4, 9]))),
    ]:
        assert_allclose(code.matrices, ref.dispersion(kappa, codeword), atol=1e-12)


def test_own_matrices_at_any_scale(tmp_path):
    B = ref.matrices("golden", 4)
    path = tmp_path / "code.npy"
    np.save(path, np.asfortranarray(B * 1e3))
    for code in stbc.Code.from_matrices(B / 7, qam=4), stbc.Code(path, 4), stbc.Code(str(path), 4):
        assert code.qam == 4
        assert_allclose(code.matrices, B, atol=1e-12)


def test_bits_of_any_type_and_layout():
    code = stbc.Code("silver", 4)
    bits = np.random.default_rng(1).integers(0, 2, (20, 8), np.uint8)
    for same in (bits.astype(bool), bits.astype(int), bits.astype(float), bits.tolist(),
                 np.asfortranarray(bits), np.repeat(bits, 2, axis=1)[:, ::2]):
        assert_array_equal(code.encode(same), code.encode(bits))
    assert code.encode(bits[:0]).shape == (0, 2, 2)


@pytest.mark.parametrize("value", [np.uint8(2), 256, -1, 0.5, np.nan])
def test_only_0_and_1_are_bits(value):
    with pytest.raises(ValueError, match="0 or 1"):
        stbc.Code("silver", 4).encode(np.full((3, 8), value))


@pytest.mark.parametrize("make, error, message", [
    (lambda: stbc.Code("bronze"), ValueError, "bronze.*silver"),
    (lambda: stbc.Code("silver", 8), ValueError, "4.*16.*64"),
    (lambda: stbc.Code(3), TypeError, "name"),
    (lambda: stbc.Code("missing.npy"), FileNotFoundError, "missing.npy"),
    (lambda: stbc.Code.from_matrices(np.ones((4, 2, 2))), ValueError, "dependent"),
    (lambda: stbc.Code.from_matrices(np.eye(2)), ValueError, r"2 kappa, n_tx, T.*\(2, 2\)"),
    (lambda: stbc.Code.family1(1, 1), ValueError, "phi"),
    (lambda: stbc.Code.bhv_from_unitary(np.ones((4, 4))), ValueError, "unitary"),
    (lambda: stbc.Code.bhv_from_unitary(np.eye(3)), ValueError, r"\(4, 4\), not \(3, 3\)"),
    (lambda: stbc.Code.bhv_from_phases(7, [1, 2]), ValueError, "4 integers"),
    (lambda: stbc.Code("silver").encode(np.zeros(16)), ValueError, r"\(n, 16\), not \(16,\)"),
    (lambda: stbc.Code("silver").encode([["0"] * 16]), TypeError, "numbers"),
    (lambda: stbc.Code("silver").encode(np.zeros((1, 16), complex)), TypeError, "encode_symbols"),
    (lambda: stbc.Code("silver").encode_symbols(np.zeros((2, 3))), ValueError, r"\(n, 4\)"),
])
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()
