"""A search through thousands of cycles that looks into few of them.

Under data that repeat, the state at one phase of each cycle is a periodic state plus decaying modes. So the top of each
cycle changes smoothly with the cycle's number, on a scale that grows with the time since the data last did anything
new. Those tops are searched as a history of their own: at rising intervals, and closely wherever they leave room for
the level. A cycle that is looked into is searched like any other span of time.
"""

import math

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solution import bends
from eigenheat.solution.timeline import Rhythm, Timeline

Span = tuple[float, float]

# The cycles that are looked into after something new, counted from the one that holds it: five a decade.
_LAGS = np.unique(np.append([-1, 0], np.round(1.6 ** np.arange(70)))).astype(np.int64)
# And those in each gentle piece of the slow data.
_PIECE_SHARES = np.arange(4) / 4
# To skip fewer cycles than this in a row saves nothing.
_FEWEST_SKIPPED = 2
# Cycles begin at this share of the longest stretch without a kink, which is well away from any round time.
_ORIGIN_SHARE = 0.618
# A pattern follows the cycle from which it is taken to within this share of its swing.
_PATTERN_ACCURACY = 0.02
# That cycle comes so many after the last abrupt one, when what is left of the start is smooth within a cycle.
_PATTERN_LAG = 3


class Cycles:
    """The cycles of one rhythm. `seen` are the rising numbers of those looked into; the rest are skipped."""

    def __init__(self, rhythm: Rhythm, timeline: Timeline) -> None:
        self.rhythm = rhythm
        self.period = rhythm.period
        self._timeline = timeline
        self.seen = np.empty(0, np.int64)
        self._origin = math.nan
        # The last cycle in which the data did something new.
        self._abrupt = 0
        self._pattern: Array | None = None

    def starts(self, numbers: Array) -> Array:
        return self._origin + self.period * numbers

    def _numbers(self, t: Array) -> Array:
        return np.floor((t - self._origin) / self.period).astype(np.int64)

    def begins_at(self, time: float) -> bool:
        """Whether a cycle that was looked into begins or ends at a time. That is no moment of the data's own."""
        return time in self.starts(np.append(self.seen, self.seen + 1))

    def covers(self, time: float) -> bool:
        return len(self.seen) > 0 and self.rhythm.start < time <= self.rhythm.end

    def skip(self, start: float, end: float, moments: Array) -> list[Span]:
        """Choose the cycles of a new window, and give the spans between them. `moments` must be looked at."""
        start = max(start, self.rhythm.start)
        end = min(end, self.rhythm.end)
        if end - self.rhythm.start < _FEWEST_SKIPPED * self.period or start >= end:
            return []
        if math.isnan(self._origin):
            self._origin = self._quiet_moment()
        first, last = self._numbers(np.array([start, end]))
        kinks, pieces = self._timeline.breaks(start, end, [self.rhythm.slow])
        abrupt = np.union1d(self._numbers(np.append(kinks[1:-1], moments[moments < end])), self._abrupt)
        self._abrupt = int(abrupt[-1])
        # The cycles at the ends of the window are cut short, so their neighbours are needed for a whole one.
        chosen = [np.array([first, last - 1, last]), _following(abrupt, last)]
        if self.rhythm.slow.signals:
            chosen.append(self._numbers(pieces[:-1, None] + np.diff(pieces)[:, None] * _PIECE_SHARES).ravel())
            chosen.append(_following(self._numbers(pieces[1:-1]), last))
        numbers = np.unique(np.concatenate(chosen))
        numbers = numbers[(numbers >= first) & (numbers <= last)]
        is_narrow = np.diff(numbers) <= _FEWEST_SKIPPED
        numbers = np.union1d(numbers, numbers[:-1][is_narrow] + 1)
        self.seen = np.union1d(self.seen, numbers)
        wide = np.flatnonzero(np.diff(numbers) > 1)
        return list(zip(self.starts(numbers[wide] + 1).tolist(), self.starts(numbers[wide + 1]).tolist()))

    def _quiet_moment(self) -> float:
        kinks = self._timeline.breaks(self.rhythm.start, self.rhythm.start + self.period).kinks
        longest = int(np.diff(kinks).argmax())
        return float(kinks[longest] + _ORIGIN_SHARE * (kinks[longest + 1] - kinks[longest])) - self.period

    def look_into(self, numbers: Array) -> list[Span]:
        """The spans of those of the cycles that were skipped."""
        if not len(self.seen):
            return []
        new = np.setdiff1d(numbers[(numbers > self.seen[0]) & (numbers < self.seen[-1])], self.seen)
        self.seen = np.union1d(self.seen, new)
        runs = np.split(new, np.flatnonzero(np.diff(new) > 1) + 1)
        return [(float(self.starts(run[0])), float(self.starts(run[-1] + 1))) for run in runs if len(run)]

    def look_around(self, time: float) -> list[Span]:
        """The spans of the skipped cycles next to a time."""
        return self.look_into(self._numbers(np.array(time)) + np.arange(-1, 2)) if self.covers(time) else []

    def cut_back(self, end: float) -> None:
        self.seen = self.seen[self.starts(self.seen) < end]
        self._abrupt = min(self._abrupt, int(self.seen.max(initial=0)))

    def tops(self, t: Array, values: Array) -> tuple[Array, Array]:
        """The numbers of the whole cycles that have been looked into, and the highest value in each."""
        is_whole = self.starts(self.seen + 1) <= min(t[-1], self.rhythm.end)
        numbers = self.seen[is_whole & (self.starts(self.seen) >= self.rhythm.start)]
        firsts = t.searchsorted(self.starts(numbers))
        lasts = t.searchsorted(self.starts(numbers + 1), "right")
        return numbers, np.array([values[first:last].max() for first, last in zip(firsts, lasts)])

    def doubts(self, t: Array, values: Array, between: Array, level: float | None, noise: float) -> Array:
        """More cycles, among the skipped ones that leave room for the level or for a new highest value.

        `between` is how high the history may be in each interval of the samples.
        """
        numbers, tops = self.tops(t, values)
        if len(numbers) < 2:
            return np.empty(0, np.int64)
        headroom = bends.headroom(tops, bends.bulges(numbers, tops, np.zeros(len(tops), bool)))
        # Samples may fall short of a rounded top.
        firsts = t.searchsorted(self.starts(numbers))
        lasts = t.searchsorted(self.starts(numbers + 1))
        highest = np.array([between[first:last].max() for first, last in zip(firsts, lasts)])
        ceilings = np.maximum(highest[:-1], highest[1:]) + headroom
        is_skipped = np.diff(numbers) > 1
        middles = (numbers[:-1] + numbers[1:]) // 2
        if level is None:
            return middles[is_skipped & (headroom > noise) & (ceilings > values.max() + noise)]
        reached = t[values >= level].min(initial=math.inf)
        is_open = is_skipped & (self.starts(numbers[1:]) <= reached)
        wanted = middles[is_open & (headroom > noise) & (ceilings >= level) & (tops[1:] < level)]
        for n in np.flatnonzero(is_open & (tops[1:] >= level)):
            wanted = np.append(wanted, np.array(_closing_in(numbers, tops, int(n), level)))
        return wanted

    def pattern(self, t: Array, values: Array) -> Array | None:
        """The few times into a cycle that show its shape, if every later cycle of a linear body has that shape."""
        if self._pattern is None and not self.rhythm.slow.signals and self.covers(float(t[-1])):
            number = self._abrupt + _PATTERN_LAG
            start, end = self.starts(np.array([number, number + 1]))
            if number in self.seen and end <= t[-1] and start > self._timeline.calm_after(self.rhythm.start):
                inside = (t >= start) & (t <= end)
                self._pattern = t[inside][_shape_of_cycle(t[inside], values[inside])][1:-1] - start
        return self._pattern

    def repeat(self, pattern: Array, start: float, end: float) -> Array:
        """The times of the pattern, and the starts of the cycles, in and around a span."""
        first, last = self._numbers(np.array([start, end]))
        return (self.starts(np.arange(first, last + 1))[:, None] + np.append(0, pattern)).ravel()


