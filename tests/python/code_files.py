# SPDX-License-Identifier: GPL-3.0-or-later
"""Making code files, and checking what is read from them."""
import io
from pathlib import Path

import numpy as np
from gnuradio import stbc
from numpy.testing import assert_allclose

import reference as ref

INPUTS = Path(__file__).resolve().parents[1] / "inputs"
B = ref.gaussian(np.random.default_rng(1), 6, 2, 3)  # no two axes alike
ALAMOUTI = np.array([[[1, 0], [0, 1]], [[1j, 0], [0, -1j]], [[0, -1], [1, 0]], [[0, 1j], [1j, 0]]])


def loader(folder):
    def load(content, name="code.txt"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return stbc.Code(str(folder / name), qam=4)
    return load


def assert_holds(code, matrices, atol=1e-13):
    scale = np.sqrt(2 * matrices.shape[2]) / np.linalg.norm(matrices)
    assert code.matrices.shape == matrices.shape
    assert_allclose(code.matrices, matrices * scale, atol=atol, rtol=0)


def written(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def matlab(z):
    return f"{z.real:.15g}{z.imag:+.15g}i"


def table(matrix, between=",", entry=matlab, rows="\n"):
    return rows.join(between.join(map(entry, row)) for row in matrix)


def tables(matrices=B, *arguments):
    return "\n\n".join(table(matrix, *arguments) for matrix in matrices) + "\n"
