# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the CSV files that `stbc sim` and `stbc link` write."""

import os
import sys
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from . import _plotting as parts
from ._link_plot import packet_errors
from ._native import outage_probability
from ._plotting import PathLike, Paths, Rate, Row, number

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


def _parse(row: Row) -> tuple[_Curve, _Point]:
    row = {**dict.fromkeys([*_Link._fields[2:], "estimation_error"], "0"), **row}  # optional
    method = row["method"] if row["method"] == "exhaustive" else row["method"].upper()
    if row["method"] == "ml-limited":
        method = f"search limited to {row['work_limit']} hypotheses"
    link = _Link(int(number(row, "n_tx")), int(number(row, "n_rx")),
                 *(number(row, name) for name in _Link._fields[2:]))
    curve = _Curve(row["code"], _fading(link, number(row, "estimation_error")),
                   parts.qam_name(row), f"{link.n_tx}×{link.n_rx}", method, f"seed {row['seed']}")
    return curve, _Point(number(row, "snr_db"), link,
                         {name: parts.read_rate(row, name) for name in _RATES})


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
    i = list(dict.fromkeys(c._replace(qam="") for c in curves)).index(curve._replace(qam=""))
    order = list(dict.fromkeys(c.qam for c in curves)).index(curve.qam)
    return parts.style(i, order)


def _figure(curves: dict[_Curve, list[_Point]], rates: list[str], outage: bool) -> Figure:
    figure = Figure(figsize=(10, 4.8) if len(rates) > 1 else (9, 6), layout="constrained")
    panels = dict(zip(rates, figure.subplots(1, len(rates), sharex=True, squeeze=False)[0]))
    for name, axes in panels.items():
        axes.set(yscale="log", xlabel="SNR (dB)", ylabel=_RATES[name])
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
            parts.draw_rates(axes, sorted((p.snr_db, p.rates[name]) for p in points), style)
        label = ", ".join(text for f, text in curve._asdict().items() if f not in shared)
        legend.append(Line2D([], [], **style, markersize=4, label=parts.plain(label)))
    every_point = [p for points in curves.values() for p in points]
    if outage:
        legend += _draw_outage(panels["cer"], every_point)
    if any(p.rates["cer"].value == 0 for p in every_point):
        legend.append(parts.upper_limit_key())
    panels[rates[0]].legend(handles=legend, loc="lower left", fontsize="small", handlelength=3)
    return figure


def error_rates(csv_paths: Paths, out_path: PathLike, *, rate: str = "both",
                outage: bool = False) -> Figure:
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
    parts.check_name(out_path)
    curves = parts.read_curves(csv_paths, _parse, "stbc sim")
    figure = _figure(curves, list(_RATES) if rate == "both" else [rate], outage)
    parts.save(figure, out_path)
    return figure


def _is_from_link(path: str) -> bool:
    """A pipe can be read only once, so its header cannot be looked at beforehand."""
    if not os.path.isfile(path):
        return False
    with parts.open_csv(path) as file:
        return "goodput" in file.readline(4096)


def _command(inputs: str, out_path: str, rate: str, outage: str) -> None:
    """The work of `stbc plot`."""
    paths = [inputs] if os.path.exists(inputs) else inputs.split(",")
    try:
        packets = rate in ("per", "goodput") or _is_from_link(paths[0])
        draw = packet_errors if packets else error_rates
        draw(paths, out_path, rate=rate, outage=bool(outage))
    except (ValueError, OSError) as error:
        sys.exit(f"stbc: {error}")
