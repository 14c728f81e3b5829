# SPDX-License-Identifier: GPL-3.0-or-later
"""The mimo_channel block: its streams, tags and bursts, and its Companion definition."""
import importlib.util
import subprocess
import time

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, stbc

from flowgraph import Stream, run, source

X = (np.random.default_rng(1).normal(size=(2, 6000, 2)) @ [1, 1j]).astype(np.complex64)
UNKIND = dict(doppler=1e-3, profile="exponential5", carrier_offset=0.01, tx_delay=[0, 2.5],
              phase_noise=1e-5, snr_db=20, tone_db=-10, tone_frequency=0.2, burst_db=0,
              burst_length=50, burst_period=300, burst_samples=X[0, :99], iq_swap=True)


def streams(tags=()):
    return [Stream(x, tags) for x in X]


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.parametrize("chunk", [1, 37, None])
@pytest.mark.parametrize("ppm", [0, -5000, 5000])
def test_the_stream_is_that_of_the_arrays_tail_included(ppm, chunk):
    block = stbc.mimo_channel(2, 3, clock_ppm=ppm, h_period=5, **UNKIND)
    *y, h = run([block], [Stream(X[0]), Stream(X[1, :2000])], chunk)
    expected = stbc.MimoChannel(2, 3, clock_ppm=ppm, **UNKIND).run(X[:, :2000])
    assert np.array_equal([stream.items for stream in y], expected)
    assert len(h.items) == 6 * -(-expected.shape[1] // 5) and not h.tags


def test_h_is_the_gain_of_the_samples():
    block = stbc.mimo_channel(doppler=1e-3, carrier_offset=0.01, phase_noise=1e-4, gain_db=3,
                              phase_wander=1e-4, tx_drift=[0, 1e-3], h_period=3)
    *y, h = run([block], streams())
    expected = np.einsum("nrt,tn->rn", h.items.reshape(-1, 2, 2), X[:, ::3])
    assert np.allclose([stream.items[::3] for stream in y], expected, atol=1e-4)


def test_the_decoder_takes_h():
    data = np.random.default_rng(2).integers(0, 256, 3000, np.uint8)
    channel = stbc.mimo_channel(4, 2, doppler=1e-4, snr_db=40, h_period=4)
    out, = run([stbc.encoder("bhv", 4), channel, stbc.decoder("bhv", 4)], [Stream(data)])
    assert np.array_equal(out.items, data)


@pytest.mark.parametrize("ppm", [-1e4, 0, 1e4])
def test_tags_move_with_their_samples(ppm):
    offsets = [*range(0, 6000, 7), 5999]
    block = stbc.mimo_channel(clock_ppm=ppm)
    for y in run([block], streams([(i, "rx_time", (i, 0.5)) for i in offsets]), 50, 2):
        assert [value for _, _, value in y.tags] == [(i, 0.5) for i in offsets]
        assert all(abs(at - value[0] * (1 + ppm * 1e-6)) < 1.01 for at, _, value in y.tags)


def burst_tags(starts, ends, kinds):
    tags = [[(a, "packet_len", b - a), (a, "tx_sob", True), (b - 1, "tx_eob", True)]
            for a, b in zip(starts, ends)]
    return sorted(tag for burst in tags for tag in burst if tag[1] in kinds)


def assert_bursts_tile(y, kinds, count):
    starts = sorted({at for at, key, _ in y.tags if key != "tx_eob"})
    assert len(starts) == count and starts[0] == 0
    assert sorted(y.tags) == burst_tags(starts, starts[1:] + [len(y.items)], kinds)


@pytest.mark.parametrize("kinds", ["packet_len", "tx_sob tx_eob", "packet_len tx_sob tx_eob"])
@pytest.mark.parametrize("ppm, gap, chunk", [(-1e4, 0, None), (1e4, 0, 3), (-7777, 20, 3)])
def test_bursts_stay_whole(kinds, ppm, gap, chunk):
    edges = [0, 2, *range(9, 6000, 53), 6000]
    block = stbc.mimo_channel(clock_ppm=ppm, burst_gap=gap, tx_delay=gap / 3)
    y, _ = run([block], streams(burst_tags(edges, edges[1:], kinds)), chunk, 2)
    assert_bursts_tile(y, kinds, len(edges) - 1)
    assert len(y.items) == pytest.approx((6000 + gap * len(edges[1:])) * (1 + ppm * 1e-6), abs=1)


def test_each_burst_gets_its_own_channel():
    taps = np.arange(1, 4).reshape(3, 1, 1)
    block = stbc.mimo_channel(1, 1, replay=taps, burst_redraw=True, burst_gap=2)
    y, = run([block], [Stream(np.ones(12), burst_tags([0, 4, 8], [4, 8, 12], "tx_eob"))], 1, 1)
    assert np.array_equal(y.items, np.kron([1, 2, 3], [1, 1, 1, 1, 0, 0]))


def test_a_burst_does_not_wait_for_the_next():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    sender = pytest.importorskip("gnuradio.pdu").pdu_to_tagged_stream(gr.types.complex_t)
    block = stbc.mimo_channel(1, 1, tx_delay=0.5)
    top.connect(sender, block, sink)
    top.start()
    try:
        sender._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(X[0, :100])))
        wait_for(lambda: len(sink.data()) == 100)
        before = block.taps()[0]
        block._post(pmt.intern("redraw"), pmt.PMT_T)
        wait_for(lambda: block.taps()[0] != before)
    finally:
        top.stop()
        top.wait()


