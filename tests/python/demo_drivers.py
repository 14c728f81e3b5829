# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts a compiled demo, works its controls and closes it, as a user would. test_demos.py runs
it, because Qt needs a process of its own. usage: demo_drivers.py FLOWGRAPH_ID"""
import importlib
import os
import sys
import traceback
from argparse import Namespace

import numpy as np
import pytest
from gnuradio.stbc import ber_curves, link_monitor, picture
from PyQt5 import Qt

from packets import Inbox, wait_until

ROOM = (1300, 690)  # a screen of 1366 x 768, less a panel and the window's frame
PIXELS = np.random.default_rng(1).integers(1, 256, (240, 400, 3), np.uint8)


def wait_for(condition):
    wait_until(lambda: Qt.QApplication.processEvents() or condition())


def latest(monitor, name):
    return monitor.rate_curves[name].yData[-1]


def shows_packets(monitor):
    return (latest(monitor, "intact") > 0 and len(monitor.symbols.data) > 0
            and "Measured SNR" in monitor.status.text() and "Nothing" not in monitor.status.text())


def shows_a_dead_link(monitor):
    return (latest(monitor, "intact") == 0 and latest(monitor, "sent") > 0
            and len(monitor.symbols.data) == 0 and "SNR" not in monitor.status.text()
            and all(curve.yData is None or not len(curve.yData) for curve in monitor.channel_curves)
            and "Nothing arrives: no packet is detected" in monitor.status.text())


def packet_link(link):
    monitor, channel = link.monitor, link.channel

    def modes():
        return [(meta["code"], meta["qam"], meta["fec"]) for meta in link.inbox.metadata()]

    wait_for(lambda: modes().count(("bhv", 4, "1/2")) >= 5 and shows_packets(monitor))
    assert all(abs(hertz - 10e3) < 200 for hertz in link.inbox.field("carrier_offset_hz"))
    assert [len(curve.yData) for curve in monitor.channel_curves] == [52] * 4
    assert monitor.channel_plot.getAxis("bottom").labelText == "Used subcarrier"
    assert link.path_charts.max_output_buffer(0) <= 4  # the plot lags by this many values
    link.set_correlation(0.25)
    assert (channel.tx_correlation(), channel.rx_correlation()) == (.25, .25)
    link.set_level(5)
    off = -np.inf
    for interferer, levels in ("tone", (5, off)), ("bursts", (off, 5)), ("off", (off, off)):
        link.set_interferer(interferer)
        assert (channel.tone_db(), channel.burst_db()) == levels

    link.set_code("silver")
    link.set_qam(16)
    link.set_fec("3/4")
    link.set_doppler(link._doppler_range.max)  # this variable has the emulator's setting's name
    assert channel.doppler() == 2e-4 * link.samp_rate
    wait_for(lambda: modes().count(("silver", 16, "3/4")) >= 5 and latest(monitor, "rescued") > 0)
    link.set_passes(1)
    assert link.rx.passes() == 1
    wait_for(lambda: latest(monitor, "failed") > 0 and latest(monitor, "rescued") == 0)
    assert monitor.status.text().startswith(("Losing packets", "Nothing arrives"))
    link.set_snr_db(link._snr_db_range.min)
    wait_for(lambda: shows_a_dead_link(monitor) and link.fading_plot.nitems_read(0))
    assert {len(payload) for payload in link.inbox.payloads()} == {500}

    undetected = link_monitor.Counts(sent=20, intact=10)
    assert link_monitor.verdict(undetected)[0].startswith("Losing packets")
    assert link_monitor.verdict(undetected._replace(intact=19))[0].startswith("Packets a second")


def shootout(link):
    def rows():
        return {row.curve.code.name: row for row in link.curves.rows}

    def drawn(name, ebn0_db):
        """log10 of the bit error rate on the screen, or NaN."""
        x, y = rows()[name].line.getData()
        return np.nan if x is None else dict(zip(x, y)).get(ebn0_db, np.nan)

    def settled(name, ebn0_db):
        return rows()[name].curve.points[ebn0_db // 2].errors >= 50 and drawn(name, ebn0_db) < 0

    assert {row.curve.bits_per_slot for row in link.curves.rows} == {4}
    for name in "alamouti", "silver":
        rows()[name].item.setCheckState(0, Qt.Qt.Unchecked)
    wait_for(lambda: all(settled(name, 10) for name in ("siso", "vblast", "bhv")))
    siso, vblast, bhv = (drawn(name, 4) - drawn(name, 10) for name in ("siso", "vblast", "bhv"))
    assert 0 < max(siso, vblast) < bhv  # diversity is the slope
    assert float(rows()["bhv"].item.text(4)) > 0
    assert rows()["golden"].item.text(4) == "" and np.isnan(drawn("silver", 0))

    link.set_bits(8)
    link.set_method("mmse")
    assert {row.curve.bits_per_slot for row in link.curves.rows} == {8}
    assert np.isnan(drawn("bhv", 10)) and not rows()["silver"].ticked
    wait_for(lambda: drawn("bhv", 0) < 0)
    for arguments, message in ([["silver"]], "a pair such as"), ([[("tin", 4)]], "tin"):
        with pytest.raises(ValueError, match=message):
            ber_curves.display(*arguments)


def picture_link(link):
    with pytest.raises(ValueError, match="cannot read the picture 'absent.png'"):
        picture.source("absent.png")
    assert picture.source().pixels.max(axis=2).min() > 0

    link.set_snr_db(40)
    link.set_code("silver")
    link.strobe.set_period(5)
    arrived = np.zeros(240, bool)  # a busy machine drops rows, but they come round again

    def most_arrived():
        arrived[(link.received.pixels == PIXELS[:, 40:360]).all(axis=(1, 2))] = True
        return arrived.mean() > 0.9

    wait_for(lambda: most_arrived() and shows_packets(link.monitor))
    link.strobe.set_period(20)
    link.set_snr_db(link._snr_db_range.min)
    canvas = link.received.widget.findChild(Qt.QLabel)
    wait_for(lambda: "Nothing has arrived" in canvas.text() and shows_a_dead_link(link.monitor))
    assert not link.received.pixels.any() and link.sent.pixels.any()
    link.set_snr_db(40)
    wait_for(lambda: link.received.pixels.any() and not canvas.text())


def main(name):
    demo = importlib.import_module(name)

    class Driven(getattr(demo, name)):
        def __init__(self, **options):
            if options:
                Qt.QImage(PIXELS.data, 400, 240, picture.RGB).save(options["in_file"])
            super().__init__(**options)
            if name == "packet_link":
                self.inbox = Inbox(self, self.rx)
            Qt.QTimer.singleShot(0, self.drive)

        def drive(self):
            try:
                globals()[name](self)
                assert self.width() <= ROOM[0] and self.height() <= ROOM[1], self.size()
                assert self.top_scroll.isHidden()  # so nothing is out of sight
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            print("driven")
            self.close()

    demo.main(Driven, Namespace(in_file="wide.png"))


if __name__ == "__main__":
    main(sys.argv[1])
