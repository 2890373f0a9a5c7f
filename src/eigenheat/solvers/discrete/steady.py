"""The state in which a body comes to rest, refined until two grids agree."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from eigenheat.contract.field import FLUX_ALLOWANCE, Accuracy, Goal, Request
from eigenheat.contract.snapshot import inherited_accuracy
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.findings import Needs
from eigenheat.solvers.discrete.model import Continuum, Model, given_range
from eigenheat.solvers.discrete.refine import Run, Survey, refine
from eigenheat.solvers.discrete.settle import settle
from eigenheat.values.value import Value

# Newton's method is taken to this share of the tolerance; and for a smooth body at least this far.
ITERATION_SHARE = 1e-2
SMOOTH_ACCURACY = 1e-12
# A body whose temperatures differ by less than this share of the span has no flux left to confirm.
EVEN = 1e-11


@dataclass(frozen=True)
class AtRest:
    """A state as a `History` that never changes."""

    state: Array
    first_storage: Array

    def states(self, t: Array) -> Array:
        return np.tile(self.state, (len(t), 1))

    def port_heats(self, t: Array) -> Array:
        raise NoAnswerError("A heat counts from t = 0, and has no steady value. Ask for its heat_rate.")


class Steady:
    """The state reached from `initial`, with the data held at their values at `time`.

    Nothing holds the level of a body that `floats`, so it keeps the heat of its initial field.
    """

    def __init__(
        self, continuum: Continuum, goal: Goal, time: float, initial: list[Value] | None, *, floats: bool
    ) -> None:
        self.continuum = continuum
        self.time = time
        self.initial = initial
        self.floats = floats
        self.is_erratic = continuum.converges_unevenly
        self.iteration_accuracy = ITERATION_SHARE * goal.target
        if continuum.is_smooth and not continuum.has_switch:
            self.iteration_accuracy = min(self.iteration_accuracy, SMOOTH_ACCURACY)
        continuum.foresee(time, time)
        model = continuum.first_model(continuum.steady_degree(goal.target), np.inf, goal.target)
        state = continuum.resting_state(model) if initial is None else model.nodal(initial)[0]
        past = inherited_accuracy(*set(initial or ()))
        self.known = given_range(continuum.statement, np.array([time])) | replace(past, error=0.0)
        # Where no level is given, the guess is none of the problem's temperatures, and must not widen its span.
        if initial is not None or self.known.low < np.inf:
            self.known = self.known.including(state)
        self._runs = [_SteadyRun(self, model, state, near=False)]
        self._goal = replace(goal, share=goal.share * continuum.budget.steady_share)
        # What is now being confirmed on its own, if anything.
        self.request: Request | None = None
        self.accuracy = self._refine().plus(past.error if floats else 0.0)

    def _refine(self) -> Accuracy:
        flux = self.request is not None or not self.continuum.confirms_answers
        return refine(self._runs, self.continuum, self._goal, self.continuum.budget.steady_nodes, flux=flux)

    @property
    def model(self) -> Model:
        return self._runs[-1].model

    @property
    def state(self) -> Array:
        return self._runs[-1].state

    def evaluate(self, request: Request) -> Array:
        """Shaped to broadcast to the answer."""
        once = Request(request.quantity, np.array([self.time]), request.points)
        if request.paired:
            once = request.at(self.time)
        if self.continuum.confirms_answers and Needs.of(request):
            self.request = once
            self._refine()
        found = self.model.read(once, AtRest(self.state, self.state))
        return found if request.paired else found[0]


class _SteadyRun(Run):
    def __init__(self, owner: Steady, model: Model, guess: Array, *, near: bool) -> None:
        self.model = model
        self._owner = owner
        span = owner.known.including(guess).span
        self.state = settle(model, owner.time, guess, span, owner.iteration_accuracy, floats=owner.floats, near=near)

    def on(self, model: Model, *, finer_steps: bool) -> Self:
        owner = self._owner
        if owner.floats and owner.initial is not None:
            # The level is set by the heat in the body, which must be that of the initial field on this grid too.
            return type(self)(owner, model, model.nodal(owner.initial)[0], near=False)
        return type(self)(owner, model, model.state_from(self.model, self.state), near=True)

    def survey(self, limit: float = np.inf) -> Survey:
        states = self.state[None]
        time = np.array([self._owner.time])
        # In a body that floats, heat that is missed spreads for a crossing time; in any other, for ever.
        unseen = self.model.unseen_errors(
            time, states, self.model.crossing_time(self.state) if self._owner.floats else np.inf
        )
        reached: Accuracy = self._owner.known.including(self.state)
        slack = self._owner.iteration_accuracy * reached.span / ITERATION_SHARE
        errors = np.maximum(self.model.cell_errors(states, np.ones(1)), self.model.mean_errors(self.state))
        # Beside a kink it is the flux that needs the finest cells, and halving them all would be a slow way there.
        for_flux = self.model.flux_errors(self.state) * reached.span / FLUX_ALLOWANCE
        is_even = np.ptp(self.state) <= EVEN * reached.span
        survey = Survey(
            states=states,
            cell_errors=np.maximum(errors, 0.0 if is_even else for_flux) + unseen,
            unseen=float(unseen.max()),
            time_error=0.0,
            reached=reached,
            work=self.model.system.size,
            stands_alone=False,
            past_flux=np.inf if is_even else 0.0,
            is_erratic=self._owner.is_erratic,
            warnings=self.model.inspect(time, states, slack),
        )
        if (request := self._owner.request) is None:
            return survey
        survey = replace(survey, past_flux=self.model.largest_flux(states, reached.span))
        return survey.with_answer(self.model, request, self.model.read(request, AtRest(self.state, self.state)), 0.0)
