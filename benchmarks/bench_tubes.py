"""Steady tube composites at their default tolerances."""

from functools import partial

import numpy as np
from measure import EXAMPLES, peak_bytes, report, seconds

import eigenheat as eh

OIL = {"conductivity": 0.15, "density": 970, "specific_heat": 1680}
WATER = {"conductivity": 0.6, "density": 1000, "specific_heat": 4180}
COMMON = {"bore_fraction": 0.12, "wall_fraction": 0.06, "wall": {"conductivity": 45}}


def oblique(size, tilt):
    tubes = [
        {"angle": 0.4, "tilt": tilt, "bore_radius": 0.002, "velocity": 0.01, "inlet": 90, "fluid": OIL, **COMMON},
        {
            "angle": -0.9,
            "tilt": -tilt / 2,
            "bore_radius": 0.0015,
            "velocity": -0.002,
            "inlet": 10,
            "fluid": WATER,
            **COMMON,
        },
    ]
    faces = {"left": {"temperature": 20}, "back": {"h": 500, "ambient": 15}}
    return eh.TubeComposite(size=size, material={"conductivity": 400}, tubes=tubes, boundary=faces, source=2e4)


def field(problem):
    lengths = problem.size if len(problem.size) > 1 else [1]
    return problem.solve().temperature(**{name: np.linspace(0, length, 11) for name, length in zip("xyz", lengths)})


def main():
    report("the copper shell", seconds(partial(field, eh.load(EXAMPLES / "copper-shell.toml"))))
    for label, problem in [("plate", oblique([1, 0.6], 0)), ("block", oblique([1, 0.6, 0.4], 0.3))]:
        work = partial(field, problem)
        report(f"a {label} with two oblique families", seconds(work), f"memory {peak_bytes(work) / 1e6:.0f} MB")
