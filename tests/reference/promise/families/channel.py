"""A channel at any scale: plug flow under a ramp, or a step with axial conduction, by its transform in mpmath."""

from functools import partial

import mpmath as mp
import numpy as np

import eigenheat as eh
from reference import walls

from ..checks import Trial, temperatures
from ..dice import CAPACITY, VOLUME_CAPACITY


def draw(dice):
    length = dice.decades(-8, 2)
    speed = dice.decades(-4, 1)
    wall = dice.between(0, 500)
    hot = dice.between(0, 500)
    loss = dice.decades(-6, 3) * speed / length
    time = dice.decades(-6, 3) * length / speed
    diffusivity = dice.pick(0, speed * length / dice.decades(-3, 1.3))
    reached = min(speed * time + np.sqrt(diffusivity * time), length)
    points = np.array([*(reached * dice.between(0, 1) for _ in range(3)), length])
    keys = {"length": length, "area": length**2 / 100, "velocity": speed, "initial": 0}
    keys["wall"] = [{"perimeter": length, "h": loss * VOLUME_CAPACITY * length / 100, "temperature": wall}]
    keys["tolerance"] = dice.pick(1e-3, 1e-6, 1e-8)

    def image(s, x):
        root = mp.sqrt(speed**2 + 4 * diffusivity * (s + loss))
        up = (speed + root) / (2 * diffusivity)
        down = (speed - root) / (2 * diffusivity)
        even = wall * loss / (s * (s + loss))
        shape = [mp.exp(down * y) - down / up * mp.exp(down * length + up * (y - length)) for y in (mp.mpf(x), 0)]
        return even + (hot / s - even) * shape[0] / shape[1]

    if diffusivity:
        keys |= {"fluid": CAPACITY | {"conductivity": diffusivity * VOLUME_CAPACITY}, "inlet": hot}
        with mp.workdps(40):
            expected = [float(mp.re(walls._invert(partial(image, x=x), mp.mpf(time)))) for x in points]
    else:
        ramp = {"t": [0, 0.7 * time], "values": [hot / 3, hot]}
        keys |= {"fluid": CAPACITY, "inlet": ramp}
        ages = np.minimum(points / speed, time)
        entering = (ages < time) * np.interp(time - ages, ramp["t"], ramp["values"])
        expected = entering * np.exp(-loss * ages) - wall * np.expm1(-loss * ages)
    return Trial(eh.Channel, keys, [temperatures({"t": time, "x": points}, expected, [0, wall, hot])])
