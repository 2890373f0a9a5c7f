"""The linear algebra of a body with two or three coordinates: elimination that keeps only the entries of a pattern.

With all the fill it is exact. With none it is the preconditioner (J. A. Meijerink and H. A. van der Vorst, Mathematics
of Computation 31 (1977) 148-162) of Bi-CGSTAB (H. A. van der Vorst, SIAM Journal on Scientific and Statistical
Computing 13 (1992) 631-644). The matrix is not symmetric, since each column is scaled by its node's conductivity.

Incomplete factors know little of smooth changes. Those are added from a smaller matrix, in which groups of nodes move
as one (D. Braess, Computing 55 (1995) 379-393).
"""

from typing import Any

import cython

if not cython.compiled:
    from eigenheat.kernels.component import Jacobian
    from eigenheat.kernels.matrix import Matrix
    from eigenheat.kernels.memory import TINY, add_multiple, copy, fill, largest
    from eigenheat.kernels.native import NAN, Floats, Index, Indices, check_interrupt, floats_from, isnan
    from eigenheat.kernels.pattern import Pattern

# The share of the answer by which an iteration may miss it at first. What calls for more corrects it by solving again.
SOLVE_ACCURACY = cython.declare(cython.double, 0.3)
MOST_ITERATIONS = cython.declare(cython.Py_ssize_t, 5000)
# The error of an iteration is taken to be up to this many times its preconditioned residual.
AMPLIFICATION = cython.declare(cython.double, 2.5)
# Between groups that move as one the temperature jumps, which costs about this many times what a smooth change does.
GROUP_STIFFNESS = cython.declare(cython.double, 2.0)
# A pivot of an incomplete factor that falls below this share of the diagonal has broken down, and is replaced.
LEAST_PIVOT = cython.declare(cython.double, 1e-13)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def dot(one: Floats, other: Floats, count: Index) -> float:
    total: float = 0.0
    for i in range(count):
        total += one[i] * other[i]
    return total


