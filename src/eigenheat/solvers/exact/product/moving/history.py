"""A travelling load over a span of time."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.exact.product.kernels import View
from eigenheat.solvers.exact.product.moving.flashes import Flashes
from eigenheat.solvers.exact.product.moving.load import MovingLoad
from eigenheat.solvers.exact.product.moving.meetings import meeting_times, narrow_parts
from eigenheat.solvers.exact.product.moving.slices import Slices
from eigenheat.values.value import Value

# The witnesses of a lone spot are sought at least this often in a history.
_EPOCHS = 4
# The share of its largest value below which a load is always taken for nothing.
_FAINTEST = 1e-16
# The delays that are tried for silence.
_SILENCE_RATIO = 1.5
_SILENCE_STEPS = 32
# How far back in a history, as shares of it, its strongest places are looked for.
_HOT_SHARES = np.array([1e-9, 0.03, 0.17, 0.37, 0.61, 0.83, 0.99])
# A spot that is seen at none of those may have left the body long before. It is looked for this soon after the start.
_EARLY_SHARES = np.geomspace(1e-10, 1e-2, 9)


class History:
    """A load that acts from `start` to `end`. `shortfall` is the worst relative error that it could not remove."""

    def __init__(self, load: MovingLoad, start: float, end: float) -> None:
        self.load = load
        self.start = start
        self.end = end
        self.shortfall = 0.0

    @cached_property
    def cuts(self) -> Array:
        """The times between which all that depends on t alone is gentle, and no two features meet in passing."""
        value = self.load.value
        times = np.append(value.landmarks("t", self.start, self.end), meeting_times(value, self._box_in_time))
        return subdivide(self._box_in_time["t"], times)

    @cached_property
    def _box(self) -> dict[str, Array]:
        return {each.name: each.ends for each in self.load.block.directions}

    @cached_property
    def _box_in_time(self) -> dict[str, Array]:
        return self._box | {"t": np.array([self.start, self.end])}

    @cached_property
    def _narrow_parts(self) -> list[Value]:
        return narrow_parts(self.load.value, self._box_in_time)

    @cached_property
    def flashes(self) -> list[Flashes]:
        """Those of the value, and of each of several parts: max(spot, flash) has the bounds of the stronger alone."""
        parts = [part for part in self._narrow_parts if "t" in part.variables and len(self._narrow_parts) > 1]
        return [Flashes(each, self._box, self.cuts, self.load.accuracy) for each in (self.load.value, *parts)]

    @cached_property
    def flash_times(self) -> Array:
        return np.concatenate([each.times for each in self.flashes])

    @cached_property
    def slices(self) -> Slices:
        even = np.linspace(self.start, self.end, _EPOCHS + 1)
        epochs = np.unique(np.concatenate([even, self.cuts, self.flash_times]))
        return self.load.slices(epochs, may_be_lone=len(self._narrow_parts) < 2)

    @cached_property
    def _faint(self) -> float:
        """What is less than this counts for nothing, even over the whole body."""
        load = self.load
        largest = np.abs(np.array(load.value.bounds(**self._box_in_time)) - load.offset).max()
        return float(min(load.accuracy**2, _FAINTEST) * largest) if largest < np.inf else 0.0

    def silence(self, time: float, views: Sequence[View], longest: float) -> float:
        """A delay, up to the longest, within which its bounds show that nothing can have reached the views."""
        load = self.load

        def is_silent(delay: float) -> bool:
            box = {}
            for spreading, view in zip(load.spreadings, views):
                each = spreading.direction
                reach = spreading.reach * spreading.length(np.array(delay))
                read = each.ends if view.kind == "integral" else view.points
                box[each.name] = (max(read.min() - reach, each.low), min(read.max() + reach, each.high))
            low, high = load.value.bounds(t=(time - delay, time), **box)
            return max(high - load.offset, load.offset - low) <= self._faint

        delays = longest / _SILENCE_RATIO ** np.arange(_SILENCE_STEPS)
        if not is_silent(delays[-1]):
            return 0.0
        return float(delays[bisect_left(delays.tolist(), True, key=is_silent)])

    def travel(self) -> float:
        """How many of its own widths its strongest part moves, at the least."""
        span = self.end - self.start
        slices = [each for each in self.slices.at(self.end - span * _HOT_SHARES) if each.height]
        if len(slices) < 2:
            slices = [each for each in self.slices.at(self.start + span * _EARLY_SHARES) if each.height]
        along = zip(*(each.profiles for each in slices))
        moves = (np.ptp([each.peak for each in seen]) / max(each.width for each in seen) for seen in along)
        return float(max(moves, default=0))

    def _instants(self, time: float) -> Array:
        """A few times that are still remembered at a later one, with the last first."""
        last = min(time, self.end)
        return last - (last - max(self.start, last - self.load.memory)) * _HOT_SHARES

    def marks(self, axis: int, time: float) -> Array:
        """The landmarks along one direction of its last instant before a time, and the places that it has been."""
        if axis not in self.load.axes:
            return np.empty(0)
        profiles = [each.profiles[self.load.axes.index(axis)] for each in self.slices.at(self._instants(time))]
        return np.append(profiles[0].features[0], [each.peak for each in profiles])

    def hot_spots(self, time: float) -> dict[str, Array]:
        """Its last instant before a time and its strongest, with the place at which each peaks."""
        load = self.load
        times = self._instants(time)
        strongest = np.argmax([each.height for each in self.slices.at(times)])
        times = times[np.unique([0, strongest])]
        places = [each.peak for each in self.slices.at(times)]
        found = {each.name: np.full(len(times), (each.low + each.high) / 2) for each in load.block.directions}
        found |= {load.block.names[axis]: x for axis, x in zip(load.axes, np.transpose(places))}
        if load.lead is not None:
            direction = load.block.directions[load.lead]
            found[direction.name] = np.full(len(times), direction.high if load.faces[1] else direction.low)
        return found | {"t": times}
