# SPDX-License-Identifier: GPL-3.0-or-later
"""Mistakes that GNU Radio accepts are reported by name, and a meter without data shows none."""
import importlib.util
import os
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, stbc

from flowgraph import finish
from packets import connect_all, payloads, pdu, post, post_end, wait_until
from test_grc import definition

DATA = list(np.random.default_rng(1).bytes(600))


@pytest.fixture
def log(capfd):
    """Returns the warnings and errors that were logged since the last call."""
    return lambda: [line for line in "".join(capfd.readouterr()).splitlines()
                    if ":warning:" in line or ":error:" in line]


class Link:
    """Source, encoder, channel, decoder and meter, at their defaults but for what is given."""

    def __init__(self, encoder=None, channel=None, decoder=None, h=(), order=(0, 1), repeat=False):
        self.top, self.meter = gr.top_block(), stbc.ber_meter(100)
        self.blocks = source, encoder, channel, decoder, _ = (
            blocks.vector_source_b(DATA, repeat), encoder or stbc.encoder(),
            channel or stbc.block_fading(snr_db=60), decoder or stbc.decoder(), h)
        self.top.connect(source, encoder)
        connect_all(self.top, encoder, channel)
        n_rx = channel.output_signature().min_streams()
        for port in range(n_rx):
            self.top.connect((channel, port), (decoder, order[port]) if port < len(order) else
                             blocks.null_sink(gr.sizeof_gr_complex))
        self.top.connect((channel, n_rx), *h, (decoder, len(order)))
        self.top.connect(source, (self.meter, 0))
        self.top.connect(decoder, (self.meter, 1))


def family1(phi):
    return stbc.Code.family1(phi1=np.cos(phi), phi2=np.sin(phi))


@pytest.mark.parametrize("parts, words", [
    (lambda: dict(channel=stbc.block_fading(block_len=4)),
     ["Block Length (block_len)", "is 4", "set it to 2", "interpolation 2"]),
    (lambda: dict(channel=stbc.block_fading(block_len=1)), ["(block_len)", "set it to 2"]),
    (lambda: dict(channel=stbc.block_fading(block_len=8), h=[blocks.repeat(32, 2)]),
     ["per H are 4", "set it to 4", "interpolation 4"]),
    (lambda: dict(channel=stbc.mimo_channel()), ["H Period (h_period)", "is 1", "set it to 2"]),
    (lambda: dict(decoder=stbc.decoder(qam=4)), ["(qam) is 4-QAM here, but 16-QAM in stbc_enc"]),
    (lambda: dict(decoder=stbc.decoder("golden")), ["(code) is golden here, but silver in"]),
    (lambda: dict(encoder=stbc.encoder(family1(0.5)), decoder=stbc.decoder(family1(0.6))),
     ["(code)", "but another"]),
    (lambda: dict(order=(1, 0)), ["output 1 of stbc_block_fading", "input 0 of stbc_decoder"]),
    (lambda: dict(decoder=stbc.decoder(format="bits")), ["Output (format) of stbc_decoder"]),
    (lambda: dict(encoder=stbc.encoder(format="bits")), ["Input (format) of stbc_encoder"]),
])
def test_a_mismatch_is_named(parts, words, log):
    finish(Link(**parts()).top)
    message, = log()
    assert all(word in message for word in words), message


def test_an_h_of_the_right_size_and_the_wrong_shape(log):
    finish(Link(channel=stbc.block_fading(2, 2, 4), decoder=stbc.decoder("bhv", n_rx=1,
                method="mmse"), order=(0,)).top)
    assert any("2 TX and 2 RX Antennas (n_tx, n_rx), but bhv needs 4" in line for line in log())


@pytest.mark.parametrize("parts", [
    dict,
    lambda: dict(channel=stbc.block_fading(block_len=6, snr_db=60), h=[blocks.repeat(32, 3)]),
    lambda: dict(channel=stbc.mimo_channel(h_period=2, snr_db=60)),
    lambda: dict(channel=stbc.mimo_channel(), h=[blocks.keep_one_in_n(32, 2)]),
    lambda: dict(decoder=stbc.decoder(stbc.Code.from_matrices(stbc.Code("silver").matrices, 16))),
])
def test_a_sound_link_logs_nothing(parts, log):
    link = Link(**parts())
    finish(link.top)
    assert (link.meter.total(), link.meter.rate(), log()) == (8 * len(DATA), 0, [])


def test_a_meter_that_compares_a_stream_with_itself(log):
    top, source, meter = gr.top_block(), blocks.vector_source_b(DATA), stbc.ber_meter()
    top.connect(source, (meter, 0))
    top.connect(source, blocks.copy(1), (meter, 1))
    finish(top)
    assert "both inputs come from vector_source" in log()[0]


