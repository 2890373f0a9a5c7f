"""Layered walls in mpmath: one dense linear system for each s, inverted by the fixed Talbot rule.

A problem is the keyword arguments of a body, with plain numbers and with linear tables as histories.
"""

from functools import lru_cache

import mpmath as mp
import numpy as np

import eigenheat as eh
from reference import bessel

BODIES = {"plate": eh.Plate, "cylinder": eh.Cylinder, "sphere": eh.Sphere}
NODES = 26


def build(problem):
    return BODIES[problem["body"]](**problem)


def edges(problem):
    return np.cumsum([problem.get("inner_radius", 0.0), *(layer["thickness"] for layer in problem["layer"])])


@lru_cache(maxsize=32)
def _pair(m, q, r, a, b):
    """The values and slopes of a growing and a decaying solution, each near 1 at its own end of (a, b)."""
    up, down = mp.exp(q * (r - b)), mp.exp(q * (a - r))
    if m == 0:
        return up, q * up, down, -q * down
    if r == 0:
        return (mp.exp(-q * b) * (1 if m == 1 else 2 * q)), 0, 0, 0
    if m == 2:
        echo = mp.exp(-q * (r + b))
        return (up - echo) / r, q * (up + echo) / r - (up - echo) / r**2, down / r, -down * (q + 1 / r) / r
    grow, fall = mp.exp(-q * b), mp.exp(q * a)
    i0, i1, k0, k1 = bessel.modified(q * r)
    if not a:
        return i0 * grow, q * i1 * grow, 0, 0
    return i0 * grow, q * i1 * grow, k0 * fall, -q * k1 * fall


def _image(problem, s, points, datum, constants):
    """Temperatures and fluxes. `datum(value)` is the transform of a face's value."""
    m, layers = list(BODIES).index(problem["body"]), problem["layer"]
    r = [mp.mpf(problem.get("inner_radius", 0))]
    for layer in layers:
        r.append(r[-1] + layer["thickness"])

    def state(n, x):
        layer = layers[n]
        k, capacity = layer["conductivity"], mp.mpf(layer["density"]) * layer["specific_heat"]
        u, du, v, dv = _pair(m, mp.sqrt(s * capacity / k), x, r[n], r[n + 1])
        rest = constants * (layer.get("initial", problem["initial"]) + layer.get("source", 0) / (s * capacity)) / s
        temperature, flux = np.zeros((2, 2 * len(layers) + 1), object)
        temperature[[2 * n, 2 * n + 1, -1]], flux[[2 * n, 2 * n + 1]] = (u, v, rest), (-k * du, -k * dv)
        return temperature, flux

    rows = []
    for n in range(len(layers) - 1):
        (before, flux), (after, flux_after) = state(n, r[n + 1]), state(n + 1, r[n + 1])
        rows += [flux - flux_after, before - after - flux * layers[n].get("contact_resistance", 0)]
    for name, n, x, sign in zip(
        ("inner", "outer") if m else ("left", "right"), (0, len(layers) - 1), (r[0], r[-1]), (1, -1)
    ):
        face, (temperature, flux) = problem["boundary"].get(name, {}), state(n, x)
        if m and x == 0:
            row = np.eye(len(flux), dtype=object)[1]
        elif "temperature" in face:
            row = temperature
            row[-1] -= datum(face["temperature"])
        else:
            row = flux * sign + temperature * face.get("h", 0)
            row[-1] -= face.get("h", 0) * datum(face.get("ambient", 0)) + datum(face.get("flux", 0))
        rows.append(row)
    system = np.array([row / max(map(abs, row[:-1])) for row in rows])
    weights = np.array([*mp.lu_solve(system[:, :-1].tolist(), (-system[:, -1]).tolist()), 1])
    rounded = edges(problem)
    places = [
        (int(np.searchsorted(rounded[1:-1], x)), r[list(rounded).index(x)] if x in rounded else mp.mpf(x))
        for x in points
    ]
    return np.array([[row @ weights for row in state(*place)] for place in places]).T


def _invert(image, t):
    radius = mp.mpf(2 * NODES) / (5 * t)
    total = image(radius) * (mp.exp(radius * t) / 2)
    for k in range(1, NODES):
        angle = mp.pi * k / NODES
        cot = mp.cot(angle)
        s = radius * angle * (cot + 1j)
        total = total + image(s) * (mp.exp(s * t) * (1 + 1j * (angle + (angle * cot - 1) * cot)))
    return total * (radius / NODES)


