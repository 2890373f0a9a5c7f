"""Where and when a composite's data are narrow, from their bounds."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from eigenheat.contract.snapshot import Inherited
from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.spots import spots
from eigenheat.values.value import Value

# The name and the length of each axis.
Extents = tuple[tuple[str, float], ...]
Window = tuple[float, float]

# Spots are told apart on a grid of so many cells a side: at one instant, and through a history.
_CELLS = 3
_CELLS_IN_TIME = 6
# Lines are drawn through so many spots at most.
_MOST_LINES = 8
# A piece that is under this share of its axis is narrow: the even elements would not resolve it.
NARROW = 1 / 40
# The most times at which a moving spot gets elements of its own, and the most flashes that do.
_MOST_FOCUSED = 8
_FEW_FLASHES = 4
# The most elements along a track, in a shell, a plate and a block.
_MOST_ON_TRACK = (120, 20, 6)
# A value is tried at so many places along each of its other variables.
_MOST_MIDDLES = 30
# In a shell, a piece that bulges by this share of the value's range is cut into so many parts.
_CREST_BULGE = 0.2
_CREST_PARTS = 3
# Where in a piece a value is tried.
_SHARES = np.array([0.01, 0.5, 0.99])


def _box(extents: Extents) -> dict[str, tuple[float, float]]:
    return {name: (0.0, length) for name, length in extents}


def lines_at(value: Value, extents: Extents, time: float) -> list[dict[str, float]]:
    """Points through which lines along the axes meet every spot that a value has at a time."""
    used = tuple((name, length) for name, length in extents if name in value.variables)
    middle = {name: length / 2 for name, length in used}
    if len(used) < 2:
        return [middle | {"t": time}]
    found = spots(value, _box(used) | {"t": (time, time)}, _CELLS)[:_MOST_LINES]
    return [each | {"t": time} for each in found or [middle]]


def breaks_along(value: Value, name: str, length: float, point: dict[str, float]) -> Array:
    """The ends of the line through a point, and the value's landmarks on it."""
    held = {other: at for other, at in point.items() if other != name}
    return subdivide(np.array([0, length]), value.landmarks(name, 0, length, **held))


def narrow_pieces(
    value: Value, extents: Extents, focus: Sequence[float], window: Window, faintest: float
) -> list[Array]:
    """For each axis, the narrow pieces about which a value changes by more than the share `faintest` of its range.

    A spot that moves is taken where it is at the times of `focus`, since the error that it leaves behind soon fades.
    With too many of those, its whole track is parted evenly. Shapes: (pieces, 2), for their ends.
    """
    box = {name: extent for name, extent in (_box(extents) | {"t": window}).items() if name in value.variables}
    passed = track(value, extents, *window)
    times = [*focus] if passed and len(focus) <= _MOST_FOCUSED else [window[1]]
    times += [point["t"] for point in (passed if len(passed) <= _FEW_FLASHES else passed[:1])]
    points = [point for time in times for point in lines_at(value, extents, time)] if value.is_entangled(**box) else []
    found = []
    for name, length in extents:
        pieces = [np.empty((0, 2))]
        if name in value.variables:
            others = [other for other in box if other != name]
            grid = np.meshgrid(*(_middles(value, other, *box[other]) for other in others))
            held = {other: each.ravel() for other, each in zip(others, grid)}
            lines: list[tuple[Array, Mapping[str, Any]]] = [(value.breaks(name, 0, length), held)]
            lines += [(breaks_along(value, name, length, at), at) for at in points]
            if len(extents) == 1:
                lines = [(_with_crests_cut(value, name, breaks, at), at) for breaks, at in lines]
            pieces += [_telling(value, name, breaks, at, faintest) for breaks, at in lines]
        if len(focus) > _MOST_FOCUSED and passed and sum(map(len, pieces)):
            pieces = [_along_track(passed, name, length, np.concatenate(pieces), len(extents))]
        found.append(np.concatenate(pieces))
    return found


