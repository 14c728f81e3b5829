# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the CSV files that `stbc sim` and `stbc link` write."""

import os
import sys
import warnings
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _plotting as parts
from ._curves import Paths, Rate, qam_name, read_curves, read_level, read_rate
from ._link_plot import packet_errors
from ._native import outage_probability
from ._tables import PathLike, Row, number, read_table, text, whole

__all__ = ["PathLike", "error_rates", "packet_errors"]

_RATES = {"cer": "Codeword error rate", "ber": "Bit error rate"}


class _Curve(NamedTuple):
    """What tells one curve from another, as the legend words it."""

    code: str
    fading: str
    qam: str
    antennas: str
    method: str
    seed: str


class _Link(NamedTuple):
    """What the outage probability depends on."""

    n_tx: int
    n_rx: int
    bits_per_slot: float
    k_factor: float
    tx_correlation: float
    rx_correlation: float


class _Point(NamedTuple):
    level: float  # on the axis: the SNR, or Eb/N0
    snr_db: float
    link: _Link
    rates: dict[str, Rate]


def _fading(link: _Link, estimation_error: float) -> str:
    words = [f"Rician block fading, K = {link.k_factor:g}" if link.k_factor
             else "Rayleigh block fading"]
    for name, value in [("TX correlation", link.tx_correlation),
                        ("RX correlation", link.rx_correlation),
                        ("estimation error", estimation_error)]:
        if value:
            words.append(f"{name} {value:g}")
    return ", ".join(words)


def _parse(row: Row, ebn0: bool) -> tuple[_Curve, _Point, Rate]:
    row = {**dict.fromkeys([*_Link._fields[2:], "estimation_error"], "0"), **row}  # optional
    method = row["method"] if row["method"] == "exhaustive" else row["method"].upper()
    if row["method"] == "ml-limited":
        method = f"search limited to {whole(row, 'work_limit')} hypotheses"
    link = _Link(int(number(row, "n_tx")), int(number(row, "n_rx")),
                 *(number(row, name) for name in _Link._fields[2:]))
    curve = _Curve(text(row, "code"), _fading(link, number(row, "estimation_error")),
                   qam_name(row), f"{link.n_tx}×{link.n_rx}", method, f"seed {whole(row, 'seed')}")
    point = _Point(read_level(row, ebn0, "bits_per_slot"), number(row, "snr_db"), link,
                   {"cer": read_rate(row, "cer", "errors", "codewords"),
                    "ber": read_rate(row, "ber", "bit_errors")})
    return curve, point, point.rates["cer"]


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
        shift = next(p.level - p.snr_db for p in points if p.link == link)
        lines += axes.plot([snr + shift for snr in grid], bound, color=str(0.7 * i / len(links)),
                           linestyle=":", label=label, marker="_" if min(snrs) == max(snrs) else "")
    return lines


def _style(curve: _Curve, curves: list[_Curve]) -> dict[str, str]:
    i = list(dict.fromkeys(c._replace(qam="") for c in curves)).index(curve._replace(qam=""))
    order = list(dict.fromkeys(c.qam for c in curves)).index(curve.qam)
    return parts.style(i, order)


def _figure(curves: dict[_Curve, list[_Point]], rates: list[str], outage: bool,
            ebn0: bool) -> Figure:
    figure = Figure(figsize=(10, 4.8) if len(rates) > 1 else (9, 6), layout="constrained")
    panels = dict(zip(rates, figure.subplots(1, len(rates), sharex=True, squeeze=False)[0]))
    for name, axes in panels.items():
        axes.set(yscale="log", xlabel=parts.axis_label(ebn0), ylabel=_RATES[name])
        parts.grid(axes)

    # What all curves share goes in the title, and what differs in the legend.
    first = next(iter(curves))
    shared = {f for f in _Curve._fields[1:] if len({getattr(c, f) for c in curves}) == 1}
    title = [getattr(first, f) for f in _Curve._fields if f in shared - {"seed"}]
    figure.suptitle(", ".join([*title, "95 % confidence intervals"]), wrap=True)

    legend = []
    for curve, points in curves.items():
        style = _style(curve, list(curves))
        for name, axes in panels.items():
            parts.draw_rates(axes, sorted((p.level, p.rates[name]) for p in points), style)
        label = ", ".join(words for f, words in curve._asdict().items() if f not in shared)
        legend.append(Line2D([], [], **style, markersize=4, label=parts.plain(label)))
    every_point = [p for points in curves.values() for p in points]
    if outage:
        legend += _draw_outage(panels["cer"], every_point)
    if any(p.rates["cer"].value == 0 for p in every_point):
        legend.append(parts.upper_limit_key())
    parts.add_legend(panels[rates[0]], legend, loc="lower left")
    return figure


def error_rates(csv_paths: Paths, out_path: PathLike, *, rate: str = "both",
                outage: bool = False, ebn0: bool = False) -> Figure:
    """Plots error rates against SNR, or Eb/N0, with confidence intervals, and returns the figure.

    csv_paths is one file from `stbc sim --csv`, or several. Rows with the same code, QAM order,
    antennas, channel, method and seed make one curve. out_path ends in .png, .svg or .pdf. rate is
    "cer", "ber" or "both". outage adds the outage probability to the CER. No display is needed.
    Raises ValueError for bad content, and OSError if a file cannot be read or written.
    """
    rate = rate.lower()
    if rate not in (*_RATES, "both"):
        raise ValueError(f"rate must be cer, ber or both, not {rate!r}")
    if outage and rate == "ber":
        raise ValueError("the outage probability goes with the CER; rate must be cer or both")
    parts.check_name(out_path)
    curves = read_curves(csv_paths, lambda row: _parse(row, ebn0), "stbc sim")
    figure = _figure(curves, list(_RATES) if rate == "both" else [rate], outage, ebn0)
    parts.save(figure, out_path)
    return figure


def _command(inputs: str, out_path: str, rate: str, outage: str, ebn0: str = "") -> None:
    """The work of `stbc plot`."""
    paths = [inputs] if os.path.exists(inputs) else inputs.split(",")
    try:
        with warnings.catch_warnings(record=True) as caught:
            tables = [read_table(path) for path in paths]
            packets = rate.lower() in ("per", "goodput") or "goodput" in tables[0].rows[0][1]
            draw = packet_errors if packets else error_rates
            draw(tables, out_path, rate=rate, outage=bool(outage), ebn0=bool(ebn0))
    except (ValueError, OSError) as error:
        sys.exit(f"stbc: {error}")
    for warning in caught:
        print(f"stbc: warning: {warning.message}", file=sys.stderr)
