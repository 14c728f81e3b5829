# SPDX-License-Identifier: GPL-3.0-or-later
"""A display that simulates codes, and draws their bit error rates as they become known."""
import atexit
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ._display import redraw
from ._live_plot import COLOURS, make_plot, pyqtgraph
from ._native import Code, as_code
from ._race import ENOUGH_ERRORS, FEWEST_ERRORS, LOWEST_BER, Curve

Codes = Sequence[Code | tuple[str | PathLike[str], int]]
_CHECKED, _UNCHECKED = QtCore.Qt.CheckState.Checked, QtCore.Qt.CheckState.Unchecked
_DECODERS = {"ml": "exact ML", "mmse": "MMSE", "zf": "zero forcing"}


@dataclass
class _Row:
    curve: Curve
    item: QtWidgets.QTreeWidgetItem
    line: Any
    speed_ebn0_db: float
    ticked: bool = False
    fault: str = ""

    def busy(self) -> bool:
        return self.ticked and not self.fault and self.curve.next_point() is not None


def _as_code(entry: Any) -> Code:
    if isinstance(entry, Code):
        return entry
    if not isinstance(entry, (tuple, list)) or len(entry) != 2:
        raise ValueError(f"a code must be a pair such as ('silver', 4) or a Code, not {entry!r}")
    return as_code(*entry)


class display:
    """Simulates the ticked codes on one thread while `widget` is visible."""

    def __init__(self, codes: Codes, more_codes: Codes = (),
                 ebn0_db: Sequence[float] = range(0, 22, 2), n_rx: int = 2, method: str = "ml",
                 speed_ebn0_db: float = 10) -> None:
        self.plot = make_plot("", "Eb/N0 (dB)", "Bit error rate")
        self.plot.setYRange(math.log10(LOWEST_BER), 0, padding=0.02)
        self.plot.getAxis("left").setTicks(
            [[(k, f"1e{k}" if k else "1") for k in range(round(math.log10(LOWEST_BER)), 1)]])
        self.table = QtWidgets.QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(["Code", "Antennas", "QAM", "Bits/slot", "Mbit/s"])
        self.table.header().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
        self.status = QtWidgets.QLabel()
        self.status.setWordWrap(True)
        self.widget = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(self.widget)
        grid.addWidget(self.plot, 0, 0, 2, 1)
        grid.addWidget(self.table, 0, 1)
        grid.addWidget(self.status, 1, 1)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, 420)

        self.rows: list[_Row] = []
        self._visible = False
        self.configure(codes, more_codes, ebn0_db, n_rx, method, speed_ebn0_db)
        redraw(self.widget, self._draw)
        # Python must not end while the thread is inside the library.
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        atexit.register(self.close)

    def configure(self, codes: Codes, more_codes: Codes, ebn0_db: Sequence[float], n_rx: int,
                  method: str, speed_ebn0_db: float) -> None:
        """Starts afresh. A code that keeps its name and place keeps its tick."""
        if len(ebn0_db) == 0 or not all(abs(value) <= 80 for value in [*ebn0_db, speed_ebn0_db]):
            raise ValueError("Eb/N0 must be one or more values from -80 to 80 dB")
        if not 1 <= n_rx <= 8:
            raise ValueError(f"n_rx must be 1 to 8, not {n_rx}")
        method = method.lower()
        if method not in _DECODERS:
            raise ValueError(f"method must be one of {', '.join(_DECODERS)}, not {method!r}")
        curves = [Curve(_as_code(entry), n_rx, method, ebn0_db) for entry in [*codes, *more_codes]]
        ticks = {(i, row.curve.code.name): row.item.checkState(0)
                 for i, row in enumerate(self.rows)}
        self.table.clear()
        self.plot.clear()
        self.plot.setTitle(f"Rayleigh fading, {_DECODERS[method]}, no FEC", color="k")
        self.plot.setXRange(min(ebn0_db), max(ebn0_db), padding=0.02)
        self._note = (f"Mbit/s is the decoder alone, on one core, at {speed_ebn0_db:g} dB. A point "
                      f"appears at {FEWEST_ERRORS} wrong codewords, and is refined up to "
                      f"{ENOUGH_ERRORS}.")
        rows = []
        for i, curve in enumerate(curves):
            code, colour = curve.code, COLOURS[i % len(COLOURS)]
            item = QtWidgets.QTreeWidgetItem(self.table, [
                code.name, f"{code.n_tx}×{n_rx}", str(code.qam), f"{curve.bits_per_slot:g}"])
            item.setData(0, QtCore.Qt.ItemDataRole.DecorationRole, QtGui.QColor(colour))
            item.setCheckState(
                0, ticks.get((i, code.name), _CHECKED if i < len(codes) else _UNCHECKED))
            line = self.plot.plot(pen=pyqtgraph.mkPen(colour, width=2), symbol="o", symbolSize=6,
                                  symbolPen=None, symbolBrush=colour, antialias=True)
            rows.append(_Row(curve, item, line, speed_ebn0_db))
        self.rows = rows
        self._draw()

    def close(self) -> None:
        """Ends the simulation for good."""
        self._closing.set()
        self._thread.join()

    def _work(self) -> None:
        while not self._closing.is_set():
            busy = [row for row in self.rows if self._visible and row.busy()]
            if not busy:
                self._closing.wait(0.1)
                continue
            row = min(busy, key=lambda row: row.curve.seconds)
            try:
                if row.curve.speed is None:
                    row.curve.time_decoder(row.speed_ebn0_db)
                elif point := row.curve.next_point():
                    row.curve.advance(point)
            except (ValueError, RuntimeError) as error:
                row.fault = str(error)

    def _draw(self) -> None:
        self._visible = self.widget.isVisible()
        faults = []
        for row in self.rows:
            row.ticked = row.item.checkState(0) == _CHECKED
            rates = row.curve.rates() if row.ticked else {}
            row.line.setData(list(rates), [math.log10(rate) for rate in rates.values()])
            speed = row.curve.speed
            row.item.setText(4, "failed" if row.fault else
                             f"{float(f'{speed / 1e6:.3g}'):g}" if speed else "")
            if row.ticked and row.fault:
                faults.append(f"{row.curve.code.name}: {row.fault}")
        state = ("Simulating." if any(row.busy() for row in self.rows) else
                 "Finished." if any(row.ticked for row in self.rows) else "Tick a code.")
        self.status.setText("\n".join([f"{state} {self._note}", *faults[:3]]))
