"""Rothe's method: a backward difference in time, with every coefficient frozen at the last level.

Each level is one linear boundary-value problem, solved here far more closely than the step's own first-order error.
"""

from functools import cached_property

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solvers.nonlinear import meshing, start
from eigenheat.solvers.nonlinear.levels import Levels
from eigenheat.solvers.nonlinear.step import Stepper
from eigenheat.solvers.nonlinear.surface import Surface
from eigenheat.solvers.nonlinear.system import FIXED, Slopes, System


class Rothe(Levels):
    method = "rothe"

    @cached_property
    def system(self) -> System:
        mesh = meshing.first_mesh(self.medium, 10, self.time_step / 50, 1e-4, self.given)
        return System(self.medium, mesh.split(2 if meshing.is_smooth(self.wall) else 6))

    @cached_property
    def _levels(self) -> list[Array]:
        return [start.to_nodes(self.system, start.sample(self.system, self.given))]

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self.system, 1)

    def level(self, numbers: Array) -> Array:
        return np.array([self._levels[number] for number in numbers])

    def advance(self, t: float) -> Array:
        system, mesh, old, dt = self.system, self.system.mesh, self._levels[-1], self.time_step
        if not np.abs(old).max() < 1e7:
            raise NoAnswerError(f"The temperature runs away before t = {t:.6g} s. Ask for earlier times.")
        self.medium.integrals.cover(old.min(), old.max())
        now, local = np.array([t * (1 - 1e-15)]), old[None, mesh.index]
        values = system.points.integrals(local)
        blocks = system.stiffness(system.points.factor(local) * values[..., 3])
        capacity = mesh.assemble(values[..., 2] * system.masses)
        diagonal = mesh.assemble(blocks.diagonal(axis1=2, axis2=3)) + system.linked
        given = system.points.given_sources(now)
        sources = mesh.assemble(
            (system.points.reactions(now, local) + (0 if given is None else given)) * system.volumes
        )
        load, films = capacity * old / dt + sources, []
        for side, face in enumerate(self.wall.faces):
            surface, area = Surface(face, now), system.areas[side]
            parts = [(FIXED, surface.fixed)] if face.temperature else surface.parts(old[[-side]])
            films.append(
                (
                    area * sum(h for h, _ in parts),
                    area * (surface.flux(old[[-side]]) + sum(h * far for h, far in parts)),
                )
            )
            diagonal[:, -side] += films[side][0]
            load[:, -side] += films[side][1]
        self._stepper.factor(Slopes(capacity, blocks, diagonal), dt)
        new = self._stepper.solve(load)[0]
        self._levels.append(new)
        conducted = mesh.assemble((blocks[0] @ new[mesh.index][..., None])[..., 0])
        return (capacity[0] * (new - old) + dt * (conducted - sources[0]))[[0, -1]]
