# SPDX-License-Identifier: GPL-3.0-or-later
"""The live demos, compiled by grcc and run without a display."""
import os
import subprocess
import sys
from pathlib import Path

import pytest

from test_grc import ROOT, compile_flowgraph

EXAMPLES = ROOT / "examples"
DEMOS = [path for path in sorted(EXAMPLES.glob("[12]_*.grc")) if "qt_gui" in path.read_text()]


@pytest.mark.parametrize("path", DEMOS, ids=lambda path: path.stem)
def test_demo_runs_and_obeys_its_controls(path, tmp_path):
    script = compile_flowgraph(path, tmp_path)
    environment = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path),
                   "PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]])}
    subprocess.run([sys.executable, "-B", Path(__file__).with_name("demo_drivers.py"), script.stem],
                   cwd=tmp_path, check=True, timeout=200, env=os.environ | environment)


def test_every_example_is_listed():
    readme = (EXAMPLES / "README.md").read_text()
    assert len(DEMOS) >= 3
    assert [path.name for path in EXAMPLES.glob("*.grc") if f"`{path.name}`" not in readme] == []
