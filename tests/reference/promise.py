"""Seeded random problems for every body, each with an answer that shares no code with the package.

Lengths run from 1e-8 to 1e2 m, conductivities over six decades, Biot numbers from 1e-6 to 1e6, and Fourier numbers
from 1e-10 to 1e6.
"""

import warnings
from functools import partial
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np
from scipy.special import j0, j1, jn_zeros

import eigenheat as eh
from reference import lines, walls

CAPACITY = {"density": 2000, "specific_heat": 900}
FACES = {"x": ("left", "right"), "y": ("front", "back"), "z": ("bottom", "top"), "r": ("inner", "outer")}


class Trial(NamedTuple):
    """`where` holds paired points, and `given` the temperatures that the problem states."""

    body: Any
    keys: dict
    where: dict
    expected: Any
    given: list


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def decades(self, low, high):
        return float(10 ** self.rng.uniform(low, high))

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def face(self, conductivity, length):
        """A face's keys, its h / k, and its temperature."""
        level, film = self.between(0, 500), self.pick(0, np.inf, *[self.decades(-6, 6) / length] * 3)
        keys = (
            {"temperature": level} if film == np.inf else {"h": film * conductivity, "ambient": level} if film else {}
        )
        return keys, film, level if film else 0.0

    def place(self, low, high, depth):
        """Inside, or within the reach of one end."""
        near = min(depth * self.decades(-1, 0.5), (high - low) / 2)
        return self.pick(self.between(low, high), low + near, high - near)


def layered(seed):
    problem, t, points = walls.draw(seed)
    expected, axis = walls.solve(problem, t[seed % 2], points)[0], "x" if problem["body"] == "plate" else "r"
    given = [expected.min(), expected.min() + walls.temperature_span(problem, expected)]
    return Trial(walls.BODIES[problem["body"]], problem, {"t": t[seed % 2], axis: points}, expected, given)


def nonlinear(seed):
    """Conductivity and heat capacity follow one law, so that Kirchhoff's variable is a linear body's temperature."""
    dice = Dice(seed)
    length, k, slope, hot = (
        dice.decades(-8, 2),
        dice.decades(-3, 3),
        dice.between(-1.5, 4) / 1000,
        dice.between(50, 500),
    )
    body, fourier = dice.pick(eh.Plate, eh.Cylinder), dice.decades(-10, 6)
    low = dice.pick(0, length * dice.decades(-2, 1)) if body is eh.Cylinder else 0
    t, axis = fourier * length**2 * 1.8e6 / k, "x" if body is eh.Plate else "r"
    x = [dice.place(low, low + length, length * fourier**0.5) for _ in range(4)]
    line = (low, low + length, body is eh.Cylinder, 0, np.inf)
    share = np.array(
        [lines.invert(lambda s, at=at: lines.transfer(line, np.sqrt(s * 1.8e6 / k), at)[1] / s, [t])[0] for at in x]
    )
    potential = share * (hot + slope * hot**2 / 2)
    layer = {
        "thickness": length,
        "conductivity": f"{k!r}*(1 + {slope!r}*T)",
        "density": 2000,
        "specific_heat": f"900*(1 + {slope!r}*T)",
    }
    keys = {
        "layer": [layer],
        "initial": 0,
        "boundary": {FACES[axis][1]: {"temperature": hot}},
        "tolerance": dice.pick(1e-3, 1e-4, 1e-6),
    }
    expected = 2 * potential / (1 + np.sqrt(1 + 2 * slope * potential))
    return Trial(body, keys | ({"inner_radius": low} if low else {}), {"t": t, axis: x}, expected, [0, hot])


