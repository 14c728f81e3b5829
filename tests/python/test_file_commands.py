# SPDX-License-Identifier: GPL-3.0-or-later
"""`stbc tx` and `stbc rx` as a user meets them: lost packets, pipes, full disks and mistakes."""
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
from gnuradio import stbc

from command import output, run
from recordings import assert_received, random_bytes, receive, record, to_bytes, transmit

SIZE = 100
DATA = random_bytes(10 * SIZE)


def packets_of(folder, data, size=SIZE):
    """The samples of each packet, for data that fills them all."""
    samples = transmit(folder, data, f"--code silver --packet-bytes {size} --pad 0")
    return np.split(samples, len(data) // size, axis=1)


def send_only(folder, numbers, keep_meta=False):
    packets = packets_of(folder, DATA)
    samples = np.hstack([packets[i] for i in numbers])
    if keep_meta:
        (folder / "air.sigmf-data").write_bytes(to_bytes(samples))
    else:
        record(folder, samples)


def with_only(numbers):
    return b"".join(DATA[i * SIZE:(i + 1) * SIZE] if i in numbers else bytes(SIZE)
                    for i in range(max(numbers) + 1))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def start(arguments, **options):
    return subprocess.Popen([os.environ["STBC_COMMAND"], *arguments.split()], **options)


@pytest.mark.parametrize("size", [0, 1, 999, 1000, 1001, 2000])
def test_any_size_crosses_with_or_without_our_metadata(tmp_path, size):
    data = random_bytes(size)
    samples = transmit(tmp_path, data)
    assert assert_received(tmp_path, data).stderr == ""
    record(tmp_path, samples)
    assert assert_received(tmp_path, data).stderr == ""


def test_gap_pad_and_amplitude(tmp_path):
    first, second = packets_of(tmp_path, DATA[:2 * SIZE])
    samples = transmit(tmp_path, DATA[:2 * SIZE],
                       f"--code silver --packet-bytes {SIZE} --gap 5000 --pad 3 --amplitude 0.15")
    pad, gap = np.zeros((2, 3)), np.zeros((2, 5000))
    assert np.allclose(2 * samples, np.hstack([pad, first, gap, second, pad]), atol=1e-6)


@pytest.mark.parametrize("numbers, keep_meta, missing", [
    ([1, 2, 6, 8, 9], False, "missing packets (5 of 10): 0, 3-5, 7\n"),
    ([0, 1, 4], False, "missing packets: 2-3, 5 to the end\n"),
    ([0, 1, 4], True, "missing packets (7 of 10): 2-3, 5-9\n"),
    ([9], True, "missing packets (9 of 10): 0-8\n")])
def test_missing_packets_are_listed_and_the_rest_is_in_place(tmp_path, numbers, keep_meta, missing):
    send_only(tmp_path, numbers, keep_meta)
    result = receive(tmp_path)
    assert result.returncode == 1 and missing in result.stderr
    assert (tmp_path / "received").read_bytes() == with_only(numbers)


def test_a_last_packet_of_unknown_offset_is_not_guessed(tmp_path):
    send_only(tmp_path, [9])
    result = receive(tmp_path)
    assert result.returncode == 1 and "0-8" in result.stderr and "offset" in result.stderr
    assert not (tmp_path / "received").exists()


def test_a_damaged_packet_is_missing(tmp_path):
    packets = packets_of(tmp_path, DATA)
    packets[3][:, -320:] = np.random.default_rng(1).normal(0, 0.2, (2, 320))
    record(tmp_path, np.hstack(packets))
    result = receive(tmp_path)
    assert result.returncode == 1 and "(1 of 10): 3\n" in result.stderr
    assert "1 payloads were damaged" in result.stderr


@pytest.mark.parametrize("seed", range(4))
def test_packets_may_repeat_and_come_in_any_order(tmp_path, seed):
    send_only(tmp_path, [9, *np.random.default_rng(seed).permutation(20) % 10])
    assert "10 packets and 11 repeats" in assert_received(tmp_path, DATA).stdout


@pytest.mark.parametrize("size, n_packets", [(SIZE, 10), (SIZE, 12), (SIZE, 1), (50, 3)])
def test_two_files_in_one_recording_are_not_mixed_silently(tmp_path, size, n_packets):
    other = packets_of(tmp_path, random_bytes(size * n_packets, seed=2), size)
    record(tmp_path, np.hstack(packets_of(tmp_path, DATA) + other))
    result = receive(tmp_path)
    assert result.returncode == 1 and f"{n_packets} packets contradict" in result.stderr
    assert (tmp_path / "received").read_bytes() == DATA


def test_only_a_complete_file_replaces_an_existing_one(tmp_path):
    (tmp_path / "received").write_bytes(b"good")
    send_only(tmp_path, [0, 2])
    for name in ("received.partial", "received.partial2"):
        result = receive(tmp_path)
        assert result.returncode == 1 and name in result.stderr
        assert (tmp_path / name).read_bytes() == with_only([0, 2])
    assert (tmp_path / "received").read_bytes() == b"good"
    send_only(tmp_path, range(10))
    assert receive(tmp_path).returncode == 0
    assert (tmp_path / "received").read_bytes() == DATA


@pytest.mark.parametrize("extra_bytes", [0, 5, 16 * 100, 16 * 700 + 3])
def test_a_truncated_recording_yields_its_whole_packets(tmp_path, extra_bytes):
    packet_bytes = packets_of(tmp_path, DATA)[0].nbytes
    os.truncate(tmp_path / "air.sigmf-data", 4 * packet_bytes + extra_bytes)
    result = receive(tmp_path)
    assert result.returncode == 1 and re.search("warning: .*truncated", result.stderr)
    assert "(6 of 10): 4-9\n" in result.stderr
    assert (tmp_path / "received").read_bytes() == DATA[:4 * SIZE]


@pytest.mark.parametrize("n_samples", [0, 20000])
def test_a_recording_without_packets_writes_nothing(tmp_path, n_samples):
    record(tmp_path, np.random.default_rng(1).normal(size=(2, n_samples)))
    before = contents(tmp_path)
    result = receive(tmp_path)
    assert result.returncode == 1 and f"no intact packet in {n_samples} samples" in result.stderr
    assert contents(tmp_path) == before


def test_pipes_at_both_ends_and_between():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    data = random_bytes(70000)
    samples = start("tx --code silver --in - --out -", **pipes).communicate(data)[0]
    rx = start("rx --raw - --channels 2 --out -", **pipes)
    assert rx.communicate(samples)[0] == data and rx.returncode == 0


def test_a_pipe_gets_packets_in_order_with_zeros_in_the_gaps(tmp_path):
    send_only(tmp_path, [9, 4, 0])
    rx = start("rx --in air --out -", cwd=tmp_path, stdout=subprocess.PIPE)
    assert rx.communicate()[0] == with_only([0, 4, 9]) and rx.returncode == 1


@pytest.mark.parametrize("arguments", [
    "tx --code silver --in sent --out air", "rx --in air --out sent", "rx --in air --out -"])
def test_a_full_disk_is_reported_and_old_files_stay(tmp_path, arguments):
    transmit(tmp_path, DATA)
    before = contents(tmp_path)
    result = run(arguments, cwd=tmp_path,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900)))
    assert result.returncode == 1 and re.search("cannot write .*too large", result.stderr)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("arguments", ["tx --code silver --in sent", "rx --in air"])
