# SPDX-License-Identifier: GPL-3.0-or-later
"""`stbc link`, and the plots of its results."""
import csv
import os
import signal
import subprocess

import numpy as np
import pytest
from command import output, run
from gnuradio.stbc import plot

QUICK = "--packet-bytes 100 --passes 1 --quiet"


def link(arguments, *more):
    return list(csv.DictReader(output(f"link {QUICK} --csv - {arguments}", *more).splitlines()))


def per(arguments, *more):
    return float(link(arguments, *more)[0]["per"])


def test_uncoded_packets_on_a_cable_follow_theory():
    """4-QAM in white noise. Estimating H may cost up to half a dB."""
    [row] = link("--code siso --n-rx 1 --fading none --profile flat --fec none --snr 9.5")
    snr = 10 ** ((9.5 - np.array([0, 0.5])) / 10) * 64 / 52
    tail = np.sqrt(snr)[:, None] + np.arange(0.0005, 5, 0.001)
    ber = np.exp(-tail ** 2 / 2).sum(1) * 0.001 / np.sqrt(2 * np.pi)
    best, worst = 1 - (1 - ber) ** (8 * 104)
    assert best < float(row["per_high"]) and float(row["per_low"]) < worst


def test_threads_change_nothing_and_the_seed_does():
    job = ("--code silver,alamouti:16 --snr 2,5 --packets 130 --lost 40 --doppler 1e-4 --tone-db -8"
           " --burst-db 5 --rx-dc-db 10 --packet-bytes 100 --outage --quiet --csv -")
    one = output(f"link {job} --threads 1")
    assert one == output(f"link {job} --threads 3")
    other = csv.DictReader(output(f"link {job} --seed 2").splitlines())
    assert [r["lost"] for r in other] != [r["lost"] for r in csv.DictReader(one.splitlines())]


def test_the_columns_agree_with_each_other():
    rows = link("--code vblast,alamouti:16 --snr -12,3:3:40 --packets 200 --lost 60 --until 0.05")
    for code, qam in ("vblast", "4"), ("alamouti", "16"):
        curve = [r for r in rows if (r["code"], r["qam"]) == (code, qam)]
        rates = [float(r["per"]) for r in curve]
        assert [curve[0][key] for key in ("packets", "lost", "missed")] == ["75"] * 3
        assert rates[-1] <= 0.05 < min(rates[:-1]) and curve[-1]["packets"] == "200"
        snrs = [float(r["snr_db"]) for r in curve]
        assert snrs[sum(r > 0.1 for r in rates) - 1] < float(curve[0]["threshold_db"]) <= snrs[-1]
        for row in curve:
            assert float(row["per"]) == pytest.approx(int(row["lost"]) / int(row["packets"]))
            # After preamble and 8 symbols, 1676 coded bits fill 9 symbols, or 5 pairs.
            assert float(row["goodput"]) == pytest.approx(
                (1 - float(row["per"])) * 800 / (208 + 80 * (17 + (code == "alamouti"))), rel=1e-5)
            assert (row["wrong"], row["bits_per_slot"], row["format_version"]) == ("0", "4", "1")


@pytest.mark.parametrize("code, n_rx, bits", [("silver", 2, 2), ("bhv", 2, 2), ("bhv", 4, 2),
                                              ("alamouti", 1, 1), ("vblast", 3, 2)])
def test_the_outage_of_replayed_channels(code, n_rx, bits, tmp_path):
    n_tx = 4 if code == "bhv" else 2
    taps = np.random.default_rng(1).normal(size=(20, n_rx, n_tx, 3, 2)) @ [1, 1j] / np.sqrt(6)
    np.save(tmp_path / "taps.npy", taps)
    rows = link(f"--code {code} --n-rx {n_rx} --snr -4:0.5:5 --packets 20 --outage --replay",
                str(tmp_path / "taps.npy"))
    tones = [k for k in range(-26, 27) if abs(k) not in (0, 7, 20)]
    h = np.einsum("nrtp,kp->nkrt", taps, np.exp(-2j * np.pi * np.outer(tones, range(3)) / 64))
    gains = np.linalg.svd(h, compute_uv=False) ** 2 * 64 / 52 / n_tx
    expected = [np.mean(np.log2(1 + 10 ** (float(r["snr_db"]) / 10) * gains).sum(2).mean(1) < bits)
                for r in rows]
    assert [float(r["outage"]) for r in rows] == pytest.approx(expected, abs=0.051)
    assert sum(float(r["outage"]) for r in rows) == pytest.approx(sum(expected), abs=0.051)
    assert expected[0] > expected[-1]
    assert all(float(r["per"]) >= float(r["outage"]) for r in rows)


