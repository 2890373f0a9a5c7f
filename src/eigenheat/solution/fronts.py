"""A melt front as a search through time needs it: with a place at all times, also when it is not there."""

import numpy as np

from eigenheat.contract.quantities import LIQUID_FRACTION, Quantity
from eigenheat.numerics import Array
from eigenheat.solution.evaluator import Evaluator

# A front is right to this many times the tolerance times the body's thickness.
_ALLOWANCE = 10


def front_places(solution: Evaluator, front: Quantity, t: Array, *, from_far_end: bool) -> Array:
    """A front that is not there waits at one end of the body; or at the other, once all has changed its phase."""
    places = solution.evaluate(front.name, t)
    is_missing = np.isnan(places)
    fractions = solution.evaluate(LIQUID_FRACTION.name, t[is_missing])
    has_passed = (fractions > 0.5) != (solution.evaluate(LIQUID_FRACTION.name, 0.0) > 0.5)
    marks = solution._domain.axes[0].marks
    places[is_missing] = np.where(has_passed != from_far_end, marks[-1], marks[0])
    return places


def is_front_at(solution: Evaluator, front: Quantity, time: float, place: float) -> bool:
    allowed = _ALLOWANCE * solution._goal.tolerance * np.ptp(solution._domain.axes[0].marks)
    return bool(abs(solution.evaluate(front.name, time) - place) <= allowed)
