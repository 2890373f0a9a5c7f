"""Closed forms for melting and freezing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf, erfc, erfcx


@dataclass(frozen=True)
class Neumann:
    """A deep body at `start`, whose face is held at `wall` from t = 0, on the other side of its melting `point`.

    `near` and `far` are the conductivity and the heat capacity per volume of the phase that grows, and of the other.
    `latent` is per volume. With `start` at the point it is Stefan's solution.
    """

    near: tuple
    far: tuple
    latent: float
    wall: float
    point: float
    start: float

    @cached_property
    def _ratio(self):
        return np.sqrt(self.near[0] / self.near[1] * self.far[1] / self.far[0])

    @cached_property
    def root(self):
        def imbalance(z):
            arriving = self.near[1] * abs(self.wall - self.point) * np.exp(-z * z) / erf(z)
            leaving = self.far[1] * abs(self.start - self.point) / (self._ratio * erfcx(self._ratio * z))
            return arriving - leaving - self.latent * z * np.sqrt(np.pi)

        return brentq(imbalance, 1e-9, 6, xtol=1e-15)

    def depth(self, t):
        return 2 * np.sqrt(self.near[0] / self.near[1] * np.asarray(t, float))

    def reach(self, t):
        """Beyond this the body is undisturbed, to 1e-8."""
        return self.depth(t) * (self.root + 4 / self._ratio * (self.start != self.point))

    def front(self, t):
        return self.root * self.depth(t)

    def temperature(self, t, x):
        """Shape: (times, places)."""
        z = np.asarray(x) / self.depth(t)[:, None]
        behind = self.wall + (self.point - self.wall) * erf(z) / erf(self.root)
        ahead = self.start + (self.point - self.start) * erfc(self._ratio * z) / erfc(self._ratio * self.root)
        return np.where(z < self.root, behind, ahead)

    def heat_rate(self, t):
        return 2 * self.near[0] * (self.wall - self.point) / (np.sqrt(np.pi) * erf(self.root) * self.depth(t))

    def heat(self, t):
        return 2 * np.asarray(t) * self.heat_rate(t)


def slow_freezing_time(exponent, radius, front, conductivity, h, latent, undercooling):
    """When a liquid at its melting point, with no specific heat, has frozen from its surface in to `front`."""
    share = np.asarray(front, float) / radius
    frozen = (1 - share ** (exponent + 1)) / (exponent + 1)
    shell = [
        (1 - share) ** 2 / 2,
        (1 - share**2) / 4 + share**2 * np.log(share + 1e-300) / 2,
        (1 - share**2) / 2 - (1 - share**3) / 3,
    ][exponent]
    return latent * radius * (frozen / h + radius * shell / conductivity) / undercooling
