"""A fit of a function that is dear to evaluate, and has features only near some of very many places."""

from collections.abc import Callable

import numpy as np

from eigenheat.numerics import EPSILON, Array
from eigenheat.numerics.piecewise import Piecewise, approximate, subdivide

# A stretch is tried at this share of its width. The middle could be the zero of an odd feature.
_TRIED_AT = 0.382
# A fit may miss by so many times its accuracy before it is taken to have passed something by.
_SLACK = 10
# Stretches that are narrower than this share of the whole only locate a jump.
SLIVER = 1e-10
_MOST_ROUNDS = 40


def fit_through(
    function: Callable[[Array], Array], breaks: Array, suspects: Array, accuracy: float, scale: float = 0.0
) -> Piecewise:
    """As `approximate`, for a function that is gentle between any two of the breaks and the suspects.

    Each such stretch is tried at one point, where a piece of its own would cost thirteen. The ends of the stretch
    that a piece misses most are added to the breaks, until it misses none.
    """
    known: dict[float, float] = {}

    def remembered(x: Array) -> Array:
        places = x.tolist()
        new = sorted(set(places) - known.keys())
        if new:
            known.update(zip(new, function(np.array(new)).tolist()))
        return np.array([known[place] for place in places])

    ends = subdivide(breaks, suspects)
    stretch = np.flatnonzero(np.diff(ends) > SLIVER * (ends[-1] - ends[0]))
    tried = ends[stretch] + _TRIED_AT * np.diff(ends)[stretch]
    exact = remembered(tried)
    scale = max(scale, float(np.abs(exact).max()))
    for _ in range(_MOST_ROUNDS):
        fit = approximate(remembered, breaks, accuracy, scale=scale)
        piece = fit.locate(tried)
        misses = np.abs(fit(tried) - exact) - _SLACK * (accuracy + EPSILON) * scale
        worst = np.zeros(len(fit.errors))
        np.maximum.at(worst, piece, misses)
        missed = stretch[(misses > 0) & (misses == worst[piece])]
        more = subdivide(fit.breaks, np.append(ends[missed], ends[missed + 1]))
        if len(more) == len(fit.breaks):
            return fit
        breaks = more
    return approximate(remembered, ends, accuracy, scale=scale)
