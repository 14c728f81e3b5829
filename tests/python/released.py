# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the frozen release is, and how its programs are run. See tests/released/README.md."""
import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / "tests/released/0.1.0"
FILES = RELEASE / "files"
PROGRAMS = RELEASE / "programs"


def build_folder():
    return Path(os.environ["STBC_BUILD_DIR"])


def assert_none_gone(today, released):
    gone = sorted(set(released) - set(today))
    assert not gone, f"released, and now gone: {gone}"


def run_among_files(command, folder):
    """What a command prints. It must succeed, in a copy of the released files."""
    shutil.copytree(FILES, folder / "files")
    return subprocess.check_output(command, cwd=folder / "files", text=True, timeout=300)
