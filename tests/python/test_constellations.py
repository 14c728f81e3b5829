# SPDX-License-Identifier: GPL-3.0-or-later
"""BPSK, 256-QAM and `siso` against the textbook, and symbols from GNU Radio's own modulators."""
import math
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from gnuradio import digital, stbc
from numpy.testing import assert_allclose, assert_array_equal

import command
import reference as ref
from flowgraph import Stream, run


def faded_q(snr, branches):
    """The mean of Q(sqrt(2 g)), where g sums Rayleigh branches whose mean is `snr` each."""
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p ** branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k
                               for k in range(branches))


def gray_qam_ber(snr, qam, branches):
    """Sums, over each level sent and each threshold, the bits that crossing it costs."""
    side = math.isqrt(qam)
    gray = [level ^ level >> 1 for level in range(side)]
    total = 0
    for sent in range(side):
        wrong = [bin(gray[sent] ^ label).count("1") for label in gray]
        for above in range(sent + 1, side):  # the thresholds below cost as much, by symmetry
            tail = faded_q(snr * 1.5 / (qam - 1) * (2 * (above - sent) - 1) ** 2, branches)
            total += 2 * (wrong[above] - wrong[above - 1]) * tail
    return total / side / math.log2(side)


def test_the_closed_form_has_the_textbook_values():
    assert (f"{faded_q(5, 2):.2e}", f"{faded_q(10, 1):.2e}") == ("5.53e-03", "2.33e-02")


@pytest.mark.parametrize("name, qam, n_rx, snr_db", [
    ("alamouti", 2, 1, 10), ("siso", 2, 1, 10), ("siso", 2, 2, 5), ("siso", 2, 4, 0),
    ("alamouti", 2, 2, 3), ("siso", 16, 3, 10), ("siso", 256, 1, 30), ("alamouti", 256, 2, 25)])
def test_bit_error_rates_are_those_of_maximum_ratio_combining(name, qam, n_rx, snr_db):
    row, = command.simulate(f"--code {name} --qam {qam} --n-rx {n_rx} --snr {snr_db} "
                            "--errors 20000")
    snr, branches = 10 ** (snr_db / 10) / row["n_tx"], n_rx * int(row["n_tx"])
    expected = faded_q(snr, branches) if qam == 2 else gray_qam_ber(snr, qam, branches)
    assert (row["qam"], row["bits_per_slot"]) == (qam, math.log2(qam))
    assert row["ber"] == pytest.approx(expected, abs=row["ber_high"] - row["ber_low"])  # 4 sigma
    assert row["ber"] == pytest.approx(expected, rel=0.04)


def test_a_saved_simulation_of_single_bits_goes_on_where_it_stopped(tmp_path):
    options = "--code siso --qam 2 --n-rx 1 --snr 3 --errors 1e9 --codewords"
    command.output(f"sim {options} 1008 --resume {tmp_path}/run")
    assert "siso, BPSK" in (tmp_path / "run").read_text()
    assert (command.simulate(f"{options} 5000 --resume {tmp_path}/run")
            == command.simulate(f"{options} 5000"))


@pytest.mark.parametrize("kappa", [1, 3, 5])
def test_bpsk_takes_only_the_real_coordinates_of_a_users_code(kappa, tmp_path):
    rng = np.random.default_rng(kappa)
    B = ref.gaussian(rng, 2 * kappa, 3, 2)
    B[1::2] *= kappa - 1  # zero, or far stronger than the others
    stbc.Code.from_matrices(B, 2).save(tmp_path / "code.txt")
    code = stbc.Code(tmp_path / "code.txt", 2)
    B *= np.sqrt(2 / np.sum(abs(B[::2]) ** 2))
    assert_allclose(code.matrices, B, atol=1e-12)
    assert all(k % 2 == 0 for group in code.groups for k in group)

    bits = rng.integers(0, 2, (99, kappa))
    X, H = code.encode(bits), ref.gaussian(rng, 99, 2, 3)
    assert_allclose(X, ref.spread(2.0 * bits - 1, B), atol=1e-6)
    Y = H @ X + ref.gaussian(rng, 99, 2, 2)
    assert_allclose(stbc.Decoder(code).llr(Y, H, 1, clip=np.inf), ref.max_log(Y, H, B, 2, 1),
                    atol=2e-3)


