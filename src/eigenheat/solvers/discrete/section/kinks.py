"""The jumps of a filling's heat capacity, and what each node needs to know of its neighbours to follow them."""

import math

import numpy as np

from eigenheat.kernels import PassingKinks
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.section.grid import Grid
from eigenheat.solvers.discrete.tables import Tables
from eigenheat.solvers.section import Filling

# The kelvins on either side of a kink at which the capacity is tried. It jumps if the nearest two differ by this share.
OFFSETS = np.geomspace(0.25, 250, 25)
LEAST_JUMP = 0.2
# It counts as even while it has changed by less than this share of the jump, and of itself. Further out, to follow the
# jump alone could leave a node with no capacity at all.
EVEN_SHARE = 0.3


def capacity_jumps(filling: Filling, tables: Tables, anchor: float) -> Array:
    """As `PassingKinks` takes them, for the capacity per volume. A melt has none, as it is spread instead."""
    properties = filling.properties
    factors = properties.storage() if properties.stores_heat and not properties.melting else ()
    if all(value.smooth for value in factors) or any(value.variables - {"T"} for value in factors):
        return np.empty((0, 3))
    kinks = np.unique([at for value in factors if value.variables for at in tables.features(value, anchor)])
    # A ramp that is narrower than the nearest offset is one jump, at its middle.
    runs = np.split(kinks, np.flatnonzero(np.diff(kinks) > OFFSETS[0]) + 1)
    kinks = np.array([run.mean() for run in runs if len(run) and np.ptp(run) <= OFFSETS[0]])
    around = kinks + np.array([-OFFSETS, OFFSETS])[:, :, None]
    with np.errstate(all="ignore"):
        capacities = math.prod(value.raw(T=around) for value in factors) + np.zeros(around.shape)
    below, above = capacities[:, 0]
    jumps = above - below
    is_even = (np.abs(capacities - capacities[:, :1]) < EVEN_SHARE * np.minimum(np.abs(jumps), capacities[:, :1])).all(
        axis=0
    )
    reaches = OFFSETS[np.cumprod(is_even, axis=0).sum(axis=0) - 1]
    is_jump = (np.abs(jumps) > LEAST_JUMP * above) & (np.minimum(below, above) > 0)
    return np.column_stack([kinks, jumps, reaches])[is_jump]


def passing_kinks(grid: Grid, index: Array, cells: Array, kinks: Array) -> PassingKinks:
    """For the cells of one filling. `index` is the node of each point."""
    nodes, within = np.unique(index[cells], return_inverse=True)
    within = within.reshape(len(cells), -1)
    neighbours = np.repeat(nodes[:, None], 2 * grid.dimensions, axis=1)
    shares = np.zeros(neighbours.shape)
    # The share of each gap between two points of a line that the earlier of them stands for.
    points = grid.basis.points
    earlier_shares = (np.cumsum(grid.basis.weights)[:-1] - points[:-1]) / np.diff(points)
    for axis, ranks in enumerate(grid.ranks):
        lower = np.flatnonzero(ranks < grid.degree)
        upper = np.flatnonzero(ranks > 0)
        for side, (own, other) in enumerate(((upper, lower), (lower, upper))):
            neighbours[within[:, own], 2 * axis + side] = index[cells][:, other]
            shares[within[:, own], 2 * axis + side] = (
                earlier_shares[ranks[lower]] if side else 1 - earlier_shares[ranks[lower]]
            )
    masses = np.bincount(within.ravel(), grid.volumes[cells].ravel())
    return PassingKinks(nodes, masses, neighbours, shares, kinks)
