# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a file whole, or not at all."""

import errno
import os
import shutil
import tempfile
from pathlib import Path


def write_whole(path: Path, content: bytes, overwrite: bool = True) -> None:
    """Replaces the file only once the new one is on the disk. A device or pipe is written to."""
    target = path.resolve()
    try:
        if not overwrite and target.exists():
            raise OSError(errno.EEXIST, os.strerror(errno.EEXIST))
        if target.exists() and not target.is_file():
            target.write_bytes(content)
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        with tempfile.TemporaryDirectory(prefix=".stbc-", dir=target.parent) as folder:
            temporary = Path(folder, target.name)
            with open(temporary, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
