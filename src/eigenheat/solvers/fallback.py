"""A linear wall whose source has a spot that moves: exact if that is a short sum of products, and else marched."""

from collections.abc import Callable
from typing import TypeVar

from eigenheat.contract.field import Accuracy, Field, Goal, Request
from eigenheat.numerics import Array
from eigenheat.numerics.separation import InseparableError
from eigenheat.solvers.discrete.wall.field import NonlinearField
from eigenheat.solvers.exact.layered.field import LayeredField
from eigenheat.solvers.wall import Wall

Answer = TypeVar("Answer")


class ExactIfSeparable(Field):
    """Which it is depends on how late a time is asked. So it counts as marching and adaptive from the first."""

    def __init__(self, wall: Wall, goal: Goal) -> None:
        self.start = wall.start
        self._exact = LayeredField(wall, goal)
        self._marching = NonlinearField(wall, goal)
        self._chosen: Field = self._exact
        self.method = self._chosen.method

    def _ask(self, question: Callable[[Field], Answer]) -> Answer:
        try:
            return question(self._chosen)
        except InseparableError:
            self._chosen = self._marching
            self.method = self._chosen.method
            return question(self._chosen)

    def evaluate(self, request: Request) -> Array:
        return self._ask(lambda field: field.evaluate(request))

    def accuracy(self, t: Array) -> Accuracy:
        return self._ask(lambda field: field.accuracy(t))

    def landmarks(self, axis: str, time: float) -> Array:
        return self._chosen.landmarks(axis, time)

    def decay_rates(self, count: int) -> Array:
        return self._exact.decay_rates(count)
