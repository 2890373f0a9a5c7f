"""Exact convolution of a piecewise polynomial with exponentials, at a cost linear in its length.

Time is the last axis of every array here: rates are few, and NumPy is fast only along long rows.
"""

import math

import numpy as np

from eigenheat.numerics import Array, blocks, chebyshev
from eigenheat.numerics.piecewise import Piecewise

# A time this close (relatively) after a break counts as the break itself, and so sees the state before it.
INSTANT = 1e-13

_INVERSE_FACTORIALS = np.array([1 / math.factorial(n) for n in range(64)])
_RUN = 24


def _locate(signal: Piecewise, t: Array) -> tuple[Array | slice, Array]:
    """The piece of each time, and the time since that piece began. Times that are the breaks give a slice."""
    first = int(signal.locate(t[0] - INSTANT * abs(t[0])))
    piece: Array | slice = slice(first, first + len(t))
    if not np.array_equal(signal.breaks[1:][piece], t):
        piece = signal.locate(t - INSTANT * np.abs(t))
    return piece, t - signal.breaks[piece]


def pace(signal: Piecewise, t: Array) -> float:
    """The fastest change that an observer at the times t can see in the signal, in 1/s."""
    fastest = 0.0
    for block in blocks(len(t), 1 << 16):
        piece, lag = _locate(signal, t[block])
        if signal.degree > 1:
            lag = np.minimum(lag, (signal.breaks[1:][piece] - signal.breaks[piece]) / 8)
        fastest = max(fastest, 1 / lag.min())
    return fastest


