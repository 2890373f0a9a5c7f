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

    The result is a matrix product: amplitudes (terms, times) by shapes (terms, points). With a `period`, each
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
            pairs = (
                sum(np.einsum("mt,mt->t", *pair) for pair in zip(parts, self._shapes(sample(times), rising)))
                for times, parts in self._amplitudes(size)
            )
            return np.concatenate(list(pairs))
        result = np.empty((len(self.t), count))
        budget = _BUDGET // (len(self.expansion.rates) * len(self.signals))
        marched = self._amplitudes(budget, self.start + self.expansion.memory)
        amplitudes = marched if count <= size else list(marched)
        for points in blocks(count, size):
            shapes = self._shapes(sample(points), rising)
            for times, parts in amplitudes:
                block, moving = result[times, points], parts[0].shape[1]
                np.matmul(parts[0].T, shapes[0], out=block[:moving])
                block[moving:] = block[moving - 1]
                for amplitude, shape in zip(parts[1:], shapes[1:]):
                    block += amplitude.T @ shape
        return result

    def _shapes(self, samples: Array, rising: bool) -> list[Array]:
        expansion, parts = self.expansion, []
        units = [
            expansion.residues(samples[:, j], integrated=signal is Unit.STEP)
            for j, signal in enumerate(self.signals)
            if isinstance(signal, Unit)
        ]
        if units:
            parts.append(_real_rows(sum(units[1:], units[0]), -1))
        for j, signal in enumerate(self.signals):
            if isinstance(signal, Piecewise):
                residues = expansion.residues(samples[:, j])
                polynomial = expansion.polynomial(samples[:, j], residues, rising=rising)
                parts += [_real_rows(residues, -1), polynomial[: signal.degree + 1]]
        return parts

    def _amplitudes(self, size: int, settled: float = np.inf) -> Iterator[tuple[slice, list[Array]]]:
        """The part for impulses and steps stops at the first time past `settled`, as it changes no more."""
        rates, count = self.expansion.rates, 2 * len(self.expansion.anchors)
        marches = [Convolution(each, rates, self._memory(each)) for each in self.signals if isinstance(each, Piecewise)]
        for block in blocks(len(self.t), size):
            t, parts = self.t[block], []
            if len(marches) < len(self.signals):
                parts.append(_real_rows(laplace.decays(rates, t[: t.searchsorted(settled) + 1] - self.start)))
            for march in marches:
                parts += [_real_rows(march.advance(t)), np.array(march.derivatives(t, count, self.expansion.pace))]
            yield block, parts

    def _memory(self, signal: Piecewise) -> Array | float:
        """What all earlier periods have left in each amplitude: a geometric series."""
        if self.period is None:
            return 0.0
        rates = self.expansion.rates
        return Convolution(signal, rates).advance(np.array([self.period]))[:, 0] / -np.expm1(rates * self.period)


def _real_rows(rows: Array, sign: int = 1) -> Array:
    """Re(a b) is the dot product of the parts of a with those of the conjugate of b, at half the work."""
    if rows.dtype.kind != "c":
        return rows
    parts = np.concatenate([rows.real, rows.imag])
    if sign < 0:
        parts[len(rows) :] *= -1
    return parts
