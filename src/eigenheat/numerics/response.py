"""The response in time of a linear body to impulses, steps and histories, from samples of its transfer function."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from eigenheat.numerics import Array, blocks, convolution, laplace
from eigenheat.numerics.convolution import Convolution
from eigenheat.numerics.piecewise import Piecewise

# The most complex numbers in a temporary array: small enough for the cache, large enough to hide Python.
_BUDGET = 1 << 18


class Unit(Enum):
    """The two signals whose transforms need no marching: 1 and 1 / s."""

    IMPULSE = 0
    STEP = 1


Signal = Unit | Piecewise


def pace(signals: Sequence[Signal], start: float, t: Array) -> float:
    """The fastest change that can be seen at the rising times t, in 1/s."""
    return max([1 / (t[0] - start), *(convolution.pace(each, t) for each in signals if isinstance(each, Piecewise))])


@dataclass(frozen=True)
class Response:
    """The sum over j of (transfer function j) * (signal j), at the rising times t after `start`.

    The result is a matrix product: amplitudes (times, terms) by shapes (terms, points). With a `period`, each
    history has been running for ever with its first period, whose mean must be zero.
    """

    expansion: laplace.Expansion
    signals: Sequence[Signal]
    start: float
    t: Array
    period: float | None = None

    def evaluate(
        self, sample: Callable[[slice], Array], count: int, *, paired: bool = False, rising: bool = False
    ) -> Array:
        """Shape (times, count), or (times,) if each time is paired with its own point.

        `sample(points)` gives the transfer functions at a slice of the points: (nodes, signals, points).
        """
        size = _BUDGET // (len(self.expansion.nodes) * len(self.signals))
        if paired:
            pairs = (np.einsum("tm,mt->t", a, self._shapes(sample(at), rising)) for at, a in self._amplitudes(size))
            return np.concatenate(list(pairs))
        result = np.empty((len(self.t), count))
        amplitudes = self._amplitudes(size) if count <= size else list(self._amplitudes(size))
        for points in blocks(count, size):
            shapes = self._shapes(sample(points), rising)
            for times, amplitude in amplitudes:
                np.matmul(amplitude, shapes, out=result[times, points])
        return result

    def _shapes(self, samples: Array, rising: bool) -> Array:
        expansion, parts = self.expansion, []
        units = [
            samples[:, j] / expansion.nodes[:, None] ** each.value
            for j, each in enumerate(self.signals)
            if isinstance(each, Unit)
        ]
        if units:
            parts.append(_real_rows(expansion.residues(sum(units[1:], units[0]))))
        for j, signal in enumerate(self.signals):
            if isinstance(signal, Piecewise):
                residues = expansion.residues(samples[:, j])
                parts += [
                    _real_rows(residues),
                    expansion.polynomial(samples[:, j], residues, rising=rising)[: signal.degree + 1],
                ]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def _amplitudes(self, size: int) -> Iterator[tuple[slice, Array]]:
        rates = self.expansion.rates
        marches = [Convolution(each, rates, self._memory(each)) for each in self.signals if isinstance(each, Piecewise)]
        for block in blocks(len(self.t), size):
            t, parts = self.t[block], []
            if len(marches) < len(self.signals):
                parts.append(laplace.decays(t - self.start, rates).view(float))
            for march in marches:
                parts += [
                    march.advance(t).view(float),
                    march.derivatives(t, 2 * len(self.expansion.anchors), self.expansion.pace),
                ]
            yield block, np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]

    def _memory(self, signal: Piecewise) -> Array | float:
        """What all earlier periods have left in each amplitude: a geometric series."""
        if self.period is None:
            return 0.0
        rates = self.expansion.rates
        return Convolution(signal, rates).advance(np.array([self.period]))[0] / -np.expm1(rates * self.period)


def _real_rows(residues: Array) -> Array:
    """Rows that give Re(amplitude * residue) when they meet amplitudes viewed as pairs of floats."""
    if not np.iscomplexobj(residues):
        return residues
    rows = np.empty((2 * len(residues), residues.shape[1]))
    rows[::2], rows[1::2] = residues.real, -residues.imag
    return rows
