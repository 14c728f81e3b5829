# SPDX-License-Identifier: GPL-3.0-or-later
"""Code files in all their forms, and wherever a code name works."""
import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import stbc

import command
import reference as ref
from code_files import ALAMOUTI, B, assert_holds, loader, matlab, table, tables, written
from packets import payloads, receive, transmit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def load(tmp_path):
    return loader(tmp_path)


def spaced(z):
    return f"{z.real:20.15f} {'-' if z.imag < 0 else '+'} {abs(z.imag):.15f}i"


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f4", "<f8", "<c8", "<c16", ">f4", ">c16"])
def test_npy(load, dtype, order):
    array = np.array(B if "c" in dtype else B.real, dtype, order=order)
    assert_holds(load(written(np.save, array), "code.npy"), array.astype(complex))


FORMS = {
    "commas": tables(),
    "semicolons": tables(B, "; "),
    "tabs": tables(B, "\t"),
    "spaces and j": tables(B, "  ").replace("i", "j"),
    "times i": tables().replace("i", "*I"),
    "imaginary first": tables(B, " ", lambda z: f"{z.imag}i{z.real:+}"),
    "rows end in semicolons": tables(B, " ", matlab, ";\n"),
    "comments between": "".join(f"% B, é\n{table(matrix)} # row\n" for matrix in B),
    "typographic": tables(B, "\u00a0").replace("-", "\u2212"),
    "spreadsheet": '"# a, b",,\n"n_tx = 2",,\n' + tables(
        B, ",", lambda z: f'"{matlab(z)}"').replace("\n\n", "\n,,\n"),
    "filled up": "sep=,\nn_slots = 3,,,\n" + tables().replace("\n", ",,\n"),
    "writematrix": "n_slots = 3\n" + table(np.hstack(B)),
    "mat2str": "\n".join(f"[{table(matrix, ' ', matlab, ';')}]" for matrix in B),
    "script": "".join(f"B{{{k + 1}}} = [\n{table(matrix)}\n];\n" for k, matrix in enumerate(B)),
    "disp": "".join(f"\n(:,:,{k + 1}) =\n\n" + "   1.0e-03 *\n\n" * (k == 2)
                    + table(matrix * (1e3 if k == 2 else 1), " ", spaced) + "\n\n"
                    for k, matrix in enumerate(B)),
    "savetxt": written(np.savetxt, np.vstack(B), header="n_tx = 2", comments=""),
    "savetxt with commas": written(np.savetxt, np.vstack(B), delimiter=",") + b"n_tx=2",
    "old savetxt": tables(B, " ", lambda z: f" ({z.real:.18e}+{z.imag:.18e}j)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text(load, form):
    assert_holds(load(FORMS[form]), B)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding, mark", [
    ("utf-8", "\ufeff"), ("cp1252", ""), ("utf-16-le", "\ufeff"), ("utf-16-be", "\ufeff"),
    ("utf-16-le", ""), ("utf-16-be", "")])
def test_encodings(load, encoding, mark, newline):
    def encoded(text):
        return (mark + text).replace("\n", newline).encode(encoding)

    assert_holds(load(encoded("# café\n" + tables())), B)
    with pytest.raises(ValueError, match="line 3: entry 2"):
        load(encoded("# é\n1 0\n0 x\n"))


def test_samples(load):
    assert_holds(stbc.Code(ROOT / "examples" / "alamouti.txt"), ALAMOUTI)
    page = (ROOT / "docs" / "code-files.md").read_text()
    assert_holds(load(re.search(r"```\n(stbc-code.*?)```", page, re.DOTALL)[1]), ALAMOUTI)


@pytest.mark.parametrize("content, message", [
    ("", "no matrices"),
    ("stbc-code 2\n", "line 1: .*version 1"),
    ("1 0\n0\n", "line 2: .* 1 in this row, but 2"),
    ("1 0\n0 1\n\n1 0\n", "line 4: .*1 by 2.*2 by 2"),
    ("1 0\n0 1/2\n", "line 2: entry 2, at '1/2'"),
    *[(f"1 {entry}\n", "line 1: entry 2.*not a number")
      for entry in ("nan", "inf", "0x10", "1-2", "1 - 2", "i2", "1e", "1.2.3", "(1", "1+2i+3")],
    ("1 1e999\n", "too large"),
    ("1 +2i 0\n", "one entry or two"),
    ("0,5;0,5\n", "line 1: .*decimals with a point"),
    ("0,5 0,5\n", "mixes separators"),
    ("1 0; 0 1\n", r"\[ \] around"),
    ("1,,0\n", "entry 2 is empty"),
    ("1,\n,1\n", "line 2: entry 1 is empty"),
    ("1,0\n0,(0.5)\n", "line 2: .*may be negative"),
    ("1,#NAME?\n", "line 1: .*is an error"),
    ("50%,0%\n", "per cent"),
    ("\n[1 0\n0 1\n", r"line 2: this \[ has no \]"),
    ("[[1 0]]", "only one matrix"),
    ("[1 [0]]", r"unexpected \["),
    ("[1 0; 0 1]'", "not a number"),
    ("[1 0; 0 1] / 2", "not a number"),
    ("B(:,:,2) = [1 0; 0 1]", "matrix 1.*label says 2"),
    ("ntx = 2\n", "line 1: .*n_tx"),
    ("n_tx = 9\n", "from 1 to 8"),
    ("n_tx = 2\nn_tx = 4\n", "line 2: .*already"),
    ("  Columns 1 through 2\n", "ends after a heading"),
    ("1;0\n\ni;0\n", "n_tx = 1"),
    (table(np.vstack(B)), "one table.*n_tx = N"),
    ("n_tx = 5\n" + table(np.vstack(B)), "line 2: .*does not fit"),
    ("n_tx = 1\n" + tables(), "does not fit"),
    ("n_symbols = 4\n" + tables(), "after 6 matrices"),
    (tables(B[:5]), "even"),
    (tables(B[[0, 1, 2, 1]]), r"dependent.*Im s2"),
    (tables(np.ones((2, 9, 1))), "limits are 8"),
    ("[1]\n" * 33, "line 33: .*32 matrices"),
    ("1 " * 3000, "2048 entries"),
    (b"\1\2\0\0", "neither"),
    (b"MATLAB 5.0 MAT-file", r"\.mat"),
    (written(np.save, B)[:-1], "truncated"),
    (written(np.save, B[0]), r"not \(2, 3\)"),
    (written(np.save, B[:0]), "empty"),
    (written(np.save, np.moveaxis(B, 0, 2)), "moveaxis"),
    (written(np.save, B * np.nan), "NaN"),
    (written(np.save, np.ones((40, 8, 8))), "limit"),
], ids=lambda value: ascii(value)[:24])
def test_refusals(load, content, message):
    with pytest.raises(ValueError, match="code.txt: .*" + message):
        load(content)


