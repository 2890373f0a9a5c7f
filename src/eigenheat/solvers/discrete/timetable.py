"""The schedule of a whole march, worked out one stretch of time after another.

A log of a million rows has a million stops. They are read from the log's own column as the march comes to them, so
that its memory does not grow with the rows. Most problems have just one stretch.
"""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from eigenheat.numerics import Array, blocks
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.discrete.schedule import Schedule, histories_of, jumps_among, samples_of
from eigenheat.solvers.statement import Statement

# A stretch has at most this many landmarks of each value. So many cost far more to march than to work out.
STRETCH_STOPS = 1 << 13


class Timetable:
    """For the rising times `asked`. Each of its stretches is a `Schedule`, which begins where the last one ends."""

    def __init__(self, statement: Statement, asked: Array) -> None:
        self.asked = asked
        self.dense_lag = math.inf
        self._statement = statement
        self._histories = histories_of(statement)
        ends = np.array([statement.start, asked[-1]])
        self._landmarks = [_rising(value.landmarks("t", *ends.tolist())) for value in self._histories]
        cuts = [each[STRETCH_STOPS::STRETCH_STOPS] for each in self._landmarks]
        self._edges = subdivide(ends, np.concatenate([[], *cuts]))
        self._added_stops: tuple[Array, ...] = ()
        # The stretch that was last worked out, with its number.
        self._at_hand: tuple[int, Schedule] | None = None
        # At each edge: the latest shock, and how many stops the data have called for before it.
        self._latest_shocks = [statement.start]
        self._stops_before = [0]
        for number in range(len(self._edges) - 1):
            stretch = self._stretch(number)
            self._latest_shocks.append(float(stretch.shocks[-1]))
            self._stops_before.append(self._stops_before[-1] + len(stretch.stops) - 1)

    def _stretch(self, number: int) -> Schedule:
        if self._at_hand is None or self._at_hand[0] != number:
            self._at_hand = number, self._work_out(number)
        stretch = self._at_hand[1]
        return stretch if stretch.dense_lag == self.dense_lag else stretch.dense(self.dense_lag)

    def _work_out(self, number: int) -> Schedule:
        ends = self._edges[number : number + 2]
        inside = [each[slice(*each.searchsorted(ends))] for each in self._landmarks]
        stops = subdivide(ends, np.concatenate([[], *inside]))
        # A jump at the end of one stretch is the first shock of the next.
        is_last = number == len(self._edges) - 2
        jumps = jumps_among(self._statement, self._histories, stops[1:-1] if is_last else stops[1:])
        stretch = Schedule(self.asked, stops, np.append(self._latest_shocks[number], jumps), self.dense_lag)
        for times in self._added_stops:
            stretch = stretch.with_stops(times)
        return stretch

    def with_stops(self, times: Array) -> Self:
        other = copy(self)
        other._added_stops = (*self._added_stops, times)
        if self._at_hand is not None:
            number, stretch = self._at_hand
            other._at_hand = number, stretch.with_stops(times)
        return other

    def dense(self, lag: float) -> Self:
        """All times from that lag after a shock count as asked."""
        other = copy(self)
        other.dense_lag = lag
        return other

    def stretches(self, since: float = -math.inf) -> Iterator[Schedule]:
        """Those that end after a time."""
        first = int(self._edges[1:].searchsorted(since * (1 + INSTANT), "right"))
        return map(self._stretch, range(first, len(self._edges) - 1))

    @property
    def stop_count(self) -> int:
        """How many the data call for, with the start."""
        return self._stops_before[-1] + 1

    def stops_ahead(self, time: float) -> int:
        number = int(self._edges[1:-1].searchsorted(time))
        stops = self._stretch(number).stops
        in_later_stretches = self._stops_before[-1] - self._stops_before[number + 1]
        return len(stops) - int(stops.searchsorted(time)) + in_later_stretches

    @cached_property
    def shortest_lag(self) -> float:
        """The least time that any time asked lies after a shock."""
        return min(float((t - stretch.shock_before(t)).min()) for stretch, t in self._shared_out(self.asked))

    @cached_property
    def samples(self) -> Array:
        """The times asked; or, of very many, a spread of them and those that follow a stop most closely."""
        return samples_of(self.asked, (replace(stretch, asked=t) for stretch, t in self._shared_out(self.asked)))

    def age_ratios(self, t: Array) -> Array:
        """As a `Schedule` gives them, for rising times."""
        return np.concatenate([stretch.age_ratios(part) for stretch, part in self._shared_out(t)])

    def _shared_out(self, t: Array) -> Iterator[tuple[Schedule, Array]]:
        """Rising times in short blocks, each with the stretch in which it lies."""
        if len(self._edges) == 2 and len(t) <= STRETCH_STOPS:
            yield self._stretch(0), t
            return
        first = 0
        while first < len(t):
            number = int(self._edges[1:-1].searchsorted(t[first] * (1 - INSTANT)))
            last = len(t)
            if number < len(self._edges) - 2:
                last = max(int(t.searchsorted(self._edges[number + 1] * (1 + INSTANT), "right")), first + 1)
            for block in blocks(last - first, STRETCH_STOPS):
                yield self._stretch(number), t[first:last][block]
            first = last


def halving(stretches: Iterator[Schedule], step_times: Iterator[Array]) -> Iterator[Schedule]:
    """The stretches, with stops at the ends and the middles of the steps of another march, which come leg by leg."""
    legs: list[Array] = []
    for stretch in stretches:
        end = stretch.stops[-1] * (1 - INSTANT)
        legs = legs[-1:]
        while not (legs and legs[-1][-1] >= end) and (times := next(step_times, None)) is not None:
            legs.append(times)
        ends = [times[1:] for times in legs]
        middles = [(times[1:] + times[:-1]) / 2 for times in legs]
        yield stretch.with_stops(np.concatenate([[], *ends, *middles]))


def _rising(times: Array) -> Array:
    """Without a copy, if they rise already."""
    return times if (times[1:] >= times[:-1]).all() else np.sort(times)
