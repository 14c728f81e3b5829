# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem in Companion. The radio flowgraphs are compiled and read, but never run or imported:
a USRP or Soapy block searches for its device as soon as it is made."""
import ast
import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from gnuradio import stbc

import radio
from packets import payloads, receive, transmit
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


def defaults(script):
    """Of the flowgraph's parameters."""
    init, = [node for node in ast.walk(ast.parse(script.read_text()))
             if isinstance(node, ast.FunctionDef) and node.name == "__init__"]
    return {name.arg: ast.literal_eval(value)
            for name, value in zip(init.args.args[1:], init.args.defaults)}


def test_all_radios_share_a_rate_that_usrps_make_exactly(radio_scripts):
    rate, = {defaults(script)["samp_rate"] for script in radio_scripts.glob("*.py")}
    n310_clock, x310_clock = 125e6, 200e6
    assert n310_clock % rate == x310_clock % rate == 0


def test_the_x310s_are_on_the_factorys_network(radio_scripts):
    assert defaults(radio_scripts / "radio_rx_4x2.py")["address"] == "addr=192.168.10.2"
    assert defaults(radio_scripts / "radio_tx_4x2.py")["address"] == (
        "addr0=192.168.10.2,addr1=192.168.10.3")


# What each driver needs on every channel at the default frequency and rate, and its range of gains.
# A LimeSDR reads an IQ balance of 0, Companion's default, as a gain of 0 on I. gr-soapy throws if
# a bladeRF is asked to remove DC, which is also the default.
SOAPY = {
    "tx_limesdr": ("lime", 2, (-12, 64), {"antenna": "BAND2", "bandwidth": 5e6, "iq_balance": 1}),
    "rx_limesdr": ("lime", 2, (-12, 61), {"antenna": "LNAH", "bandwidth": 2.5e6, "iq_balance": 1,
                                          "gain_mode": False}),
    "tx_bladerf": ("bladerf", 2, (-23.75, 66), {"antenna": "TX", "bandwidth": 2.5e6,
                                                "iq_balance": 0}),
    "rx_bladerf": ("bladerf", 2, (-15, 60), {"antenna": "RX", "bandwidth": 2.5e6, "iq_balance": 0,
                                             "gain_mode": False, "dc_offset_mode": False}),
    "rx_rtlsdr": ("rtlsdr", 1, (0, 49.6), {"gain_mode": False, "frequency": 915e6})}


@pytest.mark.parametrize("name", SOAPY)
def test_soapy_flowgraph_suits_its_driver(name, radio_scripts):
    driver, n_channels, (least, most), settings = SOAPY[name]
    script, sends = radio_scripts / f"radio_{name}.py", name.startswith("tx")
    assert eval(re.search(r"dev = (.*)", script.read_text())[1]) == f"driver={driver}"
    assert calls(script, "sink" if sends else "source")[0][2] == str(n_channels)
    values = defaults(script)
    values["self"] = SimpleNamespace(**values)
    for setting, value in {"frequency": 2.45e9, **settings}.items():
        assert {(int(channel), eval(text, values)) for channel, text in calls(
            script, f"set_{setting}")} == {(channel, value) for channel in range(n_channels)}
    start, stop = map(float, re.search(r"Range\((.*?), (.*?),", script.read_text()).groups())
    assert least <= start < stop <= most
    ends = ("self.tx", "self.radio") if sends else ("self.radio", "self.rx")
    for channel in map(str, range(n_channels)):
        assert [f"({block}, {channel})" for block in ends] in calls(script, "connect")
        assert [channel, "self.gain"] in [[c[0], c[-1]] for c in calls(script, "set_gain")]
    if sends:  # the Soapy sink reads neither tx_sob nor tx_time
        assert "continuous=True" in calls(script, "packet_tx")[0]
    else:
        assert f"n_rx={n_channels}" in calls(script, "packet_rx")[0]


def test_one_antenna_with_eight_bits_and_a_poor_crystal_hears_alamouti():
    rng, sent, ppm = np.random.default_rng(1), payloads(5, 1000), 100
    heard = radio.receive(rng, transmit(stbc.packet_tx("alamouti", 4), sent),
                          radio.multipath(rng, 1, 2), 20, ppm * 915 / 2.5e6, ppm, level=0.1)
    heard = (np.round(128 * heard) / 128).astype(np.complex64)
    assert receive(stbc.packet_rx(1), heard).payloads() == sent


def test_the_drop_downs_match_the_library():
    block = definition("packet_tx")
    menus = {item["id"]: item for item in block["parameters"]}
    names, qams, fecs = ([ast.literal_eval(option) for option in menus[key]["options"]]
                         for key in ("code", "qam", "fec"))
    assert names == stbc.code_names() + ["file"]
    for name, label in zip(names[:-1], menus["code"]["option_labels"]):
        n_tx = stbc.Code(name).n_tx
        assert f"({n_tx} TX)" in label
        rule = menus["antennas_check"]["dtype"][2:-1]
        for n in range(1, n_tx):
            with pytest.raises(ValueError, match=f"needs {n_tx} transmit antennas"):
                eval(rule, {"code": name, "n_tx": n})
        assert all(eval(rule, {"code": name, "n_tx": n}) == "raw" for n in range(n_tx, 5))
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
