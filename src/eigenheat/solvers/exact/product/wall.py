"""A linear plate or cylinder of one layer is a block with one direction, whose solver can follow a travelling spot.

A march must refine its elements all along the track, and converges slowly at a sharp edge that moves.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from eigenheat.contract.field import Accuracy, Field, Goal, Request
from eigenheat.contract.quantities import MEAN_TEMPERATURE, Measure
from eigenheat.contract.snapshot import Inherited
from eigenheat.numerics import Array
from eigenheat.solvers.exact.product.block import Block, Direction
from eigenheat.solvers.exact.product.field import ProductField
from eigenheat.solvers.wall import Wall
from eigenheat.values.periods import has_waves

_SPHERE = 2
# Each time costs a track some 30 ms. A march takes as long as so many of those, and far longer under a sharp edge.
_MOST_TIMES = 40
_MOST_TIMES_UNDER_AN_EDGE = 400


def has_track(wall: Wall) -> bool:
    """Whether the wall is such a block, and has a travelling spot or the heat that one has left."""
    if len(wall.layers) > 1 or wall.exponent == _SPHERE or not wall.has_linear_equation():
        return False
    # A spot that comes back again and again leaves too long a track.
    if wall.beginning == "periodic" or any(map(has_waves, wall.values())):
        return False
    initial = wall.layers[0].initial
    return wall.has_moving_spot() or (isinstance(initial, Inherited) and isinstance(initial.field, TrackedWallField))


class TrackedWallField(Field):
    """A long list of times goes to the `usual` solver of the wall, which is built when it is first needed."""

    method = ProductField.method
    marches = False

    def __init__(self, wall: Wall, goal: Goal, usual: Callable[[], Field]) -> None:
        self.start = wall.start
        self._product: ProductField = ProductField(self._as_block(wall), goal)
        self._build_usual = usual
        has_edge = any(value.travels for value in wall.values())
        self._most_times = _MOST_TIMES_UNDER_AN_EDGE if has_edge else _MOST_TIMES

    @staticmethod
    def _as_block(wall: Wall) -> Block:
        (layer,) = wall.layers
        initial = layer.initial
        if isinstance(initial, Inherited) and isinstance(initial.field, TrackedWallField):
            # One block hands its track to the next as it is.
            initial = replace(initial, field=initial.field._product)
        low, high = wall.edges.tolist()
        (axis,) = wall.domain().axes
        direction = Direction(wall.axis, low, high, layer.properties.conductivity.constant, axis.ends, wall.faces)
        return Block(
            (direction,),
            layer.properties,
            wall.scale,
            layer.source,
            initial,
            start=wall.start,
            period=wall.period,
            beginning=wall.beginning,
        )

    @cached_property
    def _usual(self) -> Field:
        return self._build_usual()

    def _solver(self, t: Array) -> Field:
        return self._usual if len(np.unique(t)) > self._most_times else self._product

    def accuracy(self, t: Array) -> Accuracy:
        return self._solver(t).accuracy(t)

    def landmarks(self, axis: str, time: float) -> Array:
        return self._product.landmarks(axis, time)

    def decay_rates(self, count: int) -> Array:
        return self._product.decay_rates(count)

    def evaluate(self, request: Request) -> Array:
        solver = self._solver(request.t)
        if request.quantity.measure is not Measure.LAYER_MEAN_TEMPERATURE:
            return solver.evaluate(request)
        means = solver.evaluate(Request(MEAN_TEMPERATURE, request.t))
        if request.paired:
            return means
        return np.repeat(means[:, None], len(request.points[0]), axis=1)
