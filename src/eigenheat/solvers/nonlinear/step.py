"""One implicit Radau IIA step, with all its stages solved together by Newton's method.

Each stage has its own Jacobian, so radiation and peaks of the specific heat do not shorten the step. With the stages
of a node numbered together, the matrix is banded.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from eigenheat.numerics import EPSILON, Array
from eigenheat.numerics.elements import radau
from eigenheat.solvers.nonlinear.meshing import is_smooth
from eigenheat.solvers.nonlinear.system import Slopes, System

_MAX_ITERATIONS = 14


@dataclass
class Stages:
    """The temperatures (stages, nodes) and the face inflows (stages, 2) of a step, and the enthalpy at its end."""

    temperature: Array
    faces: Array
    enthalpy: Array
    feedback: bool


class Stepper:
    def __init__(self, system: System, stages: int) -> None:
        mesh = system.mesh
        self._system, self.basis = system, radau(stages)
        self._smooth = is_smooth(system.wall)
        self._rate = self.basis.derivative[1:, 1:]
        self._band = band = mesh.degree * stages
        self._matrix = np.empty((mesh.size * stages, 3 * band + 1))

        def place(row: Array, column: Array) -> Array:
            """Where an entry lies in LAPACK's band storage."""
            return column * (3 * band) + 2 * band + row

        stage = np.arange(stages)
        local = mesh.index * stages + stage[:, None, None]
        unknowns = np.arange(mesh.size) * stages + stage[:, None]
        self._blocks = place(local[..., None], local[..., None, :])
        self._coupling, self._diagonal = place(unknowns[:, None], unknowns), place(unknowns, unknowns)
        before, after = unknowns[:, system.joints], unknowns[:, system.joints + 1]
        self._joints = np.array([place(before, after), place(after, before)])

    def factor(self, slopes: Slopes, dt: float) -> None:
        flat = self._matrix.reshape(-1)
        flat[:] = 0
        flat[self._blocks] = slopes.blocks
        flat[self._coupling] = (self._rate / dt)[..., None] * slopes.capacity
        flat[self._diagonal] = slopes.diagonal + (self._rate.diagonal() / dt)[:, None] * slopes.capacity
        flat[self._joints] = -self._system.links
        self._factors, self._pivots, _ = dgbtrf(self._matrix.T, self._band, self._band, overwrite_ab=True)
        self._dt, self._slopes, self.capacity = dt, slopes, slopes.capacity

    def solve(self, residual: Array) -> Array:
        """Shapes: (stages, nodes, ...) in and out."""
        columns = residual.swapaxes(0, 1).reshape(len(self._matrix), -1)
        solved = dgbtrs(self._factors, self._band, self._band, columns, self._pivots)[0]
        return solved.reshape(residual.shape[1], len(residual), *residual.shape[2:]).swapaxes(0, 1)

    def carry(self, enthalpy: Array) -> Array:
        """How small changes of the enthalpy (nodes, columns) at the start of the last step reach its end."""
        pushed = (self._rate.sum(axis=1) / self._dt)[:, None, None] * enthalpy
        return self.solve(pushed)[-1] * self.capacity[-1, :, None]

    def take(self, t: Array, dt: float, enthalpy: Array, guess: Array, tolerance: float, span: float) -> Stages | None:
        """The stages at the times t, from the enthalpy at the start; None if the iteration does not settle.

        The tolerance is relative to the span, or to the change in this step if that is larger.
        """
        system, forcing, rate = self._system, self._system.forcing(t), self._rate / dt
        temperature, fresh, last, feedback = guess, True, np.inf, False
        floor = 16 * EPSILON * np.abs(guess).max(initial=1)
        with np.errstate(all="ignore"):
            for iteration in range(_MAX_ITERATIONS):
                balance, slopes = system.balance(forcing, temperature, slopes=fresh)
                if slopes:
                    self.factor(slopes, dt)
                    feedback |= slopes.feedback
                change = self.solve(balance.inflow - rate @ (balance.enthalpy - enthalpy))
                size = float(np.abs(change).max())
                if not size < np.inf or (fresh and iteration > 2 and size > 2 * last):
                    return None
                span = max(span, size) if not iteration else span
                # What is left after this change follows from the rate of contraction, which a fresh Jacobian squares.
                ratio = size / last if self._smooth and iteration and size < 1e-2 * span else 1.0
                left = size * min(1, ratio) * (min(1, 5 * ratio) if fresh else 1)
                if left <= tolerance * span + floor:
                    # The last change is kept in the enthalpy too, so that what was left over is not lost.
                    end = balance.enthalpy[-1] + self.capacity[-1] * change[-1]
                    return Stages(
                        temperature + change, system.moved_faces(balance.faces, self._slopes, change), end, feedback
                    )
                before, temperature = temperature, temperature + change
                for node, mark in ((-side, mark) for side, surface in enumerate(forcing[2]) for mark in surface.traps):
                    # Newton's method would leap to and fro across the ramp that stands for a jump, so it stops on it.
                    temperature[(before[:, node] - mark) * (temperature[:, node] - mark) < -1e-12, node] = mark
                fresh, last = size > (0.1 * last if iteration else 0.02 * span), size
        return None