def _middles(value: Value, name: str, low: float, high: float) -> Array:
    """Some of those of its pieces along a variable, the narrowest first."""
    if high <= low:
        return np.array([low])
    breaks = value.breaks(name, low, high)
    return ((breaks[1:] + breaks[:-1]) / 2)[np.argsort(np.diff(breaks))[:_MOST_MIDDLES]]


def _with_crests_cut(value: Value, name: str, breaks: Array, held: Mapping[str, Any]) -> Array:
    """Bounds leave the whole top of a spot in one piece, which would be the last element to converge."""
    widths = np.diff(breaks)
    is_narrow = widths < NARROW * breaks[-1] * _CREST_PARTS
    if isinstance(value, Inherited) or not is_narrow.any():
        return breaks
    levels = _levels(value, name, breaks, held)
    bulges = np.abs(levels[:, 1] - (levels[:, 0] + levels[:, 2]) / 2).max(axis=1)
    is_crest = is_narrow & (bulges > _CREST_BULGE * np.ptp(levels))
    cuts = breaks[:-1, None] + widths[:, None] * np.arange(1, _CREST_PARTS) / _CREST_PARTS
    return subdivide(breaks, cuts[is_crest].ravel())


def _levels(value: Value, name: str, breaks: Array, held: Mapping[str, Any]) -> Array:
    """Near both ends of each piece and in its middle, on each line. Shape: (pieces, 3, lines)."""
    x = breaks[:-1, None] + np.diff(breaks)[:, None] * _SHARES
    return np.asarray(np.nan_to_num(value.raw(**{**held, name: x[..., None]})))


def _telling(value: Value, name: str, breaks: Array, held: Mapping[str, Any], faintest: float) -> Array:
    """The narrow pieces between the breaks that tell, on any of the lines at which the others are held."""
    widths = np.diff(breaks)
    is_narrow = widths < NARROW * breaks[-1]
    if is_narrow.any() and not isinstance(value, Inherited):
        levels = _levels(value, name, breaks, held)
        # A sharp band is level inside, and differs only from its neighbours.
        before = np.concatenate([levels[:1, :1], levels[:-1, -1:]])
        after = np.concatenate([levels[1:, :1], levels[-1:, -1:]])
        changes = np.ptp(np.concatenate([before, levels, after], axis=1), axis=1).max(axis=1)
        is_narrow &= changes > faintest * np.ptp(levels)
    return np.column_stack([breaks[:-1], breaks[1:]])[is_narrow]


def _along_track(passed: Sequence[dict[str, float]], name: str, length: float, pieces: Array, axes: int) -> Array:
    """Even pieces as narrow as a spot's, or as many as can be afforded, wherever it goes."""
    places = [point[name] for point in passed]
    if np.ptp(places) < NARROW * length:
        return pieces
    low = max(min(places) - length / _CELLS_IN_TIME, 0)
    high = min(max(places) + length / _CELLS_IN_TIME, length)
    count = min(math.ceil((high - low) / np.diff(pieces).max()), _MOST_ON_TRACK[axes - 1])
    edges = np.linspace(low, high, count + 1)
    return np.column_stack([edges[:-1], edges[1:]])


@lru_cache(maxsize=16)
def track(value: Value, extents: Extents, start: float, end: float) -> Sequence[dict[str, float]]:
    """Points and times that stand for all the spots that move or flash. There are none if it has no such spot."""
    if "t" not in value.variables or end <= start:
        return []
    box = _box(extents) | {"t": (start, end)}
    return spots(value, box, _CELLS_IN_TIME) if value.is_entangled(**box) else []


def passings(value: Value, extents: Extents, start: float, end: float) -> tuple[Array, Array]:
    """The kinks and the landmarks in time at the places of its track."""
    kinks = [value.kinks("t", start, end)]
    landmarks = [np.empty(0)]
    for point in track(value, extents, start, end):
        place = {name: at for name, at in point.items() if name != "t"}
        kinks.append(value.kinks("t", start, end, **place))
        landmarks.append(value.landmarks("t", start, end, **place))
    return np.concatenate(kinks), np.concatenate(landmarks)
