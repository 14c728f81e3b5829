# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorts the rows of result tables into curves, and keeps two codes of one name apart."""

import math
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol, TypeVar, Union

from ._native import code_names
from ._tables import PathLike, Row, Table, number, read_table, whole

Paths = Union[PathLike, Iterable[Union[PathLike, Table]]]

_CSV_VERSION = 1


class Rate(NamedTuple):
    value: float
    low: float
    high: float


class _Named(Protocol):
    @property
    def code(self) -> str: ...

    def _replace(self, *, code: str) -> Any: ...


Curve = TypeVar("Curve", bound=_Named)
Point = TypeVar("Point")


def read_rate(row: Row, name: str, errors: str, trials: str = "") -> Rate:
    """A spreadsheet may round a rate away, or drop its decimal point; the counts show that."""
    rate = Rate(*(number(row, name + suffix) for suffix in ("", "_low", "_high")))
    advice = "; did a spreadsheet round it, or misread its decimal point?"
    if not 0 <= rate.low <= rate.value <= rate.high <= 1:
        raise ValueError(f"0 <= {name}_low <= {name} <= {name}_high <= 1 does not hold"
                         + advice * (rate.high > 1))
    if row.get(errors) and row.get(trials) and whole(row, trials) > 0:
        expected = whole(row, errors) / whole(row, trials)
        if not math.isclose(rate.value, expected, rel_tol=0.1):
            raise ValueError(f"{name} is {row[name]}, but {errors} / {trials} is {expected:.3g}"
                             + advice)
    if rate.high == 0 or (rate.value == 0 and row.get(errors) and whole(row, errors) > 0):
        raise ValueError(f"{name} or {name}_high is 0, which the counts rule out" + advice)
    return rate


def read_level(row: Row, ebn0: bool, bits: str) -> float:
    """The SNR, or else Eb/N0 by the column that has the bits per sample."""
    if not ebn0:
        return number(row, "snr_db")
    if row.get("ebn0_db"):
        return number(row, "ebn0_db")
    if not row.get(bits) or number(row, bits) <= 0:
        raise ValueError(f"Eb/N0 needs the column 'ebn0_db' or '{bits}'")
    return number(row, "snr_db") - 10 * math.log10(number(row, bits))


def qam_name(row: Row) -> str:
    return "BPSK" if whole(row, "qam") == 2 else f"{whole(row, 'qam')}-QAM"


class _Run(NamedTuple):
    """Rows of one file that are of one code."""

    path: str
    marks: dict[str, float]  # the columns that tell codes apart, if the file has them
    rates: dict[float, Rate]  # by SNR
    points: list[Any]


def _marks(row: Row) -> dict[str, float]:
    marks = {"code_id": float(whole(row, "code_id"))} if row.get("code_id") else {}
    if row.get("bits_per_slot"):
        marks["bits_per_slot"] = round(number(row, "bits_per_slot"), 2)
    return marks


def _are_one_code(a: _Run, b: _Run) -> bool:
    """Without a code_id, it takes results that fit together. One code and seed repeat exactly."""
    shared = a.marks.keys() & b.marks.keys()
    if any(a.marks[key] != b.marks[key] for key in shared):
        return False
    return "code_id" in shared or not any(
        not math.isclose(x.value, y.value, rel_tol=0.01) if snr_x == snr_y
        else y.low > x.high if snr_x < snr_y else x.low > y.high
        for snr_x, x in a.rates.items() for snr_y, y in b.rates.items())


def _add_runs(table: Table, parse: Callable[[Row], tuple[Curve, Point, Rate]], command: str,
              runs: dict[Curve, list[_Run]]) -> None:
    latest: dict[Curve, _Run] = {}
    for line, row in table.rows:
        try:
            if number(row, "format_version") != _CSV_VERSION:
                raise ValueError(f"format_version must be {_CSV_VERSION}, "
                                 f"not {row['format_version']!r}")
            curve, point, rate = parse(row)
            marks, snr_db = _marks(row), number(row, "snr_db")
        except KeyError as error:
            raise ValueError(f"{table.path} has no column {error}; "
                             f"is it from `{command}`?") from None
        except ValueError as error:
            raise ValueError(f"{table.path}, line {line}: {error}") from None
        run = latest.get(curve)
        if run is None or run.marks != marks or snr_db in run.rates:
            run = latest[curve] = _Run(table.path, marks, {}, [])
            runs.setdefault(curve, []).append(run)
        run.rates[snr_db] = rate
        run.points.append(point)


def _group(runs: list[_Run]) -> list[list[_Run]]:
    groups: list[list[_Run]] = []
    for run in runs:
        for group in groups:
            if all(_are_one_code(run, other) for other in group):
                group.append(run)
                break
        else:
            groups.append([run])
    return groups


def _origins(groups: list[list[_Run]]) -> list[str]:
    """The shortest words that tell the groups apart."""
    paths = [group[0].path for group in groups]
    for words in [os.path.basename(path) for path in paths], paths:
        if len(set(words)) == len(groups):
            return words
    return [f"no. {i + 1}" for i in range(len(groups))]


def read_curves(paths: Paths, parse: Callable[[Row], tuple[Curve, Point, Rate]],
                command: str) -> dict[Curve, list[Point]]:
    """`parse` gives a row's curve, its point, and the rate by which results are compared."""
    runs: dict[Curve, list[_Run]] = {}
    for path in [paths] if isinstance(paths, (str, os.PathLike)) else paths:
        _add_runs(path if isinstance(path, Table) else read_table(path), parse, command, runs)
    if not runs:
        raise ValueError("there is nothing to plot: csv_paths is empty")
    curves = {}
    for curve, its_runs in runs.items():
        groups = [its_runs] if curve.code in code_names() else _group(its_runs)
        for group, origin in zip(groups, _origins(groups)):
            named = curve._replace(code=f"{curve.code} ({origin})") if len(groups) > 1 else curve
            curves[named] = [point for run in group for point in run.points]
    return curves
