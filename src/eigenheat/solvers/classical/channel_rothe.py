"""Rothe's method for a channel: u T_x - a T_xx + (K + 1 / dt) T = F + T_old / dt at each level.

Each level is solved on spectral elements, far more closely than the step's own error.
"""

from functools import cached_property
from typing import Any

import numpy as np

from eigenheat.contract.field import Goal, Request
from eigenheat.contract.quantities import TEMPERATURE
from eigenheat.errors import InputError, refuse
from eigenheat.numerics import Array
from eigenheat.numerics.elements import Mesh, graded
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.classical.steps import between_levels, count_steps
from eigenheat.solvers.exact.channel.duct import Duct
from eigenheat.solvers.exact.channel.field import ChannelField


class ChannelRothe(ChannelField):
    promises = False
    # Its steps are fixed and kept, so no time is dearer than another. They do make its answers rough in the inputs.
    marches = False
    adaptive = True

    def __init__(self, duct: Duct, goal: Goal, time_step: float) -> None:
        super().__init__(duct, goal)
        self.method = "rothe"
        self._duct, self._dt = duct, time_step
        self._levels: list[Array] = []
        goal.disclaim(self.method)

    @cached_property
    def _mesh(self) -> Mesh:
        green, duct = self._duct.green(), self._duct
        rate = green.decay + 1 / self._dt
        depth = green.velocity / rate + np.sqrt(green.diffusivity / rate)
        if green.length > 1e5 * depth:
            raise refuse("method.time_step", self._dt, "is too short for the length of the channel. Lengthen it.")
        marks = [
            value.landmarks("x", 0, green.length)
            for value in (*duct.values(), duct.initial)
            if value and "x" in value.variables
        ]
        even = np.linspace(0, green.length, 9 + int(green.length / depth / 2))
        outlet = (
            graded(even[-2], green.length, np.inf, max(green.diffusivity / green.velocity, 1e-9 * green.length), 3)
            if green.diffusivity
            else []
        )
        return Mesh(subdivide(even, np.concatenate([outlet, *marks])), 12)

    @cached_property
    def _solver(self) -> Any:
        from scipy.sparse import coo_array
        from scipy.sparse.linalg import splu

        green, mesh = self._duct.green(), self._mesh
        slope, weights, width = mesh.basis.derivative, np.diag(mesh.basis.weights), mesh.widths[:, None, None]
        blocks = green.diffusivity / width * (slope.T @ weights @ slope) + green.velocity * weights @ slope
        blocks += (green.decay + 1 / self._dt) * width * weights
        blocks[0, 0] = np.eye(mesh.degree + 1)[0]
        rows, columns = np.broadcast_arrays(mesh.index[..., None], mesh.index[:, None])
        return splu(coo_array((blocks.ravel(), (rows.ravel(), columns.ravel()))).tocsc())

    def _advance(self, t: float) -> None:
        duct, mesh, at = self._duct, self._mesh, {"t": t * (1 - 1e-15), "x": self._mesh.points}
        terms = [weight * side.share * value(**at) for side in duct.sides for value, weight in side.condition.drives]
        heating = sum(terms, duct.source(**at) if duct.source else 0 * mesh.points) / duct.properties.capacity()
        load = mesh.assemble((heating + self._levels[-1] / self._dt) * mesh.basis.weights * mesh.widths[:, None])
        load[0] = duct.directions[0].faces[0].drives[0][0](t=at["t"])
        self._levels.append(self._solver.solve(load)[mesh.index])

    def landmarks(self, axis: str, time: float) -> Array:
        return self._mesh.edges

    def transient(self, request: Request) -> Array:
        mesh = self._mesh
        if not request.quantity.is_temperature:
            raise InputError(
                f"The method rothe gives a channel's temperatures only. Remove [method] for {request.quantity}."
            )
        if not self._levels:
            self._levels.append(
                self.at_start(Request(TEMPERATURE, request.t[:1], (mesh.points.ravel(),))).reshape(mesh.points.shape)
            )
        count = count_steps(request.t[-1] - self.start, self._dt)
        for number in range(len(self._levels), count + 1):
            self._advance(self.start + number * self._dt)
        local = between_levels(
            lambda numbers: np.array([self._levels[n] for n in numbers]), request.t - self.start, self._dt, count
        )
        if request.points:
            return mesh.interpolate(local, request.points[0], paired=request.paired)
        return local @ mesh.basis.weights @ mesh.widths / mesh.edges[-1]
