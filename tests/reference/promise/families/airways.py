"""A step fire ahead of a fork that joins again, between cold walls or in rock. Each route is one transform."""

import numpy as np

import eigenheat as eh
from reference import lines

from ..checks import Trial, temperatures
from ..dice import CAPACITY
from ..mines import AIR, draw_fork, transfer_units, velocity


def draw(dice):
    flow = dice.decades(0.5, 2)
    share = dice.between(0.1, 0.9)
    hot = dice.between(100, 1000)
    time = dice.decades(1, 7)
    rock = dice.pick(None, CAPACITY | {"conductivity": dice.decades(-0.5, 0.8)})
    a, b, c, d = airways = draw_fork(dice, flow, share, shortest=0.5)

    def after(*route):
        def image(s):
            return hot * np.exp(-sum(transfer_units(airway, rock, s) * airway["length"] for airway in route)) / s

        delay = sum(airway["length"] / velocity(airway) for airway in route)
        return lines.invert(image, [time - delay])[0] if time > delay else 0.0

    expected = [after(a), *(share * after(a, b, *rest) + (1 - share) * after(a, c, *rest) for rest in ([], [d]))]
    keys = {"ambient": 0, "air": AIR, "airway": airways, "rock": rock, "tolerance": dice.pick(1e-3, 1e-6)}
    keys["fire"] = [{"airway": "a", "position": 0, "temperature": hot}]
    return Trial(eh.Airways, keys, [temperatures({"t": time, "junction": ["A", "B", "out"]}, expected, [0, hot])])
