"""Axial conduction in an airway of even section and constant properties: it is then a channel."""

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import Piecewise
from eigenheat.solvers.airways.history import History
from eigenheat.solvers.airways.mine import Gas, MineAirway, Resolution
from eigenheat.solvers.exact.channel.green import Green
from eigenheat.solvers.exact.channel.kernels import convolve, fit_kernel


def carry(
    gas: Gas, airway: MineAirway, resolution: Resolution, source: History, distance: float, length: float
) -> History:
    """The history at a distance from the source. No heat is conducted through the section at `length`."""
    if not source.rise.any():
        return source
    area, perimeter = airway.section(0.0)
    holds = gas.capacity * area
    green = Green(length, airway.flow / holds, gas.conductivity / gas.capacity, airway.h * perimeter / holds)
    fit = fit_kernel(
        green,
        lambda delay: green(distance, 0.0, delay, inlet=True)[:, None],
        distance,
        np.zeros(1),
        green.memory,
        resolution.accuracy / 100,
    )
    (kernel,), horizon = fit.components(), resolution.horizon
    if resolution.steady:
        return History(source.t, source.rise * kernel.integral())
    lasting = np.diff(source.t) > 0
    signal = Piecewise.through(
        np.append(source.t[:-1][lasting], source.t[-1]), source.rise[:-1][lasting], source.rise[1:][lasting]
    )

    def rise(t: Array) -> Array:
        return convolve(kernel, signal, t)

    # Each corner of the source arrives smeared about one transit later.
    corners = source.thinned(0.003 * resolution.span).t
    breaks = np.unique(
        np.concatenate(
            [[0, horizon], (corners[:, None] + kernel.breaks[:: 1 + len(kernel.breaks) // 8] ** 2).ravel()]
        ).clip(0, horizon)
    )
    return History.sampled(rise, breaks, resolution.error)