def _shape_of_cycle(t: Array, values: Array) -> Array:
    """Which samples show it, once the drift is taken off. Each top keeps its neighbours, which show how sharp it is."""
    swing = values - np.interp(t, t[[0, -1]], values[[0, -1]])
    kept = bends.outline(t, swing, _PATTERN_ACCURACY)
    for top in np.flatnonzero(kept[1:-1] & (swing[1:-1] > np.maximum(swing[:-2], swing[2:]))):
        kept[top : top + 3] = True
    return kept


def _following(numbers: Array, last: int) -> Array:
    """The cycles at the usual lags after each of the rising numbers, until the next of them."""
    lags = _LAGS[: _LAGS.searchsorted(last - numbers.min(initial=last), "right")]
    following = numbers[:, None] + lags
    return following[following <= np.append(numbers[1:], last)[: len(numbers), None]]


def _closing_in(numbers: Array, tops: Array, n: int, level: float) -> list[int]:
    """Cycles to try between the n-th looked into, which stays below the level, and the next, which reaches it."""
    low = int(numbers[n])
    high = int(numbers[n + 1])
    share = (level - tops[n]) / (tops[n + 1] - tops[n])
    guess = int(np.clip(low + share * (high - low), low + 1, high - 1))
    # A pair gives the slope, and mostly holds the answer. Where the tops are crooked, the middle still halves the run.
    middle = [(low + high) // 2] if not 1 / 4 < share < 3 / 4 else []
    return [guess, guess + 1, *middle]
