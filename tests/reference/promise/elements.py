"""A wall of constant properties with any law at its last face, by spectral elements and SciPy's Radau method.

The first face is insulated. The integration stops at every mark of time and of the face's temperature, so that no step
passes over a pulse or a peak.
"""

import numpy as np
from numpy.polynomial import Legendre
from scipy.integrate import solve_ivp

from .dice import VOLUME_CAPACITY

# Each element is this many times as thick as the next one toward the face.
GRADING = 4


def lobatto(degree):
    """Nodes, weights and the matrix of differentiation on (-1, 1)."""
    polynomial = Legendre.basis(degree)
    nodes = np.array([-1, *polynomial.deriv().roots(), 1])
    values = polynomial(nodes)
    derivative = values[:, None] / values / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    return nodes, 2 / (degree * (degree + 1) * values**2), derivative


class ElementWall:
    def __init__(self, shape, conductivity, finest, degree=8):
        count = max(int(np.log(shape.length / finest) / np.log(GRADING)), 0) + 2
        depths = np.array([1, *(0.5 / GRADING ** np.arange(count)), 0])
        self.ends = shape.low + shape.length * (1 - depths)
        self.degree = degree
        self.area = shape.area(shape.high)
        nodes, weights, derivative = lobatto(degree)
        size = degree * (len(self.ends) - 1) + 1
        self.masses = np.zeros(size)
        stiffness = np.zeros((size, size))
        for n, half in enumerate(np.diff(self.ends) / 2):
            own = slice(n * degree, (n + 1) * degree + 1)
            volumes = half * weights * shape.area(self.ends[n] + half * (1 + nodes))
            self.masses[own] += VOLUME_CAPACITY * volumes
            stiffness[own, own] += conductivity / half**2 * derivative.T @ (volumes[:, None] * derivative)
        self.matrix = -stiffness / self.masses[:, None]

    def march(self, start, inflow, stops, levels, accuracy):
        """The nodes' temperatures (times, nodes) as a function of times. `inflow(t, T)` is in W/m²."""
        gain = self.area / self.masses[-1]
        pieces = []
        state = np.full(len(self.masses), start)
        time = 0.0
        for stop in stops:
            # At a stop the data may jump, and each side must see its own.
            inside = (time + 1e-12 * (stop - time), stop - 1e-12 * (stop - time))

            def rate(t, temperatures, inside=inside):
                # Differences from the face keep rounding out of the thinnest elements.
                change = self.matrix @ (temperatures - temperatures[-1])
                change[-1] += gain * inflow(min(max(t, inside[0]), inside[1]), temperatures[-1])
                return change

            def jacobian(t, temperatures):
                matrix = self.matrix.copy()
                matrix[-1, -1] += gain * np.imag(inflow(t, temperatures[-1] + 1e-20j)) / 1e-20
                return matrix

            while time < stop:
                below = levels[levels < state[-1] - 1e-7].max(initial=-1e9)
                above = levels[levels > state[-1] + 1e-7].min(initial=1e9)

                def leaves(t, temperatures, below=below, above=above):
                    return min(temperatures[-1] - below, above - temperatures[-1])

                leaves.terminal = True
                options = {"rtol": 1e-13, "atol": accuracy, "first_step": 1e-7 * (stop - time), "dense_output": True}
                run = solve_ivp(rate, (time, stop), state, "Radau", jac=jacobian, events=leaves, **options)
                if not run.success:
                    raise ArithmeticError(run.message)
                time = run.t[-1]
                state = run.y[:, -1]
                pieces.append(run.sol)
        ends = [piece.t_max for piece in pieces[:-1]]
        return lambda times: np.array([pieces[np.searchsorted(ends, time)](time) for time in times])
