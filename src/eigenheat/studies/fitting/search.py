"""Least squares for numbers, from a first guess that may be decades out."""

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.studies.fitting.model import Model
from eigenheat.studies.fitting.statistics import structure


def search(model: Model, groups: Array) -> Array:
    """`groups` (unknowns, directions) says which values move together: all of a table's, at first."""
    start, (low, high) = model.unknowns.start, model.unknowns.bounds
    ends = np.array([[(low - start)[each > 0].max(), (high - start)[each > 0].min()] for each in groups.T])
    shift, cost = _descend(model, groups, np.zeros(groups.shape[1]), ends)
    logarithmic = model.unknowns.logarithmic @ groups > 0
    # On a plateau, such as that of a huge h, the slope shows no way. Residuals that are not noise give it away.
    for _ in range(2):
        if (
            not structure(model(start + groups @ shift), model.measured)[0]
            or cost <= model.count * (100 * model.noise) ** 2
        ):
            break
        moves = [
            step * np.log(10) * unit
            for unit in np.eye(len(shift))[logarithmic]
            for step in (1, -1, 2, -2, 4, -4, 6, -6)
        ]
        trials = [np.clip(shift + move, *ends.T) for move in moves]
        costs = [float(np.sum(model(start + groups @ trial) ** 2)) for trial in trials]
        if not costs or min(costs) > 0.999 * cost:
            break
        shift, cost = _descend(model, groups, trials[int(np.argmin(costs))], ends)
    return start + groups @ shift


def _descend(model: Model, groups: Array, first: Array, ends: Array) -> tuple[Array, float]:
    from scipy.optimize import least_squares

    # SciPy's first trust region is the size of its start, so the start is made a vector of ones.
    origin = model.unknowns.start + groups @ (first - 1)
    ends = ends + (1 - first)[:, None]
    ends[:, 1] = np.maximum(ends[:, 1], ends[:, 0] + 1e-9)

    def jacobian(x: Array) -> Array:
        if groups.shape[0] == groups.shape[1]:
            return model.jacobian(origin + groups @ x) / model.span
        here = model(origin + groups @ x)
        steps = np.where(x + 10 * model.step <= ends[:, 1], 10, -10) * model.step
        return (
            np.column_stack(
                [(model(origin + groups @ x + step * each) - here) / step for each, step in zip(groups.T, steps)]
            )
            / model.span
        )

    precision = 1e-9 if model.step < 1e-3 else 1e-4
    found = least_squares(
        lambda x: model(origin + groups @ x) / model.span,
        np.ones(len(first)),
        jacobian,
        ends.T,
        ftol=precision,
        xtol=10 * precision,
        gtol=1e-13,
        max_nfev=200,
    )
    if found.status == 0:
        raise NoAnswerError(
            "The fit does not settle. Give the unknowns bounds or better guesses, or seek fewer of them."
        )
    return found.x + first - 1, float(2 * found.cost * model.span**2)
