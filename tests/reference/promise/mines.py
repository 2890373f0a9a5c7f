"""Random airways at the sizes of mines, and what their walls take from the gas."""

import numpy as np

from reference.lines import bessel

from .dice import VOLUME_CAPACITY

AIR = {"density": 1.2, "specific_heat": 1005}


def draw_fork(dice, flow, share, shortest):
    """Airway a, then b (with a share of the flow) beside c, from junction A to B, then d. Lengths are in decades."""
    ways = [("a", "in", "A", 1), ("b", "A", "B", share), ("c", "A", "B", 1 - share), ("d", "B", "out", 1)]
    return [
        {"name": name, "from": begin, "to": end, "mass_flow": flow * part, "length": dice.decades(shortest, 2.7)}
        | {"area": dice.between(4, 25), "perimeter": dice.between(8, 20), "h": dice.decades(0, 1.3)}
        for name, begin, end, part in ways
    ]


def velocity(airway):
    return airway["mass_flow"] / (AIR["density"] * airway["area"])


def transfer_units(airway, rock, s):
    """For each metre, at the Laplace variable s. Without rock the wall stays cold."""
    resistance = 1 / airway["h"]
    if rock:
        q = np.sqrt(s * VOLUME_CAPACITY / rock["conductivity"])
        radius = airway["perimeter"] / (2 * np.pi)
        resistance = resistance + bessel("K", 0, q * radius) / (bessel("K", 1, q * radius) * q * rock["conductivity"])
    return airway["perimeter"] / (resistance * airway["mass_flow"] * AIR["specific_heat"])
