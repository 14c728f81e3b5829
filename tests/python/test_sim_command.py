# SPDX-License-Identifier: GPL-3.0-or-later
"""The `stbc` command as a user meets it: options, help, progress and output files."""

import os
import pty
import re
import resource
import subprocess

import pytest

from command import output, read_csv, run, simulate

QUICK = "sim --code silver --snr 0:2:20 --codewords 100"


def test_version_and_help():
    assert re.fullmatch(r"stbc \d+\.\d+\.\d+\n", output("--version"))
    assert "stbc sim --code" in output("--help")
    text = output("sim --help")
    assert "--codewords N" in text and "srinath-rajan" in text
    assert max(map(len, text.splitlines())) <= 80


def test_the_examples_in_the_help_run(tmp_path):
    examples = re.findall(r"^  stbc (sim .*)", output("sim --help"), re.MULTILINE)
    assert examples
    for example in examples:
        assert "CER" in output(example, cwd=tmp_path)


@pytest.mark.parametrize("arguments, message", [
    ("", "Usage: stbc COMMAND"),
    ("simulate", "unknown command 'simulate'; the choices are sim"),
    ("sim", "--code is required; the choices are alamouti"),
    ("sim silver", "unexpected argument 'silver'"),
    ("sim --code bronze", "'bronze'.*silver"),
    ("sim --code", "--code needs a value"),
    ("sim --code --qam 4", "--code needs a value"),
    ("sim --code silver --code golden", "--code is given twice"),
    ("sim --code bhv --qam 16 --method exhaustive", "24 bits"),
    *((f"sim --code silver {option}", message) for option, message in [
        ("--error 5", "unknown option '--error'.*--errors"),
        ("--quiet=yes", "--quiet takes no value"),
        ("--csv=", "--csv needs a value"),
        ("--qam 8", r"8; the choices are 2 \(BPSK\), 4, 16, 64, 256"),
        ("--qam 8psk", "2, 4, 16, 64 or 256"),
        ("--qam 4294967300", "2, 4, 16, 64 or 256"),
        ("--n-rx 9", "--n-rx must be a whole number from 1 to 8"),
        ("--method sphere", "'sphere'.*ml, exhaustive, zf, mmse"),
        ("--work-limit some", "--work-limit must be exact, auto or a whole number"),
        ("--work-limit 2.5", "--work-limit must be a whole number"),
        ("--work-limit 9 --method zf", "--work-limit is for --method ml"),
        ("--errors 0", "--errors must be a whole number from 1"),
        ("--errors 2.5", "--errors must be a whole number"),
        ("--codewords 10x", "--codewords must be a whole number"),
        ("--seed -1", "--seed must be a whole number from 0"),
        ("--seed 18446744073709551616", "--seed must be a whole number"),
        *((f"--snr {snr}", "--snr must be a number, a range FIRST:STEP:LAST")
          for snr in ["0::20", "0:", "0:1:2:3", "nan", "inf", "10Hz", "1,,2", "1,"]),
        ("--snr 0:0:20", "steps of 0 do not lead from 0 to 20"),
        ("--snr 20:2:0", "steps of 2 do not lead from 20 to 0"),
        ("--snr 0:1e-300:20", "more than 1000 values"),
        ("--snr 0,101", "between -100 and 100"),
    ]),
])
def test_a_bad_command_line_names_its_cause(arguments, message):
    result = run(arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert re.search(message, result.stderr)


@pytest.mark.parametrize("snr, expected", [
    ("7.5", [7.5]), ("-4:2:1", [-4, -2, 0]), ("-0.3:0.1:0", [-0.3, -0.2, -0.1, 0]),
    ("6:-3:0", [6, 3, 0]), ("1,4:2:8,-3", [1, 4, 6, 8, -3]),
])
def test_snr_forms(snr, expected):
    for form in (f"--snr {snr}", f"--snr={snr}"):
        assert [r["snr_db"] for r in simulate(f"--code silver {form} --codewords 1")] == expected


def test_a_point_stops_at_whichever_limit_comes_first():
    noisy, clean = simulate("--code silver --snr 5,40 --errors 300 --codewords 12345")
    assert 300 <= noisy["errors"] < 350 and noisy["codewords"] < 2000
    assert (clean["codewords"], clean["errors"], clean["cer_low"]) == (12345, 0, 0)
    assert clean["cer_high"] > 0
    assert simulate("--code silver --snr 0 --codewords 2.5e3")[0]["codewords"] == 2500


def test_a_limited_run_says_so_and_counts_the_unproven():
    point = "--code bhv --qam 16 --codewords 500 --snr"
    exact, = simulate(f"{point} 16")
    assert (exact["method"], exact["work_limit"], exact["unproven"]) == ("ml", 0, 0)
    _, limited = simulate(f"{point} 10,16 --work-limit 40")
    assert (limited["method"], limited["work_limit"]) == ("ml-limited", 40)
    assert 0 < limited["errors"] - exact["errors"] <= limited["unproven"] <= 500
    assert simulate(f"{point} 16 --work-limit 40") == [limited]
    table = output(f"sim {point} 16 --work-limit 40")
    assert "ml-limited" in table and int(table.split()[-1]) == limited["unproven"]
    automatic, = simulate(f"{point} 60 --work-limit auto")
    assert automatic["method"] == "ml-limited" and automatic["work_limit"] > 0


def test_a_point_depends_on_its_seed_and_not_on_its_neighbours():
    curve = simulate("--code bhv --snr 4:2:8 --seed 5")
    assert simulate("--code bhv --snr 8 --seed 5") == curve[2:]
    assert simulate("--code bhv --snr 8 --seed 6")[0]["ber"] != curve[2]["ber"]


def test_table_file_and_standard_output_agree(tmp_path):
    path = tmp_path / "out.csv"
    arguments = "sim --code bhv --qam 16 --n-rx 3 --method mmse --snr 5,10 --seed 7"
    table = output(arguments, "--csv", path).splitlines()
    assert path.read_text() == output(arguments, "--csv", "-")
    assert table[0] == "bhv, 16-QAM, 4x3 Rayleigh fading, method mmse, seed 7"
    columns = "snr_db codewords errors cer cer_low cer_high ber ber_low ber_high".split()
    for line, row in zip(table[2:], read_csv(path.read_text()), strict=True):
        numbers = [float(word.strip("[,]")) for word in line.split()]
        assert numbers == pytest.approx([row[column] for column in columns], rel=6e-3)
        assert row["ber"] == pytest.approx(row["bit_errors"] / row["codewords"] / 32)
        assert [row[key] for key in ("n_tx", "n_rx", "method", "seed")] == [4, 3, "mmse", 7]


def test_progress_goes_to_standard_error():
    assert "[11/11] 20 dB: 100 %" in run(QUICK).stderr
    assert run(QUICK, "--quiet").stderr == ""


def test_a_terminal_shows_progress_and_an_unfinished_run_leaves_the_file_whole(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    screen, terminal = pty.openpty()
    with pytest.raises(subprocess.TimeoutExpired):
        run("sim --code silver --snr 60 --codewords 1e15 --csv", path, stderr=terminal, timeout=2)
    os.close(terminal)
    shown = os.read(screen, 4096).decode()
    os.close(screen)
    assert shown.startswith("\r[1/1] 60 dB: 0 %") and "\n" not in shown
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("name, cause", [("missing/out.csv", "No such file"), (".", "directory")])
def test_an_unwritable_path_fails_before_the_work(tmp_path, name, cause):
    result = run(QUICK, "--csv", name, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert f"cannot write {name}" in result.stderr and cause in result.stderr


def test_a_write_that_fails_halfway_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    result = run(QUICK, "--csv", path,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)))
    assert result.returncode == 1 and "File too large" in result.stderr
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        for result in run(QUICK, "--csv", full.name), run(QUICK, stdout=full):
            assert result.returncode == 1 and "No space left" in result.stderr


def test_replacing_a_file_keeps_its_links_and_permissions(tmp_path):
    path, link = tmp_path / "out.csv", tmp_path / "link.csv"
    output(QUICK, "--csv", path, umask=0o027)
    assert path.stat().st_mode & 0o777 == 0o640
    link.symlink_to(path)
    output(QUICK, "--seed", "2", "--csv", link, umask=0)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert read_csv(path.read_text())[0]["seed"] == 2
