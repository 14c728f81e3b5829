# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's tables of packet errors, measured with `stbc link`. They are printed as Markdown;
results and figures go to link/ in the build folder."""

import argparse
import csv
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

Row = dict[str, str]


class Mode(NamedTuple):
    code: str
    goal_db: float  # for 10 % lost
    released_db: float  # where release 0.1.0 loses 10 %


MODES = [Mode("silver:4", 5.3, 7.1), Mode("bhv:4", 4.8, 6.2), Mode("silver:16", 11.5, 14.5),
         Mode("bhv:16", 10.7, 13.4), Mode("silver:64", 17.2, 20.7)]

# Each channel's options, and the step in dB that suits the slope of its curves.
CHANNELS = {"flat fading": ("--profile flat", 2), "multipath": ("--profile exponential5", 1),
            "line of sight": ("--profile flat --k-factor 5", 1)}
FULL_RATE = ["vblast", "silver", "golden", "bhv", "srinath-rajan"]
HALF_RATE = ["alamouti", "jafarkhani"]

# Bits per subcarrier after FEC: the FEC, the QAM order of the full-rate codes, and an SNR at which
# most packets are lost. The other codes need that order squared, and packets carry no 256-QAM.
BIT_RATES = {2: ("1/2", 4, 0), 3: ("3/4", 4, 5), 4: ("1/2", 16, 8)}


def table(*cells: str, head: bool = False) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
    if head:
        print("|---|" + "--:|" * (len(cells) - 1))


def decibels(text: str) -> str:
    return f"{float(text):.1f}" if text else "not found"


class Study:
    def __init__(self, folder: Path, packets: int) -> None:
        self.folder, self.packets = folder, packets
        self.sent = 0

    def stbc(self, *arguments: object) -> None:
        command = ["stbc", *map(str, arguments)]
        if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode:
            sys.exit(f"this failed: {' '.join(command)}")

    def link(self, name: str, options: str, *more: object) -> list[Row]:
        """`stbc link` fails if the receiver delivers a wrong packet."""
        path = self.folder / f"{name}.csv"
        self.stbc("link", "--quiet", "--packets", self.packets, "--csv", path, *options.split(),
                  *more)
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file))
        self.sent += sum(int(row["packets"]) for row in rows)
        return rows

    def plot(self, names: list[str], out: str, rate: str) -> None:
        self.stbc("plot", "--in", ",".join(str(self.folder / f"{name}.csv") for name in names),
                  "--out", self.folder / out, "--rate", rate)
        print(f"\nThe figure is {self.folder / out}.")

    def thresholds(self) -> None:
        table("mode", "10 % lost at, dB", "goal", "release 0.1.0", "outage bound", "passes there",
              head=True)
        names = [f"threshold_{mode.code.replace(':', '_')}" for mode in MODES]
        for mode, name in zip(MODES, names):
            rows = self.link(name, f"--code {mode.code} --snr {round(mode.goal_db) - 3}:0.5:40 "
                                   f"--until 0.02 --lost {max(self.packets // 5, 1)} --outage")
            nearest = min(rows, key=lambda row: abs(float(row["per"]) - 0.1))
            threshold = nearest["threshold_db"]
            table(mode.code, f"{float(threshold):.2f}" if threshold else "not found",
                  str(mode.goal_db), str(mode.released_db),
                  decibels(nearest["outage_threshold_db"]), f"{float(nearest['mean_passes']):.1f}")
        self.plot(names, "packet_errors.png", "both")

    def impairments(self) -> None:
        wifi = Path(os.environ.get("STBC_TEST_DATA", ""), "channels", "wifi_802.11n.ci16")
        recorded = ["--burst-file", wifi, "--burst-datatype", "ci16"] if wifi.is_file() else []
        faults: list[tuple[str, str, float, list[object]]] = [
            ("none", "", 0, []),
            ("Doppler of 1e-4 of the sample rate", "--doppler 1e-4", 0, []),
            ("the same, with 4096 bytes", "--doppler 1e-4 --packet-bytes 4096", 0, []),
            ("a tone at −10 dB", "--tone-db -10", 0, []),
            ("a tone at 0 dB, with 3 dB more SNR", "--tone-db 0", 3, []),
            (f"200 samples of {'recorded Wi-Fi' if recorded else 'noise'} at +10 dB",
             "--burst-db 10 --burst-length 200", 0, [*recorded]),
            ("DC at +30 dB", "--rx-dc-db 30", 0, []),
            ("a receive IQ image at −20 dB", "--rx-iq-image-db -20", 0, []),
            ("I and Q swapped", "--iq-swap", 0, [])]
        for n in 24, 40, 64:
            faults.append((f"one receive chain {n} samples late", f"--rx-delay 0,{n}", 0, []))
        modes = MODES[:4]
        table("% lost with", *(f"{m.code} at {m.released_db} dB" for m in modes), head=True)
        for title, options, more_db, more in faults:
            table(title, *(self.percent_lost(f"--code {m.code} --snr {m.released_db + more_db} "
                                             + options, *more) for m in modes))
        dead = self.percent_lost("--code bhv:16 --snr 35 --rx-gain-db 0,-inf")
        print(f"\nWith a dead receive antenna, bhv:16 loses {dead} % at 35 dB.")

    def percent_lost(self, options: str, *more: object) -> str:
        """A point that is far beyond 10 % ends early."""
        [row] = self.link("impairment", f"{options} --lost {max(self.packets // 5, 1)}", *more)
        return f"{100 * float(row['per']):.1f}"

    def codes(self) -> None:
        columns = [*HALF_RATE[:1], *FULL_RATE[:3], "2×2 outage", *HALF_RATE[1:], *FULL_RATE[3:],
                   "4×2 outage"]
        table("10 % lost at, dB", "bits", *columns, head=True)
        drawn = []
        for channel, (options, step) in CHANNELS.items():
            for bits, (fec, qam, first_db) in BIT_RATES.items():
                codes = [f"{code}:{qam}" for code in FULL_RATE]
                codes += [f"{code}:{qam * qam}" for code in HALF_RATE if qam * qam <= 64]
                name = f"{channel.replace(' ', '_')}_{bits}"
                drawn += [name] if bits == 2 else []
                rows = self.link(name, f"{options} --code {','.join(codes)} --fec {fec} --outage "
                                       f"--snr {first_db}:{step}:40 "
                                       f"--until {0.05 if name in drawn else 0.1} "
                                       f"--lost {max(self.packets // 10, 1)}")
                found = {row["code"]: decibels(row["threshold_db"]) for row in rows}
                found |= {f"{row['n_tx']}×2 outage": decibels(row["outage_threshold_db"])
                          for row in rows}
                table(channel, str(bits), *(found.get(column, "") for column in columns))
        self.plot(drawn, "choosing.png", "per")


def main() -> None:
    tables = ["thresholds", "impairments", "codes"]
    parser = argparse.ArgumentParser(prog="./run link", description=__doc__)
    parser.add_argument("folder", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("tables", nargs="*", metavar="TABLE",
                        help=f"{', '.join(tables)} (default: all)")
    parser.add_argument("--packets", type=int, default=1000, help="per point (default 1000)")
    arguments = parser.parse_intermixed_args()
    for name in arguments.tables:
        if name not in tables:
            parser.error(f"unknown table {name!r}; the choices are {', '.join(tables)}")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    study = Study(arguments.folder, arguments.packets)
    for name in arguments.tables or tables:
        getattr(study, name)()
        print()
    print(f"The receiver delivered no wrong packet among the {study.sent} that were sent.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
