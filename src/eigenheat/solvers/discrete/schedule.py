"""When the data change abruptly, and so which moments a march must resolve for the times that are asked."""

import math
from collections.abc import Iterable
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
        histories = histories_of(statement)
        landmarks = [value.landmarks("t", *ends.tolist()) for value in histories]
        stops = subdivide(ends, np.concatenate([[], *landmarks]))
        return cls(asked, stops, np.append(ends[0], jumps_among(statement, histories, stops[1:-1])))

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
        return samples_of(self.asked, [self])

    def lags_after_stops(self) -> Array:
        """How long each time asked lies after a stop."""
        return self.asked - self.stops[self.stops[1:-1].searchsorted(self.asked * (1 - INSTANT))]


def samples_of(asked: Array, parts: Iterable[Schedule]) -> Array:
    """The samples of a schedule whose times asked are shared out among some parts."""
    if len(asked) <= 2 * SAMPLE_COUNT:
        return asked
    closest = np.empty(0)
    lags = np.empty(0)
    for part in parts:
        closest = np.append(closest, part.asked)
        lags = np.append(lags, part.lags_after_stops())
        if len(lags) > SAMPLE_COUNT:
            chosen = np.argpartition(lags, SAMPLE_COUNT)[:SAMPLE_COUNT]
            closest = closest[chosen]
            lags = lags[chosen]
    spread = np.linspace(0, len(asked) - 1, SAMPLE_COUNT).astype(int)
    return np.union1d(asked[spread], closest)


def histories_of(statement: Statement) -> set[Value]:
    """The data that change with time."""
    return {value for value in statement.values() if "t" in value.variables}


def jumps_among(statement: Statement, histories: set[Value], times: Array) -> Array:
    """Those of the times at which any of the histories jumps."""
    if not len(times):
        return times
    is_jump = np.zeros(len(times), bool)
    for value in histories:
        is_jump |= _jumps(statement, value, times)
    return times[is_jump]


def _jumps(statement: Statement, value: Value, times: Array) -> Array:
    """Whether the value jumps at each of the times, anywhere in the body."""
    if isinstance(value, Table) and not value.steps:
        return np.zeros(len(times), bool)
    at = {name: x[::4, None] for name, x in statement.samples(value).items() if name in value.variables}
    before = np.atleast_2d(value.raw(t=times * (1 - INSTANT), **at))
    after = np.atleast_2d(value.raw(t=times * (1 + INSTANT), **at))
    size = (np.abs(before) + np.abs(after)).max()
    return (np.abs(after - before) > LEAST_JUMP * size).any(axis=0)
