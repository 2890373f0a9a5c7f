"""How well the unknowns are known, and whether the model deserves the claim."""

from typing import NamedTuple

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.studies.fitting.measured import Measured

# The correlation of noise passes this many of its standard deviations about once in a thousand records.
RARE_DEVIATIONS = 3.1
# Under the first correlation the intervals would hardly change. The second is a pattern even in a short record.
HARMLESS_CORRELATION = 0.1
PLAIN_CORRELATION = 0.7
# A sensor needs more readings than this to show a pattern.
FEW_READINGS = 5
# A derivative must be this many times its error to count.
LEAST_SLOPE = 3
# Unknowns are alike if some blend of their unit slopes is smaller than the slopes' error, taken within these limits.
ALIKE_LIMITS = (1e-5, 1e-2)
# Those with more than this share in the blend are named.
NAMED_SHARE = 0.05


class Structure(NamedTuple):
    """Whether successive residuals are too alike to be noise; their worst correlation; and the sensor that has it."""

    is_patterned: bool
    correlation: float
    sensor: str


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def structure(misses: Array, measured: Measured) -> Structure:
    table = np.full(measured.readings.shape, np.nan)
    table[~np.isnan(measured.readings)] = misses
    worst = Structure(False, 0.0, "")
    for name, column in zip(measured.names, table.T):
        column = column[~np.isnan(column)]
        if len(column) > FEW_READINGS and column.any():
            correlation = float(column[1:] @ column[:-1] / (column @ column))
            limit = np.clip(RARE_DEVIATIONS / np.sqrt(len(column)), HARMLESS_CORRELATION, PLAIN_CORRELATION)
            worst = max(worst, Structure(bool(correlation > limit), correlation, name))
    return worst


def require_distinct(jacobian: Array, names: list[str], slope_error: float) -> None:
    """Refuse unknowns that do not move the readings, or that move them alike."""
    sizes = np.sqrt(np.mean(jacobian**2, axis=0))
    is_unseen = sizes <= LEAST_SLOPE * slope_error
    if is_unseen.any():
        raise NoAnswerError(
            f"The data say nothing of {names[int(is_unseen.argmax())]}: the readings hardly change with it. Remove it "
            "from fit.unknown, or measure where it matters."
        )
    unit_slopes = jacobian / sizes / np.sqrt(len(jacobian))
    _, singular_values, blends = np.linalg.svd(np.linalg.qr(unit_slopes, "r"))
    if singular_values[-1] < np.clip(slope_error / sizes.min(), *ALIKE_LIMITS):
        alike = [name for name, share in zip(names, np.abs(blends[-1])) if share > NAMED_SHARE]
        raise NoAnswerError(
            f"The data cannot tell {' and '.join(alike[:6])} apart: a change in one is undone by the rest. Remove one "
            "from fit.unknown, or measure something that only one of them affects."
        )


def covariance(jacobian: Array, penalty: Array, misses: Array) -> tuple[Array, float]:
    """The covariance of the vector, and the degrees of freedom that are left to the residuals."""
    root = np.linalg.inv(np.linalg.qr(np.vstack([jacobian, penalty]), "r"))
    free_values = float(np.sum((jacobian @ root) ** 2))
    freedom = max(len(misses) - free_values, 0.5)
    variance = misses @ misses / freedom
    return root @ root.T * variance, freedom
