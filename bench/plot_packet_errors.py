#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the curves of `./run bench per`.

usage: ./run bench per | bench/plot_packet_errors.py IMAGE
"""
import csv
import sys

from matplotlib.figure import Figure


def main(image: str) -> None:
    rows = list(csv.DictReader(line for line in sys.stdin if line.count(",") == 5))
    if not rows:
        sys.exit("standard input has no output of ./run bench per")
    figure = Figure(figsize=(7.5, 4.2), layout="tight")
    axes = figure.subplots()
    for index, mode in enumerate(dict.fromkeys((row["code"], row["qam"]) for row in rows)):
        for who, style in (("receiver", "o-"), ("genie", ".--")):
            points = [(float(row["snr_db"]), int(row[who + "_lost"]) / int(row["packets"]))
                      for row in rows if (row["code"], row["qam"]) == mode]
            axes.semilogy(*zip(*(point for point in points if point[1] > 0)), style,
                          color=f"C{index}", label=f"{mode[0]} {mode[1]}-QAM, {who}")
    axes.set(xlabel="SNR (dB)", ylabel="Packet error rate")
    axes.grid(which="both", alpha=0.3)
    axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(image, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
