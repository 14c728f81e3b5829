# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes and their decoders in plain NumPy, written from the definitions and not from the C."""
import numpy as np

j = 1j
conj = np.conj


def A(a, b):
    return np.array([[a, -conj(b)], [b, conj(a)]])


def Q(a, b, c, d):
    return np.array([[a, -conj(b), -conj(c), d],
                     [b, conj(a), -conj(d), -c],
                     [c, -conj(d), conj(a), -b],
                     [d, conj(c), conj(b), a]])


R = np.array([[1 - 3j + j * t**2, (1 - 3j) * t + j * t**3,
               -j + (-3 + 4j) * t + (1 - j) * t**3, -1 + j - 3 * t + t**2 + t**3]
              for t in 2 * np.cos(2 * np.pi * np.array([1, 2, 4, 8]) / 15)]) / np.sqrt(15)


def phase_unitary(N, n):
    dft = j ** np.outer(range(4), range(4)) / 2
    return np.diag(np.exp(2j * np.pi * np.array(n) / N)) @ dft


def family1(s, mix):
    return (A(*s[:2]) + np.diag([1, -1]) @ A(*(mix @ s[2:]))) / np.sqrt(2)


def bhv(s, U):
    return (Q(*s[:4]) + np.diag([1, 1, -1, -1]) @ Q(*(U @ s[4:]))) / np.sqrt(2)


def sezginer_sari(s):
    b = (1 - np.sqrt(7) + j * (1 + np.sqrt(7))) / (4 * np.sqrt(2))
    return A(*s[:2]) / np.sqrt(2) + A(*s[2:]) @ np.diag([b, -j * b])


def golden(s):
    t, u = (1 + np.sqrt(5)) / 2, (1 - np.sqrt(5)) / 2
    a, b = 1 + j * u, 1 + j * t
    return np.array([[a * (s[0] + s[1] * t), a * (s[2] + s[3] * t)],
                     [j * b * (s[2] + s[3] * u), b * (s[0] + s[1] * u)]]) / np.sqrt(5)


def djabba(s):
    a, b, c, d = (A(*pair) for pair in s.reshape(4, 2))
    cos, sin = 0.8881, np.sqrt(1 - 0.8881**2)
    return np.block([[cos * a + sin * c, cos * b + sin * d],
                     [j * (sin * b - cos * d), sin * a - cos * c]])


def perfect2(s):
    shift = np.roll(np.diag(R @ s[4:] * [1, 1, 1, j]), 1, axis=1)
    return np.sqrt(2) * (np.diag(R @ s[:4]) + shift)


def srinath_rajan(s):
    x = s * np.exp(j * np.arctan(2) / 2)
    w = x.real + j * x.imag[[2, 3, 0, 1, 6, 7, 4, 5]]
    e = np.exp(j * np.pi / 4)
    return np.block([[A(*w[:2]), e * A(*w[4:6])], [e * A(*w[6:]), A(*w[2:4])]])


def definitions(qam):
    """name: (kappa, symbols -> X at a mean energy of Es per entry)"""
    silver_mix = np.array([[1 + j, -1 + 2j], [1 + 2j, 1 - j]]) / np.sqrt(7)
    U = phase_unitary(7, [1, 2, 5, 6]) if qam <= 4 else phase_unitary(17, [3, 4, 11, 13])
    return {
        "alamouti": (2, lambda s: A(*s)),
        "vblast": (2, lambda s: s.reshape(2, 1)),
        "silver": (4, lambda s: family1(s, silver_mix)),
        "sezginer-sari": (4, sezginer_sari),
        "golden": (4, golden),
        "jafarkhani": (4, lambda s: Q(*s)),
        "bhv": (8, lambda s: bhv(s, U)),
        "bhv-perfect": (8, lambda s: bhv(s, R)),
        "djabba": (8, djabba),
        "perfect2": (8, perfect2),
        "srinath-rajan": (8, srinath_rajan),
        "siso": (1, lambda s: s.reshape(1, 1)),
    }


NAMES = list(definitions(4))
MODES = [(name, qam) for name in NAMES for qam in (2, 4, 16, 64, 256)]


