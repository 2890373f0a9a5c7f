"""The check that a march has taken in all the heat of a moving spot, as that is integrated on its own."""

import numpy as np

from eigenheat.contract.field import FLUX_ALLOWANCE, Goal, Request
from eigenheat.contract.quantities import SOURCE_HEAT
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.transient import Transient
from eigenheat.solvers.wall import Wall

# The check is made again once the time asked is this many times as late.
GROWTH = 1.5
# The accuracy of its own integral. Where less will do, that may use up this share of what the heats are allowed.
ACCURACY = 1e-5
SHARE = 1e-2


class Audit:
    def __init__(self, wall: Wall, goal: Goal) -> None:
        self._wall = wall
        self._goal = goal
        # How long after the start it was last made.
        self._lag = 0.0

    def check(self, transient: Transient, t: Array) -> None:
        """Warn of a mismatch by the last of the times, which the transient has resolved."""
        wall = self._wall
        if t[-1] - wall.start <= GROWTH * self._lag or self._goal.is_draft or not wall.has_moving_spot(t[-1]):
            return
        self._lag = t[-1] - wall.start
        if any(source.reacts for source in wall.sources()):
            return
        taken = transient.evaluate(Request(SOURCE_HEAT, t))[-1]
        allowed = max(FLUX_ALLOWANCE * self._goal.tolerance, ACCURACY) * max(abs(taken), self._span_heat(transient, t))
        given = sum(source.heat(wall.start, t[-1:], SHARE * allowed)[0] for source in wall.sources())
        if abs(taken - given) > allowed + ACCURACY * abs(given):
            self._goal.warn(
                f"The solution has taken in {taken:.6g} of the {given:.6g} that the sources put in by t = {t[-1]:g} s, "
                "so it may be wrong. Widen their narrowest features, or lower the tolerance."
            )

    def _span_heat(self, transient: Transient, t: Array) -> float:
        """What would warm the whole wall from its lowest temperature to its highest."""
        reached = transient.accuracy(t)
        model = transient.model
        extremes = np.outer([reached.low, reached.high], np.ones(model.system.size))
        return float(self._wall.turn * np.ptp(model.storage(extremes).sum(axis=1)))
