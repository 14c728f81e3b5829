# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' definitions ask about a code file while Companion draws them."""
from pathlib import Path

from ._native import Code


def n_tx(path: str) -> int:
    """The antennas of the code, or 0 if the file cannot be read."""
    try:
        return Code(Path(path)).n_tx
    except (OSError, ValueError):
        return 0


def check(path: str) -> bool:
    """Raises what is wrong with the file, for Companion to show, and otherwise returns False.

    A missing file is no error yet: the flowgraph may run in another folder or on another machine.
    """
    if not path:
        raise ValueError("choose a code file")
    if Path(path).exists():
        Code(Path(path))
    return False
