# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet_tx block: its queue, its modes, and the end of a run."""
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stbc
from gnuradio.pdu import tagged_stream_to_pdu

from flowgraph import finish
from packets import (Inbox, connect_all, payloads, pdu, post, post_end, receive, transmit,
                     wait_until)
from usrp import StandInSink


def loopback(tx, **options):
    top = gr.top_block()
    rx = stbc.packet_rx(tx.output_signature().min_streams(), **options)
    connect_all(top, tx, rx)
    return top, rx, Inbox(top, rx)


@pytest.mark.parametrize("chunk, code, qam", [
    (61, "silver", 16), (1000, "bhv", 4), (4096, "bhv", 16), (None, "silver", 4)])
def test_ten_thousand_packets_back_to_back(chunk, code, qam):
    """Stock blocks flood the queue and end long before it drains; no sample follows the last."""
    data = np.random.default_rng(1).bytes(10_000 * 20)
    tx = stbc.packet_tx(code, qam, lead=0, tail=0)
    top, rx, inbox = loopback(tx)
    cut = tagged_stream_to_pdu(gr.types.byte_t, "len")
    top.connect(blocks.vector_source_b(list(data)), blocks.stream_to_tagged_stream(1, 1, 20, "len"),
                cut)
    top.msg_connect(cut, "pdus", tx, "pdus")
    finish(top, chunk)
    assert b"".join(inbox.payloads()) == data
    assert inbox.field("sequence") == list(range(10_000))
    assert (tx.packets(), tx.queued(), tx.dropped()) == (10_000, 0, 0)
    assert {name: count for name, count in rx.counters().items() if count} == dict.fromkeys(
        ["detections", "packets", "passes"], 10_000)


def test_a_continuous_stream_packs_waiting_packets_and_ends():
    sent = payloads(20, range(1, 200))
    packed = transmit(stbc.packet_tx(lead=0, tail=0), sent)
    stream = transmit(stbc.packet_tx(continuous=True, lead=5, tail=9), sent)
    assert np.array_equal(stream, np.pad(packed, [(0, 0), (5, 9)]))


BAD_MESSAGES = [
    (pmt.intern("hello"), "not a PDU"),
    (pmt.PMT_NIL, "not a PDU"),
    (pmt.init_u8vector(1, [1]), "not a PDU"),
    (pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [1])), "not a PDU"),
    (pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1])), "not a u8vector"),
    (pdu(b""), "0 bytes, not 1 to 4096"),
    (pdu(bytes(4097)), "4097 bytes, not 1 to 4096"),
    (pdu(b"x", last=1), "'last' is neither"),
    *[(pdu(b"x", tx_time=time), "tx_time is neither")
      for time in ["soon", -1, -0.5, float("nan"), 1e300, (1,), (1.5, 0.5), (1, "x")]]]


def test_a_bad_message_costs_only_itself():
    tx = stbc.packet_tx()
    sent = payloads(len(BAD_MESSAGES), 10)
    samples = transmit(tx, [m for (bad, _), good in zip(BAD_MESSAGES, sent) for m in (bad, good)])
    inbox = receive(stbc.packet_rx(), samples)
    assert inbox.payloads() == sent and inbox.field("sequence") == list(range(len(sent)))
    assert tx.dropped() == len(BAD_MESSAGES)


def test_the_log_names_each_cause():
    program = """from test_packet_tx import *
transmit(stbc.packet_tx(), [message for message, _ in BAD_MESSAGES])
transmit(stbc.packet_tx(continuous=True), [pdu(b"x", tx_time=1.0)])
transmit(stbc.packet_tx(max_queue=1), [b"x", b"y"])"""
    log = subprocess.check_output([sys.executable, "-B", "-c", program], stderr=subprocess.STDOUT,
                                  cwd=Path(__file__).parent, text=True, timeout=60)
    lines = [line for line in log.splitlines() if "dropped a message" in line]
    causes = [cause for _, cause in BAD_MESSAGES] + ["needs bursts", "queue is full"]
    assert len(lines) == len(causes)
    for line, cause in zip(lines, causes):
        assert cause in line


def test_a_full_queue_drops_the_newest():
    tx, sent = stbc.packet_tx(max_queue=3), payloads(5, 10)
    assert receive(stbc.packet_rx(), transmit(tx, sent)).payloads() == sent[:3]
    assert tx.dropped() == 2


def test_the_mode_changes_while_running():
    tx = stbc.packet_tx("silver", 16, n_tx=4, continuous=True)
    top, _, inbox = loopback(tx)
    steps = [({}, ("silver", 16, "1/2")), ({"qam": 4}, ("silver", 4, "1/2")),
             ({"code": "bhv"}, ("bhv", 4, "1/2")), ({"fec": "3/4"}, ("bhv", 4, "3/4")),
             ({"code": stbc.Code("alamouti", 64), "fec": "none"}, ("alamouti", 64, "none"))]
    sent = payloads(len(steps), 300)
    top.start()
    for count, ((change, mode), data) in enumerate(zip(steps, sent), 1):
        tx.set_mode(**change)
        assert tx.mode() == mode
        post(tx, [data])
        wait_until(lambda: len(inbox) == count)
    top.stop()
    top.wait()
    assert inbox.payloads() == sent and inbox.field("n_tx") == [2, 2, 4, 4, 2]
    assert [(m["code"], m["qam"], m["fec"]) for m in inbox.metadata()] == [m for _, m in steps]


