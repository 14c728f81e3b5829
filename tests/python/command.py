# SPDX-License-Identifier: GPL-3.0-or-later
"""Running the `stbc` command, whose path is in the environment variable STBC_COMMAND."""

import csv
import os
import subprocess

import pytest


def run(arguments, *more, **options):
    """Runs `stbc` with the words of `arguments`, and then `more` as they are."""
    if "STBC_COMMAND" not in os.environ:
        pytest.fail("set STBC_COMMAND to the path of the stbc command, or run through ctest")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300, **options}
    return subprocess.run([os.environ["STBC_COMMAND"], *arguments.split(), *more], text=True,
                          **options)


def output(arguments, *more, **options):
    """The standard output of a run that must succeed."""
    result = run(arguments, *more, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def read_csv(text):
    """Rows as dictionaries, with numbers for numbers."""
    return [{key: value if key in ("code", "method") else float(value)
             for key, value in row.items()} for row in csv.DictReader(text.splitlines())]


def simulate(arguments):
    return read_csv(output(f"sim {arguments} --csv -"))
