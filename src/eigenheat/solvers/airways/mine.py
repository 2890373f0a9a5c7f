"""A mine as its solver is given it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import Piecewise, approximate
from eigenheat.values.kinds import TemperatureScale
from eigenheat.values.value import Value


def _power_integral(rise: Any, power: float) -> Any:
    """The integral of th^power from 1."""
    if power == 0:
        return rise
    return np.log1p(rise) if power == -1 else np.expm1((power + 1) * np.log1p(rise)) / (power + 1)


@dataclass(frozen=True)
class Gas:
    """`velocity`, `density` and `film` are the powers of th."""

    capacity: float
    specific_heat: float
    conductivity: float = 0.0
    velocity: float = 0.0
    density: float = 0.0
    film: float = 0.0

    @property
    def linear(self) -> bool:
        return not (self.velocity or self.density or self.film)

    def carried(self, rise: Any) -> Any:
        """H, the enthalpy that flows."""
        return _power_integral(rise, self.velocity + self.density)

    def from_carried(self, carried: Any) -> Any:
        power = self.velocity + self.density + 1
        return carried if power == 1 else np.expm1(carried if power == 0 else np.log1p(power * carried) / power)


@dataclass(frozen=True)
class Drift:
    """One airway. `flow` is G c in W/K; `rock` holds its conductivity and heat capacity, if it warms up."""

    name: str
    start: str
    end: str
    length: float
    area: Value
    perimeter: Value
    h: float
    flow: float
    rock: tuple[float, float] | None

    @property
    def even(self) -> bool:
        return not (self.area.variables or self.perimeter.variables)

    def section(self, x: float) -> tuple[float, float]:
        if self.even:
            return self.area.constant, self.perimeter.constant
        return float(self.area(x=x)), float(self.perimeter(x=x))

    @cached_property
    def sums(self) -> Piecewise:
        """The integrals of the area and the perimeter from the start."""
        ends = np.array([0, self.length])
        if self.even:
            return Piecewise(ends, np.full((1, 2, 2), self.length / 2) * self.section(0), np.zeros(1))
        breaks = np.union1d(self.area.breaks("x", *ends), self.perimeter.breaks("x", *ends))
        return approximate(
            lambda x: np.column_stack([self.area(x=x), self.perimeter(x=x)]), breaks, 1e-12
        ).antiderivative()


@dataclass(frozen=True)
class Blaze:
    """A fire's stay in one airway: it is at `position` at the time `since`, and moves on at `speed`."""

    key: str
    temperature: Value
    position: float
    since: float
    speed: float

    def passes(self, x: Any) -> Any:
        return self.since + (x - self.position) / self.speed


@dataclass(frozen=True)
class Mine:
    """`fires` holds each fire with the number of the airway in which it starts."""

    scale: TemperatureScale
    ambient: float
    gas: Gas
    drifts: tuple[Drift, ...]
    fires: tuple[tuple[int, Blaze], ...]

    @property
    def kelvin(self) -> float:
        return self.ambient - self.scale.absolute_zero

    def rise(self, fire: Blaze, t: Array) -> Array:
        return (fire.temperature(t=t) - self.ambient) / self.kelvin

    @cached_property
    def junctions(self) -> dict[str, tuple[list[int], list[int]]]:
        """The airways that reach each junction, and those that leave it."""
        junctions: dict[str, tuple[list[int], list[int]]] = {}
        for number, drift in enumerate(self.drifts):
            junctions.setdefault(drift.start, ([], []))[1].append(number)
            junctions.setdefault(drift.end, ([], []))[0].append(number)
        return junctions

    @cached_property
    def order(self) -> list[str]:
        """The junctions, each after all those upstream of it except around a loop."""
        seen: set[str] = set()
        finished = []
        for root in sorted(self.junctions, key=lambda name: bool(self.junctions[name][0])):
            stack = [] if root in seen else [(root, iter(self.junctions[root][1]))]
            seen.add(root)
            while stack:
                leaving = stack[-1][1]
                following = next((self.drifts[n].end for n in leaving if self.drifts[n].end not in seen), None)
                if following is None:
                    finished.append(stack.pop()[0])
                else:
                    seen.add(following)
                    stack.append((following, iter(self.junctions[following][1])))
        return finished[::-1]

    def paths(self, horizon: float) -> tuple[dict[int, list[Blaze]], list[str]]:
        """The fires in each airway up to a time, and a note for each that stops.

        A fire moves on where there is one way on. At a fork or an exhaust it stays.
        """
        stays: dict[int, list[Blaze]] = {}
        notes = []
        for number, fire in self.fires:
            for _ in range(100_000):
                stays.setdefault(number, []).append(fire)
                drift = self.drifts[number]
                if not fire.speed or (arrival := fire.passes(drift.length)) >= horizon:
                    break
                if len(ways := self.junctions[drift.end][1]) == 1:
                    number, fire = ways[0], Blaze(fire.key, fire.temperature, 0.0, arrival, fire.speed)
                    continue
                fire = Blaze(fire.key, fire.temperature, drift.length, arrival, 0.0)
                notes.append(
                    f'{fire.key} reaches junction "{drift.end}" at t = {arrival:.6g} s, '
                    "where there is no single way on. It stays there."
                )
        return stays, notes


@dataclass(frozen=True)
class Resolution:
    """Histories run to the `horizon`, and each step may err by `accuracy` times the fires' rise, `span`.

    Each `level` halves the steps that are only of second order, whatever else limits them.
    """

    horizon: float
    accuracy: float
    span: float
    level: int
    steady: bool = False

    @property
    def error(self) -> float:
        return self.accuracy * self.span
