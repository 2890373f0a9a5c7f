"""A nonlinear wall made backward: the temperature is chosen, and the source and the faces' data follow from it.

The temperature has a spot or a front that may travel, over a parabola that pulses. The conductivity depends on T and on
position, the specific heat on T, and the faces are held or have a film and radiation.
"""

import numpy as np
from scipy.constants import Stefan_Boltzmann, zero_Celsius

from ..checks import Trial, Values, flux_scale, searches
from ..dice import VOLUME_CAPACITY
from ..disguises import disguised
from ..formulas import evaluate, substitute
from ..layers import Geometry
from ..quadrature import gauss

# Profiles in u, each with its first and second derivative.
BELL = ("exp(-u**2)", "(-2*u*exp(-u**2))", "((4*u**2 - 2)*exp(-u**2))")
FRONT = ("(1 - tanh(u))/2", "(tanh(u)**2 - 1)/2", "tanh(u)*(1 - tanh(u)**2)")


def draw(dice):
    shape = Geometry.draw(dice, hollow=True)
    k = dice.decades(-1, 2)
    horizon = shape.length**2 * VOLUME_CAPACITY / k * dice.decades(-3, 0.5)
    width = dice.narrow(shape.length)
    origin = shape.low + shape.length * dice.between(0.1, 0.5)
    speed = dice.pick(0, 1, 1) * min(width * dice.decades(-0.5, 2), shape.length * 0.4) / horizon
    moment = horizon * dice.between(0.15, 0.85)
    duration = dice.narrow(horizon, widest=0)
    start = dice.between(0, 100)
    spot = dice.between(20, 400)
    bulge = dice.between(20, 400)

    # The chosen temperature and its derivatives, as formulas of x and t.
    profile = [substitute(text, "u", f"(x - {origin} - {speed}*t)/{width}") for text in dice.pick(BELL, FRONT)]
    pulse = [substitute(text, "u", f"(t - {moment})/{duration}") for text in BELL]
    depth = f"((x - {shape.low})/{shape.length})"
    chosen = f"({start} + {spot}*{profile[0]} + {bulge}*{pulse[0]}*{depth}**2)"
    rate = f"({-spot * speed / width}*{profile[1]} + {bulge / duration}*{pulse[1]}*{depth}**2)"
    gradient = f"({spot / width}*{profile[1]} + {2 * bulge / shape.length}*{pulse[0]}*{depth})"
    curvature = f"({spot / width**2}*{profile[2]} + {2 * bulge / shape.length**2}*{pulse[0]})"

    by_temperature = k * dice.between(-0.4, 1.5) / 1000
    by_depth = k * dice.pick(0, dice.between(0, 2))
    stiffening = dice.between(0, 1) / 1000
    conductivity = f"({k} + {by_temperature}*T + {by_depth}*{depth})"
    specific_heat = f"900*(1 + {stiffening}*T)"
    spreading = f"{shape.power}/x*{gradient}" if shape.power else "0"
    source = f"2000*{specific_heat}*{rate} - {conductivity}*({curvature} + {spreading})"
    source += f" - ({by_temperature}*{gradient} + {by_depth / shape.length})*{gradient}"
    flux = substitute(f"-{conductivity}*{gradient}", "T", chosen)

    def stated(text):
        return substitute(text, "x", shape.axis)

    layer = {"thickness": shape.length, "density": 2000, "specific_heat": specific_heat}
    layer |= {"conductivity": stated(conductivity), "source": stated(substitute(source, "T", chosen))}
    boundary = {
        name: draw_face(
            dice, substitute(chosen, "x", at), substitute(f"{sign}*{flux}", "x", at), start, k / shape.length
        )
        for name, at, sign in zip(shape.faces, (shape.low, shape.high), (1, -1))
    }
    keys = shape.keys | {"layer": [layer], "boundary": boundary, "tolerance": dice.tolerance()}
    keys["initial"] = stated(substitute(chosen, "t", 0))

    def nodes(time):
        marks = [*(origin + speed * time + width * np.arange(-18, 19)), *np.linspace(shape.low, shape.high, 5)]
        return gauss(shape.low, shape.high, marks)

    def throughout(text, times):
        """The extremes (times, 2) over the wall."""
        fields = [evaluate(text, t=time, x=np.append(nodes(time)[0], shape.high)) for time in times]
        return np.array([(field.min(), field.max()) for field in fields])

    def integral(text, times):
        rules = [nodes(time) for time in times]
        return np.array([weights * shape.area(x) @ evaluate(text, t=t, x=x) for t, (x, weights) in zip(times, rules)])

    times = dice.times(horizon, moment + duration * dice.between(-1, 1))
    landmarks = np.clip([0, moment, horizon, *times], 0, horizon)
    span = np.ptp([start, *throughout(chosen, landmarks).ravel()])
    passed = min(origin + speed * horizon * dice.between(0.3, 1), shape.high)
    points = np.clip([shape.low, passed, origin + speed * horizon + width / 2, shape.high], shape.low, shape.high)
    where = {"t": times, shape.axis: points}
    means = integral(chosen, times) / shape.volume(shape.low, shape.high)
    scale = flux_scale(throughout(flux, times), throughout(flux, landmarks))
    checks = [
        Values("temperature", where, evaluate(chosen, t=times[:, None], x=points), span),
        Values("mean_temperature", {"t": times}, means, span),
        Values(f"flux_{shape.axis}", where, evaluate(flux, t=times[:, None], x=points), scale),
    ]
    scan = np.unique(
        np.clip([*np.linspace(0, horizon, 800), *(moment + duration * np.linspace(-4, 4, 33))], 0, horizon)
    )

    def history(times):
        return evaluate(chosen, t=times, x=passed)

    checks += searches(dice, {shape.axis: passed}, history, scan, span, history(0.0))
    return disguised(dice, Trial(shape.body, keys, checks), horizon)


def draw_face(dice, temperature, inflow, ambient, conductance):
    """A face at which the chosen temperature and inflow, both formulas of t, are the solution."""
    if dice.chance(0.25):
        return {"temperature": temperature}
    h = conductance * dice.decades(-2, 2)
    emissivity = dice.between(0.1, 1)
    radiated = (
        f"{emissivity * Stefan_Boltzmann}*(({temperature} + {zero_Celsius})**4 - {(ambient + zero_Celsius) ** 4})"
    )
    flux = f"{inflow} + {h}*({temperature} - {ambient}) + {radiated}"
    return {"h": h, "ambient": ambient, "emissivity": emissivity, "flux": flux}