def dispersion(kappa, codeword):
    """B [2 kappa, n_tx, T] on the air, for Re s1, Im s1, Re s2, ..."""
    B = np.array([codeword(unit * e) for e in np.eye(kappa, dtype=complex) for unit in (1, j)])
    return B / np.sqrt(B.shape[1])


def matrices(name, qam):
    return dispersion(*definitions(qam)[name])


def modulate(bits, qam):
    """Bits [n, bits per codeword] to Gray-coded symbols [n, kappa] of unit energy."""
    if qam == 2:
        return 2.0 * bits - 1 + 0j
    side = round(qam ** 0.5)
    width = side.bit_length() - 1
    index = np.arange(side)
    level = np.empty(side)
    level[index ^ (index >> 1)] = 2 * index - (side - 1)
    x = level[bits.reshape(len(bits), -1, width) @ (1 << np.arange(width)[::-1])]
    return (x[:, 0::2] + j * x[:, 1::2]) / np.sqrt(2 * (qam - 1) / 3)


def spread(symbols, B):
    return np.tensordot(symbols.real, B[0::2], 1) + np.tensordot(symbols.imag, B[1::2], 1)


def encode(bits, name, qam):
    return spread(modulate(bits, qam), matrices(name, qam))


def metric(Y, H, X):
    return np.sum(np.abs(Y - H @ X) ** 2, axis=(-2, -1))


def all_metrics(Y, H, B, qam):
    """The bits of the whole codebook [words, n_bits], and its metrics [n, words]."""
    n_bits = len(B) // 2 * (qam.bit_length() - 1)
    words = (np.arange(1 << n_bits)[:, None] >> np.arange(n_bits)) & 1
    codebook = spread(modulate(words, qam), B)
    n_tx, T = B.shape[1:]
    columns = codebook.transpose(1, 2, 0).reshape(n_tx, -1)
    return words, np.array([
        np.sum(np.abs(y[:, :, None] - (h @ columns).reshape(len(y), T, -1)) ** 2, (0, 1))
        for y, h in zip(Y, H)])


def least_metric(Y, H, B, qam):
    return all_metrics(Y, H, B, qam)[1].min(axis=1)


def max_log(Y, H, B, qam, noise_var):
    """Unclipped ln(P1 / P0) [n, n_bits]."""
    words, metrics = all_metrics(Y, H, B, qam)
    return np.transpose([metrics[:, bit == 0].min(1) - metrics[:, bit == 1].min(1)
                         for bit in words.T]) / noise_var


def linear_estimate(Y, H, B, noise_var):
    """Unbiased MMSE symbols [n, kappa]; zero forcing where noise_var is 0."""
    G = (H[:, None] @ B).reshape(len(H), len(B), -1)
    gram = (G.conj() @ G.transpose(0, 2, 1)).real
    inverse = np.linalg.inv(gram + noise_var * np.eye(len(B)))
    x = (inverse @ (G.conj() @ Y.reshape(len(Y), -1, 1)).real)[..., 0]
    x /= np.diagonal(inverse @ gram, axis1=1, axis2=2)
    return x[:, 0::2] + j * x[:, 1::2]


def nearest_points(symbols, qam):
    width = qam.bit_length() - 1
    points = modulate((np.arange(qam)[:, None] >> np.arange(width)) & 1, qam)[:, 0]
    return points[np.abs(symbols[..., None] - points).argmin(-1)]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + j * rng.normal(size=shape)) / np.sqrt(2)


def random_link(name, qam, n, snr_db, n_rx=2, seed=1):
    """Bits, with the complex64 Y and H that they give over Rayleigh fading."""
    rng = np.random.default_rng(seed)
    kappa = definitions(qam)[name][0]
    bits = rng.integers(0, 2, (n, kappa * (qam.bit_length() - 1)), np.uint8)
    X = encode(bits, name, qam)
    H = gaussian(rng, n, n_rx, X.shape[1])
    Y = H @ X + 10 ** (-snr_db / 20) * gaussian(rng, n, n_rx, X.shape[2])
    return bits, Y.astype(np.complex64), H.astype(np.complex64)
