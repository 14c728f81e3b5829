# SPDX-License-Identifier: GPL-3.0-or-later
"""stbc.Decoder against brute force and linear algebra in NumPy."""
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import stbc
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref

SMALL_MODES = [(name, qam) for name, qam in ref.MODES if stbc.Code(name, qam).n_bits <= 16]


@pytest.fixture
def decoder():
    return stbc.Decoder(stbc.Code("silver", 16), n_rx=2)


@pytest.mark.parametrize("n_rx", [1, 2, 3])
@pytest.mark.parametrize("name, qam", SMALL_MODES)
def test_decisions_have_the_least_metric(name, qam, n_rx):
    code = stbc.Code(name, qam)
    _, Y, H = ref.random_link(name, qam, 19, snr_db=4, n_rx=n_rx)
    least = ref.least_metric(Y, H, ref.matrices(name, qam), qam)
    for method, simd in [("exhaustive", "auto")] + [("ml", s) for s in stbc.simd_levels()]:
        bits = stbc.Decoder(code, n_rx, method, simd=simd).decode(Y, H)
        assert_allclose(ref.metric(Y, H, ref.encode(bits, name, qam)), least, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("name, qam", ref.MODES)
def test_clean_link(name, qam):
    bits, Y, H = ref.random_link(name, qam, 50, snr_db=70)
    decoder = stbc.Decoder(stbc.Code(name, qam), n_rx=2)
    decided = decoder.decode(Y, H)
    assert decided.dtype == np.uint8
    assert_array_equal(decided, bits)
    assert_allclose(decoder.decode_symbols(Y, H), ref.modulate(bits, qam), atol=1e-6)


@pytest.mark.parametrize("method, assumed_noise", [("zf", 0), ("mmse", 0.1)])
@pytest.mark.parametrize("name", ["golden", "bhv"])
def test_linear_methods(name, method, assumed_noise):
    _, Y, H = ref.random_link(name, 16, 100, snr_db=10)
    decided = stbc.Decoder(stbc.Code(name, 16), 2, method).decode_symbols(Y, H, noise_var=0.1)
    estimate = ref.linear_estimate(Y, H, ref.matrices(name, 16), assumed_noise)
    assert_allclose(decided, ref.nearest_points(estimate, 16), atol=1e-6)


def test_arrays_of_any_type_and_layout(decoder):
    bits, Y, H = ref.random_link("silver", 16, 40, snr_db=60)
    for convert in (lambda a: a.astype(np.complex128), lambda a: a.astype(">c8"), np.asfortranarray,
                    lambda a: np.repeat(a, 2, axis=2)[..., ::2], np.ndarray.tolist):
        assert_array_equal(decoder.decode(convert(Y), convert(H)), bits)
    assert_array_equal(decoder.decode(Y[::-1], H[::-1]), bits[::-1])
    assert decoder.decode(Y[:0], H[:0]).shape == (0, 16)


def test_one_channel_for_all(decoder):
    bits, _, H = ref.random_link("silver", 16, 40, snr_db=60)
    assert_array_equal(decoder.decode(H[0] @ ref.encode(bits, "silver", 16), H[0]), bits)


def test_invalid_codewords_spoil_only_themselves(decoder):
    bits, Y, H = ref.random_link("silver", 16, 40, snr_db=60)
    Y[3, 1, 0], H[17, 0, 1], H[39] = np.nan, np.inf, 0
    bits[[3, 17, 39]] = 0
    decided, valid = decoder.decode(Y, H, return_valid=True)
    assert_array_equal(decided, bits)
    assert_array_equal(np.flatnonzero(~valid), [3, 17, 39])
    assert (decoder.codewords, decoder.invalid) == (40, 3)
    decoder.reset_counts()
    assert (decoder.codewords, decoder.invalid) == (0, 0)


def test_threads_may_share_a_decoder(decoder):
    links = [ref.random_link("silver", 16, 5000, snr_db=15, seed=seed)[1:] for seed in range(4)] * 4
    alone = [decoder.decode(*link) for link in links]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(lambda link: decoder.decode(*link), links)), alone)
    assert decoder.codewords == 2 * 16 * 5000


def test_the_gil_is_released():
    """With switching all but off, this thread runs again only if decode() lets go of the GIL."""
    decoder = stbc.Decoder(stbc.Code("silver", 16), 2, "exhaustive")
    _, Y, H = ref.random_link("silver", 16, 200, snr_db=10)
    seen, gave_up = threading.Event(), threading.Event()

    def work():
        for _ in range(100):
            if not seen.is_set():
                decoder.decode(Y, H)
        gave_up.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        ran_meanwhile = not gave_up.is_set()
        seen.set()
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert ran_meanwhile


def test_simd_level(decoder, monkeypatch):
    monkeypatch.setenv("STBC_SIMD", "baseline")
    assert stbc.Decoder(decoder.code).simd == "baseline"
    assert stbc.Decoder(decoder.code, simd="plain").simd == "plain"
    monkeypatch.delenv("STBC_SIMD")
    assert stbc.Decoder(decoder.code).simd == stbc.simd_levels()[-1]


@pytest.mark.parametrize("y_shape, h_shape, message", [
    ((5, 2, 4), (5, 2, 2), r"Y must.*\(n, 2, 2\), not \(5, 2, 4\)"),
    ((2, 2), (2, 2), r"Y must.*not \(2, 2\)"),
    ((5, 2, 2), (4, 2, 2), r"H must.*\(5, 2, 2\), not \(4, 2, 2\)"),
    ((5, 2, 2), (5, 4), r"H .*\(2, 2\), not \(5, 4\)"),
])
def test_bad_shapes(decoder, y_shape, h_shape, message):
    with pytest.raises(ValueError, match=message):
        decoder.decode(np.ones(y_shape), np.ones(h_shape))


@pytest.mark.parametrize("options, noise_var, message", [
    ({"n_rx": 9}, None, "n_rx.*1 to 8"),
    ({"method": "guess"}, None, "guess.*mmse"),
    ({"simd": "mmx"}, None, "mmx.*baseline"),
    ({"method": "mmse"}, None, "needs noise_var"),
    ({"method": "mmse"}, -1, "noise_var.*-1"),
    ({"method": "mmse"}, np.nan, "noise_var.*nan"),
])
def test_bad_values(decoder, options, noise_var, message):
    with pytest.raises(ValueError, match=message):
        stbc.Decoder(decoder.code, **options).decode(np.ones((1, 2, 2)), np.eye(2), noise_var)
