"""When something that moves along the channel flashes, and when it crosses the way by which heat comes to a place.

The way is put into the value's formula in place of x, which leaves a formula of the delay alone. Its landmarks are
found by bounds, like any other's.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.spots import strongest_in_cells, terms
from eigenheat.values.formula import Formula
from eigenheat.values.functions import FUNCTIONS, OPERATORS
from eigenheat.values.parser import Step
from eigenheat.values.value import Prelude, Repeated, Value

# With more times than this among its witnesses, a value has a long track, which is tried once in each cell of a grid.
_MOST_TIMES = 600
_CELLS = 32


@dataclass(frozen=True)
class Way:
    """The place x - velocity * delay + spreading * sqrt(delay), kept within a channel of the given length."""

    x: float
    velocity: float
    spreading: float
    length: float

    def at(self, delay: Array) -> Array:
        return (self.x - self.velocity * delay + self.spreading * np.sqrt(delay)).clip(0, self.length)

    def program(self) -> list[Step]:
        """As a formula in which t stands for the delay."""
        steps: list[Step] = [self.x, self.velocity, "t", OPERATORS["*"], OPERATORS["-"]]
        if self.spreading:
            steps += [self.spreading, "t", FUNCTIONS["sqrt"], OPERATORS["*"], OPERATORS["+"]]
        return [*steps, 0.0, FUNCTIONS["max"], self.length, FUNCTIONS["min"]]


def breaks_along(value: Value, length: float, time: float) -> Array:
    """The ends of the channel, and the landmarks that a value has between them at a time."""
    return subdivide(np.array([0, length]), value.landmarks("x", 0, length, t=time))


def telling_times(value: Value, witnesses: Mapping[str, Array], length: float, window: tuple[float, float]) -> Array:
    """Times at which to try a value, some of which lie in every flash.

    A narrow spot has witnesses all along its track, far too many to try. They are thinned, and those of each term
    beside it are found apart, so that a faint flash is not thinned away with them.
    """
    found = [_thinned(value, witnesses, length, window)]
    if len(np.unique(witnesses["t"])) > _MOST_TIMES:
        for term in terms(value, {"x": (0.0, length), "t": window}):
            found.append(_thinned(term, term.witnesses(x=(0.0, length), t=window), length, window))
    return np.concatenate(found)


def _thinned(value: Value, witnesses: Mapping[str, Array], length: float, window: tuple[float, float]) -> Array:
    x = witnesses["x"]
    t = witnesses["t"]
    if len(np.unique(t)) <= _MOST_TIMES:
        return t
    chosen = strongest_in_cells(value, witnesses, {"x": (0.0, length), "t": window}, _CELLS)
    # A flash that comes again and again at one place has as many witnesses as a track.
    return np.append(t[chosen], value.landmarks("t", *window, x=float(x[chosen[0]])))


def crossings(value: Value, way: Way, time: float, shortest: float, longest: float) -> Array:
    """The delays before a time that part a value of x and t, as it is met along a way, into gentle pieces."""
    if longest <= shortest:
        return np.empty(0)
    if isinstance(value, Prelude):
        return _across_zero(value, way, time, shortest, longest)
    if isinstance(value, Repeated):
        return _in_each_period(value.cycle, value.period, way, time, shortest, longest)
    if isinstance(value, Formula):
        return _along(value, way, [time, "t", OPERATORS["-"]], shortest, longest)
    # Nothing is known of a Python function.
    return time - value.landmarks("t", time - longest, time - shortest)


def _along(formula: Formula, way: Way, time: list[Step], shortest: float, longest: float) -> Array:
    replacements: dict[Step, list[Step]] = {"x": way.program(), "t": time}
    program = tuple(new for step in formula.program for new in replacements.get(step, [step]))
    met = replace(formula, variables=frozenset("t"), program=program)
    return met.landmarks("t", shortest, longest)


def _across_zero(value: Prelude, way: Way, time: float, shortest: float, longest: float) -> Array:
    later = value.later
    found = [crossings(later, way, time, shortest, min(longest, time)), np.array([time])]
    before_zero = max(shortest, time)
    if longest > before_zero and value.period < math.inf:
        found.append(_in_each_period(later, value.period, way, time, before_zero, longest))
    elif longest > before_zero and isinstance(later, Formula):
        found.append(_along(later, way, [0.0], before_zero, longest))
    return np.concatenate(found)


def _in_each_period(cycle: Value, period: float, way: Way, time: float, shortest: float, longest: float) -> Array:
    found = []
    for number in range(math.floor((time - longest) / period), math.floor((time - shortest) / period) + 1):
        since = time - number * period
        found.append(crossings(cycle, way, since, max(shortest, since - period), min(longest, since)))
        found.append(np.array([since]))
    return np.concatenate(found)
