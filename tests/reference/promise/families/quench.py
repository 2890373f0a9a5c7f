"""A wall that a fire heats or that cools, with radiation and a peak in T of its h or its emissivity.

By chance it also gets a pulse of flux, or a stage that plunges it into a bath. By an independent solver.
"""

import numpy as np
from scipy.constants import Stefan_Boltzmann, zero_Celsius

from ..checks import Trial, Values, flux_scale, searches
from ..dice import CAPACITY, VOLUME_CAPACITY
from ..disguises import disguised
from ..elements import ElementWall
from ..layers import Geometry
from ..pulses import CONTINUOUS, draw_pulse

# The reference's steps are held to this share of the allowance, and it is not trusted below this tolerance.
REFERENCE_SHARE = 3e-3
FINEST_TOLERANCE = 1e-6


def draw(dice):
    shape = Geometry.draw(dice, hollow=True)
    cold = dice.between(0, 100)
    hot = cold + dice.between(200, 900)
    start, ambient = dice.pick((hot, cold), (hot, cold), (cold, hot))
    h = dice.decades(1, 3)
    emissivity = dice.between(0.05, 0.3)
    biot = dice.decades(-3, 0.3)
    conductance = h + 4 * emissivity * Stefan_Boltzmann * ((hot + cold) / 2 + zero_Celsius) ** 3
    k = conductance * shape.length / biot
    horizon = VOLUME_CAPACITY * shape.length / conductance * dice.between(0.5, 2.5)
    peak = draw_pulse(dice, "T", cold, hot, CONTINUOUS)
    h_peak, emissivity_peak = dice.pick((h * dice.decades(-0.5, 1), 0), (0, dice.between(0.2, 0.7)))
    pulse = draw_pulse(dice, "t", 0.0, horizon, ("bell", "band", "triangle"))
    reach = np.sqrt(k / VOLUME_CAPACITY * pulse.width)
    # This flux lifts the face by some tens of kelvins, whether the wall is thick or thin beside its reach.
    flux = dice.pick(0, 0, 30 * VOLUME_CAPACITY * min(reach, shape.length / 3) / pulse.width)
    plunge = dice.pick(np.inf, np.inf, horizon * dice.between(0.5, 0.95))
    bath = {"h": conductance * dice.between(2, 10), "ambient": cold}

    def inflow(t, temperature):
        if t > plunge:
            return bath["h"] * (cold - temperature)
        bump = peak(temperature)
        radiated = Stefan_Boltzmann * ((ambient + zero_Celsius) ** 4 - (temperature + zero_Celsius) ** 4)
        total = (h + h_peak * bump) * (ambient - temperature) + (emissivity + emissivity_peak * bump) * radiated
        return total + flux * pulse(t) if flux else total

    face = {"h": h, "emissivity": emissivity, "ambient": ambient}
    face |= {"h": peak.stated(h, h_peak)} if h_peak else {"emissivity": peak.stated(emissivity, emissivity_peak)}
    tolerance = max(dice.tolerance(), FINEST_TOLERANCE)
    keys = shape.keys | {"layer": [CAPACITY | {"thickness": shape.length, "conductivity": k}], "initial": start}
    keys |= {"boundary": {shape.faces[1]: face}, "tolerance": tolerance}
    stops = [horizon]
    if flux:
        face["flux"] = pulse.stated(0.0, flux)
        stops += [*pulse.marks]
    if plunge < horizon:
        keys["stage"] = [{"start": plunge, "boundary": {shape.faces[1]: bath}}]
        stops.append(plunge)
    stops = np.unique([stop for stop in stops if 0 < stop <= horizon])

    # The thinnest layer that matters is the one whose conductance equals the steepest slope of the face's law.
    finest = min(k / (10 * conductance) * peak.width / (hot - cold), reach, shape.length / 30)
    wall = ElementWall(shape, k, finest)
    states = wall.march(start, inflow, stops, peak.marks, REFERENCE_SHARE * tolerance * (hot - cold))
    times = np.array([horizon * dice.between(0.05, 1), horizon])[dice.pick(0, 1) :]
    scan = np.unique([*stops, *np.linspace(0, horizon, 200)])
    span = max(hot, states(scan).max()) - cold
    now = states(times)
    heats = ((now - start) @ wall.masses)[:, None]
    scale = flux_scale(heats, heats)
    checks = [
        Values("temperature", {"t": times, shape.axis: wall.ends}, now[:, :: wall.degree], span),
        Values("mean_temperature", {"t": times}, now @ wall.masses / wall.masses.sum(), span),
        Values(f"heat_{shape.faces[1]}", {"t": times}, heats, scale),
        *searches(dice, {"face": shape.faces[0]}, lambda t: states(t)[:, 0], scan, span, start),
    ]
    return disguised(dice, Trial(shape.body, keys, checks), horizon)
