"""Newton's method at the ends of a melting range, where the slope of the enthalpy changes a millionfold."""

from typing import Any

import cython

if not cython.compiled:
    from eigenheat.kernels.component import Balance, Component
    from eigenheat.kernels.exchange import HOLDING
    from eigenheat.kernels.integral import Integral
    from eigenheat.kernels.memory import EPSILON
    from eigenheat.kernels.native import INFINITY, NAN, Floats, Index, Indices

# A node that enters a melting range stops this share of it inside, and at least this many roundings.
JUST_INSIDE = cython.declare(cython.double, 1e-5)
ROUNDINGS_INSIDE = cython.declare(cython.double, 1e3)
# This share of that is clear of the rounding of the ends.
MARGIN_SHARE = cython.declare(cython.double, 0.03)
# To keep a node clear of them loses a trace of heat, so it is done only after this many iterations.
CHATTERING_ITERATIONS = cython.declare(cython.Py_ssize_t, 8)
# A change that is cut short in the last iteration loses heat, so it counts this many times.
LOST_HEAT_WEIGHT = cython.declare(cython.double, 1e3)
# A depth of less than this share of the ramp is lost within what Newton's method may leave, even at that weight.
IDLE_RAMP_SHARE = cython.declare(cython.double, 2e-5)
# In K. Nor does it matter if a node only follows a neighbour across the width of a sharp point.
IDLE_DEPTH = cython.declare(cython.double, 2e-6)
# A node whose capacity is this many times what one layer gives it is ruled by the other.
FOREIGN_CAPACITY = cython.declare(cython.double, 1e3)
# A front is carried on by all the heat that its node has over in this many iterations, and then by this share less in
# each, in case it swings to and fro. Less than this share of a node's latent heat carries it nowhere.
FULL_CARRIES = cython.declare(cython.Py_ssize_t, 2)
CARRY_DECAY = cython.declare(cython.double, 0.6)
LEAST_CARRY = cython.declare(cython.double, 0.02)
MOST_CARRIES = cython.declare(cython.Py_ssize_t, 10)


