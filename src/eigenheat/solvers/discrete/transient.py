"""A body's course through one stage, marched and refined as times are asked for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from eigenheat.contract.field import Accuracy, Goal, Request
from eigenheat.contract.quantities import Measure
from eigenheat.numerics import EPSILON, Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.radau import Radau, radau_method
from eigenheat.solvers.discrete.cycle import find_cycle
from eigenheat.solvers.discrete.march import Checkpoint, Leg, March
from eigenheat.solvers.discrete.model import Continuum, Model, StalledError, given_range
from eigenheat.solvers.discrete.refine import CAUSE, Run, Survey, refine
from eigenheat.solvers.discrete.schedule import Schedule
from eigenheat.values.value import Value

# The steps get this share of the tolerance, and the cells the rest.
TIME_SHARE = 0.5
# Halving the cells cuts a smooth solution's error at least eightfold, and a rough one's about threefold.
SMOOTH_GAIN = 8
ROUGH_GAIN = 3
FINEST_STEP_TOLERANCE = 1e-14
# A step that had to be taken with this many times the allowed error shows that the state has leapt.
FORCED_EXCESS = 2
# Refinement stops before a run would pass this many nodes times steps, which is about half a minute; and this many
# more for each row of the data.
MOST_WORK = 6e6
WORK_PER_STOP = 2000
# A grid serves times down to this share of the lag for which it was graded.
SHORTEST_LAG_SHARE = 1 / 3
# For a flux at up to this many times, steps end on each of them: the end of a step is far better than its inside.
MOST_FORCED_STOPS = 100
# The promise measures a heat by the largest at that time, or by this share of the largest at any time.
HEAT_FLOOR = 1e-3
# The share of a temperature that is rounding, after many steps.
LAST_DIGITS = 1e-14
# The largest flux or heat is sought at about this many steps of each leg.
FLUX_SAMPLES = 64
# A march with more stops than this ahead of it is worth giving up for a finer one.
LONG_MARCH = 200
# So is one past a kink, once a cell errs by this share of the span.
WILD_SHARE = 0.02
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


@dataclass
class _Question:
    """What is now asked of every run. `known` is the range of temperatures that the answer is sure to have."""

    schedule: Schedule
    known: Accuracy
    request: Request | None


@dataclass(frozen=True)
class _LegSummary:
    cell_errors: Array
    unseen: float
    time_error: float
    reached: Accuracy
    warnings: list[str]
    largest_flux: float
    largest_heat: float


class Transient:
    """`initial` is None for a periodic state, which each grid then finds for itself. `past` is the initial error."""

    def __init__(self, continuum: Continuum, goal: Goal, initial: list[Value] | None, past: Accuracy) -> None:
        self.continuum = continuum
        self.initial = initial
        self._goal = goal
        self._past = past
        self._degree, self.method = orders(continuum, goal.target)
        self._runs: list[_MarchRun] = []
        self._graded_lag = math.inf
        self._shortest_lag = math.inf
        self._returns = 0
        self.has_met_peak = False
        # The times that were last resolved, what besides temperatures was confirmed there, and their accuracy.
        self._resolved: tuple[Array, set[str], Accuracy] | None = None
        self.question: _Question

    @property
    def model(self) -> Model:
        """The finest so far."""
        return self._runs[-1].model

    def evaluate(self, request: Request) -> Array:
        if self._is_resolved(request.t, _to_confirm(request)):
            return self._runs[-1].read(request)
        self._resolve(request.t, request)
        return self._runs[-1].take_answer()

    def accuracy(self, t: Array) -> Accuracy:
        if not self._is_resolved(t, set()):
            self._resolve(t, None)
        assert self._resolved is not None
        return self._resolved[2]

    def _is_resolved(self, t: Array, needs: set[str]) -> bool:
        return self._resolved is not None and self._resolved[1] >= needs and np.array_equal(self._resolved[0], t)

    def _resolve(self, t: Array, request: Request | None) -> None:
        flux = request is not None and request.quantity.is_flow
        confirmed = _to_confirm(request)
        if self._resolved is not None and self._is_resolved(t, set()):
            confirmed |= self._resolved[1]
        self._resolved = None
        schedule = self._schedule(t, flux=flux)
        known = self._past | given_range(self.continuum.statement, schedule.moments())
        self.question = _Question(schedule, Accuracy(0.0, known.low, known.high), request)
        try:
            found = self._refine(flux=flux)
        except StalledError:
            if not self.continuum.has_safer_way:
                raise
            self.continuum.take_safer_way()
            self._graded_lag = math.inf
            found = self._refine(flux=flux)
        accuracy = found.plus(self._past.error)
        self._goal.check(accuracy, CAUSE)
        self._resolved = t.copy(), confirmed, accuracy

    def _refine(self, *, flux: bool) -> Accuracy:
        schedule = self.question.schedule
        if schedule.shortest_lag < SHORTEST_LAG_SHARE * self._graded_lag:
            model = self.continuum.first_model(self._degree, schedule.shortest_lag, self._goal.target)
            guide = self._runs[-1] if self._runs else None
            self._runs = [_MarchRun(self, model, TIME_SHARE * self._goal.target, guide)]
            self._graded_lag = schedule.shortest_lag
        most_work = MOST_WORK + WORK_PER_STOP * len(schedule.stops)
        return refine(self._runs, self.continuum, self._goal, most_work, flux=flux)

    def _schedule(self, t: Array, *, flux: bool) -> Schedule:
        statement = self.continuum.statement
        asked = t if (t[1:] > t[:-1]).all() else np.unique(t)
        if self.initial is None:
            asked = np.union1d(asked, statement.period)
        schedule = Schedule.of(statement, asked)
        if flux and len(asked) <= MOST_FORCED_STOPS:
            schedule = schedule.with_stops(asked)
        self._shortest_lag = min(self._shortest_lag, schedule.shortest_lag)
        if self._runs and self._runs[-1].must_go_back(asked):
            self._returns += 1
        # Beside a kink, errors that fade are most of the saving, and each return is short.
        if self._returns >= RETURNS_BEFORE_DENSE and self.continuum.is_smooth:
            return schedule.dense(self._shortest_lag)
        return schedule


class _MarchRun(Run):
    """A march on one grid. `guide` is an earlier run, from whose start a periodic state is sought.

    A run that `confirms` its guide halves each of the guide's steps. A finer tolerance alone would not do: steps that
    are short for another reason would stay as they are, and two runs would agree on their error.
    """

    def __init__(
        self, owner: Transient, model: Model, tolerance: float, guide: "_MarchRun | None", *, confirms: bool = False
    ) -> None:
        self.model = model
        self._owner = owner
        self._tolerance = tolerance
        self._confirmed: March | None = guide._march if guide and confirms else None
        self._answer: Array | None = None
        if owner.initial is None:
            self._march: March = self._periodic_march(guide)
        else:
            self._march = self._march_from(*model.nodal(owner.initial))

    def _halving(self, schedule: Schedule) -> Schedule:
        return schedule if self._confirmed is None else schedule.with_stops(self._confirmed.halved_steps())

    def _march_from(self, state: Array, storage: Array) -> March:
        owner = self._owner
        start = Checkpoint(owner.continuum.statement.start, state, storage, np.zeros(self.model.system.port_count))
        march = March(self.model, owner.method, self._tolerance, start, owner.question.known)
        march.is_fragile = owner.continuum.has_safer_way
        return march

    def _periodic_march(self, guide: "_MarchRun | None") -> March:
        continuum = self._owner.continuum
        schedule = self._owner.question.schedule
        period = continuum.statement.period
        if schedule.asked[-1] > period:
            within = Schedule.of(continuum.statement, schedule.asked[schedule.asked <= period])
            schedule = within.dense(schedule.dense_lag)
        if guide is None:
            guess = continuum.resting_state(self.model)
        else:
            guess = self.model.state_from(guide.model, guide._march.first.state)

        def march_from(state: Array) -> March:
            self.model.system.cover(state.min(), state.max())
            return self._march_from(state, self.model.storage(state))

        return find_cycle(march_from, guess, self._halving(schedule))

    def on(self, model: Model, *, finer_steps: bool) -> Self:
        if not finer_steps:
            return type(self)(self._owner, model, self._tolerance, self)
        # The run before this one is no longer needed.
        self._confirmed = None
        gain = SMOOTH_GAIN if self._owner.continuum.is_smooth else ROUGH_GAIN
        return type(self)(self._owner, model, max(self._tolerance / gain, FINEST_STEP_TOLERANCE), self, confirms=True)

    def must_go_back(self, asked: Array) -> bool:
        """Whether steps that are still at hand are too long for these times."""
        return any(leg.steps is not None and leg.first_unfit_step(asked) is not None for leg in self._march.legs)

    def take_answer(self) -> Array:
        """The values that were read during the last survey."""
        answer = self._answer
        self._answer = None
        assert answer is not None
        return answer

    def read(self, request: Request) -> Array:
        values = np.empty(request.shape)
        for leg in self._march.walk(self._halving(self._owner.question.schedule)):
            self._read_into(values, request, leg)
        return values

    def _read_into(self, values: Array, request: Request, leg: Leg) -> None:
        if times := _times_in(leg, request.t):
            values[times] = self.model.read(request.part(times), leg)

    def survey(self, limit: float = math.inf) -> Survey:
        owner = self._owner
        question = owner.question
        march = self._march
        march.allow_for(question.known)
        march.forget_unsurveyed()
        summaries = []
        states = []
        heats = []
        needs_heats = "heats" in _to_confirm(question.request)
        steps = 0
        is_whole = True
        last = question.schedule.asked[-1] * (1 - INSTANT)
        for leg in self._walk_and_read():
            sampled = _times_in(leg, question.schedule.samples)
            if sampled:
                states.append(leg.states(question.schedule.samples[sampled]))
            if sampled and needs_heats:
                heats.append(self.model.heats(question.schedule.samples[sampled], leg))
            if leg.steps is not None:
                leg.summary = self._summarise(leg, states[-1] if sampled else None)
            assert isinstance(leg.summary, _LegSummary)
            summaries.append(leg.summary)
            steps += leg.count
            stops_ahead = len(question.schedule.stops) - question.schedule.stops.searchsorted(leg.end)
            error = leg.summary.cell_errors.max()
            # On a grid that is far too coarse, the wiggles of the polynomials cross a kink again and again.
            is_wild = not owner.continuum.is_smooth and error > WILD_SHARE * march.reached.span and leg.end < last
            if (stops_ahead > LONG_MARCH or is_wild) and error > limit * march.reached.span:
                question.known |= march.reached
                is_whole = False
                break

        cell_errors = reduce(np.maximum, [each.cell_errors for each in summaries])
        if owner.initial is not None:
            lag = float(question.schedule.asked[0]) - march.first.time
            cell_errors = np.maximum(cell_errors, self.model.initial_errors(owner.initial, lag))
        for each in summaries:
            question.known |= each.reached
        reached = question.known
        continuum = owner.continuum
        owner.has_met_peak |= march.has_met_peak
        can_grow = self.model.amplifies or owner.has_met_peak or continuum.has_switch or owner.initial is None
        survey = Survey(
            states=np.concatenate(states) if is_whole else np.empty(0),
            is_whole=is_whole,
            past_flux=max(each.largest_flux for each in summaries),
            is_erratic=continuum.converges_unevenly or (owner.has_met_peak and self.model.amplifies),
            cell_errors=cell_errors,
            unseen=max(each.unseen for each in summaries),
            time_error=max(self._tolerance * reached.span, *(each.time_error for each in summaries)),
            reached=reached,
            work=steps * march.work_per_step,
            stands_alone=continuum.is_smooth and not can_grow and not needs_heats,
            warnings=[warning for each in summaries for warning in each.warnings],
        )
        if not (needs_heats and is_whole):
            return survey
        found = np.concatenate(heats)
        largest = max(np.abs(found).max(), *(each.largest_heat for each in summaries))
        least = max(HEAT_FLOOR * largest, self._heat_rounding(reached) / self._tolerance)
        return replace(survey, heats=found, heat_scales=np.maximum(np.abs(found).max(axis=1), least))

    def _heat_rounding(self, reached: Accuracy) -> float:
        """The heat of the last digits of the temperatures."""
        first = self._march.first
        rounding = LAST_DIGITS * max(-reached.low, reached.high, 1.0)
        return float(np.abs(self.model.storage(first.state + rounding) - self.model.storage(first.state)).sum())

    def _walk_and_read(self) -> Iterator[Leg]:
        """The answer is read on the way, since a long march does not keep its steps."""
        request = self._owner.question.request
        self._answer = None if request is None else np.empty(request.shape)
        for leg in self._march.walk(self._halving(self._owner.question.schedule)):
            yield leg
            if request is not None and self._answer is not None:
                self._read_into(self._answer, request, leg)

    def _summarise(self, leg: Leg, sampled: Array | None) -> _LegSummary:
        """The errors that a leg leaves at the times asked, and the temperatures that it reaches up to the last."""
        schedule = self._owner.question.schedule
        steps = leg.taken
        last = float(schedule.asked[-1])
        count = min(int(steps.times[1:].searchsorted(last * (1 - INSTANT))) + 1, leg.count)
        t = steps.times[1 : count + 1]
        states = steps.states[:count, -1].copy()
        if t[-1] > last * (1 + INSTANT):
            t = np.append(t[:-1], last)
            states[-1] = leg.states(t[-1:])

        errors = self.model.cell_errors(states, schedule.age_ratios(t))
        if sampled is not None:
            errors = np.maximum(errors, self.model.cell_errors(sampled, np.ones(len(sampled))))
        before = t * (1 - 8 * EPSILON)
        unseen = self.model.unseen_errors(before, states, last - self._march.first.time)
        allowed = self._tolerance * self._march.reached.span
        # A step at the limit of rounding is taken whatever its error.
        largest = float(steps.errors[:count].max())
        if largest > FORCED_EXCESS * allowed > 0 and self._owner.continuum.has_safer_way:
            raise StalledError("The temperatures leap.")
        request = self._owner.question.request
        largest_flux = 0.0
        if request is not None and request.quantity.is_flow:
            largest_flux = self.model.largest_flux(states[:: 1 + count // FLUX_SAMPLES], self._march.reached.span)
        largest_heat = 0.0
        if "heats" in _to_confirm(request):
            largest_heat = float(np.abs(self.model.heats(t[:: 1 + count // FLUX_SAMPLES], leg)).max())
        return _LegSummary(
            largest_flux=largest_flux,
            largest_heat=largest_heat,
            cell_errors=errors + unseen,
            unseen=float(unseen.max()),
            time_error=largest if largest > allowed else 0.0,
            reached=Accuracy().including(states, leg.start.state),
            warnings=self.model.inspect(before, states, allowed / TIME_SHARE),
        )


def _to_confirm(request: Request | None) -> set[str]:
    """What a request needs that the estimate of the temperatures does not cover."""
    if request is None or request.quantity.is_temperature or request.quantity.measure is Measure.SOURCE_HEAT:
        return set()
    return {"heats" if request.quantity.cumulative else "fluxes"}


def _times_in(leg: Leg, t: Array) -> slice | None:
    """Which of the rising times lie in a leg."""
    first = int(t.searchsorted(leg.start.time * (1 + INSTANT), "right"))
    last = int(t.searchsorted(leg.end * (1 + INSTANT), "right"))
    return slice(first, last) if last > first else None
