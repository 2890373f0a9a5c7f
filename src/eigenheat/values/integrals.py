"""The heat that a source puts in, integrated on its own under its bounds, for the audit of a solution."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from eigenheat.numerics import Array, blocks, chebyshev
from eigenheat.numerics.piecewise import approximate, subdivide
from eigenheat.values.value import Repeated, Value

# Between landmarks a formula is gentle, so this many Gauss points leave about 1e-9.
_GAUSS_POINTS = 12
# For a value of none to three coordinates: the even pieces that each has besides.
_EVEN_PIECES = (1, 16, 4, 2)
_ACCURACY = 1e-7
# The most values that are found at once, and the most instants in the fit of the power.
_BLOCK_SIZE = 1 << 20
_MOST_INSTANTS = 100_000
_MOST_DEAR_INSTANTS = 2_000
# Along one coordinate an instant has few points, so a formula is read for this many in one call.
_INSTANTS_AT_ONCE = 32
# Landmarks are sought on at most this many lines through spots.
_MOST_LINES = 3


@dataclass(frozen=True)
class VolumeSource:
    """A value per volume, over the `extents` of some coordinates, where the volume is `factor` times r^`exponent`.

    That power is of the first coordinate.
    """

    value: Value
    extents: Mapping[str, tuple[float, float]]
    exponent: int = 0
    factor: float = 1.0

    @property
    def reacts(self) -> bool:
        """Whether it depends on T, so that only a solver can tell its heat."""
        return "T" in self.value.variables

    def power(self, t: Array) -> Array:
        """At each of the times."""
        if "t" not in self.value.variables:
            return np.repeat(self._power_on(self._fixed_breaks, np.zeros(1)), len(t))
        if not self._has_moving_features(t.min(), t.max()):
            return self._power_on(self._fixed_breaks, t)
        if len(self.extents) == 1:
            return np.concatenate([self._powers_along_line(t[times]) for times in blocks(len(t), _INSTANTS_AT_ONCE)])
        return np.concatenate([self._power_on(self._breaks_at(time), np.array([time])) for time in t.tolist()])

    @cached_property
    def _fixed_breaks(self) -> dict[str, Array]:
        return self._breaks_at(None)

    def heat(self, start: float, t: Array, allowed: float = 0.0) -> Array:
        """From the start to each of the rising times. It is quicker if an error of that much heat is `allowed`."""
        value = self.value
        if "t" not in value.variables:
            return self.power(t) * (t - start)
        if isinstance(value, Repeated) and t[-1] - start > value.period:
            cycles, rest = np.divmod(np.append(start, t), value.period)
            totals = self._integral(0.0, value.period, np.append(rest, value.period), 0.0)
            since_zero = cycles * totals[-1] + totals[:-1]
            return since_zero[1:] - since_zero[0]
        return self._integral(start, float(t[-1]), t, allowed) if t[-1] > start else np.zeros(len(t))

    def _integral(self, start: float, end: float, t: Array, allowed: float) -> Array:
        breaks = self.value.breaks("t", start, end)
        limit = _MOST_INSTANTS + 100 * len(breaks)
        if self._has_moving_features(start, end):
            spots = self.value.witnesses(t=(start, end), **self.extents)
            marks = [self.value.landmarks("t", start, end, **line) for line in self._lines(spots, but="t")]
            breaks = subdivide(breaks, np.concatenate(marks))
            limit = _MOST_DEAR_INSTANTS
        least_power = allowed / (end - start) / _ACCURACY
        return approximate(self.power, breaks, _ACCURACY, scale=least_power, limit=limit).antiderivative()(t)

    def _has_moving_features(self, start: float, end: float) -> bool:
        return self.value.is_entangled(t=(start, end), **self.extents)

    def _breaks_at(self, time: float | None) -> dict[str, Array]:
        """For each coordinate, pieces in which the value is gentle: at one time, or at all if nothing moves."""
        value = self.value
        used = {name: extent for name, extent in self.extents.items() if name in value.variables}
        held = {} if time is None else {"t": time}
        spots = None
        if len(used) > 1 and (time is not None or "t" not in value.variables) and value.is_entangled(**held, **used):
            spots = value.witnesses(**held, **used)
        breaks = {name: np.array(extent, float) for name, extent in self.extents.items()}
        for name, (low, high) in used.items():
            lines = [held] if spots is None else self._lines(spots, but=name)
            marks = np.concatenate([value.landmarks(name, low, high, **line) for line in lines])
            breaks[name] = subdivide(np.linspace(low, high, _EVEN_PIECES[len(used)] + 1), marks)
        return breaks

    def _lines(self, spots: Mapping[str, Array], *, but: str) -> list[dict[str, float]]:
        """The other variables on a few lines along one, which pass through the strongest spots."""
        values = self.value.raw(**spots)
        background = np.median(values)
        sizes = np.abs(values - background)
        lines: list[dict[str, float]] = []
        while len(lines) < _MOST_LINES and (not lines or sizes.max() > 0):
            number = int(sizes.argmax())
            lines.append({name: float(x[number]) for name, x in spots.items() if name != but})
            # A spot is done with if this line has it at half of its strength.
            on_line = self.value.raw(**lines[-1], **{but: spots[but]})
            sizes[np.abs(on_line - background) >= sizes / 2] = 0
        return lines

    def _rule(self, breaks: Mapping[str, Array]) -> tuple[dict[str, Array], Array]:
        """The points along each coordinate, and the volume that each point of their grid stands for."""
        is_cheap = len(self.value.variables - {"t"}) < 2
        rule = chebyshev.gauss_for_roots if self.value.has_roots and is_cheap else chebyshev.gauss
        shares, gauss_weights = rule(_GAUSS_POINTS)
        points = {}
        weights = []
        for number, (name, ends) in enumerate(breaks.items()):
            x = (ends[:-1, None] + np.diff(ends)[:, None] * shares).ravel()
            weight = np.outer(np.diff(ends), gauss_weights).ravel() * x ** (0 if number else self.exponent)
            is_used = name in self.value.variables
            points[name] = x if is_used else x[:1]
            weights.append(weight if is_used else weight.sum(keepdims=True))
        return points, reduce(np.multiply.outer, weights, np.array(self.factor))

    def _powers_along_line(self, t: Array) -> Array:
        """In a body with one coordinate, where each instant has points of its own."""
        (name,) = self.extents
        rules = [self._rule(self._breaks_at(time)) for time in t.tolist()]
        x = np.concatenate([points[name] for points, _ in rules])
        volumes = np.concatenate([each for _, each in rules])
        instant = np.repeat(np.arange(len(t)), [len(each) for _, each in rules])
        return np.bincount(instant, self.value(t=t[instant], **{name: x}) * volumes)

    def _power_on(self, breaks: Mapping[str, Array], t: Array) -> Array:
        points, volumes = self._rule(breaks)
        powers = np.empty(len(t))
        for times in blocks(len(t), _BLOCK_SIZE // volumes.size):
            grid = dict(zip(["t", *points], np.ix_(t[times], *points.values())))
            powers[times] = self.value(**grid).reshape(len(powers[times]), -1) @ volumes.ravel()
        return powers