@cython.final
@cython.cclass
class SparseMatrix(Matrix):
    """Its entries lie as those of a Jacobian's band: the diagonal; for each link the one above it; the one below."""

    pattern: Pattern
    size: Index
    rate: float
    diagonal: Floats
    above: Floats
    below: Floats
    # The factors are L D U. Each entry holds two numbers: that of U, and that of L which mirrors it.
    factors: Floats
    reciprocal_pivots: Floats
    filled: Indices
    # Room for five numbers at each node.
    work: Floats
    # The errors that are too small to iterate on: in kelvins, and as a share of the answer.
    negligible: float
    accuracy: float
    # That of the groups, if the pattern has any.
    coarse: Any

    def __init__(self, pattern: Pattern) -> None:
        Matrix.__init__(self)
        self.pattern = pattern
        self.size = pattern.size
        self.diagonal = self.zeros(self.size + 2 * pattern.link_count)
        self.above = floats_from(self.diagonal, self.size)
        self.below = floats_from(self.above, pattern.link_count)
        self.factors = self.zeros(2 * pattern.entry_count)
        self.reciprocal_pivots = self.zeros(self.size)
        self.filled = self.zero_indices(self.size)
        self.work = self.zeros(5 * self.size)
        self.rate = NAN
        self.negligible = 0.0
        self.accuracy = SOLVE_ACCURACY
        if pattern.has_groups:
            self.coarse = SparseMatrix(pattern.coarse)

    @cython.cfunc
    @cython.exceptval(check=False)
    def assemble(self, jacobian: Jacobian, uptake: Floats, rate: Floats, step: float) -> cython.void:
        self.rate = rate[0] / step
        copy(self.diagonal, jacobian.band, self.size + 2 * self.pattern.link_count)
        for node in range(self.size):
            self.diagonal[node] += uptake[node] + self.rate * jacobian.capacity[node]

    @cython.cfunc
    def factor(self) -> cython.void:
        for node in range(self.size):
            if node % 1024 == 0:
                check_interrupt()
            self.factor_row(node)
        if self.pattern.has_groups:
            coarse: SparseMatrix = self.coarse
            fill(coarse.diagonal, coarse.size + 2 * coarse.pattern.link_count, 0.0)
            self.sum_into_groups(coarse.diagonal)
            coarse.soften()
            coarse.factor()

    @cython.cfunc
    @cython.exceptval(check=False)
    def sum_into_groups(self, entries: Floats) -> cython.void:
        pattern = self.pattern
        for node in range(self.size):
            if pattern.groups[node] >= 0:
                entries[pattern.groups[node]] += self.diagonal[node]
        for link in range(pattern.link_count):
            if pattern.coarse_places[2 * link] >= 0:
                entries[pattern.coarse_places[2 * link]] += self.above[link]
                entries[pattern.coarse_places[2 * link + 1]] += self.below[link]

    @cython.cfunc
    @cython.exceptval(check=False)
    def soften(self) -> cython.void:
        """Weaken the links between groups, and keep the sum of each column, which is the heat that is stored."""
        pattern = self.pattern
        given_up = 1.0 - 1.0 / GROUP_STIFFNESS
        for node in range(self.size):
            for link in range(pattern.link_starts[node], pattern.link_starts[node + 1]):
                self.diagonal[node] += given_up * self.above[link]
                self.diagonal[pattern.earlier[link]] += given_up * self.below[link]
                self.above[link] /= GROUP_STIFFNESS
                self.below[link] /= GROUP_STIFFNESS

    @cython.cfunc
    @cython.exceptval(check=False)
    def factor_row(self, node: Index) -> cython.void:
        """A row of L and a column of U. Fill outside the pattern lands in `pending` too, but is never read."""
        pattern = self.pattern
        others = pattern.column_nodes
        factors = self.factors
        pending = self.work
        for entry in range(pattern.row_starts[node], pattern.row_starts[node + 1]):
            pending[2 * pattern.row_nodes[entry]] = 0.0
            pending[2 * pattern.row_nodes[entry] + 1] = 0.0
        for link in range(pattern.link_starts[node], pattern.link_starts[node + 1]):
            pending[2 * pattern.earlier[link]] = self.below[link]
            pending[2 * pattern.earlier[link] + 1] = self.above[link]
        pivot = self.diagonal[node]
        for entry in range(pattern.row_starts[node], pattern.row_starts[node + 1]):
            column = pattern.row_nodes[entry]
            in_row = pending[2 * column]
            in_column = pending[2 * column + 1]
            place = self.filled[column]
            for known in range(pattern.column_starts[column], place):
                other = 2 * others[known]
                from_row = in_row * factors[2 * known]
                from_column = in_column * factors[2 * known + 1]
                pending[other] -= from_row
                pending[other + 1] -= from_column
            factors[2 * place] = in_column * self.reciprocal_pivots[column]
            factors[2 * place + 1] = in_row * self.reciprocal_pivots[column]
            pivot -= in_row * factors[2 * place]
            self.filled[column] = place + 1
        if not (pattern.is_complete or pivot > LEAST_PIVOT * abs(self.diagonal[node])):
            pivot = abs(self.diagonal[node])
        self.reciprocal_pivots[node] = 1.0 / pivot
        self.filled[node] = pattern.column_starts[node]

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_positive_pivots(self) -> bool:
        least: float = 1.0
        for node in range(self.size):
            least = min(least, self.reciprocal_pivots[node])
        return least > 0.0

    @cython.cfunc
    def solve(self, values: Floats) -> cython.void:
        self.precondition(values)
        if not self.pattern.is_complete:
            self.iterate(values)

    @cython.cfunc
    @cython.exceptval(check=False)
    def precondition(self, values: Floats) -> cython.void:
        """From loads to changes, by the factors and by the groups."""
        if not self.pattern.has_groups:
            self.substitute(values)
            return
        groups = self.pattern.groups
        coarse: SparseMatrix = self.coarse
        by_group = coarse.work
        fill(by_group, coarse.size, 0.0)
        for node in range(self.size):
            if groups[node] >= 0:
                by_group[groups[node]] += values[node]
        coarse.precondition(by_group)
        self.substitute(values)
        for node in range(self.size):
            if groups[node] >= 0:
                values[node] += by_group[groups[node]]

    @cython.cfunc
    @cython.exceptval(check=False)
    def substitute(self, values: Floats) -> cython.void:
        """Solve with the factors, forward and then back."""
        starts = self.pattern.column_starts
        others = self.pattern.column_nodes
        factors = self.factors
        for node in range(self.size):
            value = values[node]
            for entry in range(starts[node], starts[node + 1]):
                values[others[entry]] -= factors[2 * entry + 1] * value
        for node in range(self.size - 1, -1, -1):
            value = values[node] * self.reciprocal_pivots[node]
            # From the far end, so that the newest unknown is needed last.
            for entry in range(starts[node + 1] - 1, starts[node] - 1, -1):
                value -= factors[2 * entry] * values[others[entry]]
            values[node] = value

    @cython.cfunc
    @cython.exceptval(check=False)
    def apply(self, changes: Floats, found: Floats) -> cython.void:
        """Multiply by the matrix and solve with its factors, so that kelvins give kelvins."""
        starts = self.pattern.link_starts
        earlier = self.pattern.earlier
        for node in range(self.size):
            change = changes[node]
            load = self.diagonal[node] * change
            for link in range(starts[node], starts[node + 1]):
                load += self.below[link] * changes[earlier[link]]
                found[earlier[link]] += self.above[link] * change
            found[node] = load
        self.precondition(found)

    @cython.cfunc
    def iterate(self, values: Floats) -> cython.void:
        """From the answer of the factors to that of the matrix; or to NaN, if that is not reached."""
        size = self.size
        residual = self.work
        shadow = floats_from(residual, size)
        direction = floats_from(shadow, size)
        of_direction = floats_from(direction, size)
        of_residual = floats_from(of_direction, size)
        if AMPLIFICATION * largest(values, size) <= self.negligible:
            return
        copy(residual, values, size)
        copy(shadow, values, size)
        copy(direction, values, size)
        fill(values, size, 0.0)
        overlap = dot(shadow, residual, size)
        for _ in range(MOST_ITERATIONS):
            check_interrupt()
            self.apply(direction, of_direction)
            length = overlap / (dot(shadow, of_direction, size) + TINY)
            add_multiple(values, length, direction, size)
            add_multiple(residual, -length, of_direction, size)
            if self.has_converged(values, residual):
                return
            self.apply(residual, of_residual)
            smoothing = dot(of_residual, residual, size) / (dot(of_residual, of_residual, size) + TINY)
            add_multiple(values, smoothing, residual, size)
            add_multiple(residual, -smoothing, of_residual, size)
            if self.has_converged(values, residual):
                return
            last_overlap = overlap
            overlap = dot(shadow, residual, size)
            kept = overlap / last_overlap * length / smoothing
            if isnan(kept):
                break
            for node in range(size):
                direction[node] = residual[node] + kept * (direction[node] - smoothing * of_direction[node])
        fill(values, size, NAN)

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_converged(self, values: Floats, residual: Floats) -> bool:
        error = AMPLIFICATION * largest(residual, self.size)
        return error <= max(self.accuracy * largest(values, self.size), self.negligible)
