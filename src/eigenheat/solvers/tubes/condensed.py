"""Solving (shift B + H) y = b in a shell, by static condensation.

The nodes inside an element are coupled only to each other and to its two ends, so they are eliminated element by
element. That leaves a narrow band for the ends. A general sparse solver is slower, and reserves some hundreds of
megabytes for each of the dozens of factors that a march keeps.
"""

import numpy as np
from scipy import linalg

from eigenheat.numerics import Array
from eigenheat.solvers.tubes.grid import Operator


def element_blocks(operator: Operator, fields: int, held: Array, on_held: float) -> Array:
    """An operator on one line, as a dense block for each element. The blocks add up where two share a node.

    The solid's row at each end that is `held` is cleared, but for `on_held` on the diagonal.
    Shape: (elements, unknowns, unknowns), with the fields of each of an element's nodes numbered together.
    """
    mesh = operator.lines[0].mesh
    nodes = mesh.degree + 1
    blocks = np.zeros((len(mesh.widths), nodes, fields, nodes, fields))
    for couplings, matrices in operator.terms.values():
        local = np.tile(np.eye(nodes), (len(blocks), 1, 1))
        if matrices:
            local = matrices[0][mesh.index[:, :, None], mesh.index[:, None, :]]
        # The entry of a shared node is left to the earlier of its two elements.
        local[1:, 0, 0] = 0
        blocks += local[:, :, None, :, None] * couplings[:, None, :]
    for end in (0, -1):
        if held[end]:
            blocks[end, end, 0] = 0
            blocks[end, end, 0, end, 0] = on_held
    return blocks.reshape(len(blocks), nodes * fields, nodes * fields)


class Condensed:
    """The factors of one matrix. It is called with a load of shape (fields, nodes), and gives the state."""

    def __init__(self, blocks: Array, fields: int) -> None:
        self._fields = fields
        inside = slice(fields, -fields)
        ends = np.r_[:fields, -fields:0]
        # The shapes across a tube differ in size by many orders, which would mislead the choice of pivots.
        sizes = np.abs(blocks[:, inside]).max(axis=2)
        self._inverse = np.linalg.inv(blocks[:, inside, inside] / sizes[:, :, None]) / sizes[:, None, :]
        self._from_ends = self._inverse @ blocks[:, inside, ends]
        self._to_ends = blocks[:, ends, inside]
        self._factor_ends(blocks[:, ends[:, None], ends] - self._to_ends @ self._from_ends)

    def _factor_ends(self, complements: Array) -> None:
        """Add the elements' Schur complements into LAPACK's banded form, and factor that."""
        fields = self._fields
        self._reach = 2 * fields - 1
        unknowns = fields * np.arange(len(complements))[:, None] + np.arange(2 * fields)
        self._sizes = np.bincount(unknowns.ravel(), np.abs(complements).max(axis=2).ravel())
        scaled = complements / self._sizes[unknowns][:, :, None]
        rows = unknowns[:, :, None]
        columns = unknowns[:, None, :]
        diagonals = 2 * self._reach + rows - columns
        band = np.zeros((3 * self._reach + 1, len(self._sizes)), complements.dtype, order="F")
        # Neighbours overlap, so every other element is added at once.
        for every_other in (slice(0, None, 2), slice(1, None, 2)):
            band[diagonals[every_other], columns[every_other]] += scaled[every_other]
        factor, self._substitute = linalg.get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
        self._band, self._pivots, _ = factor(band, self._reach, self._reach, overwrite_ab=True)

    def __call__(self, load: Array) -> Array:
        fields = self._fields
        elements = len(self._inverse)
        by_element = load.T[:-1].reshape(elements, -1)
        inside = self._inverse @ by_element[:, fields:, None]
        passed = (self._to_ends @ inside)[:, :, 0]
        at_ends = np.vstack([by_element[:, :fields], load[:, -1]]).astype(passed.dtype)
        at_ends[:-1] -= passed[:, :fields]
        at_ends[1:] -= passed[:, fields:]
        solved, _ = self._substitute(self._band, self._reach, self._reach, at_ends.ravel() / self._sizes, self._pivots)
        ends = solved.reshape(-1, fields)
        inside -= self._from_ends @ np.hstack([ends[:-1], ends[1:]])[:, :, None]
        state = np.append(np.hstack([ends[:-1], inside[:, :, 0]]), ends[-1])
        return state.reshape(-1, fields).T
