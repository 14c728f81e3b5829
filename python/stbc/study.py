# SPDX-License-Identifier: GPL-3.0-or-later
"""The engines of `stbc analyze`, `stbc search` and `stbc sim`. They release the GIL."""
from __future__ import annotations

import math
from dataclasses import dataclass
from os import PathLike
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._native import Code


@dataclass(frozen=True)
class Analysis:
    """The properties of a code, as docs/analysis.md defines them.

    Unless `exhaustive`, min_rank and min_det are upper bounds, counts are lower bounds, and the
    union bound is only part of its sum.
    """

    code: Code
    exhaustive: bool
    n_differences: float
    n_examined: int
    min_rank: int
    min_rank_count: int
    min_det: float
    min_det_count: int
    rank_counts: dict[int, int]
    spectrum: dict[int, list[tuple[float, int]]]  # rank: the lowest (product distance, count)
    union_bound: dict[float, float]  # by SNR in dB
    cubic_shaping: bool
    papr_db: float
    r_pattern: list[list[bool]]  # false where R is zero for every H
    k_prime: int
    paper_exponent: int
    ml_exponent: float


class Optimum(NamedTuple):
    """A choice of n in U = D P."""

    n: tuple[int, int, int, int]
    rank2_count: int
    union_bound: float


@dataclass(frozen=True)
class SearchResult:
    """The winner of a search."""

    code: Code
    analysis: Analysis
    n_candidates: int
    coefficients: list[complex]  # the arguments of Code.family1 or Code.family2
    optima: list[Optimum]  # for "bhv": those with the fewest rank-2 events, the winner first


@dataclass(frozen=True)
class ErrorRates:
    """The outcome at one SNR, with 95 % confidence intervals."""

    snr_db: float
    codewords: int
    errors: int
    bit_errors: int
    unproven: int
    cer: float
    cer_low: float
    cer_high: float
    ber: float
    ber_low: float
    ber_high: float
    ebn0_db: float = math.nan  # the SNR less 10 log10 of the bits per time slot


def _snrs(snr_db: ArrayLike, name: str = "snr_db") -> list[float]:
    values = np.atleast_1d(np.asarray(snr_db, float))
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError(f"{name} must be a finite number or a list of them, not {snr_db!r}")
    return [float(value) for value in values]


def _whole(name: str, value: float, low: int, high: int) -> int:
    if not low <= value <= high or value != int(value):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value}")
    return int(value)


def _seed(seed: int) -> int:
    return _whole("seed", seed, 0, 2**64 - 1)


def analyze(
    code: str | PathLike[str] | Code, qam: int | str | None = None, *, n_rx: int = 2,
    snr_db: ArrayLike = (10, 15, 20, 25, 30), n_lines: int = 8, max_differences: float = 0,
    threads: int = 0,
) -> Analysis:
    """Distances, union bound, shaping and complexity of a Code, a built-in name or a code file.

    n_lines is the length of the spectrum per rank. max_differences bounds the work; 0 takes what
    needs a few seconds. threads=0 uses all cores.
    """
    return Analysis(**_native.analyze(
        _native.as_code(code, qam), n_rx, _snrs(snr_db), n_lines, max_differences, threads))


def search(
    family: str, qam: int | str, *, N: int | None = None, n_starts: int | None = None,
    seed: int = 1, n_rx: int = 2, snr_db: float | None = None, threads: int = 0,
    progress: Callable[[float], object] | None = None,
) -> SearchResult:
    """The best code of the family "bhv", "family1", "family2" or "wide".

    None takes the default of `stbc search`. progress is called with the share that is done.
    """
    found = _native.search(family, qam, N, n_starts, _seed(seed), n_rx, snr_db, threads, progress)
    analysis = Analysis(**found["analysis"])
    return SearchResult(analysis.code, analysis, found["n_candidates"], found["coefficients"],
                        [Optimum(*optimum) for optimum in found["optima"]])


def simulate(
    code: str | PathLike[str] | Code, qam: int | str | None = None, *,
    snr_db: ArrayLike | None = None, ebn0_db: ArrayLike | None = None,
    n_rx: int = 2, method: str = "ml", work_limit: int = _native.WORK_UNLIMITED,
    errors: float | None = None, codewords: float | None = None, seed: int = 1,
    k_factor: float = 0, tx_correlation: float = 0, rx_correlation: float = 0,
    estimation_error: float = 0, threads: int = 0,
    progress: Callable[[ErrorRates], object] | None = None,
) -> list[ErrorRates]:
    """Error rates in block fading at each SNR, or each Eb/N0, with the same counts as `stbc sim`.

    An SNR ends at `errors` (200) or `codewords` (1e8), whichever comes first; `codewords` on its
    own runs exactly that many. progress is called with the counts so far.
    """
    if snr_db is not None and ebn0_db is None:
        levels = _snrs(snr_db)
    elif ebn0_db is not None and snr_db is None:
        levels = _snrs(ebn0_db, "ebn0_db")
    else:
        raise TypeError("simulate() takes either snr_db or ebn0_db")
    most = 10**15  # STBC_SIM_MAX_CODEWORDS
    if errors is None and codewords is None:
        errors = 200
    points = _native.simulate(
        _native.as_code(code, qam), levels, ebn0_db is not None, n_rx, method, work_limit,
        None if errors is None else _whole("errors", errors, 1, most),
        10**8 if codewords is None else _whole("codewords", codewords, 1, most),
        _seed(seed), k_factor, tx_correlation, rx_correlation, estimation_error, threads,
        lambda point: progress(ErrorRates(**point)) if progress else None)
    return [ErrorRates(**point) for point in points]
