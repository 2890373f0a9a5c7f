"""Exact convolution of a piecewise polynomial with exponentials, at a cost linear in its length."""

import math

import numpy as np

from eigenheat.numerics import Array, blocks, chebyshev
from eigenheat.numerics.piecewise import Piecewise

# A time this close (relatively) after a break counts as the break itself, and so sees the state before it.
INSTANT = 1e-13

_FACTORIALS = np.array([math.factorial(n) for n in range(64)], float)


def locate(signal: Piecewise, t: Array) -> tuple[Array, Array]:
    """The piece of each time, and the time since that piece began."""
    piece = signal.locate(t * (1 - INSTANT))
    return piece, t - signal.breaks[piece]


def pace(signal: Piecewise, t: Array) -> float:
    """The fastest change that an observer at the times t can see in the signal, in 1/s."""
    fastest = 0.0
    for block in blocks(len(t), 1 << 16):
        piece, lag = locate(signal, t[block])
        if signal.degree > 1:
            lag = np.minimum(lag, (signal.breaks[piece + 1] - signal.breaks[piece]) / 8)
        fastest = max(fastest, 1 / lag.min())
    return fastest


class Convolution:
    """Marches a' = rate * a + u(t) through the pieces of the signal u, for many rates at once."""

    def __init__(self, signal: Piecewise, rates: Array, start: Array | float = 0.0) -> None:
        self._signal, self._rates = signal, rates
        self._piece, self._state = 0, np.zeros_like(rates) + start
        self._to_powers = chebyshev.to_monomials(signal.degree).T

    def advance(self, t: Array) -> Array:
        """The amplitudes at the times t, which rise and are no earlier than the last call's. Shape: (t, rates)."""
        piece, lag = locate(self._signal, t)
        states = np.empty((len(t), len(self._rates)), self._rates.dtype)
        first, breaks = self._piece, self._signal.breaks
        states[: np.searchsorted(piece, first, "right")] = self._state
        for block in blocks(int(piece[-1]) - first, (1 << 16) // len(self._rates)):
            start, stop = first + block.start, first + block.stop
            decay, gain = self._across(np.arange(start, stop), breaks[start + 1 : stop + 1] - breaks[start:stop])
            gain[0] += decay[0] * self._state
            _accumulate(decay, gain)
            wanted = slice(*np.searchsorted(piece, [start, stop], "right"))
            states[wanted] = gain.take(piece[wanted] - start - 1, axis=0)
            self._piece, self._state = stop, gain[-1]
        decay, gain = self._across(piece, lag)
        states *= decay
        states += gain
        return states

    def derivatives(self, t: Array, count: int, pace: float) -> Array:
        """The signal and its derivatives, the j-th divided by pace^j. Shape: (t, at most `count`)."""
        piece, lag = locate(self._signal, t)
        powers, width = self._powers(piece)
        y, columns = lag / width, []
        for j in range(min(count, self._signal.degree + 1)):
            column = powers[:, -1]
            for n in range(powers.shape[1] - 2, -1, -1):
                column = column * y + powers[:, n]
            columns.append(column / (width * pace) ** j)
            powers = powers[:, 1:] * np.arange(1, powers.shape[1])
        return np.stack(columns, axis=1)

    def _powers(self, piece: Array) -> tuple[Array, Array]:
        signal = self._signal
        return signal.coefficients.take(piece, axis=0) @ self._to_powers, signal.breaks[piece + 1] - signal.breaks[
            piece
        ]

    def _across(self, piece: Array, lag: Array) -> tuple[Array, Array]:
        """The decay of the state, and what the signal adds, over the first `lag` seconds of each piece."""
        powers, width = self._powers(piece)
        fraction, factor = lag / width, lag
        for n in range(powers.shape[1]):
            powers[:, n] *= factor
            factor = factor * fraction * (n + 1)
        # Loggers keep a fixed interval, so the exponentials of a whole record are usually one row.
        if (lag == lag[0]).all():
            phi = _phi(lag[0] * self._rates, powers.shape[1])
            return np.broadcast_to(phi[0], (len(lag), len(self._rates))), powers @ phi[1:]
        lags, which = np.unique(lag, return_inverse=True)
        phi = _phi(lags[:, None] * self._rates, powers.shape[1])
        gain = phi[1].take(which, axis=0) * powers[:, :1]
        for n in range(1, powers.shape[1]):
            gain += phi[n + 1].take(which, axis=0) * powers[:, n, None]
        return phi[0].take(which, axis=0), gain


def _phi(z: Array, top: int) -> Array:
    """phi_n(z) = sum over j of z^j / (j + n)!, for n = 0 to `top`. Shape: (top + 1, *z.shape).

    The recurrence between them is stable upward for large z, and downward for small z.
    """
    phi = np.empty((top + 1, *z.shape), z.dtype)
    small = np.abs(z) < top / 3
    inverse = 1 / np.where(small, 1, z)
    phi[0] = np.exp(z)
    for n in range(top):
        phi[n + 1] = (phi[n] - 1 / _FACTORIALS[n]) * inverse
    near = z[small]
    term = np.zeros_like(near)
    for n in range(top + 14 + top // 2, 0, -1):
        term = term * near + 1 / _FACTORIALS[n]
        if n <= top:
            phi[n][small] = term
    return phi


def _accumulate(decay: Array, gain: Array) -> None:
    """Solve y[i] = decay[i] y[i - 1] + gain[i] in place of `gain`, by pairing steps: linear work, few passes."""
    if len(gain) < 2:
        return
    pairs = len(gain) // 2 * 2
    paired = gain[1::2] + decay[1::2] * gain[:pairs:2]
    uniform = decay.strides[0] == 0
    _accumulate(np.broadcast_to(decay[0] ** 2, paired.shape) if uniform else decay[1::2] * decay[:pairs:2], paired)
    gain[1::2] = paired
    gain[2::2] += decay[2::2] * paired[: (len(gain) - 1) // 2]
