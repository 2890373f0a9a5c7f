"""A solution's temperatures at one time, as the start of a later stage or of another problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eigenheat.errors import InputError
from eigenheat.numerics import Array
from eigenheat.solution.domain import Domain
from eigenheat.solution.field import Accuracy, Field, Request
from eigenheat.values.value import Origin, Portable, Value


@dataclass(frozen=True, eq=False)
class Snapshot(Portable):
    """What `Solution.at` returns. Give it as the `initial` of a body with the same coordinates."""

    _field: Field
    _domain: Domain
    _time: float

    def __repr__(self) -> str:
        return f"<the temperatures of a solution at t = {self._time:g} s>"

    def bind(self, origin: Origin, variables: Sequence[str]) -> "Inherited":
        names = self._domain.names
        if origin.kind.unit != "K" or not set(names) <= set(variables):
            raise origin.refuse(
                f"is a temperature field of {', '.join(names)}, which does not fit here. Use a function."
            )
        return Inherited(origin, frozenset(names), self._field, self._domain, self._time)


@dataclass(frozen=True, eq=False)
class Inherited(Value):
    """With `carries_error`, it is an earlier stage of the same problem. Another problem's field counts as exact."""

    field: Field
    domain: Domain
    time: float
    carries_error: bool = False

    @property
    def _shift(self) -> float:
        return self.origin.scale.absolute_zero - self.domain.scale.absolute_zero

    @cached_property
    def accuracy(self) -> Accuracy:
        if not self.field.promises:
            return Accuracy()
        found = self.field.accuracy(np.array([self.time]))
        return Accuracy(found.error * self.carries_error, found.low + self._shift, found.high + self._shift)

    def raw(self, **at: Any) -> Array:
        arrays = np.broadcast_arrays(*(np.asarray(at[name], float) for name in self.domain.names))
        points = tuple(np.clip(x.ravel(), axis.marks[0], axis.marks[-1]) for axis, x in zip(self.domain.axes, arrays))
        for axis, x in zip(self.domain.axes, arrays):
            try:
                axis.place(np.array([x.min(), x.max()]))
            except InputError:
                raise self.origin.refuse(f"does not cover this body along {axis.name}. Use a function.") from None
        paired = len(points) > 1
        request = Request("temperature", np.full(len(points[0]) if paired else 1, self.time), points, paired)
        return self.field.evaluate(request).reshape(arrays[0].shape if arrays else ()) + self._shift

    def landmarks(self, variable: str, low: float, high: float) -> Array:
        return np.append(
            self.domain.axes[self.domain.names.index(variable)].marks, self.field.landmarks(variable, self.time)
        )

    def refuse_poles(self, **ends: Any) -> None:
        """A solution has none."""


def inherited_accuracy(*values: Value | None) -> Accuracy:
    """What the initial values bring with them from earlier solutions."""
    accuracy = Accuracy()
    for value in values:
        if isinstance(value, Inherited):
            accuracy |= value.accuracy
    return accuracy
