# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses gnuradio.stbc and checks what it gives. Run it in a copy of ../files."""
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, stbc
from numpy.testing import assert_allclose, assert_array_equal

rng = np.random.default_rng(1)


def gaussian(*shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def codes():
    assert stbc.version() == stbc.__version__ and "plain" in stbc.simd_levels()
    assert {"silver", "bhv"} <= set(stbc.code_names())
    code = stbc.Code("silver", qam=16)
    assert (code.name, code.qam, code.n_tx, code.n_slots) == ("silver", 16, 2, 2)
    assert (code.n_symbols, code.n_bits, code.ml_exponent, len(code.groups)) == (4, 16, 2, 4)
    code.save("saved.txt", comment="Silver", overwrite=True)
    for same in stbc.Code("saved.txt"), stbc.Code.from_matrices(matrices=3 * code.matrices, qam=16):
        assert_allclose(same.matrices, code.matrices, atol=1e-12)
    assert_allclose(stbc.Code.family1(phi1=0.6, phi2=0.8j).matrices,
                    stbc.Code("own2.npy").matrices, atol=1e-12)
    assert_allclose(stbc.Code.bhv_from_phases(N=7, n=[0, 1, 3, 5]).matrices,
                    stbc.Code("own4.txt").matrices, atol=1e-12)
    assert stbc.Code.family2(alpha12=1, beta12=1, alpha34=0.6 + 0.8j, beta34=1j).n_tx == 2
    assert stbc.Code.bhv_from_unitary(U=np.eye(4), qam=4).n_bits == 16
    assert stbc.companion.n_tx("own4.npy") == 4 and stbc.companion.check("own4.npy") is False
    try:
        stbc.Code("silver", qam=5)
    except ValueError:
        return
    raise AssertionError("5-QAM was accepted")


def arrays():
    code = stbc.Code("silver", 16)
    bits = rng.integers(0, 2, (50, 16), dtype=np.uint8)
    X, H = code.encode(bits, simd="plain"), gaussian(50, 3, 2)
    Y = H @ X
    for method in "exhaustive", "zf", "mmse", "ml":
        decoder = stbc.Decoder(code, n_rx=3, method=method, simd="auto", threads=2,
                               work_limit=stbc.WORK_UNLIMITED)
        assert_array_equal(decoder.decode(Y=Y, H=H, noise_var=1e-6), bits)
    assert (decoder.codewords, decoder.invalid, decoder.unproven) == (50, 0, 0)
    assert (decoder.n_rx, decoder.method, decoder.threads, decoder.work_limit) == (3, "ml", 2, 0)
    assert decoder.code.name == "silver" and decoder.simd in stbc.simd_levels()
    decoder.reset_counts()
    assert decoder.hypotheses == decoder.llr_work_limit == 0
    symbols, valid = decoder.decode_symbols(Y, H, return_valid=True)
    assert valid.all()
    assert_allclose(code.encode_symbols(symbols), X, atol=1e-5)
    assert_allclose(decoder.llr(Y, H, 1e-6, clip=4, scale=0.5), 4.0 * bits - 2)
    Y[1, 0, 0] = np.nan
    outcomes = decoder.decode(Y, H, return_outcomes=True)[1]
    assert list(outcomes[:2]) == [stbc.DECODED, stbc.INVALID]
    assert stbc.Decoder(stbc.Code("bhv"), work_limit=stbc.WORK_AUTO).work_limit > 0


def emulator():
    settings = dict(
        sample_rate=1e6, snr_db=20, signal_power=0.5, gain_db=-3, doppler=10, k_factor=2,
        los_doppler=0.5, los_tx_angle=0.25, los_rx_angle=0.5, tx_correlation=0.25, rx_correlation=0.5,
        replay_period=100, replay_interpolate=True, carrier_offset=50, clock_ppm=2, phase_noise=1,
        phase_wander=0.5, tx_iq_image_db=-40, rx_iq_image_db=-41, tx_leakage_db=-42, rx_dc_db=-43,
        fading="rayleigh", profile=([0, 1.5], [0, -3]),
        **{f"{side}_{name}": [0, 0.5] for side in ("tx", "rx")
           for name in ("delay", "gain_db", "phase", "drift")})
    for kind in stbc.MimoChannel, stbc.mimo_channel:
        made, configured, one_by_one = kind(2, 2, seed=3, **settings), kind(), kind()
        configured.configure(**settings)
        for name, value in settings.items():
            getattr(one_by_one, "set_" + name)(value)
            for channel in made, configured, one_by_one:
                assert getattr(channel, name)() == value, name

    taps = gaussian(2, 2, 2, 1)
    np.save("taps.npy", taps)
    channel = stbc.MimoChannel(n_tx=2, n_rx=2, replay="taps.npy", simd="plain", snr_db=None)
    x = gaussian(2, 100)
    assert_allclose(channel.run(x, flush=True)[:, :100], taps[0, ..., 0] @ x, atol=1e-4)
    channel.set_replay(taps)
    channel.redraw()
    assert_allclose(channel.taps()[0], taps[1], atol=1e-5)
    assert_allclose(channel.response([0])[0], taps[1, ..., 0], atol=1e-5)
    assert channel.noise_var() == 0
    fit = stbc.taps_from_response(np.ones((1, 52, 2, 2)), tones=None, fft_size=64, n_taps=8,
                                  normalise=False)
    assert fit.taps.shape == (1, 2, 2, 8) and fit.delays.shape == (1,)


def study():
    analysis = stbc.analyze("silver", qam=4, n_rx=2, snr_db=[10], n_lines=2, max_differences=1e6,
                            threads=1)
    assert analysis.exhaustive and analysis.min_rank == 2 and analysis.min_det_count == 432
    assert_allclose(analysis.spectrum[2], [(16 / 7, 432), (4, 208)])
    assert_allclose(analysis.union_bound[10], 0.244973382103)
    best = stbc.search("family1", qam=4, n_starts=20, seed=1, n_rx=2, snr_db=12, threads=1,
                       progress=lambda done: None)
    assert_allclose(best.analysis.min_det, 16 / 7, rtol=1e-3)
    assert best.code.n_tx == 2 and len(best.coefficients) == 2
    point, = stbc.simulate("silver", qam=4, snr_db=[6], errors=None, codewords=3000, seed=1, n_rx=2,
                           method="ml", work_limit=0, k_factor=0, tx_correlation=0,
                           rx_correlation=0, estimation_error=0, threads=1, progress=None)
    assert point.codewords == 3000 and 0.28 < point.cer < 0.36 and point.ber_low < point.ber_high
    assert_allclose(stbc.outage_probability([10], 1, 1, 1, tx_correlation=0, rx_correlation=0),
                    1 - np.exp(-0.1), rtol=0.05)


def codeword_blocks():
    data = list(rng.bytes(400))
    graph, source, sink = gr.top_block(), blocks.vector_source_b(data), blocks.vector_sink_b()
    encoder = stbc.encoder("silver", 16, format="bytes", length_tag="packet_len", simd="auto")
    channel = stbc.block_fading(n_tx=2, n_rx=2, block_len=2, snr_db=0, seed=1)
    channel.set_snr_db(70)
    decoder = stbc.decoder("silver", 16, 2, format="bytes", method="ml", noise_var=0.1, llr_clip=9,
                           llr_scale=2, length_tag="packet_len", simd="plain", threads=1,
                           work_limit=0)
    meter = stbc.ber_meter(window=100, span=1)
    graph.connect(source, encoder)
    for port in range(2):
        graph.connect((encoder, port), (channel, port), (decoder, port))
    graph.connect((channel, 2), (decoder, 2))
    graph.connect(source, (meter, 0))
    graph.connect(decoder, (meter, 1))
    graph.connect(decoder, sink)
    graph.connect(meter, blocks.null_sink(gr.sizeof_float))
    graph.run()
    assert list(sink.data()) == data and channel.snr_db() == 70
    assert (meter.errors(), meter.total(), meter.rate()) == (0, 3200, 0)
    assert (decoder.codewords(), decoder.invalid(), decoder.unproven()) == (200, 0, 0)
    decoder.set_noise_var(0.5)
    decoder.set_llr_clip(8)
    decoder.set_llr_scale(4)
    assert (decoder.noise_var(), decoder.llr_clip(), decoder.llr_scale()) == (0.5, 8, 4)
    assert (decoder.simd(), decoder.work_limit()) == ("plain", 0)


def packet_blocks():
    tx = stbc.packet_tx("silver", 16, "1/2", n_tx=2, fft_size=128, amplitude=0.3, continuous=True,
                        length_tag="", lead=64, tail=256, max_queue=10)
    tx.set_mode(code="golden", qam=4, fec="3/4")
    assert tx.mode() == ("golden", 4, "3/4")
    channel = stbc.mimo_channel(2, 2, h_period=1, length_tag="packet_len", burst_gap=0,
                                burst_redraw=False, fading="orthogonal", snr_db=30,
                                signal_power=0.09, sample_rate=1e6, carrier_offset=1000)
    rx = stbc.packet_rx(2, fft_size=128, sample_rate=1e6, custom_code=None, work_limit=0,
                        max_symbols=16)
    graph, store = gr.top_block(), blocks.message_debug()
    for port in range(2):
        graph.connect((tx, port), (channel, port), (rx, port))
    graph.msg_connect(rx, "pdus", store, "store")
    tx.to_basic_block()._post(pmt.intern("pdus"),
                              pmt.cons(pmt.make_dict(), pmt.init_u8vector(3, [1, 2, 3])))
    graph.start()
    deadline = time.monotonic() + 60
    while not store.num_messages() and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    metadata, payload = pmt.to_python(store.get_message(0))
    assert set(metadata) >= {"sequence", "last", "n_tx", "n_rx", "intact", "snr_db", "clock_offset",
                             "carrier_offset", "unproven", "offset"}
    assert abs(metadata["carrier_offset_hz"] - 1000) < 200
    assert list(payload) == [1, 2, 3]
    assert (metadata["code"], metadata["qam"], metadata["fec"]) == ("golden", 4, "3/4")
    assert (tx.packets(), tx.queued(), tx.dropped(), rx.packets()) == (1, 0, 0, 1)
    assert abs(rx.snr_db() - 30) < 5 and rx.counters()["packets"] == 1
    assert abs(rx.carrier_offset() - 0.128) < 0.03
    assert set(rx.counters()) >= {"detections", "bad_headers", "bad_payloads", "unsupported",
                                  "truncated", "unproven", "missing", "gaps"}


for part in codes, arrays, emulator, study, codeword_blocks, packet_blocks:
    part()
print("passed")
