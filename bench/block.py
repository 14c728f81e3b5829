# SPDX-License-Identifier: GPL-3.0-or-later
"""./run bench block: the decoder block beside its kernel and a copy flowgraph."""
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr, stbc

N_CODEWORDS = 16384
SECONDS = 0.15
ROUNDS = 5
# Code, QAM, SNR in dB, output, and whether the mode is slow enough to want threads.
MODES = [
    ("alamouti", 4, 14, "bytes", False),
    ("silver", 4, 14, "bytes", False),
    ("silver", 16, 22, "bytes", False),
    ("silver", 16, 22, "llr", False),
    ("bhv", 4, 12, "bytes", False),
    ("silver", 64, 30, "llr", True),
    ("bhv", 16, 20, "bytes", True),
    ("bhv", 16, 20, "llr", True),
]


class Link:
    """Received codewords, and the rates in codewords a second at which they can be handled."""

    def __init__(self, code: stbc.Code, snr_db: float, output: str) -> None:
        rng = np.random.default_rng(1)

        def gaussian(*shape: int) -> Any:
            return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)

        self.code, self.output, self.noise_var = code, output, 10 ** (-snr_db / 10)
        X = code.encode(rng.integers(0, 2, (N_CODEWORDS, code.n_bits)))
        self.H = gaussian(N_CODEWORDS, 2, code.n_tx).astype(np.complex64)
        noise = np.sqrt(self.noise_var) * gaussian(N_CODEWORDS, 2, code.n_slots)
        self.Y = (self.H @ X + noise).astype(np.complex64)
        self.ports = [(self.Y[:, r].ravel().tolist(), 1) for r in range(2)]
        self.ports.append((self.H.ravel().tolist(), 2 * code.n_tx))

    def kernel_rate(self, threads: int) -> float:
        decoder = stbc.Decoder(self.code, threads=threads, work_limit=stbc.WORK_AUTO)
        run = decoder.llr if self.output == "llr" else decoder.decode
        clock = time.thread_time if threads == 1 else time.perf_counter
        start = clock()
        while clock() - start < SECONDS:
            run(self.Y, self.H, self.noise_var)
        return float(decoder.codewords / (clock() - start))

    def sources(self, repeat: bool = True) -> list[Any]:
        return [blocks.vector_source_c(items, repeat, vlen) for items, vlen in self.ports]

    def copy_rate(self) -> float:
        top = gr.top_block()
        copies = []
        for source, (_, vlen) in zip(self.sources(), self.ports):
            copy = blocks.copy(8 * vlen)
            top.connect(source, copy, blocks.null_sink(8 * vlen))
            copies.append((copy, vlen))
        values = self.Y[0].size + self.H[0].size
        return rate(top, lambda: float(sum(c.nitems_read(0) * n for c, n in copies) / values))

    def flowgraph(self, threads: int, sink: Any, repeat: bool) -> tuple[Any, Any]:
        top = gr.top_block()
        decoder = stbc.decoder(self.code, format=self.output, noise_var=self.noise_var,
                               threads=threads)
        for port, source in enumerate(self.sources(repeat)):
            top.connect(source, (decoder, port))
        top.connect(decoder, sink)
        return top, decoder

    def block_rate(self, threads: int) -> float:
        sink = blocks.null_sink(4 if self.output == "llr" else 1)
        top, decoder = self.flowgraph(threads, sink, repeat=True)
        return rate(top, decoder.codewords)

    def block_output(self, threads: int) -> Any:
        sink = blocks.vector_sink_f() if self.output == "llr" else blocks.vector_sink_b()
        self.flowgraph(threads, sink, repeat=False)[0].run()
        return sink.data()


def rate(top: Any, count: Callable[[], float]) -> float:
    """By the wall clock, between two moments at which the count moves."""
    def next_step() -> tuple[float, float]:
        before = count()
        while count() == before:
            time.sleep(0.001)
        return count(), time.perf_counter()

    top.start()
    time.sleep(0.03)
    first, start = next_step()
    time.sleep(SECONDS)
    last, end = next_step()
    top.stop()
    top.wait()
    return (last - first) / (end - start)


def main() -> None:
    print(f"Million codewords a second, SIMD level {stbc.decoder().simd()}\n")
    print("| code | QAM | SNR dB | output | kernel | copy | block | share "
          "| two threads (kernel alone) |")
    print("|---|--:|--:|---|--:|--:|--:|--:|--:|")
    for name, qam, snr_db, output, slow in MODES:
        link = Link(stbc.Code(name, qam), snr_db, output)
        measures: list[Callable[[], float]] = [link.copy_rate]
        for threads in range(1, 2 + slow):
            measures += [partial(link.kernel_rate, threads), partial(link.block_rate, threads)]
        rounds = [[measure() / 1e6 for measure in measures] for _ in range(ROUNDS)]
        copy, kernel, block, *threaded = np.max(rounds, axis=0)
        if slow and link.block_output(1) != link.block_output(2):
            raise SystemExit(f"two threads change the output of {name} at {qam}-QAM")
        gain = f"{threaded[1] / block:.2f}× ({threaded[0] / kernel:.2f}×)" if slow else ""
        print(f"| {name} | {qam} | {snr_db} | {output} | {kernel:.3g} | {copy:.3g} | {block:.3g} "
              f"| {100 * block / min(kernel, copy):.0f} % | {gain} |", flush=True)


if __name__ == "__main__":
    main()