def test_a_full_device_is_reported(tmp_path, arguments):
    transmit(tmp_path, DATA)
    with open("/dev/full", "w") as full:
        result = run(f"{arguments} --out -", cwd=tmp_path, stdout=full)
    assert result.returncode == 1 and "No space left" in result.stderr


@pytest.mark.parametrize("arguments", [
    "tx --code silver --in air.sigmf-data --out air", "tx --code silver --in link --out air",
    "tx --code silver --in air.sigmf-meta --out air.sigmf-meta", "rx --in air --out link",
    "rx --in air.sigmf-meta --out air.sigmf-meta", "rx --raw sent,link --out ./air.sigmf-data"])
def test_the_input_is_never_overwritten(tmp_path, arguments):
    transmit(tmp_path, DATA)
    (tmp_path / "link").symlink_to("air.sigmf-data")
    before = contents(tmp_path)
    result = run(arguments, cwd=tmp_path)
    assert result.returncode == 1 and "would overwrite the input" in result.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("arguments, kept", [
    ("tx --code silver --in - --out new", []), ("rx --raw - --channels 2 --out new", ["new"])])
def test_an_interrupt_leaves_no_temporary_file(tmp_path, arguments, kept):
    samples = np.hstack(packets_of(tmp_path, DATA)[:5] + [np.zeros((2, 20000))])
    before = contents(tmp_path)
    with start(arguments, cwd=tmp_path, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(to_bytes(samples))
        process.stdin.flush()
        process.send_signal(signal.SIGTERM)
        assert b"interrupted" in process.communicate()[1] and process.returncode == 1
    assert contents(tmp_path) == {**before, **{name: DATA[:5 * SIZE] for name in kept}}


def peak_kib(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])