@cython.final
@cython.cclass
class MeltingRange(Component):
    """It adds nothing, but guides the changes of a row of `nodes`, which have those `masses`. It must come first."""

    count: Index
    nodes: Indices
    masses: Floats
    solidus: float
    liquidus: float
    enthalpy: Integral
    # In kelvins.
    just_inside: float
    # The time and the rate of the step that is being solved; its iterations, and in how many a front was carried.
    t: float
    rate: float
    iterations: Index
    carries: Index

    def __init__(self, nodes: Any, masses: Any, solidus: float, liquidus: float, enthalpy: Integral) -> None:
        Component.__init__(self)
        self.count = len(nodes)
        self.nodes = self.indices(nodes)
        self.masses = self.floats(masses)
        self.solidus = solidus
        self.liquidus = liquidus
        self.enthalpy = enthalpy
        self.just_inside = max(JUST_INSIDE * (liquidus - solidus), ROUNDINGS_INSIDE * EPSILON * abs(solidus))
        self.t = NAN
        self.rate = NAN
        self.iterations = 0
        self.carries = 0

    @cython.cfunc
    def restrain(self, balance: Balance, change: Floats, rate: float, ramp: float) -> float:
        if balance.t != self.t or rate != self.rate:
            self.t = balance.t
            self.rate = rate
            self.iterations = 0
            self.carries = 0
        self.iterations += 1
        if self.iterations > CHATTERING_ITERATIONS:
            self.keep_inside(balance, change)
        following = min(IDLE_DEPTH, ramp) if self.liquidus - self.solidus < IDLE_DEPTH else 0.0
        miss = self.admit(balance, change, max(IDLE_RAMP_SHARE * ramp, following))
        if self.carries < MOST_CARRIES and self.carry_fronts(balance, change):
            self.carries += 1
            return INFINITY
        return miss

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_inside(self, balance: Balance, change: Floats) -> cython.void:
        """A node that has just entered may belong inside by less than rounding. It would leave, and enter again."""
        margin = MARGIN_SHARE * self.just_inside
        for i in range(self.count):
            node = self.nodes[i]
            above = balance.state[node] - self.solidus
            below = self.liquidus - balance.state[node]
            if 0.5 * margin < above < 2.0 * self.just_inside and abs(above + change[node]) < margin:
                change[node] = margin - above
            elif 0.5 * margin < below < 2.0 * self.just_inside and abs(below - change[node]) < margin:
                change[node] = below - margin

    @cython.cfunc
    @cython.exceptval(check=False)
    def admit(self, balance: Balance, change: Floats, idle: float) -> float:
        """With no node of a front in the range, a change knows no latent heat, and takes many nodes in at once.

        The first would shield the others, which would then leave again one in each iteration. So only the deepest of
        such a run enters, unless the run borders on the range already, as a mushy zone does that spreads. None enters
        by an `idle` depth: a zone that rests at an end of the range would chatter.
        """
        miss: float = 0.0
        first: Index = 0
        while first < self.count:
            end: Index = first
            deepest: Index = first
            most: float = 0.0
            while end < self.count and self.depth(balance, change, end) > 0.0:
                if self.depth(balance, change, end) > most:
                    most = self.depth(balance, change, end)
                    deepest = end
                end += 1
            if end > first:
                spreads: bool = self.is_in_range(balance, first - 1) or self.is_in_range(balance, end)
                for i in range(first, end):
                    if most > idle and (spreads or i == deepest):
                        self.stop_inside(balance, change, i)
                    else:
                        self.stop_outside(balance, change, i)
                if most > idle:
                    miss = max(miss, LOST_HEAT_WEIGHT * most)
            first = end + 1
        return miss

    @cython.cfunc
    @cython.exceptval(check=False)
    def carry_fronts(self, balance: Balance, change: Floats) -> bool:
        """Left alone, a front would pass one node in two iterations. So a node hands on the heat that it has over.

        Returns whether any did.
        """
        width = self.liquidus - self.solidus
        share: float = CARRY_DECAY ** max(self.carries + 1 - FULL_CARRIES, 0)
        has_carried: bool = False
        for i in range(self.count):
            node = self.nodes[i]
            after = balance.state[node] + change[node]
            over = max(after - self.liquidus, self.solidus - after) / width
            if share * over < LEAST_CARRY or balance.uptake[node] >= HOLDING or not self.is_in_range(balance, i):
                continue
            # A range that is spread over several cells needs no help.
            before = balance.state[self.nodes[max(i - 1, 0)]]
            if abs(balance.state[self.nodes[min(i + 1, self.count - 1)]] - before) < 2.0 * width:
                continue
            melts: bool = after > self.liquidus
            is_first_done = self.is_done(balance, change, i - 1, melts)
            if is_first_done != self.is_done(balance, change, i + 1, melts):
                self.carry(balance, change, i, 1 if is_first_done else -1, share * over * self.masses[i], melts)
                has_carried = True
        return has_carried

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_done(self, balance: Balance, change: Floats, i: Index, melts: bool) -> bool:
        """Whether a node has no more to melt, or to freeze."""
        if not 0 <= i < self.count or balance.uptake[self.nodes[i]] >= HOLDING:
            return True
        after = balance.state[self.nodes[i]] + change[self.nodes[i]]
        return after >= self.liquidus if melts else after <= self.solidus

    @cython.cfunc
    @cython.exceptval(check=False)
    def carry(
        self, balance: Balance, change: Floats, i: Index, direction: Index, mass: float, melts: bool
    ) -> cython.void:
        """Melt or freeze that much mass beyond a node."""
        width = self.liquidus - self.solidus
        goal = self.liquidus if melts else self.solidus
        sign: float = 1.0 if melts else -1.0
        i += direction
        while mass > 0.0 and not self.is_done(balance, change, i, melts):
            node = self.nodes[i]
            left = min(sign * (goal - balance.state[node] - change[node]) / width, 1.0) - mass / self.masses[i]
            if left > 0.0:
                balance.state[node] = goal - sign * min(max(left * width, self.just_inside), width - self.just_inside)
            else:
                balance.state[node] = goal + sign * self.just_inside
            change[node] = 0.0
            mass = -left * self.masses[i]
            i += direction

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def depth(self, balance: Balance, change: Floats, i: Index) -> float:
        """How far a change takes a node from outside the range past its near end, in kelvins."""
        node = self.nodes[i]
        temperature = balance.state[node]
        found = self.liquidus - temperature - change[node]
        if temperature < 0.5 * (self.solidus + self.liquidus):
            found = temperature + change[node] - self.solidus
        if found <= 0.0 or balance.uptake[node] >= HOLDING or self.is_in_range(balance, i):
            return 0.0
        if i == 0 or i == self.count - 1:
            # At a joint it may be melting in the next layer, where the least change of its temperature is much heat.
            self.enthalpy.at(temperature)
            if balance.capacity[node] > FOREIGN_CAPACITY * self.masses[i] * self.enthalpy.slope:
                return 0.0
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_in_range(self, balance: Balance, i: Index) -> bool:
        """Within rounding of an end, what counts is the slope that the table of the enthalpy has given the node."""
        if not 0 <= i < self.count:
            return False
        temperature = balance.state[self.nodes[i]]
        inside = min(temperature - self.solidus, self.liquidus - temperature)
        if abs(inside) > 0.5 * self.just_inside:
            return inside > 0.0
        self.enthalpy.at(0.5 * (self.solidus + self.liquidus))
        steep = self.enthalpy.slope
        self.enthalpy.at(temperature)
        return self.enthalpy.slope > 0.5 * steep

    @cython.cfunc
    @cython.exceptval(check=False)
    def stop_inside(self, balance: Balance, change: Floats, i: Index) -> cython.void:
        """The node is moved at once. As a change, the move would be cut back to within rounding of the end."""
        node = self.nodes[i]
        if self.depth(balance, change, i) > self.just_inside:
            is_solid: bool = balance.state[node] < 0.5 * (self.solidus + self.liquidus)
            balance.state[node] = self.solidus + self.just_inside if is_solid else self.liquidus - self.just_inside
            change[node] = 0.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def stop_outside(self, balance: Balance, change: Floats, i: Index) -> cython.void:
        node = self.nodes[i]
        temperature = balance.state[node]
        margin = MARGIN_SHARE * self.just_inside
        if temperature < 0.5 * (self.solidus + self.liquidus):
            change[node] = max(self.solidus - margin - temperature, 0.0)
        else:
            change[node] = min(self.liquidus + margin - temperature, 0.0)
