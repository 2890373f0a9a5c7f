"""The quantities of a wall, from the temperatures at its nodes."""

import numpy as np

from eigenheat.contract import quantities
from eigenheat.contract.field import FLUX_FLOOR, Request
from eigenheat.contract.quantities import Measure, Quantity
from eigenheat.numerics import Array, blocks
from eigenheat.solvers.discrete.model import LEAST_ROUNDING, Difference, History
from eigenheat.solvers.discrete.wall.solid import Solid

# The ports are the two faces, and then all the sources together.
SOURCE_PORT = 2
# The most numbers in a temporary array (1 MB), so that it stays in the cache.
BLOCK_SIZE = 1 << 17
# The rounding of a difference of temperatures across an element, relative to the temperatures.
ROUNDING = 1e-13


def read(solid: Solid, request: Request, history: History) -> Array:
    values = np.empty(request.shape)
    for times in blocks(len(request.t), BLOCK_SIZE // solid.mesh.points.size):
        part = request.part(times)
        states = history.states(part.t)
        if not request.points:
            values[times] = _overall(solid, part, solid.local(states), history)
        elif request.paired:
            values[times] = _at_points(solid, request.quantity, states, part.points[0], paired=True)
        else:
            x = request.points[0]
            for points in blocks(len(x), BLOCK_SIZE // max(len(states), 8)):
                values[times, points] = _at_points(solid, request.quantity, states, x[points], paired=False)
    return values


def _at_points(solid: Solid, quantity: Quantity, states: Array, x: Array, *, paired: bool) -> Array:
    if quantity.measure is Measure.FLUX:
        return solid.mesh.interpolate(solid.flux(solid.local(states)), x, paired=paired)
    if quantity.measure is Measure.LAYER_MEAN_TEMPERATURE:
        means = _layer_means(solid, solid.local(states))
        layer = solid.wall.edges[1:-1].searchsorted(x)
        return means[np.arange(len(x)), layer] if paired else means[:, layer]
    return solid.profile.temperatures(states, x, paired)


def _layer_means(solid: Solid, local: Array) -> Array:
    """Shape: (times, layers)."""
    first_elements = [elements.start for elements in solid.layers]
    totals = np.add.reduceat(solid.temperature_integrals(local), first_elements, axis=1)
    return totals / np.add.reduceat(solid.volumes.sum(axis=1), first_elements)


def _overall(solid: Solid, request: Request, local: Array, history: History) -> Array:
    wall = solid.wall
    measure = request.quantity.measure
    if measure is Measure.MEAN_TEMPERATURE:
        return solid.temperature_integrals(local).sum(axis=1) / solid.volumes.sum()
    if measure is Measure.STORED_HEAT:
        return wall.turn * _gains(solid, local, history).sum(axis=1)
    if measure is Measure.SOURCE_HEAT:
        return wall.turn * history.port_heats(request.t)[:, SOURCE_PORT]

    side = wall.side_of(request.quantity)
    face = wall.faces[side]
    if not face.given:
        return np.zeros(len(local))
    if measure is Measure.HEAT_RATE:
        inward = -1 if side else 1
        area = wall.turn * wall.edges[-side] ** wall.exponent
        return inward * area * solid.flux(local)[:, -side, -side]
    heat = history.port_heats(request.t)[:, side]
    if face.temperature:
        # The port of a held face leaves out what its own node stores.
        heat = heat + _gains(solid, local, history)[:, -side]
    return wall.turn * heat


def heats(solid: Solid, t: Array, history: History) -> Array:
    """The heats through the two faces, and that which is stored. Shape: (times, 3)."""
    asked = [*map(quantities.heat, solid.wall.face_names), quantities.stored_heat()]
    return np.column_stack([read(solid, Request(each, t), history) for each in asked])


def _gains(solid: Solid, local: Array, history: History) -> Array:
    """The heat that each node has gained. Shape: (times, nodes)."""
    return solid.mesh.assemble(solid.enthalpy(local)) - history.first_storage


def rounding(states: Array) -> float:
    """In kelvins. In a body that is all at one temperature the flux is this alone, which no refinement would change."""
    return float(ROUNDING * np.abs(states).max() + LEAST_ROUNDING)


def difference(fine: Solid, states: Array, coarse: Solid, coarse_states: Array, past_flux: float | None) -> Difference:
    """The largest, at the points of the finer grid and in the means of the layers."""
    x = fine.x.ravel()
    temperature = 0.0
    flux_misses = np.zeros(len(states))
    largest_fluxes = np.zeros(len(states))
    for times in blocks(len(states), BLOCK_SIZE // len(x)):
        local = fine.local(states[times])
        coarse_local = coarse.local(coarse_states[times])
        rough = coarse.profile.temperatures(coarse_states[times], x, False)
        at_points = np.abs(rough - local.reshape(len(local), -1)).max()
        in_means = np.abs(_layer_means(coarse, coarse_local) - _layer_means(fine, local)).max()
        temperature = max(temperature, float(at_points), float(in_means))
        if past_flux is not None:
            fluxes = fine.flux(local)
            coarse_fluxes = coarse.mesh.interpolate(coarse.flux(coarse_local), x).reshape(fluxes.shape)
            noise = rounding(states) * fine.conductivities(local) / fine.mesh.widths[:, None]
            flux_misses[times] = np.maximum(np.abs(coarse_fluxes - fluxes) - noise, 0).max(axis=(1, 2))
            largest_fluxes[times] = np.abs(fluxes).max(axis=(1, 2))
    measures = np.maximum(largest_fluxes, FLUX_FLOOR * max(largest_fluxes.max(), past_flux or 0.0)) + 1e-300
    return Difference(temperature, float((flux_misses / measures).max()))
