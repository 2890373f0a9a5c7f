"""The cycle to which a body tends under data that repeat for ever. It is to them what a steady state is to calm data.

It is solved for directly, as a periodic start is, so a search need not wait for a slow body to get there.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from eigenheat.errors import EigenheatWarning, InputError, NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solution.evaluator import Evaluator
from eigenheat.solution.history import ROUNDING, TimeHistory
from eigenheat.solution.narrowing import Narrowing


@dataclass(frozen=True)
class FinalCycle:
    """`top` is the highest that `sign` times the history gets in the `periodic` solution."""

    periodic: Evaluator
    period: float
    sign: float
    top: float

    def departures(self, solution: Evaluator, time: float) -> tuple[Array, float]:
        """How far the body lies beyond this cycle at a time, place by place; and how much of that may be error."""
        phase = time % self.period
        with warnings.catch_warnings(action="ignore", category=EigenheatWarning):
            final = self.periodic._survey(phase)
            errors = [solution.error_estimate(time), self.periodic.error_estimate(phase)]
        noise = 2 * sum(error or 0.0 for error in errors) + ROUNDING * np.abs(final).max()
        return self.sign * (solution._survey(time) - final), float(noise)


def find_final_cycle(history: TimeHistory, sign: float) -> FinalCycle | None:
    """None if the body has no periodic state, as one that is insulated has not."""
    period = history.timeline.rhythms[-1].period
    with warnings.catch_warnings(action="ignore", category=EigenheatWarning):
        try:
            periodic = history.solution._periodic_state(period)
            if periodic is None:
                return None
            samples = Narrowing(history.in_solution(periodic), sign)
            samples.extend(period, None)
            top, time = samples.narrow_peak(int(samples.values.argmax()))
        except (InputError, NoAnswerError):
            return None
    for note in periodic.warnings:
        history.warn(note)
    history.final_peak = samples.history, time
    return FinalCycle(periodic, period, sign, float(top))
