"""A section through one stage."""

from typing import Any, Self

import numpy as np

from eigenheat.contract.field import Accuracy, Field, Goal, Request
from eigenheat.contract.quantities import Measure, Quantity
from eigenheat.contract.snapshot import Inherited
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array, groups
from eigenheat.parts.material import Properties
from eigenheat.solvers.discrete.field import EngineField
from eigenheat.solvers.discrete.section import checks, jumps, pieces, symmetry
from eigenheat.solvers.discrete.section.continuum import SectionContinuum
from eigenheat.solvers.discrete.section.jumps import Jump
from eigenheat.solvers.discrete.section.model import SectionModel
from eigenheat.solvers.discrete.section.setting import Setting
from eigenheat.solvers.section import Section
from eigenheat.values.value import Value

# A given field is read on cells of this degree, which are refined at most this often, to this share of the tolerance.
READING_DEGREE = 5
READING_ROUNDS = 6
READING_SHARE = 0.1


class SectionField(Field):
    """It solves only a half, a quarter or an eighth of a section that is symmetric."""

    method = EngineField.method

    def __init__(self, section: Section, goal: Goal) -> None:
        self.start = section.start
        self._names = section.names
        inherited = {each.initial for each in section.fillings if isinstance(each.initial, Inherited)}
        earlier = {
            value: value.field for value in inherited if value.carries_error and isinstance(value.field, SectionField)
        }

        def is_mirrored(axis: int) -> bool:
            return symmetry.is_mirrored(
                section, axis, {value for value, field in earlier.items() if axis in field.fold.axes}
            )

        self.fold: symmetry.Fold = symmetry.Fold(section, list(filter(is_mirrored, range(len(section.axes)))))
        transposed: set[Value] = {value for value, field in earlier.items() if field.transposes}
        self.transposes: bool = symmetry.is_transposed(self.fold.part, transposed)
        self._part = _PartField(self.fold.part, goal, transposes=self.transposes)

    def evaluate(self, request: Request) -> Array:
        return self.fold.answer(request, self._part.evaluate(self.fold.request(request)))

    def accuracy(self, t: Array) -> Accuracy:
        return self._part.accuracy(t)

    def sums_up(self, quantity: Quantity, time: float) -> bool:
        return True

    def landmarks(self, axis: str, time: float) -> Array:
        return self.fold.marks(self._names.index(axis), self._part.landmarks(axis, time))


class _PartField(EngineField[Section, SectionContinuum]):
    def __init__(self, section: Section, goal: Goal, *, transposes: bool) -> None:
        super().__init__(section, goal)
        self._transposes = transposes
        # Those that any grid has found so far.
        self._jumps: list[Jump] = []
        self._setting: Setting | None = None

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_setting": None}

    def _for(self, goal: Goal) -> Self:
        return type(self)(self.body, goal, transposes=self._transposes)

    def evaluate(self, request: Request) -> Array:
        if request.quantity.face and sum(bool(each.temperature) for each in self.body.conditions()) > 1:
            # The temperatures show whether the heat through the face is finite, before any work is spent on it.
            self.accuracy(request.t)
            jumps.refuse_infinite(self._jumps, request.quantity)
        values = super().evaluate(request)
        self._tell_of_corners(request)
        return values

    def _tell_of_corners(self, request: Request) -> None:
        if self._jumps:
            self.goal.warn(jumps.warning(self.body, self._jumps))
        if self._setting is None:
            return
        if request.quantity.measure is Measure.FLUX and self._setting.has_infinite_flux(request).any():
            self.goal.warn(
                "The flux is infinite at a corner that is re-entrant, or where materials meet, so no tolerance holds "
                "there. Ask beside the corner, or for the heat_rate of a face."
            )
        if self.goal.shortfalls.errors and (place := self._setting.corners.crosswise()):
            self.goal.warn(
                f"Good and poor conductors meet crosswise at {place}, where no grid resolves the heat that passes. "
                "Let the two good ones overlap a little, or leave a gap between them."
            )

    def _materials(self) -> list[Properties]:
        return [self.body.fillings[number].properties for number in self.body.present]

    def _given(self) -> list[Value] | None:
        section = self.body
        return section.initial_values() if all(section.fillings[n].initial for n in section.present) else None

    def _throughout(self, value: Value) -> list[Value]:
        return [value] * len(self.body.fillings)

    def _floats(self, time: float) -> bool:
        section = self.body
        loose = pieces.loose_bricks(section, time)
        if loose.any() and section.layout is not None:
            raise NoAnswerError(
                f"No steady or periodic state is found, since nothing holds the temperature of the solid around "
                f"{pieces.describe(section, loose)}. Give one of its faces h or a temperature, or ask for finite times "
                "after a given initial temperature."
            )
        return bool(loose.any())

    def _continuum(self, initial: list[Value] | None, known: Accuracy) -> SectionContinuum:
        found = SectionContinuum(self.body, initial, known, self.goal.target, self._jumps, transposes=self._transposes)
        self._setting = found.setting
        return found

    def _is_only_way(self, quantity: Quantity) -> bool:
        section = self.body
        others = [each for each in section.borders if each.name != quantity.face]
        return not (any(each.condition.given for each in others) or any(section.sources()))

    def _fitted(self, model: SectionModel, initial: list[Value]) -> SectionModel:
        """With cells that follow an initial field."""
        for _ in range(READING_ROUNDS):
            local = model.sample(initial)
            allowed = READING_SHARE * self.goal.target * np.ptp(local) + 1e-12 * np.abs(local).max() + 1e-300
            excess = model.initial_errors(initial, 0.0) / allowed
            if excess.max() <= 1 or model.size > SectionContinuum.budget.steady_nodes / 100:
                break
            model = model.refined(excess)
        return model

    def _read_initial(self, request: Request, initial: list[Value]) -> Array:
        model = self.continuum(initial, np.empty(0)).first_model(READING_DEGREE, np.inf, self.goal.target)
        if request.points and request.quantity.measure in (Measure.TEMPERATURE, Measure.PHASE_TEMPERATURE):
            return _at_points(model, request, initial)
        return self._fitted(model, initial).read_initial(request.at(self.start), initial)

    def _gain_to_rest(self, initial: list[Value]) -> float:
        steady = self._steady
        assert isinstance(steady.model, SectionModel)
        model = self._fitted(steady.model, initial)
        solid = model.solid
        first = model.sample(initial)
        last = solid.local(model.state_from(steady.model, steady.state))
        for warning in checks.storage_tables_left(solid, np.array([first, last]), steady.accuracy.error):
            self.goal.warn(warning)
        return float((solid.enthalpy(last) - solid.enthalpy(first)).sum())

    def landmarks(self, axis: str, time: float) -> Array:
        if time == np.inf:
            model = self._steady.model
        elif time > self.start:
            self.accuracy(np.array([time]))
            model = self._transient.model
        else:
            return np.empty(0)
        assert isinstance(model, SectionModel)
        return model.coarser[self.body.names.index(axis)].edges


def _at_points(model: SectionModel, request: Request, initial: list[Value]) -> Array:
    """An initial field as it was given."""
    mesh = np.broadcast_arrays(*request.mesh()[1:])
    points = [x.ravel() for x in mesh]
    cells = model.grid.locate(points)[0]
    values = np.full(len(cells), np.nan)
    for number, chosen in groups(np.where(cells < 0, -1, model.grid.owners[cells])):
        if number >= 0:
            values[chosen] = initial[number](**{name: x[chosen] for name, x in zip(model.grid.section.names, points)})
    return values.reshape(mesh[0].shape)
