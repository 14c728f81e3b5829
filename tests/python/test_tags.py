# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags and packets through the blocks."""
import numpy as np
import pytest
from gnuradio import stbc
from numpy.testing import assert_array_equal

import reference as ref
from flowgraph import Stream, antennas, run

pytestmark = pytest.mark.parametrize("chunk", [1, 5, None])


def data(n):
    return (np.arange(n) % 255 + 1).astype(np.uint8)


def link(name, qam, **options):
    code = stbc.Code(name, qam)
    return [stbc.encoder(code, **options), stbc.block_fading(code.n_tx, 2, code.n_slots, snr_db=80),
            stbc.decoder(code, **options)]


def test_tags_cross_the_link_once(chunk):
    """BHV at 16-QAM has 4 bytes and 4 samples per codeword; the last tag is in a partial one."""
    tags = [(0, "a", 1), (0, "b", "text"), (0, "b", "text"), (5, "a", 1), (100, "c", 2.5)]
    stream = Stream(data(101), tags)
    assert [s.tags for s in run(link("bhv", 16)[:1], [stream], chunk)] == [tags] * 4
    assert [s.tags for s in run(link("bhv", 16)[:2], [stream], chunk)] == [tags, tags, []]
    assert run(link("bhv", 16), [stream], chunk)[0].tags == tags


@pytest.mark.parametrize("name, qam, samples, bytes_", [
    ("alamouti", 4, 4, 1), ("alamouti", 64, 4, 3), ("silver", 64, 2, 3), ("bhv", 4, 2, 1)])
def test_offsets_follow_the_rate(name, qam, samples, bytes_, chunk):
    stream = Stream(data(40), [(k, "byte", k) for k in range(40)])
    sent = [(k * samples // bytes_, "byte", k) for k in range(40)]
    assert run(link(name, qam)[:1], [stream], chunk)[1].tags == sent
    back = [(offset * bytes_ // samples, key, k) for offset, key, k in sent]
    assert run(link(name, qam), [stream], chunk)[0].tags == back


@pytest.mark.parametrize("name, qam, lengths, samples, returned", [
    ("silver", 4, [3, 1, 20], [6, 2, 40], [3, 1, 20]),
    ("silver", 64, [6, 4, 1, 9], [4, 4, 2, 6], [6, 6, 3, 9]),
    ("alamouti", 64, [1, 3, 4, 2], [2, 4, 6, 4], [2, 3, 5, 3]),
    ("bhv", 4, [5, 2], [12, 4], [6, 2]),
])
def test_packets_are_padded_and_rescaled(name, qam, lengths, samples, returned, chunk):
    def length_tags(sizes):
        return [(sum(sizes[:i]), "packet_len", size) for i, size in enumerate(sizes)]

    stream = Stream(data(sum(lengths)), length_tags(lengths))
    for sent in run(link(name, qam)[:1], [stream], chunk):
        assert (len(sent.items), sent.tags) == (sum(samples), length_tags(samples))
    out, = run(link(name, qam), [stream], chunk)
    assert out.tags == length_tags(returned)
    packets = np.split(stream.items, np.cumsum(lengths)[:-1])
    assert_array_equal(out.items, np.concatenate(
        [np.pad(packet, (0, size - len(packet))) for packet, size in zip(packets, returned)]))


def test_a_packet_starts_on_a_codeword(chunk):
    out, = run(link("silver", 64), [Stream(data(5), [(1, "packet_len", 2)])], chunk)
    assert out.items.tolist() == [1, 0, 0, 2, 3, 0, 4, 5, 0]
    assert out.tags == [(3, "packet_len", 3)]


def test_length_tag_key(chunk):
    stream = Stream(data(4), [(0, "packet_len", 4), (0, "size", 4)])
    for key, values in ("size", [4, 8]), ("", [4, 4]):
        sent = run(link("silver", 4, length_tag=key)[:1], [stream], chunk)[0]
        assert [value for _, _, value in sent.tags] == values


def test_meaningless_lengths_are_ordinary_tags(chunk):
    tags = [(1, "packet_len", 0), (3, "packet_len", -5), (5, "packet_len", "long")]
    out, = run(link("silver", 16), [Stream(data(8), tags)], chunk)
    assert_array_equal(out.items, data(8))
    assert out.tags == tags


def test_end_of_burst_is_on_its_last_sample(chunk):
    tags = [(0, "tx_sob", True), (2, "tx_eob", True), (3, "tx_sob", True), (6, "tx_eob", True)]
    sent = run(link("bhv", 4)[:1], [Stream(data(7), tags)], chunk)[0]
    assert len(sent.items) == 16
    assert [offset for offset, _, _ in sent.tags] == [0, 7, 8, 15]


def test_decoder_merges_the_tags_of_all_inputs(chunk):
    _, Y, H = ref.random_link("silver", 64, 10, snr_db=60)
    first, second = (stream.items for stream in antennas(Y))
    inputs = [Stream(first, [(4, "rx_freq", 1)]),
              Stream(second, [(4, "rx_freq", 1), (4, "rx_freq", 2), (8, "gain", 3)]),
              Stream(H, [(2, "rx_freq", 1), (9, "estimate", 4)])]
    assert run([stbc.decoder("silver", 64)], inputs, chunk)[0].tags == [
        (6, "rx_freq", 1), (6, "rx_freq", 2), (12, "gain", 3), (27, "estimate", 4)]
