"""Two classical approximations for one even airway with a fixed fire and walls at the ambient temperature.

Both use the distance X = h P x / (G c) from the fire and the time S = h P t / (rho c area).
"""

import numpy as np

from eigenheat.contract.field import Goal, Request
from eigenheat.contract.quantities import Measure
from eigenheat.errors import InputError
from eigenheat.numerics import Array
from eigenheat.numerics.elements import radau
from eigenheat.solvers.airways.field import AirwayField, MineRequest
from eigenheat.solvers.airways.mine import Mine
from eigenheat.solvers.classical.steps import between_levels, count_steps


class _Classical(AirwayField):
    promises = False

    def __init__(self, mine: Mine, goal: Goal) -> None:
        super().__init__(mine, goal)
        (self._airway,), ((_, self._fire),) = mine.airways, mine.fires
        area, perimeter = self._airway.section(0.0)
        self._speed, self._rate = (
            self._airway.flow / (mine.gas.capacity * area),
            self._airway.h * perimeter / self._airway.flow,
        )
        goal.disclaim(self.method)

    def _rises(self, t: Array, distance: Array) -> Array:
        """Shape: (times, distances), for distances from the fire that are not negative."""
        raise NotImplementedError

    def transient(self, request: Request) -> Array:
        assert isinstance(request, MineRequest)
        if request.t[-1] == np.inf:
            return super().transient(request)
        at_points = request.at_junctions or len(request.points) > 1
        if request.quantity.measure is not Measure.TEMPERATURE or not at_points:
            raise InputError(f"The method {self.method} gives temperatures at points only. Remove [method].")
        x = self._airway.length * request.points[0] if request.at_junctions else request.points[1]
        distance = x - self._fire.position - 1e-300 * (request.at_junctions and x == 0)
        rises = self._rises(request.t, np.maximum(distance, 0)) * (distance >= 0)
        rises = rises.diagonal() if request.paired else rises if request.at_junctions else rises[:, None]
        return self.mine.ambient + self.mine.kelvin * rises


class WeakFire(_Classical):
    """The expansion to second order in the fire's rise p, with p and its slope taken when the gas left the fire."""

    method = "weak-fire"

    def _rises(self, t: Array, distance: Array) -> Array:
        mine, gas = self.mine, self.mine.gas
        left = t[:, None] * (1 - 1e-13) - distance / self._speed
        flame = self._fire.temperature.history(0, float(t[-1]), 1e-12, mine.ambient)
        p, slope = (
            each(left.clip(0).ravel()).reshape(left.shape) / mine.kelvin * (left > 0)
            for each in (flame, flame.derivative())
        )
        decay = np.exp(-self._rate * distance)
        lead = -np.expm1(-self._rate * distance) / self._rate if self._rate else distance
        correction = (decay - 1) * (
            gas.film - gas.density - gas.velocity
        ) * p + gas.velocity * slope * lead / self._speed
        jump = gas.velocity and abs(flame(np.zeros(1))[0]) > 1e-3 * mine.kelvin * np.abs(p).max()
        if not gas.linear and (np.abs(p).max() > 0.25 or np.abs(correction).max() > 0.15 or jump):
            self.goal.warn(
                "weak-fire is outside its range: it needs a smooth fire that rises by under a quarter of the absolute "
                "ambient temperature. Remove [method]."
            )
        return p * decay * (1 + correction)


class AirwayRothe(_Classical):
    """Backward differences in time. Each level is an equation in x, solved by Radau collocation on short elements."""

    method = "rothe"

    def __init__(self, mine: Mine, goal: Goal, time_step: float) -> None:
        super().__init__(mine, goal)
        self._dt = time_step

    def _rises(self, t: Array, distance: Array) -> Array:
        from scipy.linalg import solve_banded

        gas, basis, count = self.mine.gas, radau(6), count_steps(t[-1], self._dt)
        flames = self.mine.rise(self._fire, self._dt * np.arange(1, count + 1) * (1 - 1e-15))
        inertia, reach = 1 / (self._speed * self._dt), max(float(distance.max()), 1e-9)
        elements = 8 + int(2 * reach * (inertia + self._rate) * max(1, (1 + flames.max()) ** -gas.velocity))
        if elements * count > 2e7:
            raise InputError("is too short for this airway and these times. Lengthen it.", "method.time_step")
        element, y = np.divmod(np.minimum(distance / reach, 1 - 1e-15) * elements, 1)
        index, slope = 6 * np.arange(elements)[:, None] + np.arange(7), basis.derivative[1:] * elements / reach
        rows, columns = np.broadcast_arrays(index[:, 1:, None], index[:, None])
        rise, levels = np.zeros(6 * elements + 1), [np.zeros(len(distance))]
        for flame in flames:
            old, rise = rise[1:], np.append(flame, rise[1:])
            for _ in range(100):
                # The equation is in the flux th^(nu + 1) / (nu + 1), as the method conserves th and not the enthalpy.
                th, power = 1 + rise, gas.film - gas.density
                flux = np.log(th) if gas.velocity == -1 else th ** (gas.velocity + 1) / (gas.velocity + 1)
                miss = (
                    (flux[index] @ slope.T).ravel() + inertia * (rise[1:] - old) + self._rate * (th**power * rise)[1:]
                )
                band = np.zeros((12, len(rise)))
                band[5 + rows - columns, columns] = slope * (th**gas.velocity)[columns]
                band[5] += inertia + self._rate * th**power * (1 + power * rise / th)
                change = solve_banded((6, 5), band[:, 1:], -miss)
                rise[1:] += np.maximum(change, -th[1:] / 2)
                if np.abs(change).max() < 1e-11:
                    break
            levels.append((rise[index[element.astype(int)]] * basis.at(y)).sum(axis=1))
        if (
            gas.velocity
            and np.abs(np.diff(flames, prepend=0)).max() * abs(gas.velocity) > self._rate * self._speed * self._dt
        ):
            self.goal.warn(
                "rothe is outside its range: this fire makes a shock, which the method moves too fast. Remove [method]."
            )
        elif self._rate * self._speed * self._dt > 0.5:
            self.goal.warn(
                "rothe is outside its range: a step is over half the time in which the gas cools. Shorten it."
            )
        return between_levels(np.array(levels).__getitem__, t, self._dt, count)
