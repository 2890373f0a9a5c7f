"""Steady walls with a peak in T of a conductivity that depends on position too, or of a source. By first integrals."""

import numpy as np
from scipy.constants import Stefan_Boltzmann, zero_Celsius
from scipy.optimize import brentq

import eigenheat as eh

from ..checks import FLUX_FACTOR, Trial, Values
from ..disguises import disguised
from ..layers import Geometry
from ..pulses import draw_pulse
from ..quadrature import gauss, inverse


def draw(dice):
    cold = dice.between(0, 100)
    hot = cold + dice.between(50, 1000)
    peak = draw_pulse(dice, "T", cold, hot)
    trial = dice.pick(peak_in_conductivity, peak_in_source)(dice, cold, hot, peak)
    trial.keys["tolerance"] = dice.pick(*[dice.tolerance()] * 9, 1e-10)
    return disguised(dice, trial)


def peak_in_conductivity(dice, cold, hot, peak):
    """k = f(r) g(T), so the integral of g falls in step with that of 1 / (f area). The cold face may radiate."""
    shape = Geometry.draw(dice, hollow=True)
    k = dice.decades(-1, 2)
    grading = dice.pick(0, *[dice.between(-0.5, 2)] * 3) / shape.length
    height = dice.decades(-0.5, 1.5)

    def potential(temperature):
        return temperature - cold + height * peak.integral(cold, temperature)

    def resistance(r):
        nodes, weights = gauss(shape.low, r, np.linspace(shape.low, shape.high, 17))
        return weights @ (1 / (k * (1 + grading * (nodes - shape.low)) * shape.area(nodes)))

    def carried(surface):
        return (potential(hot) - potential(surface)) / resistance(shape.high)

    face = {"temperature": cold}
    surface = cold
    if dice.chance(0.5):
        face = {"h": k / shape.length * dice.decades(0, 2), "ambient": cold, "emissivity": dice.between(0.1, 1)}

        def lost(level):
            radiated = Stefan_Boltzmann * ((level + zero_Celsius) ** 4 - (cold + zero_Celsius) ** 4)
            return shape.area(shape.high) * (face["h"] * (level - cold) + face["emissivity"] * radiated)

        surface = brentq(lambda level: carried(level) - lost(level), cold, hot, xtol=1e-13)
    rate = carried(surface)
    points = np.array([dice.between(shape.low, shape.high) for _ in range(4)])
    expected = inverse(potential, potential(hot) - rate * np.array([resistance(r) for r in points]), cold, hot)
    conductivity = f"{k}*(1 + {grading}*({shape.axis} - {shape.low}))*(1 + {height}*{peak.text})"
    keys = shape.keys | {"layer": [{"thickness": shape.length, "conductivity": conductivity}]}
    keys["boundary"] = dict(zip(shape.faces, ({"temperature": hot}, face)))
    checks = [
        Values("temperature", {shape.axis: points}, expected, hot - cold),
        Values(f"heat_rate_{shape.faces[0]}", {}, rate, FLUX_FACTOR * rate),
    ]
    return Trial(shape.body, keys, checks)


def peak_in_source(dice, cold, hot, peak):
    """The square of the flux grows by 2 k Q dT toward the cold face. The length follows from the hot face's flux."""
    k = dice.decades(-1, 2)
    entering = dice.decades(2, 5)
    source = dice.decades(-1.5, 0.7) * entering**2 / (2 * k * peak.integral(cold, hot))

    def flux(temperature):
        return np.sqrt(entering**2 + 2 * k * source * peak.integral(temperature, hot))

    def depth(temperature):
        marks = [*peak.marks, *(peak.centre + peak.width * np.arange(-4, 4, 0.25))]
        nodes, weights = gauss(temperature, hot, marks)
        return float(weights @ (k / flux(nodes)))

    expected = np.array([dice.between(cold, hot) for _ in range(4)])
    where = {"x": [depth(temperature) for temperature in expected]}
    keys = {"layer": [{"thickness": depth(cold), "conductivity": k, "source": peak.stated(0.0, source)}]}
    keys["boundary"] = {"left": {"temperature": hot}, "right": {"temperature": cold}}
    checks = [
        Values("temperature", where, expected, hot - cold),
        Values("flux_x", where, flux(expected), FLUX_FACTOR * flux(cold)),
    ]
    return Trial(eh.Plate, keys, checks)
