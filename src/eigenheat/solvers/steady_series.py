"""A body whose steady state has a series, though its course in time has none."""

import numpy as np

from eigenheat.contract.field import Accuracy, Field, Request
from eigenheat.contract.quantities import Quantity
from eigenheat.numerics import Array


class SteadyBySeries(Field):
    """Its `method` is that of the series until a time is asked."""

    def __init__(self, series: Field, marching: Field) -> None:
        self._series = series
        self._marching = marching
        self.method = series.method

    def transient(self, request: Request) -> Array:
        self.method = self._marching.method
        return self._marching.evaluate(request)

    at_start = transient

    def steady(self, request: Request) -> Array:
        return (self._marching if request.quantity.cumulative else self._series).evaluate(request)

    def sums_up(self, quantity: Quantity, time: float) -> bool:
        return (self._series if time == np.inf else self._marching).sums_up(quantity, time)

    def accuracy(self, t: Array) -> Accuracy:
        finite = t[t < np.inf]
        accuracy = self._marching.accuracy(finite) if len(finite) else Accuracy()
        return accuracy | self._series.accuracy(t[-1:]) if t[-1] == np.inf else accuracy

    def landmarks(self, axis: str, time: float) -> Array:
        return (self._series if time == np.inf else self._marching).landmarks(axis, time)
