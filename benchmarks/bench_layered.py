"""Layered walls: growth with the output and with the history, memory, and the start of the command."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from measure import EXAMPLES, peak_bytes, report, seconds

import eigenheat as eh

WALL = eh.load(EXAMPLES / "furnace-wall.toml").replace({"boundary.left.ambient": 900})


def field(wall, t, x):
    return wall.solve().temperature(t, x=x)


def main():
    for times, points in [(200, 187), (1000, 1000), (3163, 3163), (10**7, 1), (1, 10**7)]:
        work = partial(field, WALL, np.linspace(36000, 180, times)[::-1], np.linspace(0, 0.186, points))
        memory = f"memory {peak_bytes(work) / (8 * times * points):.1f} x the result" if times * points >= 1e7 else ""
        report(f"{times:,} times x {points:,} points", seconds(work), memory)
    rng = np.random.default_rng(0)
    for label, step in [("even", lambda n: np.full(n, 60.0)), ("uneven", lambda n: rng.uniform(40, 80, n))]:
        for rows in (10**4, 10**5, 10**6):
            t = np.cumsum(step(rows))
            wall = WALL.replace({"boundary.left.ambient": {"t": t, "values": rng.uniform(20, 900, rows)}})
            report(
                f"history of {rows:,} {label} rows, 3 points at each", seconds(partial(field, wall, t, [0, 0.1, 0.186]))
            )
    for count in (100, 1000, 10_000):
        layers = [
            {"thickness": 0.186 / count, "conductivity": k, "density": 2000, "specific_heat": 900}
            for k in 10 ** rng.uniform(-2, 2, count)
        ]
        report(f"{count:,} layers", seconds(partial(field, WALL.replace({"layer": layers}), [1, 36000], [0, 0.1])))
    command = [Path(sys.executable).with_name("eigenheat"), "solve", EXAMPLES / "furnace-wall.toml"]
    report("eigenheat solve, with units", seconds(partial(subprocess.run, command, capture_output=True, check=True)))
