# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet_rx block: metadata, plots, and recovery from damaged streams."""
import numpy as np
import pytest
from gnuradio import blocks, gr, stbc

from flowgraph import finish
from packets import Inbox, device_time, feed, payloads, pdu, receive, transmit, wait_until

SENT = payloads(6, 400)
H = np.array([[1, 0.5j], [-0.3, 0.9 - 0.4j]])
RATE = 2e6


def through_channel(samples, snr_db=30, carrier_offset=0):
    clean = H @ samples * np.exp(2j * np.pi * carrier_offset / 64 * np.arange(samples.shape[1]))
    noise = np.random.default_rng(2).normal(size=(*clean.shape, 2)) @ [1, 1j]
    return clean + noise * np.sqrt(np.mean(abs(clean) ** 2) / 2 * 10 ** (-snr_db / 10))


@pytest.fixture(scope="module")
def clean():
    """SENT back to back."""
    return transmit(stbc.packet_tx("silver", 16, lead=0, tail=0),
                    SENT[:-1] + [pdu(SENT[-1], last=True)])


@pytest.fixture
def air(clean):
    return through_channel(clean)


@pytest.fixture
def size(clean):
    return clean.shape[1] // len(SENT)


def test_metadata(clean, size):
    rx = stbc.packet_rx(sample_rate=RATE)
    assert np.isnan(rx.snr_db())
    inbox = receive(rx, through_channel(clean, 25, carrier_offset=-1.3))
    assert inbox.payloads() == SENT
    for i, meta in enumerate(inbox.metadata()):
        # The noise fills 64 subcarriers, and the signal 52.
        assert meta.pop("snr_db") == pytest.approx(25 + 10 * np.log10(64 / 52), abs=2)
        assert meta.pop("carrier_offset") == pytest.approx(-1.3, abs=0.01)
        assert meta.pop("carrier_offset_hz") == pytest.approx(-1.3 * RATE / 64, rel=0.01)
        assert meta.pop("clock_offset") == pytest.approx(0, abs=100)
        assert meta.pop("offset") == pytest.approx(i * size, abs=8)
        assert meta.pop("doppler_hz") == meta.pop("doppler") * RATE
        assert list(meta.pop("chain_delay")) == [0, 0]
        levels = 10 ** (np.array(meta.pop("level_db")) / 10)
        assert len(levels) == 2
        assert meta.pop("channel_scale") ** 2 == pytest.approx(levels.mean(), rel=1e-4)
        assert meta.pop("detector") in ("ml", "mmse")
        assert meta == {"sequence": i, "last": i == 5, "intact": True, "code": "silver", "qam": 16,
                        "fec": "1/2", "n_tx": 2, "n_rx": 2, "unproven": 0, "passes": 1,
                        "iq_swapped": False}
    assert rx.snr_db() == inbox.field("snr_db")[-1]
    assert rx.carrier_offset() == inbox.field("carrier_offset")[-1]


@pytest.mark.parametrize("chunk", [1, 79, None])
def test_the_last_packet_needs_no_samples_after_it(air, chunk):
    assert receive(stbc.packet_rx(), air, chunk=chunk).payloads() == SENT


def test_the_shortest_input_ends_the_stream(air, size):
    rx = stbc.packet_rx()
    assert receive(rx, [air[0], air[1, :3 * size - 200]]).payloads() == SENT[:2]
    assert rx.counters()["truncated"] == 1
    assert len(receive(stbc.packet_rx(), [air[0], []])) == 0


def sample_times(inbox, seconds):
    return [(whole - seconds + fraction) * RATE for whole, fraction in inbox.field("rx_time")]


@pytest.mark.parametrize("chunk", [97, None])
@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize("start, end", [(2.1, 2.12), (2.5, 2.6), (2.5, 3), (1.6, 2.9), (2, 2.5)])
def test_the_next_whole_packet_follows_lost_samples(air, size, start, end, stamped, chunk):
    first, after = int(start * size), int(end * size)
    epoch, early = 1_800_000_000, 0.999  # the packets straddle a whole second
    tags = [(0, "rx_time", device_time(epoch, early)), (0, "rx_rate", RATE),
            (first, "rx_time", device_time(epoch + 1, early - 1 + after / RATE))]
    rx = stbc.packet_rx()
    inbox = receive(rx, np.delete(air, np.s_[first:after], axis=1), tags if stamped else (), chunk)
    whole = [i for i in range(len(SENT)) if i + 1 <= start or i >= end]
    assert inbox.payloads() == [SENT[i] for i in whole]
    assert (rx.counters()["missing"], rx.counters()["gaps"]) == (len(SENT) - len(whole), stamped)
    if stamped:
        assert sample_times(inbox, epoch) == pytest.approx(
            [early * RATE + i * size for i in whole], abs=8)
    else:
        assert inbox.field("rx_time") == [None] * len(whole)


def test_a_stamp_that_shows_no_loss_costs_no_packet(air):
    tags = [(at, "rx_time", device_time(5, at / RATE)) for at in range(0, air.shape[1], 500)]
    rx = stbc.packet_rx(sample_rate=RATE)
    assert receive(rx, air, tags).payloads() == SENT and rx.counters()["gaps"] == 0