def test_a_stalled_link_has_no_rate(log):
    link, display = Link(channel=stbc.mimo_channel(), repeat=True), blocks.probe_signal_f()
    link.meter.set_timeout(0.1)
    link.top.connect(link.meter, display)
    link.top.start()
    lines = []
    wait_until(lambda: lines.extend(log()) or any("no data" in line for line in lines))
    wait_until(lambda: np.isnan([link.meter.rate(), display.level()]).all())
    link.top.stop()
    link.top.wait()


def count(meter, packets):
    counts = dict(packets=packets, bad_headers=0, bad_payloads=0, unsupported=0, truncated=0)
    meter._post(pmt.intern("counters"),
                pdu(b"", **{name: pmt.from_uint64(n) for name, n in counts.items()}))


def test_a_display_goes_blank_and_recovers():
    top, meter, display = gr.top_block(), stbc.per_meter(timeout=60), blocks.probe_signal_f()
    top.connect(meter, blocks.multiply_const_ff(100), display)
    top.start()
    wait_until(lambda: np.isnan(display.level()))
    for packets in 1, 2:
        meter.set_timeout(60)
        count(meter, packets)
        wait_until(lambda: (meter.total(), meter.rate(), display.level()) == (packets, 0, 0))
        meter.set_timeout(0.05)
        wait_until(lambda: np.isnan([meter.rate(), display.level()]).all())
    top.stop()
    top.wait()
    assert meter.rate() == 0


def test_recorded_rates_get_no_blanks_nor_does_a_meter_without_timeout():
    top, record, display = gr.top_block(), blocks.vector_sink_f(), blocks.probe_signal_f()
    recorded, patient = stbc.per_meter(timeout=0.05), stbc.per_meter(timeout=0)
    top.connect(recorded, record)
    top.connect(recorded, blocks.probe_signal_f())
    top.connect(patient, display)
    top.start()
    for meter in recorded, patient:
        count(meter, 1)
    wait_until(lambda: record.data() and patient.total())
    time.sleep(0.6)
    rates = recorded.rate(), patient.rate()
    top.stop()
    top.wait()
    np.testing.assert_equal((rates, record.data(), display.level()), ((np.nan, 0), [0], 0))


@pytest.mark.parametrize("timeout", [-1, np.nan])
def test_bad_timeout(timeout):
    with pytest.raises(ValueError, match="timeout must be at least 0 seconds"):
        stbc.ber_meter(timeout=timeout)


def send_packets(channel, between=lambda: blocks.copy(8), **options):
    """The samples of the first receive antenna, and the receiver."""
    top, tx, rx = gr.top_block(), stbc.packet_tx(**options), stbc.packet_rx()
    sink = blocks.vector_sink_c()
    for port in range(2):
        top.connect((tx, port), between(), (channel, port), (rx, port))
    top.connect(channel, sink)
    post(tx, payloads(5, 200))
    post_end(tx)
    finish(top)
    return sink.data(), rx


@pytest.mark.parametrize("amplitude", [0.3, 0.05])
def test_automatic_power_gives_the_set_snr(amplitude, log):
    channel = stbc.mimo_channel(fading="orthogonal", snr_db=18, signal_power="auto")
    _, rx = send_packets(channel, amplitude=amplitude)
    assert channel.noise_var() == pytest.approx(amplitude ** 2 / 10 ** 1.8)
    assert (rx.packets(), rx.snr_db(), log()) == (5, pytest.approx(18, abs=2), [])
    channel.set_signal_power(2)
    assert channel.signal_power() == 2
    channel.set_signal_power("auto")
    assert channel.signal_power() == pytest.approx(amplitude ** 2)


def test_the_default_power_is_kept_with_a_warning(log):
    channel = stbc.mimo_channel(snr_db=18)
    send_packets(channel)
    assert channel.noise_var() == pytest.approx(10 ** -1.8)
    assert "10.5 dB lower than set; set it to 0.09" in log()[0]
    send_packets(stbc.mimo_channel(snr_db=40, signal_power=0.09))
    assert not [line for line in log() if "signal_power" in line]


def test_automatic_power_behind_a_gain_says_that_it_cannot_tell(log):
    channel = stbc.mimo_channel(snr_db=40, signal_power="auto")
    send_packets(channel, lambda: blocks.multiply_const_cc(2))
    assert channel.signal_power() == 1 and "assumes a power of 1" in log()[0]
    with pytest.raises(ValueError, match="a number or 'auto', not 'Auto'"):
        channel.set_signal_power("Auto")


def test_packets_into_block_fading(log):
    send_packets(stbc.block_fading())
    assert "10.5 dB lower" in log()[0]


