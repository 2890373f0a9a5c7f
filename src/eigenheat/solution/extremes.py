"""The hottest or the coldest point of a face or of a body, at each of some times.

A grid that shows every spot gives the candidates. A small grid then closes in on each, until the bends around it leave
no room for a higher value.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eigenheat.contract.domain import Axis
from eigenheat.numerics import Array
from eigenheat.solution import bends
from eigenheat.solution.lines import GridLines

# Grids are asked for together, as one that has the lines of them all, up to this many values.
_BATCH_VALUES = 400_000
# The most tops of one grid that are followed up. More than this are alike by symmetry, or lie along one ridge.
_MOST_CANDIDATES = 6
# Each round cuts the spacing at least fourfold, unless it has to move along a ridge.
_MAX_ROUNDS = 16
# The next lines stand at these shares of the bracket from the top of the parabola.
_AROUND_THE_TOP = np.array([-1 / 8, -1 / 64, 0, 1 / 64, 1 / 8])
# Lines closer than this share of the axis are one.
_CLOSEST = 1e-10
# The share of a value that rounding may have changed.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Grid:
    """Lines along each axis, at the time that has the index `row`."""

    row: int
    lines: list[Array]


@dataclass(frozen=True)
class Interest:
    """A search through time needs `sign` times a value in full only if that may reach `level`.

    In a search for a peak, the level `rises` to the highest value found.
    """

    sign: float
    level: float
    rises: bool


class ExtremeSearch:
    """`evaluate(t, lines)` gives, on a grid, the values whose highest is sought. They are NaN where there is nothing to
    search, as in a void. It is asked `singly` for each time if the solver gains nothing from more.
    """

    def __init__(
        self,
        evaluate: Callable[[Array, list[Array]], Array],
        axes: Sequence[Axis],
        lines: GridLines,
        tolerance: float,
        *,
        singly: bool,
    ) -> None:
        self._evaluate = evaluate
        self._axes = axes
        self._lines = lines
        self._tolerance = tolerance
        self._singly = singly
        self._lowest = math.inf
        self._highest = -math.inf

    def __call__(self, t: Array, interest: Interest | None = None) -> tuple[Array, Array]:
        """The highest value at each time, and its place. Shapes: (times,) and (times, axes)."""
        best = np.full(len(t), -np.inf)
        places = np.empty((len(t), len(self._axes)))
        grids = [_Grid(row, self._lines.at(time, t.max())) for row, time in enumerate(t.tolist())]
        for round_number in range(_MAX_ROUNDS):
            finer: list[tuple[float, _Grid]] = []
            for grid, values in self._on_grids(t, grids):
                top = tuple(map(int, np.unravel_index(values.argmax(), values.shape)))
                if values[top] > best[grid.row]:
                    best[grid.row] = values[top]
                    places[grid.row] = [line[n] for line, n in zip(grid.lines, top)]
                candidates = [top] if round_number else self._tops(values)
                finer += self._closer(grid, values, candidates, best[grid.row])
            level = -math.inf if interest is None else interest.level
            if interest and interest.rises:
                level = max(level, best.max(initial=level))
            grids = [grid for ceiling, grid in finer if ceiling >= level]
        return best, places

    @property
    def _noise(self) -> float:
        """A rise that is too small to look for."""
        size = max(self._highest, -self._lowest)
        return self._tolerance * (self._highest - self._lowest) / 4 + _ROUNDING * size

    def _on_grids(self, t: Array, grids: list[_Grid]) -> Iterator[tuple[_Grid, Array]]:
        for batch, lines in _batches(grids, 0 if self._singly else _BATCH_VALUES):
            # A series is prepared for the last time that it is asked, so that is kept the same.
            times = np.union1d(t[[grid.row for grid in batch]], [] if self._singly else t.max())
            values = self._evaluate(times, lines)
            is_missing = np.isnan(values)
            self._lowest = float(values.min(initial=self._lowest, where=~is_missing))
            values[is_missing] = -np.inf
            self._highest = max(self._highest, float(values.max()))
            for grid in batch:
                own = (shared.searchsorted(line) for shared, line in zip(lines, grid.lines))
                yield grid, values[times.searchsorted(t[grid.row])][np.ix_(*own)]

    def _tops(self, values: Array) -> list[tuple[int, ...]]:
        """The indices of the highest points that no neighbour exceeds. Of points that are alike, one stands for all."""
        is_top = values > -np.inf
        for axis in range(values.ndim):
            along = np.moveaxis(values, axis, 0)
            np.moveaxis(is_top, axis, 0)[1:] &= along[1:] >= along[:-1]
            np.moveaxis(is_top, axis, 0)[:-1] &= along[:-1] >= along[1:]
        indices = np.argwhere(is_top)
        order = np.argsort(-values[is_top], kind="stable")
        is_new = np.append(True, -np.diff(values[is_top][order]) > self._noise)
        return [tuple(each) for each in indices[order[is_new][:_MOST_CANDIDATES]].tolist()]

    def _closer(
        self, grid: _Grid, values: Array, tops: Sequence[tuple[int, ...]], best: float
    ) -> Iterator[tuple[float, _Grid]]:
        """A finer grid around each of the tops beside which there is room for a new highest value, with how high."""
        for top in tops:
            rooms = []
            lines = []
            for number, axis in enumerate(self._axes):
                along = np.moveaxis(values, number, -1)[top[:number] + top[number + 1 :]]
                room, line = _closer_line(axis, grid.lines[number], along, top[number], self._noise / values.ndim)
                rooms.append(room)
                lines.append(line)
            if sum(rooms) > self._noise and values[top] + sum(rooms) > best:
                yield values[top] + sum(rooms), _Grid(grid.row, lines)


def _closer_line(axis: Axis, line: Array, values: Array, n: int, noise: float) -> tuple[float, Array]:
    """How much higher it may be beside the n-th point of a line, which is a top; and the points at which to see."""
    first, last = axis.marks[[0, -1]]
    near = _neighbours(values, n)
    # A neighbour in a void stays on the line, which would else seem to end too soon.
    beyond = line[max(n - 1, 0) : n + 2][values[max(n - 1, 0) : n + 2] == -np.inf]
    x = line[near]
    values = values[near]
    n -= near.start
    low = x[max(n - 1, 0)]
    high = x[min(n + 1, len(x) - 1)]
    if x[n] in (line[0], line[-1]) and x[n] not in (first, last) and np.ptp(values) > noise:
        # The top has left the grid, along a ridge.
        points = x[n] + np.ptp(line) * np.array([-2, -1 / 2, 0, 1 / 2, 2])
        return math.inf, np.unique(axis.place(points.clip(first, last)))

    at_mark = np.isin(x, axis.marks)
    rooms = bends.headroom(values, bends.bulges(x, values, at_mark))
    room = float(rooms[max(n - 1, 0) : n + 1].max(initial=0))
    points = np.array([low, x[n], high])
    if room <= noise or high - low <= _CLOSEST * (last - first):
        return 0.0, np.union1d(points, beyond)
    vertex = x[n]
    if 0 < n < len(x) - 1:
        vertex = bends.vertex(points, values[n - 1 : n + 2])
    inner = np.concatenate([vertex + (high - low) * _AROUND_THE_TOP, (points[1:] + points[:-1]) / 2])
    inner = inner[(inner > low) & (inner < high)]
    # Points that all but coincide would turn rounding into bends.
    for point in axis.place(inner):
        if np.abs(points - point).min() > (high - low) / 256:
            points = np.append(points, point)
    return room, np.union1d(points, beyond)


def _neighbours(values: Array, n: int) -> slice:
    """The n-th point of a line and up to two on each side, short of any void."""
    missing = np.flatnonzero(values == -np.inf)
    start = missing[missing < n].max(initial=-1) + 1
    stop = missing[missing > n].min(initial=len(values))
    return slice(int(max(n - 2, start)), int(min(n + 3, stop)))


def _batches(grids: list[_Grid], most_values: int) -> Iterator[tuple[list[_Grid], list[Array]]]:
    """Runs of grids, each with the lines of all its members."""
    batch: list[_Grid] = []
    lines: list[Array] = []
    for grid in grids:
        joined = [np.union1d(*pair) for pair in zip(lines, grid.lines)]
        if batch and (len(batch) + 1) * math.prod(map(len, joined)) > most_values:
            yield batch, lines
            batch = []
        lines = joined if batch else grid.lines
        batch.append(grid)
    if batch:
        yield batch, lines
