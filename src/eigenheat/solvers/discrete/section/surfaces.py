"""The points at which a section meets its surroundings, or has a source."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eigenheat.numerics import Array, groups
from eigenheat.parts.boundary import Condition
from eigenheat.solvers.discrete.section.grid import Grid
from eigenheat.solvers.section import surface_code


@dataclass(frozen=True)
class Cover:
    """The same `points` of some `cells`, with the area or the volume for which each stands: (cells, points).

    They are a side of those cells, at right angles to the axis `normal`; or all of them, if that is None.
    """

    cells: Array
    points: Array
    weights: Array
    normal: int | None = None
    # 1 if the solid lies beyond that side along the axis, and -1 if before it.
    inward: int = 0

    @property
    def chosen(self) -> tuple[Array, ...]:
        """An index into a local array."""
        return np.ix_(self.cells, self.points)


@dataclass(frozen=True)
class Border:
    """Where one condition acts. A face may have several, as the side of a stack does."""

    face: str
    condition: Condition
    covers: list[Cover]


def whole(grid: Grid, cells: Array) -> Cover:
    return Cover(cells, np.arange(grid.volumes.shape[1]), grid.volumes[cells])


def borders(grid: Grid) -> list[Border]:
    """Those of the surfaces that the solid meets, and then those of the sides of a thin body."""
    section = grid.section
    covers: dict[int, list[Cover]] = {}
    for number, cover in _exposed_sides(grid):
        covers.setdefault(number, []).append(cover)
    found = [Border(section.surfaces[n].name, section.surfaces[n].condition, covers[n]) for n in sorted(covers)]
    body = whole(grid, np.arange(len(grid.cells)))
    for side in section.sides:
        share: float | Array = side.share
        if section.taper:
            share = section.taper.perimeter(**grid.positions) / section.taper.area(**grid.positions)
        found.append(Border(side.name, side.condition, [Cover(body.cells, body.points, body.weights * share)]))
    return [each for each in found if each.face]


def _exposed_sides(grid: Grid) -> Iterator[tuple[int, Cover]]:
    """The sides of cells that have no solid beyond them, with the number of the surface that is there."""
    for axis in range(grid.dimensions):
        areas = grid.volumes / grid.lengths(axis)
        for side in (0, 1):
            beyond = grid.fills[grid.beside(axis, side)]
            exposed = np.flatnonzero(beyond < 0)
            points = grid.side_points(axis, side)
            for number, chosen in groups(np.asarray(surface_code(beyond[exposed]))):
                cells = exposed[chosen]
                yield number, Cover(cells, points, areas[np.ix_(cells, points)], axis, 1 - 2 * side)


def boxes(grid: Grid, cover: Cover) -> Array:
    """The part of its cell, or of the cell's side, for which each point stands. Shape: (cells, points, 2, 3)."""
    found = np.repeat(grid.places(cover.chosen)[:, :, None], 2, axis=2)
    cuts = np.append(0, np.cumsum(grid.basis.weights))
    for axis, column in enumerate(grid.columns):
        if axis == cover.normal:
            continue
        line = grid.line(axis)
        ends = line[:, :1] + (line[:, -1:] - line[:, :1]) * cuts
        found[:, :, 0, column] = grid.along(axis, ends[:, :-1])[cover.chosen]
        found[:, :, 1, column] = grid.along(axis, ends[:, 1:])[cover.chosen]
    return found
