# SPDX-License-Identifier: GPL-3.0-or-later
"""stbc.analyze, stbc.search and stbc.simulate."""
import itertools
import os
import signal
import threading

import numpy as np
import pytest
from gnuradio import stbc

import command


def test_analysis_against_enumeration():
    code = stbc.Code("golden", qam=4)
    steps = np.array([x for x in itertools.product((-2, 0, 2), repeat=8) if any(x)])
    dets = abs(np.linalg.det(np.tensordot(steps, code.matrices * np.sqrt(2), 1))) ** 2
    found = stbc.analyze(code, snr_db=[10, 20], n_lines=2)
    assert found.exhaustive and found.n_examined == found.n_differences == len(steps)
    assert (found.min_rank, found.rank_counts) == (2, {2: len(steps)})
    assert found.min_det == pytest.approx(dets.min())
    assert found.min_det_count == np.isclose(dets, dets.min()).sum()
    assert len(found.spectrum[2]) == 2
    assert found.spectrum[2][0] == (found.min_det, found.min_det_count)
    assert found.union_bound[10] > found.union_bound[20] > 0
    assert found.cubic_shaping and found.ml_exponent == 2.5
    assert found.r_pattern[0][:3] == [True, False, True] and not found.r_pattern[2][0]
    assert not stbc.analyze("golden", 16, max_differences=1000).exhaustive


def test_search_for_coefficients():
    shares = []
    best = stbc.search("family1", 4, n_starts=4, progress=shares.append)
    assert best.analysis.min_det == pytest.approx(16 / 7, rel=1e-4)
    assert np.allclose(stbc.Code.family1(*best.coefficients).matrices, best.code.matrices)
    assert shares and shares == sorted(shares) and shares[-1] <= 1


def test_search_for_phases():
    best = stbc.search("bhv", 4, N=1)
    assert best.optima[0].rank2_count == best.analysis.rank_counts[2]
    assert np.allclose(stbc.Code.bhv_from_phases(1, best.optima[0].n).matrices, best.code.matrices)


@pytest.mark.parametrize("options", [
    {}, {"codewords": 1e4}, {"errors": 50, "seed": 9, "n_rx": 3, "method": "mmse"},
    {"k_factor": 2, "tx_correlation": 0.3, "rx_correlation": 0.6, "estimation_error": 0.01}])
def test_simulation_equals_the_command(options):
    words = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in options.items())
    rows = command.simulate(f"--code silver --qam 4 --snr 4,8 {words}")
    points = stbc.simulate("silver", 4, snr_db=[4, 8], **options)
    assert len(points) == len(rows) == 2
    for point, row in zip(points, rows):
        assert (point.codewords, point.errors) == (row["codewords"], row["errors"])
        for key in "snr_db", "cer", "cer_low", "cer_high", "ber", "ber_low", "ber_high":
            assert getattr(point, key) == pytest.approx(row[key], rel=1e-4)


ENDLESS = [lambda **more: stbc.simulate("silver", snr_db=60, codewords=1e14, **more),
           lambda **more: stbc.search("family1", 16, n_starts=10_000, **more)]


@pytest.mark.parametrize("run", ENDLESS)
def test_ctrl_c_from_another_thread(run):
    """The timer's thread runs only if the GIL is free."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            run()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("run", ENDLESS)
def test_an_exception_from_progress_ends_the_run(run):
    with pytest.raises(ZeroDivisionError):
        run(progress=lambda _: 1 / 0)


@pytest.mark.parametrize("call, message", [
    (lambda: stbc.analyze("silver", snr_db=range(33)), "up to 32"),
    (lambda: stbc.analyze(stbc.Code("silver", 4), 16), "4-QAM"),
    (lambda: stbc.search("best", 4), "family1"),
    (lambda: stbc.search("family1", 4, N=7), "N is for"),
    (lambda: stbc.simulate("silver", snr_db=np.nan), "finite"),
    (lambda: stbc.simulate("silver", snr_db=500), "100"),
    (lambda: stbc.simulate("silver", snr_db=5, errors=0.5), "errors must be a whole"),
    (lambda: stbc.simulate("silver", snr_db=5, method="best"), "mmse"),
])
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
