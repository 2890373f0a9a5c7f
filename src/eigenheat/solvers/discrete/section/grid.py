"""The solid cells of a tensor grid, with their points, weights and nodes.

A `local` array has a number for each point of each solid cell, in the shape (..., cells, points). The points of a cell
are in the order of its axes, with the last running fastest.
"""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import product

import numpy as np

from eigenheat.kernels import REGISTERS
from eigenheat.numerics import Array
from eigenheat.numerics.elements import lobatto
from eigenheat.solvers.section import Section

# The points on the sides of a cell are moved inward by this share of their distance from the origin, so that data which
# jump there are read from the right side. It is just more than an axis takes for rounding.
NUDGE = 4e-12
# They are moved by no more than this share of the cell.
MOST_NUDGE = 1e-3


def kronecker(matrices: Sequence[Array]) -> Array:
    """The matrix that acts on the points of a cell as each of these does along its own axis."""
    return reduce(np.kron, matrices, np.ones((1, 1)))


class Grid:
    """`edges` holds those of the cells along each axis, and includes the marks of the section."""

    def __init__(self, section: Section, edges: Sequence[Array], degree: int) -> None:
        self.section = section
        self.edges = tuple(edges)
        self.degree = degree
        self.basis = lobatto(degree)
        self.dimensions = len(edges)
        # Which of the kernels' three coordinates each axis is.
        self.columns = [REGISTERS[name] - REGISTERS["x"] for name in section.names]
        # The shape of the points of one cell.
        self.shape = (degree + 1,) * self.dimensions
        bricks = [
            np.concatenate([[0], axis.marks.searchsorted(each[:-1], "right"), [len(axis.marks)]])
            for axis, each in zip(section.axes, edges)
        ]
        # As those of the section, but for cells: with one more at each end, for the outside.
        self.fills = np.asarray(section.fills[np.ix_(*bricks)])
        is_solid = self.fills >= 0
        # The place of each solid cell along each axis, of the shape (cells, axes); and the number of its filling.
        self.cells = np.argwhere(is_solid) - 1
        self.owners = self.fills[is_solid]
        # Laid out as the fills: the number of each solid cell, and -1 for the others.
        self.numbers = np.full(self.fills.shape, -1)
        self.numbers[is_solid] = np.arange(len(self.cells))

    def beside(self, axis: int, side: int) -> tuple[Array, ...]:
        """An index into the fills, of the neighbour of each cell. The `side` is 0 for the lower and 1 for the upper."""
        places = self.cells + 1
        places[:, axis] += 2 * side - 1
        return tuple(places.T)

    def along(self, axis: int, values: Array) -> Array:
        """Values for the points of each interval of an axis, of the shape (intervals, degree + 1), as a local array."""
        return values[self.cells[:, axis]][:, self.ranks[axis]]

    @cached_property
    def ranks(self) -> Array:
        """How far along each axis each point of a cell is. Shape: (axes, points)."""
        return np.indices(self.shape).reshape(self.dimensions, math.prod(self.shape))

    def side_points(self, axis: int, side: int) -> Array:
        """The numbers of the points on one side of a cell."""
        return np.flatnonzero(self.ranks[axis] == side * self.degree)

    def widths(self, axis: int) -> Array:
        """Of each cell."""
        return np.diff(self.edges[axis])[self.cells[:, axis]]

    def line(self, axis: int) -> Array:
        """The points of an axis, nudged. Shape: (intervals, degree + 1)."""
        edges = self.edges[axis]
        widths = np.diff(edges)
        points = edges[:-1, None] + widths[:, None] * self.basis.points
        nudge = np.minimum(NUDGE * edges[-1], MOST_NUDGE * widths)
        points[:, 0] += nudge
        points[:, -1] -= nudge
        return points

    @cached_property
    def positions(self) -> dict[str, Array]:
        """A local array for each coordinate."""
        return {name: self.along(axis, self.line(axis)) for axis, name in enumerate(self.section.names)}

    def places(self, chosen: Array | tuple[Array, ...]) -> Array:
        """The points that an index chooses of a local array, as the kernels take them. Shape: (..., 3)."""
        places = np.zeros((*self.volumes[chosen].shape, 3))
        for column, x in zip(self.columns, self.positions.values()):
            places[..., column] = x[chosen]
        return places

    def lengths(self, axis: int) -> Array:
        """The length along an axis for which each point stands, as a local array."""
        return self.along(axis, np.diff(self.edges[axis])[:, None] * self.basis.weights)

    @cached_property
    def volumes(self) -> Array:
        """That for which each point stands, as a local array. In a fin it is per unit of the section at the base."""
        section = self.section
        volumes = np.ones((len(self.cells), math.prod(self.shape)))
        for axis in range(self.dimensions):
            volumes *= self.lengths(axis)
        if "r" in section.names:
            radii = self.edges[0][:-1, None] + np.diff(self.edges[0])[:, None] * self.basis.points
            volumes *= 2 * math.pi * self.along(0, radii)
        if section.taper:
            volumes *= section.taper.area(**self.positions) / section.section
        return volumes

    def locate(self, points: Sequence[Array]) -> tuple[Array, list[Array]]:
        """The solid cell of each point, or -1 in a void; and its place in that cell along each axis, from 0 to 1.

        A point between two solid cells belongs to the earlier.
        """
        sides = []
        for edges, x in zip(self.edges, points):
            first, last = (edges[1:-1].searchsorted(x, side) for side in ("left", "right"))
            # A point that is one digit past an edge is still on it, but belongs to the later cell.
            earlier = edges[1:-1].searchsorted(np.nextafter(x, -np.inf))
            sides.append([first, np.where(earlier < first, earlier, last)])
        cells = np.full(len(points[0]), -1)
        for intervals in product(*sides):
            cells = np.where(cells < 0, self.numbers[tuple(each + 1 for each in intervals)], cells)
        shares = []
        for axis, x in enumerate(points):
            edges = self.edges[axis]
            interval = self.cells[cells, axis]
            shares.append(((x - edges[interval]) / np.diff(edges)[interval]).clip(0, 1))
        return cells, shares

    def largest_nearby(self, by_cell: Array) -> Array:
        """For each cell, the largest of some positive numbers among itself and the cells that touch it."""
        laid_out = np.where(self.numbers < 0, 0.0, by_cell[self.numbers])
        for axis in range(self.dimensions):
            laid_out = np.max([np.roll(laid_out, shift, axis) for shift in (-1, 0, 1)], axis=0)
        return laid_out[self.numbers >= 0]

    def largest_by_interval(self, errors: Sequence[Array]) -> Array:
        """From an error of each cell along each axis to one for each interval, with the axes one after another."""
        found = [np.zeros(len(edges) - 1) for edges in self.edges]
        for axis, each in enumerate(errors):
            np.maximum.at(found[axis], self.cells[:, axis], each)
        # A lump has no interval, and no error of its grid.
        return np.concatenate(found) if found else np.zeros(1)

    def by_axis(self, by_interval: Array) -> list[Array]:
        """Part what `largest_by_interval` has joined."""
        starts = np.cumsum([len(edges) - 1 for edges in self.edges], dtype=int)
        return np.split(by_interval, starts)[:-1]
