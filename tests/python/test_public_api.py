# SPDX-License-Identifier: GPL-3.0-or-later
"""The headers stand alone, and the libraries export what they declare."""
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["STBC_BUILD_DIR"])
C_HEADERS = sorted(ROOT.glob("include/stbc/*.h"))
BLOCK_HEADERS = sorted(ROOT.glob("include/gnuradio/stbc/*.h"))
C_LIBRARY = BUILD / "lib/libstbc.so"
BLOCK_LIBRARY = BUILD / "lib/blocks/libgnuradio-stbc.so"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Winvalid-pch", "-Werror", f"-I{ROOT}/include"]


def exports(library):
    listed = subprocess.check_output(["nm", "-DCj", "--defined-only", library], text=True)
    return listed.splitlines()


def declared(headers, pattern):
    return {name for path in headers for name in re.findall(pattern, path.read_text(), re.M)}


def compile_alone(command, headers, folder):
    for header in headers:
        (folder / f"{header.stem}.c").write_text(f'#include "{header}"\n' * 2)
    subprocess.check_call([*command, *STRICT, "-fsyntax-only",
                           *(f"{header.stem}.c" for header in headers)], cwd=folder)


@pytest.mark.parametrize("library", [C_LIBRARY, BLOCK_LIBRARY], ids=lambda path: path.name)
def test_library_is_versioned(library):
    major = library.resolve().name.split(".")[2]
    assert f"[{library.name}.{major}]" in subprocess.check_output(
        ["readelf", "-d", library], text=True)


def test_c_library_exports_its_headers_exactly():
    assert set(exports(C_LIBRARY)) == declared(C_HEADERS, r"^STBC_API[^;(]*?(\w+)\(")


def test_block_library_exports_its_headers_exactly():
    owners = {re.sub(r"^(?:[\w -]+ (?:for|to) )?gr::stbc::(\w+).*", r"\1", symbol)
              for symbol in exports(BLOCK_LIBRARY)}
    assert owners == (declared(BLOCK_HEADERS, r"^(?:class|struct) GR_STBC_API (\w+)")
                      | declared(BLOCK_HEADERS, r"^(?:\[\[\w+\]\] )?GR_STBC_API[^;(]*?(\w+)\("))


def test_c_headers_compile_alone_as_c(tmp_path):
    compile_alone(["cc", "-std=c11"], C_HEADERS, tmp_path)


def test_c_headers_compile_alone_as_cxx(tmp_path):
    # Nearly all of the time would go into <complex>, so it is compiled once. The test as C finds
    # any missing include that this hides.
    command = ["c++", "-std=c++11"]
    (tmp_path / "first.h").write_text("#include <complex>\n")
    subprocess.check_call([*command, *STRICT, "-xc++-header", "first.h"], cwd=tmp_path)
    compile_alone([*command, "-include", "first.h", "-xc++"], C_HEADERS, tmp_path)
    compile_alone([*command, "-xc++"], [ROOT / "include/stbc/types.h"], tmp_path)


def test_block_headers_compile_alone(tmp_path):
    # These take seconds each. The build has shown it for those that a source includes first.
    first = {re.search(r"#include .(.*).", path.read_text())[1]
             for path in ROOT.glob("lib/blocks/*.cc")}
    rest = [path for path in BLOCK_HEADERS if f"gnuradio/stbc/{path.name}" not in first]
    compile_alone(["c++", "-std=c++17", "-xc++"], rest or BLOCK_HEADERS[:1], tmp_path)
