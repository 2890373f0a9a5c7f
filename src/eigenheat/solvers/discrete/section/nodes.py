"""Which points of the cells are one node, and the order in which the nodes are eliminated."""

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solvers.discrete.section.grid import Grid

# The digits of a node's place in the order of dissection: before a cut, after it, and on it.
BEFORE, AFTER, ON_CUT = range(3)


def number_nodes(grid: Grid, *, dissected: bool, transposes: bool) -> Array:
    """The node of each point, as a local array. They are in the order of the axes, unless `dissected`.

    If the body `transposes` into itself across the diagonal of its first two axes, a point and its image are one node.
    """
    labels = _joined_points(grid)
    if transposes:
        labels = np.minimum(labels, labels.ravel()[_images(grid)])
    is_first = labels.ravel() == np.arange(labels.size)
    lattice = [
        (grid.degree * grid.cells[:, axis, None] + ranks).ravel()[is_first] for axis, ranks in enumerate(grid.ranks)
    ]
    keys = [np.flatnonzero(is_first), *lattice[::-1]]
    if dissected:
        keys.append(dissection_keys(grid, lattice))
    nodes = np.empty(labels.size, np.intp)
    nodes[keys[0][np.lexsort(keys)]] = np.arange(len(keys[0]))
    return nodes[labels]


def _joined_points(grid: Grid) -> Array:
    """For each point, the first of all the points that are one with it.

    Cells are joined only across whole sides. So two that meet along an edge or at a corner pass no heat, and nor do two
    with a contact resistance between them.
    """
    labels = np.arange(grid.volumes.size).reshape(grid.volumes.shape)
    joints = []
    for axis in range(grid.dimensions):
        upper = grid.numbers[grid.beside(axis, 1)]
        is_joined = upper >= 0
        if axis == grid.dimensions - 1:
            is_joined &= ~np.isin(grid.edges[axis][grid.cells[:, axis] + 1], [at for at, _ in grid.section.contacts])
        one = np.ix_(np.flatnonzero(is_joined), grid.side_points(axis, 1))
        other = np.ix_(upper[is_joined], grid.side_points(axis, 0))
        joints.append((one, other))
    while any((labels[one] != labels[other]).any() for one, other in joints):
        for one, other in joints:
            labels[one] = labels[other] = np.minimum(labels[one], labels[other])
    return labels


def _images(grid: Grid) -> Array:
    """For each point, the one with its first two coordinates exchanged."""
    exchanged = [1, 0, *range(2, grid.dimensions)]
    cells = grid.numbers[tuple((grid.cells[:, exchanged] + 1).T)]
    points = np.ravel_multi_index(tuple(grid.ranks[exchanged]), grid.shape)
    return cells[:, None] * len(points) + points


def dissection_keys(grid: Grid, lattice: list[Array]) -> Array:
    """Cut the grid in two along a line, again and again, and put each cut after the two parts that it leaves.

    This is nested dissection (A. George, SIAM Journal on Numerical Analysis 10 (1973) 345-363).
    """
    counts = [len(edges) - 1 for edges in grid.edges]
    digits = [_digits(count, grid.degree) for count in counts]
    turns = [(count / 2**level, axis, level) for axis, count in enumerate(counts) for level in range(len(digits[axis]))]
    keys = np.zeros(len(lattice[0]), np.int64)
    for _, axis, level in sorted(turns, reverse=True):
        keys = 3 * keys + digits[axis][level][lattice[axis]]
    return keys


def _digits(count: int, degree: int) -> list[Array]:
    """For each level of halving an axis of that many cells, where each of its points lies."""
    points = np.arange(count * degree + 1)
    low = np.zeros(len(points), int)
    high = np.full(len(points), count)
    levels = []
    while (high - low > 1).any():
        cut = (low + high) // 2
        is_cut = high - low > 1
        is_before = is_cut & (points < cut * degree)
        is_after = is_cut & (points > cut * degree)
        is_on_cut = is_cut & ~is_before & ~is_after
        levels.append(np.select([is_after, is_on_cut], [AFTER, ON_CUT], BEFORE))
        low = np.where(is_after | is_on_cut, cut, low)
        high = np.where(is_before | is_on_cut, cut, high)
    return levels
