"""Linear layers under a load that is switched on and off for up to 200 cycles. By a sum of step responses."""

import numpy as np

from ..checks import Trial, Values, searches
from ..disguises import disguised, widened
from ..duhamel import after_jumps, step_response
from ..layers import Wall


def draw(dice):
    wall = Wall(dice, dice.pick(1, 2))
    horizon = wall.diffusion_time * dice.decades(-1, 1.5)
    cycles = dice.decades(0.5, 2.3)
    period = horizon / cycles
    half_width = max(period * dice.decades(-2, -0.5), 1e-4 * horizon)
    crests = period * (np.arange(int(cycles) + 2) + 0.25)
    half_width = min(half_width, period / 5)
    jumps = [(crest + side * half_width, -side) for crest in crests for side in (-1, 1)]
    step = step_response(wall.transfer, 2 * horizon)
    scan = np.sort([*(crests + half_width), *(crests + 2 * half_width), *(crests + period / 2)])
    scan = np.append(scan[scan < horizon], horizon)
    # The last cycles are the hottest, and all have much the same fluxes.
    unit_answers = after_jumps(step, jumps, np.append(scan[-7:], crests[0] - 0.99 * half_width))

    start = dice.between(0, 100)
    span = dice.between(20, 800)
    height = span if wall.front else span / unit_answers[:, wall.temperatures].max()
    load = f"{start if wall.front else 0} + {height}*(sin(2*pi*t/{period}) > {np.cos(2 * np.pi * half_width / period)})"
    keys = wall.keys(start, load) | {"tolerance": dice.tolerance()}

    times = dice.times(horizon)
    now = height * after_jumps(step, jumps, times)
    axis = wall.geometry.axis
    place = len(wall.points) - dice.pick(1, 6, 8)
    probe = step_response(lambda s: wall.transfer(s)[..., [place]], 4 * horizon)

    def history(times):
        return start + height * after_jumps(probe, jumps, times)[:, 0]

    checks = [
        Values("temperature", {"t": times, axis: wall.points}, start + now[:, wall.temperatures], span),
        *wall.flows(times, now, height * unit_answers),
        *searches(dice, {axis: wall.points[place]}, history, scan, span, start),
    ]
    return widened(dice, disguised(dice, Trial(wall.geometry.body, keys, checks), horizon))
