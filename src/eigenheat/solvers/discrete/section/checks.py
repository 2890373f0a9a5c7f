"""The temperatures at which a section's values have been read, for the checks that all bodies share."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from eigenheat.errors import EigenheatError
from eigenheat.numerics import Array
from eigenheat.solvers.discrete import checks
from eigenheat.solvers.discrete.checks import OVERSHOOT, Exposure, tables_left
from eigenheat.solvers.discrete.section import estimate
from eigenheat.solvers.discrete.section.loads import Loads
from eigenheat.solvers.discrete.section.solid import Solid
from eigenheat.solvers.discrete.section.surfaces import Border

# A cell's wiggles spread to its neighbours, which may then overshoot by this share of the worst cell's error.
SPREADING = 0.3
# A blend of curves may miss its property by this many times the tolerance, at a single point.
BLEND_SLACK = 10


def _exposures(solid: Solid, borders: list[Border], t: Array, states: Array, slack: float) -> Iterator[Exposure]:
    local = solid.local(states)
    errors = np.array(
        [sum(estimate.truncation(solid, each[None], np.ones((1, 1))), np.zeros(len(each))) for each in local]
    )
    errors = np.maximum(errors, SPREADING * errors.max(axis=1, keepdims=True))
    doubt = OVERSHOOT * errors[..., None] + slack + np.zeros(local.shape)
    times = {"t": t[:, None, None]}
    for border in borders:
        for cover in border.covers:
            chosen: Any = (slice(None), *cover.chosen)
            at = times | {name: x[cover.chosen] for name, x in solid.grid.positions.items()}
            for value in border.condition.given.values():
                if value.variables:
                    yield Exposure(value, local[chosen], doubt[chosen], at, False)
    for piece in solid.pieces:
        at = times | solid.positions(piece.cells)
        for value in filter(None, (*piece.filling.material_values(), piece.filling.source)):
            if value.variables:
                yield Exposure(value, local[:, piece.cells], doubt[:, piece.cells], at, True)


def inspect(solid: Solid, borders: list[Border], loads: Loads, t: Array, states: Array, slack: float) -> list[str]:
    values = [*solid.section.values(), *(value for piece in solid.pieces for value in piece.filling.material_values())]
    limits = {value.limits for value in values if value.limits and "T" in value.variables}
    strayed = any(law.has_strayed() for law in loads.laws)
    exposures = _exposures(solid, borders, t, states, slack)
    warnings = checks.inspect(exposures, solid.tables, states, slack, limits, strayed=strayed)
    return [*warnings, *_poor_blends(solid, states[-1])]


def _poor_blends(solid: Solid, state: Array) -> Iterator[str]:
    """Warnings for the properties of position and T together that their terms do not match."""
    for piece in solid.pieces:
        filling = piece.filling
        properties = [([value], terms) for value, terms in zip(filling.conductivities, piece.conductivities)]
        if filling.properties.stores_heat:
            properties.append((list(filling.properties.storage()), piece.capacity))
        for values, terms in properties:
            mixed = [value for value in values if "T" in value.variables and len(value.variables) > 1]
            if not mixed:
                continue
            temperature = state[solid.index[piece.cells]]
            true = math.prod(value.raw(T=temperature, **solid.positions(piece.cells)) for value in values)
            blend = sum(factors * table.evaluate(temperature)[1] for table, factors in terms)
            if (np.abs(blend - true) > BLEND_SLACK * solid.accuracy * np.abs(true)).any():
                yield (
                    f"{mixed[0].origin} changes its shape in T too much from place to place, so the answer may be "
                    "wrong. State it as regions, each with a property of T alone."
                )


def storage_tables_left(solid: Solid, local: Array, slack: float) -> Iterator[str]:
    """Warnings for the tables of heat capacity that some fields leave. Shape: (fields, cells, points)."""
    for piece in solid.pieces:
        for value in piece.filling.properties.storage():
            yield from tables_left(Exposure(value, local[:, piece.cells], np.array(slack), {}, True))


def failure(solid: Solid, borders: list[Border], t: float, state: Array, *, steady: bool) -> EigenheatError:
    exposures = list(_exposures(solid, borders, np.array([t]), state[None], 0.0))
    return checks.failure(solid.section, exposures, t, state, steady=steady)