def test_lengths_hold_while_the_clock_changes():
    top, sink, block = gr.top_block(), blocks.vector_sink_c(), stbc.mimo_channel(1, 1)
    top.connect(source(Stream(X[0], [(0, "packet_len", 6000)]), repeat=True),
                blocks.head(8, 50 * 6000), blocks.throttle(8, 2e6), block, sink)
    top.start(500)
    for ppm in np.random.default_rng(3).uniform(-1e4, 1e4, 100):
        block.set_clock_ppm(ppm)
        assert block.clock_ppm() == ppm
        time.sleep(0.002)
    top.wait()
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    assert_bursts_tile(Stream(sink.data(), tags), "packet_len", 50)


@pytest.mark.parametrize("replay", [False, True])
def test_companion_block_and_its_callbacks(replay, tmp_path):
    def block(name, kind, **parameters):
        return dict(name=name, id=kind, parameters=parameters, states=dict(state="enabled"))

    np.save(tmp_path / "taps.npy", np.full((1, 1, 1), 2j))
    model = (dict(fading="replay", replay=str(tmp_path / "taps.npy")) if replay else
             dict(profile="custom", tap_delays="[0, knob]", tap_gains_db="[0, -3]"))
    graph = dict(
        options=dict(parameters=dict(id="live", generate_options="no_gui"), states={}),
        metadata=dict(file_format=1),
        blocks=[block("knob", "variable", value="1"), block("samp_rate", "variable", value="1e6"),
                block("source", "blocks_null_source"), block("sink", "blocks_null_sink"),
                block("channel", "stbc_mimo_channel", n_tx="1", n_rx="1", doppler="10 * knob",
                      snr_db="knob", rx_dc_db="-knob", tx_delay="[knob]", tone_db="-2 * knob",
                      tone_frequency="1e3 * knob", burst_db="knob", burst_length="10 * knob",
                      burst_period="100 * knob", burst_samples="[1, knob]", iq_swap="knob > 2",
                      **model)],
        connections=[["source", "0", "channel", "0"], ["channel", "0", "sink", "0"]])
    (tmp_path / "live.grc").write_text(yaml.safe_dump(graph))
    subprocess.run(["grcc", "-o", tmp_path, tmp_path / "live.grc"], check=True, timeout=120)
    spec = importlib.util.spec_from_file_location("live", tmp_path / "live.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    top = module.live()
    top.set_knob(5)
    channel = top.channel
    assert (channel.doppler(), channel.snr_db(), channel.rx_dc_db()) == (50, 5, -5)
    assert (channel.tone_db(), channel.tone_frequency(), channel.iq_swap()) == (-10, 5e3, True)
    assert (channel.burst_db(), channel.burst_length(), channel.burst_period()) == (5, 50, 500)
    gains, delays = channel.taps()
    assert delays.ravel().tolist() == ([5] if replay else [5, 10])
    assert (gains[0, 0, 0] == 2j) == replay
