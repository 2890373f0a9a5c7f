"""A nonlinear wall through one stage."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from eigenheat.contract.field import Accuracy, Field, Goal, Request
from eigenheat.contract.quantities import TEMPERATURE, Measure
from eigenheat.contract.snapshot import Inherited, inherited_accuracy
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.elements import Mesh
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.discrete.model import given_range
from eigenheat.solvers.discrete.refine import CAUSE
from eigenheat.solvers.discrete.steady import AtRest, Steady
from eigenheat.solvers.discrete.transient import Transient
from eigenheat.solvers.discrete.wall import checks, readout
from eigenheat.solvers.discrete.wall.audit import Audit
from eigenheat.solvers.discrete.wall.continuum import WallContinuum
from eigenheat.solvers.discrete.wall.model import WallModel
from eigenheat.solvers.discrete.wall.periods import heat_per_period
from eigenheat.solvers.statement import endless, floating_start
from eigenheat.solvers.wall import Wall
from eigenheat.values.value import Origin, Value

# The share of the tolerance for a state from which another is found.
PRELUDE_SHARE = 0.25
# The way to one of several steady states need only be followed to this tolerance.
ROUTE_TOLERANCE = 1e-4
# It is followed for this many crossing times after the data have settled.
ROUTE_CROSSINGS = 10
# In K: the rounding of an everyday temperature, with room to spare.
NEGLIGIBLE_ERROR = 1e-11
# The degree of the elements on which a given field is read.
READING_DEGREE = 12
# The data of a period are tried at this many even times, besides those that their features call for.
EVEN_MOMENTS = 96


class NonlinearField(Field):
    method = "spectral-elements"

    def __init__(self, wall: Wall, goal: Goal) -> None:
        self.wall = wall
        self.goal = goal
        self.start = wall.start
        self._audit = Audit(wall, goal)

    def __getstate__(self) -> dict[str, Any]:
        """Compiled marches cannot be sent to another process, which makes its own."""
        kept = vars(self).items()
        return {name: each for name, each in kept if not isinstance(getattr(type(self), name, None), cached_property)}

    def continuum(self, initial: list[Value] | None, times: Array) -> WallContinuum:
        """The wall, with its tables made for the temperatures that its faces have at some times."""
        return WallContinuum(self.wall, initial, given_range(self.wall, times) if len(times) else Accuracy())

    def _origin(self, written: str) -> Origin:
        return Origin("initial", written, self.wall.scale.kind.signed(), self.wall.scale)

    def _require_storage(self) -> None:
        for layer in self.wall.layers:
            layer.properties.storage()

    @cached_property
    def initial(self) -> list[Value] | None:
        """The initial field of each layer; None if it is periodic."""
        wall = self.wall
        if wall.beginning == "given":
            return wall.initial_values()
        moments = [self.start] if wall.beginning == "steady" else self._moments_of_period()
        if all(wall.floats(moment) for moment in moments):
            raise floating_start(wall.beginning)
        if wall.beginning == "periodic":
            return None
        return [SteadyValue(self._origin("steady"), frozenset([wall.axis]), self._steady_start)] * len(wall.layers)

    def _moments_of_period(self) -> Array:
        """Some times spread evenly, and one in each piece between the landmarks of the data."""
        breaks = subdivide(np.linspace(0, self.wall.period, EVEN_MOMENTS + 1), self.wall.events(self.wall.period))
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
        if self.wall.beginning == "steady":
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
        if not 0 < at_start < len(t) or t[-1] == np.inf or self.wall.cyclic:
            return super().evaluate(request)
        # A history from the start on may be long, so it is read into its place and not copied there.
        values = np.empty(request.shape)
        values[:at_start] = self.at_start(request.part(slice(at_start)))
        self._marched(request.part(slice(at_start, None)), values[at_start:])
        return values

    def transient(self, request: Request) -> Array:
        if self.wall.cyclic and request.t[-1] > self.wall.period:
            per_period = partial(heat_per_period, self.wall, self.goal, self._for_goal, request.quantity)
            return self.wall.in_first_period(request, self.transient, per_period)
        return self._marched(request, np.empty(request.shape))

    def _marched(self, request: Request, values: Array) -> Array:
        self._transient.evaluate(request, values)
        self._audit.check(self._transient, request.t)
        return values

    def _for_goal(self, goal: Goal) -> "NonlinearField":
        if goal is self.goal:
            return self
        if goal.target not in self._finer:
            self._finer[goal.target] = NonlinearField(self.wall, goal)
        return self._finer[goal.target]

    @cached_property
    def _finer(self) -> dict[float, "NonlinearField"]:
        return {}

    def at_start(self, request: Request) -> Array:
        if request.quantity.cumulative:
            return np.zeros(1)
        if self.initial is None:
            return self.transient(request.at(self.wall.period))
        if self.wall.beginning == "steady":
            return self._steady_start.evaluate(request)
        continuum = self.continuum(self.initial, np.empty(0))
        edges = continuum.first_mesh(READING_DEGREE, np.inf, self.goal.target / 100).edges
        # Every element keeps its own ends, so that a jump in the field stays one.
        solid = continuum.solid_on(Mesh(edges, READING_DEGREE, tuple(edges[1:-1])))
        state = solid.sample(self.initial).ravel()
        if request.quantity.measure is Measure.SOURCE_RATE:
            powers = solid.sources(self.start, solid.local(state)) * solid.volumes
            return np.array([self.wall.turn * powers.sum()])
        return readout.read(solid, request.at(self.start), AtRest(state, state))

    def _rest(self, goal: Goal, time: float, initial: list[Value] | None) -> Steady:
        continuum = self.continuum(initial, np.array([time]))
        search = partial(Steady, continuum, goal, time, initial, floats=self.wall.floats(time))
        try:
            found = search()
        except NoAnswerError:
            if not continuum.has_safer_way:
                raise
            continuum.take_safer_way()
            found = search()
        coldest = float(found.state.min())
        if coldest < self.wall.scale.absolute_zero - 1e-3:
            sinks = [value.origin.key for value in self.wall.values() if value.origin.kind.unit in ("W/m^2", "W/m^3")]
            raise NoAnswerError(
                f"There is no steady state: {' and '.join(sinks[:3])} would draw more heat than the faces can "
                f"supply, down to {self.wall.scale.show(coldest)}. Draw less."
            )
        return found

    @cached_property
    def _steady(self) -> Steady:
        time = self.wall.settling_time()
        found = self._rest(self.goal, time, self._start_of_search(time))
        self.goal.check(found.accuracy, CAUSE)
        return found

    def _start_of_search(self, time: float) -> list[Value] | None:
        """The field from which the steady state is sought; None if any will do."""
        wall = self.wall
        has_start = wall.beginning != "given" or all(layer.initial for layer in wall.layers)
        if wall.floats(time):
            return self._near_rest(time)
        if not (wall.reacts and has_start):
            return None
        if all(layer.properties.stores_heat for layer in wall.layers):
            return self._near_rest(time)
        return self.initial

    def _near_rest(self, settled: float) -> list[Value]:
        """Which steady state is reached, or its level, may depend on the way there. So that way is followed."""
        wall = self.wall
        floats = wall.floats(settled)
        initial = self.initial
        self._require_storage()
        if floats and initial and settled <= self.start:
            return initial
        continuum = self.continuum(initial, np.array([self.start]))
        # A wall that floats, or whose thermostat has cut out, stays wherever its way ends.
        if floats or continuum.has_switch:
            goal = replace(self.goal, share=self.goal.share * PRELUDE_SHARE)
        else:
            goal = Goal(max(self.goal.tolerance, ROUTE_TOLERANCE))
        model = continuum.model_on(continuum.first_mesh(4, np.inf, ROUTE_TOLERANCE))
        crossing = model.crossing_time(continuum.resting_state(model))
        end = max(wall.quiet_time(settled, goal.target / 100, must_end=floats), self.start) + ROUTE_CROSSINGS * crossing
        route = NonlinearField(wall, goal)
        try:
            route._transient.accuracy(np.array([end]))
        except NoAnswerError as error:
            raise NoAnswerError(f"There is no steady state. {error}") from None
        domain = wall.domain()
        return [Inherited(self._origin(""), frozenset(domain.names), route, domain, end)] * len(wall.layers)

    def steady(self, request: Request) -> Array:
        quantity = request.quantity
        if quantity.measure is Measure.STORED_HEAT:
            self._require_storage()
        if quantity.measure is Measure.STORED_HEAT and self.initial is not None:
            return np.array([self._gain_to_rest(self.initial)])
        if quantity.cumulative:
            raise endless(quantity)
        return self._steady.evaluate(request)

    def _gain_to_rest(self, initial: list[Value]) -> float:
        """The heat that the wall gains on its way from an initial field to the steady state."""
        steady = self._steady
        assert isinstance(steady.model, WallModel)
        at_rest = steady.model.solid
        continuum = self.continuum(initial, np.empty(0))
        edges = continuum.first_mesh(READING_DEGREE, np.inf, self.goal.target / 100).edges
        solid = continuum.solid_on(Mesh(np.union1d(edges, at_rest.mesh.edges), READING_DEGREE).split(4))
        first = solid.sample(initial)
        last = at_rest.profile.temperatures(steady.state[None], solid.x.ravel(), False).reshape(first.shape)
        solid.cover(last.min(), last.max())
        for warning in checks.storage_tables_left(solid, np.array([first, last]), steady.accuracy.error):
            self.goal.warn(warning)
        return float(self.wall.turn * (solid.enthalpy(last) - solid.enthalpy(first)).sum())

    def accuracy(self, t: Array) -> Accuracy:
        wall = self.wall
        accuracy = self._steady.accuracy if t[-1] == np.inf else Accuracy()
        finite = t[t < np.inf]
        if not len(finite):
            return accuracy
        if wall.cyclic:
            finite = np.unique(wall.wrapped(finite)[1])
        if wall.beginning == "periodic" and finite[0] == 0:
            finite = np.union1d(finite, wall.period)
        later = finite[finite > self.start * (1 + INSTANT)]
        return accuracy | (self._transient.accuracy(later) if len(later) else self._past)

    def landmarks(self, axis: str, time: float) -> Array:
        if not self.start < time < np.inf or self.wall.cyclic:
            return np.empty(0)
        self._transient.accuracy(np.array([time]))
        assert isinstance(self._transient.model, WallModel)
        return self._transient.model.solid.mesh.edges


@dataclass(frozen=True, eq=False)
class SteadyValue(Value):
    """A steady state as the initial field of a transient."""

    steady: Steady

    def raw(self, **at: Any) -> Array:
        (axis,) = self.variables
        x = np.asarray(at[axis], float)
        return self.steady.evaluate(Request(TEMPERATURE, np.zeros(1), (x.ravel(),))).reshape(x.shape)