def solve(problem, t, points):
    """The temperatures and the fluxes at one time. Each kink of a table adds the answer to a delayed ramp."""
    tables = [value for face in problem["boundary"].values() for value in face.values() if isinstance(value, dict)]
    with mp.workdps(60):

        def start(s):
            return _image(problem, s, points, lambda v: (v["values"][0] if isinstance(v, dict) else v) / s, 1)

        total = _invert(start, mp.mpf(t))
        for table in tables:
            slopes = [0, *(np.diff(list(map(mp.mpf, table["values"]))) / np.diff(list(map(mp.mpf, table["t"])))), 0]
            for when, kink in zip(table["t"], np.diff(slopes)):

                def ramp(s, table=table, kink=kink):
                    return _image(problem, s, points, lambda v: kink / s**2 if v is table else 0, 0)

                if when < t:
                    total = total + _invert(ramp, mp.mpf(t) - when)
    return np.array([[float(mp.re(value)) for value in row] for row in total])


def draw(seed):
    """A random wall over the ranges that users bring, with times and points at which to ask."""
    rng = np.random.default_rng(seed)

    def decades(low, high):
        return float(10 ** rng.uniform(low, high))

    size, body = decades(-8, 2), str(rng.choice(list(BODIES)))
    layers = [
        {
            "thickness": size * decades(-2.5, 0),
            "conductivity": decades(-3, 3),
            "density": decades(0, 4),
            "specific_heat": 900,
        }
        for _ in range(rng.integers(1, 4))
    ]
    problem = {
        "body": body,
        "layer": layers,
        "initial": 20.0,
        "tolerance": float(rng.choice([1e-3, 1e-6, 1e-8, 1e-10])),
    }
    names = ["left", "right"] if body == "plate" else ["outer"]
    if body != "plate" and rng.random() < 0.5:
        problem["inner_radius"], names = size * decades(-4, 2), ["inner", "outer"]
    resistance = sum(layer["thickness"] / layer["conductivity"] for layer in layers)
    time = resistance * sum(layer["thickness"] * layer["density"] * 900 for layer in layers) * decades(-10, 6)
    for layer in layers:
        if rng.random() < 0.25:
            layer["initial"] = float(rng.uniform(0, 300))
        if rng.random() < 0.25:
            layer["source"] = 100 * (1 / (resistance * layer["thickness"]) + layer["density"] * 900 / time)
        if rng.random() < 0.3 and layer is not layers[-1]:
            layer["contact_resistance"] = resistance * decades(-3, 3)

    def history(level):
        if rng.random() < 0.75:
            return level * float(rng.uniform(0.3, 1))
        return {
            "t": [0.0, *map(float, time * np.sort(10 ** rng.uniform(-3, 0, 2)))],
            "values": [*map(float, level * rng.random(3))],
        }

    problem["boundary"] = {}
    for name, layer in zip(names[::-1], (layers[-1], layers[0])):
        contact = (layer["conductivity"] * layer["density"] * 900 / time) ** 0.5
        problem["boundary"][name] = [
            {"temperature": history(500)},
            {"h": decades(-6, 6) / resistance, "ambient": history(500)},
            {"h": decades(-1, 1) / resistance, "ambient": history(500), "flux": 50 / resistance},
            {"flux": history(100 * contact)},
        ][rng.integers(4)]
    marks = edges(problem)
    depth = min((time * layers[-1]["conductivity"] / layers[-1]["density"] / 900) ** 0.5, layers[-1]["thickness"] / 2)
    points = np.array([*marks, marks[-1] - depth, rng.uniform(marks[0], marks[-1])])
    return problem, np.array([time * decades(-4, 0), time]), points


def temperature_span(problem, temperatures):
    given = [layer.get("initial", problem["initial"]) for layer in problem["layer"]]
    for face in problem["boundary"].values():
        for value in (face[key] for key in ("temperature", "ambient") if key in face):
            given += value["values"] if isinstance(value, dict) else [value]
    return np.ptp([*given, *np.ravel(temperatures)])
