"""A random linear wall that is loaded on its last face, and its transfer functions in double precision."""

from dataclasses import dataclass

import numpy as np

import eigenheat as eh
from reference.lines import bessel

from .checks import Values, flux_scale
from .dice import VOLUME_CAPACITY

BODIES = (eh.Plate, eh.Cylinder, eh.Sphere)
# The area of a surface of unit radius, by the power of r that areas follow.
UNIT_AREAS = (1.0, 2 * np.pi, 4 * np.pi)


@dataclass
class Geometry:
    """A plate, a cylinder or a sphere, by the `power` of r that its areas follow."""

    power: int
    low: float
    length: float

    @classmethod
    def draw(cls, dice, *, hollow=False):
        power = dice.pick(0, 0, 1, 2)
        length = dice.decades(-3, 0.5)
        if power and (hollow or dice.chance(0.5)):
            return cls(power, length * dice.decades(-1, 1), length)
        return cls(power, 0.0, length)

    @property
    def body(self):
        return BODIES[self.power]

    @property
    def high(self):
        return self.low + self.length

    @property
    def axis(self):
        return "r" if self.power else "x"

    @property
    def faces(self):
        return ("inner", "outer") if self.power else ("left", "right")

    @property
    def solid(self):
        return self.power > 0 and self.low == 0

    @property
    def keys(self):
        return {"inner_radius": self.low} if self.low else {}

    def area(self, r):
        return UNIT_AREAS[self.power] * r**self.power

    def volume(self, low, high):
        return (self.area(high) * high - self.area(low) * low) / (self.power + 1)


class Wall:
    """The first face is insulated, or has the film `back` (infinite if held) to the temperature of the start.

    The load is the temperature beyond the film `front` on the last face, or a flux if that film is 0. The columns of
    an answer are the temperatures and the fluxes at `points`, the mean, and the heats: first face, last face, stored.
    """

    def __init__(self, dice, count):
        self.geometry = shape = Geometry.draw(dice)
        cuts = np.sort([dice.between(0.05, 0.95) for _ in range(count - 1)])
        self.edges = shape.low + shape.length * np.array([0, *cuts, 1])
        self.conductivities = [dice.decades(-1.5, 2.5) for _ in range(count)]
        self.capacities = [VOLUME_CAPACITY * dice.decades(-1, 0.5) for _ in range(count)]
        self.resistance = float(np.sum(np.diff(self.edges) / self.conductivities))
        self.contacts = [dice.pick(0, self.resistance * dice.decades(-2, 0)) for _ in range(count - 1)] + [0]
        self.diffusion_time = self.resistance * float(np.diff(self.edges) @ self.capacities)
        self.back = 0 if shape.solid else dice.pick(0, np.inf, dice.decades(-2, 2) / self.resistance)
        self.front = dice.pick(0, 0, np.inf, dice.decades(-2, 2) / self.resistance)
        depths = np.array([1, 0.8, 0.6, 0.4, 0.2, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 0])
        self.points = shape.low + shape.length * (1 - depths)
        self.temperatures = slice(0, len(depths))
        self.fluxes = slice(len(depths), 2 * len(depths))

    def face(self, load):
        if self.front == 0:
            return {"flux": load}
        return {"temperature": load} if self.front == np.inf else {"h": self.front, "ambient": load}

    def keys(self, start, load):
        layers = [
            {"thickness": float(thickness), "conductivity": k, "density": capacity / 1000, "specific_heat": 1000}
            | ({"contact_resistance": contact} if contact else {})
            for thickness, k, capacity, contact in zip(
                np.diff(self.edges), self.conductivities, self.capacities, self.contacts
            )
        ]
        first, last = self.geometry.faces
        boundary = {last: self.face(load)}
        if self.back:
            boundary[first] = {"temperature": start} if self.back == np.inf else {"h": self.back, "ambient": start}
        return self.geometry.keys | {"layer": layers, "boundary": boundary, "initial": start}

    def _pair(self, n, s, r):
        """(T, k dT/dr) of a growing and of a decaying solution in layer n, each of order 1 at its own end."""
        k = self.conductivities[n]
        q = np.sqrt(s * self.capacities[n] / k)
        growing = np.exp(q * (r - self.edges[n + 1]))
        decaying = np.exp(q * (self.edges[n] - r))
        if self.geometry.power == 0:
            return np.array([growing, k * q * growing]), np.array([decaying, -k * q * decaying])
        order = (self.geometry.power - 1) / 2
        # The centre itself is 0 / 0.
        r = max(r, 1e-14 * self.geometry.length)
        first = np.array([bessel("I", order, q * r), k * q * bessel("I", order + 1, q * r)])
        second = np.array([bessel("K", order, q * r), -k * q * bessel("K", order + 1, q * r)])
        return first * growing / r**order, second * decaying / r**order

    def transfer(self, s):
        """The columns' transforms over that of the load. Each layer meets the condition that the one before leaves."""
        mixes = []

        def state(n, r):
            growing, decaying = self._pair(n, s, r)
            return mixes[n][0] * growing - mixes[n][1] * decaying

        behind = (0, 1) if self.back == np.inf else (1, self.back)
        ends = []
        for n, contact in enumerate(self.contacts):
            growing, decaying = self._pair(n, s, self.edges[n])
            mix = np.array([behind[1] * each[0] - behind[0] * each[1] for each in (decaying, growing)])
            mixes.append((1, 0) if n == 0 and self.geometry.solid else mix / mix[0])
            ends.append((state(n, self.edges[n]), state(n, self.edges[n + 1])))
            temperature, inflow = ends[-1][1]
            behind = (temperature + contact * inflow, inflow)
        sizes = [1 / (temperature + inflow / self.front) if self.front else 1 / inflow]
        for n in range(len(ends) - 1, 0, -1):
            sizes.insert(0, sizes[0] * ends[n][0][1] / ends[n - 1][1][1])

        layers = np.searchsorted(self.edges[1:-1], self.points)
        states = np.array([sizes[n] * state(n, r) for n, r in zip(layers, self.points)])
        inflows = [sizes[0] * ends[0][0][1] * bool(self.back), *(size * end[1][1] for size, end in zip(sizes, ends))]
        heats = np.array([self.geometry.area(r) * inflow / s for r, inflow in zip(self.edges, inflows)])
        volume = self.geometry.volume(self.edges[0], self.edges[-1])
        mean = sum(gain / capacity for gain, capacity in zip(np.diff(heats, axis=0), self.capacities)) / volume
        return np.stack([*states[:, 0], *-states[:, 1], mean, -heats[0], heats[-1], heats[-1] - heats[0]], axis=-1)

    def flows(self, times, now, ever):
        """Checks of the fluxes and the heats, from the columns at the times asked and over the whole history."""
        shape = self.geometry
        fluxes = now[:, self.fluxes]
        scale = flux_scale(fluxes, ever[:, self.fluxes])
        heat_scale = flux_scale(now[:, -3:], ever[:, -3:])
        area = shape.area(shape.high)
        checks = [
            Values(f"flux_{shape.axis}", {"t": times, shape.axis: self.points}, fluxes, scale),
            Values(f"heat_rate_{shape.faces[1]}", {"t": times}, -area * fluxes[:, -1:], area * scale),
            Values(f"heat_{shape.faces[1]}", {"t": times}, now[:, -2:-1], heat_scale),
            Values("stored_heat", {"t": times}, now[:, -1:], heat_scale),
        ]
        if self.back:
            checks.append(Values(f"heat_{shape.faces[0]}", {"t": times}, now[:, -3:-2], heat_scale))
        return checks
