"""The shape of a body, as far as those who ask questions of it need to know."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eigenheat.errors import refuse
from eigenheat.numerics import Array, blocks
from eigenheat.solution.quantities import Quantity
from eigenheat.values.kinds import TemperatureScale

_ON_IT = 1e-12


@dataclass(frozen=True)
class Axis:
    """A coordinate. `marks` are its two ends and the interfaces between them, rising."""

    name: str
    marks: Array

    def place(self, points: Array, key: str = "") -> Array:
        """The points, with those within rounding of a mark moved onto it. Points outside are refused."""
        marks, placed = self.marks, points
        slack = _ON_IT * np.where(marks == 0, marks[1], np.abs(marks))
        for block in blocks(len(points), 1 << 16):
            x = points[block]
            nearest = np.searchsorted((marks[1:] + marks[:-1]) / 2, x)
            miss = np.abs(x - marks[nearest])
            if (near := (miss <= slack[nearest]) & (miss > 0)).any():
                placed = points.copy() if placed is points else placed
                placed[block][near] = marks[nearest[near]]
        if len(placed) and not marks[0] <= placed.min() <= placed.max() <= marks[-1]:
            outside = float(placed[~((placed >= marks[0]) & (placed <= marks[-1]))][0])
            reason = f"lies outside the body. Choose {self.name} from {marks[0]:.12g} to {marks[-1]:.12g} m."
            raise refuse(key + self.name, outside, reason)
        return placed

    def grid(self, count: int) -> Array:
        """Even points, and the interfaces if they are few."""
        even = np.linspace(self.marks[0], self.marks[-1], count)
        return np.unique(self.place(np.append(even, self.marks))) if len(self.marks) <= max(count, 21) else even


@dataclass(frozen=True)
class Domain:
    """The coordinates and faces of a body, and the quantities that it has."""

    axes: tuple[Axis, ...]
    faces: tuple[str, ...]
    quantities: Mapping[str, Quantity]
    scale: TemperatureScale

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    def unit(self, quantity: str) -> str:
        return self.quantities[quantity].unit or self.scale.unit
