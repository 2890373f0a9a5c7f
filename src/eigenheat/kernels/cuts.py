"""Integrals of a function of T over elements through which one of its kinks or peaks may travel.

Summed at the nodes, such an integral would change in jerks as the front passes each of them, and a narrow peak could
lie between two. So each element is cut where its temperature passes a kink, and integrated piece by piece. Each node
gets the integral of the function times its own shape function, as in Galerkin's method.

Where the conductivity jumps, the temperature has a corner that no polynomial follows. Kirchhoff's variable U has none,
so it is then U that is taken as the polynomial.
"""

from typing import Any

import cython

if not cython.compiled:
    from eigenheat.kernels.component import Component
    from eigenheat.kernels.exchange import SLOTS
    from eigenheat.kernels.integral import Integral
    from eigenheat.kernels.memory import TINY, add_multiple, copy, fill
    from eigenheat.kernels.native import Floats, Index, Indices, floats_from, indices_from

# The search for the place of a kink. A cut that is slightly out changes the heat only at second order.
ROOT_STEPS = cython.declare(cython.Py_ssize_t, 40)
ROOT_ACCURACY = cython.declare(cython.double, 1e-9)
# The slope is tried at this many places for each degree, in the search for the turns of the temperature.
TURN_SAMPLES = cython.declare(cython.Py_ssize_t, 3)


