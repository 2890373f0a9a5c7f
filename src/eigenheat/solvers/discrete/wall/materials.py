"""The properties of a wall's layers, as tables of the enthalpy and of Kirchhoff's variable."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eigenheat.kernels import Integral
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.tables import FALSE_CAPACITY, ITSELF, NARROW_PEAK, Tables, parted
from eigenheat.solvers.wall import Wall
from eigenheat.values.value import Value

# A property leaps where it changes by this share of itself within these kelvins of a point.
LEAP_SHARE = 0.1
LEAP_WIDTH = 2.0

_AROUND_A_CUT_OFF = np.array([[-NARROW_PEAK], [-1e-3], [1e-3]])


class Property(NamedTuple):
    """The heat capacity per volume or the conductivity of one layer: a constant times a product of values.

    `table` is the integral over T of those `of_temperature`. It is None if one of them depends on position too, so
    that each point needs a table of its own.
    """

    constant: float
    of_position: list[Value]
    of_temperature: list[Value]
    table: Integral | None
    anchor: float

    def evaluate(self, temperature: Array) -> tuple[Array, Array]:
        """The integral over T and the property itself, for one that does not depend on position."""
        integral, slope = self._even_table.evaluate(temperature)
        return self.constant * integral, self.constant * slope

    def invert(self, integral: Array, guess: Array) -> Array:
        return self._even_table.invert(integral / self.constant, guess)

    def cover(self, low: float, high: float) -> None:
        self._even_table.cover(low, high)

    def at_anchor(self, axis: str, ends: tuple[float, float]) -> tuple[float, float]:
        """The property at the anchor's temperature, just inside the two ends of its layer."""
        if not self.of_position and self.table is not None and self.table.reference == self.anchor:
            return (self.constant * self.table.stand_in,) * 2
        inset = 1e-6 * (ends[1] - ends[0])
        at = {"T": self.anchor, axis: np.array([ends[0] + inset, ends[1] - inset])}
        found = math.prod(
            (value(**at) for value in (*self.of_position, *self.of_temperature)), start=self.constant * np.ones(2)
        )
        return float(found[0]), float(found[1])

    @property
    def _even_table(self) -> Integral:
        assert self.table is not None
        return self.table


class Materials(Tables):
    """`anchors` holds a temperature of each layer at which its properties are valid. Tables count from there."""

    def __init__(self, wall: Wall, anchors: Sequence[float]) -> None:
        super().__init__()
        self._axis = wall.axis
        # The tables of properties that have a kink, a jump or a narrow peak.
        self.kinked: set[Integral] = set()
        # Of those, the ones that leap.
        self.leaping: set[Integral] = set()
        # The layers whose sources are integrated across their elements. Their heat capacity must be weighed alike.
        self.front_layers: set[int] = set()
        # Whether the heat is summed at the nodes all the same. That is slower beside a kink, and surer.
        self.sums_at_nodes = False
        self.are_smooth = True
        self.capacities: list[Property] = []
        self.conductivities: list[Property] = []
        for layer, anchor in zip(wall.layers, anchors):
            made_of = layer.properties
            if made_of.stores_heat:
                self.capacities.append(self._property(made_of.storage(), anchor))
            else:
                self.capacities.append(self._property((), anchor, FALSE_CAPACITY))
            self.conductivities.append(self._property([made_of.conductivity], anchor))

    def _property(self, factors: Sequence[Value], anchor: float, scale: float = 1.0) -> Property:
        of_position = []
        of_temperature = []
        for value in (part for factor in factors for part in parted(factor, anchor)):
            if "T" in value.variables:
                of_temperature.append(value)
            elif value.variables:
                of_position.append(value)
            else:
                scale *= value.constant
        is_smooth = all(self.is_smooth(value, anchor) for value in of_temperature)
        self.are_smooth &= is_smooth
        if any(len(value.variables) > 1 for value in of_temperature):
            return Property(scale, of_position, of_temperature, None, anchor)
        table = self.shared(of_temperature, anchor)
        if not is_smooth:
            self.kinked.add(table)
            if any(self._leaps(value, anchor) for value in of_temperature):
                self.leaping.add(table)
        return Property(scale, of_position, of_temperature, table, anchor)

    def table_at(self, factors: Sequence[Value], position: float, anchor: float) -> Integral:
        return self.at(factors, {self._axis: position}, anchor)

    def smoothest_variable(self, conductivity: Property) -> Integral:
        """Kirchhoff's variable if the conductivity leaps, and else the temperature."""
        return conductivity.table if conductivity.table is not None and conductivity.table in self.leaping else ITSELF

    def can_hold(self, source: Value, anchor: float, at: dict[str, float]) -> bool:
        """Whether a source is cut off as by a thermostat, so that a whole zone may rest at that temperature."""
        features = np.array(self.features(source, anchor))
        with np.errstate(all="ignore"):
            far, below, above = source.raw(T=features + _AROUND_A_CUT_OFF, **at)
            fall = below - above
            return bool(((fall > LEAP_SHARE * np.maximum(np.abs(below), np.abs(far))) & (far - above > fall / 2)).any())

    def _leaps(self, value: Value, anchor: float) -> bool:
        """Whether a value of T changes so fast somewhere that it might as well jump."""
        features = np.array(self.features(value, anchor))
        if value.variables != {"T"} or not len(features):
            return False
        with np.errstate(all="ignore"):
            # A narrow peak shows only in the middle one.
            nearby = value.raw(T=np.array([features - LEAP_WIDTH, features, features + LEAP_WIDTH]))
            return bool((np.ptp(nearby, axis=0) > LEAP_SHARE * np.abs(nearby[-1])).any())
