# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes the Python names, Companion blocks and command flags in use. Run, it prints JSON."""
import dataclasses
import importlib
import inspect
import json
import os
import re
from pathlib import Path

import command
import yaml
from gnuradio import stbc

MODULES = ["gnuradio.stbc", "gnuradio.stbc.companion", "gnuradio.stbc.picture",
           "gnuradio.stbc.plot", "gnuradio.stbc.measured", "gnuradio.stbc.study"]


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("gnuradio.stbc")


def split_parameters(text):
    """From `a: List[int, int] = 1, b) -> str` to [`a = 1`, `b`]."""
    parameters, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            break
        if character == "," and depth == 0:
            parameters.append("")
        else:
            parameters[-1] += character
    return [re.sub(r":.*?( = |$)", r"\1", p.strip(), count=1) for p in parameters if p]


def signatures(function):
    """The parameters of each overload. pybind11 tells them only in the docstring."""
    if inspect.isfunction(function):
        texts = [str(inspect.signature(function))[1:]]
    else:
        texts = re.findall(rf"^(?:\d+\. )?{function.__name__}\((.*)", function.__doc__, re.M)
        texts = texts[1:] if "Overloaded function." in function.__doc__ else texts[:1]
    return [", ".join(p.replace(" = ", "=") for p in split_parameters(text)) for text in texts]


def members(kind):
    if dataclasses.is_dataclass(kind):
        return dict.fromkeys(field.name for field in dataclasses.fields(kind))
    if issubclass(kind, tuple):  # callers unpack it, so it cannot grow
        return {"_fields": " ".join(kind._fields)}
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)
             if name == "__init__" or not name.startswith("_")}
    return {name: signatures(getattr(kind, name)) if inspect.isroutine(getattr(kind, name))
            else None for name in sorted(names)}


def python_names():
    """For each public name a list of signatures, a constant's value, or None."""
    names = {}
    for module in map(importlib.import_module, MODULES):
        exported = getattr(module, "__all__", [])
        for name, thing in vars(module).items():
            at_home = getattr(thing, "__module__", None) == module.__name__
            if name.startswith("_") or not (name in exported or at_home or thing is stbc.version):
                continue
            path = f"{module.__name__}.{name}"
            if inspect.isclass(thing):
                names.update({f"{path}.{key}": value for key, value in members(thing).items()})
            elif inspect.isroutine(thing):
                names[path] = signatures(thing)
            elif isinstance(thing, int):
                names[path] = thing
    return names


def describe_block(block):
    callbacks = " ".join(block["templates"].get("callbacks", []))
    live = re.findall(r"\w+", " ".join(re.findall(r"\$\{(.*?)\}", callbacks)))
    parameters = {
        p["id"]: {"dtype": None if "$" in p["dtype"] else p["dtype"],
                  "default": str(p.get("default", "")),
                  "options": [str(option) for option in p.get("options", [])],
                  "live": p["id"] in live}
        for p in block.get("parameters", [])}
    ports = {f"{side} {port.get('id', port['label'])}": bool(port.get("optional"))
             for side in ("inputs", "outputs") for port in block.get(side, [])}
    return {"parameters": parameters, "ports": ports}


def companion_blocks():
    """Each block's parameters, and for each port whether it may stay unconnected."""
    folder = Path(os.environ["GRC_BLOCKS_PATH"].split(os.pathsep)[0])
    blocks = [yaml.safe_load(path.read_text()) for path in sorted(folder.glob("*.block.yml"))]
    return {block["id"]: describe_block(block) for block in blocks}


def command_flags():
    """For each command, its flags with the default that its help states, or None."""
    overview = command.output("--help").split("Commands:")[1].split("\n\n")[0]
    flags = {}
    for name in re.findall(r"^  (\w+)", overview, re.M):
        for flag, text in re.findall(r"^  (--[\w-]+)(.*)", command.output(f"{name} --help"), re.M):
            default = re.search(r"\(default (\S+)\)", text)
            flags[f"{name} {flag}"] = default and default[1]
    return flags


if __name__ == "__main__":
    print(json.dumps({"python": python_names(), "companion": companion_blocks(),
                      "flags": command_flags()}, indent=1))
