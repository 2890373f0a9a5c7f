"""A pulse of flux into a wall whose conductivity and specific heat follow one law of T, which may have a peak.

Kirchhoff's variable, the integral of that law, is then the temperature of a linear wall with the same fluxes.
"""

import numpy as np

from ..checks import Trial, Values, searches
from ..disguises import disguised
from ..duhamel import after_pulse, scan_times, step_response
from ..layers import Wall
from ..pulses import CONTINUOUS, draw_pulse
from ..quadrature import inverse


def draw(dice):
    wall = Wall(dice, 1)
    wall.front = 0
    wall.back = np.inf if wall.back else 0
    horizon = wall.diffusion_time * dice.decades(-1, 2.5)
    step = step_response(wall.transfer, 2 * horizon)
    pulse = draw_pulse(dice, "t", 0.0, horizon)
    scan = scan_times(pulse, horizon)

    start = dice.between(0, 100)
    span = dice.between(20, 800)
    slope = dice.between(-0.4, 1.5) / 1000
    peak = draw_pulse(dice, "T", start, start + span, CONTINUOUS)
    peak_height = dice.pick(0, 0, dice.decades(-1, 1))
    law = f"(1 + {slope}*T + {peak_height}*{peak.text})" if peak_height else f"(1 + {slope}*T)"

    def potential(temperature):
        smooth = temperature - start + slope * (temperature**2 - start**2) / 2
        return smooth + peak_height * peak.integral(start, temperature)

    unit_answers = after_pulse(step, pulse, scan)
    height = potential(start + span) / unit_answers[:, wall.temperatures].max()
    keys = wall.keys(start, pulse.stated(0.0, height)) | {"tolerance": dice.tolerance()}
    for name in ("conductivity", "specific_heat"):
        keys["layer"][0][name] = f"{keys['layer'][0][name]}*{law}"

    def temperatures(times):
        potentials = height * after_pulse(step, pulse, times)[:, wall.temperatures]
        return inverse(potential, potentials, start - 1, start + 1.5 * span)

    times = dice.times(horizon, pulse.centre + pulse.width * dice.between(-1, 3))
    now = height * after_pulse(step, pulse, times)
    axis = wall.geometry.axis
    place = dice.pick(-1, -4, -6, -8)
    checks = [
        Values("temperature", {"t": times, axis: wall.points}, temperatures(times), span),
        *wall.flows(times, now, height * unit_answers),
        *searches(dice, {axis: wall.points[place]}, lambda t: temperatures(t)[:, place], scan, span, start),
    ]
    return disguised(dice, Trial(wall.geometry.body, keys, checks), horizon)
