"""A nonlinear wall through one stage."""

import numpy as np

from eigenheat.contract.field import Accuracy, Goal, Request
from eigenheat.contract.quantities import Measure, Quantity
from eigenheat.numerics import Array
from eigenheat.numerics.elements import Mesh
from eigenheat.parts.material import Properties
from eigenheat.solvers.discrete.field import EngineField
from eigenheat.solvers.discrete.steady import AtRest
from eigenheat.solvers.discrete.wall import checks, readout
from eigenheat.solvers.discrete.wall.audit import Audit
from eigenheat.solvers.discrete.wall.continuum import WallContinuum
from eigenheat.solvers.discrete.wall.model import WallModel
from eigenheat.solvers.wall import Wall
from eigenheat.values.value import Value

# The degree of the elements on which a given field is read.
READING_DEGREE = 12


class NonlinearField(EngineField[Wall, WallContinuum]):
    def __init__(self, wall: Wall, goal: Goal) -> None:
        super().__init__(wall, goal)
        self.wall = wall
        self._audit = Audit(wall, goal)

    def _materials(self) -> list[Properties]:
        return [layer.properties for layer in self.wall.layers]

    def _given(self) -> list[Value] | None:
        return self.wall.initial_values() if all(layer.initial for layer in self.wall.layers) else None

    def _throughout(self, value: Value) -> list[Value]:
        return [value] * len(self.wall.layers)

    def _floats(self, time: float) -> bool:
        return self.wall.floats(time)

    def _is_always_held(self, time: float) -> bool:
        return self.wall.is_always_held(time)

    def _continuum(self, initial: list[Value] | None, known: Accuracy) -> WallContinuum:
        return WallContinuum(self.wall, initial, known)

    def _is_only_way(self, quantity: Quantity) -> bool:
        return not (self.wall.faces[1 - self.wall.side_of(quantity)].given or any(self.wall.sources()))

    def _marched(self, request: Request, values: Array) -> Array:
        super()._marched(request, values)
        self._audit.check(self._transient, request.t)
        return values

    def _read_initial(self, request: Request, initial: list[Value]) -> Array:
        continuum = self.continuum(initial, np.empty(0))
        edges = continuum.first_mesh(READING_DEGREE, np.inf, self.goal.target / 100).edges
        # Every element keeps its own ends, so that a jump in the field stays one.
        solid = continuum.solid_on(Mesh(edges, READING_DEGREE, tuple(edges[1:-1])))
        state = solid.sample(initial).ravel()
        if request.quantity.measure is Measure.SOURCE_RATE:
            powers = solid.sources(self.start, solid.local(state)) * solid.volumes
            return np.array([self.wall.turn * powers.sum()])
        return readout.read(solid, request.at(self.start), AtRest(state, state))

    def _gain_to_rest(self, initial: list[Value]) -> float:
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

    def landmarks(self, axis: str, time: float) -> Array:
        if not self.start < time < np.inf or self.wall.cyclic:
            return np.empty(0)
        self._transient.accuracy(np.array([time]))
        assert isinstance(self._transient.model, WallModel)
        return self._transient.model.solid.mesh.edges
