"""A lump under a pulse of power or of its surroundings, from a given or a periodic start. By Duhamel's integral."""

import numpy as np

import eigenheat as eh

from ..checks import FLUX_FACTOR, LOOSEST_FOR_TIMING_A_HEAT, REPEATED, TimeTo, Trial, Values, flux_scale, searches
from ..disguises import disguised
from ..duhamel import after_pulse, scan_times
from ..pulses import draw_pulse


def draw(dice):
    capacity = dice.decades(-3, 7)
    conductance = dice.decades(-3, 4)
    lag = capacity / conductance
    horizon = lag * dice.decades(-2, 2)
    pulse = draw_pulse(dice, "t", 0.0, horizon)
    periodic = dice.chance(0.5)
    scan = scan_times(pulse, horizon)

    def from_rest(times):
        return after_pulse(lambda delay: -np.expm1(-delay / lag)[:, None], pulse, times)[:, 0]

    # What all the earlier periods have left at t = 0 is a geometric series.
    left = periodic * from_rest([horizon])[0] / -np.expm1(-horizon / lag)

    def unit_rise(times):
        phases = times % horizon if periodic else times
        return from_rest(phases) + left * np.exp(-phases / lag)

    start = dice.between(0, 100)
    span = dice.between(20, 800)
    keys = {"heat_capacity": capacity, "initial": start, "tolerance": dice.tolerance()}
    if dice.chance(0.5):
        height = span
        keys["exchange"] = [{"conductance": conductance, "ambient": pulse.stated(start, height)}]
    else:
        height = span / unit_rise(scan).max()
        keys["exchange"] = [{"conductance": conductance, "ambient": start}]
        keys["power"] = pulse.stated(0.0, height * conductance)
    times = dice.times(horizon, pulse.centre + pulse.width * dice.between(-1, 3))
    if periodic:
        keys |= {"initial": "periodic", "period": horizon}
        times[-1] *= int(dice.decades(0, 3)) + dice.between(0, 1)

    def history(times):
        return start + height * unit_rise(times)

    stored = capacity * height * (unit_rise(times) - left)[:, None]
    scale = flux_scale(stored, capacity * height * (unit_rise(scan) - left))
    checks = [
        Values("temperature", {"t": times}, history(times), span),
        Values("stored_heat", {"t": times}, stored, scale),
        *searches(dice, {}, history, np.append(0, scan), span, start + height * left),
    ]
    if periodic and "power" in keys and keys["tolerance"] <= LOOSEST_FOR_TIMING_A_HEAT:

        def exchanged(times):
            periods, phases = np.divmod(times, horizon)
            supplied = periods * pulse.integral(0, horizon) + pulse.integral(0, phases)
            return height * (capacity * (unit_rise(times) - left) - conductance * supplied)

        # The lump is never below its surroundings, so this heat only falls, period after period.
        level = -height * conductance * pulse.integral(0, horizon) * (int(dice.decades(0, 3)) + dice.between(0.2, 0.8))
        where = {"quantity": "heat_exchange_1"}
        checks.append(TimeTo(where, exchanged, np.zeros(1), FLUX_FACTOR * -level, level, falling=True))
    return disguised(dice, Trial(eh.Lumped, keys, checks, REPEATED), horizon)
