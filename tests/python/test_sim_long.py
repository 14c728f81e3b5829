# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs of `stbc sim`: several codes, threads, MPI ranks, and resuming from a file."""

import contextlib
import os
import re
import resource
import shutil
import subprocess
import time
import zlib
from pathlib import Path

import pytest

from command import output, read_csv, run, simulate

JOB = ("sim --code bhv,silver --qam 16 --snr 14:10:34 --errors 150 --codewords 30001 "
       "--work-limit 60 --k-factor 0.5 --tx-correlation 0.2 --estimation-error 1e-4 --csv -")
ENDLESS = "sim --code silver --snr 10 --codewords 1e15"

# This machine only: shared memory between the ranks, and loopback to mpirun.
MPIRUN = ("mpirun --allow-run-as-root --oversubscribe --bind-to none --mca plm isolated "
          "--mca oob_tcp_if_include lo --mca pml ob1 --mca btl self,vader "
          "--mca btl_vader_single_copy_mechanism none --timeout 120").split()


def mpirun(*ranks):
    """One rank for each command line."""
    program = os.environ["STBC_COMMAND"]
    if not (Path(program).parents[1] / "lib/libstbc-mpi.so").exists():
        pytest.skip("built without MPI")
    if not shutil.which("ompi_info") or not shutil.which("mpirun"):
        pytest.skip("Open MPI's mpirun is not installed")
    words = [word for line in ranks for word in (":", "-n", "1", program, *line.split())]
    return subprocess.run(MPIRUN + words[1:], capture_output=True, text=True)


