"""A periodic start under a sine or a train of smooth pulses, asked up to millions of periods on. By Fourier series.

Half the walls are linear. The rest have one layer whose conductivity and specific heat follow one linear law of T,
and a load that is linear in Kirchhoff's variable.
"""

import numpy as np
from scipy.special import ive

from ..checks import LOOSEST_FOR_TIMING_A_HEAT, TimeTo, Trial, Values, flux_scale, searches
from ..disguises import disguised, widened
from ..layers import Wall

# The series of a narrower pulse would cost the reference more than the solver.
NARROWEST_PULSE = -3


def draw_load(dice, period):
    """A formula without a mean, the complex amplitudes of its harmonics, and the phases at which to scan it."""
    crest = dice.between(0.1, 0.9)
    angle = f"2*pi*(t/{period} - {crest})"
    phases = np.linspace(0, 1, 49)
    if dice.chance(0.5):
        return f"cos({angle})", np.exp([-2j * np.pi * crest]), phases
    width = dice.decades(NARROWEST_PULSE, -1)
    sharpness = 1 / (2 * (np.pi * width) ** 2)
    orders = np.arange(1, int(8 * np.sqrt(sharpness)) + 12)
    amplitudes = 2 * ive(orders, sharpness) * np.exp(-2j * np.pi * orders * crest)
    close = crest + width * np.array([-3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 5, 10, 20])
    text = f"(exp({sharpness}*(cos({angle}) - 1)) - {ive(0, sharpness)})"
    return text, amplitudes, np.unique([*phases, *(close % 1)])


def draw(dice):
    slope = dice.pick(0, dice.between(0.02, 1) / 1000)
    wall = Wall(dice, 1 if slope else dice.pick(1, 2, 3))
    if not wall.back and not wall.front:
        wall.front = dice.decades(-2, 2) / wall.resistance
    period = wall.diffusion_time * dice.decades(-3, 1.5)
    load, amplitudes, phases = draw_load(dice, period)
    rates = 2j * np.pi * np.arange(1, len(amplitudes) + 1)
    harmonics = amplitudes[:, None] * wall.transfer(rates / period)
    scan = period * phases
    waves = (np.exp(np.outer(phases, rates)) @ harmonics).real
    swings = (np.exp(np.outer(phases, rates)) @ amplitudes).real if wall.front else waves[:, wall.temperatures]
    height = dice.between(20, 250) / np.abs(swings).max()
    level = dice.between(300, 500)

    def answers(times):
        columns = height * (np.exp(np.outer(times / period % 1, rates)) @ harmonics).real
        columns[:, -3:] -= height * waves[0, -3:]
        return columns

    def temperature(potential):
        """Kirchhoff's variable is u + slope u² / 2, with u = T - level."""
        return level + 2 * potential / (1 + np.sqrt(1 + 2 * slope * potential))

    keys = wall.keys(level, f"{level if wall.front else 0} + {height}*{load}")
    keys |= {"initial": "periodic", "period": period, "tolerance": dice.tolerance()}
    if slope:
        make_nonlinear(wall, keys, level, slope, f"{height}*{load}")

    times = period * np.add([0, int(dice.decades(0, 6.5))], [dice.between(0, 1), dice.between(0, 1)])
    now = answers(times)
    ever = answers(scan)
    span = np.ptp(temperature(height * swings))
    axis = wall.geometry.axis
    checks = [
        Values("temperature", {"t": times, axis: wall.points}, temperature(now[:, wall.temperatures]), span),
        *wall.flows(times, now, ever),
    ]

    def history(times):
        return temperature(answers(times)[:, len(wall.points) - 4])

    checks += searches(dice, {axis: wall.points[-4]}, history, scan, span, history(scan[:1])[0])
    heats = ever[:, -2]
    if dice.chance(0.5) and keys["tolerance"] <= LOOSEST_FOR_TIMING_A_HEAT and heats.max() > np.ptp(heats) / 5:
        where = {"quantity": f"heat_{wall.geometry.faces[1]}"}
        scale = flux_scale(ever[:, -3:], ever[:, -3:]).max()
        checks.append(TimeTo(where, lambda t: answers(t)[:, -2], scan, scale, heats.max() * dice.between(0.3, 0.9)))
    return widened(dice, disguised(dice, Trial(wall.geometry.body, keys, checks)))


def make_nonlinear(wall, keys, level, slope, load):
    for name in ("conductivity", "specific_heat"):
        keys["layer"][0][name] = f"{keys['layer'][0][name]}*(1 + {slope}*(T - {level}))"
    for name, film, beyond in zip(wall.geometry.faces, (wall.back, wall.front), ("0", load)):
        outside = f"(2*{beyond}/(1 + (1 + {2 * slope}*{beyond})**0.5))"
        if film == np.inf:
            keys["boundary"][name] = {"temperature": f"{level} + {outside}"}
        elif film:
            # The difference of two potentials is that of their temperatures times the law at their mean.
            h = f"{film}*(1 + {slope / 2}*(T - {level} + {outside}))"
            keys["boundary"][name] = {"h": h, "ambient": f"{level} + {outside}"}
