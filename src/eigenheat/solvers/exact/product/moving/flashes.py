"""The instants at which a travelling value flares up, which a quadrature in time might step over."""

import heapq
from itertools import pairwise

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.elements import Basis
from eigenheat.values.value import Value

# Bounds that never close in, as where t occurs twice, end the search after this many halvings.
_MOST_HALVINGS = 150
_SHARES = np.array([1e-9, 0.5, 1 - 1e-9])
# What the bounds of a span allow beyond its samples at least halves with it, unless something hides there.
_PERSISTS = 0.7
# A polynomial errs by no more than this many times its last terms.
_ERROR_PER_TAIL = 10


class Flashes:
    """The bounds of a value over the whole body, as two functions of time.

    The bounds of a sum add up, so a weak flash shows in them even beside a strong spot. `times` close in on each flash.
    """

    def __init__(self, value: Value, box: dict[str, Array], cuts: Array, accuracy: float) -> None:
        self._value = value
        self._box = box
        self._accuracy = accuracy
        self._sampled: dict[float, Array] = {}
        self._slack = 0.0
        spans = [(-self._excess(start, end), start, end) for start, end in pairwise(cuts.tolist())]
        heapq.heapify(spans)
        times = []
        for _ in range(_MOST_HALVINGS):
            if not spans or -spans[0][0] <= self._slack:
                break
            shortfall, start, end = heapq.heappop(spans)
            for half in pairwise((start, (start + end) / 2, end)):
                excess = self._excess(*half)
                heapq.heappush(spans, (-excess, *half))
                if excess > _PERSISTS * -shortfall:
                    times += [half[0], sum(half) / 2, half[1]]
        self.times = np.unique(times)
        self._sampled_times = np.array(sorted(self._sampled))

    def _at(self, times: Array) -> Array:
        """Shape: (times, 2). Bounds that are infinite tell nothing."""
        bounds = np.reshape([self._value.bounds(t=time, **self._box) for time in times.tolist()], (-1, 2))
        return np.where(np.isfinite(bounds), bounds, 0)

    def _excess(self, start: float, end: float) -> float:
        """How far the bounds of a span lie beyond those of a few instants in it."""
        instants = start + (end - start) * _SHARES
        seen = self._at(instants)
        self._sampled.update(zip(instants.tolist(), seen))
        self._slack = max(self._slack, self._accuracy * np.abs(seen).max())
        low, high = self._value.bounds(t=instants[[0, -1]], **self._box)
        return float(max(seen[:, 0].min() - low, high - seen[:, 1].max())) if np.isfinite(high - low) else 0.0

    def between(self, start: float, end: float) -> Array:
        """The instants that the search has looked at."""
        return self._sampled_times[slice(*self._sampled_times.searchsorted([start, end]))]

    def are_missed(self, times: Array, shares: Array, rule: Basis, nodes: Array) -> bool:
        """Whether the bounds at some of those instants are not what the nodes of a panel lead one to expect.

        `shares` are their places in the panel, and `nodes` the times of the rule's points.
        """
        seen = self._at(nodes)
        allowed = _ERROR_PER_TAIL * np.abs(rule.to_last_terms @ seen).max(axis=0) + _ERROR_PER_TAIL * self._slack
        found = np.array([self._sampled[time] for time in times.tolist()])
        return bool((np.abs(rule.at(shares) @ seen - found) > allowed).any())
