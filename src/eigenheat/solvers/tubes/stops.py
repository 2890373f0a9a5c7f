"""The schedule of a composite's march, with stops that call for few different lengths of step."""

from dataclasses import replace

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.discrete.schedule import Schedule
from eigenheat.solvers.tubes import features
from eigenheat.solvers.tubes.composite import Composite

# Two searches that put a kink within this share of its time have found the same one.
_SAME_KINK = 1e-12
# A stop that only ends a gentle stretch is moved by less than this share of the way to either neighbour.
_MOST_SHIFT = 1 / 4


def schedule_for(composite: Composite, asked: Array) -> Schedule:
    """Steps end at every landmark in time, with those of the places where a spot flashes or passes.

    They end exactly at jumps and kinks. Other stops are moved to round times, as each new length of step costs a
    factoring. Under a sine, that would otherwise be most of the work.
    """
    start = composite.start
    end = float(asked[-1])
    schedule = Schedule.of(composite, asked)
    exact = np.array([start, end])
    for value in composite.values():
        if "t" in value.variables:
            kinks, landmarks = features.passings(value, composite.extents, start, end)
            exact = subdivide(exact, kinks)
            schedule = schedule.with_stops(landmarks)
    stops = schedule.stops
    is_gentle = ~_is_among(stops, np.union1d(exact, schedule.shocks))
    gaps = np.diff(stops)
    room = np.minimum(gaps[:-1], gaps[1:])[is_gentle[1:-1]]
    spacing = 2.0 ** np.floor(np.log2(2 * _MOST_SHIFT * room))
    moved = stops.copy()
    moved[is_gentle] = spacing * np.round(stops[is_gentle] / spacing)
    return replace(schedule, stops=np.union1d(moved, exact[~_is_among(exact, moved)]))


def _is_among(times: Array, others: Array) -> Array:
    """Whether each time is, to rounding, one of the rising others."""
    return others.searchsorted(times * (1 - _SAME_KINK)) < others.searchsorted(times * (1 + _SAME_KINK), "right")
