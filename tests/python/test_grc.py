# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion blocks and the examples, compiled by grcc and run."""
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import stbc

ROOT = Path(__file__).resolve().parents[2]
BLOCKS = Path(os.environ["STBC_BUILD_DIR"]) / "grc"
DATA = np.random.default_rng(1).bytes(20_001)


def definition(block):
    return yaml.safe_load((BLOCKS / f"stbc_{block}.block.yml").read_text())


def example(link):
    return ROOT / "examples" / f"1_check_link_{link}.grc"


def compile_flowgraph(path, folder):
    subprocess.run(["grcc", "-o", folder, path], check=True, timeout=120)
    script, = folder.glob("*.py")
    return script


def send(script, *options):
    """What the script prints, and what it receives of DATA."""
    sent, received = script.with_name("sent"), script.with_name("received")
    sent.write_bytes(DATA)
    printed = subprocess.check_output(
        [sys.executable, script, "-i", sent, "-o", received, *options], text=True, timeout=120)
    return printed, received.read_bytes()


@pytest.mark.parametrize("link", ["2x2", "4x2"])
def test_example_carries_a_file(link, tmp_path):
    script = compile_flowgraph(example(link), tmp_path)
    printed, received = send(script)
    assert "intact" in printed and received == DATA
    printed, received = send(script, "--snr-db", "8")
    assert "has errors" in printed and len(received) == len(DATA) and received != DATA


def test_custom_code_and_mmse_on_three_antennas(tmp_path):
    graph = yaml.safe_load(example("4x2").read_text())
    parameters = {block["name"]: block["parameters"] for block in graph["blocks"]}
    for name in "encoder", "decoder":
        parameters[name].update(code="custom", custom_n_tx="4",
                                custom_code="stbc.Code.bhv_from_phases(7, [1, 2, 5, 6], qam=4)")
    parameters["decoder"].update(n_rx="3", method="mmse", noise_var="10 ** (-snr_db / 10)",
                                 threads="2", limit_mode="custom", work_limit="77")
    parameters["channel"].update(n_rx="3")
    graph["connections"].append(["channel", "3", "decoder", "3"])
    path = tmp_path / "custom.grc"
    path.write_text(yaml.safe_dump(graph))
    script = compile_flowgraph(path, tmp_path)
    assert "work_limit=77" in script.read_text() and "threads=2" in script.read_text()
    assert send(script)[1] == DATA


def with_code_file(folder, code_file, **more):
    graph = yaml.safe_load(example("4x2").read_text())
    for block in graph["blocks"]:
        if block["name"] in ("encoder", "decoder"):
            block["parameters"].update(code="file", code_file=str(code_file), **more)
    path = folder / "file.grc"
    path.write_text(yaml.safe_dump(graph))
    return path


def test_ports_follow_a_code_file(tmp_path):
    stbc.Code("djabba").save(tmp_path / "my code.txt")
    graph = with_code_file(tmp_path, tmp_path / "my code.txt", custom_n_tx="2")
    script = compile_flowgraph(graph, tmp_path)
    assert "my code.txt" in script.read_text() and send(script)[1] == DATA


def test_companion_shows_the_fault_in_a_code_file(tmp_path):
    (tmp_path / "bad.txt").write_text("1 0\n0 x\n")
    graph = with_code_file(tmp_path, tmp_path / "bad.txt", custom_n_tx="4")
    result = subprocess.run(["grcc", "-o", tmp_path, graph], capture_output=True, text=True)
    assert result.returncode and "bad.txt: line 2: entry 2" in result.stdout + result.stderr


def test_soft_decisions_gain_three_decibels(tmp_path):
    script = compile_flowgraph(ROOT / "examples" / "2_simulate_soft_fec.grc", tmp_path)

    def errors(snr_db):
        printed = subprocess.check_output([sys.executable, script, "-s", str(snr_db)], text=True,
                                          timeout=120)
        rows = re.findall(r"(\w+): BER .*, (\d+) errors in (\d+) bits", printed)
        assert [int(bits) for _, _, bits in rows] == [200 * 2042] * 2
        return {name: int(count) for name, count, _ in rows}

    assert 0 < errors(12)["soft"] < errors(15)["hard"]
    assert errors(25) == {"hard": 0, "soft": 0}


@pytest.mark.parametrize("block", ["encoder", "decoder"])
def test_drop_down_matches_the_library(block):
    menu = definition(block)["parameters"][0]
    names = stbc.code_names()
    assert menu["options"] == names + ["file", "custom"]
    for name, label, n_tx in zip(names, menu["option_labels"], menu["option_attributes"]["n_tx"]):
        assert n_tx == stbc.Code(name).n_tx and f"({n_tx} TX)" in label


@pytest.mark.parametrize("path", sorted(BLOCKS.glob("*.yml")), ids=lambda path: path.name)
def test_every_port_and_parameter_is_documented(path):
    block = yaml.safe_load(path.read_text())
    for item in block["parameters"] + block.get("inputs", []) + block.get("outputs", []):
        assert f"  {item['label']}: " in block["documentation"]


@pytest.mark.parametrize("priors, noise_var", [(True, False), (False, True), (True, True)])
def test_soft_inputs_reach_the_decoder(priors, noise_var, tmp_path):
    graph = yaml.safe_load(example("2x2").read_text())

    def add(kind, name, **parameters):
        graph["blocks"].append({"id": kind, "name": name, "parameters": parameters,
                                "states": {"coordinate": [0, 0], "rotation": 0, "state": True}})

    add("stbc_decoder", "soft", format="llr", priors_input=str(priors),
        noise_var_input=str(noise_var))
    add("blocks_null_sink", "llrs", type="float")
    feeds = [[source, port, "soft", to]
             for source, port, sink, to in graph["connections"] if sink == "decoder"]
    graph["connections"] += feeds + [["soft", "0", "llrs", "0"]]
    for i in range(priors + noise_var):  # a source each, since their rates differ
        add("blocks_null_source", f"zeros_{i}", type="float")
        graph["connections"].append([f"zeros_{i}", "0", "soft", str(3 + i)])
    path = tmp_path / "soft.grc"
    path.write_text(yaml.safe_dump(graph))
    script = compile_flowgraph(path, tmp_path)
    assert f"priors_input={priors}, noise_var_input={noise_var}" in script.read_text()
    assert send(script)[1] == DATA
