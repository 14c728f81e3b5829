# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing and reading SigMF recordings as a user's script would, and sending files through them."""
import json

import numpy as np

from command import output, run


def random_bytes(n, seed=1):
    return np.random.default_rng(seed).bytes(n)


def read_meta(base):
    return json.loads(base.with_suffix(".sigmf-meta").read_text())


def write_meta(base, meta):
    base.with_suffix(".sigmf-meta").write_text(json.dumps(meta))


def transmit(folder, data, options="--code silver"):
    """Makes the recording `air` in the folder. Returns its samples, [antennas, samples]."""
    (folder / "sent").write_bytes(data)
    output(f"tx {options} --in sent --out air", cwd=folder)
    n_channels = read_meta(folder / "air")["global"]["core:num_channels"]
    return np.fromfile(folder / "air.sigmf-data", "<c8").reshape(-1, n_channels).T


def to_bytes(samples, datatype="cf32_le"):
    """Interleaves the antennas. Integers take +-1 as their full scale."""
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    values = np.ascontiguousarray(samples.T, complex).view(float)
    if kind != "f":
        values = np.round(values * (2 ** (bits - 1) - 1)) + (kind == "u") * 2 ** (bits - 1)
    return values.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def record(folder, samples, datatype="cf32_le"):
    """Replaces the recording `air` by one with core fields only."""
    (folder / "air.sigmf-data").write_bytes(to_bytes(samples, datatype))
    write_meta(folder / "air", {
        "global": {"core:version": "1.0.0", "core:datatype": datatype,
                   "core:num_channels": len(samples)},
        "captures": [{"core:sample_start": 0}], "annotations": []})


def receive(folder, source="--in air.sigmf-meta", **options):
    return run(f"rx {source} --out received", cwd=folder, **options)


def assert_received(folder, data, source="--in air.sigmf-meta"):
    (folder / "received").unlink(missing_ok=True)
    result = receive(folder, source)
    assert result.returncode == 0, result.stderr
    assert (folder / "received").read_bytes() == data
    return result
