"""The mean of a field over a face, from its values on grids whose pieces are halved until they resolve it."""

from collections.abc import Callable, Sequence

import numpy as np

from eigenheat.contract.domain import Axis
from eigenheat.numerics import Array
from eigenheat.numerics.elements import lobatto

# The points of a piece include its ends, so that a thin layer there cannot hide.
_RULE = lobatto(8)
# They stand this share of the piece inside it, since the field may jump at an end.
_INSIDE = 1e-7
_MOST_ROUNDS = 30
_MOST_POINTS = 4_000_000


def face_mean(
    evaluate: Callable[[list[Array]], Array], axes: Sequence[Axis], lines: list[Array], allowed: float
) -> tuple[Array, float]:
    """The mean by area at each of some times, and a bound on the error that its sum adds.

    `evaluate` gives the values on a grid, in the shape (times, *grid). The `lines` cut each axis into its first pieces.
    """
    for _ in range(_MOST_ROUNDS):
        points, weights = zip(*map(_rule, axes, lines))
        values = evaluate(list(points))
        # Along each axis, the values are averaged over the others. The error of the sum is that of these profiles.
        profiles = [_profile(values, weights, number) for number in range(len(axes))]
        errors = list(map(_errors, profiles, weights))
        error = float(sum(each.sum() for each in errors))
        if error <= allowed or values[0].size > _MOST_POINTS:
            break
        share = allowed / sum(map(len, errors))
        lines = [np.union1d(line, _middles(line)[each > share]) for line, each in zip(lines, errors)]
    return profiles[0] @ weights[0], error


def _rule(axis: Axis, line: Array) -> tuple[Array, Array]:
    """The points along an axis, and their shares of the area."""
    widths = np.diff(line)[:, None]
    points = line[:-1, None] + widths * _RULE.points.clip(_INSIDE, 1 - _INSIDE)
    weights = widths * _RULE.weights * (points if axis.radial else 1)
    return points.ravel(), weights.ravel() / weights.sum()


def _profile(values: Array, weights: Sequence[Array], kept: int) -> Array:
    for number in reversed(range(len(weights))):
        if number != kept:
            values = np.moveaxis(values, 1 + number, -1) @ weights[number]
    return values


def _errors(profile: Array, weights: Array) -> Array:
    """Of each piece: its share of the area, times its last two Legendre terms at the worst time."""
    count = len(_RULE.points)
    terms = profile.reshape(len(profile), -1, count) @ _RULE.to_legendre[-2:].T
    return np.abs(terms).max(axis=(0, 2)) * weights.reshape(-1, count).sum(axis=1)


def _middles(line: Array) -> Array:
    return (line[1:] + line[:-1]) / 2