def test_changes_in_the_middle_of_packets_lose_none():
    tx = stbc.packet_tx(n_tx=4)
    top, _, inbox = loopback(tx)
    modes = [("silver", 4, "1/2"), ("bhv", 16, "3/4"), ("golden", 16, "none")]
    tx.set_mode(*modes[0])
    sent = payloads(30, 200)
    top.start(100)
    for count, data in enumerate(sent):
        post(tx, [data])
        mark = tx.packets()
        tx.set_mode(*modes[count % 3])
        wait_until(lambda: tx.packets() >= min(mark + 1, count))
    post_end(tx)
    top.wait()
    assert inbox.payloads() == sent and len(set(inbox.field("code"))) > 1


@pytest.mark.parametrize("change", [{"code": "bhv"}, {"code": "tin"}, {"qam": 8}, {"fec": "2/3"},
                                    {"code": "golden", "fec": "2/3"}])
def test_a_refused_mode_leaves_the_old_one(change):
    tx = stbc.packet_tx("silver", 4, "3/4")
    with pytest.raises(ValueError):
        tx.set_mode(**change)
    assert tx.mode() == ("silver", 4, "3/4")
    assert np.array_equal(transmit(tx, [b"x"]), transmit(stbc.packet_tx(*tx.mode()), [b"x"]))


@pytest.mark.parametrize("options, word", [
    ({"fec": "2/3"}, "3/4"), ({"fft_size": 100}, "128"), ({"amplitude": 2}, "amplitude"),
    ({"n_tx": 5}, "4"), ({"lead": -1}, "lead"), ({"tail": 1 << 30}, "tail"),
    ({"max_queue": -1}, "max_queue"), ({"continuous": True, "length_tag": "len"}, "length_tag")])
def test_bad_parameters(options, word):
    with pytest.raises(ValueError, match=word):
        stbc.packet_tx(**options)


def test_a_burst_that_a_stop_cut_short_is_sent_again_whole():
    tx, sent = stbc.packet_tx("alamouti", 4), payloads(2, 4096)
    top = gr.top_block()
    for port in range(2):
        top.connect((tx, port), blocks.head(8, 100), blocks.null_sink(8))
    post(tx, sent)
    finish(top)
    assert (tx.packets(), tx.queued()) == (0, 2)

    top, sink = gr.top_block(), StandInSink(2)
    connect_all(top, tx, sink)
    post_end(tx)
    finish(top)
    bursts, faults = sink.verdict()
    assert faults == {"first burst is late"}  # as with any bursts that have no length tag
    assert receive(stbc.packet_rx(), np.hstack([b.samples for b in bursts])).payloads() == sent


def test_start_stop_and_restart():
    tx = stbc.packet_tx(continuous=True)
    top, rx, inbox = loopback(tx)
    sent = payloads(3, 100)
    for count, data in enumerate(sent, 1):
        top.start()
        post(tx, [data])
        wait_until(lambda: len(inbox) == count)
        top.stop()
        top.wait()
    assert inbox.payloads() == sent and inbox.field("sequence") == [0, 1, 2]
    assert rx.packets() == 3


def test_the_link_resumes_after_a_lock():
    """Each lock loses what GNU Radio's buffers hold, which is less than one of these packets."""
    tx, sent = stbc.packet_tx("alamouti", 4, continuous=True), payloads(60, 2000)
    top, _, inbox = loopback(tx)
    post(tx, sent)
    top.start(500)
    for count in 1, 5, 10:
        wait_until(lambda: len(inbox) >= count)
        top.lock()
        top.unlock()
    post_end(tx)
    top.wait()
    numbers = inbox.field("sequence")
    assert numbers == sorted(set(numbers)) and len(numbers) >= len(sent) - 3
    assert inbox.payloads() == [sent[number] for number in numbers]


def test_the_count_starts_again_after_a_last_packet():
    marks = [False, False, True, False, True, True, False]
    samples = transmit(stbc.packet_tx(), [pdu(b"x", last=last) for last in marks])
    inbox = receive(stbc.packet_rx(), samples)
    assert inbox.field("sequence") == [0, 1, 2, 0, 1, 0, 0] and inbox.field("last") == marks


@pytest.mark.parametrize("length, fft_size, lead", [(1500, 64, 64), (4096, 256, 300_000)])
def test_a_tagged_stream_block_gets_the_longest_burst(length, fft_size, lead):
    """The slow mode is set after the buffers were made."""
    tx = stbc.packet_tx("silver", 64, "none", fft_size=fft_size, lead=lead, length_tag="len")
    top = gr.top_block()
    inboxes = []
    for port in range(2):
        to_pdu = tagged_stream_to_pdu(gr.types.complex_t, "len")
        top.connect((tx, port), to_pdu)
        inboxes.append(Inbox(top, to_pdu))
    top.start()
    try:
        tx.set_mode("alamouti", 4, "1/2")
        post(tx, payloads(2, length))
        wait_until(lambda: all(len(inbox) == 2 for inbox in inboxes))
    finally:
        top.stop()
        top.wait()
    samples = [np.concatenate(inbox.vectors()) for inbox in inboxes]
    assert receive(stbc.packet_rx(fft_size=fft_size), samples).payloads() == payloads(2, length)
