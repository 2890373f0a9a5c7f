"""How a solver whose arrays grow with the problem asks for memory before it takes it."""

from collections.abc import Callable

# Given a size in bytes, what needs it and the remedy, it raises `TooLargeError` unless that much is free.
Require = Callable[[float, str, str], None]

# Stores that grow are checked each time that they gain this many bytes, or this share of themselves.
_LEAST_GAIN = 200e6
_GAIN_SHARE = 0.25


class Store:
    """Counts the bytes of results that are kept one by one, and asks for room some way ahead of them."""

    def __init__(self, require: Require, what: str, remedy: str) -> None:
        self._require = require
        self._what = what
        self._remedy = remedy
        self._size = 0.0
        self._granted = _LEAST_GAIN

    def add(self, size: float) -> None:
        if self._size + size > self._granted:
            gain = max(_LEAST_GAIN, _GAIN_SHARE * self._size, size)
            # As much again is left for the work on them.
            self._require(2 * gain, f"Beyond {self._size / 1e9:.2g} GB, {self._what}", self._remedy)
            self._granted = self._size + gain
        self._size += size
