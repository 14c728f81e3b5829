# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder of lib/ uses only those before it, and no files of libstbc use each other in a circle.

A file uses another if it includes its header, or if its object code needs one of its symbols.
NAME.c and NAME.h count as one file.
"""
import graphlib
import json
import os
import re
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIB = ROOT / "lib"
BUILD = Path(os.environ["STBC_BUILD_DIR"])
LAYERS = ["core", "code", "decode", "channel", "modem", "recording", "study", "blocks"]


def unit(path):
    return Path(path).resolve().relative_to(LIB).with_suffix("").as_posix()


def symbols(objects, *options):
    """Pairs of a file and a symbol. `objects` gives the file of each object."""
    listing = subprocess.check_output(["nm", "-A", *options, *objects], cwd=BUILD, text=True)
    return [(objects[line.split(":")[0]], line.split()[-1]) for line in listing.splitlines()]


@pytest.fixture(scope="module")
def uses():
    graph = defaultdict(set)
    for source in LIB.rglob("*.[ch]*"):
        for included in re.findall(r'^#include "(\w+/.*)"', source.read_text(), re.M):
            graph[unit(source)].add(unit(LIB / included))

    objects = {os.path.join(c["directory"], re.search(r" -o (\S+)", c["command"])[1]):
               unit(c["file"]) for c in json.loads((BUILD / "compile_commands.json").read_text())
               if c["file"].endswith(".c") and Path(c["file"]).resolve().is_relative_to(LIB)}
    home = {name: file for file, name in symbols(objects, "-g", "--defined-only")}
    for file, name in symbols(objects, "-u"):
        graph[file] |= {home.get(name, file)}
    return {user: used - {user} for user, used in graph.items()}


def layer(name):
    return LAYERS.index(name.split("/")[0])


def test_the_graph_has_both_kinds_of_use(uses):
    assert "code/code" in uses["decode/plan"]
    assert "decode/tree/tree_kernel" in uses["decode/decoder"]


def test_a_folder_uses_only_those_before_it(uses):
    assert [(user, used) for user in uses for used in uses[user] if layer(used) > layer(user)] == []


def test_no_files_use_each_other_in_a_circle(uses):
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        pytest.fail("a circle: " + " <- ".join(error.args[1]))


def test_the_shells_see_only_the_public_api():
    inner = "|".join(name for name in LAYERS if name != "blocks")
    shells = [path for folder in ("apps", "lib/blocks", "python/bindings")
              for path in (ROOT / folder).rglob("*.[ch]*")]
    assert shells
    assert [p for p in shells if re.search(rf'#include "({inner})/', p.read_text())] == []
