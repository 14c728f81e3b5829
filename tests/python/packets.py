# SPDX-License-Identifier: GPL-3.0-or-later
"""Running packet_tx and packet_rx on finite data."""
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

from flowgraph import finish


def payloads(n, length, seed=1):
    """`length` is a number of bytes, or a range of them."""
    rng = np.random.default_rng(seed)
    return [rng.bytes(rng.choice(length) if isinstance(length, range) else length)
            for _ in range(n)]


def as_pmt(value):
    return value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)


def device_time(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def pdu(payload, **metadata):
    meta = pmt.make_dict()
    for key, value in metadata.items():
        meta = pmt.dict_add(meta, pmt.intern(key), as_pmt(value))
    return pmt.cons(meta, pmt.init_u8vector(len(payload), list(payload)))


def post(tx, messages):
    port = pmt.intern("pdus")
    for message in messages:
        tx._post(port, pdu(message) if isinstance(message, bytes) else message)


def post_end(tx):
    """What the scheduler tells a block when the source of its messages ends."""
    tx._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def connect_all(top, before, after):
    for port in range(before.output_signature().min_streams()):
        top.connect((before, port), (after, port))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.002)


class Inbox:
    """Keeps what a message port sends."""

    def __init__(self, top, block, port="pdus"):
        self.store = blocks.message_debug()
        top.msg_connect(block, port, self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def _parts(self, part):
        return [pmt.to_python(part(self.store.get_message(i))) for i in range(len(self))]

    def metadata(self):
        return self._parts(pmt.car)

    def field(self, key):
        key = pmt.intern(key)
        return self._parts(lambda message: pmt.dict_ref(pmt.car(message), key, pmt.PMT_NIL))

    def vectors(self):
        return self._parts(pmt.cdr)

    def payloads(self):
        return [vector.tobytes() for vector in self.vectors()]


def transmit(tx, messages):
    """The samples [n_tx, n] that the messages become."""
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(tx.output_signature().min_streams())]
    for port, sink in enumerate(sinks):
        top.connect((tx, port), sink)
    post(tx, messages)
    post_end(tx)
    finish(top)
    return np.array([sink.data() for sink in sinks], np.complex64)


def feed(top, block, samples, tags=(), repeat=False):
    """Connects sources of samples [ports, n], with tags (offset, key, value) on each."""
    tags = [gr.tag_utils.python_to_tag((offset, pmt.intern(key), as_pmt(value), pmt.PMT_F))
            for offset, key, value in tags]
    for port, stream in enumerate(samples):
        top.connect(blocks.vector_source_c(stream, repeat, 1, tags), (block, port))


def receive(rx, samples, tags=(), chunk=None):
    top = gr.top_block()
    feed(top, rx, samples, tags)
    inbox = Inbox(top, rx)
    finish(top, chunk)
    return inbox
