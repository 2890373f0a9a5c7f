"""The instants at which a travelling value flares up, which a quadrature in time might step over."""

import numpy as np

from eigenheat.numerics import Array
from eigenheat.values.value import Value

# Bounds that never close in, as where t occurs twice, end the search after this many spans.
_MOST_SPANS = 2000
_SHARES = np.array([1e-9, 0.25, 0.5, 0.75, 1 - 1e-9])


class Flashes:
    """The bounds of a value over the whole body, as two functions of time.

    The bounds of a sum add up, so a weak flash shows in them even beside a strong spot.
    """

    def __init__(self, value: Value, box: dict[str, Array], cuts: Array, accuracy: float) -> None:
        self._value = value
        self._box = box
        self._slack = 0.0
        times: list[float] = []
        whole = np.array(value.bounds(t=cuts[[0, -1]], **box))
        spans = list(zip(cuts[:-1], cuts[1:])) if np.isfinite(whole).all() else []
        # Spans are appended as they are halved, so that the widest are searched first.
        for start, end in spans:
            instants = start + (end - start) * _SHARES
            seen = self._at(instants)
            self._slack = max(self._slack, accuracy * np.abs(seen).max())
            times.extend(instants[[seen[:, 0].argmin(), seen[:, 1].argmax()]])
            if self._exceeds(np.array([value.bounds(t=instants[[0, -1]], **box)]), seen) and (
                len(spans) < len(cuts) + _MOST_SPANS
            ):
                spans += [(start, instants[2]), (instants[2], end)]
        self.times = np.unique(times) if len(spans) >= len(cuts) else np.empty(0)
        self._bounds = self._at(self.times)

    def _at(self, times: Array) -> Array:
        """Shape: (times, 2)."""
        return np.reshape([self._value.bounds(t=time, **self._box) for time in times.tolist()], (-1, 2))

    def _exceeds(self, bounds: Array, seen: Array) -> bool:
        """Whether some bounds lie further beyond those seen than these vary."""
        slack = np.ptp(seen, axis=0) + self._slack
        too_low = bounds[:, 0] < seen[:, 0].min() - slack[0]
        too_high = bounds[:, 1] > seen[:, 1].max() + slack[1]
        return bool((too_low | too_high).any())

    def are_missed(self, start: float, end: float, samples: Array) -> bool:
        """Whether something happens between two times of which the samples show nothing."""
        inside = self._bounds[slice(*self.times.searchsorted([start, end]))]
        return bool(len(inside)) and self._exceeds(inside, self._at(samples))
