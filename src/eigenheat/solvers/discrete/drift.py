"""The periodic state of a body that melts.

A correction to the temperatures, as in `cycle.py`, would melt or freeze at a stroke all that rests at a melting point.
So the heat that each node gained in one period is carried on for many, by one backward step of the body's own
equations. That moves the fronts as they would move.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eigenheat.kernels import BackwardNewton
from eigenheat.numerics import EPSILON, Array
from eigenheat.numerics.radau import radau_method
from eigenheat.solvers.discrete.cycle import NEARLY_CLOSED, no_cycle, run_period
from eigenheat.solvers.discrete.march import March
from eigenheat.solvers.discrete.timetable import Timetable

MOST_CYCLES = 150
# A leap is at most this many times as many periods long as the last.
MOST_GROWTH = 4.0
# A leap of more periods than this disturbs the next one so much that its gains are no guide.
QUIET_LEAP = 3.0
# After a leap has gone too far, the next may move this share of its heat. Each that does not may move this much more.
RETREAT = 0.45
RECOVERY = 1.15
MOST_TURNS = 4
# Shares of the steps' tolerance: what may be left of a drift that still falls fast, and of one that does not; and what
# a leap may err by.
FALLING_SHARE = 0.25
LINGERING_SHARE = 0.5
LEAP_SHARE = 0.01
# The next leap may be set to change the liquid fraction by this many times that tolerance.
MELT_ALLOWANCE = 2


@dataclass
class _Leaps:
    """They lengthen while the body keeps drifting the same way, and close in as in a bisection once it has turned.

    The drift often stays the same for hundreds of periods, and then ends abruptly as a buried layer is used up.
    """

    periods: float = 1.0
    # The heat that the last leap moved, and the most that the next may.
    moved: float = 0.0
    reach: float = math.inf
    last_drift: Array | None = None
    turns: int = 0

    @property
    def have_closed_in(self) -> bool:
        """Whether the drift turns from one period to the next. It is then the noise of steps that do not repeat."""
        return self.turns >= MOST_TURNS and self.periods <= 1

    def next(self, drift: Array, gain: float) -> float:
        """In periods, for a body whose last period has shifted that much heat."""
        if self.last_drift is not None:
            left = float(drift @ self.last_drift / (self.last_drift @ self.last_drift + 1e-300))
            self.periods /= max(1 - left, 1 / MOST_GROWTH)
            self.turns += left < 0
            self.reach = RETREAT * self.moved if left < 0 else RECOVERY * self.reach
        self.periods = min(self.periods, self.reach / (gain + 1e-300))
        self.moved = (1 + self.periods) * gain
        self.last_drift = drift
        return self.periods


def find_melting_cycle(
    march_from: Callable[[Array], March], guess: Array, timetable: Timetable, guide: March | None
) -> March:
    """A march over one period, which is the last time asked, that ends where it began. It halves the guide's steps."""
    leaps = _Leaps()
    last_size = np.inf
    is_fixed = False
    is_disturbed = True
    for _ in range(MOST_CYCLES):
        period = run_period(march_from(guess), timetable, guide)
        march = period.march
        first = march.first
        end = march.here()
        allowed = march.tolerance * march.reached.span + 100 * EPSILON * np.abs(guess).max()
        size = float(max(np.abs(period.drift).max(), np.abs(end.state - first.state).max() / 2))
        melted = march.model.phase_change(first.state, end.state)
        share = FALLING_SHARE if size < last_size / 2 else LINGERING_SHARE
        is_closed = size <= share * allowed and melted * max(leaps.periods, 1) <= MELT_ALLOWANCE * march.tolerance
        is_nearly_closed = size < NEARLY_CLOSED * march.reached.span
        if is_closed or (is_nearly_closed and leaps.have_closed_in):
            if period.is_stable:
                return march
            break
        if is_nearly_closed and not is_fixed:
            timetable = timetable.with_stops(period.step_ends)
            is_fixed = True
        last_size = size
        guess = end.state
        if is_disturbed:
            is_disturbed = False
            continue

        gains = end.storage - first.storage
        periods = leaps.next(period.drift, float(np.abs(gains).sum()))
        duration = end.time - first.time
        newton = BackwardNewton(march.model.system, radau_method(1))
        found = newton.leap(first.time, end.state, gains / duration, periods * duration, LEAP_SHARE * allowed)
        if found is not None:
            guess = found
            is_disturbed = periods > QUIET_LEAP
    raise no_cycle()
