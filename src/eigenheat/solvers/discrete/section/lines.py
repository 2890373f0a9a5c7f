"""The lines of the grid along one axis: where they first lie, and how they are made finer."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.elements import Mesh, graded

# Each cell of the first grid is this many times as wide as its neighbour on the side of the nearer mark.
GROWTH = 3.0
# Toward a corner at which the flux is infinite, each layer of cells is this many times as thin as the last.
LAYER_RATIO = 5.0
# The most layers that are added at once, and the most parts into which a cell is cut at once.
MOST_LAYERS = 4
MOST_PARTS = 4.0
# A cell is refined until its error should be this share of its limit, since the estimates scatter.
AIM = 0.65
# The cells between two fixed edges are refined once one of them is this near to its limit.
REFINING_EXCESS = 0.85
# A cell narrower than this share of the body is lost in rounding.
NARROWEST = 1e-9
# The layers that confirm a run should leave this share of its error at a corner.
CORNER_GAIN = 1 / 3
# They should also bring that error below this share of the limit of the coarser run.
CORNER_AIM = 0.16
# However many they are, the outermost of them keeps this share of the error.
LEAST_CORNER_GAIN = 0.1
# A corner whose cells err by less than this share of their limit needs no more layers.
IDLE_CORNER = 0.2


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
        return cls(np.unique(edges), fixed, {edge: each for edge, each in exponents.items() if each < math.inf})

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

    def cell_exponents(self) -> Array:
        """The least of the corners beside each cell; infinite if there is none."""
        found = np.full(len(self.edges) - 1, math.inf)
        for cell, _, _, exponent in self._corner_cells():
            found[cell] = min(found[cell], exponent)
        return found

    def refined(self, excess: Array, order: float) -> Self:
        """For cells that err by `excess` times their limit. Away from corners, errors fall as the width to an order."""
        edges = [self.fixed]
        for first, last in pairwise(self.edges.searchsorted(self.fixed).tolist()):
            stretch = self.edges[first : last + 1]
            if excess[first:last].max() > REFINING_EXCESS:
                exponents = [self.exponents.get(float(edge)) for edge in stretch[[0, -1]]]
                stretch = _evened(stretch, excess[first:last] / AIM, order, *exponents)
            edges.append(stretch)
        return replace(self, edges=self.fixed)._with(np.concatenate(edges))

    def throughout(self, excess: Array, order: float) -> tuple[Self, Array]:
        """For a run of the same degree: with all the cells halved, or cut in three if they would still err.

        Each corner gains a layer. With it comes, for each of the present cells, the share of its error that is left.
        """
        exponents = self.cell_exponents()
        parts = np.where(excess > 1, 3, 2)
        evenly = self._with(Mesh(self.edges, 1).split(parts).edges)
        gains = np.maximum(parts**-order, LAYER_RATIO**-exponents)
        return evenly.joined(self.split(np.isfinite(exponents))), gains

    def split(self, cells: Array) -> Self:
        """With those cells cut in two that are marked True, and all the others as they are."""
        layers = [
            each for cell, edge, width, _ in self._corner_cells() if cells[cell] for each in _layers(edge, width, 1)
        ]
        return self.halved(cells & np.isinf(self.cell_exponents()))._with(layers)

    def confirming(self, excess: Array, degree: int, order: float) -> tuple[Self, Array]:
        """For a run of one degree more: with those cells cut that would still err, and with more layers at corners.

        With it comes, for each of the present cells, the share of its error that the cuts leave.
        """
        is_halved = (excess > 1) & np.isinf(self.cell_exponents())
        gains = np.where(is_halved, 2**-order, 1.0)
        added: list[float] = []
        for cell, edge, width, exponent in self._corner_cells():
            if excess[cell] < IDLE_CORNER:
                continue
            wanted = corner_gain(degree, exponent) * max(excess[cell] / CORNER_AIM, 1 / CORNER_GAIN)
            count = math.log(wanted) / math.log(LAYER_RATIO) / max(exponent, 1e-3)
            layers = [each for each in _layers(edge, width, count) if abs(each - edge) > NARROWEST * self.edges[-1]]
            added += layers
            is_halved[cell] |= excess[cell] > 1
            gain = max(LAYER_RATIO ** (-exponent * len(layers)), LEAST_CORNER_GAIN)
            gains[cell] = gain if gains[cell] == 1 else max(gains[cell], gain)
        return self.halved(is_halved)._with(added), gains


def corner_gain(degree: int, exponent: Any) -> Any:
    """The share of the error at a corner that one degree more leaves: the first node comes nearer as 1 / degree^2."""
    return (degree / (degree + 1)) ** (2 * exponent)


def _evened(edges: Array, excess: Array, order: float, first: float | None, last: float | None) -> Array:
    """New edges between two fixed ones, so that all the cells have about the error that is aimed at.

    `first` and `last` are the exponents of the corners at the two ends, if there are any.
    """
    low, high = edges[[0, -1]]
    if len(excess) == 1 and first is not None and last is not None:
        edges = np.array([low, (low + high) / 2, high])
        excess = excess.repeat(2)
    parts = (excess ** (1 / order)).clip(1, MOST_PARTS)
    edges = edges.copy()
    # The cell at a corner shrinks as its exponent says. What is left of it is shared out with the others.
    for end, inner, exponent in ((0, 1, first), (-1, -2, last)):
        if exponent is not None:
            log_shrinking = min(
                math.log(max(excess[end], 1)) / max(exponent, 1e-3), MOST_LAYERS * math.log(LAYER_RATIO)
            )
            edges[end] += (edges[inner] - edges[end]) * math.exp(-log_shrinking)
            parts[end] = log_shrinking / math.log(LAYER_RATIO)
    # Toward a corner the cells are even in the logarithm of the distance.
    before = low if first is not None else 2 * low - high
    beyond = high if last is not None else 2 * high - low
    counts = np.append(0, np.cumsum(parts))
    levels = np.linspace(0, counts[-1], math.ceil(counts[-1] - 1e-9) + 1)
    ratios = np.exp(np.interp(levels, counts, np.log((edges - before) / (beyond - edges))))
    return (before + ratios * beyond) / (1 + ratios)


def _layers(edge: float, width: float, count: float) -> list[float]:
    """Edges that close in on a corner from a cell of that signed width."""
    return [edge + width / LAYER_RATIO**n for n in range(1, min(max(math.ceil(count), 1), MOST_LAYERS) + 1)]
