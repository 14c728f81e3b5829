# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks compute, at any chunk size and to the end of a stream."""
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, stbc
from numpy.testing import assert_allclose, assert_array_equal

import reference as ref
from flowgraph import Stream, antennas, run, source

CHUNKS = [1, 7, None]


def random_bytes(n):
    return np.random.default_rng(n).integers(1, 256, n, np.uint8)


def padded(values, multiple):
    return np.pad(values, (0, -len(values) % multiple))


def link(name, qam, snr_db=80, n_rx=2):
    code = stbc.Code(name, qam)
    return [stbc.encoder(code=name, qam=qam),
            stbc.block_fading(code.n_tx, n_rx, block_len=code.n_slots, snr_db=snr_db, seed=1),
            stbc.decoder(code=name, qam=qam, n_rx=n_rx)]


def assert_antennas(streams, codewords):
    assert_allclose([s.items for s in streams], [s.items for s in antennas(codewords)], atol=4e-6)


@pytest.mark.parametrize("name, qam", ref.MODES)
def test_encoder_pads_the_last_codeword(name, qam):
    data, n_bits = random_bytes(103), stbc.Code(name, qam).n_bits
    bits = padded(np.unpackbits(data), n_bits).reshape(-1, n_bits)
    assert_antennas(run([stbc.encoder(name, qam)], [Stream(data)]), ref.encode(bits, name, qam))


@pytest.mark.parametrize("chunk", CHUNKS)
def test_encoder_takes_symbols_and_bits(chunk):
    symbols = ref.gaussian(np.random.default_rng(1), 83)
    assert_antennas(run([stbc.encoder("bhv", 4, format="symbols")], [Stream(symbols)], chunk),
                    ref.spread(padded(symbols, 8).reshape(-1, 8), ref.matrices("bhv", 4)))
    bits = random_bytes(83) & 1
    assert_antennas(run([stbc.encoder("bhv", 4, format="bits")], [Stream(bits)], chunk),
                    ref.encode(padded(bits, 16).reshape(-1, 16), "bhv", 4))


@pytest.mark.parametrize("name, qam", ref.MODES)
def test_link_carries_every_byte(name, qam):
    data = random_bytes(1001)
    out, = run(link(name, qam), [Stream(data)])
    bits = padded(np.unpackbits(data), stbc.Code(name, qam).n_bits)
    assert_array_equal(out.items, np.packbits(bits))


@pytest.mark.parametrize("chunk", CHUNKS)
@pytest.mark.parametrize("name, qam", [("alamouti", 4), ("alamouti", 64), ("bhv", 64)])
def test_short_streams_lose_no_tail(name, qam, chunk):
    for size in range(8):
        data = random_bytes(size)
        out, = run(link(name, qam), [Stream(data)], chunk)
        bits = padded(np.unpackbits(data), stbc.Code(name, qam).n_bits)
        assert_array_equal(out.items, np.packbits(bits))


@pytest.mark.parametrize("name, qam, n_rx", [("alamouti", 64, 1), ("silver", 16, 8), ("bhv", 4, 2)])
def test_noisy_output_does_not_depend_on_chunks(name, qam, n_rx):
    data = random_bytes(3001)
    first, *others = (run(link(name, qam, 5, n_rx), [Stream(data)], chunk)[0].items
                      for chunk in (None, 1, 3, 64, 1001))
    assert np.any(first[:len(data)] != data)
    for other in others:
        assert_array_equal(other, first)


def test_stream_longer_than_the_buffers():
    data = random_bytes(300_000)
    assert_array_equal(run(link("alamouti", 64), [Stream(data)])[0].items, data)


def test_own_code():
    code, data = stbc.Code.family1(0.6, 0.8j, qam=4), random_bytes(50)
    chain = [stbc.encoder(code), stbc.block_fading(snr_db=80), stbc.decoder(code)]
    assert_array_equal(run(chain, [Stream(data)])[0].items, data)