@pytest.mark.parametrize("method, ridge", [("zf", 0), ("mmse", 0.5)])
def test_linear_methods_know_that_bpsk_is_real(method, ridge):
    """Real symbols of variance 1 in noise of N0 / 2, which is the ridge. So one antenna will do."""
    _, Y, H = ref.random_link("golden", 2, 500, snr_db=0, n_rx=1)
    parts = ref.linear_estimate(Y, H, ref.matrices("golden", 2)[::2], ridge).view(float)
    decided = stbc.Decoder(stbc.Code("golden", 2), 1, method).decode_symbols(Y, H, noise_var=1)
    clear = abs(parts) > 1e-2
    assert_array_equal(decided[clear], np.sign(parts[clear]))


@pytest.mark.parametrize("qam, name", [(2, "BPSK"), (256, "256-QAM")])
def test_the_modem_says_what_it_does_not_carry(qam, name, tmp_path):
    message = f"does not carry {name}; .* 4, 16, 64"
    tx = stbc.packet_tx("silver", 4)
    for attempt in (lambda: stbc.packet_tx("silver", qam), lambda: tx.set_mode(qam=qam),
                    lambda: stbc.packet_rx(custom_code=stbc.Code("silver", qam))):
        with pytest.raises(ValueError, match=message):
            attempt()
    assert tx.mode()[1] == 4
    result = command.run(f"tx --code silver --qam {qam} --in {__file__} --out {tmp_path}/air")
    assert result.returncode == 2 and re.search(message, result.stderr)
    assert not list(tmp_path.iterdir())


def symbols_of(constellation):
    return np.random.default_rng(1).choice(constellation.points(), (500, 4))


@pytest.mark.parametrize("constellation, qam, advice", [
    (digital.constellation_bpsk(), 2, None),
    (digital.constellation_16qam(), 16, None),
    (digital.qam_constellation(4), 4, None),
    (digital.constellation_bpsk(), 4, "qam=2$"),
    (digital.constellation_16qam(), 64, "qam=16$"),
    (digital.constellation_qpsk(), 4, "qam=4 once multiplied by 0.5$"),
    (digital.constellation_dqpsk(), 16, "qam=4 once multiplied by 0.5$"),
    (digital.psk_constellation(4), 4, "qam=4 once multiplied by 0.7071[+-]0.7071j$"),
    (digital.qam_constellation(16), 16, "qam=16 once multiplied by 0.9472$"),
    (digital.qam_constellation(64), 64, "qam=64 once multiplied by 0.9392$"),
    (digital.qam_constellation(256), 256, "qam=256 once multiplied by 0.9376$"),
])
def test_stock_constellations_come_back_once_the_advice_is_followed(constellation, qam, advice):
    symbols = symbols_of(constellation)
    if advice:
        with pytest.warns(UserWarning, match=f"they fit {advice}") as caught:
            stbc.Code("silver", qam).encode_symbols(symbols)
        order, factor = re.search(r"fit qam=(\d+)(?:.* by (.*))?", str(caught[0].message)).groups()
        qam, symbols = int(order), symbols * complex(factor or 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stbc.Code("silver", qam).encode_symbols(symbols)
    out, = run([stbc.encoder("silver", qam, format="symbols"), stbc.block_fading(snr_db=80),
                stbc.decoder("silver", qam, format="symbols")], [Stream(symbols.ravel())])
    assert_allclose(out.items, symbols.ravel(), atol=1e-3)


@pytest.mark.parametrize("symbols", [
    symbols_of(digital.constellation_8psk()), np.full((9, 4), np.nan), np.full((9, 4), np.inf),
    [[1, 1j, 1, 1]]])  # too few to tell
def test_no_order_is_promised_where_none_fits(symbols):
    with pytest.warns(UserWarning, match="not the points of 16-QAM.*only BPSK and square QAM"):
        stbc.Code("silver", 16).encode_symbols(symbols)


def test_the_block_warns_once_however_late_and_not_of_its_padding():
    script = """
from gnuradio import blocks, gr, stbc
for symbols in [1, -1] * 20000 + [1j] * 40000, [1, -1, 1]:
    top, encoder = gr.top_block(), stbc.encoder("alamouti", 2, format="symbols")
    top.connect(blocks.vector_source_c(symbols), encoder, blocks.null_sink(8))
    top.connect((encoder, 1), blocks.null_sink(8))
    top.run(1000)
"""
    log = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True,
                         stderr=subprocess.STDOUT, timeout=60, check=True).stdout
    assert log.count("not the points of BPSK") == 1