def block(body, names, seed):
    """Unlike faces, a source, and conductivities that differ by axis. Only the first axis has faces held fixed."""
    dice = Dice(seed)
    size, k = dice.decades(-8, 2), dice.decades(-3, 3)
    sizes, ks = [size * dice.decades(-1, 0) for _ in names], [k * dice.decades(-0.5, 0.5) for _ in names]
    low = dice.pick(0, size * dice.decades(-2, 1)) if names[0] == "r" else 0
    t, boundary, spans, ambients = dice.decades(-10, 6) * size**2 * 1.8e6 / k, {}, [], []
    for n, name in enumerate(names):
        ends = [dice.face(ks[n], sizes[n]) for _ in range(2)]
        ends = [({}, 0, 0.0) if n and film == np.inf else (keys, film, level) for keys, film, level in ends]
        ends[0] = ({}, 0, 0.0) if name == "r" and not low else ends[0]
        boundary |= {
            face: end[0] for face, end in zip(("base", "tip") if body is eh.Fin else FACES[name], ends) if end[0]
        }
        spans.append((low * (n == 0), low * (n == 0) + sizes[n], name == "r", ends[0][1], ends[1][1]))
        ambients.append([end[2] for end in ends])
    heating, leak, given = dice.pick(0, 100 / t), 0.0, [0, *np.ravel(ambients)]
    keys = {
        "material": CAPACITY | {"conductivity": ks if len(ks) > 1 else ks[0]},
        "source": heating * 1.8e6,
        "initial": 0,
    }
    if body in (eh.Fin, eh.ThinPlate):
        thickness, side = size * 0.01, dice.between(0, 500)
        h = dice.decades(-8, -1.5) * min(ks) / thickness
        boundary["side" if body is eh.Fin else "top"], leak = {"h": h, "ambient": side}, h / thickness / 1.8e6
        heating, given = heating + leak * side, [*given, side]
    keys |= {
        eh.Fin: {"length": sizes[0], "area": size**2 * 1e-4, "perimeter": size * 0.01},
        eh.ThinPlate: {"size": sizes, "thickness": size * 0.01},
        eh.FiniteCylinder: {"radius": low + sizes[0], "length": sizes[-1]} | ({"inner_radius": low} if low else {}),
    }.get(body, {"size": sizes})
    diffusivities = np.array(ks) / 1.8e6
    points = [[dice.place(*span[:2], (each * t) ** 0.5) for span, each in zip(spans, diffusivities)] for _ in range(3)]
    expected = [lines.block(spans, diffusivities, ambients, point, t, heating, leak) for point in points]
    keys |= {"boundary": boundary, "tolerance": dice.pick(1e-3, 1e-6, 1e-8)}
    return Trial(body, keys, {"t": t, **dict(zip(names, np.transpose(points)))}, expected, given)


def stacked(seed):
    """The sides share one Biot number, so that one Bessel series serves all the layers."""
    dice = Dice(seed)
    radius, biot, hot, count = dice.decades(-8, 2), dice.decades(-6, 6), dice.between(50, 500), dice.pick(1, 2, 3)
    ks, thick = [dice.decades(-3, 3) for _ in range(count)], [radius * dice.decades(-1, 1) for _ in range(count)]
    contacts = [dice.pick(0, radius / k * dice.decades(-2, 2)) for k in ks[:-1]] + [
        radius / ks[-1] / dice.decades(-6, 6)
    ]
    low, high = np.append(0, jn_zeros(1, 399)), jn_zeros(0, 400)
    for _ in range(70):
        roots = (low + high) / 2
        past = (roots * j1(roots) - biot * j0(roots)) * (-1.0) ** np.arange(400) > 0
        low, high = np.where(past, low, roots), np.where(past, roots, high)
    rate, behind, ratios = roots / radius, 0.0, []
    for k, d, contact in zip(ks[::-1], thick[::-1], contacts[::-1]):
        ratios.insert(0, (behind + contact) * k * rate)
        behind = (ratios[0] + np.tanh(rate * d)) / (1 + ratios[0] * np.tanh(rate * d)) / (k * rate)
    film, r, z, expected = dice.decades(-6, 6) * ks[0] / radius, [], [], []
    level = hot * 2 * j1(roots) / (roots * (j0(roots) ** 2 + j1(roots) ** 2)) * behind / (behind + 1 / film)
    for n, (k, d, ratio) in enumerate(zip(ks, thick, ratios)):

        def shape(depth, d=d, ratio=ratio):
            echo = np.expm1(-2 * rate * (d - depth))
            return np.exp(-rate * depth) * (ratio * (2 + echo) - echo)

        depth = d * dice.between(0.3, 0.95)
        r.append(radius * dice.pick(0, 1, dice.between(0, 1)))
        z.append(sum(thick[:n]) + depth)
        expected.append(level * shape(depth) / shape(0) @ j0(rate * r[-1]))
        level = level * shape(d) / shape(0) * (1 - contacts[n] * k * rate / ratio)
    layers = [
        {"thickness": d, "conductivity": k, "side": {"h": biot * k / radius, "ambient": 0}} for k, d in zip(ks, thick)
    ]
    for layer, contact in zip(layers[:-1], contacts):
        layer["contact_resistance"] = contact
    boundary = {"bottom": {"h": film, "ambient": hot}, "top": {"h": 1 / contacts[-1], "ambient": 0}}
    keys = {"radius": radius, "layer": layers, "boundary": boundary, "tolerance": dice.pick(1e-3, 1e-6, 1e-8)}
    return Trial(eh.StackedCylinders, keys, {"r": r, "z": z}, expected, [0, hot])


