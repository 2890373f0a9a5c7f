"""The wall of a round airway in endless rock, as a sum of first-order lags of the gas temperature.

Behind a film h, the wall follows the gas by h / (h + k q K1(q R) / K0(q R)), with q = sqrt(s / diffusivity). The
jump of that across the negative axis is a density of decay rates, summed by the trapezoid rule in their logarithm.
"""

import math
from functools import lru_cache

import numpy as np

from eigenheat.numerics import Array


@lru_cache(maxsize=64)
def lags(
    rock: tuple[float, float], radius: float, h: float, horizon: float, accuracy: float
) -> tuple[Array, Array, float]:
    """The rates, their weights, and the weight of all faster ones, which follow at once."""
    from scipy.special import hankel2e

    (conductivity, capacity), step = rock, math.pi**2 / (1 - math.log(accuracy))
    quick = h * h / (conductivity * capacity)
    rates = np.exp(
        np.arange(math.log(1e-3 * accuracy / horizon), math.log(1e4 * max(quick, 1 / horizon) / accuracy**2), step)
    )
    q = np.sqrt(rates * capacity / conductivity)
    ratio = np.where(
        q * radius < 1e7, hankel2e(1, np.minimum(q * radius, 1e7)) / hankel2e(0, np.minimum(q * radius, 1e7)), 1j
    )
    weights = -step / np.pi * (h / (h + conductivity * q * ratio)).imag
    # Lags far longer than the horizon only integrate, so one stands for them all.
    slow, fast = (
        rates < math.sqrt(accuracy) / horizon,
        rates > max(min(10 / math.sqrt(accuracy), quick / accuracy**2), 1e4 / horizon),
    )
    first = weights[slow] @ rates[slow] ** 2 / (weights[slow] @ rates[slow])
    kept = ~slow & ~fast
    return (
        np.append(first, rates[kept]),
        np.append(weights[slow] @ rates[slow] / first, weights[kept]),
        float(weights[fast].sum()),
    )


class Wall:
    """The lags on fixed times, for any gas temperatures that are straight between them."""

    def __init__(self, t: Array, rates: Array, weights: Array, instant: float) -> None:
        z = np.maximum(rates[:, None] * np.diff(t), 1e-300)
        decay, mean = np.exp(-z), -np.expm1(-z) / z
        self._old, self._new, self._weights, self._instant = mean - decay, 1 - mean, weights, instant
        # The recurrences of all the lags, end to end, are one bidiagonal system.
        band = np.zeros((*z.shape, 2))
        band[:, :-1, 1] = -decay[:, 1:]
        self._band = band.reshape(-1, 2).T

    def __call__(self, gas: Array) -> Array:
        from scipy.linalg.blas import dtbsv

        gains = self._old * gas[:-1] + self._new * gas[1:]
        lagged = dtbsv(1, self._band, gains.ravel(), lower=1, diag=1, overwrite_x=1).reshape(gains.shape)
        wall = self._instant * gas
        wall[1:] += self._weights @ lagged
        return wall