@cython.cclass
class CutElements(Component):
    """Inside an element, everything is a polynomial in y from -1 to 1. `rule` is a `numerics.elements.PowerRule`.

    U is the integral `kirchhoff`; a linear one makes it the temperature. The function is per unit of the `masses`.
    Shapes: nodes and masses (elements, points), the latter as the nodes' own quadrature would have them.
    """

    kirchhoff: Integral
    elements: Index
    points: Index
    nodes: Indices
    masses: Floats
    # The mass per unit of y, in powers. Shape: (elements, points).
    densities: Floats
    to_powers: Floats
    pair_powers: Floats
    gauss_count: Index
    gauss_points: Floats
    gauss_weights: Floats
    # Of the element in hand: T, U and dU/dT at its nodes; U and its slope in powers; the moments of the function and
    # of its slope in U; and what each node gets, with the slopes of that.
    temperatures: Floats
    potentials: Floats
    conductivities: Floats
    terms: Floats
    slope_terms: Floats
    moments: Floats
    slope_moments: Floats
    shares: Floats
    matrix: Floats
    # For each slot and element, the moments of the slope and then the conductivities, as last integrated.
    kept: Floats
    # The slope in T of the function, where it was last read.
    slope: float

    def __init__(self, kirchhoff: Integral, nodes: Any, masses: Any, rule: Any, gauss: Any) -> None:
        Component.__init__(self)
        self.kirchhoff = kirchhoff
        self.elements = nodes.shape[0]
        self.points = nodes.shape[1]
        self.nodes = self.indices(nodes)
        self.masses = self.floats(masses)
        self.densities = self.floats((masses / rule.weights) @ rule.to_powers.T)
        self.to_powers = self.floats(rule.to_powers)
        self.pair_powers = self.floats(rule.pair_powers)
        self.gauss_count = len(gauss[0])
        self.gauss_points = self.floats(gauss[0])
        self.gauss_weights = self.floats(gauss[1])
        self.temperatures = self.zeros((9 + self.points) * self.points)
        self.potentials = floats_from(self.temperatures, self.points)
        self.conductivities = floats_from(self.potentials, self.points)
        self.terms = floats_from(self.conductivities, self.points)
        self.slope_terms = floats_from(self.terms, self.points)
        self.moments = floats_from(self.slope_terms, self.points)
        self.slope_moments = floats_from(self.moments, self.points)
        self.shares = floats_from(self.slope_moments, 2 * self.points)
        self.matrix = floats_from(self.shares, self.points)
        self.kept = self.zeros(SLOTS * self.elements * 3 * self.points)

    @cython.cfunc
    @cython.exceptval(check=False)
    def function(self, element: Index, y: float, temperature: float) -> float:
        """It leaves its slope in `slope`."""
        return 0.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def own_kink(self, start: float, end: float) -> float:
        """The function's first kink strictly between two temperatures, on the way from `start`; or else `end`."""
        return end

    @cython.cfunc
    @cython.exceptval(check=False)
    def jump(self, element: Index, y: float, temperature: float) -> float:
        """How far the function rises at a kink."""
        return 0.0

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def load(self, element: Index, state: Floats) -> Indices:
        """Put an element's temperatures in hand, and give its nodes."""
        nodes = indices_from(self.nodes, element * self.points)
        for i in range(self.points):
            self.temperatures[i] = state[nodes[i]]
        return nodes

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def integrate(self, element: Index, slope_count: Index) -> cython.void:
        """From `temperatures` to `shares`, with that many moments of the slope in U."""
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
        fill(self.moments, 3 * points, 0.0)

        self.add_pieces(element, slope_count)

        fill(self.shares, points, 0.0)
        for n in range(points):
            add_multiple(self.shares, self.moments[n], floats_from(self.to_powers, n * points), points)

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def mean_slope(self, element: Index) -> float:
        """In U, of the element in hand."""
        mass: float = 0.0
        for n in range(self.points):
            mass += self.masses[element * self.points + n]
        return self.slope_moments[0] / mass

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def integrate_and_keep(self, element: Index, slot: Index) -> cython.void:
        """To find the cuts and the temperatures is most of the work, so the slopes are summed on the same pass."""
        points = self.points
        self.integrate(element, 2 * points - 1)
        kept = floats_from(self.kept, (slot * self.elements + element) * 3 * points)
        copy(kept, self.slope_moments, 2 * points)
        copy(floats_from(kept, 2 * points), self.conductivities, points)

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def differentiate(self, element: Index, slot: Index) -> cython.void:
        """Fill `matrix` with the slopes of the shares in the temperatures of the nodes, as they were kept."""
        points = self.points
        kept = floats_from(self.kept, (slot * self.elements + element) * 3 * points)
        copy(self.slope_moments, kept, 2 * points)
        copy(self.conductivities, floats_from(kept, 2 * points), points)
        fill(self.matrix, points * points, 0.0)
        for n in range(2 * points - 1):
            pairs = floats_from(self.pair_powers, n * points * points)
            add_multiple(self.matrix, self.slope_moments[n], pairs, points * points)
        for i in range(points):
            for j in range(points):
                self.matrix[i * points + j] *= self.conductivities[j]

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def add_pieces(self, element: Index, slope_count: Index) -> cython.void:
        """Cut the element at every crossing of a kink. One that was missed would make the heat jump once seen."""
        points = self.points
        terms = self.terms
        reach: float = 0.0
        for n in range(1, points):
            reach += abs(terms[n])
            self.slope_terms[n - 1] = n * terms[n]
        start: float = -1.0
        at_start = self.temperatures[0]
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
                    self.add_piece(element, start, end, at_start, slope_count)
                    self.add_jump(element, end, temperature, slope_count)
                    start = end
                    at_start = temperature
                    temperature = self.first_kink(temperature, at_turn)
                low = high
        self.add_piece(element, start, 1.0, at_start, slope_count)

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.exceptval(check=False)
    def temperature_at(self, potential: float, guess: float) -> float:
        """It leaves dU/dT in the table's `slope`."""
        if self.kirchhoff.is_linear:
            return self.kirchhoff.reference + potential
        return self.kirchhoff.inverse(potential, guess)

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def first_kink(self, start: float, end: float) -> float:
        """The first kink of the function or the conductivity from one temperature to another; or else that other."""
        return self.kirchhoff.first_kink(start, self.own_kink(start, end))

    @cython.cfunc
    @cython.final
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
    @cython.final
    @cython.exceptval(check=False)
    def add_piece(self, element: Index, start: float, end: float, at_start: float, slope_count: Index) -> cython.void:
        """The temperature `at_start` is the first guess. Each later one follows the slope from the point before."""
        points = self.points
        densities = floats_from(self.densities, element * points)
        temperature = at_start
        last_potential: float = 0.0
        conductivity: float = 1.0
        for point in range(self.gauss_count):
            y = start + (end - start) * self.gauss_points[point]
            mass = (end - start) * self.gauss_weights[point] * polynomial(densities, points, y)
            potential = polynomial(self.terms, points, y)
            if point > 0 and not self.kirchhoff.is_linear:
                temperature += (potential - last_potential) / conductivity
            temperature = self.temperature_at(potential, temperature)
            last_potential = potential
            conductivity = self.kirchhoff.slope
            add_moments(self.moments, points, mass * self.function(element, y, temperature), y)
            add_moments(self.slope_moments, slope_count, mass * self.slope / conductivity, y)

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def add_jump(self, element: Index, y: float, temperature: float, slope_count: Index) -> cython.void:
        """A change of U moves the cut, and so brings the jump to more of the mass."""
        rise = self.jump(element, y, temperature)
        if rise != 0.0:
            density = polynomial(floats_from(self.densities, element * self.points), self.points, y)
            gradient = abs(polynomial(self.slope_terms, self.points - 1, y))
            add_moments(self.slope_moments, slope_count, rise * density / (gradient + TINY), y)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def add_moments(moments: Floats, count: Index, amount: float, y: float) -> cython.void:
    for n in range(count):
        moments[n] += amount
        amount *= y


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
