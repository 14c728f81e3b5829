# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's examples run as printed, and its payload rates are the transmitter's."""
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import stbc

from command import output

DOCS = Path(__file__).resolve().parents[2] / "docs"


def run_example(page, number=0):
    text = (DOCS / page).read_text()
    variables = {}
    exec(re.findall(r"```python\n(.*?)```", text, re.DOTALL)[number], variables)
    return variables


def test_flowgraph_example():
    assert bytes(run_example("blocks.md")["sink"].data()) == b"Hello, world"


def test_stream_example():
    assert len(run_example("your-data.md")["sink"].data()) == 1200


def test_emulator_example():
    variables = run_example("emulator.md")
    assert variables["y"].shape == (2, 10_028) and variables["H"].shape == (3, 2, 4)


def test_array_example():
    variables = run_example("python.md")
    assert 0 < np.mean(variables["decided"] != variables["bits"]) < 0.01


def test_study_example():
    assert run_example("python.md", 1)["point"].errors >= 100


def test_modem_example():
    variables = run_example("python.md", 2)
    assert variables["packet"].payload == b"world" and variables["H"].shape == (2, 2, 52)


@pytest.mark.parametrize("code", stbc.code_names())
def test_payload_rates(code, tmp_path):
    table = (DOCS / "modem.md").read_text().split("## Payload rate")[1].split("\n## ")[0]
    row, = (line for line in table.splitlines() if f"`{code}`" in line)
    (tmp_path / "packet").write_bytes(bytes(1000))
    rates = []
    for qam in 4, 16, 64:
        for fec in "1/2", "3/4", "none":
            output(f"tx --code {code} --qam {qam} --fec {fec} --pad 0 "
                   f"--in {tmp_path}/packet --out {tmp_path}/air")
            samples = np.fromfile(tmp_path / "air.sigmf-data", "<c8").size / stbc.Code(code).n_tx
            rates.append(f"{8000 / samples * 10:.1f}")
    assert re.findall(r"\d+\.\d", row) == rates


def test_every_page_is_in_the_index():
    index = (DOCS.parent / "README.md").read_text().split("## Manual")[1]
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in index] == []
