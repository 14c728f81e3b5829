# SPDX-License-Identifier: GPL-3.0-or-later
"""LLRs, from arrays and from the block."""
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, stbc
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref
from flowgraph import Stream, received, run, source


@pytest.mark.parametrize("name, qam", [m for m in ref.MODES if stbc.Code(*m).n_bits <= 16])
def test_llrs_are_exhaustive_max_log(name, qam):
    _, Y, H = ref.random_link(name, qam, 19, snr_db=10)
    exact = ref.max_log(Y, H, ref.matrices(name, qam), qam, 0.1)
    for simd in stbc.simd_levels():
        decoder = stbc.Decoder(stbc.Code(name, qam), simd=simd)
        llr = decoder.llr(Y, H, 0.1)
        assert llr.dtype == np.float32
        assert_allclose(llr, exact.clip(-20, 20), atol=5e-3)
        assert_allclose(decoder.llr(Y, H, 0.1, clip=3, scale=2), 2 * exact.clip(-3, 3), atol=1e-2)
        assert_allclose(decoder.llr(Y, H, 0.1, clip=np.inf), exact, atol=5e-3)


@pytest.mark.parametrize("name", ["silver", "bhv"])
def test_no_noise_saturates_and_bad_codewords_give_zeros(name):
    bits, Y, H = ref.random_link(name, 16, 20, snr_db=70)
    Y[3, 0, 0], H[7] = np.nan, 0
    llr, outcomes = stbc.Decoder(stbc.Code(name, 16)).llr(Y, H, 0, return_outcomes=True)
    expected = 40.0 * bits - 20
    expected[[3, 7]] = 0
    assert_allclose(llr, expected, rtol=1e-6)
    assert outcomes.tolist() == [stbc.INVALID if i in (3, 7) else stbc.DECODED for i in range(20)]


@pytest.mark.parametrize("name, value", [("clip", 0), ("clip", np.nan), ("scale", -1),
                                         ("scale", np.inf), ("noise_var", -1)])
def test_bad_settings_are_refused(name, value):
    _, Y, H = ref.random_link("silver", 16, 1, snr_db=10)
    with pytest.raises(ValueError, match=name):
        stbc.Decoder(stbc.Code("silver")).llr(Y, H, **{"noise_var": 1, name: value})
    name = name if name == "noise_var" else f"llr_{name}"
    with pytest.raises(ValueError, match=name):
        stbc.decoder(format="llr", **{name: value})
    block = stbc.decoder(format="llr", **{name: 2})
    with pytest.raises(ValueError, match=name):
        getattr(block, f"set_{name}")(value)
    assert getattr(block, name)() == 2


@pytest.mark.parametrize("chunk", [1, 7, None])
@pytest.mark.parametrize("name, qam", [("alamouti", 64), ("silver", 16), ("bhv", 4)])
def test_block_gives_max_log_and_rescales_packets(name, qam, chunk):
    bits, Y, H = ref.random_link(name, qam, 21, snr_db=10)
    inputs = received(Y, H)
    inputs[0] = Stream(inputs[0].items, [(0, "packet_len", len(inputs[0].items))])
    out, = run([stbc.decoder(name, qam, format="llr", noise_var=0.1, llr_clip=8, llr_scale=0.5,
                             work_limit=0)], inputs, chunk)
    exact = ref.max_log(Y, H, ref.matrices(name, qam), qam, 0.1)
    assert_allclose(out.items, exact.clip(-8, 8).ravel() / 2, atol=5e-3)
    assert out.tags == [(0, "packet_len", bits.size)]


def test_settings_change_while_running():
    _, Y, H = ref.random_link("silver", 4, 1, snr_db=10)
    exact = ref.max_log(Y, H, ref.matrices("silver", 4), 4, 1)[0]
    decoder, probe = stbc.decoder("silver", 4, format="llr", noise_var=1), blocks.probe_signal_vf(8)
    top = gr.top_block()
    for port, stream in enumerate(received(Y, H)):
        top.connect(source(stream, repeat=True), (decoder, port))
    top.connect(decoder, blocks.stream_to_vector(4, 8), probe)
    top.start()
    try:
        for setter, value, expected in [(decoder.set_noise_var, 4, exact / 4),
                                        (decoder.set_llr_scale, 8, 2 * exact),
                                        (decoder.set_llr_clip, 0.01, 0.08 * np.sign(exact))]:
            setter(value)
            deadline = time.monotonic() + 20
            while not np.allclose(probe.level(), expected, atol=1e-3):
                assert time.monotonic() < deadline
                time.sleep(0.002)
    finally:
        top.stop()
        top.wait()


@pytest.mark.parametrize("format", ["bits", "llr"])
def test_threads_do_not_change_the_output(format):
    _, Y, H = ref.random_link("bhv", 4, 3001, snr_db=8)
    method = stbc.Decoder.llr if format == "llr" else stbc.Decoder.decode
    one, three = (method(stbc.Decoder(stbc.Code("bhv", 4), threads=n), Y, H, 0.2) for n in (1, 3))
    assert_array_equal(one, three)
    block = stbc.decoder("bhv", 4, format=format, noise_var=0.2, threads=2, work_limit=0)
    assert_array_equal(run([block], received(Y, H))[0].items, one.ravel())
