"""The heat through a face over many periods, in which the error of one must not be multiplied."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eigenheat.contract.field import FLUX_ALLOWANCE, Field, Goal, Request
from eigenheat.contract.quantities import Measure, Quantity
from eigenheat.solvers.statement import Statement

# The heat of one period errs by up to this many times the tolerance, as a share of the heats' swing.
ERROR_PER_TOLERANCE = 10
# Each further solution is this many times as accurate, down to this target.
TIGHTENING = 100
FINEST_TARGET = 1e-11
# The swing is sought at this many times.
SWING_SAMPLES = 32


def heat_per_period(
    body: Statement, goal: Goal, solve: Callable[[Goal], Field], quantity: Quantity, cycles: float
) -> float:
    """Well enough for that many of them, or with a warning. `solve(goal)` is the body's field."""
    request = Request(quantity, body.period * np.arange(1, SWING_SAMPLES + 1) / SWING_SAMPLES)
    heats = solve(goal).evaluate(request)
    heat = float(heats[-1])
    # The promise measures a heat by the largest in the body, and a far face may hardly feel the swing.
    swing = float(np.abs(heats).max()) if quantity.face else abs(heat)
    for other in body.domain().measuring(Measure.HEAT):
        if other != quantity:
            swing = max(swing, float(np.abs(solve(goal).evaluate(replace(request, quantity=other))).max()))
    error = ERROR_PER_TOLERANCE * goal.target * swing
    finer = goal
    while cycles * error > FLUX_ALLOWANCE * goal.target * max(cycles * abs(heat), swing):
        if finer.target <= FINEST_TARGET:
            goal.warn(
                f"{quantity} may be out by {cycles * error:.1g} {quantity.unit}, since it adds up {cycles:.3g} periods "
                "in each of which nearly as much leaves as enters. Ask for an earlier time."
            )
            break
        finer = Goal(max(finer.target / TIGHTENING, FINEST_TARGET))
        better = float(solve(finer).evaluate(request)[-1])
        # A tenth of the change, or less, is left after so large a gain.
        error = max(abs(better - heat) / 10, finer.target * swing / ERROR_PER_TOLERANCE)
        heat = better
    return heat
