# SPDX-License-Identifier: GPL-3.0-or-later
"""A short ./run soak, the faults that it must notice, and restarts of running flowgraphs."""
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, stbc

from packets import Inbox, connect_all, payloads, post, wait_until

SOAK = Path(__file__).parents[2] / "tools" / "soak.py"


def test_a_short_soak():
    result = subprocess.run([sys.executable, SOAK, "2e7"], capture_output=True, text=True)
    assert result.returncode == 0 and "passed" in result.stdout, result.stdout + result.stderr


def test_the_soak_notices_each_fault():
    soak = runpy.run_path(SOAK)

    def faults(pdus=((0, 0), (1, 1)), **fields):
        outcome = soak["Outcome"](**{"sent": 2, "memory": [50, 51], **fields})
        for sequence, content in pdus:
            outcome.count(sequence, soak["payload"](content))
        return outcome.faults()

    assert faults() == []
    assert faults([(0, 0), (1, 2)]) == faults([(1, 1), (1, 1)]) == ["corrupt PDUs"]
    assert faults(longest_pause=61) == ["a stall"]
    assert faults(memory=[50, 55]) == ["growing memory"]
    assert faults(sent=5) == ["over half the packets lost"]


@pytest.mark.parametrize("continuous", [False, True])
def test_the_packet_link_restarts_in_the_middle_of_packets(continuous):
    top, tx = gr.top_block(), stbc.packet_tx(continuous=continuous)
    channel, rx = stbc.mimo_channel(fading="none", clock_ppm=10), stbc.packet_rx()
    connect_all(top, tx, channel)
    for port in range(2):
        top.connect((channel, port), (rx, port))
    inbox, sent = Inbox(top, rx), payloads(200, 1000)
    for first in range(0, len(sent), 20):
        post(tx, sent[first:first + 20])
        wanted = len(inbox) + 2
        top.start()
        wait_until(lambda: len(inbox) >= wanted)
        top.stop()
        top.wait()
    numbers = inbox.field("sequence")
    assert numbers == sorted(set(numbers))
    assert inbox.payloads() == [sent[number] for number in numbers]


@pytest.mark.parametrize("by_lock", [False, True])
def test_the_codeword_link_restarts_on_a_codeword(by_lock):
    """Each run loses what the buffers held, and must then decode whole codewords again."""
    top, sink = gr.top_block(), blocks.vector_sink_b()
    encoder, decoder = stbc.encoder("silver", 4), stbc.decoder("silver", 4, 2)
    channel = stbc.block_fading(2, 2, 2, snr_db=200)
    top.connect(blocks.vector_source_b([0xb4], True), encoder)
    connect_all(top, encoder, channel)
    for port in range(3):
        top.connect((channel, port), (decoder, port))
    top.connect(decoder, blocks.throttle(1, 2e5), sink)
    top.start(101)
    wrong = 0
    for _ in range(20):
        wait_until(lambda: len(sink.data()) > 500)
        wrong += np.count_nonzero(np.array(sink.data()) != 0xb4)
        if by_lock:
            top.lock()
            sink.reset()
            top.unlock()
        else:
            top.stop()
            top.wait()
            sink.reset()
            top.start(101)
    top.stop()
    top.wait()
    assert wrong == 0
