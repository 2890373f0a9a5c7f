"""How far a smooth history may rise between its samples, judged from how it bends at them."""

import numpy as np

from eigenheat.numerics import Array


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
