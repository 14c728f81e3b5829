# SPDX-License-Identifier: GPL-3.0-or-later
"""Forked processes, pickles and Ctrl-C."""
import copy
import multiprocessing
import pickle
import signal
import threading

import numpy as np
import pytest
from gnuradio import stbc

import reference as ref

FORK = multiprocessing.get_context("fork")
PATIENCE = 60  # seconds, for what would otherwise hang or take hours


def noise(code, n, n_rx=2):
    rng = np.random.default_rng(1)
    return ref.gaussian(rng, n, n_rx, code.n_slots), ref.gaussian(rng, n, n_rx, code.n_tx)


def study(_=None):
    return (stbc.simulate("silver", 16, snr_db=10, codewords=1e5, threads=2),
            stbc.analyze("silver", 16, threads=2),
            stbc.search("family1", 4, n_starts=2, threads=2))


def in_child(work):
    child = FORK.Process(target=work)
    child.start()
    child.join(PATIENCE)
    child.kill()
    assert child.exitcode == 0


def test_a_pool_works_after_the_parent_has():
    expected = study()
    with FORK.Pool(2) as pool:
        assert pool.map_async(study, range(2)).get(PATIENCE) == [expected] * 2


@pytest.mark.parametrize("use", [False, True])
def test_an_inherited_decoder_can_be_used_and_dropped(use):
    code = stbc.Code("silver")
    y, h = noise(code, 2000)
    decoders = [stbc.Decoder(code, threads=3), stbc.decoder(code, threads=3)]
    expected = decoders[0].decode(y, h)

    def work():
        if use:
            np.testing.assert_array_equal(decoders[0].decode(y, h), expected)
            assert decoders[0].codewords == 4000
        decoders.clear()
    in_child(work)
    np.testing.assert_array_equal(decoders[0].decode(y, h), expected)


def test_a_fork_in_the_middle_of_another_thread_s_call():
    code = stbc.Code("silver", 64)
    y, h = noise(code, 20000)
    decoder = stbc.Decoder(code, threads=2)
    expected, done = decoder.decode(y[:99], h[:99]), threading.Event()

    def keep_busy():
        while not done.is_set():
            decoder.decode(y, h)
    thread = threading.Thread(target=keep_busy)
    thread.start()
    try:
        for _ in range(3):
            in_child(lambda: np.testing.assert_equal(decoder.decode(y[:99], h[:99]), expected))
    finally:
        done.set()
        thread.join()


COPIES = [copy.copy, copy.deepcopy, *(lambda value, protocol=protocol: pickle.loads(
    pickle.dumps(value, protocol)) for protocol in (0, 2, pickle.HIGHEST_PROTOCOL))]


@pytest.mark.parametrize("again", COPIES, ids=range(len(COPIES)))
def test_codes_and_decoders_are_copied_exactly(again, tmp_path):
    stbc.Code("golden").save(tmp_path / "mine.txt")
    random = ref.gaussian(np.random.default_rng(4), 6, 2, 3)
    codes = [stbc.Code("bhv", 4), stbc.Code(tmp_path / "mine.txt"), stbc.Code.family1(0.6, 0.8j),
             stbc.Code.from_matrices(random, 2), stbc.Code.from_matrices(random * 1e-7, 64)]
    (tmp_path / "mine.txt").unlink()
    assert len(set(codes)) == len(codes)
    for code in codes:
        twin = again(code)
        assert twin == code and hash(twin) == hash(code) and twin != code.name
        assert (twin.name, twin.qam, twin.groups) == (code.name, code.qam, code.groups)
        np.testing.assert_array_equal(twin.matrices, code.matrices)

        y, h = noise(code, 50, 3)
        decoder = stbc.Decoder(code, 3, threads=2, work_limit=300)
        expected = decoder.llr(y, h, 0.5)
        other = again(decoder)
        assert (repr(other), other.threads, other.unproven) == (repr(decoder), 2, decoder.unproven)
        np.testing.assert_array_equal(other.llr(y, h, 0.5), expected)
        assert (decoder.codewords, other.codewords) == (50, 100)


def test_a_copied_built_in_code_is_still_known_to_receivers():
    samples = stbc.modulate([b"hello"], pickle.loads(pickle.dumps(stbc.Code("golden", 4))))
    packet, = pickle.loads(pickle.dumps(stbc.demodulate(samples)))
    assert (packet.payload, packet.code) == (b"hello", "golden")


class Interrupted(Exception):
    pass


def interrupt(call, handler=None):
    """The signal comes once the call has used some time of the processor, so it is well inside."""
    def raise_it(*_):
        raise Interrupted

    def work():
        signal.signal(signal.SIGVTALRM, handler or raise_it)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        call()
    in_child(work)


def raises(kind, call):
    def checked():
        with pytest.raises(kind):
            call()
    return checked


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name, qam, method, n", [
    ("bhv", 256, "ml", 10 ** 5), ("silver", 64, "exhaustive", 10 ** 5), ("wide", 256, "ml", 1)])
def test_a_signal_ends_hours_of_decoding(name, qam, method, n, threads):
    wide = stbc.Code.from_matrices(ref.gaussian(np.random.default_rng(5), 32, 4, 4), qam)
    code = wide if name == "wide" else stbc.Code(name, qam)
    y, h = noise(code, n, 1)
    decoder = stbc.Decoder(code, 1, method, threads=threads)

    def then_again(call):
        raises(Interrupted, call)()
        assert decoder.codewords < n
        assert not decoder.decode(y[:1], h[:1] * 0, return_valid=True)[1]
    interrupt(lambda: then_again(lambda: decoder.llr(y, h, 1.0)))
    interrupt(lambda: then_again(lambda: decoder.decode(y, h)))


def test_a_decoder_is_exact_after_a_signal():
    code = stbc.Code("bhv", 16)
    y, h = noise(code, 10 ** 5)
    decoder = stbc.Decoder(code)

    def work():
        raises(Interrupted, lambda: decoder.llr(y * 3, h, 9.0))()
        np.testing.assert_array_equal(decoder.llr(y[:40], h[:40], 0.1),
                                      stbc.Decoder(code).llr(y[:40], h[:40], 0.1))
    interrupt(work)


@pytest.mark.parametrize("shape", [(8, 2, 2), (32, 8, 8)])
def test_a_signal_ends_hours_of_analysis(shape):
    code = stbc.Code.from_matrices(ref.gaussian(np.random.default_rng(6), *shape), 256)
    interrupt(raises(Interrupted, lambda: stbc.analyze(code, max_differences=1e13)))


def test_a_signal_ends_one_long_codeword_of_a_simulation():
    code = stbc.Code.from_matrices(ref.gaussian(np.random.default_rng(5), 32, 4, 4), 256)
    interrupt(raises(Interrupted, lambda: stbc.simulate(code, snr_db=0, n_rx=1)))


def test_a_handler_cannot_use_the_decoder_that_it_interrupts():
    code = stbc.Code("silver", 64)
    decoder = stbc.Decoder(code, 2, "exhaustive")
    y, h = noise(code, 10 ** 4)
    interrupt(raises(RuntimeError, lambda: decoder.decode(y, h)), lambda *_: decoder.codewords)
