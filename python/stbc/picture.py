# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that make a packet link visible. A PDU holds a row's number, then its pixels as RGB."""
import time

import numpy as np
import numpy.typing as npt
import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets

from ._display import check_seconds, redraw

WIDTH, HEIGHT = 320, 240
RGB = QtGui.QImage.Format.Format_RGB888
Pixels = npt.NDArray[np.uint8]  # [HEIGHT, WIDTH, 3]


def colour_card() -> Pixels:
    """Rings on a wheel of colours. No row is dark, so each lost one shows."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    z = (x - WIDTH / 2 + 1j * (y - HEIGHT / 2))[..., None]
    hue = np.cos(np.angle(z) + 2 * np.pi / 3 * np.arange(3))
    pixels: Pixels = (160 + 65 * hue + 30 * np.cos(np.abs(z) ** 2 / 400)).astype(np.uint8)
    return pixels


def load(path: str) -> Pixels:
    """A picture file, scaled and cropped to fill the frame."""
    reader = QtGui.QImageReader(path)
    reader.setAutoTransform(True)
    image = reader.read()
    if image.isNull():
        raise ValueError(f"cannot read the picture '{path}': {reader.errorString()}")
    scale = min(image.width() / WIDTH, image.height() / HEIGHT)
    width, height = max(1, round(scale * WIDTH)), max(1, round(scale * HEIGHT))
    image = image.copy((image.width() - width) // 2, (image.height() - height) // 2, width, height)
    image = image.scaled(WIDTH, HEIGHT, QtCore.Qt.AspectRatioMode.IgnoreAspectRatio,
                         QtCore.Qt.TransformationMode.SmoothTransformation).convertToFormat(RGB)
    data = image.constBits().asstring(HEIGHT * WIDTH * 3)
    return np.frombuffer(data, np.uint8).reshape(HEIGHT, WIDTH, 3)


class source(gr.basic_block):
    """Sends the next row on "pdus" for each message on "next". No path gives a test card."""

    def __init__(self, path: str = "") -> None:
        super().__init__("picture_source", None, None)
        self.pixels = load(path) if path else colour_card()
        self._row = 0
        self.message_port_register_in(pmt.intern("next"))
        self.message_port_register_out(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("next"), self._send_row)

    def _send_row(self, _: object) -> None:
        data = [self._row, *self.pixels[self._row].tobytes()]
        self.message_port_pub(pmt.intern("pdus"),
                              pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), data)))
        self._row = (self._row + 1) % HEIGHT


class sink(gr.basic_block):
    """Shows the rows from "pdus" in `widget`. Those that were skipped turn black, and so do all
    when none has come for `timeout` seconds."""

    def __init__(self, title: str = "Received", timeout: float = 2) -> None:
        super().__init__("picture_sink", None, None)
        self.pixels: Pixels = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
        self._row = 0
        self._timeout = check_seconds("timeout", timeout)
        self._heard = time.monotonic()
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._take_row)

        self._canvas = QtWidgets.QLabel()
        self._canvas.setMinimumSize(WIDTH, HEIGHT)
        self._canvas.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self.widget = QtWidgets.QGroupBox(title)
        QtWidgets.QVBoxLayout(self.widget).addWidget(self._canvas)
        redraw(self.widget, self._draw)

    def _take_row(self, pdu: object) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
            return
        data = pmt.u8vector_elements(pmt.cdr(pdu))
        if len(data) != 1 + 3 * WIDTH or data[0] >= HEIGHT:
            return
        self._heard = time.monotonic()
        skipped = self._row + np.arange((data[0] - self._row) % HEIGHT)
        self.pixels[skipped % HEIGHT] = 0
        self.pixels[data[0]] = np.reshape(data[1:], (WIDTH, 3))
        self._row = data[0] + 1

    def _draw(self) -> None:
        silence = time.monotonic() - self._heard
        if silence > self._timeout:
            self.pixels[:] = 0
            self._canvas.setStyleSheet("background: black; color: white")
            self._canvas.setText(f"Nothing has arrived for {silence:.0f} s")
            return
        self._canvas.setStyleSheet("")
        data = self.pixels.tobytes()
        image = QtGui.QPixmap.fromImage(QtGui.QImage(data, WIDTH, HEIGHT, RGB))
        self._canvas.setPixmap(
            image.scaled(self._canvas.size(), QtCore.Qt.AspectRatioMode.KeepAspectRatio))
