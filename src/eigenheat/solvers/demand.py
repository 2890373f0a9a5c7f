"""When the data change abruptly, and so which moments must be resolved for the times that are asked."""

from dataclasses import dataclass

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.statement import Statement


@dataclass(frozen=True)
class Demand:
    """Rising `times`; the `breaks` of the data up to the last, at which steps must stop; and the `shocks`.

    A shock is the start or a jump. The error made just after one is confined to a thin layer, and has faded by the
    time that the body is much older. With `dense`, all times from the first on count as asked.
    """

    times: Array
    breaks: Array
    shocks: Array
    dense: bool = False

    @classmethod
    def of(cls, body: Statement, times: Array, *, dense: bool = False) -> "Demand":
        start, end = body.start, float(times[-1])
        histories = [value for value in body.values() if "t" in value.variables]
        breaks = subdivide(np.array([start, end]), body.events(end))
        inner, jumps = breaks[1:-1], np.zeros(len(breaks) - 2, bool)
        for value in histories if len(inner) else ():
            at = {name: x[::4, None] for name, x in body.samples(value).items() if name in value.variables}
            before, after = (np.atleast_2d(value.raw(t=inner * (1 + side * INSTANT), **at)) for side in (-1, 1))
            jumps |= (np.abs(after - before) > 1e-7 * (np.abs(after) + np.abs(before)).max()).any(axis=0)
        return cls(times, breaks, np.append(start, inner[jumps]), dense)

    def shock_before(self, t: Array | float) -> Array:
        return self.shocks[self.shocks[1:].searchsorted(t * (1 - INSTANT))]

    def next_time(self, t: Array | float) -> Array:
        return self.times[self.times[:-1].searchsorted(t * (1 + INSTANT), "right")]

    @property
    def shortest_lag(self) -> float:
        """The least time that any asked time lies after a shock."""
        return float((self.times - self.shock_before(self.times)).min())

    def weights(self, starts: Array | float, ends: Array | float) -> tuple[Array, Array]:
        """For steps: how much of an error made then is left at the next time asked; and whether one lies inside."""
        shock, wanted = self.shock_before(ends), self.next_time(starts)
        if self.dense:
            wanted = np.minimum(wanted, shock + self.shortest_lag)
        return np.minimum((ends - shock) / np.maximum(wanted - shock, 1e-300), 1), wanted < ends * (1 - INSTANT)
