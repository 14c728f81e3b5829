# SPDX-License-Identifier: GPL-3.0-or-later
"""Bindings that could not share GNU Radio's types are refused when the build is configured.

That Clang's do import is shown by ./run sanitize, which runs Python tests on them.
"""
import re
import subprocess
import sys
from pathlib import Path

from gnuradio.gr import gr_python

ROOT = Path(__file__).resolve().parents[2]


def test_bindings_follow_gnuradio_or_are_refused(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.18)
        project(probe CXX)
        include("{ROOT}/cmake/StbcPybind.cmake")""")

    def configure(internals_id):
        library = tmp_path / "gr_python.so"
        library.write_bytes(b"\0" + internals_id + b"\0")
        return subprocess.run(
            ["cmake", "-S", tmp_path, "-B", tmp_path / "build",
             f"-DSTBC_GNURADIO_BINDINGS={library}", f"-DPYTHON_EXECUTABLE={sys.executable}"],
            capture_output=True)

    real = re.search(rb"__pybind11_internals_v\w+__", Path(gr_python.__file__).read_bytes())[0]
    other_compiler = re.sub(rb"_gcc(_\w+_cxxabi)\d+", rb"_clang\g<1>1002", real)
    result = configure(other_compiler)
    assert result.returncode == 0 and b"Warning" not in result.stderr, result.stderr

    other_pybind11 = re.sub(rb"_v\d+", b"_v1", real)
    result = configure(other_pybind11)
    assert result.returncode != 0 and other_pybind11 in result.stderr and real in result.stderr
