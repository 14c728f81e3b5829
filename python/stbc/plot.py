# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the CSV files that `stbc sim` writes."""

import csv
import io
import math
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Union

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ._files import write_whole
from ._native import outage_probability

PathLike = Union[str, "os.PathLike[str]"]

_CSV_VERSION = "1"
_FORMATS = (".png", ".svg", ".pdf")
_RATES = {"cer": "Codeword error rate", "ber": "Bit error rate"}
_MARKERS = "osD^PX*"  # seven, against ten colours, so that no two of 70 curves look alike
_DASHES = ("-", "--", "-.")


class _Curve(NamedTuple):
    """What tells one curve from another, as the legend words it."""

    code: str
    fading: str
    qam: str
    antennas: str
    method: str
    seed: str


class _Rate(NamedTuple):
    value: float
    low: float
    high: float


class _Link(NamedTuple):
    """What the outage probability depends on."""

    n_tx: int
    n_rx: int
    bits_per_slot: float
    k_factor: float
    tx_correlation: float
    rx_correlation: float


class _Point(NamedTuple):
    snr_db: float
    link: _Link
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


def _fading(link: _Link, estimation_error: float) -> str:
    words = [f"Rician block fading, K = {link.k_factor:g}" if link.k_factor
             else "Rayleigh block fading"]
    for name, value in [("TX correlation", link.tx_correlation),
                        ("RX correlation", link.rx_correlation),
                        ("estimation error", estimation_error)]:
        if value:
            words.append(f"{name} {value:g}")
    return ", ".join(words)


def _parse(row: dict[str, str]) -> tuple[_Curve, _Point]:
    row = {**dict.fromkeys([*_Link._fields[2:], "estimation_error"], "0"), **row}  # optional
    if row["format_version"] != _CSV_VERSION:
        raise ValueError(f"format_version must be {_CSV_VERSION}, not {row['format_version']!r}")
    method = row["method"] if row["method"] == "exhaustive" else row["method"].upper()
    if row["method"] == "ml-limited":
        method = f"search limited to {row['work_limit']} hypotheses"
    link = _Link(int(_number(row, "n_tx")), int(_number(row, "n_rx")),
                 *(_number(row, name) for name in _Link._fields[2:]))
    curve = _Curve(row["code"], _fading(link, _number(row, "estimation_error")),
                   "BPSK" if row["qam"] == "2" else f"{row['qam']}-QAM",
                   f"{link.n_tx}×{link.n_rx}", method, f"seed {row['seed']}")
    return curve, _Point(_number(row, "snr_db"), link, {name: _rate(row, name) for name in _RATES})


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


def _draw(axes: Axes, points: list[_Point], name: str, style: dict[str, str]) -> None:
    seen = [(p.snr_db, p.rates[name]) for p in points if p.rates[name].value > 0]
    bars = [[r.value - r.low for _, r in seen], [r.high - r.value for _, r in seen]]
    axes.errorbar([snr for snr, _ in seen], [r.value for _, r in seen], bars, **style,
                  markersize=4, linewidth=1.2, elinewidth=0.8, capsize=2.5)
    # A logarithmic axis has no zero, so a point without errors shows its upper limit.
    clean = [p for p in points if p.rates[name].value == 0]
    axes.plot([p.snr_db for p in clean], [p.rates[name].high for p in clean], "v",
              color=style["color"], fillstyle="none")


def _draw_outage(axes: Axes, points: list[_Point]) -> list[Line2D]:
    """One line for each link, over the SNRs of its points."""
    axes.set_ylim(axes.get_ylim())  # the bound may fall far below the curves
    links = list(dict.fromkeys(p.link for p in points))
    lines = []
    for i, link in enumerate(links):
        if link.k_factor:
            raise ValueError("the outage probability is for Rayleigh fading; k_factor must be 0")
        if not link.bits_per_slot:
            raise ValueError("the outage probability needs the column 'bits_per_slot'")
        snrs = [p.snr_db for p in points if p.link == link]
        grid = [min(snrs) + (max(snrs) - min(snrs)) * k / 32 for k in range(33)]
        bound = outage_probability(grid, link.n_tx, link.n_rx, link.bits_per_slot,
                                   tx_correlation=link.tx_correlation,
                                   rx_correlation=link.rx_correlation)
        label = f"outage, {link.n_tx}×{link.n_rx}, {link.bits_per_slot:g} bits per slot"
        if link.tx_correlation or link.rx_correlation:
            label += f", correlation {link.tx_correlation:g} and {link.rx_correlation:g}"
        lines += axes.plot(grid, bound, color=str(0.7 * i / len(links)), linestyle=":", label=label,
                           marker="_" if min(snrs) == max(snrs) else "")
    return lines


