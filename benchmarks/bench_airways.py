"""Generated mines with loops and warming rock, over 2 h at a tolerance of 1e-3."""

from functools import partial

import numpy as np
from measure import peak_bytes, report, seconds

import eigenheat as eh


def generate(count, fires_every):
    """Districts of ten airways in series of ten, between one intake and one exhaust. Each district has a loop."""
    rng, airways, fires = np.random.default_rng(0), [], []
    plan = [
        ("i", "a", 24),
        ("a", "b", 30),
        ("b", "c", 18),
        ("b", "d", 12),
        ("c", "e", 10),
        ("c", "d", 8),
        ("d", "e", 20),
        ("e", "f", 30),
        ("f", "a", 6),
        ("f", "o", 24),
    ]
    for district in range(count // 10):
        ends = {
            "i": f"j{district}" if district % 10 else "intake",
            "o": f"j{district + 1}" if (district + 1) % 10 else "exhaust",
        }
        for start, end, flow in plan:
            area = rng.uniform(6, 14)
            junctions = {"from": ends.get(start, f"{start}{district}"), "to": ends.get(end, f"{end}{district}")}
            sizes = {
                "length": rng.uniform(30, 120),
                "area": area,
                "perimeter": 4.1 * area**0.5,
                "h": rng.uniform(5, 12),
            }
            airways.append({"name": f"{start}{end}{district}", "mass_flow": flow, **junctions, **sizes})
        if district % fires_every == 0:
            fires.append({"airway": f"ia{district}", "temperature": "20 + 800*(1 - exp(-t/600))"})
    rock = {"conductivity": 2.5, "density": 2500, "specific_heat": 850}
    return eh.Airways(
        ambient=20, air={"density": 1.2, "specific_heat": 1005}, rock=rock, airway=airways, fire=fires, tolerance=1e-3
    )


def junctions(mine):
    return mine.solve().temperature(np.linspace(0, 7200, 25), junction=sorted({airway["to"] for airway in mine.airway}))


def main():
    for count, every in [(1000, 10), (10_000, 10), (1000, 2)]:
        work = partial(junctions, generate(count, every))
        memory = f"memory {peak_bytes(work) / 1e6:.0f} MB" if every == 10 else ""
        report(f"{count:,} airways, {count // 10 // every} fires", seconds(work), memory)
