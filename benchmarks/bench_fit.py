"""Fits, each from a poor first guess and a CSV file."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import report, seconds

import eigenheat as eh

STEEL = {"thickness": 0.01, "conductivity": 16, "density": 7900, "specific_heat": 500}


def logged(truth, t, path):
    readings = truth.solve().temperature(t, x=0.01) + 0.05 * np.random.default_rng(0).standard_normal(len(t))
    np.savetxt(path, np.column_stack([t, readings]), "%.6f", ",", header="time,back", comments="")
    return {"data": path, "time": "time", "sensor": [{"column": "back", "x": 0.01}]}


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        plate = eh.Plate(layer=[STEEL], initial=95, boundary={"left": {"h": 850, "ambient": 4}})
        for rows in (1000, 100_000):
            keys = logged(plate, np.linspace(0, 200, rows), path)
            work = partial(eh.fit, plate.replace({"boundary.left.h": 20}), unknown="boundary.left.h", **keys)
            report(f"one unknown from {rows:,} rows", seconds(work))
        knots = np.linspace(0, 200, 100)
        heated = plate.replace(
            {"boundary.left": {"flux": {"t": knots, "values": 5e4 * np.exp(-(((knots - 80) / 25) ** 2))}}}
        )
        keys = logged(heated, np.linspace(0.5, 210, 420), path)
        work = partial(
            eh.fit, heated.replace({"boundary.left.flux.values": 0 * knots}), unknown="boundary.left.flux", **keys
        )
        report("a flux history of 100 knots from 420 rows", seconds(work))

        t = np.arange(900.0)
        flame = 20 + 530 * (1 - np.exp(-t / 150)) + 0.2 * np.random.default_rng(1).standard_normal(len(t))
        conductivity = {"T": [0, 275, 550], "values": [0.04, 0.06, 0.095]}
        board = eh.Plate(
            layer=[{"thickness": 0.02, "conductivity": conductivity, "density": 300, "specific_heat": 1000}],
            initial=20,
            boundary={"left": {"temperature": {"t": t, "values": flame}}},
        )
        keys = logged(board, t, path)
        guess = board.replace({"layer.1.conductivity.values": [0.05] * 3})
        work = partial(eh.fit, guess, unknown="layer.1.conductivity", **keys)
        report("k(T) at 3 knots, under a noisy history of 900 rows", seconds(work))
