"""Airways in rock, by finite volumes and differences, and by Laplace inversion."""

import numpy as np
from scipy import linalg, special

AREA, PERIMETER, H, FLOW, CAPACITY, AMBIENT = 10, 13, 12, 24 * 1005, 1.2 * 1005, 293.0


def solve(length, cells, times, flame, speed, rock, *, ideal):
    """Kelvins (times, cells) for a fire from x = 0. An `ideal` gas has the powers 1, -1 and 0.5; else all are 0.

    Upwind finite volumes in the energy, with a column of rock cells behind each. Of first order.
    """
    dx, (conductivity, capacity) = length / cells, rock
    x, radius = (np.arange(cells) + 0.5) * dx, PERIMETER / (2 * np.pi)
    faces = radius + np.append(0, np.geomspace(0.004, 6, 40)) * np.sqrt(conductivity / capacity * times[-1])
    centres = (faces[1:] + faces[:-1]) / 2
    links, masses = 2 * np.pi * conductivity / np.log(centres[1:] / centres[:-1]), capacity * np.pi * np.diff(faces**2)
    matrix = (np.diag(links, 1) + np.diag(links, -1) - np.diag(np.append(links, 0) + np.append(0, links))) / masses[
        :, None
    ]
    steps = (
        int(times[-1] * 1.1 * FLOW / (CAPACITY * AREA) * (flame(times[-1]) / AMBIENT if ideal else 1) / dx / 12 + 1)
        * 12
    )
    dt = times[-1] / steps
    implicit = np.linalg.inv(np.eye(len(masses)) - dt * matrix).T
    th, stone, found = np.ones(cells), np.ones((cells, len(masses))), []
    skin = np.log(centres[0] / radius) / (2 * np.pi * conductivity)
    for step in range(1, steps + 1):
        fire, burning = flame((step - 0.5) * dt) / AMBIENT, int(speed * step * dt / dx)
        upstream = np.append(1.0, th[:-1])
        upstream[burning] = fire
        loss = (th - stone[:, 0]) / (1 / (H * PERIMETER * th ** (0.5 * ideal)) + skin)
        change = dt * (FLOW * (upstream - th) / dx - loss) / (CAPACITY * AREA)
        th = th * np.exp(change) if ideal else th + change
        stone[:, 0] += dt * loss / masses[0]
        stone = stone @ implicit
        if np.isclose(step * dt, times).any():
            found.append(AMBIENT * th)
    return x, np.array(found)


def rise_along(path, t, fire, rock):
    """The rise at the end of a path of (length, mass flow) pairs, for constant properties.

    The fire's rise is a sum of terms, each with the time at which it starts and its Laplace transform from then.
    """
    transfer_units = sum(H * PERIMETER * length / (1005 * flow) for length, flow in path)
    delay = sum(1.2 * AREA * length / flow for length, flow in path)
    total = 0.0
    for start, transform in fire:
        if t > start + delay:
            s, weights = _talbot(t - start - delay)
            total += (weights @ (transform(s) * np.exp(-transfer_units * _admittance_share(s, rock)))).real
    return total


def _talbot(t, count=24):
    """The nodes and weights of the fixed Talbot contour."""
    scale = 2 * count / (5 * t)
    angle = np.pi * np.arange(1, count) / count
    cotangent = 1 / np.tan(angle)
    s = scale * np.append(1, angle * (cotangent + 1j))
    slopes = np.append(0.5, 1 + 1j * (angle + (angle * cotangent - 1) * cotangent))
    return s, scale / count * np.exp(s * t) * slopes


def _admittance_share(s, rock):
    """The share of a transform of the gas's rise that lies across the film."""
    conductivity, capacity = rock
    q = np.sqrt(s * capacity / conductivity)
    radius = PERIMETER / (2 * np.pi)
    admittance = conductivity * q * special.kve(1, q * radius) / special.kve(0, q * radius)
    return admittance / (admittance + H)


def rise_ahead_of_moving_fire(x, t, fire, speed, rock):
    """The rise at x from where a fire set out, for constant properties. `fire` is as for `rise_along`.

    In the time that moves with the air, exp(s t - rate x Y(s)) solves the equations for any s. Along the fire's path it
    grows as exp(p t), so the fire's own transform is inverted in p, with s as the variable of integration.
    """
    rate = H * PERIMETER / FLOW
    slowness = CAPACITY * AREA / FLOW

    def growth(s):
        return s * (1 - speed * slowness) - rate * speed * _admittance_share(s, rock)

    total = 0.0
    for start, transform in fire:
        distance = x - speed * start
        if (age := t - start - slowness * distance) > 0:
            s, weights = _talbot(age, 16)
            slope = (8 * (growth(1.001 * s) - growth(0.999 * s)) - growth(1.002 * s) + growth(0.998 * s)) / (0.012 * s)
            passed = np.exp(-rate * distance * _admittance_share(s, rock))
            total += (weights @ (transform(growth(s)) * slope * passed)).real
    return total


