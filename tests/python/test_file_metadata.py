# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF that `stbc tx` writes, and the recordings that `stbc rx` takes or refuses."""
import json
import re

import numpy as np
import pytest

from command import output
from recordings import (assert_received, random_bytes, read_meta, receive, record, to_bytes,
                        transmit, write_meta)

DATA = random_bytes(2500)
DATATYPES = ["ci8", "cu8", *(f"c{name}_{order}" for order in ("le", "be")
                             for name in ("f32", "f64", "i16", "i32", "u16", "u32"))]


@pytest.fixture
def samples(tmp_path):
    return transmit(tmp_path, DATA)


def change_global(folder, fields):
    """None removes a field."""
    meta = read_meta(folder / "air")
    meta["global"] = {key: value for key, value in {**meta["global"], **fields}.items()
                      if value is not None}
    write_meta(folder / "air", meta)


def assert_refused(folder, message):
    result = receive(folder)
    assert result.returncode == 1 and re.search(message, result.stderr), result.stderr
    assert not (folder / "received").exists()


def test_the_metadata_that_tx_writes(tmp_path):
    transmit(tmp_path, DATA, "--code bhv --qam 16 --sample-rate 5e6 --frequency 2.45e9")
    assert read_meta(tmp_path / "air") == {
        "global": {
            "core:version": "1.0.0", "core:datatype": "cf32_le", "core:num_channels": 4,
            "core:sample_rate": 5e6, "core:recorder": "gr-" + output("--version").strip(),
            "core:extensions": [{"name": "stbc", "version": "1.0.0", "optional": True}],
            "stbc:air_format": 1, "stbc:fft_size": 64, "stbc:code": "bhv", "stbc:qam": 16,
            "stbc:fec": "1/2", "stbc:packet_bytes": 1000, "stbc:packets": 3,
            "stbc:file_bytes": 2500},
        "captures": [{"core:sample_start": 0, "core:frequency": 2.45e9}],
        "annotations": []}
    assert " Hz)" in assert_received(tmp_path, DATA).stdout


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_datatype(tmp_path, samples, datatype):
    output(f"tx --code silver --datatype {datatype} --in sent --out typed", cwd=tmp_path)
    assert read_meta(tmp_path / "typed")["global"]["core:datatype"] == datatype
    assert (tmp_path / "typed.sigmf-data").read_bytes() == to_bytes(samples, datatype)
    record(tmp_path, samples, datatype)
    assert_received(tmp_path, DATA)


@pytest.mark.parametrize("name", ["air", "air.sigmf-data"])
def test_any_name_of_the_recording_will_do(tmp_path, samples, name):
    assert_received(tmp_path, DATA, f"--in {name}")


def test_a_script_may_change_the_samples_and_keep_our_fields(tmp_path, samples):
    mixed = np.array([[1, 0.5j], [0.3, -1], [0.5, 0.5]]) @ np.pad(samples, ((0, 0), (5000, 777)))
    (tmp_path / "air.sigmf-data").write_bytes(to_bytes(mixed / 2, "ci16_le"))
    change_global(tmp_path, {"core:num_channels": 3.0, "core:datatype": "ci16_le"})
    assert "2x3" in assert_received(tmp_path, DATA).stdout


def test_the_packets_overrule_stale_fields(tmp_path, samples):
    change_global(tmp_path, {"stbc:packets": 9, "stbc:packet_bytes": 7, "stbc:code": "bhv",
                             "stbc:fft_size": 128})
    assert_received(tmp_path, DATA, "--in air --fft-size 64")


def test_one_channel_is_the_default(tmp_path):
    record(tmp_path, transmit(tmp_path, DATA, "--code alamouti").sum(axis=0, keepdims=True))
    change_global(tmp_path, {"core:num_channels": None})
    assert_received(tmp_path, DATA)


def test_a_byte_order_mark_and_foreign_fields_are_ignored(tmp_path, samples):
    meta = read_meta(tmp_path / "air")
    meta["global"]["core:extensions"] += [{"name": "antenna", "version": "1.0.0", "optional": True}]
    meta["global"].update({"antenna:model": "Größe\0", "core:offset": 2 ** 64 - 1,
                           "core:sample_rate": None})
    meta["annotations"] = [{"core:sample_start": i} for i in range(1000)]
    (tmp_path / "air.sigmf-meta").write_text(json.dumps(meta, ensure_ascii=False), "utf-8-sig")
    assert_received(tmp_path, DATA)


