"""The radially resolved model: Galerkin's method across each tube.

f = T + sum of u_n b_n(s), with b_n = P_n(2s - 1) - P_(n-1)(2s - 1). The inlet is Danckwerts's and the outlet has no
slope, both natural in the weak form. Testing with 1 shows that heat is conserved exactly.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, sparse

from eigenheat.numerics import Array, chebyshev
from eigenheat.solvers.tubes.composite import Composite
from eigenheat.solvers.tubes.grid import Line
from eigenheat.solvers.tubes.model import Model
from eigenheat.solvers.tubes.solving import Solver, Sweep, direct


def _shapes(s: Array, order: int) -> Array:
    return np.diff(legendre.legvander(2 * s - 1, order), axis=-1, prepend=0)


@cache
def radial(order: int) -> tuple[Array, Array, Array]:
    """The integrals over s of b b, of 2 (1 - s) b b, and of 4 s b' b'."""
    s, weights = chebyshev.gauss(order + 2)
    mass, flow = ((_shapes(s, order).T * each) @ _shapes(s, order) for each in (weights, 2 * (1 - s) * weights))
    return (
        np.where(np.abs(mass) < 1e-14, 0, mass),
        np.where(np.abs(flow) < 1e-14, 0, flow),
        np.diag(8.0 * np.arange(order + 1)),
    )


class Resolved(Model):
    def __init__(
        self,
        composite: Composite,
        lines: Sequence[Line],
        order: int,
        reference: float,
        accuracy: float,
        *,
        transient: bool,
    ) -> None:
        super().__init__(composite, lines, 1 + order * len(composite.families), reference, transient=transient)
        self.order, self._accuracy, x = order, accuracy, lines[0].points
        for number, family in enumerate(composite.families):
            mass, flow, stiffness = (
                self._embedding(number) @ each @ self._embedding(number).T for each in radial(order)
            )
            (conductivity, capacity), bore, direction = family.fluid, family.fractions(x)[0], family.direction(x)
            self.storage.add(mass, bore * capacity)
            self.transport.add(stiffness, bore * conductivity / family.radius**2)
            for trial in range(len(lines)):
                self.transport.add(flow, bore * capacity * family.velocity * direction[trial], None, trial)
                for test in range(len(lines)):
                    self.transport.add(mass, bore * conductivity * direction[test] * direction[trial], test, trial)
            for axis, end, inward in self.flows(number):
                self.transport.add_face(max(inward, 0) * flow, axis, end)

    def _embedding(self, family: int) -> Array:
        """From a family's (T, u_1, ...) to all the fields."""
        return np.eye(self.shape[0])[:, [0, *range(1 + family * self.order, 1 + (family + 1) * self.order)]]

    def reading(self, family: int, kind: str, radius: float = 0.0) -> Array:
        mass, flow, _ = radial(self.order)
        return (
            self._embedding(family)
            @ {"flow": flow[0], "mean": mass[0], "profile": _shapes(np.array([radius**2]), self.order)[0]}[kind]
        )

    def heating(self, t: float) -> Array:
        load = super().heating(t)
        for number, family in enumerate(self.composite.families):
            weights = self.reading(number, "flow").reshape(-1, *[1] * (len(self.lines) - 1)) * (
                family.inlet(t=t) - self.reference
            )
            for axis, end, inward in self.flows(number):
                load[(slice(None), *self.face(axis, end))] += max(inward, 0) * weights / self.lines[axis].weights[-end]
        return load

    def start(self, temperature: Array) -> Array:
        return np.concatenate([temperature[None], np.zeros((self.shape[0] - 1, *self.shape[1:]))])

    def solver(self, shift: complex) -> Solver:
        if len(self.lines) > 1:
            return self._sweep.solver(shift, self._accuracy)
        storage, transport = self._matrices
        return direct(transport + shift * storage if shift else transport)

    @cached_property
    def _matrices(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        held = np.outer(self.held, np.arange(self.shape[0]) == 0).ravel()
        storage, transport = (
            sparse.diags_array(1 - held) @ each.sparse(self.shape[0]) for each in (self.storage, self.transport)
        )
        return storage, transport + sparse.diags_array(held)

    @cached_property
    def _sweep(self) -> Sweep:
        _, flow, stiffness = radial(self.order)
        modes = linalg.block_diag(
            1.0, *[linalg.eigh(flow[1:, 1:], stiffness[1:, 1:])[1]] * len(self.composite.families)
        )
        fixed = [face.temperature is not None for face in self.composite.faces.values()]
        free = tuple(slice(int(low), -1 if high else None) for low, high in zip(fixed[::2], fixed[1::2]))
        return Sweep(self.lines, self.storage, self.transport, modes, free)