def rise_behind_moving_fire(x, t, flame, speed, rock, cells):
    """The rise at an x that a fire of constant rise has passed, for constant properties.

    The trapezoid rule along the airway, on a mesh in which the fire crosses a cell in each step. The wall is the sum of
    its responses to ramps and a jump. The time that moves with the air must be a whole number of steps.
    """
    rate = H * PERIMETER / FLOW
    slowness = CAPACITY * AREA / FLOW
    dx = x / cells
    dt = dx * (1 / speed - slowness)
    count = round((t - slowness * x) / dt) + 1
    to_jump = np.zeros(count + 1)
    to_ramp = np.zeros(count + 1)
    for n in range(1, count + 1):
        s, weights = _talbot(n * dt)
        follows = 1 - _admittance_share(s, rock)
        to_jump[n] = (weights @ (follows / s)).real
        to_ramp[n] = (weights @ (follows / s**2)).real
    to_slope = np.diff(to_ramp) / dt

    def response(first):
        """The wall from the gas at the times from `first` on, if the gas was zero until then."""
        size = count - first
        matrix = linalg.toeplitz(np.diff(to_slope[:size], prepend=0), np.zeros(size))
        matrix[:, 0] = to_jump[:size] - np.append(0, to_slope[: size - 1])
        return matrix

    # The gas that a section had before the fire passed it is known. Only the air that follows is solved for.
    half = rate * dx / 2
    gas = np.zeros(count)
    wall = np.zeros(count)
    for cell in range(1, cells + 1):
        place = cell * dx
        times = np.arange(cell + 1) * dt + slowness * place
        hot = np.array([_just_after(place, time, flame, speed, rock, slowness) for time in times])
        hot = np.append(hot, np.zeros(count - cell - 1))
        matrix = response(cell)
        warmed = (response(0) @ hot)[cell:] - matrix @ hot[cell:]
        known = gas[1:] + half * (wall[1:] - gas[1:] + warmed)
        gas = linalg.solve_triangular((1 + half) * np.eye(len(known)) - half * matrix, known, lower=True)
        wall = warmed + matrix @ gas
    return gas[-1]


def _just_after(x, t, flame, speed, rock, slowness):
    return rise_ahead_of_moving_fire(x, max(t, slowness * x + 1e-7), [(0, lambda p: flame / p)], speed, rock)


def ideal_gas(length, cells, times, flame, rock):
    """Kelvins at the end of an airway that a fire heads, for the powers 1, -1 and 0.5. The times are whole seconds.

    Conservative differences of third order in the energy ln T, one spectral element of rock behind each point, and
    classical Runge-Kutta steps. A shock is smeared and rings, but keeps its heat.
    """
    conductivity, capacity = rock
    depth = 7 * np.sqrt(conductivity / capacity * times[-1])
    degree = 20
    nodes = np.concatenate([[-1], special.roots_jacobi(degree - 1, 1, 1)[0], [1]])
    legendre = special.eval_legendre(degree, nodes)
    derivative = legendre[:, None] / legendre / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    girths = PERIMETER + np.pi * depth * (nodes + 1)
    volumes = girths * depth / (degree * (degree + 1) * legendre**2)
    conduction = -conductivity * (2 / depth) ** 2 * (derivative.T * volumes) @ derivative / (capacity * volumes)
    dx = length / cells
    # A few points beyond the end keep it clear of the last differences.
    points = cells + 6

    def slopes(t, state):
        th = np.exp(state[:, 0])
        inlet = flame(t) / AMBIENT
        line = np.concatenate([[inlet], th])
        line = np.concatenate([[line[:4] @ [4, -6, 4, -1]], line, [2 * th[-1] - th[-2]]])
        gradient = (line[:-3] - 6 * line[1:-2] + 3 * line[2:-1] + 2 * line[3:]) / (6 * dx)
        loss = H * PERIMETER * np.sqrt(th) * (th - 1 - state[:, 1])
        found = np.empty_like(state)
        found[:, 0] = -(FLOW * gradient + loss) / (CAPACITY * AREA)
        found[:, 1:] = state[:, 1:] @ conduction
        found[:, 1] += loss / (capacity * volumes[0])
        return found

    per_second = int(np.ceil(3 * FLOW / (CAPACITY * AREA) / dx))
    dt = 1 / per_second
    state = np.zeros((points, degree + 2))
    found = []
    for step in range(int(times[-1]) * per_second):
        t = step / per_second
        first = slopes(t + 1e-9, state)
        second = slopes(t + dt / 2, state + dt / 2 * first)
        third = slopes(t + dt / 2, state + dt / 2 * second)
        last = slopes(t + dt - 1e-9, state + dt * third)
        state = state + dt / 6 * (first + 2 * (second + third) + last)
        if (step + 1) / per_second in times:
            found.append(AMBIENT * np.exp(state[cells - 1, 0]))
    return np.array(found)