def test_a_malformed_stamp_is_a_gap_of_unknown_length(air, size):
    tags = [(0, "rx_time", device_time(5, 0)), (0, "rx_rate", "fast"), (0, "rx_rate", -1.0),
            (size + size // 2, "rx_time", "noon")]
    inbox = receive(stbc.packet_rx(sample_rate=RATE), air, tags)
    assert inbox.field("sequence") == [0, 2, 3, 4, 5]
    assert [time is None for time in inbox.field("rx_time")] == [False] + [True] * 4


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
@pytest.mark.parametrize("start, end", [(2, 2.3), (2.3, 3)])
def test_the_next_whole_packet_follows_wild_samples(air, size, start, end, value):
    air[:, int(start * size):int(end * size)] = value
    assert receive(stbc.packet_rx(), air).payloads() == SENT[:2] + SENT[3:]


def test_the_plots_show_the_channel_and_the_symbols(air, size):
    air[:, size + size // 2:2 * size] = 0
    top, rx = gr.top_block(), stbc.packet_rx(max_symbols=300)
    feed(top, rx, air)
    symbols, channel, channel_db, counters = (
        Inbox(top, rx, port) for port in ["symbols", "channel", "channel_db", "counters"])
    finish(top)
    for inbox in symbols, channel, channel_db:
        assert inbox.field("intact") == [True, False, True, True, True, True]

    points = symbols.vectors()[0].view(np.float32) * np.sqrt(10)
    assert len(points) == 600 and np.abs(points[:, None] - [-3, -1, 1, 3]).min(axis=1).max() < 0.6
    estimate = channel.vectors()[0].reshape(2, 2, 52)
    expected = abs(H) / np.sqrt(np.mean(abs(H) ** 2))
    assert np.abs(abs(estimate) - expected[..., None]).max() < 0.1
    assert channel_db.vectors()[0] == pytest.approx(20 * np.log10(abs(estimate).ravel()), abs=1e-3)

    totals = {"detections": 6, "packets": 5, "bad_headers": 0, "bad_payloads": 1, "unsupported": 0,
              "truncated": 0, "unproven": rx.counters()["unproven"], "missing": 1, "gaps": 0,
              "passes": sum(channel.field("passes")), "rescued": 0}
    assert rx.counters() == counters.metadata()[-1] == totals
    assert list(counters.vectors()[-1]) == list(totals.values())


def test_a_custom_code_must_be_given_to_the_receiver():
    code = stbc.Code.family1(0.6, 0.8j, qam=4)
    tx = stbc.packet_tx(code, fft_size=128)
    tx.set_mode(qam=16)
    samples = through_channel(transmit(tx, SENT))
    inbox = receive(stbc.packet_rx(fft_size=128, custom_code=code), samples)
    assert inbox.payloads() == SENT and inbox.field("qam") == [16] * 6
    rx = stbc.packet_rx(fft_size=128)
    assert len(receive(rx, samples)) == 0 and rx.counters()["unsupported"] == 6


def test_a_new_run_forgets_the_half_packet_but_not_the_counts(air, size):
    rx, cut = stbc.packet_rx(sample_rate=RATE), size + size // 2
    top = gr.top_block()
    for port in range(2):  # a source that never ends, and gives nothing after `cut`
        gate = blocks.copy(8)
        gate.set_enabled(False)
        join = blocks.stream_mux(8, [cut, 1])
        top.connect(blocks.vector_source_c(air[port], True), (join, 0))
        top.connect(blocks.null_source(8), gate, (join, 1))
        top.connect(join, (rx, port))
    top.start(64)
    wait_until(lambda: rx.packets() == 1)
    top.stop()
    top.wait()

    top = gr.top_block()
    feed(top, rx, air[:, cut:], [(size, "rx_time", device_time(9, 0))])
    inbox, symbols = Inbox(top, rx), Inbox(top, rx, "symbols")
    finish(top)
    assert inbox.payloads() == SENT[3:] and len(symbols) == 3 and rx.counters()["packets"] == 4
    assert inbox.field("offset") == pytest.approx([i * size - cut for i in (3, 4, 5)], abs=8)


def test_a_stop_does_not_wait_for_the_backlog():
    """Packets too noisy to decode are the slowest to try, and here a buffer holds hundreds."""
    samples = transmit(stbc.packet_tx("bhv", 64), payloads(1, 4096))[:2]
    top, rx = gr.top_block(), stbc.packet_rx()
    for port, stream in enumerate(through_channel(samples, 15)):
        source = blocks.vector_source_c(stream, True)
        source.set_min_output_buffer(400 * len(stream))
        top.connect(source, (rx, port))
    top.start()
    wait_until(lambda: rx.counters()["bad_payloads"])
    top.stop()
    top.wait()
    assert rx.counters()["detections"] < 100


@pytest.mark.parametrize("options, word", [
    ({"n_rx": 9}, "8"), ({"fft_size": 100}, "128"), ({"max_symbols": 5000}, "4096"),
    ({"sample_rate": -1}, "sample_rate"), ({"sample_rate": np.nan}, "sample_rate")])
def test_bad_parameters(options, word):
    with pytest.raises(ValueError, match=word):
        stbc.packet_rx(**options)
