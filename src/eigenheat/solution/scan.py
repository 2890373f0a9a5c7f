"""A gauge's history, sampled window by window, closely enough that no rise above a level is stepped over."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from eigenheat.errors import EigenheatError, NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solution.course import LATEST
from eigenheat.solution.gauge import Gauge

_PER_PIECE = 8
_ROUNDS = 24
# Times that differ by less than this share are the same.
CLOSEST = 1e-11


class Scan:
    """`t` and `f` are the samples so far of `sign` times the gauge, so that the search is always for a rise."""

    def __init__(self, gauge: Gauge, sign: float, until: float) -> None:
        self.gauge, self.sign, self.course = gauge, sign, gauge.course
        self.until = until if gauge.kind.cumulative else min(until, self.course.period)
        self.t, self.kinks = np.zeros(1), np.zeros(1)
        self.f = self(self.t)
        self._pieces, self._last_width = 0, math.inf
        self._why = "the data never settle"

    def __call__(self, t: Array) -> Array:
        return self.sign * self.gauge(t)

    @cached_property
    def limit(self) -> float | None:
        """The steady value, if there is one."""
        if self.course.calm == math.inf:
            return None
        try:
            return self.sign * self.gauge.at(math.inf)
        except NoAnswerError:
            self._why = "it has no steady value"
            return None

    @property
    def repeats_notes(self) -> bool:
        """Whether every warning so far would come again when it applies. Those of work that is kept would not."""
        return self.course.is_plain_wall and "limit" not in vars(self)

    @property
    def error(self) -> float:
        return self.gauge.error(float(self.t[-1]), self.f)

    def windows(self, level: float | None) -> Iterator[None]:
        """Sample ever further, until nothing later can pass the level or, without one, the highest value so far."""
        course, failures = self.course, 0
        end = min(course.pace, self.until)
        while True:
            start = float(self.t[-1])
            try:
                self._sample(start, end, level)
            except EigenheatError:
                # The answer may come before a runaway, or before a formula leaves its range.
                if level is None or (failures := failures + 1) > 8:
                    raise
                end = start + (min(end, float(self.t[-1]) if self.t[-1] > start else end) - start) / 3
                self.t, self.f = self.t[self.t <= start], self.f[self.t <= start]
                continue
            yield
            end = float(self.t[-1])
            if end >= self.until or self._at_rest(float(self.f.max()) if level is None else level):
                return
            self._check_hope(level)
            end = min(end + (end - start if failures else 3 * end), self.until)

    def _at_rest(self, level: float) -> bool:
        """Once the data are calm, no temperature strays further from its steady value than the furthest does now."""
        course, now = self.course, float(self.t[-1])
        if self.until < math.inf or now < course.calm + course.pace or self.limit is None:
            return False
        own = float(np.abs(self.f[self.t >= 0.8 * now] - self.limit).max())
        away = float(np.abs(self.gauge.everywhere(now) - self._steady).max())
        if not (self.gauge.kind.unit or course.reacts) and self.limit + 2 * max(own, away) + self.error < level:
            return True
        error = self.gauge.solution.error_estimate([now, math.inf]) or 0.0
        span = np.ptp(np.append(self._steady, self.gauge.everywhere(0.0)))
        floor = max(2 * error, self.gauge.solution._goal.tolerance * span, 1e-13 * np.abs(self._steady).max())
        if self.gauge.kind.unit:
            return bool(own <= 2 * self.error and away <= floor)
        return bool(max(own, away) <= max(floor, 2 * self.error))

    @cached_property
    def _steady(self) -> Array:
        return self.gauge.everywhere(math.inf)

    def _check_hope(self, level: float | None) -> None:
        """Give up on a history that has no end."""
        course, now = self.course, float(self.t[-1])
        if self.until < math.inf:
            return
        if course.calm == math.inf:
            few, many = (60, 500) if course.marches else (2000, 20_000)
            over = self._pieces > (few if now > 100 * course.pace else many) or level is None
        elif now < course.calm:
            over = False
        elif self.limit is None:
            over = level is None or (now > 100 * (course.calm + course.pace) and self.f[-1] <= self.f[-2])
        else:
            # Rock never stops warming.
            over = course.is_network and now > 300 * course.calm and (level is None or level >= self.limit)
            self._why = "the body is not yet steady"
        if over or now >= LATEST:
            if level is None:
                raise NoAnswerError(f"{self.gauge} has no peak that holds for all time: {self._why}. Give until.")
            raise NoAnswerError(
                f"{self.gauge} does not reach {self.gauge.show(self.sign * level)} by t = {now:.3g} s; the nearest is "
                f"{self.gauge.show(self.sign * self.f.max())}. The search ends there, as {self._why}. "
                "Give until to look further."
            )

    def _sample(self, start: float, end: float, level: float | None) -> None:
        kinks, breaks = self.course.breaks(start, end)
        widths = np.diff(breaks)
        t = [(breaks[:-1, None] + widths[:, None] * np.arange(1, _PER_PIECE) / _PER_PIECE).ravel(), breaks[1:]]
        t += [np.linspace(start, end, 33)[1:-1], self._hints(end, level)]
        # The answer to a kink unfolds on every scale of time, from that of the data before it upward.
        gaps = np.diff(kinks)
        depth = 1e-2 if self.course.marches or len(kinks) > 200 else 1e-7
        before = np.append(self._last_width, gaps[:-1])
        lags = np.maximum(np.minimum(depth * np.minimum(gaps, self.course.pace), before / 4), 10 * CLOSEST * kinks[:-1])
        while (open_ := lags < gaps / 2).any():
            t.append((kinks[:-1] + lags)[open_])
            lags = lags * 1.6
        times = np.unique(np.concatenate(t))
        times = times[(times > start) & (times <= end)]
        # Of two times that differ by rounding one is kept: the kink, or else the first.
        crowded, kink = np.diff(times) < CLOSEST * times[1:], np.isin(times, kinks)
        times = times[kink | ~(np.append(False, crowded) | np.append(crowded & kink[1:], False))]
        self._add(times)
        self.kinks = np.union1d(self.kinks, kinks)
        self._pieces, self._last_width = self._pieces + len(widths), float(gaps[-1])
        for _ in range(_ROUNDS):
            if not len(times := self._doubts(start, level)):
                break
            self._add(times)

    def _hints(self, end: float, level: float | None) -> Array:
        """A network knows when its own gas peaks or passes a level, however briefly."""
        gauge = self.gauge
        if not gauge.is_network:
            return np.empty(0)
        times = [gauge.solution.evaluate("peak_time", end, **gauge.place)]
        if level is not None:
            times.append(gauge.solution.evaluate("arrival_time", end, threshold=self.sign * level, **gauge.place))
        return np.outer(times, 1 + np.array([-1e-4, -1e-6, -1e-9, 1e-9, 1e-6, 1e-4])).ravel()

    def _add(self, times: Array) -> None:
        values = self(times)
        self.t, order = np.unique(np.append(self.t, times), return_index=True)
        self.f = np.append(self.f, values)[order]

    def _doubts(self, start: float, level: float | None) -> Array:
        """More times in the intervals whose bend leaves room for the level, or for a new highest value."""
        t, f = self.t, self.f
        h, kink = np.diff(t), np.isin(t, self.kinks)
        bend = np.pad(np.maximum(-2 * np.diff(np.diff(f) / h) / (h[1:] + h[:-1]), 0), 1) * ~kink
        # A parabola rises bend * h^2 / 8 above its chord. Four times that is allowed for.
        room = np.maximum(bend[:-1], bend[1:]) * h**2 / 2
        # Just after a jump the bend is boundless, but there is more to see only if the history falls from there.
        falls = np.append(f[1:-1] - f[2:], 0.0)
        room = np.where(kink[:-1] & ~kink[1:], 8 * np.maximum(falls, 0) * (f[1:] > f[:-1]), room)
        top = np.maximum(f[:-1], f[1:]) + room
        noise = self.gauge.solution._goal.tolerance * np.ptp(f) / 4 + 1e-13 * np.abs(f).max()
        doubt = (room > noise) & (t[1:] > start) & (h > 8 * CLOSEST * np.maximum(t[1:], 1e-4 * self.course.pace))
        doubt &= top > f.max() if level is None else (top >= level) & (np.maximum.accumulate(f)[1:] < level)
        chosen = np.flatnonzero(doubt)
        shares = np.where(kink[chosen, None], [1 / 64, 1 / 16, 1 / 4], [0.25, 0.5, 0.75])
        if len(chosen) > 100_000:
            raise NoAnswerError(f"{self.gauge} is too rough to search. Give an earlier until, or raise the tolerance.")
        return (t[chosen, None] + h[chosen, None] * shares).ravel()

    def crossing(self, level: float) -> float:
        """When the level is first reached, given that a sample reaches it."""
        n = int(np.argmax(self.f >= level))
        if not n:
            return 0.0
        low, high, below, above = self.t[n - 1], self.t[n], self.f[n - 1], self.f[n]
        origin = low if low in self.kinks else None
        shortest = max(CLOSEST * high, 1e-12 * self.course.pace)
        # A history that bends by less than this between samples is as good as a line.
        straight = self.gauge.solution._goal.tolerance * (level - self.f[0]) * (0.3 if self.course.marches else 1e-4)
        while high - low > 1e-10 * high:
            if low == origin and high - low < 100 * shortest:
                return float(low)
            t = low + (high - low) * (np.geomspace(0.01, 0.7, 15) if low == origin else np.arange(1, 32) / 32)
            t, f = np.concatenate([[low], t, [high]]), np.concatenate([[below], self(t), [above]])
            n = int(np.argmax(f >= level))
            even, (low, high, below, above) = low != origin, (t[n - 1], t[n], f[n - 1], f[n])
            if even and np.abs(np.diff(f[max(n - 2, 0) : n + 2], 2)).max() <= straight:
                break
        return float(
            high
            if high in self.kinks and high - low <= 1e-10 * high
            else low + (high - low) * (level - below) / (above - below)
        )
