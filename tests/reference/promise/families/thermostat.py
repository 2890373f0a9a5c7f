"""A plate whose heater cuts out at a set temperature: on a face, throughout, or in the steady state. Closed forms."""

import numpy as np

import eigenheat as eh

from ..checks import FLUX_FACTOR, TimeTo, Trial, Values, flux_scale
from ..dice import CAPACITY, VOLUME_CAPACITY
from ..disguises import disguised


def draw(dice):
    layer = CAPACITY | {"thickness": dice.decades(-3, 0), "conductivity": dice.decades(-1, 2.5)}
    start = dice.between(0, 100)
    keys = {"layer": [layer], "initial": start, "tolerance": dice.tolerance()}
    return dice.pick(on_a_face, on_a_face, throughout, steady)(dice, keys, start, dice.between(10, 500))


def on_a_face(dice, keys, start, span):
    """A constant flux until the face reaches the set point, at which it then stays: one cosine series after another."""
    length = keys["layer"][0]["thickness"]
    k = keys["layer"][0]["conductivity"]
    time_scale = length**2 * VOLUME_CAPACITY / k
    switch = dice.decades(-2, 1)
    whole = np.pi * np.arange(1, 4000)
    half = whole - np.pi / 2
    signs = np.cos(whole)

    def heated(fourier, x):
        waves = 2 * signs / whole**2 * np.exp(-(whole**2) * fourier) @ np.cos(np.outer(whole, x))
        return fourier + x**2 / 2 - 1 / 6 - waves

    top = heated(switch, np.ones(1))[0]
    # Thirty terms of the first series are exact at the switch, which is at a Fourier number of 0.01 or more.
    overlaps = half[:, None] / (half[:, None] ** 2 - whole[:30] ** 2) @ np.exp(-(whole[:30] ** 2) * switch)
    amplitudes = 2 * signs / half**2 * (1 / half + 2 * overlaps)

    def profile(time, x):
        fourier = time / time_scale
        if fourier <= switch:
            return start + span / top * heated(fourier, x)
        deficit = amplitudes * np.exp(-(half**2) * (fourier - switch)) @ np.cos(np.outer(half, x))
        return start + span * (1 + deficit / top)

    keys["boundary"] = {"right": {"flux": f"{span / top * k / length}*(T < {start + span})"}}
    horizon = time_scale * (switch + dice.decades(-2, 0.5))
    times = np.array([time_scale * switch * dice.between(0.1, 1), horizon])[dice.pick(0, 1) :]
    x = np.array([0, dice.between(0, 1), 0.95, 1])
    checks = [Values("temperature", {"t": times, "x": x * length}, np.array([profile(t, x) for t in times]), span)]
    if dice.chance(0.5):

        def history(times):
            return np.array([profile(time, x[2:3])[0] for time in times])

        level = start + (history([horizon])[0] - start) * dice.between(0.5, 0.95)
        checks.append(TimeTo({"x": x[2] * length}, history, np.array([horizon]), span, level))
    return disguised(dice, Trial(eh.Plate, keys, checks), horizon)


def throughout(dice, keys, start, span):
    """Insulated, it climbs evenly and stops."""
    layer = keys["layer"][0]
    source = dice.decades(3, 7)
    layer["source"] = f"{source}*(T < {start + span})"
    horizon = span * VOLUME_CAPACITY / source * dice.decades(0, 2)
    times = dice.times(horizon)
    rises = np.minimum(source * times / VOLUME_CAPACITY, span)[:, None]
    heats = VOLUME_CAPACITY * layer["thickness"] * rises
    checks = [
        Values("temperature", {"t": times, "x": 0}, start + rises, span),
        Values("stored_heat", {"t": times}, heats, flux_scale(heats, heats)),
    ]
    return disguised(dice, Trial(eh.Plate, keys, checks), horizon)


def steady(dice, keys, start, span):
    """A parabola climbs from the one cold face to the set point, and the heater is off in the rest of the plate."""
    layer = keys["layer"][0]
    depth = layer["thickness"] * dice.decades(-2, -0.1)
    source = 2 * layer["conductivity"] * span / depth**2
    layer["source"] = f"{source}*(T < {start + span})"
    keys["boundary"] = {"left": {"temperature": start}}
    x = np.array([depth * dice.between(0, 1), depth, layer["thickness"]])
    checks = [
        Values("temperature", {"x": x}, start + span * (1 - np.maximum(1 - x / depth, 0) ** 2), span),
        Values("heat_rate_left", {}, -source * depth, FLUX_FACTOR * source * depth),
    ]
    return disguised(dice, Trial(eh.Plate, keys, checks))
