# SPDX-License-Identifier: GPL-3.0-or-later
"""Passes, detector, threads and work limit, of the packet_rx block and of `stbc rx`."""
import re
import socket

import numpy as np
import pytest
from gnuradio import blocks, gr, stbc

import recordings
from packets import Inbox, device_time, payloads, receive, transmit, wait_until

SENT = payloads(12, 300)
H = np.array([[1, 0.8j], [0.6, 0.9 + 0.4j]])


def noisy(sent, snr_db):
    clean = H @ sent
    noise = np.random.default_rng(3).normal(size=(*clean.shape, 2)) @ [1, 1j]
    return clean + noise * np.sqrt(np.mean(abs(clean) ** 2) / 2 * 10 ** (-snr_db / 10))


def fading_out(sent):
    """From a good SNR to a hopeless one, so that some packets lie near any threshold."""
    return noisy(sent, np.linspace(14, 4, sent.shape[1]))


def with_faulty_chain(samples):
    """The second antenna is 30 samples late, and has I and Q swapped."""
    return np.array([np.pad(samples[0], (0, 30)), 1j * np.pad(samples[1], (30, 0)).conj()])


@pytest.fixture(scope="module")
def sent():
    return transmit(stbc.packet_tx("silver", 16), SENT)


@pytest.fixture(scope="module")
def weak():
    return fading_out(transmit(stbc.packet_tx("silver", 16), SENT * 4))


def test_later_passes_rescue_packets(weak):
    once, often = stbc.packet_rx(passes=1), stbc.packet_rx()
    assert set(receive(once, weak).field("passes")) == {1} and once.counters()["rescued"] == 0
    later = sum(passes > 1 for passes in receive(often, weak).field("passes"))
    assert often.counters()["rescued"] == later > 0 and often.packets() > once.packets()


@pytest.mark.parametrize("detector", ["ml", "mmse"])
def test_the_detector_is_the_one_asked_for(weak, detector):
    assert set(receive(stbc.packet_rx(detector=detector), weak).field("detector")) == {detector}


def test_threads_change_nothing(weak):
    tags = [(0, "rx_time", device_time(1, 0.0)), (10000, "rx_time", device_time(1, 0.01)),
            (30000, "rx_time", device_time(5, 0.0))]
    receivers = [stbc.packet_rx(sample_rate=1e6, threads=threads) for threads in (1, 3)]
    one, three = (receive(rx, weak, tags) for rx in receivers)
    assert one.payloads() == three.payloads()
    np.testing.assert_equal(one.metadata(), three.metadata())
    assert receivers[0].counters() == receivers[1].counters()
    assert receivers[0].counters()["bad_payloads"] > 0 and receivers[1].threads() == 3


def test_a_pause_holds_no_packet_back_and_options_change_while_running(sent):
    samples = noisy(sent, 30).T.astype(np.complex64).tobytes()
    ours, theirs = socket.socketpair()
    top, rx = gr.top_block(), stbc.packet_rx(threads=3, detector="ml")
    source = blocks.file_descriptor_source(2 * gr.sizeof_gr_complex, theirs.detach())
    split = blocks.vector_to_streams(gr.sizeof_gr_complex, 2)
    top.connect(source, split, rx)
    top.connect((split, 1), (rx, 1))
    inbox = Inbox(top, rx)
    top.start()
    with ours:
        ours.sendall(samples)
        wait_until(lambda: len(inbox) == len(SENT))
        rx.set_detector("mmse")
        rx.set_passes(3)
        ours.sendall(samples)
        wait_until(lambda: len(inbox) == 2 * len(SENT))
    top.wait()
    assert inbox.field("detector") == ["ml"] * len(SENT) + ["mmse"] * len(SENT)
    assert (rx.passes(), rx.detector(), rx.counters()["truncated"]) == (3, "mmse", 0)


def test_metadata_tells_of_a_faulty_chain(sent):
    inbox = receive(stbc.packet_rx(threads=2), with_faulty_chain(noisy(sent, 30)))
    assert inbox.payloads() == SENT and all(inbox.field("iq_swapped"))
    assert np.abs(np.array(inbox.field("chain_delay")) - [0, 30]).max() <= 2


@pytest.mark.parametrize("name, value, words", [
    ("passes", 0, "1 to 32"), ("passes", 33, "1 to 32"), ("detector", "zf", "auto, ml, mmse"),
    ("threads", 0, "1 to 64"), ("threads", 65, "1 to 64"), ("work_limit", -2, "-2")])
def test_bad_values_are_refused(tmp_path, name, value, words):
    with pytest.raises(ValueError, match=words):
        stbc.packet_rx(**{name: value})
    if name in ("passes", "detector"):
        rx = stbc.packet_rx()
        with pytest.raises(ValueError, match=words):
            getattr(rx, f"set_{name}")(value)
        assert (rx.passes(), rx.detector()) == (10, "auto")
    result = recordings.receive(tmp_path, f"--in air --{name.replace('_', '-')} {value}")
    assert result.returncode == 2 and words in result.stderr


def test_the_command_takes_the_options(tmp_path):
    data = recordings.random_bytes(48 * 300)
    air = recordings.transmit(tmp_path, data, "--code silver --qam 16 --packet-bytes 300")
    recordings.record(tmp_path, fading_out(air))

    def summary(options):
        (tmp_path / "received").unlink(missing_ok=True)
        return recordings.receive(tmp_path, f"--in air {options}").stdout

    def n_packets(text):
        return int(re.search(r"from (\d+) packets", text)[1])

    usual, once = summary(""), summary("--passes 1")
    assert summary("--threads 3") == summary("--threads 2 --fft-size 64") == usual
    assert "1.00 passes per packet, 0 rescued" in once and n_packets(usual) > n_packets(once)
    assert int(re.search(r"(\d+) rescued", usual)[1]) > 0
    assert " 0 ml" in summary("--detector mmse")
    exact = summary("--detector ml --passes 1 --work-limit exact")
    assert " 0 mmse" in exact
    assert n_packets(summary("--detector ml --passes 1 --work-limit 1")) < n_packets(exact)


def test_the_command_names_a_faulty_chain(tmp_path):
    data = recordings.random_bytes(3000)
    recordings.record(tmp_path, with_faulty_chain(noisy(recordings.transmit(tmp_path, data), 30)))
    summary = recordings.assert_received(tmp_path, data, "--in air --threads 2").stdout
    assert "antenna 1: I and Q are swapped in 3 packets" in summary and "antenna 0" not in summary
    assert re.search(r"antenna 1: late by (29|30|31) samples", summary)
