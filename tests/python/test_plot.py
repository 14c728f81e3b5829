# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the files that `stbc sim` writes."""

import numpy as np
import pytest
from gnuradio.stbc import outage_probability, plot

from command import output, read_csv, run


@pytest.fixture
def results(tmp_path):
    """The Silver code, whose last point has no errors, and BHV with its SNRs out of order."""
    paths = [tmp_path / "silver.csv", tmp_path / "bhv.csv"]
    output("sim --code silver --snr 0,10,50 --codewords 2000 --csv", paths[0])
    output("sim --code bhv --snr 8,0,4 --codewords 2000 --csv", paths[1])
    return paths


def test_the_figure_shows_every_point_and_interval(results, tmp_path):
    figure = plot.error_rates(results, tmp_path / "out.png")
    for axes, rate in zip(figure.axes, ("cer", "ber"), strict=True):
        assert axes.get_yscale() == "log"
        for (line, _, (bars,)), path in zip(axes.containers, results, strict=True):
            rows = sorted((r for r in read_csv(path.read_text()) if r["errors"]),
                          key=lambda r: r["snr_db"])
            np.testing.assert_allclose(line.get_xydata(), [(r["snr_db"], r[rate]) for r in rows])
            np.testing.assert_allclose([bar[:, 1] for bar in bars.get_segments()],
                                       [(r[f"{rate}_low"], r[f"{rate}_high"]) for r in rows])
        limits = [p for line in axes.lines if line.get_marker() == "v" for p in line.get_xydata()]
        np.testing.assert_allclose(limits, [(50, 3.8415 / 2003.8415)], rtol=1e-4)
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == [
        "silver, 2×2", "bhv, 4×2", "no errors: upper limit"]


def test_a_limited_search_is_a_curve_of_its_own(results, tmp_path):
    output("sim --code bhv --snr 0 --codewords 100 --work-limit 30 --csv", results[0])
    legend = plot.error_rates(results, tmp_path / "out.png").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        "bhv, search limited to 30 hypotheses", "bhv, ML"]


def test_a_curve_without_any_errors_is_drawn(tmp_path):
    output("sim --code silver --snr 60 --codewords 100 --csv", tmp_path / "clean.csv")
    low, high = plot.error_rates(tmp_path / "clean.csv", tmp_path / "out.png").axes[0].get_ylim()
    assert low < 3.8415 / 103.8415 < high


@pytest.mark.parametrize("suffix, start",
                         [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_formats(results, tmp_path, suffix, start):
    out = tmp_path / f"out.{suffix}"
    plot.error_rates(str(results[0]), str(out))
    assert out.read_bytes().startswith(start)
    assert set(tmp_path.iterdir()) == {*results, out}


@pytest.mark.parametrize("spoil, message", [
    (lambda text: "", "silver.csv holds no results"),
    (lambda text: text.replace("ber_low", "low"), "no column 'ber_low'"),
    (lambda text: text.replace("silver,4,10,", "silver,4,ten,"), "line 3: snr_db must be a number"),
    (lambda text: text.replace("cer_low,cer_high", "cer_high,cer_low"), "line 2: 0 <= cer_low"),
    (lambda text: text.replace(",0,1,", ",0,2,"), "format_version must be 1, not '2'"),
    (lambda text: text[:-60], "line 4"),
])
def test_a_bad_file_is_named_and_the_old_plot_stays(results, tmp_path, spoil, message):
    out = tmp_path / "out.png"
    out.write_text("old")
    results[0].write_text(spoil(results[0].read_text()))
    with pytest.raises(ValueError, match=message):
        plot.error_rates(results, out)
    assert out.read_text() == "old"


def test_bad_arguments(results, tmp_path):
    with pytest.raises(ValueError, match="nothing to plot"):
        plot.error_rates([], tmp_path / "out.png")
    with pytest.raises(ValueError, match="must end in .png, .svg, .pdf"):
        plot.error_rates(results, results[0])
    with pytest.raises(FileNotFoundError, match="missing/out.png"):
        plot.error_rates(results, tmp_path / "missing" / "out.png")


def test_the_outage_probability_is_drawn_for_each_link(results, tmp_path):
    axes, = plot.error_rates(results, tmp_path / "out.png", rate="cer", outage=True).axes
    lines = [line for line in axes.lines if line.get_label().startswith("outage")]
    for line, n_tx in zip(lines, (2, 4), strict=True):
        assert line.get_label() == f"outage, {n_tx}×2, 4 bits per slot"
        assert line.get_ydata()[0] == outage_probability([0], n_tx, 2, 4)[0]


def test_another_channel_is_a_curve_of_its_own(results, tmp_path):
    output("sim --code bhv --snr 0 --k-factor 3 --estimation-error 0.01 --csv", results[0])
    legend = plot.error_rates(results, tmp_path / "out.png").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        "bhv, Rician block fading, K = 3, estimation error 0.01", "bhv, Rayleigh block fading"]
    with pytest.raises(ValueError, match="for Rayleigh fading"):
        plot.error_rates(results, tmp_path / "out.png", outage=True)


def test_the_command_plots_and_names_what_is_wrong(results, tmp_path):
    output("plot --in silver.csv,bhv.csv --out out.svg --outage", cwd=tmp_path)
    assert "outage, 4×2" in (tmp_path / "out.svg").read_text()
    for options, status, message in [("--in none.csv --out a.png", 1, "none.csv"),
                                     ("--in bhv.csv --out a.png --rate fer", 2, "cer, ber or both"),
                                     ("--in bhv.csv", 2, "--out")]:
        result = run(f"plot {options}", cwd=tmp_path)
        assert result.returncode == status and message in result.stderr
        assert "Traceback" not in result.stderr
