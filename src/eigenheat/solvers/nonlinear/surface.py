"""The heat that enters through a face, as a function of the face's temperature."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition
from eigenheat.solvers.nonlinear.medium import nudge
from eigenheat.values.value import Value

STEFAN_BOLTZMANN = 5.670374419e-8


class Surface:
    """A face at given times. Whatever depends on time alone is evaluated once, here."""

    def __init__(self, face: Condition, t: Array | float) -> None:
        self._face, self._t = face, t
        known = {
            value: value(t=t) if value.variables else value.constant
            for value in set(face.given.values())
            if "T" not in value.variables
        }
        self._known = {name: known[value] for name, value in face.given.items() if value in known}
        self.fixed: Any = self._known.get("temperature")
        if face.surroundings:
            self._zero = face.surroundings.origin.scale.absolute_zero
            self._far = self._known["surroundings"] - self._zero

    @cached_property
    def traps(self) -> list[float]:
        """The jumps across which the inflow falls, so that the face may come to rest on them."""
        ramps = [value for value in self._face.given.values() if isinstance(value, _Ramped)]
        sides = np.array([[-2.0], [2.0]]) + np.zeros(np.size(self._t))
        found = ((mark, self.inflow(mark + sides * each.half_width)) for each in ramps for mark in each.marks.tolist())
        return [mark for mark, (below, above) in found if (above < below).all()]

    def stiffness(self, temperature: Array) -> tuple[Array, Array]:
        """The inflow, and how fast it falls with T. On a rising ramp Newton's method must not stay, so that is 0."""
        step = nudge(temperature)
        gain, warmer = self.inflow(np.array([temperature, temperature + step]))
        stiffness = (gain - warmer) / step
        for value in self._face.given.values():
            if isinstance(value, _Ramped):
                on = np.abs(temperature[:, None] - value.marks).min(axis=1) < value.half_width + step
                stiffness[on] = np.maximum(stiffness[on], -1e-300)
        return gain, stiffness

    def _get(self, name: str, temperature: Array) -> Any:
        if name in self._known:
            return self._known[name]
        # An iterate may lie where a formula is undefined; `checks` judges the solution itself.
        values = getattr(self._face, name).raw(t=self._t, T=temperature)
        return np.where(values == values, values, 0)

    def parts(self, temperature: Array) -> list[tuple[Any, Any]]:
        """Convection and radiation, each as a coefficient and the temperature that it draws toward."""
        face, parts = self._face, []
        if face.h:
            parts.append((self._get("h", temperature), self._known["ambient"]))
        if face.emissivity:
            far, near = self._far, np.abs(temperature - self._zero)
            radiation = (
                STEFAN_BOLTZMANN * self._get("emissivity", temperature) * (far + near) * (far * far + near * near)
            )
            parts.append((radiation, self._known["surroundings"]))
        return parts

    def flux(self, temperature: Array) -> Any:
        return self._get("flux", temperature) if self._face.flux else 0.0

    def inflow(self, temperature: Array) -> Array:
        """In W/m^2, for a face that is not fixed."""
        terms = [coefficient * (toward - temperature) for coefficient, toward in self.parts(temperature)]
        if self._face.flux or not terms:
            terms.append(self.flux(temperature) + np.zeros_like(temperature))
        return sum(terms[1:], terms[0])


@dataclass(frozen=True, eq=False)
class _Ramped(Value):
    sharp: Value
    marks: Array
    half_width: float

    def raw(self, **at: Any) -> Any:
        temperature = np.asarray(at["T"])
        nearest = self.marks[((self.marks[1:] + self.marks[:-1]) / 2).searchsorted(temperature)]
        values, share = self.sharp.raw(**at), (temperature - nearest) / (2 * self.half_width) + 0.5
        if not (inside := np.abs(share - 0.5) < 0.5).any():
            return values
        below, above = (self.sharp.raw(**at | {"T": nearest + side * self.half_width}) for side in (-1, 1))
        return np.where(inside, below + share * (above - below), values)

    def landmarks(self, variable: str, low: float, high: float) -> Array:
        return self.sharp.landmarks(variable, low, high)

    @property
    def limits(self) -> tuple[float, float] | None:
        return self.sharp.limits


def ramped(face: Condition, tolerance: float) -> Condition:
    """The face with each jump in T spread over a few millionths of a degree, or more if the tolerance allows.

    A thermostat holds its face at the jump, where the true flux is neither of the two values. A ramp can do that.
    """
    changes = {}
    for name, value in face.given.items():
        if "T" in value.variables and value.jumps:
            zero = value.origin.scale.absolute_zero
            if len(marks := np.unique(value.landmarks("T", zero, zero + 5000))):
                changes[name] = _Ramped(value.origin, value.variables, value, marks, max(5 * tolerance, 5e-6))
    return replace(face, **changes) if changes else face
