"""The eigenvalues of a stack, by the phase of its waves.

A scan for sign changes loses close pairs. The phase counts the zeros of a wave, so eigenvalue n is where it
reaches n pi, and every one has a bracket of its own.
"""

import numpy as np

from eigenheat.numerics import Array, blocks
from eigenheat.numerics.roots import polish
from eigenheat.solvers.layered.kernels import GEOMETRIES
from eigenheat.solvers.layered.stack import Stack


def transit(stack: Stack) -> float:
    """The sum of thickness / sqrt(diffusivity). Eigenvalue n is near (n pi / transit)^2."""
    return float(stack.thickness @ np.sqrt(stack.capacity / stack.conductivity))


def phase(stack: Stack, mu: Array) -> Array:
    """The phase in half turns at decay rate mu^2: it passes n at eigenvalue n, counted from 0."""
    wave = GEOMETRIES[stack.exponent].wave
    slowness = np.sqrt(stack.capacity / stack.conductivity)
    effusivity = stack.conductivity * slowness
    # The wave is held as its value u >= 0 and f = k u' / mu, with the count of the zeros behind it.
    u, f = (0.0, 1.0) if stack.h[0] == np.inf else (mu, stack.h[0])
    zeros = np.zeros_like(mu)
    for layer, e in enumerate(effusivity):
        number = mu * slowness[layer]
        if layer == 0 and stack.solid:
            angle = np.pi / 2 if stack.exponent == 1 else 0.0
        else:
            lag, rate, growth = wave(number * stack.edges[layer])
            angle = np.arctan2(rate * u, f / e - growth * u) - lag
        lag, rate, growth = wave(number * stack.edges[layer + 1])
        turns, angle = np.divmod(angle + lag + number * stack.thickness[layer], np.pi)
        zeros += turns
        if layer == len(effusivity) - 1:
            break
        u = np.sin(angle)
        f = e * (rate * np.cos(angle) + growth * u)
        if stack.contact[layer]:
            u = u + stack.contact[layer] * mu * f
            zeros += u < 0
            u, f = np.abs(u), np.where(u < 0, -f, f)
    return zeros + (angle - np.arctan2(rate, -stack.h[1] / (e * mu) - growth)) / np.pi


def count_below(stack: Stack, rate: float) -> int:
    return int(phase(stack, np.sqrt([rate]))[0] + 1)


def decay_rates(stack: Stack, count: int, accuracy: float = 4e-16) -> Array:
    """The smallest eigenvalues in 1/s, without any `loss`."""
    first = 0 if any(stack.h) else 1
    orders, unit = np.arange(first, count), np.pi / transit(stack)
    low, top = np.geomspace(1e-14, 0.2, 30), count + 1.0
    while True:
        grid = unit * np.append(low, np.linspace(0.25, top, min(8 * count + 24, 20_000)))
        phases = phase(stack, grid)
        if phases[-1] >= count - 1:
            break
        top *= 2
    roots = np.zeros(count)
    for block in blocks(len(orders), 1 << 14):
        n = orders[block]
        above = np.maximum(np.searchsorted(np.maximum.accumulate(phases), n), 1)
        brackets = grid[above - 1], grid[above], phases[above - 1] - n, phases[above] - n
        roots[n] = polish(lambda mu, n=n: phase(stack, mu) - n, *brackets, accuracy)  # type: ignore[misc]
    return np.sort(roots) ** 2
