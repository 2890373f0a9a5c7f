"""A wall that melts, through one stage."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from eigenheat.contract.field import Accuracy, Goal, Request
from eigenheat.contract.quantities import LIQUID_FRACTION, SOURCE_RATE, TEMPERATURE, Measure, heat_rate
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.parts.melting import PhaseChange
from eigenheat.solvers.discrete.field import SteadyValue
from eigenheat.solvers.discrete.model import given_range
from eigenheat.solvers.discrete.transient import Transient
from eigenheat.solvers.discrete.wall.continuum import WallContinuum
from eigenheat.solvers.discrete.wall.field import NonlinearField
from eigenheat.solvers.discrete.wall.melting import profiles
from eigenheat.solvers.discrete.wall.melting.continuum import MeltingContinuum
from eigenheat.values.table import Table
from eigenheat.values.value import Constant, Value

# In K. A wall that begins at its melting point is given at least this span, or it might have none.
LEAST_SPAN = 2e-3
# The way to a rest is followed for this many times as long, and again, until that changes this share of the tolerance.
LATER = 4
MOST_DELAYS = 12
STILL_SHARE = 0.5
# The grids for the liquid fraction and the front are made for this many times the tolerance, up to a limit.
PHASE_EASING = 8
LOOSEST_FOR_PHASES = 0.05
# The places at which a field is watched, as shares of each layer.
WATCHED = (np.arange(9) + 0.5) / 9

_OF_PHASES = (Measure.LIQUID_FRACTION, Measure.MELT_FRONT)


class MeltingField(NonlinearField):
    """A state at rest has no use for the latent heat, and is found as any wall's is, unless the way there matters."""

    method = "enthalpy"

    def _continuum(self, initial: list[Value] | None, known: Accuracy) -> WallContinuum:
        return WallContinuum(self.wall.without_latent_heat(), initial, known)

    def _by_layer(self, field: list[Value], shares: Array) -> Iterator[tuple[PhaseChange | None, Array, Array]]:
        """The melting of each layer, some places in it, and the field there."""
        for layer, value, (low, high) in zip(self.wall.layers, field, pairwise(self.wall.edges)):
            x = low + (high - low) * shares
            yield layer.properties.melting, x, value(**{self.wall.axis: x})

    @cached_property
    def initial(self) -> list[Value] | None:
        found = super().initial
        if found is None:
            return None
        if self.wall.beginning == "steady":
            found = self._with_points_exact(found, self._steady_start.accuracy.error)
        self._require_phases(found)
        return found

    def _require_phases(self, field: list[Value]) -> None:
        shares = (np.arange(profiles.EVEN_PIECES) + 0.5) / profiles.EVEN_PIECES
        if not profiles.tells_phase(field[0]):
            for change, _, temperatures in self._by_layer(field, shares):
                if change:
                    change.require_phase(temperatures)

    def _with_points_exact(self, field: list[Value], error: float) -> list[Value]:
        """Each layer that lies at its sharp melting point, to within an error, as a `Constant`."""
        found = list(field)
        for number, (change, _, temperatures) in enumerate(self._by_layer(field, WATCHED)):
            if change is None or change.point is None:
                continue
            if np.abs(temperatures - change.point).max() <= min(error, LEAST_SPAN) + change.width:
                found[number] = Constant(field[number].origin, frozenset(), change.point)
        return found

    @cached_property
    def _transient(self) -> Transient:
        return self._new_transient(self.goal, for_phases=False)

    @cached_property
    def _of_phases(self) -> Transient:
        """What has melted is far surer than the temperatures beside a front, so it has coarser grids of its own."""
        eased = max(min(PHASE_EASING * self.goal.tolerance, LOOSEST_FOR_PHASES), self.goal.tolerance)
        return self._new_transient(replace(self.goal, tolerance=eased), for_phases=True)

    @property
    def _stays(self) -> bool:
        """Whether it begins at rest, and nothing changes. A march would shift its fronts within their cells."""
        return self.wall.beginning == "steady" and not any("t" in value.variables for value in self.wall.values())

    def _unchanging(self, request: Request) -> Array:
        quantity = request.quantity
        if quantity.measure is Measure.STORED_HEAT:
            self._require_storage()
        if quantity.measure in (Measure.HEAT, Measure.SOURCE_HEAT):
            rate = heat_rate(quantity.face) if quantity.face else SOURCE_RATE
            return self.at_start(replace(request, quantity=rate)) * (request.t - self.start)
        return self.at_start(request)

    def _marched(self, request: Request, values: Array) -> Array:
        if self._stays:
            values[:] = self._unchanging(request)
            return values
        if request.quantity.measure in _OF_PHASES:
            return self._of_phases.evaluate(request, values)
        return super()._marched(request, values)

    def _new_transient(self, goal: Goal, *, for_phases: bool) -> Transient:
        self._require_storage()
        known = given_range(self.wall, self._moments_of_period()) if self.initial is None else Accuracy()
        continuum = MeltingContinuum(self.wall, self.initial, known, for_phases=for_phases)
        past = self._past
        for layer, anchor in zip(self.wall.layers, continuum.anchors):
            change = layer.properties.melting
            if change and abs(anchor - change.solidus) < LEAST_SPAN:
                past = past.including(change.solidus - LEAST_SPAN / 2, change.solidus + LEAST_SPAN / 2)
        return Transient(continuum, goal, self.initial, past)

    def at_start(self, request: Request) -> Array:
        measure = request.quantity.measure
        if self.initial is not None and measure is Measure.PHASE_TEMPERATURE:
            return super().at_start(replace(request, quantity=TEMPERATURE))
        if self.initial is not None and measure in _OF_PHASES:
            return self._read_phases(measure, self.initial)
        return super().at_start(request)

    def _read_phases(self, measure: Measure, field: list[Value]) -> Array:
        fraction, front = profiles.melted(self.wall, list(profiles.pieces_of(self.wall, field)))
        return np.array([fraction if measure is Measure.LIQUID_FRACTION else front])

    def _start_of_search(self, time: float) -> list[Value] | None:
        """Only its outline, since a march leaves a corner at every node."""
        field = super()._start_of_search(time)
        if field is None or not profiles.tells_phase(field[0]):
            return field
        axis = self.wall.axis
        return [
            Table(field[0].origin, frozenset([axis]), axis, x, temperatures)
            for _, x, temperatures in self._by_layer(field, WATCHED)
        ]

    @cached_property
    def _steady_field(self) -> list[Value]:
        axis = self.wall.axis
        field = self._throughout(SteadyValue(self._origin("steady"), frozenset([axis]), self._steady, (axis,)))
        return self._with_points_exact(field, self._steady.accuracy.error)

    @cached_property
    def _rest_time(self) -> float | None:
        """A time by which the wall has come to rest, if what has then melted depends on the way there."""
        wall = self.wall
        settled = wall.settling_time()
        floats = wall.floats(settled)
        # This also refuses a wall that has no steady state.
        is_at_point = any(isinstance(value, Constant) for value in self._steady_field)
        has_start = wall.beginning == "steady" or (wall.beginning == "given" and self._given() is not None)
        can_march = has_start and not self._stays and all(each.stores_heat for each in self._materials())
        if not (can_march and (floats or is_at_point)):
            return None
        quiet = max(wall.quiet_time(settled, self.goal.target / 100, must_end=floats), self.start)
        lag = max(quiet - self.start, wall.crossing_time())
        for _ in range(MOST_DELAYS):
            if self._is_still(quiet + np.array([lag, LATER * lag]), floats=floats):
                return quiet + LATER * lag
            lag *= LATER
        raise NoAnswerError("No steady state could be found: the wall still melts or freezes. Ask for finite times.")

    def _is_still(self, t: Array, *, floats: bool) -> bool:
        """Whether nothing changes from one time to another, and the temperatures are then those of the rest."""
        edges = self.wall.edges
        x = (edges[:-1, None] + np.diff(edges)[:, None] * WATCHED).ravel()
        earlier, later = self.transient(Request(TEMPERATURE, t, (x,)))
        at_rest = later.mean() if floats and not any(self.wall.values()) else later
        if not floats:
            at_rest = self._steady.evaluate(Request(TEMPERATURE, t[:1], (x,)))
        allowed = STILL_SHARE * self.goal.target
        if np.abs(np.array([earlier, later]) - at_rest).max() > allowed * self._transient.accuracy(t).span:
            return False
        return bool(np.ptp(self._transient.evaluate(Request(LIQUID_FRACTION, t))) <= allowed)

    def steady(self, request: Request) -> Array:
        measure = request.quantity.measure
        if request.quantity.is_flow or measure in (Measure.HEAT, Measure.SOURCE_HEAT, Measure.SOURCE_RATE):
            return super().steady(request)
        if self._rest_time is not None:
            return self.transient(request.at(self._rest_time))
        if measure is Measure.PHASE_TEMPERATURE:
            return super().steady(replace(request, quantity=TEMPERATURE))
        if measure in _OF_PHASES:
            self._require_phases(self._steady_field)
            return self._read_phases(measure, self._steady_field)
        return super().steady(request)

    def _gain_to_rest(self, initial: list[Value]) -> float:
        continuum = MeltingContinuum(self.wall, initial, Accuracy())
        coarse = continuum.first_model(1, np.inf, self.goal.target).solid.mesh
        model = continuum.model_on(coarse.split(1 + profiles.EVEN_PIECES // len(coarse.widths)))
        gains = model.nodal(self._steady_field)[1] - model.nodal(initial)[1]
        return float(self.wall.turn * gains.sum())

    def accuracy(self, t: Array) -> Accuracy:
        if self._stays:
            return self._past
        if t[-1] == np.inf and self._rest_time is not None:
            t = np.union1d(t[t < np.inf], self._rest_time)
        return super().accuracy(t)

    def landmarks(self, axis: str, time: float) -> Array:
        """The edges of the cells, and those of the nodes' volumes."""
        if self._stays:
            return np.empty(0)
        if time == np.inf and self._rest_time is not None:
            time = self._rest_time
        if self.start < time < np.inf and not self.wall.cyclic:
            # Whoever asks is about to start from this state, and so from what has melted in it.
            self._transient.evaluate(Request(LIQUID_FRACTION, np.array([time])))
        edges = super().landmarks(axis, time)
        return np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
