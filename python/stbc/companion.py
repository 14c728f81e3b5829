# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' definitions ask about a code while Companion draws them."""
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


def antennas(code: object, ports: int | None, most: int | None = None) -> bool:
    """Raises if TX Antennas does not suit a Code, name or path, and otherwise returns False.

    `ports` must equal the code's antennas. With `most`, it may be higher, up to that. What cannot
    be read is left to other checks.
    """
    if isinstance(code, (str, Path)):
        try:
            code = Code(code)
        except (OSError, ValueError, RuntimeError):
            return False
    if not isinstance(code, Code) or ports is None:
        return False
    need = f"The code {code.name} needs {code.n_tx} transmit antennas"
    if most and code.n_tx > most:
        raise ValueError(f"{need}, but packets have at most {most}. Choose another code.")
    if ports < code.n_tx or (ports > code.n_tx and not most):
        raise ValueError(f"{need}, but TX Antennas is {ports}. Set it to {code.n_tx}.")
    return False
