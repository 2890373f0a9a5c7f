"""A rectangle of cells, each of one linear material or void, by Lobatto elements and the Laplace transform.

The elements are graded toward every line between cells. Solids that meet only at a point would share a node, so a
layout must have none. The inversion is on Talbot's contour, with the constants of Trefethen, Weideman and Schmelzer,
BIT 46 (2006) 653, quoted second-hand.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .promise.elements import lobatto

# The ends of the elements across a cell.
GRADED = np.array([0, 0.003, 0.02, 0.13, 0.5, 0.87, 0.98, 0.997, 1])
# The error of the inversion is about 3.89 to the minus this.
CONTOUR_POINTS = 12


@dataclass(frozen=True)
class Solid:
    conductivity: tuple
    capacity: float
    source: float
    initial: float


class Axis:
    """The nodes along one coordinate, and for each cell its weights and its matrix of conduction."""

    def __init__(self, lines, degree, *, round_):
        nodes, weights, derivative = lobatto(degree)
        per_cell = degree * (len(GRADED) - 1)
        count = per_cell * (len(lines) - 1) + 1
        self.lines = np.arange(0, count, per_cell)
        self.points = np.zeros(count)
        self.areas = np.ones(count)
        self.weights = np.zeros((len(lines) - 1, count))
        self.conduction = np.zeros((len(lines) - 1, count, count))
        for cell, (low, high) in enumerate(pairwise(lines)):
            for n, (begin, end) in enumerate(pairwise(low + (high - low) * GRADED)):
                first = cell * per_cell + n * degree
                own = slice(first, first + degree + 1)
                half = (end - begin) / 2
                self.points[own] = begin + half * (1 + nodes)
                if round_:
                    self.areas[own] = 2 * np.pi * self.points[own]
                volumes = half * weights * self.areas[own]
                self.weights[cell, own] += volumes
                self.conduction[cell, own, own] += derivative.T @ (volumes[:, None] * derivative) / half**2

    def side(self, line):
        return self.areas * (np.arange(len(self.points)) == self.lines[line])


class Patchwork:
    """`cells` maps (i, j) to a `Solid` or to the name of a void. `faces` names the two ends of each axis.

    `volumes` holds the nodes' shares of each solid, and `surfaces` their shares of each face that meets solid.
    """

    def __init__(self, lines, cells, faces, *, round_=False, degree=4):
        first = Axis(lines[0], degree, round_=round_)
        second = Axis(lines[1], degree, round_=False)
        self.axes = (first, second)
        self.volumes = {}
        self.surfaces = {}
        self.conduction = 0
        for (i, j), solid in cells.items():
            if not isinstance(solid, Solid):
                continue
            self.volumes[solid] = self.volumes.get(solid, 0) + np.kron(first.weights[i], second.weights[j])
            along_first = sparse.kron(first.conduction[i], sparse.diags(second.weights[j]), "csr")
            along_second = sparse.kron(sparse.diags(first.weights[i]), sparse.csr_matrix(second.conduction[j]), "csr")
            self.conduction += solid.conductivity[0] * along_first + solid.conductivity[1] * along_second
            for end, step in enumerate((-1, 1)):
                self._expose(cells.get((i + step, j), faces[0][end]), np.kron(first.side(i + end), second.weights[j]))
                self._expose(cells.get((i, j + step), faces[1][end]), np.kron(first.weights[i], second.side(j + end)))
        self.capacities = sum(solid.capacity * volume for solid, volume in self.volumes.items())
        self.initial_heats = sum(solid.capacity * solid.initial * volume for solid, volume in self.volumes.items())

    def _expose(self, neighbour, areas):
        if not isinstance(neighbour, Solid) and areas.any():
            self.surfaces[neighbour] = self.surfaces.get(neighbour, 0) + areas

    def temperatures(self, films, time=np.inf):
        """At the nodes, and nil in voids. `films` maps a face to its h and its ambient."""
        exchange = sum(h * self.surfaces[face] for face, (h, _) in films.items())
        load = sum(h * ambient * self.surfaces[face] for face, (h, ambient) in films.items())
        load += sum(solid.source * volume for solid, volume in self.volumes.items())
        unused = abs(self.conduction).sum(axis=1).A1 == 0

        def transform(s):
            """Multiplied by s, so that s = 0 gives the steady state."""
            matrix = self.conduction + sparse.diags(exchange + unused + s * self.capacities)
            factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
            return factors.solve(load + s * self.initial_heats)

        if time == np.inf:
            return transform(0.0)
        angles = np.pi * np.arange(1, CONTOUR_POINTS, 2) / CONTOUR_POINTS
        turn = 0.6407 * angles
        contour = CONTOUR_POINTS * (0.5017 * angles / np.tan(turn) - 0.6122 + 0.2645j * angles)
        slopes = 0.5017 * (1 / np.tan(turn) - turn / np.sin(turn) ** 2) + 0.2645j
        weights = 2 * np.exp(contour) * slopes / contour
        # The weights are scaled to invert a constant exactly, since a large h magnifies any error in that.
        return sum(weight * transform(z / time) for z, weight in zip(contour, weights)).imag / weights.sum().imag
