# SPDX-License-Identifier: GPL-3.0-or-later
"""A stand-in for gr-uhd's USRP sink. It opens no device, and lists what a real one would mind."""
from collections import namedtuple

import numpy as np
import pmt
from gnuradio import gr

# time is (seconds, fraction) or None; samples is [channel, n].
Burst = namedtuple("Burst", "time samples")


class StandInSink(gr.sync_block):
    """Like the real sink, it reads tags on port 0 only, and ignores tx_sob and tx_eob when it has
    a length tag. A burst must end in `tail` zeros, or the radio's filters would keep its end.

    Several channels start together only at a set time. Without a length tag, the real sink sets
    one as it starts, 0.15 s ahead, and UHD applies that to whatever is sent first. This suits a
    continuous stream, and spoils the first of any bursts."""

    def __init__(self, n_channels, length_tag="", continuous=False, tail=16, rate=1e6):
        super().__init__("stand_in_sink", [np.complex64] * n_channels, None)
        self.length_tag, self.continuous, self.tail, self.rate = length_tag, continuous, tail, rate
        self.chunks, self.tags = [], []

    def work(self, input_items, output_items):
        n = len(input_items[0])
        self.chunks.append(np.array(input_items))
        self.tags += [(tag.offset, str(tag.key), tag.value)
                      for tag in self.get_tags_in_window(0, 0, n)]
        return n

    def verdict(self):
        """The Bursts that would have gone on the air, and the set of rules that were broken."""
        samples = np.concatenate(self.chunks, axis=1)
        faults = set()
        if not np.all(np.abs(samples.view(np.float32)) <= 1):
            faults.add("outside the DAC's range")
        spans = self._spans(samples.shape[1], faults)
        times = self._times({start for start, _ in spans}, faults)
        if times and len(times) != len(spans):
            faults.add("only some bursts are timed")
        if len(samples) > 1 and spans and not self.continuous:
            faults |= self._faults_of_the_start(spans[0][0] in times)
        free_at = 0
        for start, end in spans:
            if np.any(samples[:, max(start, end - self.tail):end]):
                faults.add("no tail")
            if start in times:
                if sum(times[start]) < free_at:
                    faults.add("late burst")
                free_at = sum(times[start]) + (end - start) / self.rate
        return [Burst(times.get(start), samples[:, start:end]) for start, end in spans], faults

    def _faults_of_the_start(self, timed):
        if self.length_tag:
            return set() if timed else {"channels do not start together"}
        return {"first burst may lose its end mark" if timed else "first burst is late"}

    def _values(self, key):
        return sorted(((offset, value) for offset, name, value in self.tags if name == key),
                      key=lambda tag: tag[0])

    def _spans(self, n, faults):
        if self.length_tag:
            spans = self._spans_by_length(faults)
        else:
            starts = [at for at, value in self._values("tx_sob") if pmt.eq(value, pmt.PMT_T)]
            ends = [at + 1 for at, value in self._values("tx_eob") if pmt.eq(value, pmt.PMT_T)]
            if self.continuous:
                if starts or ends:
                    faults.add("burst tag in a continuous stream")
                return [(0, n)]
            if len(starts) != len(ends):
                faults.add("tx_sob and tx_eob do not pair")
            spans = list(zip(starts, ends))
        position = 0
        for start, end in spans:
            if start != position:
                faults.add("samples outside a burst" if start > position else "bursts overlap")
            position = end
        if position != n:
            faults.add("samples outside a burst" if position < n else "underrun")
        return spans

    def _spans_by_length(self, faults):
        spans = []
        for start, value in self._values(self.length_tag):
            if pmt.is_integer(value) and pmt.to_long(value) > 0:
                spans.append((start, start + pmt.to_long(value)))
            else:
                faults.add("length is not a positive integer")
        return spans

    def _times(self, starts, faults):
        times = {}
        for offset, value in self._values("tx_time"):
            if offset not in starts:
                faults.add("tx_time is not on a first sample")
            elif (pmt.is_tuple(value) and pmt.length(value) == 2
                  and pmt.is_uint64(pmt.tuple_ref(value, 0))
                  and pmt.is_real(pmt.tuple_ref(value, 1))):
                times[offset] = pmt.to_python(value)
            else:
                faults.add("tx_time is not (uint64, double)")
        return times
