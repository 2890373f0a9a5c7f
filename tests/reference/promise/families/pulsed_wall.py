"""Linear layers under a pulse on one face, and by chance a stage that then changes the load. By Duhamel's integral."""

import numpy as np

from ..checks import Trial, Values, searches
from ..disguises import disguised, widened
from ..duhamel import after_jumps, after_pulse, scan_times, step_response
from ..layers import Wall
from ..pulses import draw_pulse


def draw(dice):
    wall = Wall(dice, dice.pick(1, 2, 3))
    horizon = wall.diffusion_time * dice.decades(-2, 1.5)
    step = step_response(wall.transfer, 2 * horizon)
    pulse = draw_pulse(dice, "t", 0.0, horizon)
    switch = horizon * dice.between(0.05, 0.95)
    scan = scan_times(pulse, horizon, switch)

    start = dice.between(0, 100)
    rest = start if wall.front else 0.0
    height = dice.between(20, 800)
    shift = dice.pick(0, 0, dice.between(5, 200))
    if not wall.front:
        height /= after_pulse(step, pulse, scan)[:, wall.temperatures].max()
        shift /= step(horizon)[wall.temperatures].max()
    keys = wall.keys(start, pulse.stated(rest, height)) | {"tolerance": dice.tolerance()}
    if shift:
        face = wall.face(pulse.stated(rest + shift, height))
        keys["stage"] = [{"start": switch, "boundary": {wall.geometry.faces[1]: face}}]

    def answers(times):
        return height * after_pulse(step, pulse, times) + after_jumps(step, [(switch, shift)], times)

    times = dice.times(horizon, pulse.centre + pulse.width * dice.between(-1, 3))
    now = answers(times)
    ever = np.vstack([answers(scan), now])
    span = ever[:, wall.temperatures].max()
    if wall.front:
        span = max(span, np.max(height * pulse(scan) + shift * (scan > switch)), height)
    axis = wall.geometry.axis
    place = dice.pick(-1, -4, -6, -8)
    checks = [
        Values("temperature", {"t": times, axis: wall.points}, start + now[:, wall.temperatures], span),
        Values("mean_temperature", {"t": times}, start + now[:, -4], span),
        *wall.flows(times, now, ever),
    ]
    column = len(wall.points) + place
    where = {"face": wall.geometry.faces[1]} if place == -1 else {axis: wall.points[place]}
    checks += searches(dice, where, lambda t: start + answers(t)[:, column], scan, span, start)
    return widened(dice, disguised(dice, Trial(wall.geometry.body, keys, checks), horizon))
