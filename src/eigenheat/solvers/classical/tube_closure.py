"""Yankovskii's closure for a shell: a cubic in s that holds on the axis, at the wall and on average.

Each family has the axis temperature U, the coefficient T2 of s, and Y = R^2 D T, with D = (d/dt) / al - d^2:

    T2 = R^2 (D U + (2 v / al) d U) / 4
    R^2 (D Tm + (v / al) d Tf) = J,    J = (Y - 8 T2 + 24 (T - U)) / 5
    C T_t - (a Lam T')' + sum of (lam w / R^2) J = W

Y takes T'' from the last equation, as differentiating twice on the smallest elements would leave only rounding.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from eigenheat.contract.field import Goal, Request
from eigenheat.numerics import Array
from eigenheat.solvers.tubes.bore import Bore
from eigenheat.solvers.tubes.composite import Composite
from eigenheat.solvers.tubes.field import TubeField
from eigenheat.solvers.tubes.grid import Line
from eigenheat.solvers.tubes.model import Model
from eigenheat.solvers.tubes.solving import Solver, direct

# Weights of (T, U, T2, Y).
_MEAN = np.array([2 / 5, 3 / 5, 7 / 60, -1 / 240])
_FLOW = np.array([11 / 50, 39 / 50, 19 / 150, -1 / 300])
_WALL = np.array([24, -24, -8, 1]) / 5
_POWERS = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [9 / 5, -9 / 5, -8 / 5, -1 / 20], [-4 / 5, 4 / 5, 3 / 5, 1 / 20]])
_T, _U, _T2, _Y = np.eye(4)

# The scheme's own error outweighs that of a grid at this level, and of steps at this share of the tolerance.
_LEVEL = 6
_STEP_SHARE = 0.3


class ClosureField(TubeField):
    """`inlet` is "fixed", as in the paper, or "flux", which conserves heat."""

    method = "closure"
    promises = False

    def __init__(self, composite: Composite, goal: Goal, inlet: str = "fixed") -> None:
        super().__init__(composite, goal)
        self._inlet = inlet
        goal.disclaim(self.method)
        if inlet == "fixed":
            goal.warn(
                'With inlet = "fixed" the closure does not conserve heat: a fast flow loses up to 22 % of the '
                'difference between its inlet and the wall. inlet = "flux" loses none.'
            )

    def _assemble(self, lines: Sequence[Line], bore: Bore, reference: float, *, transient: bool) -> Model:
        return Closure(self.composite, lines, self._inlet, reference, transient=transient)

    def _step_target(self, level: int) -> float:
        return self._goal.target * _STEP_SHARE

    def _refined(self, request: Request) -> Array:
        return self._answer(_LEVEL, request)[0]


class Closure(Model):
    def __init__(
        self, composite: Composite, lines: Sequence[Line], inlet: str, reference: float, *, transient: bool
    ) -> None:
        super().__init__(composite, lines, 1 + 3 * len(composite.families), reference, transient=transient)
        (line,), self._inlet = lines, inlet
        x, self._slope = line.x, line.matrix(0, 1)
        self._conduction = composite.solid(x) * composite.conductivity(x)[0, 0]
        self._capacity = composite.capacity(x) + 0 * x if transient else 0 * x
        for number, family in enumerate(composite.families):
            fields = np.outer(np.eye(self.shape[0])[0], self._fields(number, _WALL))
            self.transport.add(fields, family.fractions(line.points)[0] * family.fluid[0] / family.radius**2)
        self._storage, self._transport = self.storage.sparse(self.shape[0]), self.transport.sparse(self.shape[0])
        self._fed: list[tuple[int, int, int]] = []
        for number in range(len(composite.families)):
            self._add_family(number)
        held = np.outer(self.held, np.arange(self.shape[0]) == 0).ravel()
        self._storage, self._transport = (
            sparse.diags_array(1 - held) @ each for each in (self._storage, self._transport)
        )
        self._transport += sparse.diags_array(held)

    def _fields(self, family: int, weights: Array) -> Array:
        return np.eye(self.shape[0])[:, [0, *range(1 + 3 * family, 4 + 3 * family)]] @ weights

    def _block(self, family: int, row: Array, nodes: Array, columns: Array, other: int | None = None) -> Any:
        """A matrix over the nodes, from a combination of one family's fields (or another's) to one equation."""
        fields = np.outer(self._fields(family, row), self._fields(family if other is None else other, columns))
        return sparse.kron(
            sparse.csr_array(np.diag(nodes) if nodes.ndim == 1 else nodes), sparse.csr_array(fields), "csr"
        )

    def _add_family(self, n: int) -> None:
        """The rows of U, T2 and Y hold the three equations. At each end two conditions replace the first two."""
        family, (line,) = self.composite.families[n], self.lines
        x, square, al = line.x, family.radius**2, family.fluid[0] / family.fluid[1]
        c, inside, one = family.direction(x)[0] + 0 * x, np.ones(len(x)), np.ones(len(x))
        inside[[0, -1]] = not c.any()
        d, v = c[:, None] * self._slope, family.velocity
        diffusion = (inside * c)[:, None] * line.matrix(1, 1, family.direction(line.points)[0])
        ratio = square * c * c / self._conduction
        storage = [
            (_U, inside * square / al, _U),
            (_T2, inside * square / al, _MEAN),
            (_Y, ratio * self._capacity - square / al, _T),
        ]
        transport = [
            (_U, square * (diffusion + 2 * v / al * inside[:, None] * d), _U),
            (_U, -4 * inside, _T2),
            (_T2, square * diffusion, _MEAN),
            (_T2, square * v / al * inside[:, None] * d, _FLOW),
            (_T2, -inside, _WALL),
            (_Y, one, _Y),
        ]
        if family.angle.variables:
            transport.append(
                (
                    _Y,
                    (square * c * (self._slope @ c) - ratio * (self._slope @ self._conduction))[:, None] * self._slope,
                    _T,
                )
            )
        if c.any():
            end = int(v * c[0] < 0)
            first, last = np.eye(len(x))[[-end, end - 1]]
            transport += [(_U, last[:, None] * d, _U), (_T2, last[:, None] * d, _T2), (_U, first * self._weight(n), _U)]
            if self._inlet == "fixed":
                transport.append((_T2, first, _T2))
            else:
                transport += [
                    (_U, -al / 2 * first[:, None] * d, _U),
                    (_T2, v * first, _FLOW),
                    (_T2, -al * first[:, None] * d, _MEAN),
                ]
            self._fed.append((n, end, 1 if self._inlet == "fixed" else 2))
        self._storage += sum(self._block(n, *term) for term in storage)
        self._transport += sum(self._block(n, *term) for term in transport)
        for other, each in enumerate(self.composite.families):
            self._transport += self._block(
                n, _Y, ratio * each.fractions(x)[0] * each.fluid[0] / each.radius**2, _WALL, other
            )

    def _weight(self, family: int) -> float:
        return 1.0 if self._inlet == "fixed" else self.composite.families[family].velocity

    def load(self, t: float) -> Array:
        load, composite, x = super().load(t), self.composite, self.lines[0].x
        for n, end, rows in self._fed:
            load[1 + 3 * n :][:rows, -end] = self._weight(n) * (composite.families[n].inlet(t=t) - self.reference)
        for n, family in enumerate(composite.families if composite.source else ()):
            load[3 + 3 * n] = (family.radius * family.direction(x)[0]) ** 2 / self._conduction * self._source(t)
        return load

    def _source(self, t: float) -> Array | float:
        return self.projection(self.composite.source)(t) if self.composite.source else 0.0

    def apply(self, state: Array) -> Array:
        return (self._transport @ state.T.ravel()).reshape(state.shape[::-1]).T

    def solver(self, shift: complex) -> Solver:
        return direct(self._transport + shift * self._storage if shift else self._transport)

    def reading(self, family: int, kind: str, radius: float = 0.0) -> Array:
        return self._fields(
            family, {"flow": _FLOW, "mean": _MEAN, "profile": radius ** (2 * np.arange(4)) @ _POWERS}[kind]
        )

    def start(self, temperature: Array) -> Array:
        """The cubic with the moments of an even profile, which meets the equation at the wall."""
        x, families, state = self.lines[0].x, self.composite.families, np.zeros(self.shape)
        slope = self._slope @ (temperature - temperature[0])
        curves = [f.direction(x)[0] * (self._slope @ (f.direction(x)[0] * slope)) for f in families]
        gain = self._slope @ (self._conduction * slope) + self._source(self.composite.start)
        gain += sum(f.fluid[0] * f.fractions(x)[0] * curve / 9 for f, curve in zip(families, curves))
        rate = gain / (self._capacity + sum(f.fluid[1] * f.fractions(x)[0] / 9 for f in families))
        state[0] = temperature
        for n, (family, curve) in enumerate(zip(families, curves)):
            y = family.radius**2 * (rate * family.fluid[1] / family.fluid[0] - curve)
            state[1 + 3 * n : 4 + 3 * n] = temperature - y / 108, y / 12, y
        return state
