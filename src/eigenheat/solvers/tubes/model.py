"""What the two models of the fluid share: the solid on its grid, and the reading of a state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eigenheat.contract.quantities import Quantity
from eigenheat.numerics import Array
from eigenheat.solvers.tubes.composite import Composite
from eigenheat.solvers.tubes.grid import Line, Operator, volumes
from eigenheat.solvers.tubes.projection import Projection
from eigenheat.solvers.tubes.solving import Solver
from eigenheat.values.value import Value


class Model:
    """B y' + H y = b(t) for states of shape (fields, nodes along x, ...), counted from `reference`.

    The first field is the solid's temperature. `storage` and `transport` are B and H before any face is fixed.
    """

    def __init__(
        self, composite: Composite, lines: Sequence[Line], count: int, reference: float, *, transient: bool
    ) -> None:
        self.composite, self.lines, self.reference = composite, lines, reference
        self.shape = (count, *(line.mesh.size for line in lines))
        self.volumes, self.storage, self.transport = volumes(lines), Operator(lines), Operator(lines)
        x, first = lines[0].points, np.diag(np.arange(count) == 0).astype(float)
        tensor = composite.solid(x) * composite.conductivity(x)
        for test, trial in np.ndindex(len(lines), len(lines)):
            self.transport.add(first, tensor[test, trial], test, trial)
        if transient:
            self.storage.add(first, composite.capacity(x))
        self._projections: dict[tuple[Value, int | None], Projection] = {}
        # By time: the heat rate of the source, which a march has found already when its heat is asked for.
        self._source_rates: dict[float, float] = {}
        self._flows: dict[int, list[tuple[int, int, float]]] = {}
        self.held = np.zeros(self.shape[1:])
        for _, axis, end, face in composite.sides:
            if face.temperature:
                self.held[self.face(axis, end)] += 1
            elif face.h:
                self.transport.add_face(first * face.coefficient * self._solid_at(axis, end), axis, end)

    def face(self, axis: int, end: int) -> tuple[slice | int, ...]:
        return (*[slice(None)] * axis, -end)

    def place(self, axis: int, end: int) -> float:
        """The x at which a face's coefficients are taken. They vary only in a shell."""
        return self.composite.size[0] * end * (axis == 0)

    def _solid_at(self, axis: int, end: int) -> float:
        return float(self.composite.solid(self.place(axis, end)))

    def _others(self, axis: int) -> list[Line]:
        return [line for n, line in enumerate(self.lines) if n != axis]

    def projection(self, value: Value, axis: int | None = None) -> Projection:
        """Of a value in the body, or on a face across an axis."""
        if (value, axis) not in self._projections:
            self._projections[value, axis] = Projection(value, self.lines if axis is None else self._others(axis))
        return self._projections[value, axis]

    def missed(self, times: Sequence[float]) -> list[Value]:
        """The values so far read of which a part lies between all the points of the grid at one of the times."""
        return [value for (value, _), each in self._projections.items() if any(map(each.misses, times))]

    def _given(self, axis: int, end: int, t: float) -> Any:
        """The fixed temperature of a face; or else its flux plus h times its ambient."""
        face = self.composite.sides[2 * axis + end][3]
        levels = (
            (self.projection(value, axis)(t), self.reference * (value.origin.kind.unit == "K"), weight)
            for value, weight in face.drives
        )
        return sum(weight * (level - offset) for level, offset, weight in levels)

    def heating(self, t: float) -> Array:
        """b before any face is fixed."""
        load, composite = np.zeros(self.shape), self.composite
        if composite.source:
            load[0] += self.projection(composite.source)(t)
            self._source_rates[t] = float(np.vdot(self.volumes, load[0]))
        for _, axis, end, face in composite.sides:
            if not face.temperature:
                load[0][self.face(axis, end)] += (
                    self._solid_at(axis, end) * self._given(axis, end, t) / self.lines[axis].weights[-end]
                )
        return load

    def load(self, t: float) -> Array:
        load = self.heating(t)
        load[0][self.held > 0] = 0
        for _, axis, end, face in self.composite.sides:
            if face.temperature:
                load[0][self.face(axis, end)] += self._given(axis, end, t) / self.held[self.face(axis, end)]
        return load

    def apply(self, state: Array) -> Array:
        """H y."""
        result = self.transport(state)
        result[0] = np.where(self.held, state[0], result[0])
        return result

    def solver(self, shift: complex) -> Solver:
        raise NotImplementedError

    def start(self, temperature: Array) -> Array:
        """The state in which each fluid is as warm as the solid beside it."""
        raise NotImplementedError

    def reading(self, family: int, kind: str, radius: float = 0.0) -> Array:
        """The weights of the fields in a fluid's "flow" mean, its "mean", or its "profile" at a share of the radius."""
        raise NotImplementedError

    def flows(self, family: int) -> list[tuple[int, int, float]]:
        """The faces that a family crosses, each with its flow of heat capacity inward, per area."""
        if family in self._flows:
            return self._flows[family]
        each = self.composite.families[family]
        found = []
        for _, axis, end, _ in self.composite.sides:
            x = self.place(axis, end)
            if inward := each.fractions(x)[0] * each.fluid[1] * each.velocity * each.direction(x)[axis] * (-1) ** end:
                found.append((axis, end, float(inward)))
        self._flows[family] = found
        return found

    def over_face(self, values: Any, axis: int) -> float:
        return float((volumes(self._others(axis)) * values).sum())

    def outflow(self, family: int, state: Array) -> tuple[float, float]:
        """The flow of heat capacity out of a family, and the enthalpy that it carries."""
        mixed = np.tensordot(self.reading(family, "flow"), state, 1)
        leaving = [(axis, end, -inward) for axis, end, inward in self.flows(family) if inward < 0]
        return sum(rate * self.over_face(1, axis) for axis, _, rate in leaving), sum(
            rate * self.over_face(mixed[self.face(axis, end)], axis) for axis, end, rate in leaving
        )

    def heat_rate(self, quantity: Quantity, t: float, state: Array) -> float:
        """In through a face, from a family, or from the source. At a fixed face it lacks `held_heat`'s rate."""
        composite = self.composite
        if quantity.family is not None:
            rate, carried = self.outflow(quantity.family, state)
            return rate * (float(composite.families[quantity.family].inlet(t=t)) - self.reference) - carried
        if quantity.face not in composite.faces:
            return self._source_rate(t)
        _, axis, end, face = next(side for side in composite.sides if side[0] == quantity.face)
        if face.temperature:
            return self._on_held(self.transport(state, slice(0, 1))[0] - self.heating(t)[0], axis, end)
        return self._solid_at(axis, end) * self.over_face(
            self._given(axis, end, t) - face.coefficient * state[0][self.face(axis, end)], axis
        )

    def _source_rate(self, t: float) -> float:
        source = self.composite.source
        if not source:
            return 0.0
        if t not in self._source_rates:
            self._source_rates[t] = float((self.volumes * self.projection(source)(t)).sum())
        return self._source_rates[t]

    def held_heat(self, quantity: Quantity, change: Array) -> float:
        """What the nodes of a fixed face store when the state changes."""
        sides = [side for side in self.composite.sides if side[0] == quantity.face and side[3].temperature]
        return self._on_held(self.storage(change, slice(0, 1))[0], *sides[0][1:3]) if sides else 0.0

    def _on_held(self, values: Array, axis: int, end: int) -> float:
        at = self.face(axis, end)
        return float(((values * self.volumes)[at] / self.held[at]).sum())

    def content(self, state: Array) -> float:
        """The heat in the solid and the fluids."""
        composite, x = self.composite, self.lines[0].x.reshape(-1, *[1] * (len(self.lines) - 1))
        fluids = (
            f.fractions(x)[0] * f.fluid[1] * np.tensordot(self.reading(n, "mean"), state, 1)
            for n, f in enumerate(composite.families)
        )
        return float((self.volumes * sum(fluids, composite.capacity(x) * state[0])).sum())
