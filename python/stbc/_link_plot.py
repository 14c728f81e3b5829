# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the CSV files that `stbc link` writes."""

import re
import textwrap
from typing import NamedTuple, Optional

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _plotting as parts
from ._curves import Paths, Rate, qam_name, read_curves, read_level, read_rate
from ._tables import PathLike, Row, number, text, whole

_PANELS = {"per": "Packet error rate", "goodput": "Goodput (payload bits per sample)"}
_MAX_COLUMNS = 4  # more channels than this share one
_FEC_RATES = {"1/2": 0.5, "3/4": 0.75, "none": 1.0}
_MONTHS = {"1": "jan|ene|gen", "2": "f[eé][bv]", "3": "m[aä]r|mrz|mrt", "4": "a[pbv]r"}


class _Curve(NamedTuple):
    """What tells one curve from another, as the legend words it."""

    code: str
    qam: str
    fec: str
    antennas: str
    length: str
    fft_size: str
    passes: str
    detector: str
    work_limit: str
    seed: str
    channel: str


class _Point(NamedTuple):
    level: float  # the SNR, or Eb/N0
    per: Rate
    bits_per_sample: float
    bound: str  # the name of its outage bound
    outage: Optional[float]


def _read_fec(cell: str) -> str:
    """A spreadsheet turns 1/2 into a date, such as 2-Jan or 01.02.2026, or into a number."""
    spelled = cell.lower()
    for month, names in _MONTHS.items():
        spelled = re.sub(rf"(?:{names})\w*", f" {month} ", spelled)
    numbers = {int(digits) for digits in re.findall(r"\d+", spelled)}
    for name, rate in _FEC_RATES.items():
        if spelled == name or spelled.replace(",", ".").rstrip("0") == str(rate) or \
                "/".join(str(n) for n in sorted(numbers) if 0 < n < 13) == name:
            return name
    raise ValueError(f"fec must be one of {', '.join(_FEC_RATES)}, not {cell!r}")


def _parse(row: Row, ebn0: bool) -> tuple[_Curve, _Point, Rate]:
    per = read_rate(row, "per", "lost", "packets")
    fec, passes = _read_fec(row["fec"]), whole(row, "passes")
    curve = _Curve(text(row, "code"), qam_name(row), f"FEC {fec}",
                   f"{whole(row, 'n_tx')}×{whole(row, 'n_rx')}",
                   f"{whole(row, 'packet_bytes')} bytes", f"{whole(row, 'fft_size')} subcarriers",
                   "one pass" if passes == 1 else f"up to {passes} passes",
                   f"detector {row['detector']}", f"work limit {row['work_limit'].lower()}",
                   f"seed {whole(row, 'seed')}", row["channel"])
    bits = number(row, "bits_per_slot") * _FEC_RATES[fec]
    # On an axis of Eb/N0, a bound also depends on the overhead, which differs between codes.
    bound = f"outage, {curve.antennas}, {bits:g} bits per subcarrier"
    if ebn0:
        bound += f", {number(row, 'bits_per_sample'):.3g} per sample"
    return curve, _Point(read_level(row, ebn0, "bits_per_sample"), per,
                         number(row, "bits_per_sample"), bound,
                         number(row, "outage") if row["outage"] else None), per


def _draw(axes: Axes, panel: str, points: list[_Point], look: dict[str, str]) -> None:
    if panel == "per":
        parts.draw_rates(axes, [(p.level, p.per) for p in points], look)
        return
    snrs = [p.level for p in points]
    value, high, low = ([p.bits_per_sample * (1 - p.per[i]) for p in points] for i in range(3))
    axes.plot(snrs, value, **look, markersize=4, linewidth=1.2)
    axes.vlines(snrs, low, high, color=look["color"], linewidth=0.8)


def _draw_outage(axes: Axes, curves: dict[_Curve, list[_Point]], names: list[str]) -> list[Line2D]:
    """Curves with the same antennas, rate and channel share a bound."""
    axes.set_ylim(axes.get_ylim())  # the bound may fall far below the curves
    bounds: dict[tuple[str, str], dict[float, float]] = {}
    for curve, points in curves.items():
        for p in points:
            if p.outage:
                bounds.setdefault((p.bound, curve.channel), {})[p.level] = p.outage
    lines = []
    for (name, _), bound in bounds.items():
        i = names.index(name)
        lines += axes.plot(*zip(*sorted(bound.items())), color=str(0.7 * i / len(names)),
                           linestyle=":", marker="x+1234"[i % 6], markersize=4, label=name)
    return lines


