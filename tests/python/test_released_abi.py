# SPDX-License-Identifier: GPL-3.0-or-later
"""Today's C headers keep the released ABI.

abidiff needs debug information, which a release build lacks, and its descriptions hold for one
architecture. So each set of headers is compiled here into a probe: a library with one variable for
each released function and type. Those two are compared.
"""
import re
import subprocess

import pytest
from released import RELEASE, ROOT, assert_none_gone, build_folder

# Only the library allocates these, so they may grow at their end.
GROWING = ["stbc_reception", "stbc_search_result"]
DEFINITION = re.compile(r"typedef (struct|enum) \{([^{}]*)\} (stbc_\w+);")


def preprocess(include, *options):
    return subprocess.check_output(["cc", "-std=c11", "-E", "-P", *options, f"-I{include}",
                                    include / "stbc/stbc.h"], text=True)


def constants(include):
    return dict(re.findall(r"^#define (STBC_\w+) ([\d(].*)", preprocess(include, "-dM"), re.M))


RELEASED = preprocess(RELEASE / "include")
BODIES = {name: body for _, body, name in DEFINITION.findall(RELEASED)}
FUNCTIONS = re.findall(r'visibility\("default"\)\)\)[^;(]*?(stbc_\w+)\(', RELEASED)


def without_additions(definition):
    """Cuts what may be appended. abidiff's suppressions would hide other changes with it."""
    kind, body, name = definition.groups()
    if name in BODIES and (kind == "enum" or name in GROWING):
        separator = "," if kind == "enum" else ";"
        count = len(BODIES[name].strip().rstrip(separator).split(separator))
        body = separator.join(body.split(separator)[:count]) + separator
    return f"typedef {kind} {{{body}}} {name};"


def probe(headers, library):
    variables = [f"__typeof__({name})* probe_{name};" for name in [*FUNCTIONS, *BODIES]]
    source = "\n".join([DEFINITION.sub(without_additions, headers), *variables])
    return subprocess.run(["cc", "-std=c11", "-gdwarf-4", "-shared", "-fPIC", "-o", library,
                           "-xc", "-"], input=source, text=True, capture_output=True)


@pytest.fixture(scope="module")
def breaks(tmp_path_factory):
    """A function from preprocessed headers to a report, which is empty if they keep the ABI."""
    folder = tmp_path_factory.mktemp("abi")
    probe(RELEASED, folder / "released.so").check_returncode()

    def compare(headers):
        result = probe(headers, folder / "today.so")
        if result.returncode == 0:
            # To abidiff a renamed field is harmless, but it breaks the caller's source.
            result = subprocess.run(["abidiff", "--harmless", "--no-default-suppression",
                                     folder / "released.so", folder / "today.so"],
                                    text=True, capture_output=True)
        return f"broken:\n{result.stdout}{result.stderr}" if result.returncode else ""
    return compare


def test_functions_and_types(breaks):
    report = breaks(preprocess(ROOT / "include"))
    assert not report, report


def test_constants():
    released, today = constants(RELEASE / "include"), constants(ROOT / "include")
    assert "STBC_MAX_TX" in released and {name: today.get(name) for name in released} == released


def test_library_exports_every_released_function():
    listed = subprocess.check_output(
        ["nm", "-Dj", "--defined-only", build_folder() / "lib/libstbc.so.0"], text=True)
    assert len(FUNCTIONS) == 115
    assert_none_gone(listed.split(), FUNCTIONS)


def changed(old, new):
    assert old in RELEASED
    return RELEASED.replace(old, new)


@pytest.mark.parametrize("old, new", [
    ("} stbc_error;", "} stbc_error; typedef struct { int a; } stbc_new; int stbc_f(stbc_new);"),
    ("} stbc_fec;", ", STBC_FEC_5_6 } stbc_fec;"),
    ("} stbc_reception;", "float added[3]; } stbc_reception;"),
    ("stbc_fec_name(stbc_fec fec)", "stbc_fec_name(stbc_fec rate)")])
def test_an_addition_passes(old, new, breaks):
    assert breaks(changed(old, new)) == ""


@pytest.mark.parametrize("old, new, culprit", [
    ("stbc_gains_db(", "stbc_levels_db(", "stbc_gains_db"),
    ("stbc_decoder_defaults(int n_rx)", "stbc_decoder_defaults(int n_rx, int)", "defaults"),
    ("uint64_t stbc_sim_chunk_of", "uint32_t stbc_sim_chunk_of", "stbc_sim_chunk_of"),
    ("STBC_ZF,", "STBC_SPHERE, STBC_ZF,", "STBC_ZF"),
    ("} stbc_packet_tx_config;", "int added; } stbc_packet_tx_config;", "added"),
    ("} stbc_packet_rx_counts;", "uint64_t added; } stbc_packet_rx_counts;", "added"),
    ("} stbc_received;", "int in_padding; } stbc_received;", "in_padding"),
    ("} stbc_packet;", "char in_padding; } stbc_packet;", "in_padding"),
    ("int max_symbols;", "int max_symbols; int in_padding;", "in_padding"),
    (" intact;", " intact, in_padding;", "in_padding"),
    ("float llr_clip, llr_scale;", "float llr_scale, llr_clip;", "llr_clip"),
    ("float amplitude;", "int amplitude;", "amplitude"),
    ("float clock_offset;", "float clock_ppm;", "clock_offset")])
def test_a_break_is_named(old, new, culprit, breaks):
    assert culprit in breaks(changed(old, new))
