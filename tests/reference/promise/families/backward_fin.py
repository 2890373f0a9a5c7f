"""A tapered fin, or a thin plate of one length, made backward: a spot that may travel, on a slope that pulses.

The conductivity and the specific heat depend on T, and the sides have a film and radiation.
"""

import numpy as np

import eigenheat as eh

from ..checks import Trial, Values, flux_scale
from ..dice import VOLUME_CAPACITY
from ..disguises import disguised
from ..formulas import evaluate, substitute
from ..quadrature import gauss
from .backward_wall import BELL, draw_face


def draw(dice):
    body = dice.pick(eh.Fin, eh.Fin, eh.ThinPlate)
    length = dice.decades(-2.5, 0)
    thickness = length * dice.decades(-2.5, -1)
    taper = dice.between(-0.9, 3) / length if body is eh.Fin else 0.0
    k = dice.decades(0, 2.5)
    steady = dice.chance(0.3)
    horizon = length**2 * VOLUME_CAPACITY / k * dice.decades(-2.5, 0.5)
    width = dice.narrow(length)
    origin = length * dice.between(0.1, 0.6)
    speed = 0.0 if steady else dice.pick(0, width * dice.between(0, 3) / horizon)
    moment = horizon * dice.between(0.15, 0.85)
    duration = dice.narrow(horizon, widest=0)
    start = dice.between(0, 100)
    spot = dice.between(20, 400)
    rise = dice.between(20, 400)

    # The chosen temperature and its derivatives, as formulas of x and t.
    place = f"(x - {origin})/{width}" if steady else f"(x - {origin} - {speed}*t)/{width}"
    profile = [substitute(text, "u", place) for text in BELL]
    pulse = [substitute(text, "u", 0 if steady else f"(t - {moment})/{duration}") for text in BELL]
    chosen = f"({start} + {spot}*{profile[0]} + {rise}*{pulse[0]}*(1 - x/{length}))"
    rate = f"({-spot * speed / width}*{profile[1]} + {rise / duration}*{pulse[1]}*(1 - x/{length}))"
    gradient = f"({spot / width}*{profile[1]} - {rise / length}*{pulse[0]})"

    slope = k * dice.between(-0.4, 1.5) / 1000
    conductivity = f"({k} + {slope}*T)"
    specific_heat = f"900*(1 + {dice.between(0, 1) / 1000}*T)"
    section = f"(1 + {taper}*x)"
    conducted = f"{conductivity}*({spot / width**2}*{profile[2]} + {taper}/{section}*{gradient})"
    lacking = f"2000*{specific_heat}*{rate} - {conducted} - {slope}*{gradient}**2"
    # The side brings in what conduction does not. Its perimeter is constant.
    side_inflow = substitute(f"({lacking})*{thickness}*{section}", "T", chosen)
    flux = substitute(f"-{conductivity}*{gradient}", "T", chosen)
    side = {"temperature": None}
    while "temperature" in side:
        side = draw_face(dice, chosen, side_inflow, start, k * thickness / length**2)

    if body is eh.Fin:
        keys = {"length": length, "area": f"{4 * thickness**2}*{section}", "perimeter": 4 * thickness}
        boundary = {"side": side}
        ends = ("base", "tip")
    else:
        keys = {"size": [length], "thickness": thickness}
        boundary = {"top": side}
        ends = ("left", "right")
    for face, at, sign in zip(ends, (0, length), (1, -1)):
        inflow = substitute(f"{sign}*{flux}", "x", at)
        boundary[face] = draw_face(dice, substitute(chosen, "x", at), inflow, start, k / length)
    keys["material"] = {"conductivity": conductivity, "density": 2000, "specific_heat": specific_heat}
    keys |= {"boundary": boundary, "initial": substitute(chosen, "t", 0), "tolerance": dice.tolerance()}

    time = dice.pick(horizon, min(moment + duration * dice.between(0, 1), horizon))
    peak = origin + speed * time
    x, weights = gauss(0, length, [*(peak + width * np.arange(-7, 8)), *np.linspace(0, length, 5)])
    weights = weights * evaluate(section, x=x)
    span = np.ptp([start, *evaluate(chosen, t=np.array([[moment], [time]]), x=np.append(x, 0)).ravel()])
    points = np.array([0, peak, peak + width / 2, length])
    when = {"t": "steady" if steady else time}
    fluxes = evaluate(flux, t=time, x=np.append(x, 0))
    scale = flux_scale(fluxes, evaluate(flux, t=moment, x=x))
    checks = [
        Values("temperature", when | {"x": points}, evaluate(chosen, t=time, x=points), span),
        Values("mean_temperature", when, np.average(evaluate(chosen, t=time, x=x), weights=weights), span),
        Values("flux_x", when | {"x": points}, evaluate(flux, t=time, x=points), scale),
    ]
    if body is eh.Fin:
        checks.append(Values("fin_heat_rate", when, 4 * thickness**2 * fluxes[-1], 4 * thickness**2 * scale[0]))
    return disguised(dice, Trial(body, keys, checks), None if steady else time)
