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
# A march keeps the factors of five lengths of step, each a real one and two complex ones.
_KEPT_FACTORS = 5 * (1 + 2 * 2)
# An entry of a sparse matrix has an index too. Assembling and factoring make about so many copies.
_SPARSE_ENTRY = 12
_SPARSE_COPIES = 6


def of_model(sizes: Sequence[int], fields: int, degree: int, *, transient: bool) -> float:
    """In bytes, for so many nodes along each axis and unknowns at each node. A march's steps are not counted."""
    unknowns = fields * math.prod(sizes)
    squares = sum(size**2 for size in sizes)
    total = _REAL * (_MATRICES_PER_LINE * squares + _WORKING_STATES * unknowns)
    if len(sizes) == 1:
        # Each unknown is coupled to all those of its element.
        entries = unknowns * fields * (degree + 2)
        return float(total + _SPARSE_ENTRY * entries * (_SPARSE_COPIES + _KEPT_FACTORS * transient))
    # Each radial mode has three Schur matrices for each axis.
    total += 3 * _COMPLEX * fields * squares
    vector = unknowns * (_COMPLEX if transient else _REAL)
    return float(total + vector * kept_vectors(vector))
