"""The enthalpy and the Kirchhoff variable of each material, tabulated to rounding over the temperatures reached."""

from collections.abc import Sequence

import numpy as np

from eigenheat.numerics import Array, chebyshev
from eigenheat.numerics.piecewise import DEGREE, Piecewise, approximate, subdivide
from eigenheat.values.value import Value

# The factors of the heat capacity that depend on T, and those of the conductivity.
Law = tuple[tuple[Value, ...], tuple[Value, ...]]


def positive(values: Array) -> Array:
    return (values > 0) & (values < np.inf)


class Integrals:
    """Integrals over T from `reference`, as polynomial pieces that continue straight beyond their range.

    Where a property is not positive, its value at the law's anchor stands in, so that an iteration may stray there.
    `strayed` then tells the caller to check what the solution itself reached.
    """

    def __init__(self, laws: Sequence[Law], anchors: Sequence[float], low: float, high: float) -> None:
        self._laws, self._reference = laws, anchors[0]
        self._sizes = [
            np.array([np.prod([value(T=anchor) for value in factors]) for factors in law])
            for law, anchor in zip(laws, anchors)
        ]
        self.strayed = False
        margin = max(0.1 * (high - low), 1e-3)
        self.low, self.high = low - margin, high + margin
        self._fits = [self._fit(number, self.low, self.high) for number in range(len(laws))]
        self._tabulate()

    def cover(self, low: float, high: float) -> bool:
        """Extend the range if needed, and tell whether it was. The old pieces stay as they are."""
        if self.low <= low and high <= self.high:
            return False
        margin = 0.3 * (max(high, self.high) - min(low, self.low))
        new_low, new_high = (
            low - margin if low < self.low else self.low,
            high + margin if high > self.high else self.high,
        )
        for number, fit in enumerate(self._fits):
            below = [self._fit(number, new_low, self.low)] if new_low < self.low else []
            above = [self._fit(number, self.high, new_high)] if new_high > self.high else []
            self._fits[number] = Piecewise.joined([*below, fit, *above])
        self.low, self.high = new_low, new_high
        self._tabulate()
        return True

    def _fit(self, number: int, low: float, high: float) -> Piecewise:
        law, sizes = self._laws[number], self._sizes[number]

        def relative(temperature: Array) -> Array:
            columns = np.ones((2, len(temperature))) / sizes[:, None]
            for column, factors in zip(columns, law):
                for value in factors:
                    factor = value.raw(T=temperature)
                    column *= np.where(factor > 0, factor, np.nan)
            if not (valid := positive(columns)).all():
                self.strayed = True
                columns[~valid] = 1
            return columns.T

        marks = [value.landmarks("T", low, high) for factors in law for value in factors]
        return approximate(relative, subdivide(np.array([low, high]), np.concatenate([[], *marks])), 1e-13)

    def _tabulate(self) -> None:
        """One table for all laws. Each has its own stretch of the search key, and a straight piece at each end."""
        tables: list[Array] = []
        lefts, widths, keys = [], [], []
        self._stretch = 2 * (self.high - self.low)
        degree = max(int(np.flatnonzero(np.abs(fit.coefficients).max(axis=(0, 2)) > 1e-14)[-1]) for fit in self._fits)
        self._orders = np.arange(degree + 2)
        to_powers = chebyshev.to_monomials(DEGREE)[: degree + 1, : degree + 1]
        for number, (fit, sizes) in enumerate(zip(self._fits, self._sizes)):
            table = np.zeros((len(fit.breaks) + 1, 4, degree + 2))
            slopes = table[1:-1, 2:, :-1] = (to_powers @ fit.coefficients[:, : degree + 1] * sizes).swapaxes(1, 2)
            rises = table[1:-1, :2, 1:] = slopes * (fit.widths[:, None, None] / self._orders[1:])
            levels = np.concatenate([[[0, 0]], rises.sum(axis=2).cumsum(axis=0)])
            home = int(fit.locate(self._reference))
            share = (self._reference - fit.breaks[home]) / fit.widths[home]
            levels -= levels[home] + rises[home] @ share ** self._orders[1:]
            table[0, :2, 0], table[1:, :2, 0] = levels[0], levels
            table[0, 2:, 0] = table[0, :2, 1] = slopes[0, :, 0]
            table[-1, 2:, 0] = table[-1, :2, 1] = slopes[-1].sum(axis=1)
            tables.append(table)
            lefts += [fit.breaks[:1], fit.breaks]
            widths += [np.ones(1), fit.widths, np.ones(1)]
            keys += [np.array([self.low + (number - 0.3) * self._stretch]), fit.breaks + number * self._stretch]
        self._table, self._lefts = np.concatenate(tables), np.concatenate(lefts)
        self._scales, self._keys = 1 / np.concatenate(widths), np.concatenate(keys)[1:]

    def __call__(self, temperature: Array, law: Array) -> Array:
        """The enthalpy, the Kirchhoff variable, and their slopes. Shape: (*temperature.shape, 4)."""
        key = np.minimum(np.maximum(temperature, self.low - self._stretch / 10), self.high + self._stretch / 10)
        piece = self._keys.searchsorted(key + law * self._stretch)
        y = (temperature - self._lefts.take(piece)) * self._scales.take(piece)
        table, y = self._table.take(piece, axis=0), y[..., None]
        values = table[..., -1] * y
        for n in self._orders[-2:0:-1]:
            values += table[..., n]
            values *= y
        return values + table[..., 0]

    def invert(self, kirchhoff: Array, law: Array, guess: Array) -> Array:
        """The temperatures that have the given Kirchhoff variable, by Newton's method inside a shrinking bracket."""
        temperature, low, high = guess, np.full(guess.shape, -np.inf), np.full(guess.shape, np.inf)
        for _ in range(200):
            values = self(temperature, law)
            step = (kirchhoff - values[..., 1]) / values[..., 3]
            if (np.abs(step) <= 1e-14 * (np.abs(temperature) + self._stretch)).all():
                break
            low, high = np.where(step > 0, temperature, low), np.where(step < 0, temperature, high)
            bold = np.abs(step) > 0.75 * (high - low)
            temperature = temperature + np.where(bold, np.copysign(high - low, step) / 2, step)
        return temperature + step
