"""An insulated body keeps all the heat of a flash in a narrow place, and ends even. By conservation of energy.

A plate's specific heat may be a table that leaves out the first temperature or the last, and then a warning is due.
Half of those plates are heated through a film instead.
"""

import numpy as np

import eigenheat as eh

from ..blocks import AXES, block_keys, volume_of
from ..checks import FLUX_FACTOR, Reservation, Trial, Values
from ..dice import VOLUME_CAPACITY
from ..disguises import disguised
from ..pulses import Pulse, draw_pulse


def draw(dice):
    body = dice.pick(eh.Plate, eh.Plate, eh.Plate, eh.Plate, *AXES)
    axes = AXES[body]
    sizes = [dice.decades(-2, 0)] * len(axes)
    k = dice.decades(-1, 2)
    horizon = sizes[0] ** 2 * VOLUME_CAPACITY / k * dice.decades(0, 3)
    flash = draw_pulse(dice, "t", 0.0, horizon)
    strip = draw_pulse(dice, axes[-1], 0.0, sizes[-1])
    # A plate that has no strip takes its flash through a face.
    if dice.chance(0.6 if body is eh.Plate else 0.3):
        strip = Pulse("band", axes[-1], sizes[-1] / 2, sizes[-1])
    start = dice.between(0, 100)
    rise = dice.between(20, 300)

    # A tail reaches its sum only at infinity, for which this stands.
    dose = flash.integral(0, 1e12 * horizon)
    source = rise * VOLUME_CAPACITY * sizes[-1] / (dose * strip.integral(0, sizes[-1]))
    conductivity = dice.pick(k, f"{k}*(1 + T/2000)") if body is eh.Plate else k
    keys = block_keys(body, sizes, conductivity, f"{source}*{flash.text}*{strip.text}")
    keys |= {"initial": start, "tolerance": dice.tolerance()}
    if body is eh.Plate and strip.width == sizes[0]:
        keys["layer"][0]["source"] = 0
        keys["boundary"] = {"left": {"flux": flash.stated(0.0, source * sizes[0])}}
    heat = rise * VOLUME_CAPACITY * volume_of(body, sizes)
    if body is eh.Plate and dice.chance(0.25):
        end = start + rise * dice.between(0.2, 0.8)
        keys["layer"][0]["specific_heat"] = {"T": dice.pick([-50, end], [end, 1e5]), "values": [900, 900]}
        if dice.chance(0.5):
            keys["layer"][0]["source"] = 0
            keys["boundary"] = {"left": {"h": k / sizes[0], "ambient": start + rise}}
        check = Reservation("stored_heat", {}, heat, FLUX_FACTOR * heat)
        return Trial(body, keys, [check], notice="where the data for")

    # The strip is hotter for a while, so the true span is more than the last rise, and the allowance here is strict.
    later = horizon * dice.decades(0, 3)
    share = flash.integral(0, later) / dose
    checks = [
        Values("mean_temperature", {"t": later}, start + rise * share, rise),
        Values("temperature", dict(zip(axes, np.multiply(sizes, dice.between(0, 1)))), start + rise, rise),
        Values("stored_heat", {}, heat, FLUX_FACTOR * heat),
    ]
    return disguised(dice, Trial(body, keys, checks[dice.pick(0, 0, 1) :]), horizon)
