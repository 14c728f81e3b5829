# SPDX-License-Identifier: GPL-3.0-or-later
"""Code files as NumPy, MATLAB, Octave and Mathematica write them."""
import io
import json
import struct
import warnings
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from gnuradio import stbc

import command
import reference as ref
from code_files import ALAMOUTI, B, INPUTS, assert_holds, loader, table, tables, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SILVER = ref.matrices("silver", 4)
PAGES = np.moveaxis(B, 0, 2)


@pytest.fixture
def load(tmp_path):
    return loader(tmp_path)


def mat(compressed=True, **variables):
    return written(scipy.io.savemat, variables, do_compression=compressed)


def cells(matrices, shape=(1, -1)):
    array = np.empty(len(matrices), object)
    for k, matrix in enumerate(matrices):
        array[k] = matrix
    return array.reshape(shape)


def savetxt(array, header="", **options):
    return written(np.savetxt, array, header=header, **options).decode()


def braces(array, entry):
    inner = (braces(each, entry) if np.ndim(each) else entry(each) for each in array)
    return "{" + ", ".join(inner) + "}"


def wolfram(z, times=" "):
    return f"{z.real:.16g} {'-' if z.imag < 0 else '+'} {abs(z.imag):.16g}{times}I"


@pytest.mark.parametrize("path", [
    path for path in sorted([*INPUTS.glob("silver_*"), *INPUTS.glob("alamouti_octave*")])
    if "digits" not in path.name and "per_row" not in path.name], ids=lambda path: path.name)
def test_samples(path):
    code = stbc.Code(path, 4)
    is_silver = path.name.startswith("silver")
    assert_holds(code, SILVER if is_silver else ALAMOUTI, 1e-8)
    assert stbc.analyze(code).min_det == pytest.approx(2.2857 if is_silver else 16, abs=1e-4)


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<i4", ">i8", "<i8", "u1", ">u4", "<u8",
                                   "<f2", ">f2"])
def test_integers_are_as_floats(load, dtype):
    values = np.random.default_rng(2).integers(0 if "u" in dtype else -128, 128, (4, 2, 3))
    assert_holds(load(written(np.save, values.astype(dtype))), values)
    if dtype[-2] != "f":
        assert_holds(load(mat(B=np.moveaxis(values, 0, 2).astype(dtype))), values)


def test_the_integer_sample():
    assert_holds(stbc.Code(INPUTS / "integer.npy"), np.load(INPUTS / "integer.npy").astype(float))


