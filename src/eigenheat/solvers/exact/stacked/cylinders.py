"""The stack of segments, as its solver is given it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigenheat.contract import quantities
from eigenheat.contract.domain import Axis, Domain
from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition
from eigenheat.solvers.exact.product.block import Block
from eigenheat.solvers.statement import Statement
from eigenheat.values.integrals import VolumeSource
from eigenheat.values.value import Value


@dataclass(frozen=True)
class CylinderStack(Statement):
    """Each segment is a block whose outer face is its side. `contacts` holds the resistance after each."""

    segments: tuple[Block, ...]
    contacts: tuple[float, ...]
    ends: tuple[Condition, Condition]

    @cached_property
    def edges(self) -> Array:
        return np.array([0.0, *(each.directions[1].high for each in self.segments)])

    @property
    def radius(self) -> float:
        return self.segments[0].directions[0].high

    def values(self) -> Iterator[Value]:
        for face in self.ends:
            yield from face.given.values()
        for segment in self.segments:
            yield from segment.values()

    def samples(self, value: Value) -> dict[str, Array]:
        return {"r": np.linspace(0, self.radius, 17), "z": np.linspace(0, self.edges[-1], 17)}

    def sources(self) -> Iterator[VolumeSource]:
        for segment in self.segments:
            yield from segment.sources()

    def domain(self) -> Domain:
        faces = ("bottom", "top", "side")
        known = [each for each in quantities.of_solid(("r", "z"), faces, "") if not each.cumulative]
        known += [quantities.LAYER_MEAN_TEMPERATURE, *quantities.over_faces(faces)]
        axes = (Axis("r", np.array([0, self.radius]), ("", "side")), Axis("z", self.edges, ("bottom", "top")))
        return Domain(axes, faces, quantities.by_name(known), self.segments[0].scale)
