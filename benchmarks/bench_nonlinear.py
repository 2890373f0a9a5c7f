"""Nonlinear walls."""

from functools import partial

import numpy as np
from measure import EXAMPLES, peak_bytes, report, seconds

import eigenheat as eh


def field(problem):
    return problem.solve().temperature([1800, 3600, 7200], x=[0, 0.02, 0.05, 0.1, 0.2])


def weathered_wall(rows, conductivity, quantity):
    """A brick wall with insulation, under a noisy air temperature that is logged every ten minutes."""
    t = 600.0 * np.arange(rows)
    air = 10 + 8 * np.sin(2 * np.pi * t / 86400) + np.random.default_rng(0).normal(0, 0.3, rows)
    wall = eh.Plate(
        temperature_unit="degC",
        initial=15,
        tolerance=1e-4,
        layer=[
            {"thickness": 0.1, "conductivity": conductivity, "density": 1700, "specific_heat": 850},
            {"thickness": 0.08, "conductivity": 0.035, "density": 30, "specific_heat": 1400},
        ],
        boundary={
            "left": {"h": 20, "emissivity": 0.9, "ambient": {"t": t, "values": air}},
            "right": {"h": 7.7, "ambient": 21},
        },
    )
    return lambda: wall.solve().evaluate(quantity, t, x=0.1)


def main():
    slab = eh.load(EXAMPLES / "slab-in-a-fire.toml")
    for tolerance in (1e-4, 1e-5, 1e-6):
        work = partial(field, slab.replace({"tolerance": tolerance}))
        report(f"200 mm of wet concrete, 2 h of ISO 834, tolerance {tolerance:g}", seconds(work))
    report(
        "when it reaches 300 C at 30 mm, at the file's tolerance", seconds(lambda: slab.solve().time_to(300, x=0.03))
    )
    for label, conductivity, quantity in (
        ("a radiating wall", 0.8, "temperature"),
        ("the same with k(T)", "0.8 + 0.001*T", "temperature"),
        ("the flux in the radiating wall", 0.8, "flux_x"),
    ):
        for rows in (10_000, 100_000, 1_000_000):
            work = weathered_wall(rows, conductivity, quantity)
            beyond_answer = peak_bytes(work) - 8 * rows
            report(f"{label}, {rows:,} rows", seconds(work, 1), f"peak {beyond_answer / 1e6:.0f} MB, less the answer's")