class Convolution:
    """Marches a' = rate * a + u(t) through the pieces of the signal u, for many rates at once."""

    def __init__(self, signal: Piecewise, rates: Array, start: Array | float = 0.0) -> None:
        self._signal, self._rates = signal, rates
        self._piece, self._state = 0, np.zeros_like(rates) + start

    def advance(self, t: Array) -> Array:
        """The amplitudes at the times t, which rise and are no earlier than the last call's. Shape: (rates, t)."""
        piece, lag = _locate(self._signal, t)
        if isinstance(piece, slice) and piece.start == self._piece:
            return self._march(piece.stop)
        piece = np.arange(piece.start, piece.stop) if isinstance(piece, slice) else piece
        states, first = np.empty((len(self._rates), len(t)), self._rates.dtype), self._piece
        if piece[0] < first:
            # A repeat of the last call's final time, which ended its piece.
            repeats = int(np.searchsorted(piece, first))
            states[:, :repeats] = self._state[:, None]
            if repeats < len(t):
                states[:, repeats:] = self.advance(t[repeats:])
            return states
        states[:, : np.searchsorted(piece, first, "right")] = self._state[:, None]
        for block in blocks(int(piece[-1]) - first, (1 << 16) // len(self._rates)):
            start, stop = first + block.start, first + block.stop
            wanted = slice(*np.searchsorted(piece, [start, stop], "right"))
            states[:, wanted] = self._march(stop).take(piece[wanted] - start - 1, axis=1)
        decay, gain = self._across(piece, lag)
        states *= decay
        states += gain
        return states

    def derivatives(self, t: Array, count: int, pace: float) -> list[Array]:
        """The signal and at most count - 1 of its derivatives, the j-th divided by pace^j."""
        piece, lag = _locate(self._signal, t)
        powers, width = self._powers(piece)
        y, rows = lag / width, []
        for _ in range(min(count, len(powers))):
            row = powers[-1]
            for power in powers[-2::-1]:
                row = row * y + power
            rows.append(row)
            powers = powers[1:] * (np.arange(1, len(powers))[:, None] / pace) / width
        return rows

    def _march(self, stop: int) -> Array:
        """Move on to the start of piece `stop`, and return the state at the end of each piece passed."""
        passed, breaks = slice(self._piece, stop), self._signal.breaks
        decay, gain = self._across(passed, breaks[1:][passed] - breaks[passed])
        gain[:, 0] += decay[:, 0] * self._state
        states = _accumulate_evenly(decay, gain) if decay.shape[1] == 1 else _accumulate(decay, gain)
        self._piece, self._state = stop, states[:, -1].copy()
        return states

    def _powers(self, piece: Array | slice) -> tuple[Array, Array]:
        signal = self._signal
        widths = signal.breaks[1:][piece] - signal.breaks[piece]
        return chebyshev.to_monomials(signal.degree) @ signal.coefficients[piece].T, widths

    def _across(self, piece: Array | slice, lag: Array) -> tuple[Array, Array]:
        """The decay of the state, and what the signal adds, over the first `lag` seconds of each piece."""
        powers, width = self._powers(piece)
        # Loggers keep a fixed interval, so a whole record usually needs the exponentials of one.
        if (lag == lag[0]).all() and (width == lag[0]).all():
            phi = _phi(lag[0] * self._rates, len(powers))
            return phi[0][:, None], (phi[1:].T * (lag[0] / _INVERSE_FACTORIALS[: len(powers)])) @ powers
        factor = lag
        for n, power in enumerate(powers):
            factor = factor * (lag / width * n) if n else factor
            power *= factor
        lags, which = np.unique(lag, return_inverse=True)
        phi = _phi(np.multiply.outer(self._rates, lags), len(powers))
        gain = phi[1].take(which, axis=1) * powers[0]
        for n in range(1, len(powers)):
            gain += phi[n + 1].take(which, axis=1) * powers[n]
        return phi[0].take(which, axis=1), gain


def _phi(z: Array, top: int) -> Array:
    """phi_n(z) = sum over j of z^j / (j + n)!, for n = 0 to `top`. Shape: (top + 1, *z.shape).

    The recurrence between them is stable upward for large z. Small z takes the series.
    """
    phi = np.empty((top + 1, *z.shape), z.dtype)
    small = np.abs(z) < top / 3
    inverse = 1 / np.where(small, 1, z)
    phi[0] = np.exp(z)
    for n in range(top):
        phi[n + 1] = (phi[n] - _INVERSE_FACTORIALS[n]) * inverse
    terms = 15 + 3 * top // 2
    series = _INVERSE_FACTORIALS[np.arange(1, top + 1)[:, None] + np.arange(terms)]
    phi[1:, small] = series @ np.vander(z[small], terms, increasing=True).T
    return phi


def _accumulate(decay: Array, gain: Array) -> Array:
    """Solve y[i] = decay[i] y[i - 1] + gain[i] in place of `gain`, by pairing steps: linear work, few passes."""
    count = gain.shape[1]
    if count > 1:
        first, second = slice(0, count // 2 * 2, 2), slice(1, None, 2)
        paired = _accumulate(decay[:, second] * decay[:, first], gain[:, second] + decay[:, second] * gain[:, first])
        gain[:, second] = paired
        gain[:, 2::2] += decay[:, 2::2] * paired[:, : (count - 1) // 2]
    return gain


def _accumulate_evenly(decay: Array, gain: Array) -> Array:
    """The same for one decay a row. Each run of steps is then a product with a triangular matrix of its powers."""
    rows, count = gain.shape
    powers = np.vander(decay[:, 0], _RUN + 1, increasing=True)
    powers[np.abs(powers) < 1e-100] = 0  # Subnormal numbers would slow the product a hundredfold.
    steps = np.arange(_RUN) - np.arange(_RUN)[:, None]
    matrix = powers[:, steps] * (steps >= 0)
    runs = np.concatenate([gain, np.zeros((rows, -count % _RUN))], axis=1).reshape(rows, -1, _RUN)
    if count > _RUN:
        ends = _accumulate_evenly(powers[:, -1:], (runs @ matrix[:, :, -1:])[..., 0])
        runs[:, 1:, 0] += decay * ends[:, :-1]
    return (runs @ matrix).reshape(rows, -1)[:, :count]
