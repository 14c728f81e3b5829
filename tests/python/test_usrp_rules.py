# SPDX-License-Identifier: GPL-3.0-or-later
"""packet_tx obeys gr-uhd's tag rules, as judged by a stand-in sink that is itself put to test."""
import numpy as np
import pmt
import pytest
from gnuradio import gr, stbc

from flowgraph import finish, source, Stream
from packets import (connect_all, device_time, feed, payloads, pdu, post, post_end, receive,
                     wait_until)
from usrp import StandInSink

TWO_BURSTS = np.tile(np.repeat([0.5, 0], 50), (2, 2)).astype(np.complex64)
MARKS = [(0, "tx_sob", True), (99, "tx_eob", True), (100, "tx_sob", True), (199, "tx_eob", True)]
LENGTHS = [(0, "len", 100), (100, "len", 100)]
TIMES = [(0, "tx_time", device_time(1, 0)), (100, "tx_time", device_time(1, 0.5))]


def faults_of(tags, samples=TWO_BURSTS, **options):
    top, sink = gr.top_block(), StandInSink(len(samples), **options)
    feed(top, sink, samples, tags)
    finish(top)
    return sink.verdict()[1]


@pytest.mark.parametrize("tags, options, fault", [
    (MARKS + TIMES, {"samples": TWO_BURSTS[:1]}, None),
    (MARKS, {"samples": TWO_BURSTS[:1]}, None),
    (MARKS, {}, "first burst is late"),
    (MARKS + TIMES, {}, "first burst may lose its end mark"),
    (LENGTHS, {"length_tag": "len"}, "channels do not start together"),
    (LENGTHS + TIMES + MARKS[:1], {"length_tag": "len"}, None),
    ([], {"continuous": True}, None),
    (MARKS, {"continuous": True}, "burst tag in a continuous stream"),
    (MARKS[:3], {}, "tx_sob and tx_eob do not pair"),
    (MARKS[:3] + [(198, "tx_eob", True)], {}, "samples outside a burst"),
    ([MARKS[0], (100, "tx_eob", True)] + MARKS[2:], {}, "bursts overlap"),
    (MARKS, {"length_tag": "len"}, "samples outside a burst"),
    ([(0, "len", 99), LENGTHS[1]], {"length_tag": "len"}, "samples outside a burst"),
    ([(0, "len", 101), LENGTHS[1]], {"length_tag": "len"}, "bursts overlap"),
    ([LENGTHS[0], (100, "len", 101)], {"length_tag": "len"}, "underrun"),
    ([LENGTHS[0], (100, "len", 100.0)], {"length_tag": "len"}, "length is not a positive integer"),
    (MARKS, {"tail": 51}, "no tail"),
    (MARKS + TIMES[:1], {}, "only some bursts are timed"),
    (MARKS + [(1, "tx_time", device_time(1, 0))], {}, "tx_time is not on a first sample"),
    (MARKS + [(0, "tx_time", 1.5)], {}, "tx_time is not (uint64, double)"),
    (MARKS + [(0, "tx_time", (1, 0.5))], {}, "tx_time is not (uint64, double)"),
    (MARKS + TIMES, {"rate": 100}, "late burst")])
def test_the_stand_in_catches_each_violation(tags, options, fault):
    faults = faults_of(tags, **options)
    assert fault in faults if fault else not faults


@pytest.mark.parametrize("value", [1.01, -1.01j, np.nan])
def test_the_stand_in_watches_the_range_of_every_channel(value):
    samples = TWO_BURSTS.copy()
    samples[1, 7] = value
    assert faults_of([], samples, continuous=True, tail=0) == {"outside the DAC's range"}


def test_the_stand_in_reads_port_0_only():
    top, sink = gr.top_block(), StandInSink(2)
    top.connect(source(Stream(TWO_BURSTS[0])), (sink, 0))
    top.connect(source(Stream(TWO_BURSTS[1], MARKS)), (sink, 1))
    finish(top)
    assert sink.verdict() == ([], {"samples outside a burst"})


def on_the_air(tx, sink, messages, chunk=None, fault=None):
    top = gr.top_block()
    connect_all(top, tx, sink)
    post(tx, messages)
    post_end(tx)
    finish(top, chunk)
    bursts, faults = sink.verdict()
    assert faults == ({fault} if fault else set())
    return bursts


def heard(burst):
    return receive(stbc.packet_rx(len(burst.samples)), burst.samples).payloads()


@pytest.mark.parametrize("chunk", [7, 1000, None])
@pytest.mark.parametrize("code, n_tx, length_tag, timed, fault", [
    ("bhv", 4, "packet_len", True, None),
    ("siso", 1, "", False, None),
    ("bhv", 4, "packet_len", False, "channels do not start together"),
    ("silver", 2, "", False, "first burst is late"),
    ("silver", 2, "", True, "first burst may lose its end mark")])
def test_each_packet_is_one_burst_and_several_channels_need_length_and_time(
        code, n_tx, length_tag, timed, fault, chunk):
    sent = [b"x", *payloads(3, range(2, 300)), bytes(4096)]
    times = [(1_800_000_000 + i, 0.123456789012) if timed else None for i in range(len(sent))]
    messages = [pdu(data, tx_time=device_time(*time)) if timed else data
                for data, time in zip(sent, times)]
    tx = stbc.packet_tx(code, 16, length_tag=length_tag, amplitude=0.5, lead=10, tail=77)
    bursts = on_the_air(tx, StandInSink(n_tx, length_tag, tail=77), messages, chunk, fault)
    assert [burst.time for burst in bursts] == times
    assert [heard(burst) for burst in bursts] == [[data] for data in sent]
    for burst in bursts:
        assert list(np.flatnonzero(np.any(burst.samples, axis=0))[[0, -1]]) == pytest.approx(
            [10, burst.samples.shape[1] - 78], abs=1)


def test_every_form_of_tx_time_becomes_the_sinks():
    forms = [2.25, 3, (4, 0.5), (4, 1.75), pmt.cons(pmt.from_uint64(7), pmt.from_double(0.125))]
    bursts = on_the_air(stbc.packet_tx(length_tag="len"), StandInSink(2, "len"),
                        [pdu(b"x", tx_time=t) for t in forms])
    assert [burst.time for burst in bursts] == [(2, 0.25), (3, 0), (4, 0.5), (5, 0.75), (7, 0.125)]


@pytest.mark.parametrize("times", [[1.0, None, 2.0], [None, 1.0, None]])
def test_every_burst_is_timed_or_none(times):
    tx = stbc.packet_tx("siso")
    messages = [pdu(b"x", tx_time=time) if time else b"x" for time in times]
    assert len(on_the_air(tx, StandInSink(1), messages)) == 2 and tx.dropped() == 1


def test_a_continuous_stream_idles_between_packets():
    top, tx = gr.top_block(), stbc.packet_tx(continuous=True)
    sink = StandInSink(2, continuous=True, tail=256)
    connect_all(top, tx, sink)
    sent = payloads(3, 100)
    top.start(256)
    for count, data in enumerate(sent, 1):
        mark = tx.nitems_written(0)
        wait_until(lambda: tx.nitems_written(0) > mark + 5000)
        post(tx, [data])
        wait_until(lambda: tx.packets() == count)
    post_end(tx)
    top.wait()
    (burst,), faults = sink.verdict()
    assert not faults and heard(burst) == sent
    assert np.sum(np.diff(np.flatnonzero(burst.samples[0])) > 4000) == 2
