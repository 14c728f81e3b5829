# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter of air format 1 in plain NumPy, written from docs/air-format.md and not from the C.

Stored recordings and other people's radios rely on this signal: a change needs a new version.
"""
import zlib
from math import gcd

import numpy as np

import reference

CODES = ["alamouti", "vblast", "silver", "sezginer-sari", "golden", "jafarkhani", "bhv",
         "bhv-perfect", "djabba", "perfect2", "srinath-rajan", "siso"]
FECS = ["none", "1/2", "3/4"]
PREAMBLE_SIGNS = [1, 1, -1, 1, 1, -1, 1, -1, -1, -1, -1, -1, 1]


def noise_period():
    c = [int(bit) for bit in f"{0x5A3C:015b}"]
    while len(c) < 32767:
        c.append(c[-14] ^ c[-15])
    return np.array(c)


NOISE = noise_period()


def scramble(bits):
    return bits ^ np.resize(NOISE, len(bits))


def qpsk(bits):
    return (2 * bits[0::2] - 1 + 1j * (2 * bits[1::2] - 1)) / np.sqrt(2)


def crc(data):
    return zlib.crc32(data).to_bytes(4, "big")


def protect(data, fec):
    bits = np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)
    if fec == "none":
        return bits
    coded = np.transpose([np.convolve(bits, [int(tap) for tap in f"{polynomial:07b}"]) % 2
                          for polynomial in (0o133, 0o171)]).ravel()
    return coded if fec == "1/2" else coded[np.resize([1, 1, 1, 0, 0, 1], len(coded)) == 1]


def header_bytes(code, n_tx, qam, fec, last, length, sequence, version):
    word = 0
    for width, value in [(4, version), (5, CODES.index(code)), (3, n_tx - 1),
                         (2, {4: 1, 16: 2, 64: 3}[qam]), (2, FECS.index(fec)), (1, last),
                         (15, length - 1), (32, sequence)]:
        word = word << width | value
    return word.to_bytes(8, "big")


def interleave(bits, row):
    n_rows = -(-len(bits) // row)
    total = row * n_rows
    step = 382 * row // 1000
    while gcd(step, row) > 1:
        step += 1
    step += 382 * n_rows // 1000 * row
    while gcd(step, total) > 1:
        step += row
    shuffled = np.zeros(total, int)
    shuffled[np.arange(len(bits)) * step % total] = bits
    return shuffled


def packet(payload, sequence, last, code, qam, fec="1/2", N=64, amplitude=0.3, version=1):
    """Samples [n_tx, n]."""
    U, D = 13 * N // 16, 3 * N // 4
    n_coordinates, n_tx, T = reference.matrices(code, qam).shape
    n_bits = n_coordinates // 2 * (qam.bit_length() - 1)
    header = header_bytes(code, n_tx, qam, fec, last, len(payload), sequence, version)
    bits = scramble(interleave(protect(payload + crc(header + payload), fec), D * n_bits))
    codewords = reference.encode(bits.reshape(-1, n_bits), code, qam).reshape(-1, D, n_tx, T)
    n_symbols = 8 + len(codewords) * T

    t, u = np.ogrid[:n_symbols, :U]
    is_data = u[0] % 13 != 6
    known = qpsk(np.resize(NOISE, 2 * n_symbols * U)).reshape(n_symbols, U)
    values = known.copy()
    coded_header = protect(header + crc(header)[:2], "1/2")
    values[4:8, is_data] = qpsk(scramble(coded_header[67 * np.arange(8 * D) % 172])).reshape(4, D)
    antenna = np.arange(n_tx)[:, None, None]
    X = values * ((t + u) % 4 % n_tx == antenna)  # [n_tx, symbols, tones]
    X[:, 8:, is_data] = codewords.transpose(2, 0, 3, 1).reshape(n_tx, -1, D)

    def modulate(tones, k, n):
        return amplitude / np.sqrt(U) * tones @ np.exp(2j * np.pi * np.outer(k, n) / N)

    k = np.r_[-U // 2:0, 1:U // 2 + 1]
    symbols = modulate(X, k, np.arange(-N // 4, N)).reshape(n_tx, -1)
    comb = k[(k % 4 == 0) & (abs(k) <= 3 * N // 8)]
    P = len(comb)
    segment = modulate(np.sqrt(U / P) * known[0, :P] * (np.arange(P) % 4 % n_tx == antenna[:, 0]),
                       comb, np.arange(N // 4))
    x = np.hstack([sign * segment for sign in PREAMBLE_SIGNS] + [symbols])
    return np.clip(x.real, -1, 1) + 1j * np.clip(x.imag, -1, 1)


def packets(data, size, *mode):
    """A file as docs/recordings.md cuts it."""
    if not data:
        return packet(b"\0", 2 ** 32 - 1, True, *mode)
    return np.hstack([packet(data[i:i + size], i // size, i + size >= len(data), *mode)
                      for i in range(0, len(data), size)])
