# SPDX-License-Identifier: GPL-3.0-or-later
"""Every writer, on a full disk and on a path that cannot be written: an error that names the file,
a non-zero exit, and old files as they were. A limit on the size of files stands for the disk."""
import os
import re
import resource
import subprocess
import sys

import pytest

from command import output

STBC = os.environ.get("STBC_COMMAND", "stbc")
SIM = "sim --code silver --codewords 100"


def python(statement):
    return [sys.executable, "-B", "-c", f"from gnuradio import stbc; {statement}"]


# The file that is written, and the command, in which {} stands for the file.
WRITERS = {
    "sim csv": ("out.csv", f"{STBC} {SIM} --snr 5 --csv {{}}".split()),
    "saved simulation": ("out.sim", f"{STBC} {SIM} --snr 5,10 --resume {{}}".split()),
    "search": ("out.txt",
               f"{STBC} search --family family1 --starts 1 --errors 0 --out {{}}".split()),
    "tx": ("out.sigmf-data", f"{STBC} tx --code silver --in in.csv --out {{}}".split()),
    "rx": ("out.bin", f"{STBC} rx --in air --out {{}}".split()),
    "plot": ("out.svg", python("import gnuradio.stbc.plot; stbc.plot.error_rates('in.csv', '{}')")),
    "Code.save": ("out.npy", python("stbc.Code('silver').save('{}', overwrite=True)")),
}


@pytest.fixture
def folder(tmp_path):
    output(f"{SIM} --snr 0,5 --csv in.csv", cwd=tmp_path)
    output("tx --code silver --in in.csv --out air", cwd=tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_fails_cleanly(folder, command, name, cause, **options):
    before = contents(folder)
    result = subprocess.run([word.format(name) for word in command], cwd=folder, text=True,
                            capture_output=True, timeout=300, **options)
    assert result.returncode == 1 and os.path.splitext(name)[0] + "." in result.stderr
    assert re.search(cause, result.stderr)
    assert contents(folder) == before


@pytest.mark.parametrize("writer", WRITERS)
def test_a_full_disk_leaves_the_old_file_whole(folder, writer):
    name, command = WRITERS[writer]
    if writer == "saved simulation":
        output(f"{SIM} --snr 5 --resume {name}", cwd=folder)
    else:
        (folder / name).write_text("old")
    assert_fails_cleanly(folder, command, name, "File too large",
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))


@pytest.mark.parametrize("writer", WRITERS)
def test_a_missing_folder_is_an_error(folder, writer):
    name, command = WRITERS[writer]
    assert_fails_cleanly(folder, command, f"missing/{name}", "No such file")


@pytest.mark.parametrize("writer", WRITERS)
def test_a_folder_in_the_files_place_is_an_error(folder, writer):
    name, command = WRITERS[writer]
    (folder / name).mkdir()
    assert_fails_cleanly(folder, command, name, "Is a directory|not a regular file")


@pytest.mark.parametrize("arguments", [
    "analyze --code alamouti", "analyze --code alamouti --json",
    "search --family family1 --starts 1 --errors 0"])
def test_a_report_that_cannot_be_written_is_an_error(tmp_path, arguments):
    with open("/dev/full", "w") as full:
        result = subprocess.run([STBC, *arguments.split()], cwd=tmp_path, stdout=full, text=True,
                                stderr=subprocess.PIPE, timeout=300)
    assert result.returncode == 1 and "No space left" in result.stderr
