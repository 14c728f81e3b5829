# SPDX-License-Identifier: GPL-3.0-or-later
"""An install into a private prefix, used with only the variables that it prints."""
import os
import re
import subprocess
import sys

import pytest

PROGRAM = """#include <stbc/stbc.h>
int main(void) { return stbc_code_n_tx(stbc_code_create("bhv", 4, NULL)) != 4; }
"""
BLOCK_PROGRAM = """#include <gnuradio/stbc/encoder.h>
int main() { return gr::stbc::encoder::make({"bhv", 4})->output_signature()->max_streams() != 4; }
"""


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs a shell command as a user who has followed the install's advice."""
    prefix = tmp_path_factory.mktemp("prefix")
    # Naming the default component spares the install_manifest.txt of a real install.
    printed = subprocess.check_output(
        ["cmake", "--install", os.environ["STBC_BUILD_DIR"], "--prefix", prefix,
         "--component", "Unspecified"], text=True)
    exports = re.findall(r"^ +(export .*)$", printed, re.MULTILINE)

    def run(command, folder):
        return subprocess.check_output(
            ["sh", "-ec", "\n".join(exports + [command])], cwd=folder, text=True,
            env={"PATH": os.defpath, "HOME": str(folder), "PREFIX": str(prefix)})

    return run


def test_example_and_command_run(shell, tmp_path):
    printed = shell(f"""grcc -o . "$PREFIX"/share/gnuradio/examples/stbc/1_check_link_4x2.grc
        {sys.executable} link_4x2.py -i link_4x2.py
        stbc sim --code silver --qam 4 --snr 0 --csv -""", tmp_path)
    assert "intact" in printed and "silver,4," in printed


def test_pkg_config(shell, tmp_path):
    (tmp_path / "main.c").write_text(PROGRAM)
    shell("""cc main.c $(pkg-config --cflags --libs stbc)
        LD_LIBRARY_PATH=$(pkg-config --variable=libdir stbc) ./a.out""", tmp_path)


@pytest.mark.parametrize("languages, source, text, target", [
    ("C", "main.c", PROGRAM, "stbc::stbc"),
    ("C CXX", "main.cc", BLOCK_PROGRAM, "gnuradio::gnuradio-stbc")], ids=["C", "C++"])
def test_find_package(shell, tmp_path, languages, source, text, target):
    (tmp_path / source).write_text(text)
    (tmp_path / "CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.18)
        project(user {languages})
        find_package(gnuradio-stbc 0.1 REQUIRED)
        add_executable(user {source})
        target_link_libraries(user {target})""")
    shell("cmake -B build && cmake --build build && build/user", tmp_path)
