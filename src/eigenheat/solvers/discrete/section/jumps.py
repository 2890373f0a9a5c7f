"""The edges at which held temperatures disagree, so that the true temperature jumps and no grid can follow it."""

from typing import NamedTuple

import numpy as np

from eigenheat.contract.quantities import Quantity
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.section.grid import Grid
from eigenheat.solvers.discrete.section.solid import Solid
from eigenheat.solvers.discrete.section.surfaces import Border
from eigenheat.solvers.section import Section

# The tolerance holds from this share of the body's least length away from a jump.
REACH = 1e-2
# Temperatures that differ by less than this share of all that are held are one, but for the nudging of the points.
LEAST_JUMP = 1e-6


class Jump(NamedTuple):
    """`place` has its coordinate along each axis, or None along one that it follows. It lies on the `faces`."""

    place: tuple[float | None, ...]
    faces: frozenset[str]


def reach(section: Section) -> float:
    return REACH * min(high - low for low, high in section.box.values())


def find_jumps(solid: Solid, borders: list[Border], times: Array) -> list[Jump]:
    grid = solid.grid
    held = [(each, cover) for each in borders if each.condition.temperature for cover in each.covers]
    if grid.dimensions < 2 or not held:
        return []
    lowest = np.full((len(times), solid.size), np.inf)
    highest = -lowest
    for border, cover in held:
        assert border.condition.temperature
        at = {name: x[cover.chosen].ravel() for name, x in grid.positions.items()}
        temperatures = border.condition.temperature(t=times[:, None], **at)
        np.minimum.at(lowest.T, solid.index[cover.chosen].ravel(), temperatures.T)
        np.maximum.at(highest.T, solid.index[cover.chosen].ravel(), temperatures.T)
    is_held = np.isfinite(lowest[0])
    size = np.ptp(highest[:, is_held]) + 1e-6 * np.abs(highest[:, is_held]).max()
    is_jump = (highest - lowest > LEAST_JUMP * size).any(axis=0)

    faces: dict[tuple[float | None, ...], set[str]] = {}
    for border, cover in held:
        for cell, point in np.argwhere(is_jump[solid.index[cover.chosen]]).tolist():
            place = _place(grid, cover.cells[cell], cover.points[point])
            if sum(x is not None for x in place) == 2:
                faces.setdefault(place, set()).add(border.face)
    return [Jump(place, frozenset(names)) for place, names in faces.items()]


def _place(grid: Grid, cell: int, point: int) -> tuple[float | None, ...]:
    """The coordinates in which a point lies on a side of its cell."""
    along = zip(grid.edges, grid.cells[cell], grid.ranks[:, point])
    return tuple(None if rank % grid.degree else float(edges[n + rank // grid.degree]) for edges, n, rank in along)


def nearness(grid: Grid, jumps: list[Jump]) -> Array:
    """The share of each cell's error that counts. Near a jump it falls, as does the harm that the error does."""
    shares = np.ones(len(grid.cells))
    for jump in jumps:
        distances = np.zeros(len(grid.cells))
        for edges, intervals, x in zip(grid.edges, grid.cells.T, jump.place):
            if x is not None:
                distances = np.maximum(distances, np.maximum(edges[1:] - x, x - edges[:-1])[intervals])
        shares = np.minimum(shares, distances / reach(grid.section))
    return shares


def refuse_infinite(jumps: list[Jump], quantity: Quantity) -> None:
    for jump in jumps:
        if quantity.face in jump.faces and len(jump.faces) > 1:
            raise NoAnswerError(
                f"The faces {' and '.join(sorted(jump.faces))} are held at different temperatures where they meet, "
                "so the heat through each is infinite. Give one a large h instead."
            )


def warning(section: Section, jumps: list[Jump]) -> str:
    where = ", ".join(f"{name} = {x:.6g}" for name, x in zip(section.names, jumps[0].place) if x is not None)
    faces = " and ".join(sorted({face for jump in jumps for face in jump.faces}))
    return (
        f"The temperature that is held on {faces} jumps, as at {where}. The flux is infinite there, and the tolerance "
        f"holds only from {reach(section):.2g} m away."
    )
