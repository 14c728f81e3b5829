# SPDX-License-Identifier: GPL-3.0-or-later
"""The demos, compiled by grcc and run without a display."""
import os
import pty
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import stbc
from gnuradio.stbc import _race

from test_grc import ROOT

EXAMPLES = ROOT / "examples"
WINDOWS = {"packet_link": "packet_link", "shootout": "shootout", "picture": "picture_link"}
PRINTERS = ["1_check_link_2x2", "1_check_link_4x2", "2_simulate_soft_fec"]


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demos")
    names = [f"2_simulate_{name}" for name in WINDOWS] + PRINTERS[:1]
    subprocess.run(["grcc", "-o", folder, *(EXAMPLES / f"{name}.grc" for name in names)],
                   check=True, timeout=200)
    return folder


@pytest.mark.parametrize("name", WINDOWS.values())
def test_demo_obeys_its_controls_and_closes_cleanly(name, scripts, tmp_path):
    environment = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path),
                   "PYTHONPATH": os.pathsep.join([str(scripts), os.environ["PYTHONPATH"]])}
    result = subprocess.run(
        [sys.executable, "-B", Path(__file__).with_name("demo_drivers.py"), name], cwd=tmp_path,
        timeout=200, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    assert "driven" in result.stdout
    # A Function Probe's thread outlives the window, and then sometimes writes to a deleted widget.
    assert "threading.Thread" not in (scripts / f"{name}.py").read_text()


def run_command(example):
    graph = yaml.safe_load((EXAMPLES / f"{example}.grc").read_text())
    return graph["options"]["parameters"]["run_command"]


def test_result_stays_in_companions_terminal(scripts):
    command, = {run_command(example) for example in PRINTERS}
    words = shlex.split(command.format(python=sys.executable, filename="link_2x2.py"))
    keyboard, terminal = pty.openpty()
    with subprocess.Popen(words, cwd=scripts, stdin=terminal, stdout=terminal) as process:
        os.close(terminal)
        with open(keyboard, "r+b", buffering=0) as screen:
            assert b"intact" in screen.readline() and b"Press Enter" in screen.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.2)
            screen.write(b"\n")
            assert process.wait(60) == 0
    # Without a terminal, Companion shows the output itself and nobody can press Enter.
    printed = subprocess.check_output(words, cwd=scripts, stdin=subprocess.DEVNULL, text=True)
    assert "intact" in printed and "Enter" not in printed


@pytest.mark.parametrize("name, diversity", [("siso", 2), ("alamouti", 4)])
def test_live_curve_meets_the_closed_form(name, diversity, monkeypatch):
    monkeypatch.setattr(_race, "ENOUGH_ERRORS", 2000)
    monkeypatch.setattr(_race, "_STEP_SECONDS", 1e6)  # so that the clock does not set the counts
    curve = _race.Curve(stbc.Code(name, 4), 2, "ml", [0, 4])
    assert curve.rates() == {}
    while point := curve.next_point():
        curve.advance(point)
    assert list(curve.rates()) == [0, 4]
    for ebn0_db, rate in curve.rates().items():
        branch = 10 ** (ebn0_db / 10) / curve.code.n_tx
        p = (1 - np.sqrt(branch / (1 + branch))) / 2
        series = np.polyval({2: [2, 1], 4: [20, 10, 4, 1]}[diversity], 1 - p)
        assert rate == pytest.approx(p ** diversity * series, rel=0.07)


def test_every_example_is_listed():
    readme = (EXAMPLES / "README.md").read_text()
    assert [path.name for path in EXAMPLES.glob("*.grc") if f"`{path.name}`" not in readme] == []
