# SPDX-License-Identifier: GPL-3.0-or-later
"""The error meters and the strip chart, against NumPy."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stbc

from flowgraph import Stream, finish, run, source
from packets import pdu, wait_until


def running_mean(values, span):
    return [np.mean(values[max(0, i + 1 - span):i + 1]) for i in range(len(values))]


def damaged(n):
    rng = np.random.default_rng(1)
    sent = rng.integers(0, 256, n, np.uint8)
    wrong = rng.random((n, 8)) < np.linspace(0, 0.3, n)[:, None]
    return Stream(sent), Stream(sent ^ np.packbits(wrong)), wrong


@pytest.mark.parametrize("n, window, span, chunk", [
    (500, 1, 1, None), (1003, 10, 7, 1), (310_000, 100_000, 2, None)])
def test_bit_error_rate(n, window, span, chunk):
    sent, decided, wrong = damaged(n)
    meter = stbc.ber_meter(window, span)
    assert np.isnan(meter.rate())
    rates = run([meter], [sent, decided], chunk)[0].items
    expected = running_mean(wrong[:n - n % window].reshape(-1, 8 * window).mean(1), span)
    np.testing.assert_allclose(rates, expected, rtol=1e-6)
    assert meter.rate() == pytest.approx(expected[-1])
    assert (meter.errors(), meter.total()) == (wrong.sum(), 8 * n)


def test_the_output_may_stay_open_and_the_shorter_input_ends_the_count():
    sent, decided, wrong = damaged(1000)
    top, meter = gr.top_block(), stbc.ber_meter(100)
    top.connect(source(sent, repeat=True), (meter, 0))
    top.connect(source(decided), (meter, 1))
    finish(top)
    assert (meter.errors(), meter.total()) == (wrong.sum(), 8000)
    assert meter.rate() == pytest.approx(wrong[900:].mean())


def test_packet_error_rate():
    top, meter, sink = gr.top_block(), stbc.per_meter(span=3), blocks.vector_sink_f()
    top.connect(meter, sink)
    top.start()
    counts = dict(packets=0, bad_headers=0, bad_payloads=0, unsupported=0, truncated=0)
    outcomes = ["packets", *counts, "packets", "packets", "packets"]
    for n, outcome in enumerate(outcomes, 1):
        counts[outcome] += 1
        counters = pdu(b"", **{name: pmt.from_uint64(count) for name, count in counts.items()})
        for message in pmt.PMT_T, pdu(b"other"), counters:
            meter._post(pmt.intern("counters"), message)
        wait_until(lambda: len(sink.data()) == n)
    top.stop()
    top.wait()
    assert sink.data() == pytest.approx(running_mean([name != "packets" for name in outcomes], 3))
    assert (meter.errors(), meter.total(), meter.rate()) == (4, 9, 0)


@pytest.mark.parametrize("chunk", [1, None])
def test_strip_chart(chunk):
    values = np.arange(1.0, 41).reshape(2, 20)
    top, chart = gr.top_block(), stbc.strip_chart(5, 2)
    sinks = [blocks.vector_sink_f(5) for _ in values]
    for port, sink in enumerate(sinks):
        top.connect(blocks.vector_source_f(values[port].tolist()), (chart, port))
        top.connect((chart, port), sink)
    finish(top, chunk)
    for row, sink in zip(values, sinks):
        expected = np.lib.stride_tricks.sliding_window_view(np.pad(row, (4, 0), "edge"), 5)
        assert list(sink.data()) == expected.ravel().tolist()


@pytest.mark.parametrize("block, name", [
    (stbc.ber_meter, "window"), (stbc.ber_meter, "span"), (stbc.per_meter, "span"),
    (stbc.strip_chart, "length"), (stbc.strip_chart, "n_streams")])
@pytest.mark.parametrize("value", [0, 2 ** 31 - 1])
def test_bad_parameters(block, name, value):
    with pytest.raises(ValueError, match=f"{name} must be 1 to .*, not {value}"):
        block(**{name: value})
