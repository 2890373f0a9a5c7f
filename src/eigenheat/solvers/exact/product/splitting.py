"""A value as a sum of products, checked wherever its bounds say that something narrow may be."""

import math
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np

from eigenheat import memory
from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import Piecewise, subdivide
from eigenheat.numerics.response import Unit
from eigenheat.numerics.separation import (
    INSEPARABLE,
    InseparableError,
    Products,
    TooManyPiecesError,
    Witnesses,
    separate,
)
from eigenheat.solvers.exact.product.block import Block
from eigenheat.solvers.exact.product.load import Load
from eigenheat.solvers.exact.product.written import written_products
from eigenheat.values.table import Table
from eigenheat.values.value import Prelude, Repeated, Value

# What is gentle once each variable is cut into this many parts is too broad for a fit to miss.
_GENTLE_PARTS = 3
# A value's histories at this many of its witnesses tell how far it travels.
_TRIED_WITNESSES = 64
# With more unlike histories than this, following it instant by instant is the quicker.
_MOST_HISTORIES = 16
# An edge moves if, in this share of the time, it shifts by more than this share of the body.
_MOMENT = 1e-7
_SAME_PLACE = 1e-13
# In a very short time it hardly shifts, so one that is written to move is given this share of the time too.
_WHILE = 0.3

# What the fit of a history takes for each of its pieces, as measured.
_BYTES_PER_PIECE = 800

_FEWER = "Ask for an earlier time, or give the mean of what changes fast."
_TOO_LARGE = f"has too many rows, switches or swings to be split into products in the memory. {_FEWER}"


