# SPDX-License-Identifier: GPL-3.0-or-later
"""Programs and flowgraphs written against the release run unchanged. Each checks its results."""
import subprocess
import sys

import pytest
from released import PROGRAMS, RELEASE, ROOT, build_folder, run_among_files

SHOW_PICTURE = """
import time
from PyQt5 import Qt
application = Qt.QApplication([])
graph = Graph()
sinks = [block for block in vars(graph).values() if type(block).__name__ == "sink"]
graph.start()
deadline = time.monotonic() + 60
while not all(sink.pixels.any() for sink in sinks) and time.monotonic() < deadline:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
assert sinks and all(sink.pixels.any() for sink in sinks)
print("passed")
"""


def assert_passes(command, folder):
    assert run_among_files(command, folder).endswith("passed\n")


@pytest.mark.parametrize("headers", [RELEASE, ROOT], ids=["old_binary", "recompiled"])
def test_c_program(headers, tmp_path):
    library = build_folder() / "lib/libstbc.so.0"
    subprocess.check_call(["cc", "-std=c11", "-Werror", f"-I{headers}/include",
                           PROGRAMS / "library.c", library, "-lm", f"-Wl,-rpath,{library.parent}",
                           "-o", tmp_path / "program"])
    assert_passes([tmp_path / "program"], tmp_path)


def test_python_script(tmp_path):
    assert_passes([sys.executable, PROGRAMS / "script.py"], tmp_path)


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flowgraphs")
    run_among_files(["grcc", "-o", folder, *sorted(PROGRAMS.glob("*.grc"))], folder)
    return folder


@pytest.mark.parametrize("name", ["codewords", "packets"])
def test_flowgraph(name, generated, tmp_path):
    assert_passes([sys.executable, generated / f"{name}.py"], tmp_path)


def test_flowgraph_with_a_window(generated, tmp_path, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    load = f"import runpy; Graph = runpy.run_path('{generated}/picture_link.py')['picture_link']"
    assert_passes([sys.executable, "-c", load + SHOW_PICTURE], tmp_path)
