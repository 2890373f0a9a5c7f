"""A nonlinear bar or tube of two materials, made backward: a spot that may travel, over a saddle that pulses.

Beyond a joint on the second axis the conductivity is a multiple of the body's, and that coordinate is stretched by its
inverse, so that the flux is continuous. A void is held at the chosen temperature.
"""

import numpy as np

import eigenheat as eh

from ..blocks import AXES, FACES
from ..checks import FLUX_FACTOR, FLUX_FLOOR, SECTION_HEAT_FACTOR, Trial, Values
from ..dice import VOLUME_CAPACITY
from ..disguises import disguised
from ..formulas import evaluate, substitute
from ..quadrature import gauss
from .backward_wall import draw_face


def draw(dice):
    body = dice.pick(eh.Bar, eh.Bar, eh.FiniteCylinder)
    round_ = body is eh.FiniteCylinder
    axes = AXES[body]
    length = dice.decades(-2, 0.3)
    low = length * dice.decades(-1, 0.5) if round_ else 0.0
    ends = [(low, low + length * dice.between(0.5, 1)), (0.0, length)]
    joint = length * dice.between(0.4, 0.8)
    ratio = dice.decades(-0.3, 1.5)
    k = dice.decades(-1, 2)
    steady = dice.chance(0.4)
    horizon = length**2 * VOLUME_CAPACITY / k * dice.decades(-2, 0.3)
    width = length * dice.decades(-1.5, -0.4)
    speed = 0.0 if steady else dice.pick(0, width * dice.between(0, 2) / horizon)
    centre = (dice.between(*ends[0]), joint * dice.between(0.3, 1))
    start = dice.between(0, 100)

    # The chosen temperature and its derivatives, as formulas of a, t, and w, which is b stretched.
    across = f"((a - {centre[0]})/{width})"
    along = f"((w - {centre[1]} - {speed}*t)/{width})"
    spot = f"{dice.between(50, 400)}*exp(-{across}**2 - {along}**2)"
    duration = horizon * dice.decades(-1.5, 0)
    phase = "0" if steady else f"((t - {horizon * dice.between(0.3, 1)})/{duration})"
    saddle = f"{dice.between(20, 300) / length**2}*exp(-{phase}**2)"
    chosen = f"({start} + {spot} + {saddle}*(a - {low})*w)"
    by_a = f"(-2*{across}/{width}*{spot} + {saddle}*w)"
    by_w = f"(-2*{along}/{width}*{spot} + {saddle}*(a - {low}))"
    rate = f"({2 * speed / width}*{along}*{spot} - {2 / duration}*{phase}*{saddle}*(a - {low})*w)"

    slope = k * dice.between(-0.4, 1.5) / 1000
    anisotropy = dice.pick(1, dice.decades(-0.5, 0.5))
    conductivity = f"({k} + {slope}*T)"
    specific_heat = f"900*(1 + {dice.between(0, 1) / 1000}*T)"
    spreading = f"{by_a}/a" if round_ else "0"
    gain_a = f"({conductivity}*((4*{across}**2 - 2)/{width**2}*{spot} + {spreading}) + {slope}*{by_a}**2)"
    gain_w = f"({conductivity}*(4*{along}**2 - 2)/{width**2}*{spot} + {slope}*{by_w}**2)"
    fluxes = (f"-{anisotropy}*(1 + {ratio - 1}*(b > {joint}))*{conductivity}*{by_a}", f"-{conductivity}*{by_w}")

    def stated(text, **fixed):
        """In the body's own coordinates, but for those that are fixed."""
        text = substitute(substitute(text, "T", chosen), "w", f"b + {1 / ratio - 1}*max(b - {joint}, 0)")
        for name, value in ({"a": axes[0], "b": axes[1]} | ({"t": 0} if steady else {}) | fixed).items():
            text = substitute(text, name, value)
        return text

    def properties(multiple):
        by_axis = [f"{anisotropy * multiple}*{conductivity}", f"{multiple}*{conductivity}"]
        return {"conductivity": by_axis[1] if anisotropy == 1 else by_axis, "specific_heat": specific_heat}

    def source(multiple):
        return stated(f"2000*{specific_heat}*{rate} - {anisotropy * multiple}*{gain_a} - {gain_w}/{multiple}")

    boundary = {}
    inflows = {}
    for axis, name, flux, pair in zip(axes, "ab", fluxes, ends):
        for face, end, sign in zip(FACES[axis], pair, (1, -1)):
            inflows[face] = stated(f"{sign}*{flux}", **{name: end})
            boundary[face] = draw_face(dice, stated(chosen, **{name: end}), inflows[face], start, k / length)
    regions = [{"name": "beyond", axes[1]: [joint, length], "source": source(ratio)} | properties(ratio)]
    if dice.chance(0.4):
        hole = np.interp([0.55, 0.8], [0, 1], ends[0]).tolist()
        regions.append({"void": "hole", axes[0]: hole, axes[1]: [0.1 * length, 0.3 * length]})
        boundary["hole"] = {"temperature": stated(chosen)}
    keys = {"inner_radius": low, "radius": ends[0][1], "length": length} if round_ else {"size": [ends[0][1], length]}
    keys |= {"material": properties(1) | {"density": 2000}, "source": source(1), "region": regions}
    keys |= {"boundary": boundary, "initial": stated(chosen, t=0), "tolerance": dice.pick(1e-2, 1e-3, 1e-3, 1e-4)}

    def value(text, a, b, time=horizon):
        return evaluate(text, t=time, **dict(zip(axes, (a, b)))) + np.zeros(np.broadcast(a, b).shape)

    a, a_weights = gauss(*ends[0], np.linspace(*ends[0], 17))
    b, b_weights = gauss(0, length, [joint, *np.linspace(0, length, 25)])
    areas = 2 * np.pi * np.array(ends[0]) if round_ else (1, 1)
    if round_:
        a_weights = 2 * np.pi * a * a_weights
    fields = [value(stated(chosen), a[:, None], b, time) for time in np.linspace(0, horizon, 9)]
    span = np.ptp([start, np.min(fields), np.max(fields)])
    when = {"t": "steady" if steady else horizon}
    points = (np.array([*ends[0], centre[0]]), np.array([0, max(centre[1], 0.35 * length), joint, length]))
    where = when | dict(zip(axes, points))
    # No tolerance holds for a flux where the joint meets a face.
    inside = np.interp([0.1, 0.5, 0.9], [0, 1], ends[0])
    fluxes_inside = value(stated(fluxes[1]), inside[:, None], points[1])
    beyond = np.outer(a_weights, b_weights * (b > joint))
    flux_scale = FLUX_FACTOR * np.abs(value(stated(fluxes[1]), a[:, None], b)).max()
    last_face = value(stated(chosen), np.linspace(*ends[0], 4001), length)
    checks = [
        Values("temperature", where, value(stated(chosen), points[0][:, None], points[1]), span),
        Values(f"flux_{axes[1]}", where | {axes[0]: inside}, fluxes_inside, flux_scale),
        Values("mean_temperature_beyond", when, np.average(fields[-1], weights=beyond), span),
        Values(f"max_temperature_{FACES[axes[1]][1]}", when, last_face.max(), span),
    ]
    rates = {face: area * b_weights @ value(inflows[face], 0, b) for face, area in zip(FACES[axes[0]], areas)}
    rates |= {face: a_weights @ value(inflows[face], a, 0) for face in FACES[axes[1]]}
    # The inflow through a face may all but cancel, so its scale has the manual's floor of fluxes.
    floor = flux_scale / FLUX_FACTOR * a_weights.sum() * FLUX_FLOOR
    scale = SECTION_HEAT_FACTOR * max(floor, *np.abs(list(rates.values())))
    checks += [Values(f"heat_rate_{face}", when, rate, scale) for face, rate in rates.items()]
    return disguised(dice, Trial(body, keys, checks), None if steady else horizon)
