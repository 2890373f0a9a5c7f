"""A hot spot made backward in a block, in stacked cylinders or in a channel with conduction.

The temperature is chosen as a narrow bell that is nil at the faces, and the source follows from it. In the steady state
that source adds up to nothing, so a balance of energy cannot tell that it was missed.
"""

import numpy as np

import eigenheat as eh

from ..blocks import AXES, block_keys, faces_of
from ..checks import FLUX_FACTOR, Trial, Values, searches
from ..dice import CAPACITY, VOLUME_CAPACITY
from ..disguises import disguised
from ..formulas import evaluate

BODIES = {body: axes for body, axes in AXES.items() if body is not eh.Plate}
BODIES |= {eh.StackedCylinders: "rz", eh.Channel: "x"}


def draw(dice):
    body = dice.pick(*BODIES)
    axes = BODIES[body]
    length = dice.decades(-2, 0.5)
    sizes = [length * dice.between(0.5, 1) for _ in axes]
    k = dice.decades(-1, 2.5)
    width = dice.narrow(length, widest=-1.7)
    centres = {axis: 0.0 if axis == "r" else size * dice.between(0.3, 0.7) for axis, size in zip(axes, sizes)}
    start = dice.between(0, 100)
    span = dice.between(20, 800)
    horizon = width**2 * VOLUME_CAPACITY / k * dice.decades(-1, 3)
    steady = body is eh.StackedCylinders or dice.chance(0.3)
    moment = horizon * dice.between(0.5, 0.9)
    duration = dice.narrow(horizon, widest=-1.1)

    square = " + ".join(f"(({axis} - {centre})/{width})**2" for axis, centre in centres.items())
    phase = "0" if steady else f"((t - {moment})/{duration})"
    rise = f"{span}*exp(-({square}))" + ("" if steady else f"*exp(-{phase}**2)")
    dimensions = len(axes) + ("r" in axes)
    factor = f"{k / width**2}*({2 * dimensions} - 4*({square})) - {2 * VOLUME_CAPACITY / duration}*{phase}"
    film = {"h": k / length * dice.decades(-1, 2), "ambient": start}
    if body is eh.Channel:
        speed = k / VOLUME_CAPACITY / length * dice.decades(0, 4)
        factor += f" - {2 * VOLUME_CAPACITY * speed / width**2}*(x - {centres['x']})"
        keys = {"length": sizes[0], "area": 0.01, "velocity": speed, "fluid": CAPACITY | {"conductivity": k}}
        keys |= {"inlet": start, "source": f"{rise}*({factor})", "initial": start}
    elif body is eh.StackedCylinders:
        heated = {"thickness": sizes[1], "conductivity": k, "source": f"{rise}*({factor})", "side": film}
        keys = {"radius": sizes[0], "layer": [heated, {"thickness": length, "conductivity": dice.decades(-1, 2.5)}]}
        keys["boundary"] = {"top": film}
    else:
        keys = block_keys(body, sizes, k, f"{rise}*({factor})") | {"initial": start}
        keys["boundary"] = {faces_of(body, axes[-1])[1]: dice.pick(film, {"temperature": start})}
    keys["tolerance"] = dice.tolerance()

    last = axes[-1]
    offsets = width * np.array([0, 0.7, -dice.between(0, 3), 7])
    where = centres | {last: centres[last] + offsets}
    if not steady:
        where["t"] = moment + duration * dice.between(-1, 1)
    rises = evaluate(rise, **where)
    checks = [Values("temperature", where, start + rises, span)]
    if body is not eh.Channel:
        fluxes = 2 * k * offsets / width**2 * rises
        checks.append(Values(f"flux_{last}", where, fluxes, FLUX_FACTOR * np.abs(fluxes).max()))
    if steady:
        return disguised(dice, Trial(body, keys, checks))
    scan = np.append(np.minimum(moment + duration * np.linspace(-3, 1, 9), horizon), horizon)
    place = dice.pick(centres, centres, {"hottest": True})
    checks += searches(dice, place, lambda t: start + evaluate(rise, t=t, **centres), scan, span, start)
    return disguised(dice, Trial(body, keys, checks), horizon)