class Splitting:
    """A value less an offset, over a window of time. If its two ends are one, the value is held at that time.

    The variables of the sum are the coordinates that the value uses, with r squared, and then t if it varies.
    """

    def __init__(self, block: Block, value: Value, offset: float, window: tuple[float, float], accuracy: float) -> None:
        self._block = block
        self._value = value
        self._offset = offset
        self._window = window
        self._accuracy = accuracy
        self._used = [each for each in block.directions if each.name in value.variables]
        self._varies = "t" in value.variables and window[1] > window[0]
        self._box = {each.name: each.ends for each in self._used}
        if self._varies:
            self._box["t"] = np.array(window)
        self._held = {} if self._varies else {"t": window[0]}

    @property
    def can_move(self) -> bool:
        return self._varies and bool(self._used)

    @cached_property
    def is_entangled(self) -> bool:
        """If not, the landmarks of each variable alone leave nothing hidden."""
        if len(self._box) < 2 or not self._value.is_entangled(**self._box, **self._held):
            return False
        cuts = (pairwise(np.linspace(ends[0], ends[1], _GENTLE_PARTS + 1).tolist()) for ends in self._box.values())
        return any(self._value.is_entangled(**dict(zip(self._box, part)), **self._held) for part in product(*cuts))

    @cached_property
    def as_written(self) -> Products | None:
        """Its products, if it has narrow spots and is written as a sum of such."""
        if not self.is_entangled:
            return None
        return written_products(self._value, self._offset, self._box, self._held, self._accuracy)

    def travels_far(self) -> bool:
        """Whether its narrow features are in so many places in turn that it is no short sum of products."""
        if self.as_written or self._witnesses is None or not len(self._witnesses.points):
            return False
        points = self._witnesses.points
        contrast = np.abs(self._function(*points.T))
        points = points[contrast >= np.median(contrast[contrast >= self._accuracy * contrast.max()])]
        points = np.random.default_rng(0).permutation(points)[:_TRIED_WITNESSES]
        histories = self._function(*points.T[:-1, :, None], points[:, -1])
        sizes = np.linalg.svd(histories, compute_uv=False)
        return bool((sizes > self._accuracy * sizes[0]).sum() > _MOST_HISTORIES) or self._has_moving_edge()

    def _has_moving_edge(self) -> bool:
        """Whether a kink is at different places a moment apart: at a witness, or just after a landmark in time."""
        assert self._witnesses is not None
        if self._value.smooth:
            return False
        start, end = self._window
        random = np.random.default_rng(0)
        witnesses = random.permutation(self._witnesses.points)[:_TRIED_WITNESSES]
        times = random.permutation(self._value.breaks("t", start, end)[:-1])[:_TRIED_WITNESSES]
        after_landmarks = np.resize(witnesses, (len(times), witnesses.shape[1]))
        after_landmarks[:, -1] = times + 2 * _MOMENT * (end - start)
        moments = [_MOMENT, _WHILE] if self._value.travels else [_MOMENT]
        for point, moment in product((*witnesses, *after_landmarks), moments):
            for each in self._used:
                at = self._named(*point)
                del at[each.name]
                now = self._value.kinks(each.name, each.low, each.high, **at)
                at["t"] += math.copysign(moment * (end - start), (start + end) / 2 - at["t"])
                soon = self._value.kinks(each.name, each.low, each.high, **at)
                if len(now) == len(soon) and (np.abs(now - soon) > _SAME_PLACE * each.high).any():
                    return True
        return False

    def load(self, unit: Unit = Unit.STEP, scale: float = 0.0) -> tuple[Load, float, float]:
        """The load, with its error and its size. `unit` is its signal if it does not vary in time.

        A value that is smaller than `scale` is fitted no more finely than one of that size.
        """
        if not self._used:
            return self._uniform(unit)
        corners = np.ix_(*(each.ends for each in self._used))
        self._value.refuse_poles(t=self._window[0], **dict(zip(self._box, corners)))
        products = self.as_written or self._separated(scale)
        factors = dict(zip(self._box, products.factors))
        shapes = tuple(factors.get(name) for name in self._block.names)
        signals = tuple(factors["t"].components()) if self._varies else (unit,)
        ranks = (1 if shape is None else shape.coefficients.shape[2] for shape in shapes)
        return Load(shapes, products.core.reshape(*ranks, len(signals)), signals), products.error, products.size

    def _separated(self, scale: float) -> Products:
        value = self._value
        breaks = [self._warp(name, value.breaks(name, *ends)) for name, ends in self._box.items()]
        if len(breaks) == 1:
            breaks = [subdivide(breaks[0], self._landmarks(0, breaks[0][:1]))]
        try:
            return separate(self._function, breaks, self._accuracy, abs(self._offset), self._witnesses, scale)
        except TooManyPiecesError:
            raise value.origin.refuse(_TOO_LARGE) from None
        except InseparableError:
            raise value.origin.refuse(INSEPARABLE) from None

    def _uniform(self, unit: Unit) -> tuple[Load, float, float]:
        value = self._value
        shapes = (None,) * len(self._block.directions)
        core = np.ones((1,) * (len(shapes) + 1))
        if self._varies:
            # A table is its own fit.
            pieces = 0 if isinstance(value, Table) else len(value.landmarks("t", *self._window))
            memory.require(_BYTES_PER_PIECE * pieces, f"{value.origin}, with {pieces:,} rows or swings,", _FEWER)
            signal: Piecewise = value.history(*self._window, self._accuracy, self._offset)
            return Load(shapes, core, (signal,)), float(signal.errors.max()), float(signal.bounds().max())
        level = (float(value(**self._held)) if value.variables else value.constant) - self._offset
        return Load(shapes, level * core, (unit,)), 0.0, abs(level)

    @cached_property
    def _witnesses(self) -> Witnesses | None:
        if not self.is_entangled:
            return None
        found = self._in_time() if self._varies else self._value.witnesses(**self._box, **self._held)
        return Witnesses(np.column_stack([self._warp(name, found[name]) for name in self._box]), self._landmarks)

    def _in_time(self) -> dict[str, Array]:
        """The witnesses of a value that varies. What repeats a period, or holds an instant, has no more to show."""
        start, end = self._window
        value = self._value
        period = 0.0
        if isinstance(value, Prelude):
            period = value.period if value.period < np.inf else 0.0
            searched = (0.0, max(end, period))
            value = value.later
        else:
            searched = self._window
        if isinstance(value, Repeated):
            period = value.period
            searched = (0.0, period)
            value = value.cycle
        found = value.witnesses(**self._box | {"t": np.array(searched)})
        if period:
            shifts = np.minimum(np.floor((end - found["t"]) / period), np.ceil(max(start, 0) / period))
            found["t"] = found["t"] + period * shifts
        is_inside = (start <= found["t"]) & (found["t"] <= end)
        return {name: each[is_inside] for name, each in found.items()}

    def _landmarks(self, axis: int, point: Array) -> Array:
        name, ends = list(self._box.items())[axis]
        at = {other: float(x) for other, x in self._named(*point).items() if other != name}
        return self._warp(name, self._value.landmarks(name, *ends, **at))

    @staticmethod
    def _warp(name: str, x: Array) -> Array:
        return x**2 if name == "r" else x

    def _named(self, *variables: Array) -> dict[str, Any]:
        at: dict[str, Any] = dict(zip(self._box, variables))
        if "r" in at:
            at["r"] = np.sqrt(at["r"]).clip(*self._box["r"])
        return at | self._held

    def _function(self, *variables: Array) -> Array:
        return self._value(**self._named(*variables)) - self._offset
