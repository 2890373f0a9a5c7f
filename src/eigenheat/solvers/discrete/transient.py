"""A body's course through one stage, marched and refined as times are asked for."""

import math

import numpy as np

from eigenheat.contract.field import Accuracy, Goal, Request
from eigenheat.numerics import Array
from eigenheat.numerics.radau import Radau, radau_method
from eigenheat.solvers.discrete.findings import TIME_SHARE, Needs
from eigenheat.solvers.discrete.march_run import Job, MarchRun, Question
from eigenheat.solvers.discrete.model import Continuum, Model, StalledError, given_range
from eigenheat.solvers.discrete.refine import CAUSE, refine
from eigenheat.solvers.discrete.schedule import Schedule
from eigenheat.values.value import Value

# Refinement stops before a run would pass this many nodes times steps, which is about half a minute; and this many
# more for each row of the data.
MOST_WORK = 6e6
WORK_PER_STOP = 2000
# A grid serves times down to this share of the lag for which it was graded.
SHORTEST_LAG_SHARE = 1 / 3
# For a flux at up to this many times, steps end on each of them: the end of a step is far better than its inside.
MOST_FORCED_STOPS = 100
# A caller who asks for one time after another must not send the march back each time. After this many returns, all
# times count as asked.
RETURNS_BEFORE_DENSE = 2


def orders(continuum: Continuum, tolerance: float) -> tuple[int, Radau]:
    """The degree of the elements, and the method of the steps."""
    digits = round(-math.log10(tolerance))
    if not continuum.is_smooth:
        return 5, radau_method(3)
    stages = 3 if digits <= 4 else 5 if digits <= 7 else 7
    return min(max(2 * digits - 3, 5), 12), radau_method(stages)


class Transient:
    """`initial` is None for a periodic state, which each grid then finds for itself. `past` is the initial error."""

    def __init__(self, continuum: Continuum, goal: Goal, initial: list[Value] | None, past: Accuracy) -> None:
        self._goal = goal
        self._past = past
        self._degree, method = orders(continuum, goal.target)
        self._job = Job(continuum, initial, method)
        self._runs: list[MarchRun] = []
        self._graded_lag = math.inf
        self._shortest_lag = math.inf
        self._returns = 0
        # The times that were last resolved, what besides temperatures was confirmed there, and their accuracy.
        self._resolved: tuple[Array, Needs, Accuracy] | None = None

    @property
    def model(self) -> Model:
        """The finest so far."""
        return self._runs[-1].model

    def evaluate(self, request: Request) -> Array:
        if self._is_resolved(request.t, Needs.of(request)):
            return self._runs[-1].read(request)
        self._resolve(request.t, request)
        return self._runs[-1].take_answer()

    def accuracy(self, t: Array) -> Accuracy:
        if not self._is_resolved(t, Needs.NOTHING):
            self._resolve(t, None)
        assert self._resolved is not None
        return self._resolved[2]

    def _is_resolved(self, t: Array, needs: Needs) -> bool:
        return self._resolved is not None and needs in self._resolved[1] and np.array_equal(self._resolved[0], t)

    def _resolve(self, t: Array, request: Request | None) -> None:
        flux = request is not None and request.quantity.is_flow
        confirmed = Needs.of(request)
        if self._resolved is not None and self._is_resolved(t, Needs.NOTHING):
            confirmed |= self._resolved[1]
        self._resolved = None
        schedule = self._schedule(t, flux=flux)
        known = self._past | given_range(self._job.continuum.statement, schedule.moments())
        self._job.question = Question(schedule, Accuracy(0.0, known.low, known.high), request)
        try:
            found = self._refine(flux=flux)
        except StalledError:
            if not self._job.continuum.has_safer_way:
                raise
            self._job.continuum.take_safer_way()
            self._graded_lag = math.inf
            found = self._refine(flux=flux)
        accuracy = found.plus(self._past.error)
        self._goal.check(accuracy, CAUSE)
        self._resolved = t.copy(), confirmed, accuracy

    def _refine(self, *, flux: bool) -> Accuracy:
        schedule = self._job.question.schedule
        if schedule.shortest_lag < SHORTEST_LAG_SHARE * self._graded_lag:
            model = self._job.continuum.first_model(self._degree, schedule.shortest_lag, self._goal.target)
            guide = self._runs[-1] if self._runs else None
            self._runs = [MarchRun(self._job, model, TIME_SHARE * self._goal.target, guide)]
            self._graded_lag = schedule.shortest_lag
        most_work = MOST_WORK + WORK_PER_STOP * len(schedule.stops)
        return refine(self._runs, self._job.continuum, self._goal, most_work, flux=flux)

    def _schedule(self, t: Array, *, flux: bool) -> Schedule:
        statement = self._job.continuum.statement
        asked = t if (t[1:] > t[:-1]).all() else np.unique(t)
        if self._job.initial is None:
            asked = np.union1d(asked, statement.period)
        schedule = Schedule.of(statement, asked)
        if flux and len(asked) <= MOST_FORCED_STOPS:
            schedule = schedule.with_stops(asked)
        self._shortest_lag = min(self._shortest_lag, schedule.shortest_lag)
        if self._runs and self._runs[-1].must_go_back(asked):
            self._returns += 1
        # Beside a kink, errors that fade are most of the saving, and each return is short.
        if self._returns >= RETURNS_BEFORE_DENSE and self._job.continuum.is_smooth:
            return schedule.dense(self._shortest_lag)
        return schedule
