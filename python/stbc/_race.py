# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit error curves that grow in short steps of the library's simulator, for a live display."""
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio import blocks, gr

from ._native import Code, Decoder, block_fading, encoder
from .study import simulate

LOWEST_BER = 1e-6
ENOUGH_ERRORS = 200  # wrong codewords that finish a point
FEWEST_ERRORS = 5  # and those without which it is too uncertain to show
_MOST_BITS = 50 / LOWEST_BER
_STEP_SECONDS = 0.03


@dataclass
class Point:
    ebn0_db: float
    codewords: int = 0
    errors: int = 0
    bit_errors: int = 0
    seconds: float = 0


class Curve:
    """One code with one decoder, in Rayleigh fading that is new for each codeword."""

    def __init__(self, code: Code, n_rx: int, method: str, ebn0_db: Sequence[float]) -> None:
        self.code, self._n_rx, self._method = code, n_rx, method
        self.bits_per_slot = code.n_bits / code.n_slots
        self.points = [Point(value) for value in sorted(set(ebn0_db))]
        self.speed: float | None = None  # the decoder's, in bits a second
        self.seconds = 0.0
        self._steps = 0

    def _snr_db(self, ebn0_db: float) -> float:
        return ebn0_db + 10 * math.log10(self.bits_per_slot)

    def rates(self) -> dict[float, float]:
        """The bit error rate by Eb/N0."""
        return {point.ebn0_db: point.bit_errors / (point.codewords * self.code.n_bits)
                for point in self.points if point.errors >= FEWEST_ERRORS}

    def next_point(self) -> Point | None:
        """The open point that has had the least time. The curve ends at the first without a rate,
        or below LOWEST_BER."""
        candidates = []
        for point in self.points:
            bits = point.codewords * self.code.n_bits
            if point.errors < ENOUGH_ERRORS and bits < _MOST_BITS:
                candidates.append(point)
            if point.errors < FEWEST_ERRORS or point.bit_errors < LOWEST_BER * bits:
                break
        return min(candidates, key=lambda point: point.seconds) if candidates else None

    def advance(self, point: Point) -> None:
        """Adds codewords of a new seed: as many again, up to what fits in a step."""
        fit = _STEP_SECONDS * point.codewords / point.seconds if point.seconds else 0
        self._steps += 1
        start = time.perf_counter()
        found, = simulate(self.code, snr_db=self._snr_db(point.ebn0_db), n_rx=self._n_rx,
                          method=self._method, seed=self._steps, threads=1,
                          codewords=max(64, int(min(4 * point.codewords, fit))))
        seconds = time.perf_counter() - start
        point.codewords += found.codewords  # first, since another thread divides by it
        point.bit_errors += found.bit_errors
        point.errors += found.errors
        point.seconds += seconds
        self.seconds += seconds

    def time_decoder(self, ebn0_db: float) -> None:
        """Sets `speed`: the decoder alone, by this thread's CPU time, at the best of a few runs."""
        code, n, snr_db = self.code, 8192, self._snr_db(ebn0_db)
        bits = np.random.default_rng(1).integers(0, 2, n * code.n_bits).tolist()
        source, transmitter = blocks.vector_source_b(bits), encoder(code, format="bits")
        channel = block_fading(code.n_tx, self._n_rx, code.n_slots, snr_db)
        sinks = [blocks.vector_sink_c(size) for size in [1] * self._n_rx + [self._n_rx * code.n_tx]]
        top = gr.top_block()
        top.connect(source, transmitter)
        for port in range(code.n_tx):
            top.connect((transmitter, port), (channel, port))
        for port, sink in enumerate(sinks):
            top.connect((channel, port), sink)
        top.start()
        top.wait()
        *antennas, gains = (np.array(sink.data(), np.complex64) for sink in sinks)
        Y = np.stack([antenna.reshape(n, code.n_slots) for antenna in antennas], axis=1)
        H = gains.reshape(n, self._n_rx, code.n_tx)

        decoder = Decoder(code, n_rx=self._n_rx, method=self._method)
        best = 0.0
        for count in 64, 1024, n, n, n:
            start = time.thread_time()
            decoder.decode(Y[:count], H[:count], noise_var=10 ** (-snr_db / 10))
            seconds = max(time.thread_time() - start, 1e-9)
            # A few codewords may all be easy ones, so a larger count replaces a smaller.
            best = max(best, n / seconds) if count == n else 0
            if seconds > _STEP_SECONDS:
                break
        self.speed = code.n_bits * max(best, count / seconds)
