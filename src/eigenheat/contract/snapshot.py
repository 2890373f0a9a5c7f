"""A solution's temperatures at one time, as the start of a later stage or of another problem."""

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from eigenheat.contract.description import Description
from eigenheat.contract.domain import Domain
from eigenheat.contract.field import Accuracy, Field, Request
from eigenheat.contract.quantities import PHASE_TEMPERATURE, TEMPERATURE, Measure, Quantity
from eigenheat.errors import InputError
from eigenheat.numerics import Array
from eigenheat.numerics.suspects import fit_through
from eigenheat.values.value import Origin, Portable, Value

# Up to so many landmarks of the earlier data are handed on as they are. Of more, only those that still show are.
_FEW_LANDMARKS = 100
# A feature still shows if it is this share of the span, which is the finest tolerance.
_SHOWS = 1e-10
# The most places that are taken from the track of a spot that has moved. Its trail has no gaps.
_MOST_ON_TRACK = 30


@runtime_checkable
class Started(Protocol):
    """A statement that can tell its initial field."""

    def initial_values(self) -> list[Value]:
        """It raises `InputError` if none is given."""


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
    """With `carries_error`, it is an earlier stage of the same problem. Another problem's field counts as exact.

    `field` gives the temperatures. It may be one stage of `whole`, which has the statements of all.
    """

    field: Field
    domain: Domain
    time: float
    carries_error: bool = False
    whole: Field | None = None
    quantity: Quantity = TEMPERATURE
    _found: dict[str, Array] = dataclasses.field(default_factory=dict)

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
        request = Request(self.quantity, np.full(1 if gridded else len(points[0]), self.time), points, not gridded)
        return self.field.evaluate(request).reshape(shape) + self._shift

    def __call__(self, **at: Any) -> Array:
        if self.domain.layout is None:
            return super().__call__(**at)
        values = np.broadcast_to(self.raw(**at), np.broadcast(*at.values()).shape)
        for first in np.flatnonzero(np.isnan(values))[:1]:
            place = [
                f"{name} = {np.broadcast_to(at[name], values.shape).flat[first]:.6g}" for name in self.domain.names
            ]
            raise self.origin.refuse(
                f"has a void at {', '.join(place)}, where this body is solid. Give the solid there a region with its "
                "own initial."
            )
        return values

    def landmarks(self, variable: str, low: float, high: float, **at: float) -> Array:
        """The interfaces, and the solver's own landmarks; or, of a wall that has none, those of its data."""
        if variable not in self.domain.names:
            return np.empty(0)
        if variable not in self._found:
            marks = self.domain.axes[self.domain.names.index(variable)].marks
            found = self.field.landmarks(variable, self.time)
            if not len(found) and len(self.domain.axes) == 1:
                found = self._left_by_data(variable, marks)
            self._found[variable] = np.append(marks, found)
        return self._found[variable]

    def _left_by_data(self, axis: str, marks: Array) -> Array:
        """In a solid at rest a narrow spot spreads where it is, so it is near a landmark of what made it."""
        statements = (self.whole or self.field).statements
        begun = [each for each in statements if each.start < self.time] or statements[:1]
        places = np.unique(np.concatenate([[], *(x for each in begun[-1:] for x in self._of_stage(each, axis))]))
        if len(places) <= _FEW_LANDMARKS:
            return places
        level = float(self.raw(**{axis: marks[0]}))
        return fit_through(lambda x: self.raw(**{axis: x}) - level, marks, places, _SHOWS).breaks

    def _of_stage(self, stage: Description, axis: str) -> Iterator[Array]:
        values = set(stage.values())
        if isinstance(stage, Started):
            with suppress(InputError):
                values.update(stage.initial_values())
        low, high = self.domain.axes[0].marks[[0, -1]]
        for value in values:
            if axis not in value.variables:
                continue
            yield value.landmarks(axis, low, high)
            if value.variables != {axis, "t"}:
                continue
            window = stage.start, self.time
            if self.time == np.inf:
                window = (value.settling_time(**stage.samples(value)),) * 2
            yield value.landmarks(axis, low, high, t=window[1])
            if value.is_entangled(t=window, **{axis: (low, high)}):
                spots = value.witnesses(t=window, **{axis: (low, high)})
                levels = value.raw(**spots)
                strongest = np.abs(levels - np.median(levels)).argmax()
                yield value.landmarks(axis, low, high, t=float(spots["t"][strongest]))
                yield np.quantile(spots[axis], np.linspace(0, 1, _MOST_ON_TRACK))

    def refuse_poles(self, **ends: Any) -> None:
        """A solution has none."""


def with_phase(initial: Value) -> Value:
    """An initial field that says how much has melted, if it comes from a body that can tell."""
    if isinstance(initial, Inherited) and initial.domain.measuring(Measure.LIQUID_FRACTION):
        return dataclasses.replace(initial, quantity=PHASE_TEMPERATURE)
    return initial


def inherited_accuracy(*values: Value | None) -> Accuracy:
    """What the initial values bring with them from earlier solutions."""
    accuracy = Accuracy()
    for value in values:
        if isinstance(value, Inherited):
            accuracy |= value.accuracy
    return accuracy
