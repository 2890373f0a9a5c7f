"""The quantities of a composite, from one state."""

from dataclasses import dataclass

import numpy as np

from eigenheat.contract.field import Request
from eigenheat.contract.quantities import Measure
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array, blocks
from eigenheat.solvers.flows import FlowRequest
from eigenheat.solvers.tubes.grid import along
from eigenheat.solvers.tubes.model import Model

# How `Model.reading` weighs the fluid across the bore.
_READINGS = {
    Measure.BULK_TEMPERATURE: "flow",
    Measure.FLUID_MEAN_TEMPERATURE: "mean",
    Measure.AXIS_TEMPERATURE: "profile",
}


@dataclass(frozen=True)
class Profile(Request):
    """A fluid's temperature at a share of the bore's radius."""

    radius: float = 0.0


def read(model: Model, request: Request, t: float, state: Array) -> Array | float:
    """The request's points at one time. Heats that count from the start are not read here."""
    quantity = request.quantity
    composite = model.composite
    if isinstance(request, FlowRequest):
        return heat_rate(model, request, t, state)
    if quantity.measure is Measure.TEMPERATURE:
        return model.reference + _at(model, request, state[0])
    if quantity.measure is Measure.HEAT_RATE:
        return model.heat_rate(quantity, t, state)
    if quantity.measure is Measure.MEAN_TEMPERATURE:
        weights = model.volumes * np.reshape(composite.solid(model.lines[0].x), (-1, *[1] * (len(model.lines) - 1)))
        return model.reference + float((weights * state[0]).sum() / weights.sum())
    if quantity.measure is Measure.FLUX:
        x = request.points[0] if request.paired else request.points[0].reshape(-1, *[1] * (len(model.lines) - 1))
        row = composite.conductivity(x)[composite.names.index(quantity.axis)]
        return -sum(row[axis] * _at(model, request, state[0], axis) for axis in range(len(model.lines)))
    assert quantity.family is not None
    if quantity.measure is Measure.OUTLET_TEMPERATURE:
        rate, carried = model.outflow(quantity.family, state)
        if not rate:
            raise NoAnswerError(f"{quantity} does not exist: that fluid does not flow out of the body.")
        return model.reference + carried / rate
    radius = request.radius if isinstance(request, Profile) else 0.0
    weights = model.reading(quantity.family, _READINGS[quantity.measure], radius)
    return model.reference + _at(model, request, np.tensordot(weights, state, 1))


def heat_rate(model: Model, request: Request, t: float, state: Array) -> float:
    """The rate of a heat that is asked for. At a fixed face it lacks that of `Model.held_heat`."""
    if not isinstance(request, FlowRequest):
        return model.heat_rate(request.quantity, t, state)
    assert request.quantity.family is not None
    rate, carried = model.outflow(request.quantity.family, state)
    return carried + rate * (model.reference - request.datum)


def _at(model: Model, request: Request, values: Array, slope: int | None = None) -> Array:
    if not request.paired:
        for axis, (line, x) in enumerate(zip(model.lines, request.points)):
            values = np.concatenate(
                [along(line.at(x[part], slope=axis == slope), values, axis) for part in blocks(len(x), 4000)], axis
            )
        return values
    found = np.empty(len(request.points[0]))
    for part in blocks(len(found), 500):
        first, *others = (
            line.at(x[part], slope=axis == slope) for axis, (line, x) in enumerate(zip(model.lines, request.points))
        )
        partial = along(first, values, 0)
        for weights in others:
            partial = np.einsum("pn,pn...->p...", weights, partial)
        found[part] = partial
    return found
