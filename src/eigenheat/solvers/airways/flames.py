"""The gas that leaves each fire, as a history by the fire's key; and the span of the rises, which scales all errors."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from eigenheat.numerics import EPSILON, Array
from eigenheat.numerics.piecewise import Piecewise
from eigenheat.solvers.airways.history import History
from eigenheat.solvers.airways.mine import Mine, Resolution

# A rise is a difference of temperatures, and is no better than their rounding. Following that would never end.
_ROUNDING = 10 * EPSILON
_LEAST_SPAN = 1e-12
_REMEDY = "Raise the tolerance, ask for an earlier time, or give the fire's mean."


def followed_flames(mine: Mine, horizon: float, accuracy: float) -> tuple[dict[str, History], float]:
    """Up to the horizon, and to within half of `accuracy` times the span.

    Each temperature is first fitted by polynomials, between the landmarks that its bounds give. Nothing hides between
    the nodes of those, so the line through points starts from them.
    """
    fires = [fire for _, fire in mine.fires]
    fits = [fire.temperature.history(0, horizon, accuracy, mine.ambient) for fire in fires]
    rounding = _ROUNDING * abs(mine.ambient) / mine.kelvin
    span = max(_span(fit(fit.nodes(max(fit.degree, 1)).ravel()) / mine.kelvin for fit in fits), rounding / accuracy)
    resolution = Resolution(horizon, accuracy, span)
    error = resolution.error / 2
    flames = {}
    for fire, fit in zip(fires, fits):
        seeds = _curved_nodes(fit, error * mine.kelvin)
        make_room = partial(resolution.make_room, cause=str(fire.temperature.origin), remedy=_REMEDY)
        flames[fire.key] = History.sampled(partial(mine.rise, fire), fit.breaks, seeds, error, make_room)
    return flames, span


def settled_flames(mine: Mine) -> tuple[dict[str, History], float]:
    """At the steady state, whose histories are level from the time 0 to 1."""
    flames = {}
    for _, fire in mine.fires:
        rise = mine.rise(fire, np.full(2, fire.temperature.settling_time()))
        flames[fire.key] = History(np.array([0.0, 1.0]), rise)
    return flames, _span(flame.rise for flame in flames.values())


def _curved_nodes(fit: Piecewise, error: float) -> Array:
    """The inner nodes of the pieces that are not straight to within the error."""
    is_curved = 2 * np.abs(fit.coefficients[:, 2:]).sum(axis=1) > error
    return fit.nodes()[is_curved, 1:-1].ravel() if is_curved.any() else np.empty(0)


def _span(rises: Iterable[Array]) -> float:
    return max([_LEAST_SPAN, *(float(np.abs(each).max()) for each in rises)])
