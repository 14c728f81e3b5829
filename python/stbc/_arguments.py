# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that the modem and the recordings share."""
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import _MAX_RX


def antenna_rows(name: str, samples: ArrayLike) -> NDArray[Any]:
    """[antennas, n], where one antenna may come as [n]."""
    given = np.asarray(samples)
    rows = given[None] if given.ndim == 1 else given
    if rows.ndim != 2 or not 1 <= len(rows) <= _MAX_RX:
        hint = "; transpose it" if rows.ndim == 2 and 1 <= rows.shape[1] <= _MAX_RX else ""
        raise ValueError(f"{name} must have shape [antennas, n] with 1 to {_MAX_RX} antennas, "
                         f"not {given.shape}{hint}")
    return rows


def whole(name: str, value: int, low: int = 0, high: int = 2 ** 31 - 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {number}")
    return number
