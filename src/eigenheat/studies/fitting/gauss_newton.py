"""Gauss-Newton steps on all the values at once, with a penalty on the roughness of tables.

A Jacobian costs a solution for each unknown, and a step only one. So while steps gain what it foretells, the Jacobian
is only corrected along each of them, by Broyden's secant update. It is taken afresh before an answer is accepted.

The Jacobian is always that of rough solutions. Steps on accurate misses are then a defect correction: they converge to
the fit of the accurate model, and near it one is enough.
"""

from dataclasses import dataclass

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.studies.fitting.model import Grade, Model
from eigenheat.studies.fitting.smoothing import most_probable_weight, roughness_matrix
from eigenheat.studies.fitting.statistics import rms

MOST_JACOBIANS = 30
# Secant updates mend only the directions that were stepped in, so no more than this many follow each other.
MOST_UPDATES = 4
# They go on while a step gains this share of what was foretold.
TRUSTED_GAIN = 0.5
# A step that raises the cost is cut to these shares in turn.
STEP_SHARES = 0.5 ** np.arange(6)
# No step changes a logarithm by more than this.
LONGEST_STEP = 1.0
# A gain of this share of one reading's part of the cost is a move well inside the standard errors.
SETTLED_GAIN = 0.5
# A model whose misses were foretold to this share of their size is linear, and keeps its Jacobian.
LINEAR = 0.01


@dataclass(frozen=True)
class Estimate:
    """The penalty is the squared length of `penalty @ vector`, and `weight` is its factor on the roughness."""

    vector: Array
    misses: Array
    jacobian: Array
    penalty: Array
    weight: float
    is_settled: bool


class GaussNewton:
    """A descent from `vector`, where the Jacobian is known. The weight is chosen at each step, unless it is given."""

    def __init__(self, model: Model, grade: Grade, vector: Array, jacobian: Array, weight: float | None) -> None:
        self._model = model
        self._grade = grade
        self._given_weight = weight
        self._weight = weight or 0.0
        self._roughness = roughness_matrix(model.unknowns)
        self._vector = vector
        self._misses = model.misses(vector, grade)
        if not np.isfinite(self._misses).all():
            raise NoAnswerError(
                "The problem has no answer at the best fit. Give the unknowns bounds, or better guesses."
            )
        self._jacobian = jacobian
        # The secant updates since the Jacobian was taken.
        self._updates = 0

    def run(self) -> Estimate:
        is_settled = self._descend()
        for _ in range(MOST_JACOBIANS - 1):
            if is_settled:
                break
            # Without a penalty the errors rest on the Jacobian alone, and a few numbers can afford both sides.
            self._jacobian = self._model.jacobian(self._vector, central=not self._roughness.any())
            self._updates = 0
            is_settled = self._descend()
        return Estimate(self._vector, self._misses, self._jacobian, self._penalty, self._weight, is_settled)

    @property
    def _penalty(self) -> Array:
        return self._weight * self._roughness

    def _cost(self, vector: Array, misses: Array) -> float:
        return float(misses @ misses + np.sum((self._penalty @ vector) ** 2))

    def _descend(self) -> bool:
        """Step as far as the present Jacobian serves. The result is whether that reached the answer."""
        for _ in range(MOST_JACOBIANS):
            is_fresh = self._updates == 0
            step = self._best_step()
            cost = self._cost(self._vector, self._misses)
            foretold = self._misses + self._jacobian @ step
            foretold_gain = cost - self._cost(self._vector + step, foretold)
            # Within the step of its own differences the linear model needs no check.
            if foretold_gain <= self._negligible_gain(cost) and np.abs(step).max() <= self._model.step:
                if is_fresh:
                    self._vector = self._vector + step
                    self._misses = foretold
                return is_fresh

            # A failed step is shortened only if the Jacobian cannot be to blame, and while there is something to gain.
            is_worthwhile = is_fresh & (STEP_SHARES * foretold_gain > self._negligible_gain(cost))
            taken = self._shortened(step, cost, STEP_SHARES[is_worthwhile | (STEP_SHARES == 1)])
            if taken is None:
                return is_fresh
            self._move(*taken)
            lower = self._cost(self._vector, self._misses)
            if cost - lower <= self._negligible_gain(lower):
                return is_fresh
            is_trusted = cost - lower >= TRUSTED_GAIN * foretold_gain
            if self._updates > MOST_UPDATES or not is_trusted:
                return False
        return False

    def _negligible_gain(self, cost: float) -> float:
        """One that is small beside the standard errors, or that the solver's own noise could make."""
        count = self._model.count
        return max(SETTLED_GAIN * cost / count, count * self._grade.noise**2)

    def _best_step(self) -> Array:
        """The step that is best for the linear model, within the bounds."""
        from scipy.optimize import lsq_linear

        vector = self._vector
        if self._given_weight is None:
            data = self._jacobian @ vector - self._misses
            self._weight = most_probable_weight(self._jacobian, data, self._roughness)
        low, high = self._model.unknowns.bounds
        reach = np.where(self._model.unknowns.logarithmic, LONGEST_STEP, np.inf)
        limits = (np.maximum(low - vector, -reach), np.minimum(high - vector, reach))
        matrix = np.vstack([self._jacobian, self._penalty])
        target = -np.concatenate([self._misses, self._penalty @ vector])
        return lsq_linear(matrix, target, limits, "bvls").x

    def _shortened(self, step: Array, cost: float, shares: Array) -> tuple[Array, Array] | None:
        """The first share of the step that does not raise the cost, and the misses at its end."""
        for share in shares:
            vector = self._vector + share * step
            misses = self._model.misses(vector, self._grade)
            if self._cost(vector, misses) <= cost:
                return share * step, misses
        return None

    def _move(self, step: Array, misses: Array) -> None:
        surprise = misses - self._misses - self._jacobian @ step
        if step.any() and np.abs(surprise).max() > LINEAR * rms(misses):
            self._jacobian = self._jacobian + np.outer(surprise, step) / (step @ step)
            self._updates += 1
        self._vector = self._vector + step
        self._misses = misses
