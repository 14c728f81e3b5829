# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's Python examples run as printed."""
import re
from pathlib import Path

import numpy as np


def run_example(page, number=0):
    text = (Path(__file__).resolve().parents[2] / "docs" / page).read_text()
    variables = {}
    exec(re.findall(r"```python\n(.*?)```", text, re.DOTALL)[number], variables)
    return variables


def test_flowgraph_example():
    assert bytes(run_example("blocks.md")["sink"].data()) == b"Hello, world"


def test_emulator_example():
    variables = run_example("emulator.md")
    assert variables["y"].shape == (2, 10_028) and variables["H"].shape == (3, 2, 4)


def test_array_example():
    variables = run_example("python.md")
    assert 0 < np.mean(variables["decided"] != variables["bits"]) < 0.01


def test_study_example():
    assert run_example("python.md", 1)["point"].errors >= 100