def test_memory_does_not_grow_with_the_recording(tmp_path):
    """4 MB of data are 200 MB of samples. A write returns once the pipe has taken most of it."""
    data = random_bytes(4_000_000)
    with start("tx --code silver --in - --out -", stdin=subprocess.PIPE,
               stdout=subprocess.PIPE) as tx, \
            start("rx --raw - --channels 2 --out received", cwd=tmp_path, stdin=tx.stdout) as rx:
        tx.stdout.close()
        peaks = []
        for part in (data[:400_000], data[400_000:]):
            tx.stdin.write(part)
            peaks.append(np.array([peak_kib(tx), peak_kib(rx)]))
        tx.stdin.close()
    assert (tmp_path / "received").read_bytes() == data
    assert np.all(peaks[1] - peaks[0] < 500), peaks


def test_the_examples_in_the_help_and_the_manual_run(tmp_path):
    manual = (Path(__file__).resolve().parents[2] / "docs" / "recordings.md").read_text()
    (tmp_path / "photo.jpg").write_bytes(DATA)
    for i, antenna in enumerate(transmit(tmp_path, DATA)):
        (tmp_path / f"rx{i}.dat").write_bytes(to_bytes(antenna, "ci16_le"))
        stbc.write_recording(tmp_path / f"ant{i}", antenna)
        fast = scipy.signal.resample_poly(antenna, 5, 2).astype("c8")
        scipy.io.wavfile.write(tmp_path / f"rx{i}.wav", 5000000, fast.view("f4").reshape(-1, 2))
    helps = output("tx --help") + output("rx --help")
    assert max(map(len, helps.splitlines())) <= 80
    examples = re.findall(r"^(?:  )?(stbc [tr]x --.*)", helps + manual, re.MULTILINE)
    assert len(examples) > 5
    for example in examples:
        subprocess.run(example.replace("stbc ", '"$STBC_COMMAND" '), shell=True, check=True,
                       cwd=tmp_path)
        if "stbc rx" in example:
            assert (tmp_path / "copy.jpg").read_bytes() == DATA
            (tmp_path / "copy.jpg").unlink()


@pytest.mark.parametrize("arguments, status, message", [
    ("tx --code silver --out b", 2, "--in is required"),
    ("tx --code silver --in a", 2, "--out is required"),
    ("tx --code silver --in a --out b/", 2, "--out must end in a name"),
    ("tx --code silver --in none --out b", 1, "cannot read none"),
    ("tx --code silver --in . --out b", 1, "Is a directory"),
    ("tx --code silver --in a --out none/b", 1, "cannot write none/b"),
    *((f"tx --code silver --in a --out b {option}", 2, message) for option, message in [
        ("--fec 2/3", "2/3.*3/4"), ("--packet-bytes 0", "from 1 to 4096"),
        ("--fft-size 100", "64, 128 or 256"), ("--amplitude 1", "--amplitude.*0.5"),
        ("--sample-rate nan", "--sample-rate"), ("--datatype rf32_le", "cf32_le, ci16_le")]),
    ("rx --out b", 2, "--in is required.*--raw"),
    ("rx --in a", 2, "--out is required"),
    ("rx --in a --raw a --out b", 2, "not both"),
    ("rx --in a --datatype ci16 --out b", 2, "for --raw"),
    ("rx --in a --out b", 1, "no a.sigmf-meta.*--raw"),
    ("rx --raw a, --out b", 1, "empty file name"),
    ("rx --raw a,./a --out b", 1, "twice"),
    ("rx --raw a,/dev/null --channels 5 --out b", 1, "at most 8 antennas"),
    ("rx --raw a --out .", 1, "Is a directory")])
def test_mistakes_are_explained(tmp_path, arguments, status, message):
    (tmp_path / "a").write_bytes(b"a")
    result = run(arguments, cwd=tmp_path)
    assert result.returncode == status and re.search(message, result.stderr), result.stderr
    assert contents(tmp_path) == {"a": b"a"}
