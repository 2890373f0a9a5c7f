"""An initial field at the points of a section's cells, such that they hold its heat."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from eigenheat.contract.snapshot import Inherited, with_phase
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.section.grid import Grid
from eigenheat.solvers.discrete.section.loads import has_free_edge
from eigenheat.solvers.discrete.section.setting import same_phase
from eigenheat.solvers.discrete.section.solid import Solid
from eigenheat.solvers.discrete.section.surfaces import boxes, whole
from eigenheat.solvers.section import Section
from eigenheat.values.value import Value

# By the number of coordinates: the samples along each axis of the box for which a point stands.
BOX_SAMPLES = {2: 7, 3: 4}
# An edge cuts a box if its mean differs from its point's value by this share of the field's range.
CUT_SHARE = 5e-3


def sample(solid: Solid, stated: Section, initial: Sequence[Value]) -> Array:
    """As a local array, with as much melted as the field has in the section as it was `stated`."""
    grid = solid.grid
    phased = {value: with_phase(value) for value in set(initial)}
    local = solid.sample([phased[value] for value in initial])
    for piece in solid.pieces:
        number = grid.owners[piece.cells[0]]
        value = initial[number]
        if change := stated.fillings[number].properties.melting:
            change.require_phase(local[piece.cells])
            local[piece.cells] = same_phase(local[piece.cells], change, piece.filling.properties.melting)
        elif grid.dimensions > 1 and not isinstance(value, Inherited) and has_free_edge(stated, value):
            means = _box_means(grid, piece.cells, value)
            is_cut = np.abs(means - local[piece.cells]) > CUT_SHARE * np.ptp(local)
            local[piece.cells] = np.where(is_cut, means, local[piece.cells])
    return local


def _box_means(grid: Grid, cells: Array, value: Value) -> Array:
    low, high = np.moveaxis(boxes(grid, whole(grid, cells))[..., grid.columns], 2, 0)
    count = BOX_SAMPLES[grid.dimensions]
    total = np.zeros(low.shape[:2])
    for shares in product((np.arange(count) + 0.5) / count, repeat=grid.dimensions):
        places = np.moveaxis(low + (high - low) * shares, 2, 0)
        total += value(**dict(zip(grid.section.names, places)))
    return total / count**grid.dimensions
