# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in other people's containers: SigMF in parts, WAV and File Meta Sink."""
import io
import json
import os
import resource
import shutil
import subprocess
import tarfile
import wave
import zipfile

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
from gnuradio import blocks, gr, stbc

from code_files import INPUTS
from command import output
from recordings import assert_received, random_bytes, receive, to_bytes, transmit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HELLO = (INPUTS / "hello.txt").read_bytes()
PARTS = ["ant1.sigmf-data", "ant0.sigmf-data", "ant1.sigmf-meta", "ant0.sigmf-meta"]
ANTENNAS = np.array([np.fromfile(INPUTS / f"ant{i}.sigmf-data", "<i2").astype("f4").view("c8")
                     for i in range(2)]) / 32768
NOISE = (np.random.default_rng(3).uniform(-0.9, 0.9, (2, 2 * 9000)).astype("f4").view("c8"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    for pattern in "ant*", "float*", "metasink*":
        for path in INPUTS.glob(pattern):
            shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_refused(here, source, *words, **options):
    result = receive(here, source, **options)
    assert result.returncode == 1 and all(word in result.stderr for word in words), result.stderr


def collection(*streams):
    return json.dumps({"collection": {"core:version": "1.2.0", "core:streams": streams}})


def pack(path, members, mode="w"):
    with tarfile.open(path, mode) as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))


def parts(folder=""):
    return {folder + name: (INPUTS / name).read_bytes() for name in PARTS}


@pytest.mark.parametrize("source", [
    "--raw metasink0.dat,metasink1.dat", "--raw float0.wav,float1.wav",
    "--in ant0.sigmf-meta,ant1.sigmf-meta", "--raw ant0.sigmf-data,ant1.sigmf-data",
    "--in ant0,float1.wav", "--raw ant0.sigmf-meta,metasink1.dat",
    "--raw ant0.sigmf-data,ant1.sigmf-data --datatype SC16"])
def test_samples(here, source):
    result = assert_received(here, HELLO, source)
    assert result.stderr == "" and " Hz)" in result.stdout


def test_what_is_stated_beats_a_sidecar_but_not_a_header(here):
    assert_refused(here, "--raw ant0.sigmf-data --datatype cf32", "ant0.sigmf-meta says", "ci16_le")
    result = assert_received(here, HELLO, "--raw float0.wav,float1.wav --datatype ci8")
    assert "as its WAV header says" in result.stderr
    (here / "ant0.sigmf-meta").write_text("{")
    result = assert_received(here, HELLO, "--raw ant0.sigmf-data,ant1.sigmf-data --datatype ci16")
    assert "read as bare ci16_le" in result.stderr


def test_samples_that_start_like_gzip(here):
    (here / "x").write_bytes(b"\x1f\x8b\x08\0" + (here / "ant0.sigmf-data").read_bytes()[4:])
    assert_received(here, HELLO, "--raw x,ant1.sigmf-data --datatype ci16")
    assert_refused(here, "--raw x", "x: the archive cannot be read")


def test_a_name_with_a_comma_is_one_recording(here):
    stbc.write_recording("a,b", ANTENNAS)
    assert_received(here, HELLO, "--in a,b")


@pytest.mark.parametrize("streams", [[{"name": "ant1", "hash": ""}, {"name": "ant0", "hash": ""}],
                                     [["ant1", ""], ["ant0", ""]]])
def test_collections(here, streams):
    (here / "both.sigmf-collection").write_text(collection(*streams))
    np.testing.assert_array_equal(stbc.read_recording("both").samples, ANTENNAS[::-1])
    assert_received(here, HELLO, "--in both.sigmf-collection")
    assert "overwrite the input" in subprocess.run(
        [os.environ["STBC_COMMAND"], *"rx --in both --out both.sigmf-collection".split()],
        capture_output=True, text=True).stderr


@pytest.mark.parametrize("text, words", [
    (collection(), "core:streams"), (collection(*["ant0"] * 9), "1 to 8"),
    (collection("../ant0"), "within the collection's folder"),
    (collection("ant0", "ant0"), "twice"),
    (collection("ant0", "ant2"), "ant2.sigmf-meta"), ("{}", "collection is missing")])
