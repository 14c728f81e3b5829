# SPDX-License-Identifier: GPL-3.0-or-later
"""./run bench channel: the 4x2 emulator beside eight of GNU Radio's fading_model blocks."""
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, channels, gr, stbc

N_TX, N_RX = 4, 2
ROUNDS = 3
SIGNAL = np.exp(2j * np.pi * np.random.default_rng(1).random(8192)).tolist()
EVERYTHING: dict[str, Any] = dict(
    profile="exponential5", k_factor=3, tx_correlation=0.5, rx_correlation=0.5, snr_db=20,
    carrier_offset=0.03, clock_ppm=40, phase_noise=1e-6, tx_delay=[0, 0.5, 1.5, 3],
    tx_drift=[0, 0, 1e-6, 1e-6], rx_iq_image_db=-35, rx_dc_db=-10)
# The label, the Doppler frequency in cycles per sample, and further settings.
MODES: list[tuple[str, float, dict[str, Any]]] = [
    ("flat", 1e-4, {}),
    ("flat", 1e-3, {}),
    ("flat", 1e-2, {}),
    ("flat, with noise", 1e-4, dict(snr_db=20)),
    ("5 taps and the radios' faults", 1e-4, EVERYTHING),
]


def stock(doppler: float, top: Any, sources: list[Any]) -> None:
    """With the block's default of 8 sinusoids. The paths are not even added up."""
    for path in range(N_TX * N_RX):
        top.connect(sources[path % N_TX], channels.fading_model(8, doppler, False, 4, path),
                    blocks.null_sink(8))


def emulator(doppler: float, settings: dict[str, Any], top: Any, sources: list[Any]) -> None:
    channel = stbc.mimo_channel(N_TX, N_RX, doppler=doppler, **settings)
    for t, source in enumerate(sources):
        top.connect(source, (channel, t))
    for r in range(N_RX):
        top.connect((channel, r), blocks.null_sink(8))


def rate(connect: Callable[[Any, list[Any]], None], n: int) -> float:
    """Million samples per antenna and second of CPU time, over all threads of the flowgraph."""
    top = gr.top_block()
    heads = [blocks.head(8, n) for _ in range(N_TX)]
    for head in heads:
        top.connect(blocks.vector_source_c(SIGNAL, True), head)
    connect(top, heads)
    start = time.process_time()
    top.run()
    return n / (time.process_time() - start) / 1e6


def main() -> None:
    print("Million samples per antenna and CPU second, 4×2\n")
    print("| channel | Doppler / sample rate | mimo_channel | 8 flat fading_model | ratio |")
    print("|---|--:|--:|--:|--:|")
    for label, doppler, settings in MODES:
        ours, theirs = np.max([(rate(partial(emulator, doppler, settings), 4_000_000),
                                rate(partial(stock, doppler), 100_000))
                               for _ in range(ROUNDS)], axis=0)
        print(f"| {label} | {doppler:g} | {ours:.3g} | {theirs:.3g} | {ours / theirs:.0f}× |",
              flush=True)


if __name__ == "__main__":
    main()
