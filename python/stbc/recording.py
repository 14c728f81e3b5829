# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as NumPy arrays, in the formats of `stbc tx` and `stbc rx`."""
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import antenna_rows, whole

_Path = str | os.PathLike[str]
_MOST_SAMPLES = 2 ** 62


@dataclass(frozen=True, eq=False)
class Recording:
    """What the metadata does not say is None."""

    samples: NDArray[np.complex64]  # [antennas, n]
    sample_rate: float | None
    fft_size: int | None
    datatype: str  # in which the first antenna is stored


def _encoded(path: _Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise ValueError(f"the path {path!r} has a null byte")
    return name


def read_recording(
    path: _Path | Iterable[_Path], *, datatype: str | None = None, channels: int | None = None,
    start: int = 0, count: int | None = None, oversampled: float = 1
) -> Recording:
    """Reads a recording, or several side by side: `count` samples from `start` on, or all.

    SigMF, WAV and File Meta Sink files describe themselves. Bare samples need a `datatype` such as
    "ci16_le", and `channels` if a file has several antennas. A recording with `oversampled` times
    the wanted sample rate is resampled first. A truncated file raises a warning.
    """
    paths = [path] if isinstance(path, (str, bytes, os.PathLike)) else list(path)
    if not paths:
        raise ValueError("path must name at least one file")
    if datatype is None and channels not in (None, 1):
        raise ValueError("channels is for bare samples; give their datatype too")
    start = whole("start", start, high=_MOST_SAMPLES)
    count = _MOST_SAMPLES if count is None else whole("count", count, high=_MOST_SAMPLES)
    pieces, sample_rate, fft_size, stored_as, flaws = _native._read_recording(
        [_encoded(each) for each in paths], datatype,
        0 if channels is None else whole("channels", channels, 1), start, start + count,
        float(oversampled))
    for flaw in flaws:
        warnings.warn(os.fsdecode(flaw), stacklevel=2)
    return Recording(np.concatenate(pieces, axis=1), sample_rate or None, fft_size or None,
                     stored_as)


def write_recording(
    path: _Path, samples: ArrayLike, *, datatype: str = "cf32_le",
    sample_rate: float | None = None, frequency: float | None = None
) -> None:
    """Writes samples [antennas, n] as PATH.sigmf-data and PATH.sigmf-meta.

    Old files are replaced only once the new ones are whole. An integer type has a full scale of 1,
    and values beyond it are clipped with a warning. The rate and the frequency are in Hz.
    """
    clipped = _native._write_recording(_encoded(path), antenna_rows("samples", samples), datatype,
                                       float(sample_rate or 0), float(frequency or 0))
    if clipped:
        warnings.warn(f"{clipped} values of I or Q were clipped: {datatype} holds only -1 to 1",
                      stacklevel=2)
