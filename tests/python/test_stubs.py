# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stub against the compiled module: names, parameters and defaults.

mypy's stubtest sees no signatures in a pybind11 module, so they are read from the docstrings.
"""
import ast
import re
from pathlib import Path

import pytest
from gnuradio.stbc import _native

STUB = ast.parse(Path(_native.__file__).with_name("_native.pyi").read_text())
CLASSES = {node.name: node for node in STUB.body if isinstance(node, ast.ClassDef)}


def members(node):
    """The stub's definitions in a module or class, with those of its private bases."""
    names = map(ast.unparse, getattr(node, "bases", []))
    bases = [CLASSES.get(name) for name in names if name.startswith("_")]
    own = [each for each in node.body if isinstance(
        each, (ast.FunctionDef, ast.ClassDef, ast.AnnAssign))]
    return own + [each for base in bases if base for each in members(base)]


def name_of(node):
    return node.target.id if isinstance(node, ast.AnnAssign) else node.name


def public(names):
    return {name for name in names if not name.startswith("_")}


def parameters(function):
    """{name: default}. A name starts with * if keyword-only, and is argN if positional-only."""
    spec = function.args
    unnamed = [arg for arg in spec.posonlyargs if arg.arg != "self"]
    names = [f"arg{i}" for i in range(len(unnamed))]
    names += [arg.arg for arg in spec.args if arg.arg != "self"]
    defaults = [None] * (len(names) - len(spec.defaults)) + spec.defaults
    found = dict(zip(names, defaults))
    found.update(zip((f"*{arg.arg}" for arg in spec.kwonlyargs), spec.kw_defaults))
    return {**found, "**": None} if spec.kwarg else found


def compiled_parameters(function, name):
    """The same for each overload of a compiled function."""
    for text in re.findall(rf"^(?:\d+\. )?{name}\((.*)\) -> ", function.__doc__, re.MULTILINE):
        while re.search(r"\w\[[^][]*\]|<[^<>]*>", text):  # types may have commas, and be C++
            text = re.sub(r"(?<=\w)\[[^][]*\]|<[^<>]*>", "", text)
        if text != "*args, **kwargs":
            untyped = re.sub(r"(\w+): [^,=]+", r"\1", text)
            yield parameters(ast.parse(f"def f({untyped}): pass").body[0])


@pytest.mark.parametrize("scope", ["module", *sorted(public(CLASSES))])
def test_stub_matches(scope):
    node, compiled = (STUB, _native) if scope == "module" else (
        CLASSES[scope], getattr(_native, scope))
    assert public(map(name_of, members(node))) == public(vars(compiled))

    functions = [each for each in members(node) if isinstance(each, ast.FunctionDef)]
    for name in {each.name for each in functions}:
        overloads = [each for each in functions if each.name == name]
        decorators = {ast.unparse(one) for each in overloads for one in each.decorator_list}
        actual = vars(compiled)[name]
        assert ("property" in decorators) == isinstance(actual, property), name
        assert ("staticmethod" in decorators) == isinstance(actual, staticmethod), name
        if "property" in decorators:
            continue

        stated = {key: default for each in overloads for key, default in parameters(each).items()}
        real = {key: default for each in compiled_parameters(getattr(compiled, name), name)
                for key, default in each.items()}
        assert list(stated) == list(real), name
        if len(overloads) == 1:
            for key, default in stated.items():
                assert (default is None) == (real[key] is None), (name, key)
                if default and ast.literal_eval(default) is not ...:
                    assert ast.literal_eval(default) == ast.literal_eval(real[key]), (name, key)
