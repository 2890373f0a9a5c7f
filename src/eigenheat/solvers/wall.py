"""A layered plate, cylinder or sphere during one stage, as its solvers are given it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from eigenheat.errors import InputError, NoAnswerError
from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition
from eigenheat.parts.layer import Ply
from eigenheat.solution import quantities
from eigenheat.solution.domain import Axis, Domain
from eigenheat.solution.field import Request
from eigenheat.values.kinds import TemperatureScale
from eigenheat.values.value import Repeated, Value

Beginning = Literal["given", "steady", "periodic"]


@dataclass(frozen=True)
class Wall:
    """`exponent` is m in C T_t = r^-m (r^m k T_r)_r + Q: 0 for a plate, 1 for a cylinder, 2 for a sphere."""

    exponent: int
    inner: float
    plies: tuple[Ply, ...]
    faces: tuple[Condition, Condition]
    start: float = 0.0
    beginning: Beginning = "given"
    period: float = math.inf

    @property
    def axis(self) -> str:
        return "r" if self.exponent else "x"

    @property
    def face_names(self) -> tuple[str, str]:
        return ("inner", "outer") if self.exponent else ("left", "right")

    @property
    def turn(self) -> float:
        """The area at radius r is turn * r^m."""
        return (1.0, 2 * math.pi, 4 * math.pi)[self.exponent]

    @cached_property
    def edges(self) -> Array:
        # A plain sum of thousands of layers would drift from the radii that the user expects.
        sums = np.cumsum([self.inner, *(ply.thickness for ply in self.plies)], dtype=np.longdouble)
        return sums.astype(float)

    def values(self) -> Iterator[Value]:
        """The data of the faces and the sources."""
        for face in self.faces:
            yield from face.given.values()
        yield from (ply.source for ply in self.plies if ply.source)

    @property
    def scale(self) -> TemperatureScale:
        return self.plies[0].properties.conductivity.origin.scale

    def domain(self) -> Domain:
        faces = self.face_names[bool(self.exponent and not self.inner) :]
        known = quantities.of_solid((self.axis,), faces, ("/m²", "/m", "")[self.exponent])
        return Domain(
            (Axis(self.axis, self.edges),), faces, known | {"layer_mean_temperature": quantities.LAYER_MEAN}, self.scale
        )

    def is_linear(self, apart_from: Value | None = None) -> bool:
        """Whether the modes of the wall decouple, as they do with constant properties and coefficients."""
        coefficients = [face.h for face in self.faces]
        for ply in self.plies:
            coefficients += ply.properties.values()
        varies = any(value and value.variables and value is not apart_from for value in coefficients)
        # A source with a moving edge is linear too, but is no short sum of products.
        varies |= any(value.travels for value in self.values())
        return not (varies or self.reacts or any(face.emissivity for face in self.faces))

    @property
    def reacts(self) -> bool:
        """Whether a source or a face's value depends on T, so that there may be several steady states."""
        return any("T" in value.variables for value in self.values())

    @property
    def floats(self) -> bool:
        """Whether nothing holds the level of the temperature."""
        holds = (v for face in self.faces for v in (face.h, face.emissivity) if v and (v.variables or v.constant))
        return not (any(holds) or self.reacts or any(face.temperature for face in self.faces))

    def _histories(self) -> Iterator[tuple[Value, dict[str, Array]]]:
        """The data that vary in time, each with sample values of its other variables."""
        places = {
            id(ply.source): a + (b - a) * np.linspace(1e-9, 1 - 1e-9, 17)
            for ply, a, b in zip(self.plies, self.edges, self.edges[1:])
            if ply.source
        }
        levels = self.scale.absolute_zero + np.linspace(250, 1500, 17)
        for value in self.values():
            if "t" in value.variables:
                yield value, {self.axis: places.get(id(value), levels), "T": levels}

    def events(self, end: float) -> Array:
        """The landmarks in time of all the data, from the start to `end`."""
        found = (value.events(self.start, end, **{self.axis: at[self.axis][::4]}) for value, at in self._histories())
        return np.concatenate([[], *found])

    def settling_time(self) -> float:
        """A time at which all the data have reached their limits."""
        return max([self.start, *(value.settling_time(**at) for value, at in self._histories())])

    def quiet_time(self, settled: float, accuracy: float) -> float:
        """An early time after which the data stay within `accuracy` of their limits."""
        quiet = self.start
        for value, at in self._histories():
            end = min(settled, 1e15)
            t = np.union1d(np.geomspace(1e-9, end + 1e-9, 500), value.landmarks("t", 0, end) * (1 - 1e-12))[:, None]
            misses = np.nan_to_num(np.abs(value.raw(t=t, **at) - value.raw(t=np.array([[settled]]), **at))).max(axis=1)
            loud = np.flatnonzero(misses * t[:, 0] > accuracy * (misses * t[:, 0]).max())
            quiet = max(quiet, 1.2 * t[loud[-1], 0]) if len(loud) else quiet
        return quiet

    def wrapped(self, t: Array) -> tuple[Array, Array]:
        """The whole periods before each time, and the time into the next."""
        cycles = np.maximum(np.ceil(t / self.period * (1 - 1e-13)) - 1, 0)
        return cycles, np.minimum(t - cycles * self.period, self.period)

    def in_first_period(self, request: Request, answer: Callable[[Request], Array]) -> Array:
        """Answer for a cyclic wall from its first period alone."""
        cycles, t = self.wrapped(request.t)
        order, values = np.argsort(t), np.empty(request.shape)
        values[order] = answer(replace(request, t=t).part(order))
        if request.quantity in (f"heat_{name}" for name in self.face_names):
            values += cycles * answer(request.at(self.period))
        return values

    @property
    def cyclic(self) -> bool:
        """Whether the state repeats with the period for ever."""
        histories = (value for value in self.values() if "t" in value.variables)
        return self.beginning == "periodic" and all(isinstance(value, Repeated) for value in histories)

    def initial_values(self) -> list[Value]:
        values = [ply.initial for ply in self.plies if ply.initial]
        if len(values) < len(self.plies):
            raise InputError('is missing, and this answer depends on it. Add initial = 20, or "steady".', "initial")
        return values

    def continuing(self, start: float, initial: Value) -> Self:
        """The same wall as a later stage."""
        return replace(
            self, plies=tuple(replace(ply, initial=initial) for ply in self.plies), start=start, beginning="given"
        )


def unbalanced(power: float, unit: str) -> NoAnswerError:
    return NoAnswerError(
        f"There is no steady state: the body {'gains' if power > 0 else 'loses'} {abs(power):.4g} {unit} for ever, "
        "and no face has h or a fixed temperature. Give a face one of those, or ask for finite times."
    )


def endless(quantity: str) -> NoAnswerError:
    return NoAnswerError(
        f"{quantity} counts from t = 0 and has no steady value. Ask for finite times, or its heat_rate."
    )


def floating_start(beginning: str) -> NoAnswerError:
    return NoAnswerError(
        f'initial = "{beginning}" fixes no temperature, because no face has h or a temperature at the start. '
        "Give a face one of those, or give the initial temperature."
    )
