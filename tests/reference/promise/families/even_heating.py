"""An insulated wall whose source or specific heat has a peak in T. It stays even, and t is the integral of C / Q."""

import numpy as np
from scipy.optimize import brentq

from ..checks import Trial, Values, flux_scale, searches
from ..dice import VOLUME_CAPACITY
from ..disguises import disguised
from ..layers import Geometry
from ..pulses import draw_pulse
from ..quadrature import gauss


def draw(dice):
    shape = Geometry.draw(dice)
    start = dice.between(0, 100)
    span = dice.between(50, 1000)
    peak = draw_pulse(dice, "T", start, start + span)
    height = dice.decades(-0.5, 1)
    in_source = dice.chance(0.7)
    source = dice.decades(3, 7)

    def time_at(temperature):
        nodes, weights = gauss(start, temperature, [*peak.marks, *(peak.centre + peak.width * np.arange(-4, 4, 0.25))])
        factor = 1 + height * peak(nodes)
        return VOLUME_CAPACITY / source * weights @ (1 / factor if in_source else factor)

    def history(times):
        return np.array([brentq(lambda level, t=t: time_at(level) - t, start, start + 20 * span) for t in times])

    layer = {"thickness": shape.length, "conductivity": dice.decades(-1, 2.5), "density": 2000}
    if in_source:
        layer |= {"specific_heat": 900, "source": peak.stated(source, source * height)}
    else:
        layer |= {"specific_heat": peak.stated(900, 900 * height), "source": source}
    keys = shape.keys | {"layer": [layer], "initial": start, "tolerance": dice.tolerance()}

    horizon = float(time_at(start + span))
    times = dice.times(horizon)
    expected = history(times)
    gains = expected - start + (0 if in_source else height * peak.integral(start, expected))
    heats = (VOLUME_CAPACITY * shape.volume(shape.low, shape.high) * gains)[:, None]
    place = {shape.axis: dice.between(shape.low, shape.high)}
    checks = [
        Values("temperature", {"t": times} | place, expected, span),
        Values("stored_heat", {"t": times}, heats, flux_scale(heats, heats)),
        *searches(dice, place, history, np.array([horizon / 2, horizon]), span, start),
    ]
    return disguised(dice, Trial(shape.body, keys, checks), horizon)
