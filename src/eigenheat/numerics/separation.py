"""A function of several variables as a short sum of products of functions of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eigenheat.numerics import Array, chebyshev
from eigenheat.numerics.piecewise import DEGREE, Piecewise, approximate, nodes

_MAX_RANK = 120
_MAX_CORE = 3_000_000
_MAX_SAMPLES = 6_000_000
# The lines along one variable are drawn through a grid of the others, with this many points a side.
_SIDES = {2: 600, 3: 44, 4: 15}


INSEPARABLE = (
    "has a sharp edge that is curved, slanted or moving, or a narrow spot that moves far, which this solver cannot "
    "resolve. Soften the edge with tanh, or widen the spot."
)


class InseparableError(Exception):
    """No short sum of products comes near the function."""


@dataclass(frozen=True)
class Products:
    """f(x, y, ...) = sum of core[a, b, ...] X_a(x) Y_b(y) ..., to within `error`. `size` is the largest |f| seen."""

    factors: list[Piecewise]
    core: Array
    error: float
    size: float

    def on_grid(self, points: Sequence[Array]) -> Array:
        values = self.core
        for factor, x in zip(self.factors, points):
            values = np.tensordot(values, factor(x), (0, 1))
        return values


def separate(function: Callable[..., Array], breaks: Sequence[Array], accuracy: float, level: float = 0.0) -> Products:
    """`function` takes an open grid. `breaks` are, for each variable, those at which to start its fit.
    `level` is what has been taken off the function, and so sets its rounding.

    Each variable in turn is fitted along many lines, the most unlike of which are its factors. The core then
    interpolates the function at as few points as there are factors. So the whole grid is never sampled.
    """
    if len(breaks) == 1:
        fit = approximate(lambda x: function(x)[:, None] + level, breaks[0], accuracy, offset=level)
        return Products([fit], np.ones(1), float(fit.errors.max()), float(fit.bounds().max()))
    random, side = np.random.default_rng(0), _SIDES[len(breaks)]
    first, breaks, pivots = list(breaks), list(breaks), [np.empty(0)] * len(breaks)
    for sweep in range(4):
        factors = []
        for axis in range(len(breaks)):
            lines = [_draw(each, kept, side, random) for each, kept in zip(breaks, pivots)]

            def along(x: Array, lines: list[Array] = lines, axis: int = axis) -> Array:
                values = function(*np.ix_(*lines[:axis], x, *lines[axis + 1 :]))
                return np.moveaxis(values, axis, 0).reshape(len(x), -1) + level

            fit = approximate(
                along,
                breaks[axis] if len(breaks[axis]) < 300 else first[axis],
                accuracy,
                offset=level,
                limit=_MAX_SAMPLES,
            )
            breaks[axis] = fit.breaks
            factor, pivots[axis] = _interpolants(
                fit, accuracy, level, min(_MAX_RANK, int(_MAX_CORE ** (1 / len(breaks))))
            )
            factors.append(factor)
        products = Products(factors, function(*np.ix_(*pivots)), 0.0, 0.0)
        checks = [_unseen(each, 2 * side, random) for each in breaks]
        exact = function(*np.ix_(*checks))
        error, size = (
            float(np.abs(products.on_grid(checks) - exact).max()),
            float(max(np.abs(exact).max(), np.abs(products.core).max())),
        )
        # The first sweep may have passed a narrow feature by, so it is trusted only if it found none to resolve.
        if error <= 30 * accuracy * size and (sweep or all(len(a) == len(b) for a, b in zip(first, breaks))):
            break
    return replace(products, error=error, size=size)


def _draw(breaks: Array, kept: Array, count: int, random: np.random.Generator) -> Array:
    """The last sweep's pivots, the start of each piece, and other nodes at random."""
    pool = nodes(breaks[:-1], breaks[1:])
    if pool.size <= count / 4:
        return np.concatenate([pool.ravel(), _unseen(breaks, count // 2, random)])
    starts = random.permutation(pool[:, 0])[: count // 3]
    return np.concatenate([kept, starts, _unseen(breaks, max(count - len(kept) - len(starts), count // 3), random)])


def _unseen(breaks: Array, count: int, random: np.random.Generator) -> Array:
    """Random points, shared evenly among the pieces that are not vanishingly narrow."""
    widths = np.diff(breaks)
    piece = np.resize(random.permutation(np.flatnonzero(widths > 1e-7 * widths.max())), count)
    return breaks[piece] + widths[piece] * np.sin(np.pi / 2 * random.random(count)) ** 2


def _interpolants(fit: Piecewise, accuracy: float, level: float, most: int) -> tuple[Piecewise, Array]:
    """A basis for the fitted lines, each 1 at its own pivot and 0 at the others; and those pivots."""
    lines = (chebyshev.vandermonde(chebyshev.points(DEGREE), DEGREE) @ fit.coefficients).reshape(
        -1, fit.coefficients.shape[2]
    )
    size = np.abs(lines).max()
    # Elimination with full pivoting stops as soon as what is left is small, which a decomposition cannot.
    rows: list[np.intp] = []
    rest, columns = lines.copy(), []
    while len(rows) < most:
        row, column = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        if rows and abs(rest[row, column]) <= max(accuracy, 1e-14) * size + 1e-14 * level:
            break
        columns.append(rest[:, column] / rest[row, column] if size else np.ones(len(rest)))
        rows.append(row)
        rest -= np.outer(columns[-1], rest[row])
    if np.abs(rest).max() > max(1e-3, accuracy) * size + 1e-14 * level:
        raise InseparableError
    basis = np.array(columns).T
    cardinal = np.linalg.solve(basis[rows].T, basis.T).T.reshape(len(fit.errors), DEGREE + 1, -1)
    return replace(
        fit, coefficients=chebyshev.to_coefficients(DEGREE) @ cardinal, errors=0 * fit.errors
    ), fit.nodes().ravel()[rows]
