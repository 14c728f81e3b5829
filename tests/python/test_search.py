# SPDX-License-Identifier: GPL-3.0-or-later
"""`stbc search`: the paper's results, and the file that it writes."""

import json

import pytest

import command


def search(tmp_path, arguments):
    return json.loads(command.output(f"search --json {arguments}", cwd=tmp_path))


def analyze(path):
    return json.loads(command.output("analyze --snr 16 --json --code", str(path)))


def test_the_papers_search_reaches_160_with_its_n(tmp_path):
    found = search(tmp_path, "--N 7 --errors 0 --out best.txt")
    assert found["evaluated"] == 7**4
    assert {optimum["rank2_count"] for optimum in found["optima"]} == {160}
    assert [1, 2, 5, 6] in [optimum["n"] for optimum in found["optima"]]
    assert [0, 0, 0, 0] not in [optimum["n"] for optimum in found["optima"]]
    least = min(optimum["union_bound"] for optimum in found["optima"])
    assert found["optima"][0]["union_bound"] == pytest.approx(least, rel=2e-4)

    winner = analyze(tmp_path / "best.txt")
    assert (winner["min_rank"], winner["min_rank_count"], winner["ml_exponent"]) == (2, 160, 4.5)
    assert winner["union_bound"][0]["cer"] <= 1.001 * analyze("bhv")["union_bound"][0]["cer"]


@pytest.mark.parametrize("options", ["--N 3", "--family family1 --starts 8"])
def test_a_search_for_bpsk_sees_every_difference(tmp_path, options):
    found = search(tmp_path, f"{options} --qam 2 --errors 20")
    assert found["winner"]["exhaustive"] and found["winner"]["qam"] == 2
    assert all(optimum["rank2_count"] == found["winner"]["min_rank_count"]
               for optimum in found.get("optima", []))
    assert all(row["cer_low"] < row["union_bound"] for row in found["comparison"])


def test_family_one_finds_the_silver_code(tmp_path):
    found = search(tmp_path, "--family family1 --starts 40 --errors 20 --out found.npy")
    assert found["winner"]["min_det"] == pytest.approx(16 / 7, rel=1e-6)
    assert analyze(tmp_path / "found.npy")["min_det"] == pytest.approx(16 / 7, rel=1e-6)
    assert [row["code"] for row in found["comparison"]] == ["winner", "silver", "golden"]
    assert all(row["cer_low"] < row["union_bound"] for row in found["comparison"])


def test_family_two_is_the_same_on_any_threads_and_keeps_old_files(tmp_path):
    runs = [search(tmp_path, f"--family family2 --starts 40 --errors 0 --threads {threads}")
            for threads in (1, 3)]
    assert runs[0] == runs[1] and runs[0]["winner"]["min_det"] >= 1.9973
    assert sorted(path.name for path in tmp_path.iterdir()) == ["family2-4qam-1.txt",
                                                                "family2-4qam-2.txt"]


def test_the_wide_family_keeps_the_exponent_and_lowers_the_bound(tmp_path):
    found = search(tmp_path, "--family wide --starts 2 --errors 0 --out wide.txt")
    assert found["winner"]["ml_exponent"] == 4.5 and found["winner"]["cubic_shaping"]
    assert found["winner"]["union_bound"][0]["cer"] < analyze("bhv")["union_bound"][0]["cer"]


@pytest.mark.parametrize("arguments, message", [
    ("--family gold", "bhv, family1, family2, wide"), ("--qam 8", "4, 16, 64"), ("--N 0", "--N"),
    ("--family wide --N 7", "--N is for"), ("--snr 1,2", "one value"),
    ("--out no/such/folder.txt", "no/such/folder.txt"),
])
def test_bad_options(tmp_path, arguments, message):
    result = command.run(f"search {arguments}", cwd=tmp_path)
    assert result.returncode != 0 and message in result.stderr
    assert not result.stdout and not list(tmp_path.iterdir())
