"""Solving (shift B + H) y = b: directly on a line, and by preconditioned GMRES on a plate or a block."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.lapack import ztrsyl
from scipy.sparse.linalg import LinearOperator, gmres, splu

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solvers.tubes.grid import Line, Operator, along

Solver = Callable[[Array], Array]

# GMRES starts afresh once its vectors fill this many bytes, but keeps between these numbers of them.
_KRYLOV_BYTES = 8e8
_FEWEST_VECTORS = 20
_MOST_VECTORS = 150


def kept_vectors(size: int) -> int:
    """For vectors of that many bytes."""
    return int(np.clip(_KRYLOV_BYTES / size, _FEWEST_VECTORS, _MOST_VECTORS))


def direct(matrix: Any) -> Solver:
    """For arrays (fields, nodes), where the matrix numbers the fields of a node together."""
    rows = 1 / abs(matrix).max(axis=1).toarray().ravel()
    factors = splu(sparse.csc_array(sparse.diags_array(rows) @ matrix), permc_spec="NATURAL")
    return lambda load: factors.solve(rows * load.T.ravel()).reshape(load.shape[::-1]).T


class KroneckerSum:
    """A scalar operator c + A_x + A_y + ..., solved by the Schur forms of its parts for any c.

    Eigenvectors would do it in fewer steps, but those of a flow are too nearly parallel to use.
    """

    def __init__(self, matrices: Sequence[Array], weights: Sequence[Array]) -> None:
        roots = [np.sqrt(each) for each in weights]
        forms = [linalg.schur(root[:, None] * matrix / root, "complex") for matrix, root in zip(matrices, roots)]
        self._triangles = [triangle for triangle, _ in forms]
        self._into = [vectors.conj().T * root for (_, vectors), root in zip(forms, roots)]
        self._back = [vectors / root[:, None] for (_, vectors), root in zip(forms, roots)]

    def solve(self, constant: complex, load: Array) -> Array:
        values = load.astype(complex)
        for axis, matrix in enumerate(self._into):
            values = along(matrix, values, axis)
        *outer, first, second = self._triangles
        planes, stack, unit = (
            values.reshape(-1, *values.shape[-2:]),
            outer[0] if outer else np.zeros((1, 1)),
            np.eye(len(first)),
        )
        for n in reversed(range(len(planes))):
            rest = planes[n] - np.tensordot(stack[n, n + 1 :], planes[n + 1 :], 1)
            planes[n] = ztrsyl(first + (constant + stack[n, n]) * unit, second.conj(), rest, tranb="C")[0]
        for axis, matrix in enumerate(self._back):
            values = along(matrix, values, axis)
        return values if load.dtype.kind == "c" else values.real


class Sweep:
    """One Gauss-Seidel sweep: each radial mode of each fluid, then the solid, all without their mixed derivatives.

    `modes` holds, in its columns, the combinations of fields that the operator nearly leaves apart.
    """

    def __init__(
        self, lines: Sequence[Line], storage: Operator, transport: Operator, modes: Array, free: tuple[slice, ...]
    ) -> None:
        self._storage, self._transport, self._modes, self._free = storage, transport, modes, free
        self._sums = []
        for number, mode in enumerate(modes.T):
            part = free if number == 0 else (slice(None),) * len(lines)
            matrices = [np.zeros((line.mesh.size,) * 2) for line in lines]
            for fields, own in transport.terms.values():
                for axis, matrix in own.items() if len(own) == 1 else ():
                    matrices[axis] += (mode @ fields @ mode) * matrix
            self._sums.append(
                KroneckerSum(
                    [each[at, at] for each, at in zip(matrices, part)],
                    [line.weights[at] for line, at in zip(lines, part)],
                )
            )

    def _constant(self, shift: complex, number: int) -> complex:
        mode = self._modes[:, number]
        stored, lost = (
            sum(mode @ f @ mode for f, own in each.terms.values() if not own)
            for each in (self._storage, self._transport)
        )
        return np.asarray(shift * stored + lost).item()

    def solver(self, shift: complex, accuracy: float) -> Solver:
        free: tuple[int | slice, ...] = (0, *self._free)
        first = slice(0, 1)

        def apply(state: Array, rows: slice = slice(None)) -> Array:
            return (
                self._transport(state, rows) + shift * self._storage(state, rows)
                if shift
                else self._transport(state, rows)
            )

        def precondition(residual: Array) -> Array:
            modal = along(self._modes.T, residual, 0)
            for number in range(1, len(modal)):
                modal[number] = self._sums[number].solve(self._constant(shift, number), modal[number])
            modal[free] = 0
            state = along(self._modes, modal, 0)
            state[free] = self._sums[0].solve(self._constant(shift, 0), (residual[:1] - apply(state, first))[free])
            return state

        def solve(load: Array) -> Array:
            def preconditioned(flat: Array) -> Array:
                state = flat.reshape(load.shape)
                result = apply(state)
                solid, result[0] = result[free].copy(), state[0]
                result[free] = solid
                return precondition(result).ravel()

            start = precondition(load).ravel()
            operator = LinearOperator((load.size,) * 2, preconditioned, dtype=load.dtype)
            state, failed = gmres(operator, start, rtol=accuracy, restart=kept_vectors(load.nbytes), maxiter=5)
            if failed:
                raise NoAnswerError(
                    "The equations of this composite did not converge. Raise the tolerance, or use a shell."
                )
            return state.reshape(load.shape)

        return solve
