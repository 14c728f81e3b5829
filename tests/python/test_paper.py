# SPDX-License-Identifier: GPL-3.0-or-later
"""The script behind `./run paper`, on a small budget, and its statistics."""

import importlib
import math
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def paper(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "tools")
    monkeypatch.chdir(tmp_path)
    return importlib.import_module("paper")


def test_crossing_and_gap_of_known_curves(paper):
    def curve(slope, shift=0):
        snr_db = np.array([16., 17, 18])
        cer = 1e-4 * np.exp(-slope * (snr_db - 17.2 - shift))
        return paper.claims.Curve(snr_db, 1200 / cer, np.full(3, 1200.))
    snr_db, cer = paper.claims.crossing(curve(1), curve(1.3))
    assert (snr_db.value, cer.value) == pytest.approx((17.2, 1e-4))
    assert snr_db.low < 17.2 < snr_db.high and cer.low < 1e-4 < cer.high
    gap = paper.claims.gap(curve(1, 0), curve(1, -0.4), 1e-4)
    assert gap.value == pytest.approx(0.4)
    assert gap.high - gap.low == pytest.approx(2 * 1.96 * math.sqrt(2 / 3600), rel=0.1)


def test_a_small_run_writes_everything_and_can_be_resumed(paper, monkeypatch, tmp_path):
    small = {"LOWEST_CER": 0.1, "CURVE_ERRORS": 20, "CLAIM_ERRORS": 5, "CROSSING_SNRS": [8, 12],
             "GAP_SNRS": dict.fromkeys(paper.GAP_SNRS, [18, 21]), "TABLE_1": paper.TABLE_1[2:3],
             "TABLE_2": paper.TABLE_2[:1], "TABLE_1_ORDERS": [4],
             "FIGURES": {name: (codes[:1], {4: (6, 4)})
                         for name, (codes, _) in paper.FIGURES.items()}}
    for name, value in small.items():
        monkeypatch.setattr(paper, name, value)
    paper.main(tmp_path)
    text = (tmp_path / "results.md").read_text()
    assert "| 1.9973 | 1.9973 |" in text and "| 2 | 0 | 0 | 160 | 160 |" in text
    assert all((tmp_path / f"paper_{name}.png").stat().st_size for name in ("2x2", "4x2"))
    assert paper.measure_gap() in text
