# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of the Qt displays. Import pyqtgraph from here: it binds to the Qt that is already
loaded, and would otherwise take Qt 6, which aborts in a flowgraph's Qt 5 window."""
from PyQt5 import QtWidgets
import pyqtgraph as pyqtgraph

COLOURS = ("#1f77b4", "#d62728", "#2ca02c", "#000000", "#ff7f0e", "#9467bd", "#17becf", "#8c564b",
           "#e377c2", "#7f7f7f")


def make_plot(title: str, x_label: str, y_label: str) -> pyqtgraph.PlotWidget:
    """Black on white with a grid, and with axes that the mouse does not move."""
    plot = pyqtgraph.PlotWidget(background="w", enableMenu=False)
    plot.setTitle(title, color="k")
    for side, label in ("bottom", x_label), ("left", y_label):
        axis = plot.getAxis(side)
        axis.setTextPen("k")
        axis.enableAutoSIPrefix(False)
        axis.setLabel(label, color="#000")
    plot.showGrid(True, True, 0.2)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.setMinimumSize(200, 160)
    plot.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)
    plot.getPlotItem().setContentsMargins(4, 0, 12, 4)
    return plot