@contextlib.contextmanager
def killed_afterwards(arguments):
    with subprocess.Popen([os.environ["STBC_COMMAND"], *arguments.split(), "--quiet"],
                          stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def saved_codewords(path):
    text = path.read_text() if path.exists() else ""
    return sum(int(n) for n in re.findall(r"^point \S+ \S+ (\d+)", text, re.MULTILINE))


def wait_for_progress(path, process):
    before = saved_codewords(path)
    while saved_codewords(path) == before and process.poll() is None:
        time.sleep(0.005)


@pytest.fixture(scope="module")
def one_thread():
    text = output(JOB, "--threads", "1")
    rows = read_csv(text)
    assert any(r["unproven"] for r in rows) and any(r["codewords"] == 30001 for r in rows)
    return text


def test_a_list_of_codes_gives_the_rows_of_separate_runs(tmp_path):
    rows = [row for code in ("silver", "bhv") for row in simulate(f"--code {code} --snr 4,8")]
    table = output("sim --code silver,bhv --snr 4,8 --csv", tmp_path / "out.csv")
    assert read_csv((tmp_path / "out.csv").read_text()) == rows
    assert re.findall(r"^(\w+), 4-QAM", table, re.MULTILINE) == ["silver", "bhv"]


@pytest.mark.parametrize("option, message", [
    ("--code silver,silver", "two codes named 'silver'"),
    ("--code silver,bronze", "'bronze'"),
    ("--code silver,", "''"),
    ("--code silver --threads 1025", "--threads must be a whole number from 0 to 1024"),
    ("--code silver --k-factor -1", "--k-factor must be a number from 0"),
    ("--code silver --rx-correlation nan", "--rx-correlation must be a number from 0 to 1"),
    ("--code silver --estimation-error 1dB", "--estimation-error must be a number from 0 to 1"),
])
def test_a_bad_option_names_its_cause(option, message):
    result = run(f"sim {option}")
    assert (result.returncode, result.stdout) == (2, "") and message in result.stderr


@pytest.mark.parametrize("threads", [0, 2, 7])
def test_threads_do_not_change_the_counts(one_thread, threads):
    assert output(f"{JOB} --threads {threads}") == one_thread


@pytest.mark.parametrize("threads", [(1, 1), (1, 3, 2)])
def test_ranks_do_not_change_the_counts(one_thread, threads):
    result = mpirun(*(f"{JOB} --threads {n}" for n in threads))
    assert (result.returncode, result.stdout) == (0, one_thread), result.stderr


def test_ranks_resume_what_threads_began(one_thread, tmp_path):
    resume = f"--resume {tmp_path / 'run.sim'}"
    output(f"{JOB.replace('150', '40')} {resume}")
    assert mpirun(*2 * [f"{JOB} {resume}"]).stdout == one_thread


@pytest.mark.parametrize("first, second, message", [
    ("--seed 1", "--seed 2", "the ranks differ"), ("--csv /", "--csv /", "cannot write /")])
def test_a_failure_ends_all_ranks(first, second, message):
    result = mpirun(f"{ENDLESS} {first}", f"{ENDLESS} {second}")
    assert result.returncode == 1 and message in result.stderr


def test_a_plain_run_has_neither_mpi_nor_sockets_and_keeps_others_off_its_file(tmp_path):
    path = tmp_path / "run.sim"
    with killed_afterwards(f"{ENDLESS} --threads 1 --resume {path}") as process:
        wait_for_progress(path, process)
        own = Path("/proc", str(process.pid))
        assert "libmpi" not in (own / "maps").read_text()
        assert not any(fd.is_socket() for fd in (own / "fd").iterdir() if int(fd.name) > 2)
        second = run(ENDLESS, "--resume", path)
    assert second.returncode == 1 and "another run is using it" in second.stderr


def test_a_run_killed_within_a_point_goes_on_from_there(tmp_path):
    path = tmp_path / "run.sim"
    with killed_afterwards(f"{ENDLESS} --threads 1 --resume {path}") as process:
        wait_for_progress(path, process)
    done = saved_codewords(path)
    point = "--code silver --snr 10 --codewords"
    assert simulate(f"{point} 1 --resume {path}")[0]["codewords"] == done > 0
    assert simulate(f"{point} {done + 999} --resume {path}") == simulate(f"{point} {done + 999}")


def test_a_run_killed_again_and_again_loses_nothing_and_counts_nothing_twice(tmp_path):
    """Most of this run's time goes into saving, so that is where the kills fall."""
    path = tmp_path / "run.sim"
    job = "sim --code silver,golden --snr 0:0.02:8 --errors 50 --threads 1"
    done = []
    for delay in range(12):
        with killed_afterwards(f"{job} --resume {path}") as process:
            if delay % 3:
                wait_for_progress(path, process)
            time.sleep(delay * 3e-4)
        done.append(saved_codewords(path))
    assert output(f"{job} --resume {path}") == output(job)
    assert done == sorted(done) and any(0 < n < saved_codewords(path) for n in done)
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_can_be_extended_and_keeps_what_is_not_asked_for(tmp_path):
    resume = f"--resume {tmp_path / 'run.sim'}"
    output(f"sim --code silver --snr 4,8 --codewords 1001 {resume}")
    more = "--code golden,silver --snr -2,8,12 --errors 900"
    assert simulate(f"{more} {resume} --threads 3") == simulate(more)
    _, kept = simulate(f"--code golden,silver --snr 4 --codewords 1 {resume}")
    assert kept["codewords"] == 1001


@pytest.mark.parametrize("options, message", [
    ("--code golden", "made with silver, 4-QAM"),
    *((f"--code silver --{option}", f"made with {message}") for option, message in [
        ("qam 16", "silver, 4-QAM"), ("seed 2", "seed 1, not 2"), ("n-rx 3", "n-rx 2, not 3"),
        ("method zf", "method ml, not zf"), ("work-limit auto", "work-limit exact, not auto"),
        *((f"{name} 0.1", f"{name} 0, not 0.1")
          for name in ("k-factor", "tx-correlation", "rx-correlation", "estimation-error"))]),
    ("--code silver --csv run.sim", "the same file"),
])
def test_other_settings_are_refused(tmp_path, options, message):
    output("sim --code silver --snr 0 --resume run.sim", cwd=tmp_path)
    before = (tmp_path / "run.sim").read_bytes()
    result = run(f"sim {options} --snr 0 --resume run.sim", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (1, "") and message in result.stderr
    assert (tmp_path / "run.sim").read_bytes() == before


@pytest.mark.parametrize("spoil, message", [
    (lambda text: text[:-30], "damaged"),
    (lambda text: text.replace("seed 1", "seed 2"), "damaged"),
    (lambda text: text.replace("stbc-sim 1", "stbc-sim 2"), "not version 1"),
    (lambda text: "my notes", "not a saved simulation"),
])
def test_a_bad_file_is_refused_and_left_alone(tmp_path, spoil, message):
    path = tmp_path / "run.sim"
    output("sim --code silver --snr 0 --resume", path)
    body, checksum = path.read_text().split("crc32 ")
    assert int(checksum, 16) == zlib.crc32(body.encode())
    spoilt = spoil(path.read_text())
    path.write_text(spoilt)
    result = run("sim --code silver --snr 0 --resume", path)
    assert result.returncode == 1 and message in result.stderr and path.read_text() == spoilt


def test_a_save_that_fails_stops_the_run_and_leaves_a_good_file(tmp_path):
    path, job = tmp_path / "run.sim", "sim --code silver --snr 0:0.5:10"
    result = run(job, "--resume", path,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400)))
    assert result.returncode == 1 and "File too large" in result.stderr
    assert saved_codewords(path) > 0 and output(job, "--resume", path) == output(job)
