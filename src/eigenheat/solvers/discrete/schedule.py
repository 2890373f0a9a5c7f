"""When the data change abruptly, and so which moments a march must resolve for the times that are asked."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from eigenheat.numerics import EPSILON, Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.statement import Statement
from eigenheat.values.table import Table
from eigenheat.values.value import Value

# A change of less than this share of a value, from one side of a stop to the other, is a kink and not a jump.
LEAST_JUMP = 1e-7
# Two grids are compared at no more than twice this many of the times asked.
SAMPLE_COUNT = 300

_EVEN_SHARES = np.arange(1, 32) / 32


@dataclass(frozen=True)
class Schedule:
    """The rising times `asked`; the `stops`, from the start to the last of them, at which steps must end; the `shocks`.

    A shock is the start or a jump. The error made just after one is confined to a thin layer, and has faded by the
    time that the body is much older. All times from `dense_lag` after a shock count as asked.
    """

    asked: Array
    stops: Array
    shocks: Array
    dense_lag: float = math.inf

    @classmethod
    def of(cls, statement: Statement, asked: Array) -> Self:
        ends = np.array([statement.start, asked[-1]])
        histories = {value for value in statement.values() if "t" in value.variables}
        landmarks = [value.landmarks("t", *ends.tolist()) for value in histories]
        stops = subdivide(ends, np.concatenate([[], *landmarks]))
        inner = stops[1:-1]
        if not len(inner):
            return cls(asked, stops, ends[:1])
        is_jump = np.zeros(len(inner), bool)
        for value in histories:
            is_jump |= _jumps(statement, value, inner)
        return cls(asked, stops, np.append(ends[0], inner[is_jump]))

    def moments(self) -> Array:
        """Times at which the data show their range: some spread evenly, and those just before the stops."""
        start = self.stops[0]
        return np.concatenate([start + (self.stops[-1] - start) * _EVEN_SHARES, self.stops[1:] * (1 - 8 * EPSILON)])

    def with_stops(self, times: Array) -> Self:
        return replace(self, stops=subdivide(self.stops, times))

    def dense(self, lag: float) -> Self:
        return replace(self, dense_lag=lag)

    def shock_before(self, t: Array) -> Array:
        if len(self.shocks) == 1:
            return self.shocks
        return self.shocks[self.shocks[1:].searchsorted(t * (1 - INSTANT))]

    @cached_property
    def shortest_lag(self) -> float:
        """The least time that any time asked lies after a shock."""
        return float((self.asked - self.shock_before(self.asked)).min())

    def age_ratios(self, t: Array) -> Array:
        """The time since the last shock, over what it will be at the next time asked. Errors fade about as this."""
        shock = self.shock_before(t)
        wanted = self.asked[self.asked[:-1].searchsorted(t * (1 - INSTANT))]
        return np.minimum((t - shock) / np.minimum(wanted - shock, self.dense_lag), 1)

    @cached_property
    def samples(self) -> Array:
        """The times asked; or, of very many, a spread of them and those that follow a stop most closely."""
        t = self.asked
        if len(t) <= 2 * SAMPLE_COUNT:
            return t
        lags = t - self.stops[self.stops[1:-1].searchsorted(t * (1 - INSTANT))]
        spread = np.linspace(0, len(t) - 1, SAMPLE_COUNT).astype(int)
        return t[np.union1d(spread, np.argpartition(lags, SAMPLE_COUNT)[:SAMPLE_COUNT])]


def _jumps(statement: Statement, value: Value, times: Array) -> Array:
    """Whether the value jumps at each of the times, anywhere in the body."""
    if isinstance(value, Table) and not value.steps:
        return np.zeros(len(times), bool)
    at = {name: x[::4, None] for name, x in statement.samples(value).items() if name in value.variables}
    before = np.atleast_2d(value.raw(t=times * (1 - INSTANT), **at))
    after = np.atleast_2d(value.raw(t=times * (1 + INSTANT), **at))
    size = (np.abs(before) + np.abs(after)).max()
    return (np.abs(after - before) > LEAST_JUMP * size).any(axis=0)
