"""What the samples of a smooth curve tell of its shape: how far it may rise between them, and which of them matter."""

import numpy as np

from eigenheat.numerics import Array

# Samples lie about on a parabola if their bends differ by less than this share.
_EVEN_BEND = 0.2


def bulges(t: Array, values: Array, at_kink: Array) -> Array:
    """For each interval, how far the history may lie above the middle of its chord."""
    widths = np.diff(t)
    slopes = np.diff(values) / widths
    # Minus the second derivative at each sample, where that is positive. It means nothing at a kink.
    bends = np.maximum(-2 * np.diff(slopes) / (widths[1:] + widths[:-1]), 0)
    bends = np.pad(bends, 1) * ~at_kink
    # A parabola rises bend * width² / 8 above its chord. Four times that is allowed for.
    return np.maximum(bends[:-1], bends[1:]) * widths**2 / 2


def headroom(values: Array, bulges: Array) -> Array:
    """For each interval, how far a parabola with that bulge rises above its higher end, if at all."""
    excess = np.maximum(4 * bulges - np.abs(np.diff(values)), 0)
    return excess**2 / np.where(excess > 0, 16 * bulges, 1)


def outline(t: Array, values: Array, accuracy: float) -> Array:
    """Which samples are needed for their chords to stay near all the rest, to a share of the values' range.

    It is the method of Douglas and Peucker for simplifying a line: the worst sample is added until none is too far.
    """
    kept = np.zeros(len(t), bool)
    kept[[0, -1]] = True
    while True:
        misses = np.abs(values - np.interp(t, t[kept], values[kept]))
        if misses.max() <= accuracy * np.ptp(values) or kept[misses.argmax()]:
            return kept
        kept[misses.argmax()] = True


def crest(t: Array, values: Array) -> tuple[float, float] | None:
    """The top of the quartic through five samples, and how far it is above the middle one, which is the highest.

    It is None unless they lie about on a parabola.
    """
    slopes = np.diff(values) / np.diff(t)
    bends = -np.diff(slopes) / (t[2:] - t[:-2])
    if not np.ptp(bends) < _EVEN_BEND * bends.min():
        return None
    span = t[-1] - t[0]
    quartic = np.polynomial.Polynomial(
        np.linalg.solve(np.vander((t - t[2]) / span, increasing=True), values - values[2])
    )
    turns = quartic.deriv().roots()
    nearest = turns[np.abs(turns).argmin()].real
    return float(t[2] + span * nearest), float(quartic(nearest))


def vertex(t: Array, values: Array) -> float:
    """The top of the parabola through three samples, of which the middle one is the highest."""
    slopes = np.diff(values) / np.diff(t)
    return float(np.interp(0, -slopes, (t[1:] + t[:-1]) / 2))
