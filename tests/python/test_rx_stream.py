# SPDX-License-Identifier: GPL-3.0-or-later
"""`stbc rx --stream` writes each packet as it arrives."""
import contextlib
import os
import select
import signal
import subprocess

import numpy as np
import pytest

import air_format
from command import run
from recordings import record, to_bytes

PATIENCE = 60  # seconds; only a failure takes them


def payload(number):
    return bytes([65 + number % 26]) * 100


def packet(number, last=False):
    return air_format.packet(payload(number), number, last, "silver", 4)


@contextlib.contextmanager
def receiver(options="", **how):
    command = [os.environ["STBC_COMMAND"], *f"rx --raw - --channels 2 --stream {options}".split()]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, bufsize=0, **how) as process:
        try:
            yield process
        finally:
            process.kill()


def next_bytes(pipe):
    assert select.select([pipe], [], [], PATIENCE)[0], "something is held back"
    return pipe.read(4096)


@pytest.mark.parametrize("options", ["", "--threads 3 --fft-size 64"])
def test_nothing_is_held_back_when_the_input_pauses(options):
    with receiver(options) as process:
        for number in 0, 1, 2, 5:
            samples = to_bytes(packet(number, last=number == 5))
            for piece in samples[:1001], samples[1001:]:
                process.stdin.write(piece)
            assert next_bytes(process.stdout) == payload(number)
        assert b"lost packets 3-4, at byte 300" in next_bytes(process.stderr)
        rest, log = process.communicate(timeout=PATIENCE)
    assert (rest, process.returncode) == (b"", 1)
    assert b"400 bytes from 4 packets; 2 lost" in log


@pytest.mark.parametrize("more", [packet(1), np.zeros((2, 100))], ids=["packet", "silence"])
def test_a_closed_pipe_ends_it_quietly(tmp_path, more):
    with receiver("--save-channels room", cwd=tmp_path) as process:
        process.stdin.write(to_bytes(packet(0)))
        assert next_bytes(process.stdout) == payload(0)
        process.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(to_bytes(more))
        assert process.wait(PATIENCE) == 0 and process.stderr.read() == b""
    assert len(np.load(tmp_path / "room.npy")) >= 1


def test_ctrl_c_ends_it_with_a_summary():
    with receiver() as process:
        process.stdin.write(to_bytes(packet(0)))
        assert next_bytes(process.stdout) == payload(0)
        process.send_signal(signal.SIGINT)
        assert b"100 bytes from 1 packets" in process.communicate(timeout=PATIENCE)[1]


@pytest.mark.parametrize("numbers, last, status, words", [
    ([0, 1, 2], 2, 0, "300 bytes from 3 packets; 0 lost"),
    ([0, 1, 0, 1], 1, 0, "400 bytes from 4 packets; 0 lost"),
    ([1, 2], 2, 1, "lost packet 0, at byte 0"),
    ([0, 1], None, 1, "ends after packet 1, which is not marked as the last"),
    ([0, 1, 0, 1, 2], 2, 1, "go back from packet 1 to 0")])
def test_what_is_written_and_said(tmp_path, numbers, last, status, words):
    record(tmp_path, np.hstack([packet(number, number == last) for number in numbers]))
    result = run("rx --in air --stream", cwd=tmp_path)
    assert result.stdout.encode() == b"".join(map(payload, numbers))
    assert result.returncode == status and words in result.stderr


def test_an_empty_file(tmp_path):
    record(tmp_path, air_format.packets(b"", 100, "silver", 4))
    result = run("rx --in air --stream --quiet", cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_a_file_is_made_by_the_first_packet_and_never_overwritten(tmp_path):
    for samples, status, words in [(np.zeros((2, 500)), 1, "no intact packet"),
                                   (packet(0, True), 0, ""), (packet(1, True), 1, "has content")]:
        assert (tmp_path / "copy").exists() == (words == "has content")
        record(tmp_path, samples)
        result = run("rx --in air --stream --out copy", cwd=tmp_path)
        assert result.returncode == status and words in result.stderr
    assert (tmp_path / "copy").read_bytes() == payload(0)


def test_a_full_disk_is_an_error(tmp_path):
    record(tmp_path, packet(0, True))
    result = run("rx --in air --stream --out /dev/full", cwd=tmp_path)
    assert result.returncode == 1 and "No space left" in result.stderr
