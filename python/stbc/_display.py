# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Qt displays share."""
import math
from collections.abc import Callable

from PyQt5 import QtCore, QtWidgets


def check_seconds(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number of seconds, not {value}")
    return value


def redraw(widget: QtWidgets.QWidget, draw: Callable[[], None]) -> None:
    """Calls `draw` five times a second. Data come on other threads, and only Qt's own may draw."""
    timer = QtCore.QTimer(widget)
    timer.timeout.connect(draw)
    timer.start(200)
