# SPDX-License-Identifier: GPL-3.0-or-later
"""What the plots of codeword errors and of packet errors share."""

import csv
import io
import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TextIO, TypeVar, Union

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ._files import write_whole

PathLike = Union[str, "os.PathLike[str]"]
Paths = Union[PathLike, Iterable[PathLike]]
Row = dict[str, str]
Curve = TypeVar("Curve")
Point = TypeVar("Point")

_CSV_VERSION = "1"
_FORMATS = (".png", ".svg", ".pdf")
_MARKERS = "osD^PX*"  # seven, against ten colours, so that no two of 70 curves look alike
_DASHES = ("-", "--", "-.")


class Rate(NamedTuple):
    value: float
    low: float
    high: float


def number(row: Row, column: str) -> float:
    try:
        value = float(row[column])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{column} must be a number, not {row[column]!r}")
    return value


def read_rate(row: Row, name: str) -> Rate:
    rate = Rate(*(number(row, name + suffix) for suffix in ("", "_low", "_high")))
    if not 0 <= rate.low <= rate.value <= rate.high <= 1:
        raise ValueError(f"0 <= {name}_low <= {name} <= {name}_high <= 1 does not hold")
    return rate


def qam_name(row: Row) -> str:
    return "BPSK" if row["qam"] == "2" else f"{row['qam']}-QAM"


def open_csv(path: PathLike) -> TextIO:
    return open(path, newline="", encoding="utf-8-sig", errors="replace")


def _read(path: PathLike, parse: Callable[[Row], tuple[Curve, Point]],
          command: str) -> list[tuple[Curve, Point]]:
    rows = []
    with open_csv(path) as file:
        reader = csv.DictReader(file, restval="")
        try:
            for row in reader:
                if row["format_version"] != _CSV_VERSION:
                    raise ValueError(f"format_version must be {_CSV_VERSION}, "
                                     f"not {row['format_version']!r}")
                rows.append(parse(row))
        except KeyError as error:
            raise ValueError(f"{path} has no column {error}; is it from `{command}`?") from None
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise ValueError(f"{path} holds no results")
    return rows


def read_curves(paths: Paths, parse: Callable[[Row], tuple[Curve, Point]],
                command: str) -> dict[Curve, list[Point]]:
    curves: dict[Curve, list[Point]] = {}
    for path in [paths] if isinstance(paths, (str, os.PathLike)) else paths:
        for curve, point in _read(path, parse, command):
            curves.setdefault(curve, []).append(point)
    if not curves:
        raise ValueError("there is nothing to plot: csv_paths is empty")
    return curves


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


def upper_limit_key() -> Line2D:
    return Line2D([], [], color="gray", marker="v", fillstyle="none", linestyle="",
                  label="no errors: upper limit")


def check_name(out_path: PathLike) -> None:
    if Path(out_path).suffix.lower() not in _FORMATS:
        raise ValueError(f"the name of the plot, {out_path}, must end in {', '.join(_FORMATS)}")


def save(figure: Figure, out_path: PathLike) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=Path(out_path).suffix[1:].lower(), dpi=130)
    write_whole(Path(out_path), image.getvalue())
