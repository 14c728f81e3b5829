# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the CSV files that `stbc link` writes."""

import textwrap
from typing import NamedTuple, Optional

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _plotting as parts
from ._plotting import PathLike, Paths, Rate, Row, number

_PANELS = {"per": "Packet error rate", "goodput": "Goodput (payload bits per sample)"}
_MAX_COLUMNS = 4  # more channels than this share one
_FEC_RATES = {"1/2": 0.5, "3/4": 0.75, "none": 1.0}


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
    snr_db: float
    per: Rate
    bits_per_sample: float
    bound: str  # the name of its outage bound
    outage: Optional[float]


def _parse(row: Row) -> tuple[_Curve, _Point]:
    per = parts.read_rate(row, "per")
    curve = _Curve(row["code"], parts.qam_name(row), f"FEC {row['fec']}",
                   f"{row['n_tx']}×{row['n_rx']}", f"{row['packet_bytes']} bytes",
                   f"{row['fft_size']} subcarriers",
                   "one pass" if row["passes"] == "1" else f"up to {row['passes']} passes",
                   f"detector {row['detector']}", f"work limit {row['work_limit']}",
                   f"seed {row['seed']}", row["channel"])
    if row["fec"] not in _FEC_RATES:
        raise ValueError(f"fec must be one of {', '.join(_FEC_RATES)}, not {row['fec']!r}")
    bits = number(row, "bits_per_slot") * _FEC_RATES[row["fec"]]
    return curve, _Point(number(row, "snr_db"), per, number(row, "bits_per_sample"),
                         f"outage, {curve.antennas}, {bits:g} bits per subcarrier",
                         number(row, "outage") if row["outage"] else None)


def _draw(axes: Axes, panel: str, points: list[_Point], look: dict[str, str]) -> None:
    if panel == "per":
        parts.draw_rates(axes, [(p.snr_db, p.per) for p in points], look)
        return
    snrs = [p.snr_db for p in points]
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
                bounds.setdefault((p.bound, curve.channel), {})[p.snr_db] = p.outage
    lines = []
    for (name, _), bound in bounds.items():
        i = names.index(name)
        lines += axes.plot(*zip(*sorted(bound.items())), color=str(0.7 * i / len(names)),
                           linestyle=":", marker="x+1234"[i % 6], markersize=4, label=name)
    return lines


def _figure(curves: dict[_Curve, list[_Point]], panels: list[str]) -> Figure:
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
    labels = {c: ", ".join(text for f, text in c._asdict().items() if f not in told)
              for c in curves}
    family = {c: c._replace(qam="", channel="" if apart else c.channel) for c in curves}
    families = list(dict.fromkeys(family.values()))
    orders = list(dict.fromkeys(c.qam for c in curves))
    bounds = list(dict.fromkeys(p.bound for points in curves.values() for p in points))

    legend: dict[str, Line2D] = {}
    outages: dict[str, Line2D] = {}
    for i, axes in enumerate(cells.flat):
        panel = panels[i // columns if apart else i]
        mine = {c: sorted(points, key=lambda p: p.snr_db) for c, points in curves.items()
                if not apart or c.channel == channels[i % columns]}
        axes.set(yscale="log" if panel == "per" else "linear",
                 xlabel="SNR (dB)" if i // columns == rows - 1 else "",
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
    cells[-1, -1].legend(handles=handles, loc="upper left", bbox_to_anchor=(1.02, 1),
                         fontsize="small", handlelength=3)
    return figure


def packet_errors(csv_paths: Paths, out_path: PathLike, *, rate: str = "both",
                  outage: bool = False) -> Figure:
    """Plots packet error rate and goodput against SNR, and returns the figure.

    csv_paths is one file from `stbc link --csv`, or several. Up to four channels get a column of
    panels each. rate is "per", "goodput" or "both". The outage bound is drawn where the files have
    it; with outage, they must. Otherwise this is like error_rates().
    """
    if rate not in (*_PANELS, "both"):
        raise ValueError(f"for packets, rate must be per, goodput or both, not {rate!r}")
    parts.check_name(out_path)
    curves = parts.read_curves(csv_paths, _parse, "stbc link")
    if outage and all(p.outage is None for points in curves.values() for p in points):
        raise ValueError("the results have no outage bound; `stbc link --outage` adds it")
    figure = _figure(curves, list(_PANELS) if rate == "both" else [rate])
    parts.save(figure, out_path)
    return figure
