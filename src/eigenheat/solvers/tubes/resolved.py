"""The radially resolved model: Galerkin's method across each tube.

f = T + a sum of the bore's shapes, which vanish at the wall. The inlet is Danckwerts's and the outlet has no
slope, both natural in the weak form. Testing with 1 shows that heat is conserved exactly.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from eigenheat.numerics import Array
from eigenheat.solvers.tubes.bore import Bore
from eigenheat.solvers.tubes.composite import Composite
from eigenheat.solvers.tubes.condensed import Condensed, element_blocks
from eigenheat.solvers.tubes.grid import Line, along
from eigenheat.solvers.tubes.model import Model
from eigenheat.solvers.tubes.solving import Solver, Sweep, direct


class Resolved(Model):
    def __init__(
        self,
        composite: Composite,
        lines: Sequence[Line],
        bore: Bore,
        reference: float,
        accuracy: float,
        *,
        transient: bool,
    ) -> None:
        super().__init__(composite, lines, 1 + bore.order * len(composite.families), reference, transient=transient)
        self.bore, self.order, self._accuracy, x = bore, bore.order, accuracy, lines[0].points
        for number, family in enumerate(composite.families):
            mass, flow, stiffness = (
                self._embedding(number) @ each @ self._embedding(number).T for each in bore.integrals
            )
            (conductivity, capacity), share, direction = family.fluid, family.fractions(x)[0], family.direction(x)
            self.storage.add(mass, share * capacity)
            self.transport.add(stiffness, share * conductivity / family.radius**2)
            for trial in range(len(lines)):
                self.transport.add(flow, share * capacity * family.velocity * direction[trial], None, trial)
                for test in range(len(lines)):
                    self.transport.add(mass, share * conductivity * direction[test] * direction[trial], test, trial)
            for axis, end, inward in self.flows(number):
                self.transport.add_face(max(inward, 0) * flow, axis, end)

    def _embedding(self, family: int) -> Array:
        """From a family's (T, u_1, ...) to all the fields."""
        return np.eye(self.shape[0])[:, [0, *range(1 + family * self.order, 1 + (family + 1) * self.order)]]

    def reading(self, family: int, kind: str, radius: float = 0.0) -> Array:
        mass, flow, _ = self.bore.integrals
        return self._embedding(family) @ {"flow": flow[0], "mean": mass[0], "profile": self.bore.at(radius**2)}[kind]

    def heating(self, t: float) -> Array:
        load = super().heating(t)
        for family, inflows in zip(self.composite.families, self._inflows):
            rise = family.inlet(t=t) - self.reference
            for face, inflow in inflows:
                load[:, *face] += inflow * rise
        return load

    @cached_property
    def _inflows(self) -> list[list[tuple[tuple[slice | int, ...], Array]]]:
        """For each family, the faces by which it enters, each with the load there for one degree at the inlet."""
        found = []
        for number in range(len(self.composite.families)):
            weights = self.reading(number, "flow").reshape(-1, *[1] * (len(self.lines) - 1))
            inlets = [(axis, end, inward) for axis, end, inward in self.flows(number) if inward > 0]
            found.append([(self.face(n, end), rate * weights / self.lines[n].weights[-end]) for n, end, rate in inlets])
        return found

    def taking(self, other: "Resolved", state: Array) -> Array:
        """The other model's state in this one's shapes."""
        change = self.bore.taking(other.bore)[1:, 1:]
        return along(linalg.block_diag(1.0, *[change] * len(self.composite.families)), state, 0)

    def start(self, temperature: Array) -> Array:
        return np.concatenate([temperature[None], np.zeros((self.shape[0] - 1, *self.shape[1:]))])

    def solver(self, shift: complex) -> Solver:
        if len(self.lines) > 1:
            return self._sweep.solver(shift, self._accuracy)
        # With nothing stored, a fast flow can make the inside of an element all but singular. And tubes that lie across
        # a shell join no two nodes, so that dense blocks would be mostly zeros.
        if shift and any(np.any(family.direction(self.lines[0].x)[0]) for family in self.composite.families):
            storage, transport = self._blocks
            return Condensed(transport + shift * storage, self.shape[0])
        sparse_storage, sparse_transport = self._matrices
        return direct(sparse_transport + shift * sparse_storage if shift else sparse_transport)

    @cached_property
    def _matrices(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        held = np.outer(self.held, np.arange(self.shape[0]) == 0).ravel()
        storage, transport = (
            sparse.diags_array(1 - held) @ each.sparse(self.shape[0]) for each in (self.storage, self.transport)
        )
        return storage, transport + sparse.diags_array(held)

    @cached_property
    def _blocks(self) -> tuple[Array, Array]:
        storage = element_blocks(self.storage, self.shape[0], self.held, 0.0)
        transport = element_blocks(self.transport, self.shape[0], self.held, 1.0)
        return storage, transport

    @cached_property
    def _sweep(self) -> Sweep:
        _, flow, stiffness = self.bore.integrals
        modes = linalg.block_diag(
            1.0, *[linalg.eigh(flow[1:, 1:], stiffness[1:, 1:])[1]] * len(self.composite.families)
        )
        fixed = [face.temperature is not None for face in self.composite.faces.values()]
        free = tuple(slice(int(low), -1 if high else None) for low, high in zip(fixed[::2], fixed[1::2]))
        return Sweep(self.lines, self.storage, self.transport, modes, free)
