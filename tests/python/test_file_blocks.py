# SPDX-License-Identifier: GPL-3.0-or-later
"""file_tx and file_sink: whole files, gaps, rounds, and the files that were there before."""
import math
import os
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stbc

from command import output
from flowgraph import finish, run
from packets import connect_all, payloads, pdu, post, wait_until


def link(tx, sink, *between):
    top, rx = gr.top_block(), stbc.packet_rx(passes=1)
    chain = [tx, *between, rx]
    for before, after in zip(chain, chain[1:]):
        connect_all(top, before, after)
    top.msg_connect(rx, "pdus", sink, "pdus")
    return top, rx


def deliver(sink, messages):
    """Runs a sink on these messages alone."""
    top, rx = gr.top_block(), stbc.packet_rx(1)
    top.connect(blocks.vector_source_c([0]), rx)
    top.msg_connect(rx, "pdus", sink, "pdus")
    post(sink, messages)
    finish(top)


def part(number, data=b"abc", last=False):
    return pdu(data, sequence=number, last=last)


@pytest.fixture
def sent(tmp_path):
    return tmp_path / "sent"


@pytest.fixture
def got(tmp_path):
    return tmp_path / "got"


@pytest.mark.parametrize("length", [0, 1, 1000, 1001, 3000, 35_149])
@pytest.mark.parametrize("as_stream", [False, True])
def test_a_file_arrives_whole(length, as_stream, sent, got):
    data, = payloads(1, length)
    sent.write_bytes(data)
    tx = stbc.stream_tx(flush_delay=math.inf) if as_stream else stbc.file_tx(sent)
    sink = stbc.file_sink(got)
    top, _ = link(tx, sink)
    if as_stream:
        top.connect(blocks.vector_source_b(list(data)), tx)
    finish(top)
    assert got.read_bytes() == data and sorted(os.listdir(got.parent)) == ["got", "sent"]
    assert sink.complete() and sink.progress() == 1 and sink.missing() == []
    assert sink.status() == f"{got} is complete: {length} bytes" and sink.path() == str(got)


def test_the_command_receives_two_rounds_as_one_file(sent, got, tmp_path):
    sent.write_bytes(payloads(1, 2500)[0])
    tx = stbc.file_tx(sent, rounds=2)
    for i, stream in enumerate(run([tx], [])):
        stream.items.tofile(tmp_path / f"{i}.cf32")
    assert (tx.rounds(), tx.packets()) == (2, 6)
    output(f"rx --raw {tmp_path}/0.cf32,{tmp_path}/1.cf32 --out {got}")
    assert got.read_bytes() == sent.read_bytes()


