"""The lines of the grid along one axis: where they first lie, and how they are made finer."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.elements import graded
from eigenheat.solvers.discrete.section.corners import MILD

# Each cell of the first grid is this many times as wide as its neighbour on the side of the nearer mark.
GROWTH = 2.5
# Toward a corner at which the flux is infinite, each layer of cells is this many times as thin as the last.
LAYER_RATIO = 4.0
# The most layers that are added at once, and the most parts into which a cell is cut at once.
MOST_LAYERS = 4
MOST_PARTS = 4.0
# A cell is refined until its error should be this share of its limit, since the estimates scatter.
AIM = 0.6
# A cell narrower than this share of the body is lost in rounding.
NARROWEST = 1e-9
# The layers that confirm a run should leave this share of its error at a corner.
CORNER_GAIN = 1 / 3


@dataclass(frozen=True)
class Lines:
    """The rising `edges` of the cells. Those that are `fixed` lie on regions or on data, and never move.

    `exponents` has that of each corner at which the flux is infinite, by its edge.
    """

    edges: Array
    fixed: Array
    exponents: dict[float, float]

    @classmethod
    def graded(cls, fixed: Array, sizes: Array, exponents: dict[float, float]) -> Self:
        """`sizes`, of the shape (fixed, 2), are the widest cells that may lie before and after each fixed edge."""
        sizes = np.maximum(sizes, NARROWEST * fixed[-1])
        edges = fixed.tolist()
        # A narrow cell limits those beyond the next fixed edge too.
        widths = np.diff(fixed)
        for n, width in enumerate(widths):
            sizes[n + 1] = np.minimum(sizes[n + 1], sizes[n, 1] + (GROWTH - 1) * width)
        for n, width in reversed(list(enumerate(widths))):
            sizes[n] = np.minimum(sizes[n], sizes[n + 1, 0] + (GROWTH - 1) * width)
        for n, (low, high) in enumerate(pairwise(fixed.tolist())):
            edges += graded(low, high, sizes[n, 1], sizes[n + 1, 0], GROWTH)
        return cls(np.unique(edges), fixed, {edge: each for edge, each in exponents.items() if each < MILD})

    def _corner_cells(self) -> list[tuple[int, float, float, float]]:
        """Each cell beside a corner, with the corner's edge, its own signed width from there, and the exponent."""
        found = []
        for edge, exponent in self.exponents.items():
            n = int(self.edges.searchsorted(edge))
            if n > 0:
                found.append((n - 1, edge, self.edges[n - 1] - edge, exponent))
            if n < len(self.edges) - 1:
                found.append((n, edge, self.edges[n + 1] - edge, exponent))
        return found

    def _with(self, added: Array | list[float]) -> Self:
        """Without those of the added edges that would leave a cell too narrow."""
        added = np.unique(added)
        following = self.edges.searchsorted(added).clip(1, len(self.edges) - 1)
        room = np.minimum(added - self.edges[following - 1], self.edges[following] - added)
        is_apart = np.diff(added, prepend=-math.inf) > NARROWEST * self.edges[-1]
        return replace(self, edges=np.union1d(self.edges, added[is_apart & (room > NARROWEST * self.edges[-1])]))

    def joined(self, other: Self) -> Self:
        return self._with(other.edges)

    def halved(self, cells: Array) -> Self:
        """With those cells halved that are marked True."""
        return self._with(((self.edges[1:] + self.edges[:-1]) / 2)[cells])

    def refined(self, excess: Array, order: float) -> Self:
        """For cells that err by `excess` times their limit. Away from corners, errors fall as the width to an order."""
        layers: list[float] = []
        excess = excess.copy()
        for cell, edge, width, exponent in self._corner_cells():
            if excess[cell] > AIM:
                count = math.log(excess[cell] / AIM) / math.log(LAYER_RATIO) / max(exponent, 1e-3)
                layers += _layers(edge, width, count)
        for cell, *_ in self._corner_cells():
            excess[cell] = 0.0
        parts = ((excess / AIM) ** (1 / order)).clip(1, MOST_PARTS)
        # The cells at corners keep their edges, and the others share the error evenly.
        beside_corners = [edge + width for _, edge, width, _ in self._corner_cells()]
        kept = np.unique(
            [*self.edges.searchsorted(self.fixed), *np.abs(self.edges - np.c_[beside_corners]).argmin(axis=1)]
        )
        edges = [self.edges[kept]]
        for first, last in pairwise(kept.tolist()):
            counts = np.append(0, np.cumsum(parts[first:last]))
            levels = np.linspace(0, counts[-1], math.ceil(counts[-1] - 1e-9) + 1)[1:-1]
            edges.append(np.interp(levels, counts, self.edges[first : last + 1]))
        evened = replace(self, edges=edges[0])._with(np.concatenate(edges))
        return evened._with(layers)

    def layered(self, cells: Array, degree: int) -> tuple[Self, float]:
        """With more layers at those corners whose cells are marked True, for a run of one degree more.

        The share of the error that this is likely to leave at the worst of them comes with it.
        """
        added: list[float] = []
        worst = 0.0
        for cell, edge, width, exponent in self._corner_cells():
            if not cells[cell]:
                continue
            by_degree = (degree / (degree + 1)) ** (2 * exponent)
            count = math.log(by_degree / CORNER_GAIN) / math.log(LAYER_RATIO) / max(exponent, 1e-3)
            layers = [each for each in _layers(edge, width, count) if abs(each - edge) > NARROWEST * self.edges[-1]]
            added += layers
            worst = max(worst, by_degree / LAYER_RATIO ** (exponent * len(layers)))
        return self._with(added), worst


def _layers(edge: float, width: float, count: float) -> list[float]:
    """Edges that close in on a corner from a cell of that signed width."""
    return [edge + width / LAYER_RATIO**n for n in range(1, min(max(math.ceil(count), 1), MOST_LAYERS) + 1)]