@pytest.mark.parametrize("block_len, chunk", [(1, None), (3, 1), (3, None), (20_000, None)])
def test_fading_applies_the_channel_that_it_reports(block_len, chunk):
    n = 50_000 if block_len > 3 else 500
    x = ref.gaussian(np.random.default_rng(1), 2, n)
    channel = stbc.block_fading(2, 3, block_len, snr_db=np.inf)
    *y, h = run([channel], [Stream(row) for row in x], chunk)
    H = h.items.reshape(-1, 3, 2)
    assert len(H) == -(-n // block_len)
    expected = np.einsum("nrt,tn->rn", np.repeat(H, block_len, axis=0)[:n], x)
    assert_allclose([s.items for s in y], expected, atol=1e-5)


def test_fading_follows_its_seed_with_or_without_the_h_port():
    def received(seed, n_outputs):
        inputs = [Stream(np.ones(5001, complex))] * 2
        return run([stbc.block_fading(seed=seed)], inputs, n_outputs=n_outputs)[1].items

    assert_array_equal(received(1, 2), received(1, 3))
    assert np.all(received(1, 2) != received(2, 2))


def test_snr_changes_while_running():
    top, channel = gr.top_block(), stbc.block_fading(1, 1, 2, snr_db=10)
    power, probe = blocks.complex_to_mag_squared(), blocks.probe_signal_f()
    top.connect(blocks.null_source(8), channel, power, blocks.integrate_ff(100_000), probe)
    top.start()
    try:
        for snr_db in 10, 30:
            channel.set_snr_db(snr_db)
            expected = pytest.approx(100_000 * 10 ** (-snr_db / 10), rel=0.03)
            deadline = time.monotonic() + 30
            while probe.level() != expected:
                assert time.monotonic() < deadline
                time.sleep(0.005)
            assert channel.snr_db() == snr_db
    finally:
        top.stop()
        top.wait()


@pytest.mark.parametrize("method", ["ml", "exhaustive", "zf", "mmse"])
def test_decoder_agrees_with_the_array_api(method):
    _, Y, H = ref.random_link("golden", 4, 301, snr_db=5)
    arrays = stbc.Decoder(stbc.Code("golden", 4), 2, method)
    bits = arrays.decode(Y, H, 0.3)
    for format, expected in [("bytes", np.packbits(bits)), ("bits", bits),
                             ("symbols", arrays.decode_symbols(Y, H, 0.3))]:
        decoder = stbc.decoder("golden", 4, 2, format=format, method=method, noise_var=9)
        decoder.set_noise_var(0.3)
        assert_array_equal(run([decoder], antennas(Y) + [Stream(H)])[0].items, expected.ravel())


def test_decoder_counts_invalid_codewords():
    bits, Y, H = ref.random_link("silver", 4, 100, snr_db=60)
    Y[0, 0, 0], Y[50, 1, 1], H[99] = np.nan, np.inf, 0
    bits[[0, 50, 99]] = 0
    decoder = stbc.decoder("silver", 4, simd="baseline")
    assert_array_equal(run([decoder], antennas(Y) + [Stream(H)])[0].items, np.packbits(bits))
    assert (decoder.codewords(), decoder.invalid(), decoder.simd()) == (100, 3, "baseline")


@pytest.mark.parametrize("chunk", CHUNKS)
@pytest.mark.parametrize("short_port", range(3))
def test_shortest_input_ends_the_decoder(short_port, chunk):
    bits, Y, H = ref.random_link("alamouti", 4, 20, snr_db=60)
    inputs = [source(stream, repeat=True) for stream in antennas(Y) + [Stream(H)]]
    inputs[short_port] = (antennas(Y[:11]) + [Stream(H[:11])])[short_port]
    out, = run([stbc.decoder("alamouti", 4)], inputs, chunk)
    assert_array_equal(out.items, np.packbits(bits[:11]))


def test_decoder_pads_a_partial_codeword():
    _, Y, H = ref.random_link("bhv", 4, 5, snr_db=30)
    inputs = [Stream(stream.items[:-1]) for stream in antennas(Y)] + [Stream(H)]
    Y[-1, :, -1] = 0
    expected = stbc.Decoder(stbc.Code("bhv", 4)).decode(Y, H)
    assert_array_equal(run([stbc.decoder("bhv", 4)], inputs)[0].items, np.packbits(expected))


def test_blocks_serve_a_second_stream():
    chain, data = link("silver", 64), random_bytes(10)
    for _ in range(2):
        out, = run(chain, [Stream(data, [(3, "mark", 1)])])
        assert_array_equal(out.items, padded(data, 3))
        assert out.tags == [(3, "mark", 1)]


@pytest.mark.parametrize("make, message", [
    (lambda: stbc.encoder("bronze"), "bronze.*silver"),
    (lambda: stbc.encoder("silver", 32), "4.*16.*64"),
    (lambda: stbc.encoder(format="words"), "words.*symbols"),
    (lambda: stbc.encoder(stbc.Code("silver", 4), qam=16), "made for 4-QAM"),
    (lambda: stbc.decoder(n_rx=0), "n_rx.*1 to 8"),
    (lambda: stbc.decoder(method="guess"), "guess.*mmse"),
    (lambda: stbc.decoder("bhv", 64, method="exhaustive"), "24"),
    (lambda: stbc.decoder(noise_var=-1), "noise_var"),
    (lambda: stbc.decoder().set_noise_var(np.inf), "noise_var"),
    (lambda: stbc.block_fading(n_tx=-1), "n_tx.*1 to 8"),
    (lambda: stbc.block_fading(block_len=0), "block_len"),
    (lambda: stbc.block_fading().set_snr_db(np.nan), "snr_db"),
])
def test_bad_parameters(make, message):
    with pytest.raises(ValueError, match=message):
        make()