def lumped(seed):
    dice = Dice(seed)
    capacity, links = dice.decades(-12, 9), np.array([dice.decades(-6, 6) for _ in range(2)])
    rate, swing = links.sum() / capacity, dice.between(0, 100)
    t = dice.decades(-10, 6) / rate
    omega, share = dice.decades(-2, 1.5) / t, links / links.sum()
    wave = swing * share[0] * rate / (rate + 1j * omega) * (np.exp(1j * omega * t) - np.exp(-rate * t))
    exchange = [
        {"conductance": links[0], "ambient": f"{swing!r}*sin({float(omega)!r}*t)"},
        {"conductance": links[1], "ambient": 300},
    ]
    keys = {
        "heat_capacity": capacity,
        "exchange": exchange,
        "power": 50 * links.sum(),
        "initial": 0,
        "tolerance": dice.pick(1e-3, 1e-6, 1e-10),
    }
    return Trial(eh.Lumped, keys, {"t": t}, wave.imag - (300 * share[1] + 50) * np.expm1(-rate * t), [0, 300])


def channel(seed):
    """Plug flow under a ramp; or a step with axial conduction, by its transform in mpmath."""
    dice = Dice(seed)
    length, speed, wall, hot = dice.decades(-8, 2), dice.decades(-4, 1), dice.between(0, 500), dice.between(0, 500)
    loss, t = dice.decades(-6, 3) * speed / length, dice.decades(-6, 3) * length / speed
    diffusivity = dice.pick(0, speed * length / dice.decades(-3, 1.3))
    x = np.array([min(speed * t + (diffusivity * t) ** 0.5, length) * dice.between(0, 1) for _ in range(3)] + [length])
    inlet = hot if diffusivity else {"t": [0, 0.7 * t], "values": [hot / 3, hot]}
    expected = -wall * np.expm1(-loss * np.minimum(x / speed, t))
    if diffusivity:

        def image(s, at):
            root, even = mp.sqrt(speed**2 + 4 * diffusivity * (s + loss)), wall * loss / (s * (s + loss))
            up, down = (speed + root) / (2 * diffusivity), (speed - root) / (2 * diffusivity)
            shape = [mp.exp(down * y) - down / up * mp.exp(down * length + up * (y - length)) for y in (mp.mpf(at), 0)]
            return even + (hot / s - even) * shape[0] / shape[1]

        with mp.workdps(40):
            expected = [float(mp.re(walls._invert(partial(image, at=at), mp.mpf(t)))) for at in x]
    else:
        expected += (x < speed * t) * np.interp(t - x / speed, inlet["t"], inlet["values"]) * np.exp(-loss * x / speed)
    keys = {
        "length": length,
        "area": length**2 / 100,
        "velocity": speed,
        "inlet": inlet,
        "initial": 0,
        "tolerance": dice.pick(1e-3, 1e-6, 1e-8),
    }
    keys["fluid"] = CAPACITY | ({"conductivity": diffusivity * 1.8e6} if diffusivity else {})
    keys["wall"] = [{"perimeter": length, "h": loss * 1.8e6 * length / 100, "temperature": wall}]
    return Trial(eh.Channel, keys, {"t": t, "x": x}, expected, [0, wall, hot])


