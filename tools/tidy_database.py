# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the compilation database that clang-tidy reads.

usage: tidy_database.py BUILD_DIR OUT_DIR

A kernel is compiled once per SIMD level, but checked once, at the widest. Options that only GCC
knows are dropped.
"""
import json
import re
import sys
from pathlib import Path

GCC_ONLY = re.compile(r" (-fcx-limited-range|--param=\S+|-fno-(unswitch|split)-loops|-fno-var-\S+"
                      r"|-fno-tree-pre|-fsched\S+)")


def lanes(entry: dict[str, str]) -> int:
    found = re.search(r"-DSTBC_LANES=(\d+)", entry["command"])
    return int(found[1]) if found else 0


def main(build: Path, out: Path) -> None:
    entries = json.loads((build / "compile_commands.json").read_text())
    widest = {entry["file"]: entry for entry in sorted(entries, key=lanes)}
    for entry in widest.values():
        entry["command"] = GCC_ONLY.sub("", entry["command"])
    (out / "compile_commands.json").write_text(json.dumps(list(widest.values())))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
