"""The heat stored in elements through which a kink or a peak of a property may travel.

Summed at the nodes, that heat would rise in jerks as the front passes each of them, and the error would fall only as
the spacing to the power 1.5. So each element is cut where its temperature passes a kink, and integrated piece by
piece. Each node holds the integral of the enthalpy times its own shape function, as in Galerkin's method.

Where the conductivity jumps, the temperature has a corner that no polynomial follows. Kirchhoff's variable U has none,
so it is then U that is taken as the polynomial.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from eigenheat.kernels.component import Balance, Component, Jacobian
    from eigenheat.kernels.integral import Integral
    from eigenheat.kernels.memory import add_multiple, fill
    from eigenheat.kernels.native import Floats, Index, Indices, as_floats, floats_from, indices_from, quietly

# The search for the place of a kink. A cut that is slightly out changes the heat only at second order.
ROOT_STEPS = cython.declare(cython.Py_ssize_t, 40)
ROOT_ACCURACY = cython.declare(cython.double, 1e-9)
# The slope is tried at this many places for each degree, in the search for the turns of the temperature.
TURN_SAMPLES = cython.declare(cython.Py_ssize_t, 3)


@cython.final
@cython.cclass
class ElementStorage(Component):
    """Inside an element, everything is a polynomial in y from -1 to 1. `rule` is a `numerics.elements.PowerRule`.

    That polynomial is the integral `kirchhoff`; a linear one makes it the temperature.
    Shapes: nodes and masses (elements, points), the latter as the nodes' own quadrature would have them.
    """

    enthalpy: Integral
    kirchhoff: Integral
    elements: Index
    points: Index
    nodes: Indices
    masses: Floats
    # The mass per unit of y, in powers. Shape: (elements, points).
    densities: Floats
    to_powers: Floats
    pair_powers: Floats
    gauss_points: Floats
    gauss_weights: Floats
    # Of the element in hand: T, U and dU/dT at its nodes; U and its slope in powers; the moments of its enthalpy and
    # of dH/dU; and the heats of its nodes, with their slopes.
    temperatures: Floats
    potentials: Floats
    conductivities: Floats
    terms: Floats
    slope_terms: Floats
    heat_moments: Floats
    capacity_moments: Floats
    heats: Floats
    matrix: Floats

    def __init__(self, enthalpy: Integral, kirchhoff: Integral, nodes: Any, masses: Any, rule: Any) -> None:
        Component.__init__(self)
        self.enthalpy = enthalpy
        self.kirchhoff = kirchhoff
        self.elements = nodes.shape[0]
        self.points = nodes.shape[1]
        self.nodes = self.indices(nodes)
        self.masses = self.floats(masses)
        self.densities = self.floats((masses / rule.weights) @ rule.to_powers.T)
        self.to_powers = self.floats(rule.to_powers)
        self.pair_powers = self.floats(rule.pair_powers)
        self.gauss_points = self.floats(rule.gauss_points)
        self.gauss_weights = self.floats(rule.gauss_weights)
        self.temperatures = self.zeros((6 + self.points) * self.points)
        self.terms = floats_from(self.temperatures, self.points)
        self.heat_moments = floats_from(self.terms, self.points)
        self.capacity_moments = floats_from(self.heat_moments, self.points)
        self.heats = floats_from(self.capacity_moments, 2 * self.points)
        self.slope_terms = self.zeros(3 * self.points)
        self.potentials = floats_from(self.slope_terms, self.points)
        self.conductivities = floats_from(self.potentials, self.points)
        self.matrix = floats_from(self.heats, self.points)

    @cython.cfunc
    def add_to(self, balance: Balance, ramp: float) -> cython.void:
        for element in range(self.elements):
            nodes = indices_from(self.nodes, element * self.points)
            for i in range(self.points):
                self.temperatures[i] = balance.state[nodes[i]]
            mean_capacity = self.integrate(element, 1)
            for i in range(self.points):
                balance.storage[nodes[i]] += self.heats[i]
                mass = self.masses[element * self.points + i]
                balance.capacity[nodes[i]] += mean_capacity * mass * self.conductivities[i]

    @cython.cfunc
    def add_slopes(self, balance: Balance, jacobian: Jacobian) -> cython.void:
        points = self.points
        for element in range(self.elements):
            nodes = indices_from(self.nodes, element * points)
            for i in range(points):
                self.temperatures[i] = balance.state[nodes[i]]
            mean_capacity = self.integrate(element, 2 * points - 1)
            fill(self.matrix, points * points, 0.0)
            for n in range(2 * points - 1):
                pairs = floats_from(self.pair_powers, n * points * points)
                add_multiple(self.matrix, self.capacity_moments[n], pairs, points * points)
            for i in range(points):
                row = jacobian.shared_row(nodes[i])
                for j in range(points):
                    row[nodes[j]] += self.matrix[i * points + j] * self.conductivities[j]
                # The balance has that much already.
                row[nodes[i]] -= mean_capacity * self.masses[element * points + i] * self.conductivities[i]

    @cython.cfunc
    def cover(self, low: float, high: float) -> bool:
        extended: bool = self.enthalpy.cover(low, high)
        return self.kirchhoff.cover(low, high) or extended

    @cython.cfunc
    @cython.exceptval(check=False)
    def integrate(self, element: Index, capacity_count: Index) -> float:
        """From `temperatures` to `heats`, with that many moments of dH/dU. Gives the mean of that slope."""
        points = self.points
        potentials = self.potentials
        for i in range(points):
            potentials[i] = self.kirchhoff.at(self.temperatures[i])
            self.conductivities[i] = self.kirchhoff.slope
        for n in range(points):
            term: float = 0.0
            for i in range(1, points):
                term += self.to_powers[n * points + i] * (potentials[i] - potentials[0])
            self.terms[n] = term
        self.terms[0] += potentials[0]
        fill(self.heat_moments, 3 * points, 0.0)

        self.add_pieces(element, capacity_count)

        mass: float = 0.0
        fill(self.heats, points, 0.0)
        for n in range(points):
            add_multiple(self.heats, self.heat_moments[n], floats_from(self.to_powers, n * points), points)
            mass += self.masses[element * points + n]
        return self.capacity_moments[0] / mass

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_pieces(self, element: Index, capacity_count: Index) -> cython.void:
        """Cut the element at every crossing of a kink. One that was missed would make the heat jump once seen."""
        points = self.points
        terms = self.terms
        reach: float = 0.0
        for n in range(1, points):
            reach += abs(terms[n])
            self.slope_terms[n - 1] = n * terms[n]
        start: float = -1.0
        coldest = self.temperature_at(terms[0] - reach, self.temperatures[0])
        warmest = self.temperature_at(terms[0] + reach, self.temperatures[0])
        if self.first_kink(coldest, warmest) != warmest:
            # From one turn of the temperature to the next, each kink is crossed at most once.
            low: float = -1.0
            temperature = self.temperatures[0]
            while low < 1.0:
                high = self.next_turn(low)
                at_turn = self.temperature_at(polynomial(terms, points, high), temperature)
                temperature = self.first_kink(temperature, at_turn)
                while temperature < at_turn or temperature > at_turn:
                    end = max(crossing(terms, points, self.kirchhoff.at(temperature), low, high), start)
                    self.add_piece(element, start, end, capacity_count)
                    start = end
                    temperature = self.first_kink(temperature, at_turn)
                low = high
        self.add_piece(element, start, 1.0, capacity_count)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def temperature_at(self, potential: float, guess: float) -> float:
        """It leaves dU/dT in the table's `slope`."""
        if self.kirchhoff.is_linear:
            return self.kirchhoff.reference + potential
        return self.kirchhoff.inverse(potential, guess)

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_kink(self, start: float, end: float) -> float:
        """The first kink of either property on the way from one temperature to another; or else that other."""
        return self.kirchhoff.first_kink(start, self.enthalpy.first_kink(start, end))

    @cython.cfunc
    @cython.exceptval(check=False)
    def next_turn(self, start: float) -> float:
        """The first place after `start` at which the slope changes sign; or else the end of the element."""
        count = self.points - 1
        spacing = 2.0 / (TURN_SAMPLES * count)
        low: float = start + 0.01 * spacing
        is_rising: bool = polynomial(self.slope_terms, count, low) > 0.0
        while low < 1.0:
            high = min(low + spacing, 1.0)
            if (polynomial(self.slope_terms, count, high) > 0.0) != is_rising:
                return crossing(self.slope_terms, count, 0.0, low, high)
            low = high
        return 1.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_piece(self, element: Index, start: float, end: float, capacity_count: Index) -> cython.void:
        points = self.points
        densities = floats_from(self.densities, element * points)
        temperature = self.temperatures[0]
        for point in range(points):
            y = start + (end - start) * self.gauss_points[point]
            mass = (end - start) * self.gauss_weights[point] * polynomial(densities, points, y)
            temperature = self.temperature_at(polynomial(self.terms, points, y), temperature)
            conductivity = self.kirchhoff.slope
            heat: float = mass * self.enthalpy.at(temperature)
            capacity: float = mass * self.enthalpy.slope / conductivity
            for n in range(points):
                self.heat_moments[n] += heat
                heat *= y
            for n in range(capacity_count):
                self.capacity_moments[n] += capacity
                capacity *= y

    def local_heats(self, local: Any) -> Any:
        """The heat that each point holds, from its element's temperatures. Shapes: (..., elements, points)."""
        found = np.array(local, np.float64, order="C")
        values = as_floats(found.reshape(-1))
        count: Index = found.size // self.points
        with quietly():
            for number in range(count):
                for i in range(self.points):
                    self.temperatures[i] = values[number * self.points + i]
                self.integrate(number % self.elements, 1)
                for i in range(self.points):
                    values[number * self.points + i] = self.heats[i]
        return found


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def polynomial(terms: Floats, count: Index, y: float) -> float:
    value: float = terms[count - 1]
    for n in range(count - 2, -1, -1):
        value = value * y + terms[n]
    return value


@cython.cfunc
@cython.exceptval(check=False)
def crossing(terms: Floats, count: Index, level: float, low: float, high: float) -> float:
    """Where a polynomial passes a level between two places, by the Illinois rule of false position."""
    miss_low: float = polynomial(terms, count, low) - level
    miss_high: float = polynomial(terms, count, high) - level
    for _ in range(ROOT_STEPS):
        if miss_high == miss_low:
            break
        move: float = miss_high * (low - high) / (miss_high - miss_low)
        if abs(move) <= ROOT_ACCURACY:
            return high + move
        miss = polynomial(terms, count, high + move) - level
        if (miss > 0.0) == (miss_high > 0.0):
            miss_low *= 0.5
        else:
            low = high
            miss_low = miss_high
        high += move
        miss_high = miss
    return high
