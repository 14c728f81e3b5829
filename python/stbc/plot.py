# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the CSV files that `stbc sim` writes."""

import csv
import io
import math
import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Union

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

PathLike = Union[str, "os.PathLike[str]"]

_CSV_VERSION = "1"
_FORMATS = (".png", ".svg", ".pdf")
_RATES = {"cer": "Codeword error rate", "ber": "Bit error rate"}
_MARKERS = "osD^PX*"  # seven, against ten colours, so that no two of 70 curves look alike


class _Curve(NamedTuple):
    """What tells one curve from another, as the legend words it."""

    code: str
    qam: str
    antennas: str
    method: str
    seed: str


class _Rate(NamedTuple):
    value: float
    low: float
    high: float


class _Point(NamedTuple):
    snr_db: float
    rates: dict[str, _Rate]


def _number(row: dict[str, str], column: str) -> float:
    try:
        value = float(row[column])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{column} must be a number, not {row[column]!r}")
    return value


def _rate(row: dict[str, str], name: str) -> _Rate:
    rate = _Rate(*(_number(row, name + suffix) for suffix in ("", "_low", "_high")))
    if not 0 <= rate.low <= rate.value <= rate.high <= 1:
        raise ValueError(f"0 <= {name}_low <= {name} <= {name}_high <= 1 does not hold")
    return rate


def _parse(row: dict[str, str]) -> tuple[_Curve, _Point]:
    if row["format_version"] != _CSV_VERSION:
        raise ValueError(f"format_version must be {_CSV_VERSION}, not {row['format_version']!r}")
    method = row["method"] if row["method"] == "exhaustive" else row["method"].upper()
    if row["method"] == "ml-limited":
        method = f"search limited to {row['work_limit']} hypotheses"
    curve = _Curve(row["code"], f"{row['qam']}-QAM", f"{row['n_tx']}×{row['n_rx']}", method,
                   f"seed {row['seed']}")
    return curve, _Point(_number(row, "snr_db"), {name: _rate(row, name) for name in _RATES})


def _read(path: PathLike) -> list[tuple[_Curve, _Point]]:
    with open(path, newline="", encoding="utf-8-sig", errors="replace") as file:
        reader = csv.DictReader(file, restval="")
        try:
            rows = [_parse(row) for row in reader]
        except KeyError as error:
            raise ValueError(f"{path} has no column {error}; is it from `stbc sim`?") from None
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise ValueError(f"{path} holds no results")
    return rows


def _draw(axes: Axes, points: list[_Point], name: str, color: str, marker: str) -> None:
    seen = [(p.snr_db, p.rates[name]) for p in points if p.rates[name].value > 0]
    bars = [[r.value - r.low for _, r in seen], [r.high - r.value for _, r in seen]]
    axes.errorbar([snr for snr, _ in seen], [r.value for _, r in seen], bars, color=color,
                  marker=marker, markersize=4, linewidth=1.2, elinewidth=0.8, capsize=2.5)
    # A logarithmic axis has no zero, so a point without errors shows its upper limit.
    clean = [p for p in points if p.rates[name].value == 0]
    axes.plot([p.snr_db for p in clean], [p.rates[name].high for p in clean], "v", color=color,
              fillstyle="none")


def _figure(curves: dict[_Curve, list[_Point]]) -> Figure:
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    panels = dict(zip(_RATES, figure.subplots(1, len(_RATES), sharex=True)))
    for name, axes in panels.items():
        axes.set(yscale="log", xlabel="SNR (dB)", ylabel=_RATES[name])
        axes.grid(which="major", alpha=0.5)
        axes.grid(which="minor", alpha=0.15)

    # What all curves share goes in the title, and what differs in the legend.
    first = next(iter(curves))
    shared = {f for f in _Curve._fields[1:] if len({getattr(c, f) for c in curves}) == 1}
    title = [getattr(first, f) for f in _Curve._fields if f in shared - {"seed"}]
    figure.suptitle(", ".join(["Rayleigh block fading", *title, "95 % confidence intervals"]))

    legend = []
    for i, (curve, points) in enumerate(curves.items()):
        color, marker = f"C{i % 10}", _MARKERS[i % len(_MARKERS)]
        for name, axes in panels.items():
            _draw(axes, sorted(points, key=lambda p: p.snr_db), name, color, marker)
        label = ", ".join(text for f, text in curve._asdict().items() if f not in shared)
        legend.append(Line2D([], [], color=color, marker=marker, markersize=4, label=label))
    if any(p.rates["cer"].value == 0 for points in curves.values() for p in points):
        legend.append(Line2D([], [], color="gray", marker="v", fillstyle="none", linestyle="",
                             label="no errors: upper limit"))
    panels["cer"].legend(handles=legend, loc="lower left", fontsize="small")
    return figure


def _save(figure: Figure, path: Path) -> None:
    """Replaces the file only once the new one is whole."""
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=130)
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".stbc-", dir=target.parent) as folder:
            temporary = Path(folder, target.name)
            temporary.write_bytes(image.getvalue())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def error_rates(csv_paths: Union[PathLike, Iterable[PathLike]], out_path: PathLike) -> Figure:
    """Plots CER and BER against SNR, with confidence intervals, and returns the figure.

    csv_paths is one file from `stbc sim --csv`, or several. Rows with the same code, QAM order,
    antennas, method and seed make one curve. out_path ends in .png, .svg or .pdf. No display is
    needed. Raises ValueError for bad content, and OSError if a file cannot be read or written.
    """
    if Path(out_path).suffix.lower() not in _FORMATS:
        raise ValueError(f"the name of the plot, {out_path}, must end in {', '.join(_FORMATS)}")
    curves: dict[_Curve, list[_Point]] = {}
    for path in [csv_paths] if isinstance(csv_paths, (str, os.PathLike)) else csv_paths:
        for curve, point in _read(path):
            curves.setdefault(curve, []).append(point)
    if not curves:
        raise ValueError("there is nothing to plot: csv_paths is empty")
    figure = _figure(curves)
    _save(figure, Path(out_path))
    return figure
