"""Sections: the column in a fire, a balcony in three coordinates, and how the cost grows with regions and history."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
from measure import report, seconds

import eigenheat as eh

BALCONY = Path(__file__).parent.parent / "tests" / "reference" / "iso-10211-3.toml"
FIRE = {"h": 25, "ambient": "iso834(t)", "emissivity": 0.7}
WOOL = {"conductivity": 0.04, "density": 30, "specific_heat": 1030}
TIMBER = {"conductivity": 0.13, "density": 500, "specific_heat": 1600}
# In m: from one stud to the next, and the width of each.
BAY = 0.6
STUD = 0.045


def column(tolerance):
    """A quarter of 300 mm of moist concrete, through two hours."""
    keys = {"material": "eurocode-concrete", "initial": 20, "temperature_unit": "degC", "tolerance": tolerance}
    problem = eh.Bar(size=[0.15, 0.15], boundary={"left": FIRE, "front": FIRE}, **keys)
    across = np.linspace(0, 0.15, 16)
    problem.solve().temperature([1800, 3600, 5400, 7200], x=across, y=across)


def stud_wall(studs, outside=0, **keys):
    regions = [{"x": [n * BAY, n * BAY + STUD], "y": [0.02, 0.16], **TIMBER} for n in range(studs)]
    faces = {"front": {"h": 7.7, "ambient": 20}, "back": {"h": 25, "ambient": outside}}
    return eh.Bar(size=[studs * BAY, 0.18], material=WOOL, region=regions, boundary=faces, **keys).solve()


def steady_wall(studs):
    stud_wall(studs).heat_rate("front")


def weathered_wall(hours):
    t = 3600.0 * np.arange(hours + 1)
    air = 5 * np.sin(2 * np.pi * t / 86400) + np.random.default_rng(0).normal(size=len(t))
    stud_wall(1, {"t": t, "values": air}, initial="steady").temperature(t[1:], x=0, y=0)


def balcony():
    eh.load(BALCONY).solve().heat_rate("downstairs")


def main():
    warnings.simplefilter("ignore", eh.EigenheatWarning)
    for tolerance in (1e-3, 1e-4):
        report(f"a concrete column in a fire, at {tolerance:g}", seconds(partial(column, tolerance), 1))
    for studs in (3, 30):
        report(f"a steady wall with {studs} studs", seconds(partial(steady_wall, studs), 1))
    for hours in (10, 100):
        report(f"one stud under {hours} hours of weather", seconds(partial(weathered_wall, hours), 1))
    report("ISO 10211 case 3", seconds(balcony, 1))
