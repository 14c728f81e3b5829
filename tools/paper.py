# SPDX-License-Identifier: GPL-3.0-or-later
"""Regenerates the tables and figures of Biglieri, Hong and Viterbo, for docs/paper.md.

usage: paper.py OUT_DIR

Simulations are saved in OUT_DIR as they go, so a second run goes on where the first stopped.
"""
import cmath
import csv
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import stbc
from gnuradio.stbc import plot

import paper_claims as claims

ROUNDED, MISPRINT = "sezginer-sari-rounded.npy", "bhv-3-4-5-13.npy"
LOWEST_CER = 1e-5
CURVE_ERRORS, CLAIM_ERRORS = 200, 5000
CROSSING_SNRS = [16, 17, 18]
GAP_SNRS = {"djabba": [24, 25], "bhv": [24, 25], MISPRINT: [25, 26]}  # either side of CER 1e-4

# Each figure's codes, and for each QAM order the first SNR and the step.
FIGURES = {
    "2x2": (["silver", "sezginer-sari", "golden"], {4: (4, 2), 16: (12, 2)}),
    "4x2": (["bhv", "djabba", "bhv-perfect", "perfect2"], {4: (6, 1), 16: (15, 1)}),
}

# The paper's name for a code, ours, and the values that the paper prints.
TABLE_1_ORDERS = [4, 16, 64]
TABLE_1 = [
    ("Family I", "silver", ["2.2857", "2.2857", "2.2857"]),
    ("Family II", "sezginer-sari", ["1.9973", "1.9796", "1.8784"]),
    ("Family II, arg b rounded to 114.3°", ROUNDED, ["1.9973", "1.9796", "1.8784"]),
    ("Golden", "golden", ["3.2", "3.2", "3.2"]),
]
TABLE_2 = [
    ("New code", "bhv", "0", "160"),
    ("New code, perfect-code U", "bhv-perfect", "0", "560"),
    ("DjABBA", "djabba", "0.8304", "770"),
    ("Two-layer perfect code", "perfect2", "0.0016", "128"),
]
START = time.monotonic()


def announce(text: str) -> None:
    minutes, seconds = divmod(int(time.monotonic() - START), 60)
    print(f"{minutes}:{seconds:02} {text}", file=sys.stderr, flush=True)


def run_stbc(*arguments: object) -> str:
    return subprocess.run([os.environ["STBC_COMMAND"], *map(str, arguments)], check=True,
                          stdout=subprocess.PIPE, text=True).stdout


def write_variants() -> None:
    b = cmath.rect(math.sqrt(0.5), math.radians(114.3))
    np.save(ROUNDED, stbc.Code.family2(abs(b), abs(b), b, -1j * b).matrices)
    np.save(MISPRINT, stbc.Code.bhv_from_phases(17, [3, 4, 5, 13]).matrices)


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def named(title: str, code: str) -> str:
    return title if code.endswith(".npy") else f"{title} (`{code}`)"


def analyze(code: str, qam: int) -> Any:
    announce(f"  {code}, {qam}-QAM")
    text = run_stbc("analyze", "--code", code, "--qam", qam, "--snr", "none", "--json")
    result = json.loads(text)
    if not result["exhaustive"]:
        sys.exit(f"paper: the analysis of {code} at {qam}-QAM is only a bound")
    return result


def table_1() -> str:
    orders = TABLE_1_ORDERS
    rows = [[named(title, code)] + [cell for qam, theirs in zip(orders, printed)
                                    for cell in (f"{analyze(code, qam)['min_det']:.4f}", theirs)]
            for title, code, printed in TABLE_1]
    return table(["δmin", *(cell for qam in orders for cell in (f"{qam}-QAM", "paper"))], rows)


def table_2() -> str:
    rows = []
    for title, code, their_det, their_count in TABLE_2:
        ours = analyze(code, 4)
        count = ours["min_det_count" if ours["min_det"] else "min_rank_count"]
        rows.append([named(title, code), str(ours["min_rank"]), f"{ours['min_det']:.5g}", their_det,
                     str(count), their_count])
    return table(["4×2, 4-QAM", "rank", "δmin", "paper", "multiplicity", "paper"], rows)