def _style(curve: _Curve, curves: list[_Curve]) -> dict[str, str]:
    """A code keeps its colour and marker from one QAM order to the next."""
    i = list(dict.fromkeys(c._replace(qam="") for c in curves)).index(curve._replace(qam=""))
    order = list(dict.fromkeys(c.qam for c in curves)).index(curve.qam)
    return {"color": f"C{i % 10}", "marker": _MARKERS[i % len(_MARKERS)],
            "linestyle": _DASHES[order % len(_DASHES)]}


def _figure(curves: dict[_Curve, list[_Point]], rates: list[str], outage: bool) -> Figure:
    figure = Figure(figsize=(10, 4.8) if len(rates) > 1 else (9, 6), layout="constrained")
    panels = dict(zip(rates, figure.subplots(1, len(rates), sharex=True, squeeze=False)[0]))
    for name, axes in panels.items():
        axes.set(yscale="log", xlabel="SNR (dB)", ylabel=_RATES[name])
        axes.grid(which="major", alpha=0.5)
        axes.grid(which="minor", alpha=0.15)

    # What all curves share goes in the title, and what differs in the legend.
    first = next(iter(curves))
    shared = {f for f in _Curve._fields[1:] if len({getattr(c, f) for c in curves}) == 1}
    title = [getattr(first, f) for f in _Curve._fields if f in shared - {"seed"}]
    figure.suptitle(", ".join([*title, "95 % confidence intervals"]), wrap=True)

    legend = []
    for curve, points in curves.items():
        style = _style(curve, list(curves))
        for name, axes in panels.items():
            _draw(axes, sorted(points, key=lambda p: p.snr_db), name, style)
        label = ", ".join(text for f, text in curve._asdict().items() if f not in shared)
        legend.append(Line2D([], [], **style, markersize=4, label=label.replace("$", r"\$")))
    every_point = [p for points in curves.values() for p in points]
    if outage:
        legend += _draw_outage(panels["cer"], every_point)
    if any(p.rates["cer"].value == 0 for p in every_point):
        legend.append(Line2D([], [], color="gray", marker="v", fillstyle="none", linestyle="",
                             label="no errors: upper limit"))
    panels[rates[0]].legend(handles=legend, loc="lower left", fontsize="small", handlelength=3)
    return figure


def error_rates(csv_paths: Union[PathLike, Iterable[PathLike]], out_path: PathLike, *,
                rate: str = "both", outage: bool = False) -> Figure:
    """Plots error rates against SNR, with confidence intervals, and returns the figure.

    csv_paths is one file from `stbc sim --csv`, or several. Rows with the same code, QAM order,
    antennas, channel, method and seed make one curve. out_path ends in .png, .svg or .pdf. rate is
    "cer", "ber" or "both". outage adds the outage probability to the CER. No display is needed.
    Raises ValueError for bad content, and OSError if a file cannot be read or written.
    """
    if rate not in (*_RATES, "both"):
        raise ValueError(f"rate must be cer, ber or both, not {rate!r}")
    if outage and rate == "ber":
        raise ValueError("the outage probability goes with the CER; rate must be cer or both")
    if Path(out_path).suffix.lower() not in _FORMATS:
        raise ValueError(f"the name of the plot, {out_path}, must end in {', '.join(_FORMATS)}")
    curves: dict[_Curve, list[_Point]] = {}
    for path in [csv_paths] if isinstance(csv_paths, (str, os.PathLike)) else csv_paths:
        for curve, point in _read(path):
            curves.setdefault(curve, []).append(point)
    if not curves:
        raise ValueError("there is nothing to plot: csv_paths is empty")
    figure = _figure(curves, list(_RATES) if rate == "both" else [rate], outage)
    image = io.BytesIO()
    figure.savefig(image, format=Path(out_path).suffix[1:].lower(), dpi=130)
    write_whole(Path(out_path), image.getvalue())
    return figure


def _command(inputs: str, out_path: str, rate: str, outage: str) -> None:
    """The work of `stbc plot`."""
    try:
        error_rates(inputs if os.path.exists(inputs) else inputs.split(","), out_path, rate=rate,
                    outage=bool(outage))
    except (ValueError, OSError) as error:
        sys.exit(f"stbc: {error}")
