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
from eigenheat.solvers.section import Section

# A face that is held at a temperature acts as a solid that conducts this many times as well as the best.
HELD_CONTRAST = 1e12
# A corner whose exponent is above this is as good as smooth.
MILD = 0.97


class Corners(NamedTuple):
    """For each mark of an axis: the least exponent along it, and the narrowest brick at a corner that is not mild."""

    exponents: Array
    scales: Array


def find_corners(section: Section, conductivities: Sequence[Sequence[float]]) -> list[Corners]:
    """One for each axis. Shape of the conductivities: (fillings, axes)."""
    found = [Corners(np.ones(len(axis.marks)), np.full(len(axis.marks), math.inf)) for axis in section.axes]
    for one, other in combinations(range(len(section.axes)), 2):
        solids = [math.sqrt(each[one] * each[other]) for each in conductivities]
        beyond = [HELD_CONTRAST * max(solids) * bool(each.condition.temperature) for each in section.surfaces]
        # The codes of the surfaces count from the end.
        fills = np.moveaxis(section.fills, (one, other), (0, 1))
        around = np.array([*solids, *beyond[::-1]])[fills] / max(solids)
        exponents = _exponents(_quadrants(around), _quadrants(fills >= 0))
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
    return np.where(has_joint & ~is_straight, exponents, 1.0)


def _narrower_brick(section: Section, axis: int) -> Array:
    """Of the two beside each mark."""
    widths = np.pad(np.diff(section.axes[axis].marks), 1, constant_values=math.inf)
    return np.minimum(widths[:-1], widths[1:])
