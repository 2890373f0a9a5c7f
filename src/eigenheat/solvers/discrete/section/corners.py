"""The corners of a section at which the flux is infinite, and how sharply.

At a distance s from a corner the temperature varies as s to some exponent. That is 2/3 at a re-entrant corner, 1/2
where a held face meets a free one in a straight line, and near zero where good and poor conductors meet crosswise
(R. B. Kellogg, Applicable Analysis 4 (1974) 101-129).
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition
from eigenheat.solvers.section import Section

# A face that is held at a temperature acts as a solid that conducts this many times as well as the best.
HELD_CONTRAST = 1e12
# A corner whose exponent is above this needs no fine cells from the first.
MILD = 0.97


class Corners(NamedTuple):
    """For each mark of an axis: the least exponent along it, and the narrowest brick at a corner that is not mild.

    The exponent is 1 where the flux may grow only as a logarithm, and infinite where all is smooth.
    """

    exponents: Array
    scales: Array


def find_corners(section: Section, conductivities: Sequence[Sequence[float]]) -> list[Corners]:
    """One for each axis. Shape of the conductivities: (fillings, axes)."""
    found = [Corners(*np.full((2, len(axis.marks)), math.inf)) for axis in section.axes]
    # The codes of the surfaces count from the end.
    conditions = [Condition()] * len(section.fillings) + [each.condition for each in section.surfaces[::-1]]
    is_held = np.array([bool(each.temperature) for each in conditions])
    is_free = np.array([bool(each.given) for each in conditions]) & ~is_held
    for one, other in combinations(range(len(section.axes)), 2):
        solids = [math.sqrt(each[one] * each[other]) for each in conductivities]
        fills = np.moveaxis(section.fills, (one, other), (0, 1))
        around = (np.pad(solids, (0, len(section.surfaces))) / max(solids) + HELD_CONTRAST * is_held)[fills]
        exponents = _exponents(_quadrants(around), _quadrants(fills >= 0))
        is_mild = _may_be_logarithmic(_quadrants(fills), _quadrants(is_held[fills]), _quadrants(is_free[fills]))
        exponents = np.where(is_mild, np.minimum(exponents, 1), exponents)
        exponents = exponents.reshape(*exponents.shape[:2], -1).min(axis=2)
        narrowest = np.minimum.outer(_narrower_brick(section, one), _narrower_brick(section, other))
        scales = np.where(exponents < MILD, narrowest, math.inf)
        for axis, across in ((one, 1), (other, 0)):
            np.minimum(found[axis].exponents, exponents.min(axis=across), out=found[axis].exponents)
            np.minimum(found[axis].scales, scales.min(axis=across), out=found[axis].scales)
    return found


def _quadrants(bricks: Array) -> tuple[Array, ...]:
    """The four bricks around each crossing of two marks, in turn."""
    return bricks[:-1, :-1], bricks[1:, :-1], bricks[1:, 1:], bricks[:-1, 1:]


def _exponents(conductivities: tuple[Array, ...], is_solid: tuple[Array, ...]) -> Array:
    """From the condition that the temperature and the flux come back to themselves around the corner."""
    a, b, c, d = conductivities
    triples = a * b * c + b * c * d + c * d * a + d * a * b
    exponents = 2 / math.pi * np.arctan2(np.sqrt((a + b + c + d) * triples), np.abs(a * c - b * d))
    # Unless two solid bricks lie side by side, each has only a plain outer corner there.
    has_joint = (is_solid[0] | is_solid[2]) & (is_solid[1] | is_solid[3])
    is_straight = np.isclose(a * c, b * d, rtol=1e-9, atol=0)
    return np.where(has_joint & ~is_straight, exponents, math.inf)


def _may_be_logarithmic(fills: tuple[Array, ...], is_held: tuple[Array, ...], is_free: tuple[Array, ...]) -> Array:
    """Where a joint or a change of condition lies on a face that passes heat, or a held face meets such a one."""
    a, b, c, d = fills
    is_straight = ((a == b) & (c == d)) | ((a == d) & (b == c))
    solid_count = np.sum([each >= 0 for each in fills], axis=0)
    is_outer_corner = (solid_count == 1) & np.any(is_held, axis=0)
    return ~is_straight & np.any(is_free, axis=0) & ((solid_count > 1) | is_outer_corner)


def _narrower_brick(section: Section, axis: int) -> Array:
    """Of the two beside each mark."""
    widths = np.pad(np.diff(section.axes[axis].marks), 1, constant_values=math.inf)
    return np.minimum(widths[:-1], widths[1:])
