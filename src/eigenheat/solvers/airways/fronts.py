"""Answers that lie so close to a front that another solve could put them on its other side."""

import numpy as np

from eigenheat.contract.field import Request
from eigenheat.numerics import Array


class FrontAnswers:
    """Each is given again if it is asked for again.

    A shock's time shifts a little with the resolution and with the horizon. A search closes in on it to nine digits,
    and would else find the cold air ahead where it had seen the peak.
    """

    def __init__(self) -> None:
        # By the time and the place.
        self._given: dict[tuple[float, ...], float] = {}

    def settle(self, request: Request, values: Array, is_at_front: Array) -> Array:
        """The values, but for those that have been given at a front before."""
        if not (self._given or is_at_front.any()):
            return values
        coordinates = np.broadcast_arrays(*request.mesh())
        is_known_time = np.isin(coordinates[0], [time for time, *_ in self._given])
        settled = values.copy()
        for index in map(tuple, np.argwhere(is_at_front | is_known_time)):
            key = tuple(float(each[index]) for each in coordinates)
            if is_at_front[index]:
                self._given.setdefault(key, values[index])
            settled[index] = self._given.get(key, values[index])
        return settled
