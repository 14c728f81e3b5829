# SPDX-License-Identifier: GPL-3.0-or-later
"""What the plots of codeword errors and of packet errors share."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _fonts
from ._curves import Rate
from ._files import write_whole
from ._tables import PathLike

_FORMATS = (".png", ".svg", ".pdf")
_MARKERS = "osD^PX*"  # seven, against ten colours, so that no two of 70 curves look alike
_DASHES = ("-", "--", "-.")


def axis_label(ebn0: bool) -> str:
    return "Eb/N0 (dB)" if ebn0 else "SNR (dB)"


def style(family: int, order: int) -> dict[str, str]:
    """A code keeps its colour and marker from one QAM order to the next."""
    return {"color": f"C{family % 10}", "marker": _MARKERS[family % len(_MARKERS)],
            "linestyle": _DASHES[order % len(_DASHES)]}


def grid(axes: Axes) -> None:
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)


def draw_rates(axes: Axes, rates: Sequence[tuple[float, Rate]], look: dict[str, str]) -> None:
    """`rates` holds pairs of an SNR and its rate."""
    seen = [(snr, r) for snr, r in rates if r.value > 0]
    bars = [[r.value - r.low for _, r in seen], [r.high - r.value for _, r in seen]]
    axes.errorbar([snr for snr, _ in seen], [r.value for _, r in seen], bars, **look,
                  markersize=4, linewidth=1.2, elinewidth=0.8, capsize=2.5)
    # A logarithmic axis has no zero, so a point without errors shows its upper limit.
    clean = [(snr, r) for snr, r in rates if r.value == 0]
    axes.plot([snr for snr, _ in clean], [r.high for _, r in clean], "v", color=look["color"],
              fillstyle="none")


def plain(text: str) -> str:
    """Keeps matplotlib from reading it as mathematics."""
    return text.replace("$", r"\$")


def add_legend(axes: Axes, handles: list[Line2D], **place: Any) -> None:
    """The labels come afterwards, since matplotlib drops any that starts with an underscore."""
    legend = axes.legend(handles, ["-"] * len(handles), fontsize="small", handlelength=3, **place)
    for text, handle in zip(legend.get_texts(), handles):
        text.set_text(handle.get_label())


def upper_limit_key() -> Line2D:
    return Line2D([], [], color="gray", marker="v", fillstyle="none", linestyle="",
                  label="no errors: upper limit")


def check_name(out_path: PathLike) -> None:
    if Path(out_path).suffix.lower() not in _FORMATS:
        raise ValueError(f"the name of the plot, {out_path}, must end in {', '.join(_FORMATS)}")


def save(figure: Figure, out_path: PathLike) -> None:
    image = io.BytesIO()
    _fonts.cover(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+")  # cover() has said it in one sentence
        figure.savefig(image, format=Path(out_path).suffix[1:].lower(), dpi=130)
    write_whole(Path(out_path), image.getvalue())
