# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a file whole, or not at all."""

import errno
import os
from pathlib import Path

from ._native import _write_file


def write_whole(path: Path, content: bytes, overwrite: bool = True) -> None:
    """Replaces the file only once the new one is on the disk. A device or pipe is written to."""
    target = path.resolve()
    if not overwrite and os.path.exists(target):
        cause = errno.EEXIST
    else:
        cause = _write_file(os.fsencode(target), content)
    if cause:
        raise OSError(cause, os.strerror(cause), str(path))
