"""How well the unknowns are known, and whether the model deserves the claim."""

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.studies.fitting.measured import Measured


def structure(misses: Array, measured: Measured) -> tuple[bool, float, str]:
    """Whether successive residuals are too alike to be noise; their worst correlation; and the sensor that has it."""
    table, worst = np.full(measured.readings.shape, np.nan), (False, 0.0, "")
    table[~np.isnan(measured.readings)] = misses
    for name, column in zip(measured.names, table.T):
        column = column[~np.isnan(column)]
        if len(column) > 5 and column.any():
            correlation = float(column[1:] @ column[:-1] / (column @ column))
            # Noise passes this about once in a thousand records. Under 0.1, the intervals would hardly change.
            worst = max(worst, (correlation > max(min(3.1 / np.sqrt(len(column)), 0.7), 0.1), correlation, name))
    return worst


def require_distinct(jacobian: Array, names: list[str], floor: float) -> None:
    """Refuse unknowns that do not move the readings, or that move them alike. `floor` is the error of a derivative."""
    sizes = np.sqrt(np.mean(jacobian**2, axis=0))
    if (unseen := sizes <= 3 * floor).any():
        raise NoAnswerError(
            f"The data say nothing of {names[int(unseen.argmax())]}: the readings hardly change with it. Remove it "
            "from fit.unknown, or measure where it matters."
        )
    _, values, directions = np.linalg.svd(np.linalg.qr(jacobian / sizes / np.sqrt(len(jacobian)), "r"))
    if values[-1] < max(1e-5, min(floor / sizes.min(), 1e-2)):
        alike = [name for name, share in zip(names, np.abs(directions[-1])) if share > 0.05]
        raise NoAnswerError(
            f"The data cannot tell {' and '.join(alike[:6])} apart: a change in one is undone by the rest. Remove one "
            "from fit.unknown, or measure something that only one of them affects."
        )


def covariance(jacobian: Array, penalty: Array, misses: Array) -> tuple[Array, float]:
    """The covariance of the vector, and the degrees of freedom that are left to the residuals."""
    root = np.linalg.inv(np.linalg.qr(np.vstack([jacobian, penalty]), "r"))
    freedom = max(len(misses) - float(np.sum((jacobian @ root) ** 2)), 0.5)
    return root @ root.T * (misses @ misses / freedom), freedom