def test_bad_collections(here, text, words):
    (here / "x.sigmf-collection").write_text(text)
    assert_refused(here, "--in x.sigmf-collection", words)


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz", "w:bz2", "zip"])
def test_archives(here, mode):
    members = {"Größe/._ant0.sigmf-meta": b"\0\5", **parts("Größe/"), "README": b"x"}
    if mode == "zip":
        with zipfile.ZipFile("x.sigmf", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    else:
        pack("x.sigmf", members, mode)
    np.testing.assert_array_equal(stbc.read_recording("x.sigmf").samples, ANTENNAS)
    before = set(here.iterdir())
    assert assert_received(here, HELLO, "--in x.sigmf").stderr == ""
    assert set(here.iterdir()) - before == {here / "received"}


def test_a_collection_orders_an_archive(here):
    pack("x.sigmf", {**parts("a/"), "x.sigmf-collection": collection("ant1", "ant0").encode()})
    np.testing.assert_array_equal(stbc.read_recording("x").samples, ANTENNAS[::-1])


def test_bad_archives(here):
    meta = (INPUTS / "ant0.sigmf-meta").read_bytes()
    for members, words in [({"a.txt": b""}, "holds no file that ends in .sigmf-meta"),
                           ({"a.sigmf-meta": meta}, "lacks a.sigmf-data"),
                           ({"a.sigmf-meta": b"{"}, "x.sigmf:a.sigmf-meta: the metadata is not"),
                           ({f"{i}.sigmf-meta": meta for i in range(9)}, "8 recordings"),
                           ({str(i): b"" for i in range(1100)}, "1024 entries")]:
        pack("x.sigmf", members, "w:gz")
        assert_refused(here, "--in x.sigmf", words)
    # The size that it states is enough to refuse a member; its content is not even there.
    huge = tarfile.TarInfo("a.sigmf-meta")
    huge.size = 1 << 32
    (here / "x.sigmf").write_bytes(huge.tobuf() + bytes(2048))
    assert_refused(here, "--in x.sigmf", "under 64 MiB")
    pack("x.sigmf", parts())
    os.truncate("x.sigmf", 9000)
    assert_refused(here, "--in x.sigmf", "x.sigmf", "Truncated")


def limited(kilobytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10, kilobytes << 10))


