"""A body on the engine through one stage: its start, its march, its cycle and its steady state."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Generic, Self, TypeVar

import numpy as np

from eigenheat.contract.field import CLOSE_ALLOWANCE, FLUX_ALLOWANCE, Accuracy, Field, Goal, Request
from eigenheat.contract.quantities import TEMPERATURE, Measure, Quantity
from eigenheat.contract.snapshot import Inherited, inherited_accuracy
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.piecewise import subdivide
from eigenheat.parts.material import Properties
from eigenheat.solvers.discrete.checks import LOAD_UNITS
from eigenheat.solvers.discrete.model import Continuum, given_range
from eigenheat.solvers.discrete.periods import heat_per_period
from eigenheat.solvers.discrete.refine import CAUSE
from eigenheat.solvers.discrete.steady import Steady
from eigenheat.solvers.discrete.transient import Transient
from eigenheat.solvers.statement import Statement, endless, floating_start, missing_initial
from eigenheat.values.value import Origin, Value

Body = TypeVar("Body", bound=Statement)
Medium = TypeVar("Medium", bound=Continuum)

# The share of the tolerance for a state from which another is found.
PRELUDE_SHARE = 0.25
# The way to one of several steady states need only be followed to this tolerance.
ROUTE_TOLERANCE = 1e-4
# It is followed for this many crossing times after the data have settled.
ROUTE_CROSSINGS = 10
# In K: the rounding of an everyday temperature, with room to spare.
NEGLIGIBLE_ERROR = 1e-11
# The data of a period are tried at this many even times, besides those that their features call for.
EVEN_MOMENTS = 96


class EngineField(Field, Generic[Body, Medium]):
    """A body has parts, such as layers or regions. An initial field is a list with a value for each."""

    method = "spectral-elements"

    def __init__(self, body: Body, goal: Goal) -> None:
        self.body = body
        self.goal = goal
        self.start = body.start

    def _materials(self) -> list[Properties]:
        """Of the parts that hold any solid."""
        raise NotImplementedError

    def _given(self) -> list[Value] | None:
        """The initial field that the user gave; None if some part has none."""
        raise NotImplementedError

    def _throughout(self, value: Value) -> list[Value]:
        """One initial field for all the parts."""
        raise NotImplementedError

    def _floats(self, time: float) -> bool:
        """Whether nothing holds the level of the temperature at that time."""
        raise NotImplementedError

    def _is_always_held(self, time: float) -> bool:
        """Whether something is known to hold the level of the temperature at that time, whatever that level is."""
        return False

    def _continuum(self, initial: list[Value] | None, known: Accuracy) -> Medium:
        """`known` is the range of the temperatures that the faces are given."""
        raise NotImplementedError

    def _read_initial(self, request: Request, initial: list[Value]) -> Array:
        raise NotImplementedError

    def _gain_to_rest(self, initial: list[Value]) -> float:
        """The heat that the body gains on its way from an initial field to the steady state."""
        raise NotImplementedError

    def _is_only_way(self, quantity: Quantity) -> bool:
        """Whether heat can enter by no other way than the face of a quantity."""
        raise NotImplementedError

    @property
    def _heat_allowance(self) -> float:
        """How many times the tolerance its heats may err by."""
        return (
            CLOSE_ALLOWANCE
            if len(self.body.domain().axes) > 1 or any(each.melting for each in self._materials())
            else FLUX_ALLOWANCE
        )

    def _for(self, goal: Goal) -> Self:
        """The same body with another goal."""
        return type(self)(self.body, goal)

    def continuum(self, initial: list[Value] | None, times: Array) -> Medium:
        """The body, with its tables made for the temperatures that its faces have at some times."""
        return self._continuum(initial, given_range(self.body, times) if len(times) else Accuracy())

    def _require_storage(self) -> None:
        for properties in self._materials():
            properties.storage()

    def __getstate__(self) -> dict[str, Any]:
        """Compiled marches cannot be sent to another process, which makes its own."""
        kept = vars(self).items()
        return {name: each for name, each in kept if not isinstance(getattr(type(self), name, None), cached_property)}

    def _origin(self, written: str) -> Origin:
        scale = self.body.domain().scale
        return Origin("initial", written, scale.kind.signed(), scale)

    @cached_property
    def initial(self) -> list[Value] | None:
        """The initial field of each part; None if it is periodic."""
        body = self.body
        if body.beginning == "given":
            if given := self._given():
                return given
            raise missing_initial()
        moments = [self.start] if body.beginning == "steady" else self._moments_of_period()
        if all(self._floats(moment) for moment in moments):
            raise floating_start(body.beginning)
        if body.beginning == "periodic":
            return None
        names = body.domain().names
        return self._throughout(SteadyValue(self._origin("steady"), frozenset(names), self._steady_start, names))

    def _moments_of_period(self) -> Array:
        """Some times spread evenly, and one in each piece between the landmarks of the data."""
        breaks = subdivide(np.linspace(0, self.body.period, EVEN_MOMENTS + 1), self.body.events(self.body.period))
        return (breaks[1:] + breaks[:-1]) / 2

    @cached_property
    def _steady_start(self) -> Steady:
        found = self._rest(replace(self.goal, share=self.goal.share * PRELUDE_SHARE), self.start, None)
        # A start that is even but for rounding has no span by which to judge it. The transient is judged with it.
        if found.accuracy.error > NEGLIGIBLE_ERROR:
            self.goal.check(found.accuracy, CAUSE)
        return found

    @cached_property
    def _past(self) -> Accuracy:
        if self.body.beginning == "steady":
            return self._steady_start.accuracy
        return inherited_accuracy(*set(self.initial or ()))

    @cached_property
    def _transient(self) -> Transient:
        self._require_storage()
        # The initial field is a start for the tables. A periodic state has only the data to go by.
        times = self._moments_of_period() if self.initial is None else np.empty(0)
        return Transient(self.continuum(self.initial, times), self.goal, self.initial, self._past)

    def evaluate(self, request: Request) -> Array:
        t = request.t
        at_start = int(t.searchsorted(self.start * (1 + INSTANT), "right"))
        if not 0 < at_start < len(t) or t[-1] == np.inf or self.body.cyclic:
            return super().evaluate(request)
        # A history from the start on may be long, so it is read into its place and not copied there.
        values = np.empty(request.shape)
        values[:at_start] = self.at_start(request.part(slice(at_start)))
        self._marched(request.part(slice(at_start, None)), values[at_start:])
        return values

    def transient(self, request: Request) -> Array:
        if self.body.cyclic and request.t[-1] > self.body.period:
            return self.body.in_first_period(request, self.transient, lambda _: self._heat_per_period(request))
        return self._marched(request, np.empty(request.shape))

    def _marched(self, request: Request, values: Array) -> Array:
        return self._transient.evaluate(request, values)

    def _heat_per_period(self, request: Request) -> float:
        if request.quantity.face and self._is_only_way(request.quantity):
            # The body ends each period with the heat that it began with.
            return 0.0
        is_confirmed = self._transient.confirms_answers
        return heat_per_period(
            self.body, self.goal, self._for_goal, request, self._heat_allowance, is_confirmed=is_confirmed
        )

    def _for_goal(self, goal: Goal) -> Self:
        if goal is self.goal:
            return self
        if goal.target not in self._finer:
            self._finer[goal.target] = self._for(goal)
        return self._finer[goal.target]

    @cached_property
    def _finer(self) -> dict[float, Self]:
        return {}

    def at_start(self, request: Request) -> Array:
        if request.quantity.cumulative:
            return np.zeros(1)
        if self.initial is None:
            return self.transient(request.at(self.body.period))
        if self.body.beginning == "steady":
            return self._steady_start.evaluate(request)
        return self._read_initial(request, self.initial)

    def _rest(self, goal: Goal, time: float, initial: list[Value] | None) -> Steady:
        continuum = self.continuum(initial, np.array([time]))
        search = partial(Steady, continuum, goal, time, initial, floats=self._floats(time))
        try:
            found = search()
        except NoAnswerError:
            if not continuum.has_safer_way:
                raise
            continuum.take_safer_way()
            found = search()
        coldest = float(found.state.min())
        scale = self.body.domain().scale
        if coldest < scale.absolute_zero - 1e-3:
            sinks = [value.origin.key for value in self.body.values() if value.origin.kind.unit in LOAD_UNITS]
            raise NoAnswerError(
                f"There is no steady state: {' and '.join(sinks[:3])} would draw more heat than the faces can "
                f"supply, down to {scale.show(coldest)}. Draw less."
            )
        return found

    @cached_property
    def _steady(self) -> Steady:
        time = self.body.settling_time()
        found = self._rest(self.goal, time, self._start_of_search(time))
        self.goal.check(found.accuracy, CAUSE)
        return found

    def _start_of_search(self, time: float) -> list[Value] | None:
        """The field from which the steady state is sought; None if any will do."""
        body = self.body
        has_start = body.beginning != "given" or self._given() is not None
        if self._floats(time):
            return self._near_rest(time)
        if not (body.reacts and has_start):
            return None
        if all(properties.stores_heat for properties in self._materials()):
            return self._near_rest(time)
        return self.initial

    def _near_rest(self, settled: float) -> list[Value]:
        """Which steady state is reached, or its level, may depend on the way there. So that way is followed."""
        body = self.body
        floats = self._floats(settled)
        initial = self.initial
        self._require_storage()
        if floats and initial and settled <= self.start:
            return initial
        continuum = self.continuum(initial, np.array([self.start]))
        # A body that floats stays wherever its way ends. So may one that only a thermostat holds, once that cuts out.
        if floats or (continuum.has_switch and not self._is_always_held(settled)):
            goal = replace(self.goal, share=self.goal.share * PRELUDE_SHARE)
        else:
            goal = Goal(max(self.goal.tolerance, ROUTE_TOLERANCE))
        model = continuum.first_model(4, np.inf, ROUTE_TOLERANCE)
        crossing = model.crossing_time(continuum.resting_state(model))
        end = max(body.quiet_time(settled, goal.target / 100, must_end=floats), self.start) + ROUTE_CROSSINGS * crossing
        route = self._for(goal)
        try:
            route._transient.accuracy(np.array([end]))
        except NoAnswerError as error:
            raise NoAnswerError(f"There is no steady state. {error}") from None
        domain = body.domain()
        return self._throughout(Inherited(self._origin(""), frozenset(domain.names), route, domain, end))

    def steady(self, request: Request) -> Array:
        quantity = request.quantity
        if quantity.measure is Measure.STORED_HEAT:
            self._require_storage()
        if quantity.measure is Measure.STORED_HEAT and self.initial is not None:
            return np.array([self._gain_to_rest(self.initial)])
        if quantity.cumulative:
            raise endless(quantity)
        return self._steady.evaluate(request)

    def accuracy(self, t: Array) -> Accuracy:
        body = self.body
        accuracy = self._steady.accuracy if t[-1] == np.inf else Accuracy()
        finite = t[t < np.inf]
        if not len(finite):
            return accuracy
        if body.cyclic:
            finite = np.unique(body.wrapped(finite)[1])
        if body.beginning == "periodic" and finite[0] == 0:
            finite = np.union1d(finite, body.period)
        later = finite[finite > self.start * (1 + INSTANT)]
        return accuracy | (self._transient.accuracy(later) if len(later) else self._past)


@dataclass(frozen=True, eq=False)
class SteadyValue(Value):
    """A steady state as the initial field of a transient."""

    steady: Steady
    names: tuple[str, ...]

    def raw(self, **at: Any) -> Array:
        points = np.broadcast_arrays(*(np.asarray(at[name], float) for name in self.names))
        if not points:
            return self.steady.state[0]
        is_paired = len(points) > 1
        t = np.zeros(points[0].size if is_paired else 1)
        request = Request(TEMPERATURE, t, tuple(x.ravel() for x in points), is_paired)
        return self.steady.evaluate(request).reshape(points[0].shape)
