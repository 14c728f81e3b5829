# SPDX-License-Identifier: GPL-3.0-or-later
"""Every released Python name, Companion parameter and flag is still there, and means the same."""
import json
import re

import interface
import pytest
from released import RELEASE, assert_none_gone

RELEASED = json.loads((RELEASE / "interface.json").read_text())


def parse(signature):
    """The names that may be given by position, and each name's default or None."""
    parameters = [p.partition("=") for p in interface.split_parameters(signature)]
    names = [name for name, _, _ in parameters] + ["*"]
    positional = names[:next(i for i, name in enumerate(names) if name.startswith("*"))]
    return positional, {name: value or None for name, _, value in parameters if name != "*"}


def takes_every_call(today, released):
    (positions, defaults), (old_positions, old_defaults) = parse(today), parse(released)
    for old, new in zip(old_positions, positions):
        if re.fullmatch(r"arg\d+", old):  # it had no name, and may get one
            old_defaults[new] = old_defaults.pop(old)
            old_positions[old_positions.index(old)] = new
    added = defaults.keys() - old_defaults.keys()
    return (positions[:len(old_positions)] == old_positions
            and all(name in defaults and value in (None, defaults[name])
                    for name, value in old_defaults.items())
            and all(defaults[name] or name.startswith("*") for name in added))


@pytest.mark.parametrize("today, passes", [
    ("a, b=1, *, c=2", True), ("a, b=1, *, d=0, c=2", True), ("a=0, b=1, c=2, d=3", True),
    ("a, b=1", False), ("a, b=2, *, c=2", False), ("a, d=0, b=1, *, c=2", False),
    ("x, b=1, *, c=2", False), ("a, *, b=1, c=2", False), ("a, b=1, *, c=2, d", False)])
def test_signatures_may_only_grow(today, passes):
    assert takes_every_call(today, "a, b=1, *, c=2") == passes


def test_python_names():
    today = interface.python_names()
    assert_none_gone(today, RELEASED["python"])
    for name, released in RELEASED["python"].items():
        if isinstance(released, list):
            for signature in released:
                assert any(takes_every_call(overload, signature) for overload in today[name]), \
                    f"{name}({signature}) became {today[name]}"
        else:
            assert today[name] == released, name


@pytest.fixture(scope="module")
def blocks():
    return interface.companion_blocks()


@pytest.mark.parametrize("block", RELEASED["companion"])
def test_companion_block(block, blocks):
    """Companion drops a parameter that it does not know, and fills in defaults, without a word."""
    released, today = RELEASED["companion"][block], blocks[block]
    assert_none_gone(today["parameters"], released["parameters"])
    for name, old in released["parameters"].items():
        new = today["parameters"][name]
        assert (new["dtype"], new["default"]) == (old["dtype"], old["default"]), name
        assert set(new["options"]) >= set(old["options"]), name
        assert new["live"] >= old["live"], f"{name} no longer changes while the flowgraph runs"
    assert [port for port in today["ports"] if port in released["ports"]] == list(released["ports"])
    for port, optional in today["ports"].items():
        assert optional >= released["ports"].get(port, True), f"{port} must be optional"


def test_command_flags():
    today = interface.command_flags()
    assert_none_gone(today, RELEASED["flags"])
    for flag, default in RELEASED["flags"].items():
        assert default in (None, today[flag]), flag
