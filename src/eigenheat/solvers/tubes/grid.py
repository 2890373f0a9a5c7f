"""Spectral elements along each axis, and operators on their product as sums of Kronecker terms.

Every matrix is a weak form divided by the nodes' weights, so that an axis which a term leaves alone is skipped.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.elements import Mesh
from eigenheat.values.value import Value


class Line:
    def __init__(self, name: str, mesh: Mesh) -> None:
        self.name, self.mesh = name, mesh
        self._local = mesh.basis.weights * mesh.widths[:, None]
        self.weights = mesh.assemble(self._local)
        self.x = mesh.assemble(mesh.points * self._local) / self.weights
        self.x[[0, -1]] = mesh.edges[[0, -1]]
        # Nudged inward, so that data which jump at an edge are seen from both sides.
        self.points = mesh.points + 1e-13 * mesh.edges[-1] * (0.5 - mesh.basis.points)

    def matrix(self, test: int, trial: int, coefficient: Any = 1.0) -> Array:
        """The integral of coefficient times the test's and the trial's derivatives of these orders, 0 or 1."""
        mesh = self.mesh
        left, right = (np.linalg.matrix_power(mesh.basis.derivative, order) for order in (test, trial))
        blocks = (left.T * (self._local * coefficient / mesh.widths[:, None] ** (test + trial))[:, None]) @ right
        matrix = np.zeros((mesh.size, mesh.size))
        np.add.at(matrix, (mesh.index[..., None], mesh.index[:, None]), blocks)
        return matrix / self.weights[:, None]

    def end(self, end: int) -> Array:
        """The integral over one face."""
        matrix = np.zeros((self.mesh.size, self.mesh.size))
        matrix[-end, -end] = 1 / self.weights[-end]
        return matrix

    def at(self, x: Array, *, slope: bool = False) -> Array:
        return self.mesh.sampler(x, slope=slope)

    def gather(self, local: Array, axis: int) -> Array:
        """From the elements' points, flat along the axis, to the nodes."""
        values = np.moveaxis(local, axis, -1)
        summed = self.mesh.assemble(values.reshape(*values.shape[:-1], *self._local.shape) * self._local)
        return np.moveaxis(summed / self.weights, -1, axis)


def along(matrix: Array, values: Array, axis: int) -> Array:
    """Apply a matrix along one axis."""
    if axis == values.ndim - 1:
        return (values.reshape(-1, values.shape[-1]) @ matrix.T).reshape(*values.shape[:-1], -1)
    flat = values.reshape(*values.shape[: axis + 1], -1)
    return (matrix @ flat).reshape(*values.shape[:axis], -1, *values.shape[axis + 1 :])


def sample(value: Value, lines: Sequence[Line], t: float) -> Array | float:
    """A value at the nodes of some lines, as its weighted mean around each."""
    if not value.variables - {"t"}:
        return float(value(t=t))
    values = value(t=t, **dict(zip((line.name for line in lines), np.ix_(*(line.points.ravel() for line in lines)))))
    for axis, line in enumerate(lines):
        values = line.gather(values, axis)
    return values


def volumes(lines: Sequence[Line]) -> Array:
    return reduce(np.multiply.outer, (line.weights for line in lines), np.ones(()))


class Operator:
    """The sum of terms F (x) A_x (x) A_y ..., on arrays of shape (fields, nodes along x, along y, ...)."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.terms: dict[object, tuple[Array, dict[int, Array]]] = {}

    def add(self, fields: Array, coefficient: Any, test: int | None = None, trial: int | None = None) -> None:
        """A volume integral, with the derivatives along the axes `test` and `trial`. A coefficient may vary in x."""
        if np.ndim(coefficient) and np.ptp(coefficient) > 0:
            self.terms[len(self.terms)] = (
                fields,
                {0: self.lines[0].matrix(int(test == 0), int(trial == 0), coefficient)},
            )
        elif factor := float(np.ravel(coefficient)[0]):
            if (test, trial) not in self.terms:
                axes = {axis for axis in (test, trial) if axis is not None}
                self.terms[test, trial] = (
                    0 * fields,
                    {n: self.lines[n].matrix(int(test == n), int(trial == n)) for n in axes},
                )
            self.terms[test, trial][0][...] += factor * fields

    def add_face(self, fields: Array, axis: int, end: int) -> None:
        self.terms.setdefault(("face", axis, end), (0 * fields, {axis: self.lines[axis].end(end)}))[0][...] += fields

    def __call__(self, state: Array, rows: slice = slice(None)) -> Array:
        total = np.zeros_like(state[rows])
        for fields, matrices in self.terms.values():
            if fields[rows].any():
                term = along(fields[rows], state, 0)
                for axis, matrix in matrices.items():
                    term = along(matrix, term, axis + 1)
                total += term
        return total

    def sparse(self, count: int) -> Any:
        """On one line, with the `count` fields of a node numbered together."""
        from scipy import sparse

        size = self.lines[0].mesh.size
        terms = (
            sparse.kron(sparse.csr_array(own.get(0, np.eye(size))), sparse.csr_array(fields), "csr")
            for fields, own in self.terms.values()
        )
        return sum(terms, sparse.csr_array((size * count,) * 2))
