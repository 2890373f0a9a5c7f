"""The memory that a composite's model takes, foreseen from its sizes."""

import math
from collections.abc import Sequence

from eigenheat.solvers.tubes.solving import kept_vectors

_REAL = 8
_COMPLEX = 16
# Each axis has about so many dense matrices, with those that are being made.
_MATRICES_PER_LINE = 10
# A step holds about so many states at once.
_WORKING_STATES = 40
# A march keeps the factors of as many lengths of step as fit in so many bytes, but between these numbers of them.
_FACTOR_BYTES = 3e8
_FEWEST_LENGTHS = 5
_MOST_LENGTHS = 16
# Each length has a real factor and two complex ones.
_FACTORS_PER_LENGTH = 1 + 2 * 2
# The blocks of a shell's two operators, and the factor that is being made, take about as much as so many real factors.
_WORKING_FACTORS = 12


def of_model(sizes: Sequence[int], fields: int, degree: int, *, transient: bool) -> float:
    """In bytes, for so many nodes along each axis and unknowns at each node. A march's steps are not counted."""
    unknowns = fields * math.prod(sizes)
    squares = sum(size**2 for size in sizes)
    total = _REAL * (_MATRICES_PER_LINE * squares + _WORKING_STATES * unknowns)
    if len(sizes) == 1:
        factors = _WORKING_FACTORS + transient * _FACTORS_PER_LENGTH * kept_lengths(unknowns, fields, degree)
        return float(total + factors * _of_factor(unknowns, fields, degree))
    # Each radial mode has three Schur matrices for each axis.
    total += 3 * _COMPLEX * fields * squares
    vector = unknowns * (_COMPLEX if transient else _REAL)
    return float(total + vector * kept_vectors(vector))


def kept_lengths(unknowns: int, fields: int, degree: int) -> int:
    """How many lengths of step a march keeps the factors of."""
    fitting = int(_FACTOR_BYTES / (_FACTORS_PER_LENGTH * _of_factor(unknowns, fields, degree)))
    return min(max(fitting, _FEWEST_LENGTHS), _MOST_LENGTHS)


def _of_factor(unknowns: int, fields: int, degree: int) -> int:
    """A real one, of a shell. Each unknown is coupled to all those of its element, and the ends to a band."""
    return _REAL * unknowns * fields * (degree + 4)
