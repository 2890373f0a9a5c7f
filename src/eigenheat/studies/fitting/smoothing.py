"""Tables of unknowns, held steady by a penalty on their roughness whose weight the data choose.

The weight is the one that makes the readings most probable, once the table is integrated out. That is steadier than
cross-validation, which now and then picks no smoothing at all.
"""

from dataclasses import dataclass

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.studies.fitting.model import Model


@dataclass(frozen=True)
class Smoothed:
    """The penalty is the squared length of `penalty @ vector`."""

    vector: Array
    jacobian: Array
    penalty: Array
    weight: float
    settled: bool


def _roughness(model: Model) -> Array:
    """The slope of each table, and its change of slope. The first keeps the ends level where the data say nothing."""
    unit, rows = np.eye(len(model.unknowns.names)), [np.empty((0, len(model.unknowns.names)))]
    for one, part in zip(model.unknowns.each, model.unknowns.parts):
        if one.table and len(one.guess) > 1:
            gaps = np.diff(one.table.points)[:, None] / np.diff(one.table.points).mean()
            slopes = np.diff(unit[part], axis=0) / gaps
            rows += [0.3 * slopes * np.sqrt(gaps), np.diff(slopes, axis=0) / np.sqrt((gaps[1:] + gaps[:-1]) / 2)]
    return np.concatenate(rows)


def _evident(jacobian: Array, data: Array, roughness: Array) -> float:
    """The weight that maximises the evidence of the linear problem jacobian @ vector = data."""
    from scipy.linalg import eigh

    normal, penalty = jacobian.T @ jacobian, roughness.T @ roughness
    if not penalty.any():
        return 0.0
    balance = np.trace(normal) / np.trace(penalty)
    both = normal + balance * penalty
    shares, basis = eigh(normal, both + 1e-13 * np.trace(both) * np.eye(len(both)))
    shares, rank = shares.clip(0, 1), np.linalg.matrix_rank(roughness)
    ratios = np.geomspace(1e-12, 1e6, 145)
    diagonal = shares + ratios[:, None] * (1 - shares) + 1e-14
    left = np.maximum(
        data @ data - ((basis.T @ jacobian.T @ data) ** 2 / diagonal).sum(axis=1), 1e-14 * data @ data + 1e-300
    )
    score = (len(data) - len(both) + rank) * np.log(left) + np.log(diagonal).sum(axis=1) - rank * np.log(ratios)
    return float(np.sqrt(balance * ratios[score.argmin()]))


def smooth(model: Model, vector: Array, weight: float | None) -> Smoothed:
    """Gauss-Newton steps, with the weight chosen anew at each unless it is given."""
    from scipy.optimize import lsq_linear

    roughness, (low, high), logarithmic = _roughness(model), model.unknowns.bounds, model.unknowns.logarithmic
    misses, jacobian, settled, chosen = model(vector), model.jacobian(vector), False, weight or 0.0
    for _ in range(30):
        chosen = _evident(jacobian, jacobian @ vector - misses, roughness) if weight is None else weight
        penalty = chosen * roughness
        cost = misses @ misses + np.sum((penalty @ vector) ** 2)
        reach = np.where(logarithmic, 1.0, np.inf)
        limits = np.maximum(low - vector, -reach), np.minimum(high - vector, reach)
        step = lsq_linear(np.vstack([jacobian, penalty]), -np.concatenate([misses, penalty @ vector]), limits, "bvls").x
        for share in 0.5 ** np.arange(6):
            moved = model(vector + share * step)
            if (lower := moved @ moved + np.sum((penalty @ (vector + share * step)) ** 2)) <= cost:
                break
        else:
            settled = True
            break
        foreseen = np.abs(moved - misses - share * jacobian @ step).max() <= 0.01 * np.sqrt(np.mean(moved**2))
        vector, misses = vector + share * step, moved
        # A gain of less than one reading's share of the cost is a move well inside the standard errors.
        if settled := bool(cost - lower < 0.5 * lower / len(misses)):
            break
        jacobian = jacobian if foreseen else model.jacobian(vector)
    if not np.isfinite(misses).all():
        raise NoAnswerError("The problem has no answer for this table. Give it bounds, or a better guess.")
    return Smoothed(vector, jacobian, chosen * roughness, chosen, settled)
