"""A held face at any scale, with conductivity and specific heat by one linear law of T. By Kirchhoff's variable."""

import numpy as np

import eigenheat as eh
from reference import lines

from ..blocks import FACES
from ..checks import Trial, temperatures
from ..dice import VOLUME_CAPACITY


def draw(dice):
    length = dice.decades(-8, 2)
    k = dice.decades(-3, 3)
    slope = dice.between(-1.5, 4) / 1000
    hot = dice.between(50, 500)
    body, axis = dice.pick((eh.Plate, "x"), (eh.Cylinder, "r"))
    fourier = dice.decades(-10, 6)
    low = dice.pick(0, length * dice.decades(-2, 1)) if body is eh.Cylinder else 0
    time = fourier * length**2 * VOLUME_CAPACITY / k
    points = [dice.place(low, low + length, length * fourier**0.5) for _ in range(4)]
    line = (low, low + length, body is eh.Cylinder, 0, np.inf)

    def linear_share(x):
        return lines.invert(lambda s: lines.transfer(line, np.sqrt(s * VOLUME_CAPACITY / k), x)[1] / s, [time])[0]

    potential = np.array([linear_share(x) for x in points]) * (hot + slope * hot**2 / 2)
    expected = 2 * potential / (1 + np.sqrt(1 + 2 * slope * potential))
    law = f"(1 + {slope}*T)"
    keys = {
        "layer": [{"thickness": length, "conductivity": f"{k}*{law}", "density": 2000, "specific_heat": f"900*{law}"}],
        "initial": 0,
        "boundary": {FACES[axis][1]: {"temperature": hot}},
        "tolerance": dice.pick(1e-3, 1e-4, 1e-6),
    }
    if low:
        keys["inner_radius"] = low
    return Trial(body, keys, [temperatures({"t": time, axis: points}, expected, [0, hot])])
