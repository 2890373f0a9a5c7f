"""Refinement by whole levels, for solvers that have no estimate of their error but the change from level to level.

If each level cuts the error by a factor r, the finer of two answers is out by their difference over r - 1. That is
Richardson's estimate, used only to judge the answer and not to extrapolate it, as r is known only roughly
(L. F. Richardson, Philosophical Transactions of the Royal Society A 210 (1911) 307-357; cited second-hand).

A solver on the discrete engine knows the error of each cell, and refines those alone: see `discrete.refine`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from eigenheat.numerics import Array

# The coarsest levels may agree by chance. Only from this comparison on does a growing difference mean that more
# levels will not help, because of rounding or a point on a front.
FIRST_TELLING_COMPARISON = 3

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Level(Generic[Answer]):
    """What a solver found at one resolution, and the values by which that is compared with the next."""

    answer: Answer
    compared: Array


@dataclass(frozen=True)
class Converged(Generic[Answer]):
    """The last answer. Its error is above the allowed one if refinement gave out, and infinite if it stood alone."""

    answer: Answer
    error: float
    allowed: float


def largest_change(coarse: Level[Answer], fine: Level[Answer]) -> float:
    return float(np.abs(fine.compared - coarse.compared).max())


def converge(
    levels: Iterator[Level[Answer]],
    allowed_error: Callable[[Answer], float],
    error_per_difference: float,
    difference: Callable[[Level[Answer], Level[Answer]], float] = largest_change,
) -> Converged[Answer]:
    """Take ever finer levels until two agree, the difference stops falling, or the solver can afford no more.

    `levels` should solve each only when it is asked for. `error_per_difference` is 1 / (r - 1). A solver whose
    levels have their own points gives the `difference` of a coarse one and a fine one.
    """
    coarse = next(levels)
    found = Converged(coarse.answer, np.inf, 0.0)
    for comparison, fine in enumerate(levels, start=1):
        error = error_per_difference * difference(coarse, fine)
        has_stalled = comparison >= FIRST_TELLING_COMPARISON and error > found.error
        found = Converged(fine.answer, error, allowed_error(fine.answer))
        if error <= found.allowed or has_stalled:
            break
        coarse = fine
    return found