def airways(seed):
    """A step fire ahead of a fork that joins again, between cold walls or in rock. Each route is one transform."""
    dice = Dice(seed)
    flow, share, hot, t = dice.decades(0.5, 2), dice.between(0.1, 0.9), dice.between(100, 1000), dice.decades(1, 7)
    rock = dice.pick(None, {"conductivity": dice.decades(-0.5, 0.8), **CAPACITY})
    ways = [("a", "in", "A", 1), ("b", "A", "B", share), ("c", "A", "B", 1 - share), ("d", "B", "out", 1)]
    drifts = [
        {"name": name, "from": start, "to": end, "mass_flow": flow * part, "length": dice.decades(0.5, 2.7)}
        | {"area": dice.between(4, 25), "perimeter": dice.between(8, 20), "h": dice.decades(0, 1.3)}
        for name, start, end, part in ways
    ]

    def route(*numbers):
        def image(s):
            lost = 0 * s
            for each in (drifts[n] for n in numbers):
                resistance = 1 / each["h"]
                if rock:
                    q, radius = np.sqrt(s * 1.8e6 / rock["conductivity"]), each["perimeter"] / (2 * np.pi)
                    resistance += lines.bessel("K", 0, q * radius) / (
                        lines.bessel("K", 1, q * radius) * q * rock["conductivity"]
                    )
                lost = lost + each["perimeter"] * each["length"] / (resistance * each["mass_flow"] * 1005)
            return hot * np.exp(-lost) / s

        delay = sum(1.2 * drifts[n]["area"] * drifts[n]["length"] / drifts[n]["mass_flow"] for n in numbers)
        return lines.invert(image, [t - delay])[0] if t > delay else 0.0

    expected = [route(0), *(share * route(0, 1, *rest) + (1 - share) * route(0, 2, *rest) for rest in ((), (3,)))]
    keys = {
        "ambient": 0,
        "air": {"density": 1.2, "specific_heat": 1005},
        "airway": drifts,
        "rock": rock,
        "tolerance": dice.pick(1e-3, 1e-6),
    }
    keys["fire"] = [{"airway": "a", "position": 0, "temperature": hot}]
    return Trial(eh.Airways, keys, {"t": t, "junction": ["A", "B", "out"]}, expected, [0, hot])


def tubes(seed):
    """Tubes that lie across a shell, so that their fluid lags behind the solid as a round rod does."""
    dice = Dice(seed)
    length, k, share = dice.decades(-6, 2), dice.decades(-3, 3), dice.between(0.02, 0.5)
    bore, fluid, fourier = length * dice.decades(-3, -1.3), k * dice.decades(-3, 0), dice.decades(-10, 6)
    t, ends = fourier * length**2 * 1.8e6 / k, [dice.face(k, length) for _ in range(2)]

    def image(s, at):
        z = bore * np.sqrt(s * 4e6 / fluid)
        capacity = 1.8e6 + share / (1 - share) * 4e6 * 2 * lines.bessel("I", 1, z) / (z * lines.bessel("I", 0, z))
        answers = lines.transfer((0, length, False, ends[0][1], ends[1][1]), np.sqrt(s * capacity / k), at)
        return (ends[0][2] * answers[0] + ends[1][2] * answers[1]) / s

    x = [dice.place(0, length, length * fourier**0.5) for _ in range(4)]
    family = {
        "angle": np.pi / 2,
        "bore_radius": bore,
        "bore_fraction": share,
        "wall_fraction": 0,
        "velocity": 0,
        "inlet": 0,
    }
    family |= {
        "wall": CAPACITY | {"conductivity": k},
        "fluid": {"conductivity": fluid, "density": 1000, "specific_heat": 4000},
    }
    keys = {
        "size": [length],
        "material": CAPACITY | {"conductivity": k},
        "tubes": [family],
        "initial": 0,
        "tolerance": dice.pick(1e-3, 1e-6),
    }
    keys["boundary"] = {face: end[0] for face, end in zip(FACES["x"], ends)}
    expected = [lines.invert(partial(image, at=at), [t])[0] for at in x]
    return Trial(eh.TubeComposite, keys, {"t": t, "x": x}, expected, [0, ends[0][2], ends[1][2]])


FAMILIES = {
    "layered": layered,
    "nonlinear": nonlinear,
    "finite-cylinder": partial(block, eh.FiniteCylinder, "rz"),
    "bar": partial(block, eh.Bar, "xy"),
    "box": partial(block, eh.Box, "xyz"),
    "fin": partial(block, eh.Fin, "x"),
    "thin-plate": partial(block, eh.ThinPlate, "xy"),
    "stacked-cylinders": stacked,
    "lumped": lumped,
    "channel": channel,
    "airways": airways,
    "tube-composite": tubes,
}


def judge(trial):
    """The verdict, which is "kept", "told" or "broken"; the error over its allowance; and what the user was told."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eh.EigenheatWarning)
        try:
            solution = trial.body(**trial.keys).solve()
            found = solution.temperature(**trial.where, grid=False)
        except eh.EigenheatError as error:
            return "told", np.nan, str(error)
    span = np.ptp([*trial.given, *np.ravel(trial.expected)])
    share = float(np.abs(found - trial.expected).max() / (trial.keys["tolerance"] * (span or 1)))
    return "told" if solution.warnings else "kept" if share <= 1 else "broken", share, " ".join(solution.warnings)