def test_what_is_not_a_code_file(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(1 << 36)
    with pytest.raises(ValueError, match="limit.*1048576"):
        stbc.Code(tmp_path / "huge")
    os.mkfifo(tmp_path / "pipe")
    for path in tmp_path, tmp_path / "pipe":
        with pytest.raises(OSError, match="not a regular file"):
            stbc.Code(path)
    with pytest.raises(ValueError, match="silver.*or the path of a code file"):
        stbc.Code("bronze")


def test_names(load, tmp_path, monkeypatch):
    assert load(tables(), "a,é.txt").name == "a_é.txt"
    assert load(tables(), "é" * 100).name == "é" * 30
    assert load(tables(), os.fsdecode(b"caf\xe9")).name == "caf_"
    assert load(tables(), "silver").name == "./silver"
    monkeypatch.chdir(tmp_path)
    assert [stbc.Code(name).n_symbols for name in ("silver", "./silver", "é" * 100)] == [4, 3, 3]


@pytest.mark.parametrize("name", ref.NAMES)
def test_save(tmp_path, name):
    code = stbc.Code(name)
    for path in tmp_path / "code.npy", tmp_path / "code.txt":
        code.save(path, "n_tx = 7\r\n1 2\r3")
        assert_holds(stbc.Code(path), code.matrices, 1e-15)
        assert stbc.Code(path).groups == code.groups
    assert (tmp_path / "code.npy").read_bytes() == written(np.save, code.matrices)


def test_save_overwrites_only_on_request(tmp_path):
    path = tmp_path / "code.txt"
    path.write_text("notes")
    with pytest.raises(FileExistsError):
        stbc.Code("silver").save(path)
    assert path.read_text() == "notes"
    stbc.Code("silver").save(path, overwrite=True)
    assert stbc.Code(path).n_symbols == 4


def test_rounding_is_reported(load, tmp_path):
    exact = ref.matrices("golden", 4)
    assert load(tables(exact.round(8))).ml_exponent == 2.5
    with pytest.warns(UserWarning, match=r"looks rounded.*M\^2.5; give"):
        assert load(tables(exact.round(4))).ml_exponent > 2.5
    assert "looks rounded" in command.run("analyze --code", tmp_path / "code.txt").stderr


@pytest.fixture
def mine(tmp_path):
    stbc.Code.family1(0.6, 0.8j).save(tmp_path / "mine.txt")
    return tmp_path / "mine.txt"


def test_analyze_and_sim(tmp_path):
    stbc.Code("silver").save(tmp_path / "a.npy")
    report = json.loads(command.output("analyze --json --code a.npy", cwd=tmp_path))
    assert report["code"] == "a.npy"
    own, builtin = command.simulate(f"--code {tmp_path}/a.npy,silver --snr 8")
    assert own == {**builtin, "code": "a.npy"}


def test_tx_and_rx(tmp_path, mine):
    (tmp_path / "sent").write_bytes(payloads(1, 3000)[0])
    command.output("tx --code mine.txt --qam 16 --in sent --out air", cwd=tmp_path)
    command.output("rx --code mine.txt --in air --out got", cwd=tmp_path)
    assert (tmp_path / "got").read_bytes() == (tmp_path / "sent").read_bytes()
    without = command.run("rx --in air --out none", cwd=tmp_path)
    assert without.returncode and "--code" in without.stderr


def test_packet_blocks(mine):
    sent = payloads(3, 200)
    inbox = receive(stbc.packet_rx(custom_code=mine), transmit(stbc.packet_tx(str(mine)), sent))
    assert inbox.payloads() == sent and inbox.field("code") == ["mine.txt"] * 3
