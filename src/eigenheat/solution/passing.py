"""When a moving spot matters to a place: as it draws near, passes and leaves."""

from collections.abc import Iterator, Mapping

import numpy as np

from eigenheat.contract.description import Description
from eigenheat.numerics import Array
from eigenheat.solution.signals import Track

# The zones around a place shrink by this ratio.
_ZONE_RATIO = 4.0
# A spot has left a zone if it is not seen there for this many times the usual wait between two of its witnesses.
_ABSENCE = 8
# Witnesses that are closer in time than this share of the whole track are seen at once.
_AT_ONCE = 1e-6


def passing_times(track: Track, stage: Description, point: Mapping[str, float]) -> Array:
    """The times at which the spot enters and leaves ever smaller zones around the point, and is nearest to it.

    The nearer a spot is, the faster its effect can change, and the closer these times are. Along a coordinate that the
    point lacks, the zones lie around the faces and the interfaces, where a spot's heat is dammed or let out.
    """
    if not len(track.t):
        return track.t
    squares = np.zeros(len(track.t))
    distances = []
    for axis in stage.domain().axes:
        if axis.name not in track.places:
            continue
        x = track.places[axis.name]
        if axis.name in point:
            squares += (x - point[axis.name]) ** 2
        else:
            nearest = np.searchsorted((axis.marks[1:] + axis.marks[:-1]) / 2, x)
            distances.append(np.abs(x - axis.marks[nearest]))
    distances.append(np.sqrt(squares))

    absence = _absence(track.t)
    times = [_highlights(track.t, track.changes, absence)]
    for distance in distances:
        times += [_highlights(track.t[zone], -distance[zone], absence) for zone in _zones(distance)]
    return _spaced(np.unique(np.concatenate(times)), absence / _ABSENCE)


def arrival_times(track: Track, stage: Description, point: Mapping[str, float]) -> Array:
    """When a flow brings to the point the first, the last and the strongest of what the spot did upstream."""
    times = [np.empty(0)]
    for axis in stage.domain().axes[:1]:
        if axis.name not in track.places or not len(track.t):
            continue
        ends = axis.marks[[0, -1]]
        at_ends = [stage.delays({**point, axis.name: end}) for end in ends]
        for to_point, *to_ends in zip(stage.delays(point), *at_ends):
            delays = to_point - np.interp(track.places[axis.name], ends, to_ends)
            arrivals = (track.t + delays)[delays >= 0]
            order = np.argsort(arrivals)
            if len(order):
                t = arrivals[order]
                times.append(_highlights(t, track.changes[delays >= 0][order], _absence(t)))
    return np.concatenate(times)


def _spaced(times: Array, least: float) -> Array:
    """The rising times, without those that follow another too closely to tell anything new."""
    kept = [times[0]]
    for time in times[1:]:
        if time - kept[-1] >= least or least == np.inf:
            kept.append(time)
    return np.array(kept)


def _absence(t: Array) -> float:
    """The wait after which a spot that is seen at these rising times counts as gone."""
    waits = np.diff(t)
    waits = waits[waits > _AT_ONCE * (t[-1] - t[0])]
    return _ABSENCE * float(np.median(waits)) if len(waits) else np.inf


def _zones(distance: Array) -> Iterator[Array]:
    """Which witnesses lie within each of some shrinking distances, until no fewer do."""
    radius = float(distance.max())
    smallest = max(float(distance.min()), _AT_ONCE * radius)
    while radius > smallest:
        yield distance <= radius
        radius /= _ZONE_RATIO


def _highlights(t: Array, measure: Array, absence: float) -> Array:
    """For each visit among the rising times: its two ends, and when the measure is greatest."""
    firsts = np.flatnonzero(np.diff(t) > absence) + 1
    times = []
    for visit, values in zip(np.split(t, firsts), np.split(measure, firsts)):
        times += [visit[0], visit[-1], visit[values.argmax()]]
    return np.array(times)