def test_each_packet_meets_the_next_snapshot(tmp_path):
    np.save(tmp_path / "taps.npy", np.array([1, 1, 0, 1.0])[:, None, None] * np.eye(2))
    [row] = link("--code silver --snr 30 --packets 100 --replay", str(tmp_path / "taps.npy"))
    assert (row["lost"], row["missed"]) == ("25", "25")


def test_a_single_burst_hits_every_payload_and_no_header(tmp_path):
    samples = np.random.default_rng(1).integers(-9999, 9999, 5000, "int16")
    samples.tofile(tmp_path / "noise.ci16")
    job = "--code siso --n-rx 1 --fading none --profile flat --fec none --snr 30 --packets 50"
    assert per(job) == 0
    for more in [], ["--burst-file", str(tmp_path / "noise.ci16"), "--burst-datatype", "ci16"]:
        [row] = link(job + " --burst-db 5", *more)
        assert (row["lost"], row["missed"]) == ("50", "0")
    assert 0 < per(job + " --burst-db 5 --burst-period 6000") < 0.6


@pytest.mark.parametrize("fault", [
    "--carrier-offset 0.3", "--rx-gain-db -inf,-inf", "--tx-gain-db -40,-40", "--doppler 0.02",
    "--phase-noise 0.1", "--tx-delay 0,40", "--tx-iq-image-db 0", "--tone-db 90"])
def test_the_emulators_settings_reach_it(fault):
    job = "--code silver --qam 64 --fec none --snr 45 --packets 20"
    assert per(job) < 0.3 < 0.7 < per(f"{job} {fault}")


@pytest.mark.parametrize("arguments, message", [
    ("--code silver:8", "QAM order 8"), ("--code silver:x", "QAM order"),
    ("--code silver:256", "4, 16, 64"), ("--code silver,silver:4", "twice"),
    ("--code silver --fec 2/3", "3/4"), ("--code silver --doppler 50", "doppler"),
    ("--code silver --rx-delay 24", "2 numbers"), ("--code silver --profile eva", "sample_rate"),
    ("--code silver --burst-length 9", "needs --burst-db"), ("--code silver --tone-db x", "number"),
    ("--code silver --replay a.npy --doppler 1e-4", "takes the place"),
    ("--code silver --burst-db 0 --burst-file nowhere", "nowhere"), ("--snr 3", "--code")])
def test_mistakes_are_named(arguments, message):
    result = run(f"link {arguments}")
    assert (result.returncode, result.stdout) == (2, "") and message in result.stderr


def test_ctrl_c_keeps_what_was_measured(tmp_path):
    arguments = f"link {QUICK} --code silver --snr -20,40 --packets 1e9 --lost 25 --csv".split()
    with subprocess.Popen([os.environ["STBC_COMMAND"], *arguments, tmp_path / "a.csv"], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while not process.stdout.readline().startswith("   -20"):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate(timeout=60)[1] and process.returncode == 1
    assert next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))["lost"] == "25"


def test_the_plot_shows_the_numbers(tmp_path):
    files = [tmp_path / "flat.csv", tmp_path / "two_ray.csv"]
    for path in files:
        output(f"link {QUICK} --code silver --snr 0,4 --packets 50 --outage --profile {path.stem}",
               "--csv", str(path))
    figure = plot.packet_errors(files, tmp_path / "a.svg")
    for column, path in enumerate(files):
        rows = list(csv.DictReader(path.read_text().splitlines()))
        top, bottom = figure.axes[column], figure.axes[2 + column]
        assert top.get_title() == f"profile={path.stem}"
        for line, key in (top.lines[0], "per"), (bottom.lines[0], "goodput"):
            assert list(line.get_ydata()) == pytest.approx([float(r[key]) for r in rows], rel=1e-4)
        assert top.lines[-1].get_ydata()[0] == float(rows[0]["outage"])
    output("plot --in", str(files[0]), "--out", str(tmp_path / "a.png"))
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="per, goodput or both"):
        plot.packet_errors(files, tmp_path / "a.svg", rate="ber")
