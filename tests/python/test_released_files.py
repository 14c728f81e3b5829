# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that the release wrote still open, and the same commands still write their like."""
import hashlib
import json
import shutil
import subprocess

import command
import numpy as np
import pytest
from gnuradio import stbc
from gnuradio.stbc import plot
from released import FILES, PROGRAMS, RELEASE

SEAL = "035c0b2a824c86c36f44b2026654a1608e23448a04b0773b1230c868b787fd39"
RECORDINGS = sorted(path.stem for path in FILES.glob("*.sigmf-meta"))
# The NumPy type of a sample's part, and how far rounding may move it.
SAMPLE_TYPES = {"cf32_le": ("<f4", 1e-5), "ci16_le": ("<i2", 1), "ci16_be": (">i2", 1),
                "ci8": ("i1", 1)}
SIMULATIONS = {
    "rayleigh": "--code silver,own2.txt --snr 6,8",
    "rician": "--code golden --qam 16 --n-rx 3 --method mmse --snr 9,12.5 --seed 7 --k-factor 2 "
              "--tx-correlation 0.3 --rx-correlation 0.2 --estimation-error 0.01"}
MEASURED = ("codewords", "errors", "bit_errors", "cer", "ber")


def read_json(path):
    return json.loads(path.read_text())


def assert_kept(today, released, may_vary=(), where=""):
    """Keys may be added. Under those in `may_vary`, only keys and types must stay."""
    exact = not set(where.split("/")) & set(may_vary)
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{where}/{key} is gone"
            assert_kept(today[key], value, may_vary, f"{where}/{key}")
    elif isinstance(released, list):
        assert not exact or len(today) == len(released), where
        for new, old in zip(today, released):
            assert_kept(new, old, may_vary, where)
    else:
        assert type(today) is type(released), where
        # A union bound is a long sum in single precision, in an order that depends on the CPU.
        tolerance = 1e-3 if "union_bound" in where else 1e-6
        if exact and isinstance(released, float):
            assert today == pytest.approx(released, rel=tolerance, abs=1e-12), where
        elif exact:
            assert today == released, where


@pytest.fixture(scope="module")
def rewritten(tmp_path_factory):
    """What the script that wrote the released files writes today."""
    folder = tmp_path_factory.mktemp("rewritten")
    subprocess.run(["sh", PROGRAMS / "commands.sh"], cwd=folder, check=True, timeout=300)
    return folder


def test_the_frozen_files_are_unedited():
    listing = RELEASE.with_name(RELEASE.name + ".sha256").read_bytes()
    assert hashlib.sha256(listing).hexdigest() == SEAL, "mend the product, not the frozen files"
    found = {f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(RELEASE.parent)}"
             for path in RELEASE.rglob("*") if path.is_file()}
    edited = {line.split()[1] for line in found ^ set(listing.decode().splitlines())}
    assert not edited, f"changed, added or removed: {sorted(edited)}"


@pytest.mark.parametrize("name", RECORDINGS)
def test_recording_opens(name, tmp_path):
    code = ["--code", FILES / f"{name[:4]}.txt"] if name.startswith("own") else []
    command.output("rx --in", FILES / f"{name}.sigmf-meta", "--out", tmp_path / "out", *code)
    assert (tmp_path / "out").read_bytes() == (FILES / "message.bin").read_bytes()


@pytest.mark.parametrize("name", RECORDINGS)
def test_transmitter_keeps_air_format_1(name, rewritten):
    datatype = read_json(FILES / f"{name}.sigmf-meta")["global"]["core:datatype"]
    dtype, tolerance = SAMPLE_TYPES[datatype]
    today, released = (np.fromfile(folder / f"{name}.sigmf-data", dtype).astype(float)
                       for folder in (rewritten, FILES))
    np.testing.assert_allclose(today, released, rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", RECORDINGS)
def test_recording_metadata_is_kept(name, rewritten):
    released = read_json(FILES / f"{name}.sigmf-meta")
    assert_kept(read_json(rewritten / f"{name}.sigmf-meta"), released,
                may_vary=["core:recorder", "core:version", "version", "annotations"])


@pytest.mark.parametrize("suffix", ["txt", "npy"])
@pytest.mark.parametrize("name", ["own2", "own4"])
def test_code_file_opens_and_is_written_alike(name, suffix, rewritten):
    expected = np.load(FILES / f"{name}.npy")
    for folder in FILES, rewritten:
        matrices = stbc.Code(folder / f"{name}.{suffix}").matrices
        np.testing.assert_allclose(matrices / np.linalg.norm(matrices),
                                   expected / np.linalg.norm(expected), atol=1e-12)


@pytest.mark.parametrize("name", ["winner.txt", "winner.npy"])
def test_code_file_of_a_search_opens(name):
    report = read_json(FILES / f"search-{'family1' if name.endswith('txt') else 'bhv'}.json")
    code = stbc.Code(FILES / name, 4)
    assert (code.n_tx, code.ml_exponent) == (report["winner"]["n_tx"],
                                             report["winner"]["ml_exponent"])


@pytest.mark.parametrize("name", SIMULATIONS)
def test_simulation_resumes(name, tmp_path):
    def resume(codewords):
        return command.read_csv(command.output(
            f"sim {SIMULATIONS[name]} --resume {name}.sim --codewords {codewords} --csv -",
            cwd=tmp_path))

    for file in f"{name}.sim", "own2.txt":
        shutil.copy(FILES / file, tmp_path)
    released = command.read_csv((FILES / f"{name}.csv").read_text())
    assert_kept(resume(1), released)  # only the file can give more than was asked for
    for new, old in zip(resume(4000), released):
        assert new["codewords"] == 4000 and new["errors"] > old["errors"]


@pytest.mark.parametrize("name", SIMULATIONS)
def test_csv_keeps_its_columns(name, rewritten):
    today, released = (command.read_csv((folder / f"{name}.csv").read_text())
                       for folder in (rewritten, FILES))
    assert list(today[0])[:len(released[0])] == list(released[0])
    assert_kept(today, released, [key for key in released[0] if key.startswith(MEASURED)])
    for new, old in zip(today, released):
        for rate in "cer", "ber":
            assert abs(new[rate] - old[rate]) < 1.5 * (old[f"{rate}_high"] - old[f"{rate}_low"])


@pytest.mark.parametrize("name", SIMULATIONS)
def test_csv_plots(name, tmp_path):
    figure = plot.error_rates(FILES / f"{name}.csv", tmp_path / "rates.svg", rate="cer")
    drawn = {tuple(point) for line in figure.axes[0].lines for point in line.get_xydata()}
    rows = command.read_csv((FILES / f"{name}.csv").read_text())
    assert drawn >= {(row["snr_db"], row["cer"]) for row in rows}


@pytest.mark.parametrize("name, may_vary", [
    ("silver", []), ("jafarkhani", []),
    # A search may take another path, to another of several equally good codes.
    ("search-bhv", ["evaluated", "winner"]),
    ("search-family1", ["evaluated", "winner", "coefficients", "comparison"])])
def test_json_is_kept(name, may_vary, rewritten):
    assert_kept(read_json(rewritten / f"{name}.json"), read_json(FILES / f"{name}.json"), may_vary)
