"""A function of two variables as a short sum of products."""

from collections.abc import Callable

import numpy as np

from eigenheat.numerics import Array, chebyshev
from eigenheat.numerics.piecewise import DEGREE, Piecewise, approximate, nodes, subdivide

_MAX_PIECES = 150
_MAX_TERMS = 120
_MAX_SAMPLES = 5_000_000


def separate(
    function: Callable[[Array, Array], Array], x_breaks: Array, t_breaks: Array, accuracy: float
) -> tuple[Piecewise, Piecewise, float]:
    """Write f(x, t) as the sum over j of X_j(x) U_j(t). Returns X, U (as vectors) and the error that remains.

    `function` broadcasts. Each variable is fitted in turn on the other's points, until neither needs more.
    """
    start, end = t_breaks[0], t_breaks[-1]
    t = subdivide(t_breaks, start + (end - start) * np.append(np.linspace(0, 1, 38), np.geomspace(1e-9, 1, 23)))
    t = t[:: 1 + len(t) // 500]
    for sweep in range(6):
        in_x = approximate(lambda x, t=t: function(x[:, None], t), x_breaks, accuracy, limit=_MAX_SAMPLES)  # type: ignore[misc]
        settled = len(in_x.breaks) == len(x_breaks) and sweep > 0
        # A front that moves has no short expansion. Stop refining; the error below will show it.
        overgrown = len(in_x.breaks) > len(x_breaks) + _MAX_PIECES
        x_breaks = subdivide(x_breaks, np.linspace(x_breaks[0], x_breaks[-1], 33)) if overgrown else in_x.breaks
        if settled:
            break
        x = _nodes(x_breaks)
        in_t = approximate(lambda t, x=x: function(x, t[:, None]), t_breaks, accuracy, limit=_MAX_SAMPLES)  # type: ignore[misc]
        if overgrown or len(in_t.breaks) > len(t_breaks) + _MAX_SAMPLES / DEGREE / len(x):
            t_breaks = subdivide(t_breaks, np.linspace(start, end, 129))
            break
        t_breaks = in_t.breaks
        t = _nodes(t_breaks)[:: 1 + len(t_breaks) // 300]
    samples = function(_nodes(x_breaks)[:, None], _nodes(t_breaks))
    left, weights, right = _leading(samples)
    peaks = weights * np.abs(left).max(axis=0) * np.abs(right).max(axis=1)
    rank = int(np.clip(np.count_nonzero(peaks > max(accuracy, 1e-14) * np.abs(samples).max()), 1, _MAX_TERMS))
    shapes, signals = _fitted(x_breaks, left[:, :rank] * weights[:rank]), _fitted(t_breaks, right[:rank].T)
    x, t = (_between(breaks) for breaks in (x_breaks, t_breaks))
    return shapes, signals, float(np.abs(shapes(x) @ signals(t).T - function(x[:, None], t)).max())


def _leading(matrix: Array) -> tuple[Array, Array, Array]:
    """The leading part of the singular value decomposition. A large matrix is first sketched by random columns."""
    if min(matrix.shape) <= 2 * _MAX_TERMS:
        return np.linalg.svd(matrix, full_matrices=False)
    basis = np.linalg.qr(matrix @ np.random.default_rng(0).standard_normal((matrix.shape[1], _MAX_TERMS + 20)))[0]
    left, weights, right = np.linalg.svd(basis.T @ matrix, full_matrices=False)
    return basis @ left, weights, right


def _nodes(breaks: Array) -> Array:
    return nodes(breaks[:-1], breaks[1:]).ravel()


def _between(breaks: Array) -> Array:
    """Points on which no fit was made."""
    return (breaks[:-1, None] + np.diff(breaks)[:, None] * chebyshev.gauss(4)[0]).ravel()


def _fitted(breaks: Array, values: Array) -> Piecewise:
    pieces = len(breaks) - 1
    return Piecewise(
        breaks, chebyshev.to_coefficients(DEGREE) @ values.reshape(pieces, DEGREE + 1, -1), np.zeros(pieces)
    )
