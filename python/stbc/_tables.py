# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads result tables, as the commands write them and as spreadsheets save them again."""

import codecs
import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, Union

PathLike = Union[str, "os.PathLike[str]"]
Row = dict[str, str]

MAX_MIB = 16
_SEPARATORS = ",;\t|"
_MOST_TITLE_LINES = 100
_NEEDED = ("code", "format_version", "code_id")  # cells after the last of these may be left out


class Table(NamedTuple):
    path: str
    rows: list[tuple[int, Row]]  # each with its line


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a spreadsheet's own format; save it as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _names(cells: list[str]) -> list[str]:
    return [cell.strip().lstrip("\ufeff").lower() for cell in cells]


def _is_header(cells: list[str]) -> bool:
    return {"code", "qam"} <= set(_names(cells))


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty. A row that a spreadsheet took for one cell is split again."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) == 1 and filled[0].count(",") > 10:
            cells = next(csv.reader(filled))
        if filled:
            yield reader.line_num, cells


def _find_separator(text: str) -> str:
    start = "".join(text[:1 << 16].splitlines(keepends=True)[:_MOST_TITLE_LINES])
    for separator in _SEPARATORS:
        if any(_is_header(cells) for _, cells in _split(start, separator)):
            return separator
    raise ValueError("no row names the columns, such as code, qam and snr_db; "
                     "is it from `stbc sim` or `stbc link`?")


def _rows(text: str) -> Iterator[tuple[int, Row]]:
    """Tables may follow each other, each with a title and a header."""
    names: list[str] = []
    stray = 0  # the line of a lone cell, which must turn out to be a title
    for line, cells in _split(text, _find_separator(text)):
        if _is_header(cells):
            names, stray = _names(cells), 0
            twice = [name for name in names if name and names.count(name) > 1]
            if twice:
                raise ValueError(f"line {line}: there are two columns {twice[0]!r}")
        elif not names or cells[0].startswith("#"):
            continue
        elif sum(bool(cell.strip()) for cell in cells) == 1:
            stray = stray or line
        elif stray:
            break
        elif len(cells) < max(i + 1 for i, name in enumerate(names) if name in _NEEDED):
            raise ValueError(f"line {line}: the row ends after {len(cells)} of {len(names)} cells")
        elif len(cells) > len(names) + 2 and all(map(_is_number, cells[len(names):])):
            raise ValueError(f"line {line}: the row has {len(cells)} cells, and the header "
                             f"{len(names)}; do commas mark decimals as well as columns?")
        else:
            yield line, dict(zip(names, [*map(str.strip, cells), *[""] * len(names)]))
    if stray:
        raise ValueError(f"line {stray}: the row has only one cell; start a note with #")


def read_table(path: PathLike) -> Table:
    """Reads the file once, so it may be a pipe."""
    with open(path, "rb") as file:
        data = file.read((MAX_MIB << 20) + 1)
    try:
        if len(data) > MAX_MIB << 20:
            raise ValueError(f"a table must have {MAX_MIB} MiB at most")
        text = unicodedata.normalize("NFC", _decode(data)).replace("\u00a0", " ")
        rows = list(_rows(text)) if text.strip() else []
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}{',' if str(error).startswith('line') else ':'} {error}") from None
    if not rows:
        raise ValueError(f"{path} holds no results")
    return Table(os.fsdecode(path), rows)


def _to_float(cell: str) -> float:
    digits = cell.lstrip("'").replace("\u2212", "-").replace(",", ".")
    try:
        return float(digits.removesuffix("%")) / (100 if digits.endswith("%") else 1)
    except ValueError:
        return math.nan


def _is_number(cell: str) -> bool:
    return math.isfinite(_to_float(cell))


def number(row: Row, column: str) -> float:
    """With a decimal point or comma, or in per cent."""
    value = _to_float(row[column])
    if not math.isfinite(value):
        is_date = re.fullmatch(r"\d+[-./ ]+\w+([-./ ]+\d+)?\.?", row[column])
        raise ValueError(f"{column} must be a number, not {row[column]!r}"
                         + "; did a spreadsheet take it for a date?" * bool(is_date))
    return value


def whole(row: Row, column: str) -> int:
    """A count, whose thousands may be marked."""
    if re.fullmatch(r"\d+|[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*", row[column]):
        return int(re.sub(r"\D", "", row[column]))
    return round(number(row, column))


def text(row: Row, column: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from evaluating it."""
    if not row[column]:
        raise ValueError(f"{column} is empty")
    return row[column].removeprefix("'")
