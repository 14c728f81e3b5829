# SPDX-License-Identifier: GPL-3.0-or-later
"""stream_tx and stream_rx: the end of a stream, slow ends, and lost packets."""
import os
import time

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gr, stbc

from flowgraph import Stream, finish, run, source
from packets import Inbox, connect_all, payloads, pdu, receive, transmit, wait_until
from test_grc import DATA, ROOT, compile_flowgraph, send


def as_stream(data):
    return Stream(np.frombuffer(data, np.uint8))


def link(data_source, tx, rx, sink):
    top = gr.top_block()
    top.connect(data_source, tx)
    connect_all(top, tx, rx)
    top.connect(rx, sink)
    return top


@pytest.mark.parametrize("length", [0, 1, 99, 100, 101, 200, 35_149])
@pytest.mark.parametrize("chunk, continuous, threads", [(None, False, 1), (997, True, 2)])
def test_a_stream_arrives_whole(length, chunk, continuous, threads):
    data, = payloads(1, length)
    tx = stbc.stream_tx(packet_bytes=100, continuous=continuous, flush_delay=float("inf"))
    rx, sink = stbc.stream_rx(threads=threads), blocks.vector_sink_b()
    top = link(source(as_stream(data)), tx, rx, sink)
    inbox = Inbox(top, rx)
    finish(top, chunk)
    assert bytes(sink.data()) == data and not sink.tags() and rx.lost() == 0
    assert tx.packets() == max(1, -(-length // 100))
    assert inbox.field("last") == [False] * (tx.packets() - 1) + [True]


def test_the_samples_are_those_of_packet_tx():
    options = dict(code="bhv", qam=4, fec="3/4", fft_size=128, lead=3, tail=5, length_tag="len")
    first, second = payloads(2, 40)
    streams = run([stbc.stream_tx(packet_bytes=40, **options)], [as_stream(first + second)])
    wanted = transmit(stbc.packet_tx(**options), [first, pdu(second, last=True)])
    assert np.array_equal([stream.items for stream in streams], wanted)
    half = wanted.shape[1] // 2
    assert [tag for tag in streams[3].tags if tag[1] == "len"] == [(0, "len", half),
                                                                   (half, "len", half)]


@pytest.mark.parametrize("delay, continuous, threads", [
    (0, False, 1), (0.2, False, 2), (0.2, True, 1), (float("inf"), False, 1)])
def test_a_slow_source_is_flushed_after_the_delay(delay, continuous, threads):
    reading, writing = os.pipe()
    sink = blocks.vector_sink_b()
    top = link(blocks.file_descriptor_source(1, reading, False),
               stbc.stream_tx(packet_bytes=10, flush_delay=delay, continuous=continuous),
               stbc.stream_rx(threads=threads), sink)
    top.start()
    try:
        began = time.monotonic()
        os.write(writing, b"ten bytes, and more")
        wait_until(lambda: len(sink.data()) >= 10)
        if delay == float("inf"):
            time.sleep(0.3)
            assert len(sink.data()) == 10
        else:
            wait_until(lambda: len(sink.data()) == 19)
            assert time.monotonic() - began >= delay
        os.write(writing, b"!")
    finally:
        os.close(writing)
        top.wait()
    assert bytes(sink.data()) == b"ten bytes, and more!"


def test_a_blocked_reader_holds_up_the_source():
    endless, tx = blocks.null_source(1), stbc.stream_tx("silver", 64, "none")
    reading, writing = os.pipe()
    top = link(endless, tx, stbc.stream_rx(), blocks.file_descriptor_sink(1, writing))
    top.start()
    try:
        wait_until(lambda: tx.packets() > 100)
        before = 0
        while before != tx.packets() < 1000:
            before = tx.packets()
            time.sleep(0.3)
        assert endless.nitems_written(0) < 500_000  # a pipe and a few buffers
    finally:
        top.stop()
        os.close(reading)
        top.wait()


def bursts(parts):
    """The samples [2, n] of each of the equally long parts of a stream."""
    messages = [pdu(part, last=i == len(parts) - 1) for i, part in enumerate(parts)]
    return np.split(transmit(stbc.packet_tx(), messages), len(parts), axis=1)


def through(rx, air):
    samples = np.concatenate(air, axis=1)
    out, = run([rx], [Stream(row) for row in samples], chunk=777)
    return out.items.tobytes(), [(offset, value) for offset, key, value in out.tags]


@pytest.mark.parametrize("lost, max_fill, kept, tags", [
    ("skip", 10, "1458", [(0, 1), (500, 2), (1500, 2)]),
    ("zeros", 10, "-1--45--8-", [(0, 1), (1000, 2), (3000, 1), (3500, 1), (4500, 1)]),
    ("zeros", 1, "-145--8-", [(0, 1), (1000, 2), (2000, 1), (2500, 1), (3500, 1)])])
def test_lost_packets(lost, max_fill, kept, tags):
    """Packets 0, 2, 3 and 7 vanish; 6 and the last keep only their headers."""
    parts = payloads(10, 500)
    air = bursts(parts)
    for i in 6, 9:
        air[i][:, -700:] = 0
    rx = stbc.stream_rx(lost=lost, max_fill=max_fill)
    data, found = through(rx, [air[i] for i in (1, 4, 5, 6, 8, 9)])
    assert data == b"".join(bytes(500) if i == "-" else parts[int(i)] for i in kept)
    assert found == tags and rx.lost() == 6 and rx.counters()["bad_payloads"] == 2


def test_a_transmitter_that_starts_again():
    parts = payloads(4, 50)
    air = bursts(parts)
    rx = stbc.stream_rx()
    data, tags = through(rx, [air[i] for i in (0, 1, 2, 3, 0, 1, 2, 2, 1, 2, 3)])
    assert data == b"".join(parts[i] for i in (0, 1, 2, 3, 0, 1, 2, 1, 2, 3))
    assert tags == [(350, 1)] and rx.lost() == 1


def test_a_missing_end_is_logged(capfd):
    through(stbc.stream_rx(), bursts(payloads(3, 50))[:2])
    assert "the end of the stream may be missing" in "".join(capfd.readouterr())


def test_tags_of_the_bytes_and_the_samples_stay_behind():
    streams = run([stbc.stream_tx(continuous=True)], [Stream(np.ones(5, np.uint8), [(0, "a", 1)])])
    assert "a" not in [key for _, key, _ in streams[0].tags]
    assert receive(stbc.packet_rx(), [s.items for s in streams]).payloads() == [b"\1" * 5]
    out, = run([stbc.stream_rx()], [Stream(s.items, [(0, "b", 2)])
                                    for s in streams])
    assert out.items.tolist() == [1] * 5 and out.tags == []


@pytest.mark.parametrize("block, options, cause", [
    (stbc.stream_tx, {"packet_bytes": 0}, "packet_bytes must be 1 to 4096"),
    (stbc.stream_tx, {"packet_bytes": 4097}, "packet_bytes must be 1 to 4096"),
    (stbc.stream_tx, {"flush_delay": -1}, "flush_delay"),
    (stbc.stream_tx, {"flush_delay": float("nan")}, "flush_delay"),
    (stbc.stream_rx, {"lost": "fill"}, "'skip' or 'zeros'"),
    (stbc.stream_rx, {"max_fill": -1}, "max_fill")])
def test_bad_parameters(block, options, cause):
    with pytest.raises(ValueError, match=cause):
        block(**options)


def test_both_blocks_work_in_companion(tmp_path):
    graph = yaml.safe_load((ROOT / "examples" / "1_check_link_2x2.grc").read_text())
    kept = ("in_file", "out_file", "source", "sink")
    graph["blocks"] = [block for block in graph["blocks"] if block["name"] in kept]
    for name, parameters in [("tx", {"flush_delay": "float('inf')", "packet_bytes": "700"}),
                             ("rx", {"lost": "zeros", "threads": "2"})]:
        graph["blocks"].append({"id": f"stbc_stream_{name}", "name": name, "parameters": parameters,
                                "states": {"coordinate": [0, 0], "rotation": 0, "state": True}})
    graph["connections"] = [["source", "0", "tx", "0"], ["tx", "0", "rx", "0"],
                            ["tx", "1", "rx", "1"], ["rx", "0", "sink", "0"]]
    (tmp_path / "stream.grc").write_text(yaml.safe_dump(graph))
    script = compile_flowgraph(tmp_path / "stream.grc", tmp_path)
    assert all(text in script.read_text() for text in ("packet_bytes=700", '"zeros"', "threads=2"))
    assert send(script)[1] == DATA