PEAK_MEMORY = """
import resource, sys
from gnuradio import blocks, gr, stbc
top, rx = gr.top_block(), stbc.stream_rx()
if sys.argv[1] == "file":
    tx = stbc.file_tx(sys.argv[2], "silver", 16, "none", packet_bytes=4096)
    top.msg_connect(rx, "pdus", stbc.file_sink(sys.argv[3], overwrite=True), "pdus")
    top.connect(rx, blocks.null_sink(1))
else:
    tx = stbc.stream_tx("silver", 16, "none", packet_bytes=4096)
    top.connect(blocks.file_source(1, sys.argv[2]), tx)
    top.connect(rx, blocks.file_sink(1, sys.argv[3]))
for port in range(2):
    top.connect((tx, port), (rx, port))
top.run()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.parametrize("kind", ["file", "stream"])
def test_memory_does_not_follow_the_length(kind, sent, got):
    def peak_kb(length):
        sent.write_bytes(np.random.default_rng(1).bytes(length))
        printed = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, kind, sent, got],
                                          timeout=300)
        assert got.read_bytes() == sent.read_bytes()
        return int(printed.split()[-1])

    growth = peak_kb(5_000_001) - peak_kb(500_001)
    assert growth < 2500 or "asan" in os.environ.get("LD_PRELOAD", "")  # it keeps freed memory


def test_rounds_fill_the_gaps_of_a_lossy_link(sent, got):
    sent.write_bytes(payloads(1, 50_001)[0])
    tx, sink = stbc.file_tx(sent, packet_bytes=500, rounds=0), stbc.file_sink(got)
    channel = stbc.mimo_channel(2, 2, snr_db=13.5, signal_power=0.09, burst_redraw=True, seed=3)
    top, rx = link(tx, sink, channel)
    top.start()
    try:
        wait_until(sink.complete)
        assert got.read_bytes() == sent.read_bytes()  # while the flowgraph still runs
    finally:
        top.stop()
        top.wait()
    assert tx.rounds() >= 2 and 0.3 < 1 - rx.packets() / tx.packets() < 0.5


def test_gaps_are_zeros_and_are_listed(got, capfd):
    sink = stbc.file_sink(got)
    deliver(sink, [part(5, b"z", last=True), part(3), part(0), part(3)])
    assert got.read_bytes() == b"abc" + bytes(6) + b"abc" + bytes(3) + b"z"
    assert not sink.complete() and sink.progress() == 0.5 and sink.missing() == [(1, 2), (4, 4)]
    assert sink.status() == f"{got} is incomplete: 3 of 6 packets"
    assert "missing packets (3 of 6): 1-2, 4" in "".join(capfd.readouterr())


@pytest.mark.parametrize("overwrite, whole, name", [
    (False, True, "got.new"), (False, False, "got.partial"), (True, False, "got.partial"),
    (True, True, "got")])
def test_an_old_file_is_kept(overwrite, whole, name, got):
    got.write_bytes(b"old")
    sink = stbc.file_sink(got, overwrite=overwrite)
    for again in "", "" if name == "got" else "2":
        deliver(sink, [part(0, last=whole)])
        assert sink.path() == f"{got.with_name(name)}{again}" and sink.complete() == whole
        assert got.with_name(name + again).read_bytes() == b"abc"
    assert got.read_bytes() == (b"abc" if name == "got" else b"old")


def test_packets_of_two_files_are_not_called_complete(got):
    sink = stbc.file_sink(got)
    deliver(sink, [part(0), part(0, b"xyz"), part(1, last=True)])
    assert not sink.complete() and "1 others do not fit this file" in sink.status()


def test_without_a_packet_nothing_is_written(got, capfd):
    sink = stbc.file_sink(got)
    deliver(sink, [pmt.PMT_T, pdu(b"x"), part(-1), part(0, b""), part(0, last=1)])
    assert os.listdir(got.parent) == [] and sink.status() == "no packet yet"
    assert math.isnan(sink.progress()) and not sink.complete() and sink.path() == ""
    log = "".join(capfd.readouterr())
    assert log.count("ignoring messages") == 1 and "no packet arrived" in log


def test_a_file_that_cannot_be_written_is_reported():
    sink = stbc.file_sink("/dev/full")
    deliver(sink, [part(0, last=True)])
    assert not sink.complete() and sink.status().startswith("failed: ")


def test_a_file_that_vanishes_ends_the_rounds(sent, capfd):
    sent.write_bytes(b"x")
    tx = stbc.file_tx(sent, rounds=0)
    sent.unlink()
    run([tx], [])
    assert tx.rounds() == 1 and "stopped sending" in "".join(capfd.readouterr())


def test_bad_parameters(sent, tmp_path):
    with pytest.raises(RuntimeError, match="No such file"):
        stbc.file_tx(sent)
    with pytest.raises(RuntimeError, match="No such file"):
        stbc.file_sink(sent / "below")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a regular file"):
        stbc.file_tx(tmp_path / "pipe")
    sent.touch()
    with pytest.raises(ValueError, match="rounds must be 0 to"):
        stbc.file_tx(sent, rounds=-1)
