"""Linear layers after a step in the load, asked at times up to 1e8 apart. By the Laplace transform."""

import numpy as np

from ..checks import Trial, Values
from ..disguises import disguised, widened
from ..duhamel import step_response
from ..layers import Wall


def draw(dice):
    wall = Wall(dice, dice.pick(1, 1, 2, 3))
    # Under a held face the first flux is infinite, and so would be the allowance.
    wall.front = dice.pick(0, *[dice.decades(-2, 2) / wall.resistance] * 3)
    horizon = wall.diffusion_time * dice.decades(-1, 2)
    step = step_response(wall.transfer, 2 * horizon)
    start = dice.between(0, 100)
    span = dice.between(20, 800)
    height = span if wall.front else span / step(horizon)[wall.temperatures].max()
    keys = wall.keys(start, start + height if wall.front else height) | {"tolerance": dice.tolerance()}

    times = horizon * np.array([dice.decades(-8, -3), 1])
    now = height * step(times)
    checks = [
        *wall.flows(times, now, height * step(horizon * np.logspace(-12, 0, 25))),
        Values("temperature", {"t": times, wall.geometry.axis: wall.points}, start + now[:, wall.temperatures], span),
    ]
    return widened(dice, disguised(dice, Trial(wall.geometry.body, keys, checks), horizon))
