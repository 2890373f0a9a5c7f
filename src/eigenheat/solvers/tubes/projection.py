"""Data at the nodes of the grid, with none of their heat lost between the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigenheat.numerics import Array, chebyshev
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.tubes import features
from eigenheat.solvers.tubes.grid import Line, along, sample
from eigenheat.values.value import Value

# Between its landmarks a value is gentle, so this many Gauss points beyond the elements' degree are enough.
_EXTRA_POINTS = 5
# A witness is out of sight if it lies this share of the value's range outside all that is seen around it.
_UNSEEN = 0.25
# "Around" is so many points to either side along each axis.
_AROUND = 2
_MOST_WITNESSES = 20_000


@dataclass(frozen=True)
class _Rule:
    """A quadrature along a line. Each point gives its `shares` of a value to its `nodes`. Shapes: (points, nodes)."""

    points: Array
    nodes: Array
    shares: Array

    def means(self, values: Array, axis: int) -> Array:
        """From values at the points, along one axis, to their weighted means around the nodes."""
        if values.ndim == 1:
            return np.bincount(self.nodes.ravel(), (self.shares * values[:, None]).ravel())
        return along(self._matrix, values, axis)

    @cached_property
    def _matrix(self) -> Array:
        matrix = np.zeros((len(self.points), self.nodes.max() + 1))
        np.put_along_axis(matrix, self.nodes, self.shares, axis=1)
        return matrix.T


class Projection:
    """One value on some lines, as its mean about each node, weighted by that node's shape function.

    A value that the elements resolve is just read at their points. Any other is integrated between its own landmarks,
    afresh at each time if they move.
    """

    def __init__(self, value: Value, lines: Sequence[Line]) -> None:
        self._value = value
        self._lines = lines
        self._extents = tuple((line.name, float(line.mesh.edges[-1])) for line in lines)
        self._constant: Array | float | None = None
        self._box = {name: (0.0, length) for name, length in self._extents}
        self._moves = "t" in value.variables and value.is_entangled(t=(0.0, np.inf), **self._box)
        self._rules: list[_Rule] | None = None
        self._is_prepared = False

    def __call__(self, t: float) -> Array | float:
        if self._constant is not None:
            return self._constant
        if self._moves or not self._is_prepared:
            self._rules = self._rules_at(t)
            self._is_prepared = True
        values = sample(self._value, self._lines, t) if self._rules is None else self._integrated(self._rules, t)
        if "t" not in self._value.variables:
            self._constant = values
        return values

    def _rules_at(self, t: float) -> list[_Rule] | None:
        """One for each line; or None if the lines' own points do."""
        value = self._value
        if value.variables <= {"t"}:
            return None
        points = features.lines_at(value, self._extents, t)
        breaks = []
        for name, length in self._extents:
            marks = [features.breaks_along(value, name, length, point) for point in points]
            breaks.append(subdivide(np.array([0, length]), np.concatenate(marks)))
        # A choice that changed with time would make the load jump.
        if not self._moves and all(_resolves(line, each) for line, each in zip(self._lines, breaks)):
            return None
        return [_rule(line, each, is_used=line.name in value.variables) for line, each in zip(self._lines, breaks)]

    def _on_grid(self, points: Sequence[Array], t: float) -> Array:
        return self._value(t=t, **dict(zip(self._box, np.ix_(*points))))

    def _integrated(self, rules: Sequence[_Rule], t: float) -> Array:
        values = self._on_grid([rule.points for rule in rules], t)
        for axis, rule in enumerate(rules):
            values = rule.means(values, axis)
        return values

    def misses(self, t: float) -> bool:
        """Whether part of it lies between all the points at which it is read, as a thin slanted band can."""
        value = self._value
        used = {name: extent for name, extent in self._box.items() if name in value.variables}
        if len(used) < 2 or not value.is_entangled(t=t, **used):
            return False
        rules = self._rules_at(t)
        points = [rule.points for rule in rules] if rules else [line.points.ravel() for line in self._lines]
        seen = self._on_grid(points, t)
        witnesses = value.witnesses(t=t, **used)
        witnesses = {name: x[:: 1 + len(x) // _MOST_WITNESSES] for name, x in witnesses.items()}
        exact = value(**witnesses)
        index = []
        for axis, (name, x) in enumerate(zip(self._box, points)):
            nearest = x.searchsorted(witnesses[name]) if name in used else np.zeros(len(exact), int)
            window = np.arange(-_AROUND, _AROUND).reshape([-1 if n == axis else 1 for n in range(len(points))])
            index.append((nearest.reshape(-1, *[1] * len(points)) + window).clip(0, len(x) - 1))
        around = seen[tuple(index)].reshape(len(exact), -1)
        outside = np.maximum(exact - around.max(axis=1), around.min(axis=1) - exact)
        return bool(outside.max() > _UNSEEN * max(np.ptp(exact), np.ptp(seen)))


def _resolves(line: Line, breaks: Array) -> bool:
    """Whether no element is cut by more than one landmark."""
    inner = np.setdiff1d(breaks, line.mesh.edges)
    return bool(np.bincount(line.mesh.locate(inner)[0], minlength=1).max() <= 1)


def _rule(line: Line, breaks: Array, *, is_used: bool) -> _Rule:
    if not is_used:
        return _Rule(np.zeros(1), np.arange(line.mesh.size)[None], np.ones((1, line.mesh.size)))
    mesh = line.mesh
    cuts = subdivide(mesh.edges, breaks)
    shares, weights = chebyshev.gauss(mesh.degree + _EXTRA_POINTS)
    widths = np.diff(cuts)[:, None]
    points = (cuts[:-1, None] + widths * shares).ravel()
    element, within = mesh.locate(points)
    nodes = mesh.index[element]
    return _Rule(points, nodes, mesh.basis.at(within) * (widths * weights).reshape(-1, 1) / line.weights[nodes])
