"""Many bracketed roots at once."""

from collections.abc import Callable

import numpy as np

from eigenheat.numerics import EPSILON, Array, chebyshev


def polish(function: Callable[[Array], Array], a: Array, b: Array, fa: Array, fb: Array) -> Array:
    """The root in each bracket [a, b], to rounding, by Chandrupatla's method.

    `function` takes one abscissa for each bracket; fa and fb are its values at the ends. It may jump.
    SciPy's array version is not used: its import and bookkeeping cost more than a whole solve.
    """
    with np.errstate(all="ignore"):
        step = np.where(np.isfinite(fa - fb) & (fa != fb), fa / (fa - fb), 0.5)
        floor = 1e-30 * np.abs(b - a)
        for _ in range(200):
            least = (EPSILON * np.abs(a) + floor) / np.abs(b - a)
            done = ~(least < 0.5) | (fa == 0)
            if done.all():
                break
            x = a + np.where(done, 0, np.minimum(np.maximum(step, least), 1 - least)) * (b - a)
            fx = function(x)
            same = done | ((fx > 0) == (fa > 0))
            c, fc = np.where(same, a, b), np.where(same, fa, fb)
            a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
            # Inverse quadratic interpolation where the three points allow it, and else bisection.
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            quadratic = fa / (fc - fb) * ((c - a) / (b - a) * fb / (fc - fa) - fc / (fb - fa))
            step = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5)
    return np.where(np.abs(fb) < np.abs(fa), b, a)


def crossings(function: Callable[[Array], Array], x: Array, levels: tuple[float, ...] = (0.0,)) -> Array:
    """Where the function passes any of the levels between neighbouring samples x, which rise."""
    misses = function(x) - np.array(levels)[:, None]
    sign = np.sign(misses)
    level, at = np.nonzero((sign[:, 1:] != sign[:, :-1]) & ~np.isnan(sign[:, 1:] + sign[:, :-1]))
    if not len(at):
        return np.empty(0)
    target = np.array(levels)[level]
    return polish(lambda y: function(y) - target, x[at], x[at + 1], misses[level, at], misses[level, at + 1])


def interpolate_roots(function: Callable[[Array], Array], a: Array, b: Array) -> Array | None:
    """The roots of a smooth rising function in narrow brackets, to about 1e-13, in two calls; or None if that fails.

    The first call samples each bracket for inverse interpolation, and the second traps the root tightly.
    """
    x = a + (b - a) * chebyshev.points(10)[:, None]
    with np.errstate(all="ignore"):
        f = function(x)
        ratios = f / (f - f[:, None])
        ratios[np.diag_indices(len(x))] = 1
        guess = (ratios.prod(axis=1) * x).sum(axis=0)
        low, high = trap = guess * np.array([[1 - 3e-8], [1 + 3e-8]])
        below, above = function(trap)
    return low - below * (high - low) / (above - below) if ((below < 0) & (above > 0)).all() else None
