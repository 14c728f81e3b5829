# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs packet_tx, mimo_channel and packet_rx for long, while another thread changes their settings.

usage: soak.py [SAMPLES]     per antenna; 1e9 by default

It fails on a corrupt or repeated PDU, a stall, growing memory, or the loss of over half the
packets. Some are lost by design: to deep fades, and to changes of the channel within a packet.
"""
import os
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr, stbc

MODES = [("alamouti", 4), ("alamouti", 16), ("alamouti", 64), ("vblast", 4), ("vblast", 16),
         ("silver", 4), ("silver", 16), ("golden", 4), ("bhv", 4)]
PACKETS_PER_CHANGE = 10
MAX_WAITING = 32  # PDUs ahead of the transmitter
STALL_SECONDS = 60
WARM_UP = 0.25  # the share of the run in which buffers fill and each mode gets its decoder
MAX_GROWTH_MIB = 4
POOL = random.Random(1).randbytes(1 << 16)


def payload(sequence: int) -> bytes:
    start = sequence * 7919 % (len(POOL) - 4096)
    return POOL[start:start + 1 + sequence * 2731 % 4096]


def resident_mib() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


@dataclass
class Outcome:
    samples: int = 0
    sent: int = 0
    received: int = 0
    corrupt: int = 0
    latest: int = -1  # sequence number
    changes: int = 0
    longest_pause: float = 0  # seconds without a PDU
    memory: list[float] = field(default_factory=list)  # MiB after the warm-up, and the peak since

    def count(self, sequence: int, data: bytes) -> None:
        self.received += 1
        self.corrupt += sequence <= self.latest or data != payload(sequence)
        self.latest = sequence

    def faults(self) -> list[str]:
        growth = self.memory[1] - self.memory[0] if self.memory else 0
        checks = {"corrupt PDUs": self.corrupt > 0,
                  "a stall": self.longest_pause > STALL_SECONDS,
                  "growing memory": growth > MAX_GROWTH_MIB,
                  "over half the packets lost": 2 * self.received <= self.sent}
        return [name for name, failed in checks.items() if failed]


class Link:
    def __init__(self) -> None:
        self.outcome = Outcome()
        self.tx = stbc.packet_tx("alamouti", 4, n_tx=4)
        self.channel = stbc.mimo_channel(4, 2, sample_rate=10e6, signal_power=0.09, snr_db=30)
        self.rx = stbc.packet_rx(2)
        self.sink = gr.basic_block("check", None, None)
        self.sink.check = self.check  # GNU Radio looks a handler up on its block, by name
        self.sink.message_port_register_in(pmt.intern("pdus"))
        self.sink.set_msg_handler(pmt.intern("pdus"), self.sink.check)
        self.top = gr.top_block()
        for port in range(4):
            self.top.connect((self.tx, port), (self.channel, port))
        for port in range(2):
            self.top.connect((self.channel, port), (self.rx, port))
        self.top.msg_connect(self.rx, "pdus", self.sink, "pdus")

    def check(self, pdu: Any) -> None:
        sequence = pmt.to_python(pmt.dict_ref(pmt.car(pdu), pmt.intern("sequence"), pmt.PMT_NIL))
        self.outcome.count(sequence, bytes(pmt.u8vector_elements(pmt.cdr(pdu))))

    def keep_changing(self, done: threading.Event) -> None:
        rng = random.Random(2)
        while not done.wait(0.005):
            if self.tx.packets() < PACKETS_PER_CHANGE * self.outcome.changes:
                continue
            self.tx.set_mode(*MODES[self.outcome.changes % len(MODES)],
                             rng.choice(["none", "1/2", "3/4"]))
            self.channel.configure(
                snr_db=rng.uniform(28, 40), doppler=rng.choice([0, 0, 5]),
                k_factor=rng.uniform(0, 1), tx_correlation=rng.uniform(0, 0.5),
                carrier_offset=rng.choice([0, rng.uniform(-1e5, 1e5)]),
                clock_ppm=rng.uniform(-20, 20) if rng.random() < 0.05 else 0,
                profile="two_ray" if rng.random() < 0.1 else "flat")
            self.channel.redraw()
            self.outcome.changes += 1

    def feed(self, n_samples: float) -> None:
        outcome, port = self.outcome, pmt.intern("pdus")
        posted, received, last_pdu = 0, 0, time.monotonic()
        while outcome.samples < n_samples and outcome.longest_pause <= STALL_SECONDS:
            while posted < self.tx.packets() + MAX_WAITING:
                data = list(payload(posted))
                self.tx._post(port, pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), data)))
                posted += 1
            time.sleep(0.01)
            outcome.samples, outcome.sent = self.rx.nitems_read(0), self.tx.packets()
            outcome.longest_pause = max(outcome.longest_pause, time.monotonic() - last_pdu)
            if outcome.received > received:
                received, last_pdu = outcome.received, time.monotonic()
            if outcome.samples >= WARM_UP * n_samples:
                now = resident_mib()
                first, peak = outcome.memory or (now, now)
                outcome.memory = [first, max(peak, now)]


def main(n_samples: float) -> int:
    link, done = Link(), threading.Event()
    link.top.start()
    with ThreadPoolExecutor(1) as pool:
        changer = pool.submit(link.keep_changing, done)
        try:
            link.feed(n_samples)
        finally:
            done.set()
            link.top.stop()
    changer.result()
    o = link.outcome
    print(f"{o.samples} samples, {o.changes} changes, {time.process_time():.0f} s of CPU\n"
          f"{o.sent} packets sent, {o.received} received, {o.corrupt} corrupt\n"
          f"longest pause {o.longest_pause:.2f} s\n"
          f"memory after the warm-up, and its peak: {', '.join(f'{m:.1f} MiB' for m in o.memory)}")
    if o.faults():
        print(f"FAILED: {', '.join(o.faults())}", flush=True)
        os._exit(1)  # a stalled flowgraph would never be joined
    link.top.wait()
    print("passed")
    return 0


if __name__ == "__main__":
    try:
        (samples,) = map(float, sys.argv[1:] or ["1e9"])
    except ValueError:
        sys.exit(__doc__)
    sys.exit(main(samples))
