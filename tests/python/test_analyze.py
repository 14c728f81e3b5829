# SPDX-License-Identifier: GPL-3.0-or-later
"""`stbc analyze` against published values, and against brute force in NumPy."""

import itertools
import json
import math
import os

import numpy as np
import pytest

import command
import reference


def analyze(code, qam=4, more="--snr none", **options):
    return json.loads(command.output(f"analyze --qam {qam} --json {more} --code", str(code),
                                     **options))


def saved(tmp_path, matrices):
    np.save(tmp_path / "code.npy", matrices)
    return tmp_path / "code.npy"


def disguise(matrices, seed):
    """Reorders the symbols and rotates the antennas."""
    rng = np.random.default_rng(seed)
    order = (2 * rng.permutation(len(matrices) // 2)[:, None] + [0, 1]).ravel()
    rotation = np.linalg.qr(reference.gaussian(rng, *[matrices.shape[1]] * 2))[0]
    return (rotation @ matrices[order]).astype(np.complex64)


PAIRS = [[0, 6], [1, 7], [2, 4], [3, 5]]
SINGLES = [[0], [1], [2], [3]]
PUBLISHED = [
    # code, QAM, min_det, rank, events, groups, our exponent, complexity by the paper's k'
    ("silver", 4, 16 / 7, 2, None, SINGLES, 2, "2M^3"),
    ("silver", 16, 16 / 7, 2, None, SINGLES, 2, "2M^3"),
    ("golden", 4, 3.2, 2, None, [[0, 2], [1, 3]], 2.5, "M^4"),
    ("golden", 16, 3.2, 2, None, [[0, 2], [1, 3]], 2.5, "M^4"),
    ("sezginer-sari", 4, 2, 2, None, SINGLES, 2, "2M^3"),
    ("sezginer-sari", 16, 2, 2, None, SINGLES, 2, "2M^3"),
    ("sezginer-sari", 64, 2, 2, None, SINGLES, 2, "2M^3"),
    ("bhv", 4, 0, 2, 160, PAIRS, 4.5, "2M^7"),
    ("bhv-perfect", 4, 0, 2, 560, PAIRS, 4.5, "2M^7"),
    ("jafarkhani", 4, 0, 2, 160, PAIRS, 0.5, "2M^3"),
    ("djabba", 4, 0.8304, 4, 768, [[0, 8], [1, 9], [2, 10], [3, 11]], 4.5, "2M^7"),
    ("perfect2", 4, 4096 / 1125, 4, 208, [[0, 2, 4, 6], [1, 3, 5, 7]], 5.5, "M^8"),
    ("srinath-rajan", 4, 10.24, 4, None, [[0, 1], [2, 3], [4, 5], [6, 7]], 4.5, "4M^5"),
]


@pytest.mark.parametrize("name, qam, min_det, rank, events, groups, exponent, paper", PUBLISHED)
def test_published_values_also_in_disguise(tmp_path, name, qam, min_det, rank, events, groups,
                                           exponent, paper):
    plain = analyze(name, qam)
    assert plain["exhaustive"] and plain["min_rank"] == rank
    assert plain["min_det"] == pytest.approx(min_det, rel=1e-5)
    assert events in (None, plain["min_det_count"])
    assert (plain["groups"], plain["ml_exponent"]) == (groups, exponent)
    assert plain["paper_complexity"] == paper
    assert plain["cubic_shaping"] == (name != "sezginer-sari")

    hidden = analyze(saved(tmp_path, disguise(reference.matrices(name, qam), qam)), qam)
    assert hidden["min_det"] == pytest.approx(min_det, rel=1e-4)  # single precision
    for key in ("min_rank", "min_rank_count", "min_det_count", "cubic_shaping", "ml_exponent",
                "paper_complexity"):
        assert hidden[key] == plain[key], key
    assert sorted(map(len, hidden["groups"])) == list(map(len, groups))


def test_bpsk_leaves_out_the_imaginary_parts():
    found = analyze("golden", 2)
    assert (found["differences"], found["groups"], found["ml_exponent"]) == (80, [[0]], 3)
    found = analyze("silver", 2)
    assert (found["groups"], found["ml_exponent"], found["k_prime"]) == ([[0], [2]], 2, 2)
    assert found["r_pattern"][:2] == ["x.xx", ".xxx"] and len(found["r_pattern"]) == 4


def test_256_qam_keeps_the_minimum_determinant():
    found = analyze("golden", 256, "--snr none --differences 1e6")
    assert not found["exhaustive"] and found["min_det"] == pytest.approx(3.2, rel=1e-5)


@pytest.mark.parametrize("qam, min_det", [(4, 1.9973), (16, 1.9796), (64, 1.8784)])
def test_a_rounded_angle_gives_the_papers_table(tmp_path, qam, min_det):
    b = np.exp(1j * np.radians(114.3))
    matrices = reference.dispersion(4, lambda s: reference.A(s[0], s[1])
                                    + reference.A(s[2], s[3]) @ np.diag([b, -1j * b]))
    assert analyze(saved(tmp_path, matrices), qam)["min_det"] == pytest.approx(min_det, abs=5e-5)


def brute_force(matrices, qam, snrs_db, n_rx):
    """The spectrum by rank, the union bound and the PAPR, from singular values."""
    parts, levels = (1, 2) if qam == 2 else (2, math.isqrt(qam))
    matrices = matrices[::2 // parts]
    n, n_tx, slots = matrices.shape
    matrices = matrices * np.sqrt(parts * slots * n_tx / np.sum(abs(matrices) ** 2))
    steps = np.array([d for d in itertools.product(range(1 - levels, levels), repeat=n) if any(d)])
    values = np.linalg.svd(np.tensordot(2 * steps, matrices, 1), compute_uv=False) ** 2
    nonzero = values > 1e-14 * values[:, :1]
    distances = np.prod(np.where(nonzero, values, 1), axis=1)
    spectrum = {rank: np.sort(distances[nonzero.sum(axis=1) == rank])
                for rank in np.unique(nonzero.sum(axis=1))}

    weights = np.prod(1 - abs(steps) / levels, axis=1)
    sines = np.sin(np.pi / 2 * (np.arange(48) + 0.5) / 48) ** 2
    on_air = values[:, :, None] / (4 * n_tx * parts * (levels**2 - 1) / 3 * sines)
    bound = [weights @ np.mean(np.prod(1 + 10 ** (db / 10) * on_air, axis=1) ** -n_rx, axis=1) / 2
             for db in snrs_db]

    points = np.array(list(itertools.product(range(1 - levels, levels, 2), repeat=n)))
    power = abs(np.tensordot(points, matrices, 1)) ** 2
    return spectrum, bound, 10 * np.log10(max(power.max(axis=(0, 2)) / power.mean(axis=(0, 2))))


def random_code(*shape):
    return reference.gaussian(np.random.default_rng(sum(shape)), *shape)


@pytest.mark.parametrize("matrices, qam, n_rx", [
    (reference.matrices("silver", 4), 4, 2),
    (reference.matrices("jafarkhani", 4), 4, 1),
    (reference.matrices("vblast", 16), 16, 3),
    (random_code(4, 3, 5), 16, 1),
    (random_code(8, 4, 3), 4, 2),
    (random_code(6, 6, 5), 4, 1),
    (random_code(6, 2, 3)[:, [0, 1, 1]], 4, 2),  # never of full rank
    (reference.matrices("bhv", 2), 2, 2),
    (reference.matrices("siso", 2), 2, 1),
    (random_code(10, 3, 2), 2, 2),
    (random_code(2, 2, 2), 256, 2),
])
def test_against_brute_force_on_every_level(tmp_path, matrices, qam, n_rx):
    spectrum, bound, papr_db = brute_force(matrices, qam, [0, 11, 23], n_rx)
    path, checked = saved(tmp_path, matrices), 0
    for level in ("plain", "baseline", "avx2", "avx512"):
        result = command.run(f"analyze --qam {qam} --n-rx {n_rx} --snr 0,11,23 --json --code",
                             str(path), env={**os.environ, "STBC_SIMD": level})
        if "this CPU cannot run" in result.stderr:
            continue
        found, checked = json.loads(result.stdout), checked + 1
        assert [entry["rank"] for entry in found["spectrum"]] == list(spectrum)
        for entry in found["spectrum"]:
            assert entry["count"] == len(spectrum[entry["rank"]])
            lowest = [line["delta"] for line in entry["lowest"] for _ in range(line["count"])]
            assert lowest == pytest.approx(spectrum[entry["rank"]][:len(lowest)], rel=2e-4)
            assert len(entry["lowest"]) == 8 or len(lowest) == entry["count"]
        assert [point["cer"] for point in found["union_bound"]] == pytest.approx(bound, rel=3e-3)
        assert found["papr_db"] == pytest.approx(papr_db, abs=1e-5)
    assert checked >= 2


@pytest.mark.parametrize("name", ["silver", "golden", "bhv", "djabba", "perfect2"])
def test_the_pattern_is_that_of_a_real_qr(name):
    matrices = reference.matrices(name, 4)
    columns = reference.gaussian(np.random.default_rng(1), 4, matrices.shape[1]) @ matrices
    columns = columns.reshape(len(matrices), -1)
    r = np.linalg.qr(np.hstack([columns.real, columns.imag]).T, mode="r")
    expected = ["".join("x" if abs(entry) > 1e-9 else "." for entry in row) for row in r]
    assert analyze(name, more="--snr none --differences 100")["r_pattern"] == expected


def test_the_union_bound_lies_just_above_the_simulation():
    bound = analyze("alamouti", more="--snr 12")["union_bound"][0]["cer"]
    row = command.simulate("--code alamouti --snr 12 --errors 3000")[0]
    assert row["cer_low"] < bound < 1.6 * row["cer"]


def test_a_partial_analysis_says_that_it_is_a_bound():
    text = command.output("analyze --code bhv --qam 16 --differences 1e6")
    assert "these results are bounds" in text and "at most 2, with at least" in text
    part = analyze("golden", 16, "--snr 25 --differences 5000")
    whole = analyze("golden", 16, "--snr 25")
    assert not part["exhaustive"] and part["examined"] <= 5000
    assert part["min_det_count"] < whole["min_det_count"]
    assert part["union_bound"][0]["cer"] < whole["union_bound"][0]["cer"]


def test_threads_make_no_difference():
    assert analyze("djabba", more="--threads 1") == analyze("djabba", more="--threads 3")


@pytest.mark.parametrize("arguments, message", [
    ("--code silver --snr 70", "60"), ("--code silver --snr 0:1:50", "up to 32"),
    ("--code silver --lines 0", "--lines"), ("--code sliver", "silver"), ("", "--code"),
])
def test_bad_options(arguments, message):
    result = command.run(f"analyze {arguments}")
    assert result.returncode == 2 and message in result.stderr and not result.stdout
