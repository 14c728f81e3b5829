# SPDX-License-Identifier: GPL-3.0-or-later
"""From measured frequency responses to the taps that the channel emulator replays."""
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The weight of the taps' energy against the error on the tones. It keeps the fit from growing
# without bound between the band's edges, where nothing was measured.
_RIDGE = 1e-3

_WHOLE_FFT = ("for the output of numpy.fft.fft they are numpy.fft.fftfreq(n, 1 / n), and after "
              "fftshift range(-n // 2, n // 2)")


class TapFit(NamedTuple):
    """response = scale * exp(-2 pi j tone delay / fft_size) * the taps' response, nearly."""

    taps: NDArray[np.complex64]  # [snapshots, n_rx, n_tx, n_taps]
    delays: NDArray[np.float64]  # [snapshots], in samples
    scale: float
    error_db: float  # the power that the fit misses, against that of the response


def taps_from_response(
    response: ArrayLike, tones: ArrayLike | None = None, fft_size: int = 64,
    *, n_taps: int | None = None, normalise: bool = True
) -> TapFit:
    """Fits taps, one sample apart, to response [snapshots, tones, n_rx, n_tx].

    The sample rate is fft_size times the spacing of the tones. `tones` are their signed numbers,
    by default -k..k without 0, in rising order. A whole FFT has another order, so it needs `tones`.
    n_taps is fft_size / 4 by default, the modem's cyclic prefix.
    Each snapshot loses the delay, common to all antennas, that lets the taps fit best. `normalise`
    scales the whole set to a mean power of 1 per antenna pair, as snr_db assumes.
    """
    measured = np.asarray(response, np.complex128)
    if measured.ndim != 4 or measured.size == 0:
        raise ValueError("response must have shape [snapshots, tones, n_rx, n_tx] and not be "
                         f"empty; it has {measured.shape}")
    power = float(np.mean(abs(measured) ** 2))
    if not 0 < power < np.inf:
        raise ValueError("response must be finite, and not all zero")
    n_snapshots, n_tones, n_rx, n_tx = measured.shape
    f = _tone_numbers(tones, n_tones, fft_size) / fft_size
    n_taps = fft_size // 4 if n_taps is None else n_taps
    if not 1 <= n_taps <= fft_size:
        raise ValueError(f"n_taps must be from 1 to fft_size = {fft_size}, not {n_taps}")

    scale = power ** 0.5 if normalise else 1.0
    links = measured.reshape(n_snapshots, n_tones, -1) / scale
    basis = np.exp(-2j * np.pi * np.outer(f, np.arange(n_taps)))
    gram = basis.conj().T @ basis + _RIDGE * n_tones * np.eye(n_taps)
    solve = np.linalg.solve(gram, basis.conj().T)

    # With the delay d taken out of y, the fit explains the energy y^H D^H (basis solve) D y.
    candidates = np.arange(-fft_size / 2, fft_size / 2, 0.25)
    advance = np.exp(2j * np.pi * np.outer(candidates, f))
    projection = basis @ solve
    best = [np.argmax(np.sum(advance.conj() @ (projection * (y.conj() @ y.T)) * advance, 1).real)
            for y in links]
    aligned = links * advance[best][:, :, None]
    taps = solve @ aligned
    error = np.sum(abs(basis @ taps - aligned) ** 2) / np.sum(abs(aligned) ** 2)
    by_link = taps.transpose(0, 2, 1).reshape(n_snapshots, n_rx, n_tx, n_taps)
    return TapFit(np.ascontiguousarray(by_link, np.complex64), candidates[best], scale,
                  float(10 * np.log10(error)))


def _tone_numbers(tones: ArrayLike | None, count: int, fft_size: int) -> NDArray[np.float64]:
    if tones is None:
        if count % 2:
            raise ValueError(f"give `tones`: {count} of them cannot be -k..k without 0")
        if count >= fft_size:
            raise ValueError(f"give `tones`: {count} of them fill fft_size = {fft_size}, so they "
                             f"are not -k..k without 0; {_WHOLE_FFT}")
        if count >= 16 and count.bit_count() == 1:
            warnings.warn(f"{count} tones are taken as -k..k without 0; if they are a whole FFT, "
                          f"give fft_size={count} and `tones`: {_WHOLE_FFT}", stacklevel=3)
        tones = [tone for tone in range(-count // 2, count // 2 + 1) if tone]
    numbers = np.asarray(tones, np.float64)
    if numbers.shape != (count,) or len(np.unique(numbers)) != count:
        raise ValueError(f"tones must be {count} different numbers, one for each in the response")
    if not np.all(abs(numbers) <= fft_size / 2):
        raise ValueError(f"tones must be from {-fft_size / 2:g} to {fft_size / 2:g}, "
                         f"as fft_size is {fft_size}; {_WHOLE_FFT}")
    return numbers
