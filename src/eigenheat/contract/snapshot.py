"""A solution's temperatures at one time, as the start of a later stage or of another problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eigenheat.contract.domain import Domain
from eigenheat.contract.field import Accuracy, Field, Request
from eigenheat.contract.quantities import TEMPERATURE
from eigenheat.errors import InputError
from eigenheat.numerics import Array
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
        given = [np.asarray(at[name], float) for name in self.domain.names]
        shape = np.broadcast_shapes(*(x.shape for x in given))
        # An open grid, each coordinate along its own axis and in order, is far cheaper than its pairs.
        spread = [n for x in given for n, size in enumerate(x.shape[::-1]) if size > 1]
        gridded = len(given) < 2 or (
            spread == sorted(set(spread), reverse=True) and all(x.size == max(x.shape, default=1) for x in given)
        )
        try:
            points = tuple(
                axis.place((x if gridded else np.broadcast_to(x, shape)).ravel(), snap=len(given) > 1)
                for axis, x in zip(self.domain.axes, given)
            )
        except InputError as error:
            raise self.origin.refuse(f"does not cover this body along {error.key}. Use a function.") from None
        request = Request(TEMPERATURE, np.full(1 if gridded else len(points[0]), self.time), points, not gridded)
        return self.field.evaluate(request).reshape(shape) + self._shift

    def landmarks(self, variable: str, low: float, high: float, **at: float) -> Array:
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