def compile_blocks(folder, kinds, connections, **options):
    """`kinds` gives each block's name its id and parameters."""
    graph = dict(
        options=dict(parameters={"id": "made", "generate_options": "no_gui", **options}, states={}),
        metadata=dict(file_format=1), connections=connections,
        blocks=[dict(name=name, id=kind, parameters=parameters, states=dict(state="enabled"))
                for name, (kind, parameters) in kinds.items()])
    (folder / "made.grc").write_text(yaml.safe_dump(graph))
    return subprocess.run(["grcc", "-o", folder, folder / "made.grc"], text=True, timeout=120,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def test_a_new_emulator_in_companion_takes_the_power_and_a_saved_one_warns(tmp_path, log):
    assert "category" in definition("emulator") and "category" not in definition("mimo_channel")
    kinds = dict(samp_rate=("variable", dict(value="1e6")), tx=("stbc_packet_tx", {}),
                 pdus=("blocks_message_strobe", {}), new=("stbc_emulator", {}),
                 saved=("stbc_mimo_channel", {}), sink=("blocks_null_sink", dict(num_inputs="4")))
    wires = [["pdus", "strobe", "tx", "pdus"]]
    for i, (name, port) in enumerate((name, port) for name in ("new", "saved") for port in "01"):
        wires += [["tx", port, name, port], [name, port, "sink", str(i)]]
    result = compile_blocks(tmp_path, kinds, wires)
    assert result.returncode == 0, result.stdout
    spec = importlib.util.spec_from_file_location("made", tmp_path / "made.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    top = module.made()
    top.start()
    top.stop()
    top.wait()
    assert (top.new.signal_power(), top.saved.signal_power()) == (pytest.approx(0.09), 1)
    assert len([line for line in log() if "set it to 0.09" in line]) == 1


def test_too_many_antennas(tmp_path):
    stbc.Code.from_matrices(np.array([np.eye(5), 1j * np.eye(5)]), 4).save(tmp_path / "five.npy")
    result = compile_blocks(tmp_path, dict(
        named=("stbc_packet_tx", dict(code='"bhv"')),
        stored=("stbc_packet_tx", dict(code='"file"', code_file=str(tmp_path / "five.npy"))),
        encoder=("stbc_encoder", dict(code="custom", custom_code='"djabba"', custom_n_tx="3"))), [])
    assert result.returncode and "Assertion" not in result.stdout
    for text in ["bhv needs 4 transmit antennas, but TX Antennas is 2. Set it to 4.",
                 "needs 5 transmit antennas, but packets have at most 4.",
                 "djabba needs 4 transmit antennas, but TX Antennas is 3."]:
        assert text in result.stdout
    with pytest.raises(ValueError, match="bhv needs 4 antennas, and the transmitter has 2"):
        stbc.packet_tx("bhv", n_tx=2)
    with pytest.raises(ValueError, match="antennas"):
        stbc.packet_tx(tmp_path / "five.npy")


def test_a_display_shows_the_rate_so_far_while_the_first_window_fills():
    top, meter, display = gr.top_block(), stbc.ber_meter(2 ** 30), blocks.probe_signal_f()
    top.connect(blocks.vector_source_b([0], True), blocks.throttle(1, 1e5), meter, display)
    top.connect(blocks.vector_source_b([3], True), (meter, 1))
    top.start()
    wait_until(lambda: display.level() == 0.25)
    top.stop()
    top.wait()


QT_SINKS = """
import math
from PyQt5 import Qt, sip
from gnuradio import blocks, gr, qtgui, stbc
from packets import wait_until
app, top, probe = Qt.QApplication([]), gr.top_block(), blocks.probe_signal_f()
number = qtgui.number_sink(4, 0, qtgui.NUM_GRAPH_NONE, 1)
plots = qtgui.time_sink_f(8, 1, "", 1), qtgui.vector_sink_f(1, 0, 1, "", "", "", 1)
meters = stbc.per_meter(), stbc.per_meter()
top.connect(meters[0], number)
for sink in *plots, probe:
    top.connect(meters[1], sink)
labels = sip.wrapinstance(number.qwidget(), Qt.QWidget).findChildren(Qt.QLabel)
top.start()
try:
    wait_until(lambda: app.processEvents() or any("1.000" in label.text() for label in labels))
    wait_until(lambda: math.isnan(probe.level()))
    print("dead", flush=True)
finally:
    top.stop()
    top.wait()
"""


def test_qt_sinks_show_a_meter_without_data_as_dead():
    result = subprocess.run([sys.executable, "-c", QT_SINKS], stdout=subprocess.PIPE, text=True,
                            cwd=os.path.dirname(__file__), timeout=180,
                            env={**os.environ, "QT_QPA_PLATFORM": "offscreen",
                                 "PYTHONDONTWRITEBYTECODE": "1"})
    assert result.stdout.split() == ["dead"]
