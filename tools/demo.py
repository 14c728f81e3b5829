# SPDX-License-Identifier: GPL-3.0-or-later
"""./run demo: a file through the two example flowgraphs, and a plot of error rates."""
import argparse
import os
import runpy
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.stbc import plot

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
HIGH_SNR_DB = 50
# Each link with the code that its example uses, and an SNR at which errors show.
LINKS = [("2x2", "Silver 16-QAM", 22), ("4x2", "BHV 4-QAM", 14)]
# Four bits per channel use each.
CURVES = [("vblast", 4), ("alamouti", 16), ("silver", 4), ("bhv", 4)]
ROW = "{:<4}  {:<13}  {:>6}  {:>10}  {:>8}  {:>7}  {:<8}  {}"


@dataclass
class Transfer:
    bit_errors: int
    seconds: float
    simd: str


def compile_example(link: str, folder: Path) -> Any:
    """The flowgraph class that grcc makes of an example."""
    result = subprocess.run(
        ["grcc", "-o", str(folder), str(EXAMPLES / f"1_check_link_{link}.grc")],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode:
        sys.exit(f"grcc failed:\n{result.stdout}")
    return runpy.run_path(str(folder / f"link_{link}.py"))[f"link_{link}"]


def count_bit_errors(sent: Path, received: Path) -> int:
    if received.stat().st_size != sent.stat().st_size:
        sys.exit(f"{received} has {received.stat().st_size} bytes of {sent.stat().st_size}")
    errors = 0
    with sent.open("rb") as a, received.open("rb") as b:
        while chunk := a.read(1 << 20):
            wrong = np.frombuffer(chunk, np.uint8) ^ np.frombuffer(b.read(len(chunk)), np.uint8)
            errors += int(np.count_nonzero(np.unpackbits(wrong)))
    return errors


def transfer(flowgraph_class: Any, sent: Path, received: Path, snr_db: float) -> Transfer:
    flowgraph = flowgraph_class(in_file=str(sent), out_file=str(received), snr_db=snr_db)
    start = time.perf_counter()
    flowgraph.run()
    seconds = time.perf_counter() - start
    return Transfer(count_bit_errors(sent, received), seconds, flowgraph.decoder.simd())


def send_file(sent: Path, folder: Path) -> bool:
    """Prints a row for each link and SNR. True if the file is intact at the high SNR."""
    kept = {link: folder / f"received_{link}.bin" for link, _, _ in LINKS}
    if any(path.exists() and path.samefile(sent) for path in kept.values()):
        sys.exit(f"the demo would overwrite {sent}; send a copy of it")
    bits = 8 * sent.stat().st_size
    print(f"\nSending {sent} ({bits // 8:,} bytes) through emulated Rayleigh fading\n")
    print(ROW.format("link", "code", "SNR dB", "bit errors", "BER", "Mbit/s", "SIMD", "file"))
    intact = True
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for link, code, low_snr_db in LINKS:
            flowgraph_class = compile_example(link, Path(scratch))
            for snr_db, received in (HIGH_SNR_DB, kept[link]), (low_snr_db, Path(scratch, "noisy")):
                result = transfer(flowgraph_class, sent, received, snr_db)
                print(ROW.format(
                    link, code, snr_db, result.bit_errors, f"{result.bit_errors / bits:.1e}",
                    f"{bits / result.seconds / 1e6:.1f}", result.simd,
                    "has errors" if result.bit_errors else "intact"), flush=True)
                intact &= snr_db != HIGH_SNR_DB or result.bit_errors == 0
    print(f"\nSpeed is that of the whole flowgraph. Received at {HIGH_SNR_DB} dB:")
    print("".join(f"  {path}\n" for path in kept.values()))
    return intact


def plot_error_rates(folder: Path) -> None:
    print("Simulating four codes at 4 bits per channel use ...", flush=True)
    tables = [folder / f"{code}_{qam}qam.csv" for code, qam in CURVES]
    for (code, qam), table in zip(CURVES, tables):
        subprocess.run(
            [os.environ["STBC_COMMAND"], "sim", "--code", code, "--qam", str(qam),
             "--snr", "4:2:18", "--errors", "200", "--seed", "1", "--csv", str(table), "--quiet"],
            stdout=subprocess.DEVNULL, check=True)
    picture = folder / "error_rates.png"
    plot.error_rates(tables, picture)
    print(f"Error-rate plot: {picture}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the results go")
    parser.add_argument("file", type=Path, nargs="?", default=Path(sys.executable),
                        help="the file to send; by default the Python interpreter")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    intact = send_file(args.file, args.folder)
    plot_error_rates(args.folder)
    if not intact:
        print(f"The file had errors at {HIGH_SNR_DB} dB.", file=sys.stderr)
    return 0 if intact else 1


if __name__ == "__main__":
    sys.exit(main())
