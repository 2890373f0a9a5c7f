"""The equations of a particle of gas along one airway, in the distance x.

With th = 1 + rise, and the powers nu, gamma and beta of the velocity, the density and h:

    dt/dx = slowness th^-nu,    d rise/dx = rate th^(beta - gamma - nu) (wall - rise)

`slowness` = rho S / G and `rate` = h P / (G c) are those of the cold air.
"""

from functools import lru_cache

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solvers.airways.history import History
from eigenheat.solvers.airways.mine import Gas, MineAirway, Resolution
from eigenheat.solvers.airways.rock import Rock


class Characteristics:
    """`rock` is None where the wall takes no heat, or stays cold."""

    def __init__(self, gas: Gas, airway: MineAirway, resolution: Resolution) -> None:
        self.gas = gas
        self.airway = airway
        self.resolution = resolution
        # A step comes back to the same few sections, and a formula is slow to evaluate at one point.
        self._section = lru_cache(maxsize=8)(airway.section)
        self.rock = None
        if airway.rock and airway.h > 0 and not resolution.steady:
            self.rock = Rock(gas, airway, resolution)
        self._slowness_per_area = gas.capacity / airway.flow
        self._rate_per_perimeter = airway.h / airway.flow
        if resolution.steady:
            self._slowness_per_area = 0.0
        if resolution.steady and airway.rock:
            # In the end the rock is as warm as the gas, and takes no more.
            self._rate_per_perimeter = 0.0

    def slowness(self, x: float) -> float:
        return self._slowness_per_area * self._section(x)[0]

    def rate(self, x: float) -> float:
        return self._rate_per_perimeter * self._section(x)[1]

    def cooling_length(self, x: float, hottest: float = 0.0) -> float:
        """The least distance in which gas up to that rise loses 1 - 1/e of it; the airway's length if that is less."""
        gas = self.gas
        rate = self.rate(x) * max(1, (1 + hottest) ** (gas.film - gas.density - gas.velocity))
        return 1 / max(rate, 1 / self.airway.length)

    def slopes(self, x: Array | float, rise: Array, wall: Array | float) -> Array:
        """Of the time and of the rise. Shape: (2, particles). Each particle may have its own x."""
        gas = self.gas
        airway = self.airway
        area: Array | float
        perimeter: Array | float
        if airway.even:
            area, perimeter = self._section(0.0)
        elif isinstance(x, np.ndarray):
            area = airway.area(x=x)
            perimeter = airway.perimeter(x=x)
        else:
            area, perimeter = self._section(x)
        slopes = np.empty((2, len(rise)))
        slopes[0] = self._slowness_per_area * area
        slopes[1] = self._rate_per_perimeter * perimeter * (wall - rise)
        if not gas.linear:
            slopes[0] /= (1 + rise) ** gas.velocity
            slopes[1] *= (1 + rise) ** (gas.film - gas.density - gas.velocity)
        return slopes

    def has_closed_form(self, *, fire_moves: bool) -> bool:
        """Whether a step of any length is exact. Rock must then be the same all along, and the fires fixed."""
        if self.rock and (fire_moves or self.airway.perimeter.variables):
            return False
        return self.gas.linear

    def closed_form(self, particles: History, x: Array | float, end: float) -> History:
        """The particles at the end. Without rock each may start from its own x, and go either way."""
        sums = self.airway.sums
        volume, surface = (sums(np.array([end])) - sums(np.atleast_1d(x))).T
        t = particles.t + self._slowness_per_area * volume
        transfer_units = self._rate_per_perimeter * surface
        if self.rock:
            return History(t, self.rock.downstream(particles, end, float(transfer_units[0])))
        return History(t, particles.rise * np.exp(-transfer_units))

    def dense(self, history: History) -> History:
        """With particles enough for the powers of th, which bend a segment by the square of its rise, over th."""
        if self.gas.linear:
            return history
        coldest = 1 + np.minimum(history.rise[1:], history.rise[:-1])
        parts = np.abs(np.diff(history.rise)) / np.sqrt(2 * self.resolution.error * coldest)
        parts = np.ceil(parts).clip(1)
        cause = f"With air.exponents, gas at {1 + history.rise.max():.3g} times the absolute ambient temperature"
        self.resolution.make_room(parts.sum(), cause, "Check the temperatures of the fires, or raise the tolerance.")
        return history.split(parts.astype(int))