def _figure(curves: dict[_Curve, list[_Point]], panels: list[str], ebn0: bool) -> Figure:
    channels = list(dict.fromkeys(c.channel for c in curves))
    apart = 1 < len(channels) <= _MAX_COLUMNS
    rows, columns = (len(panels), len(channels)) if apart else (1, len(panels))
    figure = Figure(figsize=(max(9, 4 * columns + 3.5), 3.4 * rows + 1.4), layout="constrained")
    cells = figure.subplots(rows, columns, squeeze=False, sharex="col" if apart else True,
                            sharey="row" if apart else False)

    # What all curves share goes in the title, and what differs in the legend.
    shared = [f for f in _Curve._fields[1:] if len({getattr(c, f) for c in curves}) == 1]
    title = [getattr(next(iter(curves)), f) for f in shared
             if f not in ("seed", "detector", "work_limit")]
    figure.suptitle(parts.plain(", ".join([*title, "95 % confidence intervals"])), wrap=True)
    told = {*shared, "channel"} if apart else set(shared)
    labels = {c: ", ".join(words for f, words in c._asdict().items() if f not in told)
              for c in curves}
    family = {c: c._replace(qam="", channel="" if apart else c.channel) for c in curves}
    families = list(dict.fromkeys(family.values()))
    orders = list(dict.fromkeys(c.qam for c in curves))
    bounds = list(dict.fromkeys(p.bound for points in curves.values() for p in points))

    legend: dict[str, Line2D] = {}
    outages: dict[str, Line2D] = {}
    for i, axes in enumerate(cells.flat):
        panel = panels[i // columns if apart else i]
        mine = {c: sorted(points, key=lambda p: p.level) for c, points in curves.items()
                if not apart or c.channel == channels[i % columns]}
        axes.set(yscale="log" if panel == "per" else "linear",
                 xlabel=parts.axis_label(ebn0) if i // columns == rows - 1 else "",
                 ylabel="" if apart and i % columns else _PANELS[panel])
        if apart and i < columns:
            axes.set_title(parts.plain(textwrap.fill(channels[i], 40)), fontsize="medium")
        parts.grid(axes)
        for curve, points in mine.items():
            look = parts.style(families.index(family[curve]), orders.index(curve.qam))
            _draw(axes, panel, points, look)
            legend[labels[curve]] = Line2D([], [], **look, markersize=4,
                                           label=parts.plain(labels[curve]))
    for i, axes in enumerate(cells.flat):
        if axes.get_yscale() == "linear":
            axes.set_ylim(bottom=0)
            continue
        mine = {c: points for c, points in curves.items() if not apart or c.channel == channels[i]}
        outages.update((line.get_label(), line) for line in _draw_outage(axes, mine, bounds))

    handles = [*legend.values(), *outages.values()]
    if "per" in panels and any(p.per.value == 0 for points in curves.values() for p in points):
        handles.append(parts.upper_limit_key())
    parts.add_legend(cells[-1, -1], handles, loc="upper left", bbox_to_anchor=(1.02, 1))
    return figure


def packet_errors(csv_paths: Paths, out_path: PathLike, *, rate: str = "both",
                  outage: bool = False, ebn0: bool = False) -> Figure:
    """Plots packet error rate and goodput against SNR, or Eb/N0, and returns the figure.

    csv_paths is one file from `stbc link --csv`, or several. Up to four channels get a column of
    panels each. rate is "per", "goodput" or "both". The outage bound is drawn where the files have
    it; with outage, they must. Otherwise this is like error_rates().
    """
    rate = rate.lower()
    if rate not in (*_PANELS, "both"):
        raise ValueError(f"for packets, rate must be per, goodput or both, not {rate!r}")
    parts.check_name(out_path)
    curves = read_curves(csv_paths, lambda row: _parse(row, ebn0), "stbc link")
    if outage and all(p.outage is None for points in curves.values() for p in points):
        raise ValueError("the results have no outage bound; `stbc link --outage` adds it")
    figure = _figure(curves, list(_PANELS) if rate == "both" else [rate], ebn0)
    parts.save(figure, out_path)
    return figure
