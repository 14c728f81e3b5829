# SPDX-License-Identifier: GPL-3.0-or-later
"""Running blocks on finite data."""
import threading
from collections import namedtuple

import numpy as np
import pmt
from gnuradio import blocks, gr

# Tags are (offset, key, value).
Stream = namedtuple("Stream", "items tags", defaults=[()])


def source(stream, repeat=False):
    items = np.asarray(stream.items)
    tags = [gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))
            for offset, key, value in stream.tags]
    make = {"uint8": blocks.vector_source_b, "float32": blocks.vector_source_f}.get(
        items.dtype.name, blocks.vector_source_c)
    return make(items.ravel().tolist(), repeat, int(np.prod(items.shape[1:])), tags)


def finish(top, chunk=None):
    """Runs to the end, and fails rather than hang."""
    stalled = []
    watchdog = threading.Timer(60, lambda: (stalled.append(True), top.stop()))
    watchdog.start()
    top.start(chunk or 100_000_000)
    top.wait()
    watchdog.cancel()
    assert not stalled, "the flowgraph did not end"


def run(chain, inputs, chunk=None, n_outputs=None):
    """Feeds Streams or source blocks to blocks in series, and returns the last one's Streams."""
    top = gr.top_block()
    sources = [source(given) if isinstance(given, Stream) else given for given in inputs]
    for port, block in enumerate(sources):
        top.connect(block, (chain[0], port))
    for before, after in zip(chain, chain[1:]):
        for port in range(after.input_signature().min_streams()):
            top.connect((before, port), (after, port))
    signature = chain[-1].output_signature()
    sizes = [signature.sizeof_stream_item(p) for p in range(n_outputs or signature.max_streams())]
    kinds = {1: (blocks.vector_sink_b, np.uint8), 4: (blocks.vector_sink_f, np.float32)}
    sinks = [kinds[n][0]() if n in kinds else blocks.vector_sink_c(n // 8) for n in sizes]
    for port, sink in enumerate(sinks):
        top.connect((chain[-1], port), sink)
    finish(top, chunk)
    return [Stream(np.array(sink.data(), kinds[size][1] if size in kinds else np.complex64),
                   [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()])
            for sink, size in zip(sinks, sizes)]


def received(Y, H):
    """The Streams of a decoder's inputs."""
    return antennas(Y) + [Stream(H)]


def antennas(codewords):
    """[n, antennas, T] as one Stream per antenna."""
    return [Stream(codewords[:, row].ravel()) for row in range(codewords.shape[1])]
