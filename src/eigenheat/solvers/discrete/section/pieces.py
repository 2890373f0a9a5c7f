"""The separate pieces into which voids cut a section, and whether anything holds the temperature of each."""

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solvers.section import Section, surface_code


def loose_bricks(section: Section, time: float) -> Array:
    """Of the `fills`, the solid ones from which no heat can reach a face that holds the level at that time."""
    fills = section.fills
    is_solid = fills >= 0
    if any(section.holds_level(side.condition, time) for side in section.sides):
        return np.zeros(fills.shape, bool)
    holding = [surface_code(n) for n, each in enumerate(section.surfaces) if section.holds_level(each.condition, time)]
    holding += [n for n, each in enumerate(section.fillings) if each.source and "T" in each.source.variables]
    is_held = np.isin(fills, holding)
    while True:
        # The outside lies all around, so no solid brick has a neighbour that has rolled over the end.
        beside = [np.roll(is_held, shift, axis) for axis in range(fills.ndim) for shift in (-1, 1)]
        reached = is_held | (is_solid & np.any(beside, axis=0))
        if (reached == is_held).all():
            return is_solid & ~is_held
        is_held = reached


def describe(section: Section, bricks: Array) -> str:
    """Where the first of some of the `fills` lies."""
    first = np.argwhere(bricks)[0]
    return ", ".join(f"{axis.name} = {axis.marks[n - 1 : n + 1].mean():.6g}" for axis, n in zip(section.axes, first))
