# SPDX-License-Identifier: GPL-3.0-or-later
"""Bounds on the decoder's work and memory."""
import subprocess
import sys
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, stbc
from numpy.testing import assert_allclose

import reference as ref
from flowgraph import received, run, source


def test_arrays_are_exact_and_blocks_limited_by_default():
    code = stbc.Code("bhv", 64)
    automatic = stbc.Decoder(code, work_limit=stbc.WORK_AUTO)
    assert stbc.Decoder(code).work_limit == stbc.decoder(code, work_limit=0).work_limit() == 0
    assert stbc.decoder(code).work_limit() == automatic.work_limit > 0
    assert stbc.decoder(code, format="llr").work_limit() == automatic.llr_work_limit > 0


@pytest.mark.parametrize("make", [stbc.Decoder, stbc.decoder])
@pytest.mark.parametrize("name, value", [("threads", 0), ("threads", 65), ("work_limit", -2)])
def test_bad_settings_are_refused(make, name, value):
    with pytest.raises(ValueError, match=name):
        make(stbc.Code("bhv"), **{name: value})


@pytest.mark.parametrize("method, limit", [("decode", 300), ("decode_symbols", 300), ("llr", 3000)])
def test_only_unproven_codewords_differ_from_exact(method, limit):
    code = stbc.Code("bhv", 16)
    _, Y, H = ref.random_link("bhv", 16, 300, snr_db=17)
    exact, limited = stbc.Decoder(code), stbc.Decoder(code, work_limit=limit)
    result, outcomes = getattr(limited, method)(Y, H, 0.02, return_outcomes=True)
    proven = outcomes == stbc.DECODED
    assert 0 < limited.unproven == np.sum(outcomes == stbc.UNPROVEN) == np.sum(~proven) < 300
    # A limit changes the rounds of the search, and so the order in which an LLR's terms are summed.
    assert_allclose(result[proven], getattr(exact, method)(Y, H, 0.02)[proven], rtol=0,
                    atol=2e-4 if method == "llr" else 0)
    assert exact.unproven == 0 < limited.hypotheses < exact.hypotheses
    limited.reset_counts()
    assert limited.unproven == limited.hypotheses == 0


@pytest.mark.parametrize("chunk", [3, None])
@pytest.mark.parametrize("format, width, limit", [("bytes", 4, 300), ("llr", 32, 3000)])
def test_tags_mark_the_runs_of_unproven_codewords(format, width, limit, chunk):
    _, Y, H = ref.random_link("bhv", 16, 200, snr_db=17)
    arrays = stbc.Decoder(stbc.Code("bhv", 16), work_limit=limit)
    method = arrays.llr if format == "llr" else arrays.decode
    marked = method(Y, H, 0.02, return_outcomes=True)[1] == stbc.UNPROVEN
    block = stbc.decoder("bhv", 16, format=format, noise_var=0.02, work_limit=limit)
    out, = run([block], received(Y, H), chunk)
    edges = np.flatnonzero(np.diff(marked, prepend=False))
    assert len(edges) > 2 and out.tags == [(i * width, "unproven", marked[i]) for i in edges]
    assert block.unproven() == marked.sum()


@pytest.mark.parametrize("format", ["bytes", "llr"])
@pytest.mark.parametrize("kind", ["noise", "rank one", "zero"])
def test_a_flowgraph_stops_on_hopeless_input(kind, format):
    """Easy codewords come first, so that the block takes its largest bites when trouble starts."""
    _, Y, H = ref.random_link("bhv", 64, 12_000, snr_db=60)
    easy = 4000
    Y[easy:] = 3 * ref.gaussian(np.random.default_rng(1), *Y[easy:].shape)
    if kind == "rank one":
        H[easy:, 1] = H[easy:, 0]
    elif kind == "zero":
        H[easy:] = 0
    top, decoder = gr.top_block(), stbc.decoder("bhv", 64, format=format, noise_var=1e-3)
    for port, stream in enumerate(received(Y, H)):
        top.connect(source(stream, repeat=True), (decoder, port))
    top.connect(decoder, blocks.null_sink(4 if format == "llr" else 1))
    top.start()
    deadline = time.monotonic() + 30
    while decoder.codewords() <= easy and time.monotonic() < deadline:
        time.sleep(0.001)
    top.stop()
    at_stop = decoder.unproven()
    top.wait()
    assert (decoder.invalid() if kind == "zero" else at_stop) > 0
    assert decoder.unproven() - at_stop <= max(128, 2**27 / decoder.work_limit())


MEMORY = """
import re, sys, time
from gnuradio import blocks, gr, stbc

def peak_kb():
    return re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]

top = gr.top_block()
chain = [blocks.vector_source_b(range(251), True), stbc.encoder("bhv", 64),
         stbc.block_fading(4, 2, 4, snr_db=45)]
print(peak_kb())
decoder = stbc.decoder("bhv", 64, format=sys.argv[1], noise_var=3e-5, threads=2)
chain += [decoder, blocks.null_sink(decoder.output_signature().sizeof_stream_item(0))]
for before, after in zip(chain, chain[1:]):
    for port in range(after.input_signature().min_streams()):
        top.connect((before, port), (after, port))
top.start()
for codewords in 150_000, 750_000:  # by the first, every buffer has been filled
    while decoder.codewords() < codewords:
        time.sleep(0.001)
    print(peak_kb())
top.stop()
top.wait()
"""


@pytest.mark.parametrize("format", ["bytes", "llr"])
def test_memory_is_small_and_does_not_grow(format):
    printed = subprocess.check_output([sys.executable, "-c", MEMORY, format], timeout=120)
    before, early, late = map(int, printed.split())
    assert late - before < 16_000 and late - early < 500
