"""A layer on linear cells. It is `Storage` and `Conduction` together, with one look at each table for each node."""

from typing import Any

import cython

if not cython.compiled:
    from eigenheat.kernels.component import Balance, Component, Jacobian
    from eigenheat.kernels.integral import Integral
    from eigenheat.kernels.memory import TINY
    from eigenheat.kernels.native import Floats, Index, floats_from
    from eigenheat.kernels.solid import restrain_in_table


@cython.final
@cython.cclass
class Row(Component):
    """The nodes from `first` on have those `masses`, and each passes its `conductance` times the drop of U to the next.

    Its slopes must be asked for right after its terms.
    """

    enthalpy: Integral
    kirchhoff: Integral
    first: Index
    count: Index
    masses: Floats
    conductances: Floats
    # The slope of U at each node, in the balance that was last added to.
    conductivities: Floats

    def __init__(self, enthalpy: Integral, kirchhoff: Integral, first: Index, masses: Any, conductances: Any) -> None:
        Component.__init__(self)
        self.enthalpy = enthalpy
        self.kirchhoff = kirchhoff
        self.first = first
        self.count = len(masses)
        self.masses = self.floats(masses)
        self.conductances = self.floats(conductances)
        self.conductivities = self.zeros(self.count)

    @cython.cfunc
    def add_to(self, balance: Balance, ramp: float) -> cython.void:
        enthalpy: Integral = self.enthalpy
        kirchhoff: Integral = self.kirchhoff
        state = floats_from(balance.state, self.first)
        inflow = floats_from(balance.inflow, self.first)
        conductance = floats_from(balance.conductance, self.first)
        before: float = 0.0
        for i in range(self.count):
            heat = enthalpy.at(state[i])
            balance.storage[self.first + i] += self.masses[i] * heat
            balance.capacity[self.first + i] += self.masses[i] * enthalpy.slope
            potential = kirchhoff.at(state[i])
            self.conductivities[i] = kirchhoff.slope
            if i > 0:
                link = self.conductances[i - 1]
                inflow[i - 1] -= link * (before - potential)
                inflow[i] += link * (before - potential)
                conductance[i - 1] += link * self.conductivities[i - 1]
                conductance[i] += link * self.conductivities[i]
            before = potential

    @cython.cfunc
    def add_slopes(self, balance: Balance, jacobian: Jacobian) -> cython.void:
        for i in range(self.count - 1):
            node = self.first + i
            here = self.conductances[i] * self.conductivities[i]
            there = self.conductances[i] * self.conductivities[i + 1]
            jacobian.row(node)[node] += here
            jacobian.row(node)[node + 1] -= there
            jacobian.row(node + 1)[node] -= here
            jacobian.row(node + 1)[node + 1] += there

    @cython.cfunc
    def restrain(self, balance: Balance, change: Floats, rate: float, ramp: float) -> float:
        enthalpy: Integral = self.enthalpy
        kirchhoff: Integral = self.kirchhoff
        miss: float = 0.0
        for i in range(self.count):
            node = self.first + i
            temperature = balance.state[node]
            if not enthalpy.is_straight(temperature, temperature + change[node]):
                resistance = balance.stiffness(node, 0.0) + max(balance.uptake[node], 0.0)
                slack = resistance / (rate * self.masses[i] + TINY)
                miss = max(miss, restrain_in_table(enthalpy, temperature, change, node, slack))
            if not kirchhoff.is_straight(temperature, temperature + change[node]):
                miss = max(miss, restrain_in_table(kirchhoff, temperature, change, node, 0.0))
        return miss

    @cython.cfunc
    def cover(self, low: float, high: float) -> bool:
        extended: bool = self.enthalpy.cover(low, high)
        return self.kirchhoff.cover(low, high) or extended
