# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem in Companion. The radio flowgraphs are compiled and read, but never run or imported:
a USRP block searches the network as soon as it is made."""
import ast
import subprocess

import pytest
import yaml
from gnuradio import stbc

from test_grc import ROOT, compile_flowgraph, definition


def calls(script, name):
    """The arguments, as source text, of each call of a function or method with that name."""
    return [[ast.unparse(argument) for argument in node.args + node.keywords]
            for node in ast.walk(ast.parse(script.read_text()))
            if isinstance(node, ast.Call) and getattr(node.func, "attr", None) == name]


@pytest.fixture(scope="module")
def radio_scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("radio")
    subprocess.run(["grcc", "-o", folder, *(ROOT / "examples").glob("3_radio_*.grc")], check=True,
                   timeout=200)
    return folder


@pytest.mark.parametrize("end, link, n_channels", [
    ("tx", "2x2", 2), ("rx", "2x2", 2), ("tx", "4x2", 4), ("rx", "4x2", 2)])
def test_radio_flowgraph_compiles(end, link, n_channels, radio_scripts):
    script = radio_scripts / f"radio_{end}_{link}.py"
    channels = [str(channel) for channel in range(n_channels)]
    assert f"channels=list(range(0, {n_channels}))" in calls(script, "stream_args")[0]
    assert len(calls(script, "set_time_unknown_pps")) == 1
    for setter in "set_center_freq", "set_gain", "set_antenna":
        assert sorted({call[1] for call in calls(script, setter) if len(call) == 2}) == channels
    ends = ("self.tx", "self.usrp") if end == "tx" else ("self.usrp", "self.rx")
    for channel in channels:
        assert [f"({block}, {channel})" for block in ends] in calls(script, "connect")
    if end == "tx":  # untimed bursts would not start on all channels together
        assert "continuous=True" in calls(script, "packet_tx")[0]
        assert calls(script, "usrp_sink")[0][2] == "''"
    if n_channels == 4:
        for setter in "set_clock_source", "set_time_source":
            assert calls(script, setter) == [["'external'", "0"], ["'external'", "1"]]


def test_the_drop_downs_match_the_library():
    block = definition("packet_tx")
    menus = {item["id"]: item for item in block["parameters"]}
    names, qams, fecs = ([ast.literal_eval(option) for option in menus[key]["options"]]
                         for key in ("code", "qam", "fec"))
    assert names == stbc.code_names() + ["file"]
    for name, label in zip(names[:-1], menus["code"]["option_labels"]):
        n_tx = stbc.Code(name).n_tx
        assert f"({n_tx} TX)" in label
        rules = [rule[2:-1] for rule in block["asserts"] if "code" in rule]
        assert [n for n in range(1, 5) if all(eval(rule, {"code": name, "n_tx": n})
                                              for rule in rules)] == list(range(n_tx, 5))
    assert qams == [4, 16, 64]
    for qam, fec in zip(qams, fecs):
        assert stbc.packet_tx("silver", qam, fec).mode() == ("silver", qam, fec)


def test_the_drop_downs_own_choices_compile(tmp_path):
    graph = yaml.safe_load((ROOT / "examples" / "2_simulate_packet_link.grc").read_text())
    parameters = {block["name"]: block["parameters"] for block in graph["blocks"]}
    parameters["tx"].update(code='"djabba"', qam="64", fec='"none"', stream="length_tag")
    parameters["rx"].update(limit_mode="custom", work_limit="77")
    (tmp_path / "link.grc").write_text(yaml.safe_dump(graph))
    script = compile_flowgraph(tmp_path / "link.grc", tmp_path)
    assert {"code='djabba'", "qam=64", "fec='none'", "continuous=False",
            "length_tag='packet_len'"} <= set(calls(script, "packet_tx")[0])
    assert "work_limit=77" in calls(script, "packet_rx")[0]


def test_both_ends_take_a_code_file(tmp_path):
    path = tmp_path / "mine.txt"
    stbc.Code("djabba").save(path)
    graph = yaml.safe_load((ROOT / "examples" / "2_simulate_packet_link.grc").read_text())
    parameters = {block["name"]: block["parameters"] for block in graph["blocks"]}
    parameters["tx"].update(code='"file"', code_file=str(path))
    parameters["rx"].update(custom_code='"file"', code_file=str(path))
    (tmp_path / "link.grc").write_text(yaml.safe_dump(graph))
    script = compile_flowgraph(tmp_path / "link.grc", tmp_path)
    assert f"code='{path}'" in calls(script, "packet_tx")[0]
    assert f"custom_code='{path}'" in calls(script, "packet_rx")[0]