def test_memory_does_not_grow_with_an_archive(here):
    members = parts()
    members["ant0.sigmf-data"] += bytes(128 << 20)
    with zipfile.ZipFile("x.sigmf", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    result = receive(here, "--in x.sigmf --oversampled 1 --fft-size 64", preexec_fn=limited(200000))
    assert result.returncode == 0 and (here / "received").read_bytes() == HELLO, result.stderr


def test_running_out_of_memory_is_not_bad_json(here):
    annotations = ",".join(['{"core:sample_start":1}'] * ((61 << 20) // 24))
    meta = (here / "ant0.sigmf-meta").read_text().replace("[]", f"[{annotations}]")
    (here / "ant0.sigmf-meta").write_text(meta)
    assert_refused(here, "--in ant0", "out of memory", preexec_fn=limited(400000))


def test_metadata_only_does_not_count_if_the_data_is_there(here):
    meta = json.loads((here / "ant0.sigmf-meta").read_text())
    meta["global"].update({"core:metadata_only": True, "core:dataset": "capture.bin"})
    (here / "capture.sigmf-meta").write_text(json.dumps(meta))
    assert_refused(here, "--in capture", "core:metadata_only", "no capture.bin")
    os.rename("ant0.sigmf-data", "capture.bin")
    assert_received(here, HELLO, "--in capture,ant1")
    assert_received(here, HELLO, "--raw capture.bin,ant1.sigmf-data")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_metadata_from_windows(here, encoding):
    os.rename("ant0.sigmf-data", "Größe.bin")
    text = (here / "ant0.sigmf-meta").read_text().replace(
        '"core:version"', '"core:dataset": "Größe.bin", "core:version"')
    (here / "ant0.sigmf-meta").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    np.testing.assert_array_equal(stbc.read_recording("ant0").samples, ANTENNAS[:1])


def audio(samples):
    return np.ascontiguousarray(samples.T).view("f4")


@pytest.mark.parametrize("dtype, scale, name", [
    ("i2", 2 ** 15, "ci16_le"), ("i4", 2 ** 31, "ci32_le"), ("u1", 2 ** 7, "cu8"),
    ("f4", 1, "cf32_le"), ("f8", 1, "cf64_le")])
def test_wav(here, dtype, scale, name):
    offset = scale * (dtype == "u1")
    stored = (audio(NOISE) * scale + offset).astype(dtype)
    scipy.io.wavfile.write("x.bin", 250000, stored)
    got = stbc.read_recording("x.bin")
    assert (got.sample_rate, got.datatype) == (250000, name)
    np.testing.assert_allclose(audio(got.samples), (stored.astype(float) - offset) / scale, 1e-7)


def test_bad_wav(here):
    with wave.open("mono.wav", "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(100))
    assert_refused(here, "--raw mono.wav", "1 audio channels", "I and Q")
    os.truncate("float0.wav", 5000)
    with pytest.warns(UserWarning, match="float0.wav is truncated"):
        stbc.read_recording("float0.wav")
    os.truncate("float0.wav", 20)
    assert_refused(here, "--raw float0.wav", "libsndfile cannot read")


def record_with_sink(path, samples, kind=blocks.GR_FILE_FLOAT, detached=False, is_complex=True):
    """`samples` is [n, values in an item]."""
    size = samples[0].nbytes
    graph = gr.top_block()
    source = blocks.vector_source_b(list(samples.tobytes()), False, size)
    sink = blocks.file_meta_sink(size, path, 1e6, 1, kind, is_complex, 1000,
                                 detached_header=detached)
    graph.connect(source, sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(here, detached):
    record_with_sink("x.dat", np.ascontiguousarray(NOISE.T), detached=detached)
    got = stbc.read_recording("x.dat")
    np.testing.assert_array_equal(got.samples, NOISE)
    assert got.sample_rate == 1e6

    shorts = np.fromfile("ant0.sigmf-data", "<i2")[:, None]
    record_with_sink("y.dat", shorts, blocks.GR_FILE_SHORT, detached, False)
    np.testing.assert_array_equal(stbc.read_recording("y.dat").samples, ANTENNAS[:1])


def test_gnu_radio_s_sigmf_and_wav_sinks(here):
    graph = gr.top_block()
    source, split = blocks.vector_source_c(ANTENNAS[1]), blocks.complex_to_float()
    wav = blocks.wavfile_sink("b.wav", 2, 2000000, blocks.FORMAT_RF64, blocks.FORMAT_PCM_24)
    graph.connect(blocks.vector_source_c(ANTENNAS[0]), blocks.sigmf_sink_minimal(
        gr.sizeof_gr_complex, "a", 2e6, 2.45e9, "", "", "", True))
    graph.connect(source, split, wav)
    graph.connect((split, 1), (wav, 1))
    graph.run()
    wav.close()
    np.testing.assert_allclose(stbc.read_recording(["a", "b.wav"]).samples, ANTENNAS, atol=1e-6)


def test_file_meta_sink_that_was_killed_cut_or_real(here):
    whole = (here / "metasink0.dat").read_bytes()
    expected = stbc.read_recording("metasink0.dat").samples
    size = whole.index(b"bytes") + 6
    (here / "killed").write_bytes(whole[:size] + bytes(8) + whole[size + 8:])
    np.testing.assert_array_equal(stbc.read_recording("killed").samples, expected)
    (here / "cut").write_bytes(whole[:-80])
    with pytest.warns(UserWarning, match="cut is truncated"):
        assert stbc.read_recording("cut").samples.shape[1] == expected.shape[1] - 10
    record_with_sink("real", audio(NOISE[:1]).reshape(-1, 1), is_complex=False)
    assert_refused(here, "--raw real", "real samples")


def test_containers_through_a_pipe(here):
    data = random_bytes(6000)
    samples = transmit(here, data)
    scipy.io.wavfile.write("x.wav", 10 ** 6, audio(samples))
    record_with_sink("x.dat", np.ascontiguousarray(samples.T))
    for name in "x.wav", "x.dat":
        for options, status in ("--channels 2", 0), ("", 1):
            with subprocess.Popen(["cat", name], stdout=subprocess.PIPE) as cat:
                result = receive(here, f"--raw - {options}", stdin=cat.stdout)
            assert result.returncode == status, result.stderr
            assert "has 2 antennas" in result.stderr if status else result.stderr == ""
            assert (here / "received").read_bytes() == data


@pytest.mark.parametrize("ratio", [0.9, 1.024, 2, 2.5, 12.5, 200])
def test_resampling_keeps_the_band_and_stops_the_rest(here, ratio):
    n = int(600 * ratio)
    inside, outside = [-0.406, 0.01, 0.406], [f for f in (0.594, -0.8, 3.1) if abs(f) < ratio / 2]
    tones = np.exp(2j * np.pi * np.outer(inside + outside, np.arange(n) / ratio))
    stbc.write_recording("x", tones, sample_rate=ratio * 1e6)
    got = stbc.read_recording("x", oversampled=ratio)
    assert got.sample_rate == pytest.approx(1e6) and abs(got.samples.shape[1] - 600) <= 1
    k = np.arange(30, 570)
    for frequency, row in zip(inside, got.samples):
        gain = row[k] * np.exp(-2j * np.pi * frequency * k)
        assert abs(abs(gain.mean()) - 1) < 3e-3 and np.std(gain) < 2e-3
        assert abs(np.angle(gain.mean())) < 2 * np.pi * abs(frequency) * 0.51 / ratio + 5e-3
    assert np.all(abs(got.samples[len(inside):, k]) < 2e-3)


@pytest.mark.parametrize("up, down", [(5, 2), (128, 125), (10, 1)])
def test_an_oversampled_recording_is_received(here, up, down):
    data = random_bytes(3000)
    samples = transmit(here, data, "--code silver --qam 64 --pad 0")
    fast = scipy.signal.resample_poly(np.pad(samples, ((0, 0), (40, 0))), up, down, axis=1,
                                      window=scipy.signal.firwin(60 * up + 1, 1 / up))
    (here / "fast").write_bytes(to_bytes(fast))
    assert_received(here, data, f"--raw fast --channels 2 --oversampled {up / down}")
    assert receive(here, "--raw fast --oversampled 0.4").returncode == 2


@pytest.mark.parametrize("name, stored", [("sc16", "ci16_le"), ("FC32", "cf32_le"), ("sc8", "ci8"),
                                          ("fc64", "cf64_le"), ("CS16", "ci16_le"),
                                          ("CI16_BE", "ci16_be")])
def test_other_names_of_types(here, name, stored):
    output(f"tx --code silver --in ant0.sigmf-meta --out x --datatype {name}")
    assert json.loads((here / "x.sigmf-meta").read_text())["global"]["core:datatype"] == stored
