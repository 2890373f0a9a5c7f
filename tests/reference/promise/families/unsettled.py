"""Data that never settle, in any body that has a history. The steady state must be refused."""

import numpy as np

import eigenheat as eh

from ..blocks import AXES, block_keys, faces_of
from ..checks import REPEATED, Refusal, Trial
from ..dice import CAPACITY, VOLUME_CAPACITY
from ..disguises import disguised
from ..pulses import draw_pulse


def draw_endless(dice, period):
    """A formula between 0 and 1 that comes back for ever, in pulses down to 1e-4 of its period."""
    angle = f"2*pi*t/{period}"
    half_width = 2 * np.pi * dice.narrow(1.0)
    return dice.pick(
        f"(sin({angle}) > {np.cos(half_width)})",
        f"exp((sin({angle}) - 1)/{half_width**2})",
        f"max(0, sin({angle}) - {np.cos(half_width)})/{1 - np.cos(half_width)}",
        f"(t > {period * dice.decades(0, 4)})*sin({angle})**2",
    )


def draw(dice):
    body = dice.pick(eh.Plate, eh.Plate, eh.Plate, *AXES, eh.Lumped, eh.Channel, eh.Airways, eh.TubeComposite)
    length = dice.decades(-2, 0)
    k = dice.decades(-1, 2)
    period = length**2 * VOLUME_CAPACITY / k * dice.decades(-1, 1)
    start = dice.between(0, 100)
    height = dice.between(50, 500)
    keys = {"initial": start, "tolerance": dice.tolerance()}
    load = f"{start} + {height}*{draw_endless(dice, period)}"
    if body not in (eh.Airways, eh.TubeComposite, eh.Channel) and dice.chance(0.3):
        keys |= {"initial": "periodic", "period": period}
        load = draw_pulse(dice, "t", 0.0, period).stated(start, height)
    film = {"h": k / length * dice.decades(-1, 1), "ambient": load}

    check = Refusal("mean_temperature", {})
    if body is eh.Lumped:
        keys |= {"heat_capacity": period * dice.decades(-1, 1), "exchange": [{"conductance": 1, "ambient": load}]}
    elif body is eh.Channel:
        keys |= {"length": length, "area": 0.01, "velocity": length / period, "fluid": CAPACITY, "inlet": load}
    elif body is eh.Airways:
        airway = {"name": "a", "from": "in", "to": "out", "length": 100, "area": 10, "perimeter": 13, "h": 5}
        keys |= {"ambient": keys.pop("initial"), "air": {"density": 1.2, "specific_heat": 1005}}
        keys |= {"airway": [airway | {"mass_flow": 20}], "fire": [{"airway": "a", "position": 0, "temperature": load}]}
        check = Refusal("temperature", {"junction": "out"})
    elif body is eh.TubeComposite:
        material = CAPACITY | {"conductivity": k}
        tubes = {"angle": 0, "bore_radius": length / 100, "bore_fraction": 0.1, "wall_fraction": 0, "inlet": load}
        tubes |= {"velocity": length / period, "wall": material, "fluid": material}
        keys |= {"size": [length], "material": material, "tubes": [tubes]}
    else:
        conductivity = dice.pick(k, f"{k}*(1 + T/2000)") if body is eh.Plate else k
        keys |= block_keys(body, [length] * len(AXES[body]), conductivity, 0)
        if keys["initial"] != "periodic" and dice.chance(0.3):
            # The flux dies away, but so slowly that its sum, which an insulated body keeps, has no limit.
            film = {"flux": f"{height * k / length}/(1 + t/{period * dice.decades(-4, 0)})**{dice.between(0.3, 1)}"}
        keys["boundary"] = {faces_of(body, AXES[body][-1])[1]: film}
    return disguised(dice, Trial(body, keys, [check], REPEATED))
