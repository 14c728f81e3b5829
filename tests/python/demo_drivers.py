# SPDX-License-Identifier: GPL-3.0-or-later
"""Works the controls of a compiled demo as a user would. test_demos.py runs it, because Qt needs
a process of its own. usage: demo_drivers.py FLOWGRAPH_ID"""
import importlib
import sys

import numpy as np
import pytest
from gnuradio.stbc import picture
from PyQt5 import Qt

from packets import Inbox, wait_until


def wait_for(condition):
    wait_until(lambda: Qt.QApplication.processEvents() or condition())


def packet_link(make):
    link = make()
    inbox = Inbox(link, link.rx)

    def modes():
        return [(meta["code"], meta["qam"], meta["fec"]) for meta in inbox.metadata()]

    link.start()
    wait_for(lambda: modes().count(("bhv", 4, "1/2")) >= 5)
    assert all(abs(hertz - 10e3) < 200 for hertz in inbox.field("carrier_offset_hz"))
    link.set_snr_db(35)
    link.set_doppler(7)  # this variable has the name of the emulator's setting
    link.set_correlation(0.25)
    channel = link.channel
    assert (channel.doppler(), channel.tx_correlation(), channel.rx_correlation()) == (7, .25, .25)
    link.set_code("silver")
    link.set_qam(16)
    link.set_fec("3/4")
    wait_for(lambda: modes().count(("silver", 16, "3/4")) >= 5)
    wait_for(lambda: link.counts_label.get("packets", 0) >= 10 and link.meter.rate() < 0.2)
    link.set_snr_db(3)
    wait_for(lambda: link.rx.counters()["bad_payloads"] >= 3 and link.meter.rate() > 0.5)
    wait_for(lambda: link.fading_plot.nitems_read(0) and link.error_plot.nitems_read(0))
    assert {len(payload) for payload in inbox.payloads()} == {500}
    return link


def shootout(make):
    link = make()
    meters = [getattr(link, f"{code}_meter") for code in ("alamouti", "vblast", "silver", "bhv")]
    link.start()
    wait_for(lambda: min(meter.total() for meter in meters) > 800_000)
    alamouti, vblast, silver, bhv = (meter.errors() / meter.total() for meter in meters)
    assert 0 < 2 * bhv < silver < min(alamouti, vblast) and max(alamouti, vblast) < 0.02
    link.set_snr_db(0)
    wait_for(lambda: min(meter.rate() for meter in meters) > 0.05 and link.bhv_label > 0.02)
    wait_for(lambda: link.error_plot.nitems_read(0))
    return link


def picture_link(make):
    with pytest.raises(ValueError, match="cannot read the picture 'absent.png'"):
        picture.source("absent.png")
    assert picture.source().pixels.max(axis=2).min() > 0

    pixels = np.random.default_rng(1).integers(1, 256, (240, 400, 3), np.uint8)
    Qt.QImage(pixels.data, 400, 240, picture.RGB).save("wide.png")
    link = make(in_file="wide.png")
    link.set_snr_db(40)
    link.set_code("silver")
    link.strobe.set_period(5)
    link.start()
    arrived = np.zeros(240, bool)  # a busy machine drops rows, but they come round again

    def all_arrived():
        arrived[(link.received.pixels == pixels[:, 40:360]).all(axis=(1, 2))] = True
        return arrived.all()

    wait_for(all_arrived)
    link.set_snr_db(11)
    wait_for(lambda: not link.received.pixels.all() and link.meter.errors())
    return link


if __name__ == "__main__":
    application = Qt.QApplication([])
    name = sys.argv[1]
    drive = {"packet_link": packet_link, "shootout": shootout, "picture_link": picture_link}[name]
    flowgraph = drive(getattr(importlib.import_module(name), name))
    flowgraph.stop()
    flowgraph.wait()