NUMBERED = {f"B{k + 1}": matrix for k, matrix in reversed(list(enumerate(B)))}
FORMS = {
    "npz": written(np.savez, B),
    "npz among others": written(np.savez_compressed, snr=np.arange(9), B=B, H=B[0], name="x",
                                big=np.zeros((99, 99, 99))),
    "npz of matrices": written(np.savez, *B),
    "npz in Fortran order": written(np.savez, np.asfortranarray(B)),
    "mat": mat(False, B=PAGES),
    "mat among others": mat(snr=3, B=PAGES, H=B[0], name="x", s=scipy.sparse.eye(3).tocsc(),
                            big=np.zeros((50, 50, 50))),
    "mat of cells": mat(C=cells(B, (-1, 1))),
    "mat of matrices": mat(**NUMBERED),
    "mat with a structure": mat(code={"B": PAGES, "n": 2}),
    "print": str(B),
    "print of each": "\n".join(map(str, B)),
    "print of a list": str(list(B)),
    "print with exponents": str(B * 1e-6),
    "repr": repr(B),
    "repr with a type": ">>> B\n" + repr(B.astype(np.complex64)),
    "notebook": "In [3]: B\nOut[3]:\n" + repr(B),
    "tolist": str(B.tolist()),
    "python": f"# mine [[\nB = np.array({B.tolist()}, dtype=complex)\n",
    "header": savetxt(np.vstack(B), "n_tx = 2"),
    "header with both": savetxt(B.reshape(6, -1), "mine: n_tx=2, n_slots=3, layout=rows",
                                delimiter=","),
    "header with the shape": savetxt(B.reshape(-1, 3), f"Array shape: {B.shape}"),
    "braces": "(* {mine} *)\n" + braces(B, lambda z: wolfram(z, "*")).replace("}, ", "},\n "),
    "braces with precision": "Out[2]= " + braces(
        B, lambda z: f"{z.real * 10:.16g}`16.*^-1 + {z.imag:.16g}` \\[ImaginaryI]"),
    "braces split by a backslash": braces(B, wolfram).replace("1", "1\\\n"),
    "exported list": "\n".join(braces(matrix, wolfram) for matrix in B),
    "exported table": "\n".join("\t".join(braces(row, wolfram) for row in m) for m in B),
    "exported CSV": "\n".join(",".join(f'"{braces(row, wolfram)}"' for row in m) for m in B),
    "table form": tables(B, "\t", wolfram),
    "copied table": tables(B, "\t", lambda z: f"{z.real}\\[VeryThinSpace]{z.imag:+} \uf74e"),
    "cell literal": "C = {" + ", ...\n".join(f"[{table(m, ' ', rows='; ')}]" for m in B) + "};",
    "cat": "B = cat(3, " + ", ".join(f"[{table(m, ' ', rows='; ')}]" for m in B) + ");",
    "pieces": ">> B\n" + "".join(
        f"B(:,:,{k + 1}) =\n\n  1.0e+02 *\n\n  Columns 1 through 2\n\n{table(m[:, :2] / 100, ' ')}"
        f"\n\n  Column 3\n\n{table(m[:, 2:] / 100)}\n\n" for k, m in enumerate(B)),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(load, form):
    assert_holds(load(FORMS[form]), B, 2e-7)


def test_real_arrays_in_print_and_json(load):
    for real in B.real, (B.real * 9).round().astype(int):
        for text in str(real), json.dumps(real.tolist(), indent=2):
            assert_holds(load(text), real, 1e-7)


def test_exact_expressions(load):
    code = load("{{{1/Sqrt[2], -I/2}, {(1 + I)/(2 Sqrt[7]), E^((I/4)*Pi)}},"
                " {{(-1)^(1/4), Sqrt[-3]}, {-2^2, Complex[1, -2] GoldenRatio}}}")
    turn = np.exp(0.25j * np.pi)
    assert_holds(code, np.array([[[0.5 ** 0.5, -0.5j], [(1 + 1j) / (2 * 7 ** 0.5), turn]],
                                 [[turn, 3 ** 0.5 * 1j], [-4, (1 - 2j) * (1 + 5 ** 0.5) / 2]]]))


def test_an_i_after_one_space_is_still_an_entry(load):
    assert_holds(load("1 I\n0 1\n\n2 I\n1 0"), np.array([[[1, 1j], [0, 1]], [[2, 1j], [1, 0]]]))


def test_a_variable_can_be_named(load, tmp_path):
    for content in (mat(B=PAGES, G=PAGES[:, :, ::-1]), written(np.savez, B=B, G=B[::-1])):
        with pytest.raises(ValueError, match="B, G could each be the code.*FILE:NAME"):
            load(content, "two.dat")
        assert_holds(stbc.Code(f"{tmp_path}/two.dat:G"), B[::-1])
        with pytest.raises(ValueError, match="no variable 'X', only B, G"):
            stbc.Code(f"{tmp_path}/two.dat:X")
    rows = command.output("link --code two.dat:G,two.dat:B:16QAM --snr 30 --packets 1 "
                          "--packet-bytes 9 --csv -", cwd=tmp_path).splitlines()[1:]
    assert [row.split(",")[:2] for row in rows] == [["two.dat:G", "4"], ["two.dat:B", "16"]]


SIZES = "n_tx = 2\nn_slots = 2\n"
BY_COLUMNS = SILVER.transpose(0, 2, 1).reshape(8, 4)
STACK = np.vstack(SILVER)


@pytest.mark.parametrize("text, answers", [
    (savetxt(SILVER.reshape(8, 4)), []),
    (table(SILVER.reshape(8, 4)), ["order = C"]),
    (table(BY_COLUMNS), ["order = F"]),
    (table(BY_COLUMNS.T), ["order = f"]),
    (savetxt(STACK.copy().view(float)), ["parts = pairs"]),
    (savetxt(np.hstack([STACK.real, STACK.imag])), ["parts = halves"]),
    (savetxt(BY_COLUMNS.copy().view(float)), ["layout = rows", "parts = pairs", "order = F"]),
    ("\n".join(savetxt(matrix.copy().view(float)) for matrix in SILVER), ["parts = pairs"]),
], ids=range(8))
def test_an_ambiguous_table_gets_questions(load, text, answers):
    for one_size in "", "n_tx = 2\n":
        with pytest.raises(ValueError, match="'n_tx = N' and 'n_slots = N'"):
            load(one_size + text)
    if answers:
        with pytest.raises(ValueError, match="more than one way; add a line"):
            load(SIZES + text)
    assert_holds(load(SIZES + "".join(f"{answer}\n" for answer in answers) + text), SILVER)


def test_the_sample_with_a_matrix_in_each_row(load):
    text = (INPUTS / "silver_one_matrix_per_row.txt").read_text()
    with pytest.raises(ValueError, match="a matrix in each row.*state both sizes"):
        load(text)
    assert_holds(load("n_slots = 2\n" + text), SILVER)
    assert load("n_slots = 4\n" + text).matrices.shape == (4, 2, 4)


@pytest.mark.parametrize("name", [name for name in ref.NAMES if name != "siso"])
def test_one_size_is_enough_for_the_built_in_codes(load, name):
    matrices = ref.matrices(name, 4)
    assert_holds(load(f"n_tx = {matrices.shape[1]}\n" + table(np.vstack(matrices))), matrices)
    assert_holds(load(f"n_slots = {matrices.shape[2]}\n" + table(np.hstack(matrices))), matrices)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def nested_cells(depth):
    element = b""
    for _ in range(depth):
        body = struct.pack("<10I", 6, 8, 1, 0, 5, 8, 1, 1, 0x10001, ord("C")) + element
        element = struct.pack("<2I", 14, len(body)) + body
    packed = zlib.compress(element)
    return mat() + struct.pack("<2I", 15, len(packed)) + packed


OCTAVE = (INPUTS / "silver_octave_save.mat").read_text()


@pytest.mark.parametrize("content, message", [
    ((INPUTS / "alamouti_save_ascii.txt").read_bytes(), r"matrix 2 \(Im s1, counted from 1.*ascii"),
    (written(np.save, B * np.array([1, 1, np.nan, 1, 1, 1])[:, None, None]), "matrix 3 .*from 1"),
    (mat(B=B), r"looks like \[2 kappa, n_tx, T\]; use permute"),
    (mat(B=np.hstack(B)), r"must be \[n_tx, T, 2 kappa\], not \(2, 18\)"),
    (mat(C=cells(B, (2, 3))), "one row or one column"),
    (mat(C=cells([B[0], B[1].T])), "not matrices of one size"),
    (mat(B1=B[0], B3=B[1]), "gap"),
    (mat(A1=B[0], A2=B[1], B1=B[2], B2=B[3]), "A, B could each"),
    (mat(A=B[0], **NUMBERED), "A has the size of B1.*FILE:B"),
    (mat(x=1, y="z"), "none of x, y"),
    (mat(), "no arrays"),
    (mat(B=PAGES)[:-9], "truncated"),
    (mat(False, B=PAGES)[:-8], "truncated"),
    (mat(B=np.zeros((200, 200, 100))), "16 MiB"),
    (mat(B=np.ones((8, 8, 40))), "limit of 2048"),
    (mat(a={"b": {"c": {"d": {"e": {"B": PAGES}}}}}), "more than 4 levels"),
    (nested_cells(2000), "16 levels"),
    ((INPUTS / "cell_within_itself_v73.mat").read_bytes(), "16 levels"),
    ((INPUTS / "silver_v73.mat").read_bytes()[:3000], "truncated"),
    (written(np.savez, B)[:-30], "truncated"),
    (written(np.savez_compressed, np.zeros((99, 99, 99))), "limit of 2048"),
    (written(np.savez, np.array([B[0], None], object)), "data type"),
    (written(np.savez, *range(300)), "256 variables"),
    (zipped(**{"[Content_Types].xml": ""}), "spreadsheet.*CSV"),
    (b"Octave-1-L\0", "save -v7"),
    (OCTAVE.rstrip()[:-3], "do not match its size"),
    (OCTAVE.replace("2 2 8", "2 2 6"), "do not match its size"),
    (str(np.zeros((32, 8, 8))), "left out in printing"),
    (str(B)[:-1], "ends inside a list"),
    (str(PAGES), "moveaxis"),
    (str(B[None]), "too deep"),
    (str(B) + str(B), "more than one list"),
    ("{{{1, 0}, {0}}}", "line 1.*differs in length"),
    ("{{{1, 0},\n{0, x}}}", "line 2, at 'x.*not a number"),
    ("{{{1 0}}}", "not a number"),
    ("{{{1; 0}}}", "comma is missing"),
    ("{{{" + "(" * 9999, "not a number"),
    ("{" * 9999, "too deep"),
    ("[[[1. nan]]]", "not a number"),
    ("1 + 2 I\t0\n0\t1 + x I\n", "line 2: entry 2"),
    ("1 0\n0 1\n\n Column 2:\n\n1\n0\n", "do not continue"),
    (" Columns 1 and 2:\n\n1\n0\n", "other columns"),
    ("layout = diagonal\n", "stacked, abreast, rows, columns"),
], ids=lambda value: ascii(value)[:24])
def test_refusals(load, content, message, capfd):
    with pytest.raises(ValueError, match="code.txt: .*" + message):
        load(content)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["silver_4digits.txt", "bhv-perfect_4digits.txt"])
def test_rounded_samples_warn(name):
    assert "looks rounded" in command.run("analyze --snr none --code", INPUTS / name).stderr
    with pytest.warns(UserWarning, match=f"{name} looks rounded"):
        stbc.Code(INPUTS / name)


@pytest.mark.parametrize("name", ref.NAMES)
def test_rounding_warns_unless_it_only_scales(name):
    exact = ref.matrices(name, 4)
    for matrices in exact, exact.astype(np.complex64), exact.round(8), exact * 0.1234:
        stbc.Code.from_matrices(matrices)
    for digits in 2, 3, 4, 5, 6:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            code = stbc.Code.from_matrices(exact.round(digits))
        changed = not np.allclose(code.matrices, stbc.Code.from_matrices(exact).matrices, 0, 1e-12)
        assert ["looks rounded" in str(each.message) for each in caught] == [True] * changed, digits


def test_letter_case_of_names(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert stbc.Code("SILVER", "qpsk") == stbc.Code("silver", 4)
    load(tables(), "Silver")
    assert stbc.Code("Silver").n_symbols == 3
