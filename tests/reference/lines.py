"""Blocks from their lines: Duhamel's integral over products of one-dimensional responses, each by Talbot's contour."""

import numpy as np
from scipy.special import ive, kve

_ANGLES = (np.arange(14) + 0.5) * np.pi / 14
# Weideman's contour for 28 nodes, and its slope.
_NODES = 28 * (0.5017 * _ANGLES / np.tan(0.6407 * _ANGLES) - 0.6122 + 0.2645j * _ANGLES)
_SLOPES = 0.5017 * (1 / np.tan(0.6407 * _ANGLES) - 0.6407 * _ANGLES / np.sin(0.6407 * _ANGLES) ** 2) + 0.2645j


def invert(image, t):
    """`image(s)` has the shape of s, (times, nodes), after any axes of its own."""
    t = np.asarray(t, float)[:, None]
    return (2 * image(_NODES / t) * np.exp(_NODES) * _SLOPES / t).sum(axis=-1).imag


def bessel(kind, n, z):
    """I exp(-z) or K exp(z). SciPy gives up on large arguments, where two terms of the expansion are exact."""
    far = np.abs(z) > 1e7
    near, big = np.where(far, 1, z), np.where(far, z, 1)
    if kind == "I":
        return np.where(
            far, (1 - (4 * n * n - 1) / (8 * big)) / np.sqrt(2 * np.pi * big), ive(n, near) * np.exp(-1j * near.imag)
        )
    return np.where(far, (1 + (4 * n * n - 1) / (8 * big)) * np.sqrt(np.pi / (2 * big)), kve(n, near))


def transfer(line, q, x):
    """The answers at x to a unit temperature beyond each end. A line is (low, high, round, h/k low, h/k high)."""
    low, high, round_, *films = line

    def pair(r):
        up, down = np.exp(q * (r - high)), np.exp(q * (low - r))
        if not round_:
            return np.array([up, down]), np.array([q * up, -q * down])
        i0, i1 = (bessel("I", n, q * r) * up for n in (0, 1))
        k0, k1 = (bessel("K", n, q * r) * down if low else 0 * q for n in (0, 1))
        return np.array([i0, k0]), np.array([q * i1, -q * k1])

    def row(r, film, outward):
        value, slope = pair(r)
        return (value, 1) if film == np.inf else (film * value + outward * slope, film)

    ((c, d), far), (u, v) = row(high, films[1], 1), pair(x)[0]
    if round_ and not low:
        return np.array([0 * u, far * u / c])
    (a, b), near = row(low, films[0], -1)
    return np.array([near * (d * u - c * v), far * (a * v - b * u)]) / (a * d - b * c)


def block(lines, diffusivities, ambients, point, t, heating=0.0, leak=0.0):
    """The rise from 0 with `ambients` by line and end, a source in K/s, and a loss at the rate `leak` throughout."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    logs = (np.arange(-70, 0)[:, None] + (nodes + 1) / 2).ravel()
    tau = t * np.exp(np.append(-70, logs))
    weights = np.tile(weights / 2, 70) * tau[1:]
    steps, pulses = [], []
    for line, diffusivity, x in zip(lines, diffusivities, point):
        image = transfer(line, np.sqrt(_NODES / tau[:, None] / diffusivity), x)
        steps.append(invert(lambda s, image=image: image / s, tau))
        pulses.append(invert(lambda s, image=image: image, tau))
    left = np.array([1 - each.sum(axis=0) for each in steps])
    total = heating * weights @ (left.prod(axis=0) * np.exp(-leak * tau))[1:]
    for n, ambient in enumerate(ambients):
        others = np.delete(left, n, axis=0).prod(axis=0) * np.exp(-leak * tau)
        total += np.dot(ambient, steps[n][:, 0] * others[0] + (pulses[n] * others)[:, 1:] @ weights)
    return total
