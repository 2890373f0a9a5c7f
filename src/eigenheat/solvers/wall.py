"""A layered plate, cylinder or sphere during one stage, as its solvers are given it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from eigenheat.errors import InputError, NoAnswerError
from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition
from eigenheat.parts.layer import Ply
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
