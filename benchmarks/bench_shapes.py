"""A box with six different faces."""

from functools import partial

import numpy as np
from measure import peak_bytes, report, seconds

import eigenheat as eh

FILMS = {
    "left": (80, 300),
    "right": (20, 40),
    "front": (150, 120),
    "back": (10, 20),
    "bottom": (400, 250),
    "top": (35, 0),
}
BOX = eh.Box(
    size=[0.1, 0.06, 0.2],
    material={"conductivity": 1.5, "density": 2200, "specific_heat": 900},
    boundary={face: {"h": h, "ambient": ambient} for face, (h, ambient) in FILMS.items()},
    initial=20,
)


def field(box, t, count):
    return box.solve().temperature(t, **{name: np.linspace(0, size, count) for name, size in zip("xyz", box.size)})


def main():
    report("41^3 points at 5 times", seconds(partial(field, BOX, [300, 900, 1800, 3600, 7200], 41)))
    work = partial(field, BOX, 1800, 200)
    report("200^3 points at one time", seconds(work), f"memory {peak_bytes(work) / 8 / 200**3:.1f} x the result")
