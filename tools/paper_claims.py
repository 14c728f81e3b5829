# SPDX-License-Identifier: GPL-3.0-or-later
"""Where two error curves cross, and how far apart they lie, with 95 % intervals.

An interval comes from drawing every error count anew, as a Poisson count around the measured one.
Codes of one shape meet the same channels and noise, so this errs on the wide side.
"""
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
N_DRAWS = 20_000


class Curve(NamedTuple):
    snr_db: Array
    codewords: Array
    errors: Array


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def text(self, spec: str) -> str:
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


def _estimate(draws: Array) -> Estimate:
    low, high = np.quantile(draws[1:], [0.025, 0.975])
    return Estimate(float(draws[0]), float(low), float(high))


def _log_rates(curve: Curve, seed: int) -> Array:
    """ln CER [1 + N_DRAWS][SNR]; row 0 is as measured."""
    draws = np.random.default_rng(seed).poisson(curve.errors, (N_DRAWS, len(curve.errors)))
    result: Array = np.log(np.vstack([curve.errors, np.maximum(draws, 0.5)]) / curve.codewords)
    return result


def _line(curve: Curve, y: Array) -> Array:
    """The slope and the intercept of each row of y against SNR."""
    result: Array = np.polyfit(curve.snr_db, y.T, 1, w=np.sqrt(curve.errors))
    return result


def ratio(a: Curve, b: Curve) -> list[Estimate]:
    """CER of a over CER of b, at each of their SNRs."""
    return [_estimate(column) for column in np.exp(_log_rates(a, 1) - _log_rates(b, 2)).T]


def crossing(a: Curve, b: Curve) -> tuple[Estimate, Estimate]:
    """The SNR and the CER at which straight lines through ln CER meet. The SNRs are the same."""
    slope_a, intercept_a = _line(a, _log_rates(a, 1))
    slope_b, intercept_b = _line(b, _log_rates(b, 2))
    snr_db = (intercept_b - intercept_a) / (slope_a - slope_b)
    return _estimate(snr_db), _estimate(np.exp(np.minimum(intercept_a + slope_a * snr_db, 0)))


def _snr_at(curve: Curve, cer: float, seed: int) -> Array:
    slope, intercept = _line(curve, _log_rates(curve, seed))
    result: Array = (np.log(cer) - intercept) / slope
    return result


def snr_at(curve: Curve, cer: float) -> Estimate:
    """The SNR at which a straight line through ln CER reaches `cer`."""
    return _estimate(_snr_at(curve, cer, 1))


def gap(a: Curve, b: Curve, cer: float) -> Estimate:
    """How many dB more a needs than b for `cer`."""
    return _estimate(_snr_at(a, cer, 1) - _snr_at(b, cer, 2))
