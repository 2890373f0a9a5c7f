"""A radiating lump made backward: it warms up with a pulse on the way, and its power follows from that.

Its heat capacity and a conductance depend on T.
"""

import numpy as np
from scipy.constants import Stefan_Boltzmann, zero_Celsius

import eigenheat as eh

from ..checks import Trial, Values, flux_scale, searches
from ..disguises import disguised
from ..formulas import evaluate, substitute
from .backward_wall import BELL


def draw(dice):
    capacity = dice.decades(-3, 6)
    horizon = dice.decades(-1, 5)
    moment = horizon * dice.between(0.15, 0.85)
    duration = dice.narrow(horizon)
    start = dice.between(0, 100)
    rise = dice.between(20, 600)
    height = dice.between(20, 600)
    pulse = [substitute(text, "u", f"(t - {moment})/{duration}") for text in BELL]
    chosen = f"({start} + {rise}*t/{horizon} + {height}*{pulse[0]})"
    rate = f"({rise / horizon} + {height / duration}*{pulse[1]})"

    stiffening = dice.between(-0.4, 2) / 1000
    heat_capacity = f"{capacity}*(1 + {stiffening}*T)"
    conductance = f"{capacity / horizon * dice.decades(-2, 3)}*(1 + {dice.between(0, 3) / 1000}*T)"
    radiator = {"area": capacity / horizon * dice.decades(-3, 1), "emissivity": dice.between(0.1, 1)}
    radiance = radiator["area"] * radiator["emissivity"] * Stefan_Boltzmann
    inflows = [
        substitute(f"{radiance}*({(start + zero_Celsius) ** 4} - (T + {zero_Celsius})**4)", "T", chosen),
        substitute(f"{conductance}*({start} - T)", "T", chosen),
    ]
    keys = {
        "heat_capacity": heat_capacity,
        "power": f"{substitute(heat_capacity, 'T', chosen)}*{rate} - {inflows[0]} - {inflows[1]}",
        "exchange": [radiator | {"surroundings": start}, {"conductance": conductance, "ambient": start}],
        "initial": evaluate(chosen, t=0.0),
        "tolerance": dice.tolerance(),
    }

    def history(times):
        return evaluate(chosen, t=times)

    def stored(times):
        now, first = history(times), history(0.0)
        return capacity * (now - first + stiffening * (now**2 - first**2) / 2)[:, None]

    def rates(times):
        return np.stack([evaluate(text, t=times) for text in inflows], axis=-1)

    times = dice.times(horizon, moment + duration * dice.between(-1, 1))
    scan = np.unique(np.clip([*np.linspace(0, horizon, 99), *(moment + duration * np.linspace(-4, 4, 33))], 0, horizon))
    span = np.ptp([start, *history(scan)])
    when = {"t": times}
    checks = [
        Values("temperature", when, history(times), span),
        Values("stored_heat", when, stored(times), flux_scale(stored(times), stored(scan))),
        Values("heat_rate_exchange_1", when, rates(times)[:, :1], flux_scale(rates(times), rates(scan))),
    ]
    checks += searches(dice, {}, history, scan, span, history(0.0))
    return disguised(dice, Trial(eh.Lumped, keys, checks), horizon)
