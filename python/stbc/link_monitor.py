# SPDX-License-Identifier: GPL-3.0-or-later
"""A display of a packet link. It runs by the clock, so it also shows that nothing arrives."""
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr
from PyQt5 import QtWidgets

from ._display import check_seconds, redraw
from ._live_plot import COLOURS, make_plot, pyqtgraph

_HISTORY = 20  # spans on the time axis
_FAILURES = ("bad_headers", "bad_payloads", "unsupported", "truncated")
_GREEN, _AMBER, _RED = "#b7e4b0", "#ffe08a", "#ffa8a0"
_RATE_COLOURS = {"sent": "#999", "intact": COLOURS[2], "failed": COLOURS[1], "rescued": COLOURS[0]}
_RATE_WIDTHS = (8, 4, 2, 2)  # so that curves which coincide all show
_TX_COLOURS = dict(zip("1234", COLOURS))


class Counts(NamedTuple):
    """Packets, in all or per second."""

    sent: float = 0
    intact: float = 0
    rescued: float = 0  # intact, but not in the first pass
    failed: float = 0
    missing: float = 0


def _key(title: str, colours: dict[str, str]) -> str:
    """A title that serves as the legend, which would cover the curves of a small plot."""
    words = (f'<b style="color: {colour}">{name}</b>' for name, colour in colours.items())
    return f"{title} {', '.join(words)}"


def verdict(rates: Counts) -> tuple[str, str]:
    """A sentence on the link, and its colour."""
    if not rates.intact:
        cause = "packets are detected, but all fail" if rates.failed else "no packet is detected"
        return f"Nothing arrives: {cause}", _RED
    text = f"Packets a second: {rates.intact:.1f} intact, {rates.failed:.1f} failed"
    # A packet may be sent in one span and arrive in the next, so a small shortfall is no loss.
    if rates.failed or rates.missing or rates.intact < 0.75 * rates.sent:
        return f"Losing packets. {text}", _AMBER
    return text, _GREEN


class sink(gr.basic_block):
    """Shows in `widget` what the ports of packet_rx have said in the last `span` seconds."""

    def __init__(self, span: float = 1) -> None:
        super().__init__("link_monitor", None, None)
        self._span = check_seconds("span", span)
        self._sent = 0
        self._latest: dict[str, tuple[float, object]] = {}  # by port: the time, and the PDU
        self._totals = deque([(time.monotonic(), Counts())])
        self._history: deque[tuple[float, Counts]] = deque()
        for port, handler in (("sent", self._take_sent), ("symbols", self._take_symbols),
                              ("channel_db", self._take_channel), ("counters", self._take_counts)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

        self.status = QtWidgets.QLabel()
        self.status.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored,
                                  QtWidgets.QSizePolicy.Policy.Fixed)
        self.rate_plot = make_plot(_key("Packets", _RATE_COLOURS), "Time (s)", "Per second")
        self.rate_plot.setXRange(-_HISTORY * span, 0, padding=0.01)
        # Without antialiasing, pyqtgraph 0.13.1 fails to paint a wide curve of one point.
        self.rate_curves = {
            name: self.rate_plot.plot(pen=pyqtgraph.mkPen(colour, width=width), antialias=True)
            for (name, colour), width in zip(_RATE_COLOURS.items(), _RATE_WIDTHS)}
        symbol_plot = make_plot("Equalised symbols (MMSE)", "In-phase", "Quadrature")
        symbol_plot.setAspectLocked()
        symbol_plot.setRange(xRange=(-1.5, 1.5), yRange=(-1.5, 1.5), padding=0)
        self.symbols = pyqtgraph.ScatterPlotItem(size=4, pen=None, brush=COLOURS[0])
        symbol_plot.addItem(self.symbols)
        self.channel_plot = make_plot(_key("Estimated H to RX 1 from TX", _TX_COLOURS),
                                      "Used subcarrier", "Gain (dB)")
        self.channel_plot.setYRange(-25, 10)
        self.channel_curves = [self.channel_plot.plot(pen=pen) for pen in _TX_COLOURS.values()]

        self.widget = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(self.widget)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.status, 0, 0, 1, 3)
        for column, (plot, stretch) in enumerate(
                ((self.rate_plot, 5), (symbol_plot, 3), (self.channel_plot, 4))):
            grid.addWidget(plot, 1, column)
            grid.setColumnStretch(column, stretch)
        self._draw()
        redraw(self.widget, self._draw)

    def _take_sent(self, _: object) -> None:
        self._sent += 1

    def _take_symbols(self, pdu: object) -> None:
        self._keep("symbols", pdu, pmt.is_c32vector)

    def _take_channel(self, pdu: object) -> None:
        self._keep("channel_db", pdu, pmt.is_f32vector)

    def _take_counts(self, pdu: object) -> None:
        self._keep("counters", pdu, pmt.is_f32vector)

    def _keep(self, port: str, pdu: object, has_type: Callable[[object], bool]) -> None:
        if pmt.is_pair(pdu) and pmt.is_dict(pmt.car(pdu)) and has_type(pmt.cdr(pdu)):
            self._latest[port] = time.monotonic(), pdu

    def _read(self, port: str, since: float) -> tuple[dict[str, Any], Any]:
        """The metadata and values of a port's latest PDU. Both are empty if that is too old."""
        at, pdu = self._latest.get(port, (since, None))
        if at <= since:
            return {}, np.zeros(0)
        return pmt.to_python(pmt.car(pdu)) or {}, pmt.to_python(pmt.cdr(pdu))

    def _rates(self, now: float) -> Counts:
        named, _ = self._read("counters", -np.inf)
        totals = Counts(self._sent, named.get("packets", 0), named.get("rescued", 0),
                        sum(named.get(name, 0) for name in _FAILURES), named.get("missing", 0))
        self._totals.append((now, totals))
        while self._totals[1][0] <= now - self._span:
            self._totals.popleft()
        then, before = self._totals[0]
        seconds = max(now - then, self._span)
        return Counts(*((new - old) / seconds for new, old in zip(totals, before)))

    def _draw(self) -> None:
        now = time.monotonic()
        rates = self._rates(now)
        self._history.append((now, rates))
        while self._history[0][0] < now - _HISTORY * self._span:
            self._history.popleft()
        times = [at - now for at, _ in self._history]
        for name, curve in self.rate_curves.items():
            curve.setData(times, [getattr(past, name) for _, past in self._history])
        self.rate_curves["sent"].setVisible(self._sent > 0)
        most = max(max(past.sent, past.intact, past.failed) for _, past in self._history)
        self.rate_plot.setYRange(0, max(most, 1))

        _, symbols = self._read("symbols", now - self._span)
        self.symbols.setData(symbols.real, symbols.imag)
        packet, gains = self._read("channel_db", now - self._span)
        n_tx = packet.get("n_tx", 0)
        tones = len(gains) // max(1, n_tx * packet.get("n_rx", 1))
        for tx, curve in enumerate(self.channel_curves):
            curve.setData(gains[tx * tones:(tx + 1) * tones] if tx < n_tx else [])

        text, colour = verdict(rates)
        if "snr_db" in packet:
            text += f".  Measured SNR: {packet['snr_db']:.1f} dB"
        totals = self._totals[-1][1]
        self.status.setText(f"{text}.  In all: {totals.intact} intact, {totals.rescued} of them "
                            f"rescued by later passes; {totals.failed} failed.")
        self.status.setStyleSheet(f"background: {colour}; color: black; padding: 4px")