def simulate(code: str, qam: int, snrs: Iterable[int], errors: int) -> claims.Curve:
    """Also leaves these points in CODE-QAM.csv."""
    base = f"{Path(code).stem}-{qam}"
    run_stbc("sim", "--code", code, "--qam", qam, "--snr", ",".join(map(str, snrs)), "--errors",
             errors, "--codewords", "1e10", "--resume", f"{base}.sim", "--csv", f"{base}.csv")
    with open(f"{base}.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return claims.Curve(*(np.array([float(row[key]) for row in rows])
                          for key in claims.Curve._fields))


def measure_crossing() -> str:
    curves = []
    for code in "bhv", "djabba":
        announce(f"  {code}, 4-QAM")
        curves.append(simulate(code, 4, CROSSING_SNRS, CLAIM_ERRORS))
    rows = [[str(snr), *(f"{c.errors[i] / c.codewords[i]:.2e}" for c in curves), ratio.text(".2f")]
            for i, (snr, ratio) in enumerate(zip(CROSSING_SNRS, claims.ratio(*curves)))]
    snr_db, cer = claims.crossing(*curves)
    return (table(["SNR/dB", "CER of `bhv`", "CER of `djabba`", "ratio"], rows) +
            f"\nThe curves cross at {snr_db.text('.1f')} dB, at a CER of {cer.text('.1e')}.\n")


def measure_gap() -> str:
    curves = {}
    for code, snrs in GAP_SNRS.items():
        announce(f"  {code}, 16-QAM")
        curves[code] = simulate(code, 16, snrs, CLAIM_ERRORS)
    titles = {"djabba": "`djabba`", "bhv": "`bhv`: n = 3, 4, 11, 13", MISPRINT: "n = 3, 4, 5, 13"}
    rows = [[titles[code], claims.snr_at(curve, 1e-4).text(".2f"),
             "" if code == "djabba" else claims.gap(curve, curves["djabba"], 1e-4).text(".2f")]
            for code, curve in curves.items()]
    return table(["16-QAM", "SNR/dB for CER 1e-4", "dB behind `djabba`"], rows)


def trace_curve(code: str, qam: int, first: int, step: int) -> str:
    """Steps up the SNR until the CER is low enough, and returns the name of the CSV file."""
    announce(f"  {code}, {qam}-QAM")
    snrs = [first]
    while True:
        curve = simulate(code, qam, snrs, CURVE_ERRORS)
        if curve.errors[-1] <= LOWEST_CER * curve.codewords[-1]:
            return f"{code}-{qam}.csv"
        snrs.append(snrs[-1] + step)


def figure(name: str) -> str:
    codes, sweeps = FIGURES[name]
    files = [trace_curve(code, qam, *sweep) for qam, sweep in sweeps.items() for code in codes]
    for suffix in "png", "pdf":
        plot.error_rates(files, f"paper_{name}.{suffix}", rate="cer", outage=True)
    return f"![CER of the {name} codes](paper_{name}.png)\n"


def sections() -> Iterator[str]:
    steps: dict[str, Callable[[], str]] = {
        "Table I": table_1, "Table II": table_2,
        "The crossing at 4-QAM": measure_crossing, "The gap at 16-QAM": measure_gap,
        "Figure 1": lambda: figure("2x2"), "Figure 2": lambda: figure("4x2")}
    for i, (title, step) in enumerate(steps.items()):
        announce(f"Step {i + 1} of {len(steps)}: {title}")
        text = f"## {title}\n\n{step()}\n"
        print(text, end="", flush=True)
        yield text


def main(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    os.chdir(out)
    write_variants()
    Path("results.md").write_text("".join(sections()), encoding="utf-8")
    announce(f"Done: results.md, the figures and their CSV files are in {Path.cwd()}")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except KeyboardInterrupt:
        sys.exit("\npaper: stopped; run it again to go on")
    except subprocess.CalledProcessError as failure:
        sys.exit(f"paper: {' '.join(failure.cmd)} failed")