def test_a_dataset_with_a_header_and_a_trailer(tmp_path, samples):
    (tmp_path / "air.sigmf-data").unlink()
    (tmp_path / "capture.bin").write_bytes(b"header!" + to_bytes(samples) + b"end")
    meta = read_meta(tmp_path / "air")
    meta["global"].update({"core:dataset": "capture.bin", "core:trailing_bytes": 3})
    meta["captures"][0]["core:header_bytes"] = 7
    write_meta(tmp_path / "air", meta)
    assert assert_received(tmp_path, DATA, f"--in {tmp_path}/air").stderr == ""


@pytest.mark.parametrize("field, value", [
    *(("core:datatype", value) for value in (None, "rf32_le", "cf32", "ci8\0", "", 4)),
    *(("core:num_channels", value) for value in (0, -2, 9, 2.5, "2", True, 2 ** 70)),
    ("core:sample_rate", "fast"), ("core:sample_rate", -1), ("core:version", "2.0.0"),
    ("core:version", 1), ("core:metadata_only", "yes"), ("core:dataset", "../air.sigmf-data"),
    ("core:trailing_bytes", 10 ** 9), ("core:extensions", "stbc"), ("core:extensions", [1]),
    ("core:extensions", [{"name": "stbc", "version": "2.0.0", "optional": True}]),
    ("core:extensions", [{"name": "packed", "version": "1.0.0", "optional": False}]),
    ("stbc:fft_size", 100), ("stbc:air_format", 2), ("stbc:packet_bytes", 4097),
    ("stbc:packets", -1)])
def test_a_bad_field_is_named(tmp_path, samples, field, value):
    change_global(tmp_path, {field: value})
    assert_refused(tmp_path, field)


GLOBAL = b'{"global": {"core:datatype": "cf32_le"}'


@pytest.mark.parametrize("text, message", [
    (b"", "empty"), (b"[]", "global is missing"), (b'{"global": 3}', "global must be an object"),
    (b'{\n"global": {', "not valid JSON.*line 2"), ("{}".encode("utf-32"), "UTF-16"),
    (b'{"global": {"core:datatype": "ci8", "core:datatype": "cu8"}}', "duplicate.*core:datatype"),
    (b'{"global": {"core:sample_rate": NaN}}', "not valid JSON.*core:sample_rate"),
    (b'{"global": {"core:datatype": "ci8", "core:num_channels": null}}', "core:num_channels"),
    (GLOBAL + b', "captures": {}}', "captures must be an array"),
    (GLOBAL + b', "captures": [{"core:sample_start": -1}]}', "core:sample_start"),
    (GLOBAL + b', "captures": [{}, {"core:header_bytes": 4}]}', "core:header_bytes")])
def test_bad_text_is_explained(tmp_path, text, message):
    (tmp_path / "air.sigmf-meta").write_bytes(text)
    assert_refused(tmp_path, "air.sigmf-meta: .*" + message)


def test_a_missing_file_is_named(tmp_path, samples):
    for name in ("air.sigmf-data", "air.sigmf-meta"):
        (tmp_path / name).unlink()
        assert_refused(tmp_path, f"cannot read {name}")


@pytest.mark.parametrize("datatype, option", [
    ("cf32_le", ""), ("ci16_le", "--datatype ci16_le"), ("ci16_le", "--datatype ci16")])
def test_one_raw_file_per_antenna(tmp_path, datatype, option):
    for i, antenna in enumerate(transmit(tmp_path, DATA, "--code silver --fft-size 128")):
        (tmp_path / f"rx{i}").write_bytes(to_bytes(antenna, datatype))
    assert assert_received(tmp_path, DATA, f"--raw rx0,rx1 {option}").stderr == ""


def test_a_raw_file_that_ends_early_continues_as_silence(tmp_path):
    antenna = transmit(tmp_path, DATA, "--code alamouti").sum(axis=0)
    (tmp_path / "rx0").write_bytes(to_bytes(antenna[:100]))
    (tmp_path / "rx1").write_bytes(to_bytes(antenna))
    warning = assert_received(tmp_path, DATA, "--raw rx0,rx1").stderr
    assert f"rx0 is truncated: it has 100 of {len(antenna)} samples" in warning
