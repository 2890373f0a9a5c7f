"""The two passes along a mine airway's history in which each point needs those before it: rock, and shocks."""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from eigenheat.kernels.memory import TINY, Owner, add_multiple, locate
    from eigenheat.kernels.native import INFINITY, Floats, Index, Indices, as_floats, check_interrupt, exp, floats_from

# Over fewer time constants than this, a lag's gain comes from six terms of its series, which leave out under 1e-11.
BRIEF_DECAY = cython.declare(cython.double, 0.06)
# Over more than this, a lag keeps under 1e-11 of its past.
FULL_DECAY = cython.declare(cython.double, 26.0)
# A jump is taken as a step this short, in seconds, which spares it a formula of its own.
SHORTEST_LAG_STEP = cython.declare(cython.double, 1e-100)
POINTS_BETWEEN_INTERRUPTS = cython.declare(cython.Py_ssize_t, 4096)
# So many halvings of an interval reach the rounding of its ends.
SHOCK_BISECTIONS = cython.declare(cython.Py_ssize_t, 56)


@cython.final
@cython.cclass
class RockLags(Owner):
    """A wall that follows the gas by a sum of first-order lags, exactly if the gas is straight between its points.

    Each lag is kept as its shortfall behind the gas. Over a step of z time constants that decays by exp(-z), and gains
    (1 - exp(-z)) / z of the change in the gas. The `rates` rise. `instant` is the weight of all faster lags.
    """

    count: Index
    rates: Floats
    time_constants: Floats
    weights: Floats
    whole: float
    # For each lag, the sum of weight * time constant over it and all faster ones.
    fast_delays: Floats
    gains: Floats
    # Over the present step, so many lags are slow, and so many keep something of their past.
    slow: Index
    lasting: Index

    def __init__(self, rates: Any, weights: Any, instant: float) -> None:
        Owner.__init__(self)
        self.count = len(rates)
        self.rates = self.floats(rates)
        self.time_constants = self.floats(1 / rates)
        self.weights = self.floats(weights)
        self.whole = instant + float(np.sum(weights))
        self.fast_delays = self.floats(np.cumsum(np.append(weights / rates, 0.0)[::-1])[::-1])
        self.gains = self.zeros(self.count)
        self.slow = 0
        self.lasting = 0

    def cold(self) -> Any:
        """The memory of undisturbed rock. It holds the shortfalls, then the last time, then the last gas felt."""
        return np.zeros(self.count + 2)

    def wall(self, t: Any, gas: Any, films: Any, memory: Any) -> Any:
        """The rise of the wall. `films` holds h at each time, as a share of the h of the lags.

        A smaller h gives the same flux as the lags' own would from a gas that is nearer the wall by that share.
        The rock goes on from the `memory`, which is brought up to the last time.
        """
        t = np.ascontiguousarray(t, np.float64)
        gas = np.ascontiguousarray(gas, np.float64)
        films = np.ascontiguousarray(films, np.float64)
        if not len(t) == len(gas) == len(films) or len(memory) != self.count + 2:
            raise ValueError("The arrays differ in length.")
        found = np.empty(len(t))
        self.follow(len(t), as_floats(t), as_floats(gas), as_floats(films), as_floats(memory), as_floats(found))
        return found

    @cython.cfunc
    def follow(self, points: Index, t: Floats, gas: Floats, films: Floats, memory: Floats, wall: Floats) -> cython.int:
        count = self.count
        weights = self.weights
        gains = self.gains
        last_time = memory[count]
        last_felt = memory[count + 1]
        for i in range(points):
            if i % POINTS_BETWEEN_INTERRUPTS == 0:
                check_interrupt()
            step = max(t[i] - last_time, SHORTEST_LAG_STEP)
            self.decay(memory, step)
            shortfall: float = 0.0
            gain = self.fast_delays[self.lasting] / step
            for lag in range(self.lasting):
                shortfall += weights[lag] * memory[lag]
                gain += weights[lag] * gains[lag]
            # Solve wall = past + response * felt, where the gas that is felt is wall + film * (gas - wall).
            past = gain * last_felt - shortfall
            response = self.whole - gain
            wall[i] = (past + response * films[i] * gas[i]) / (1.0 - response * (1.0 - films[i]))
            felt = wall[i] + films[i] * (gas[i] - wall[i])
            add_multiple(memory, felt - last_felt, gains, self.lasting)
            slope = (felt - last_felt) / step
            for lag in range(self.lasting, count):
                memory[lag] = slope * self.time_constants[lag]
            last_time = t[i]
            last_felt = felt
        memory[count] = last_time
        memory[count + 1] = last_felt
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def decay(self, shortfalls: Floats, step: float) -> cython.void:
        """Let the lasting lags decay over a step, and find their gains. Only about a quarter of all lags need exp."""
        rates = self.rates
        gains = self.gains
        per_step = 1.0 / step
        self.slow = locate(rates, self.count, BRIEF_DECAY * per_step, self.slow)
        self.lasting = locate(rates, self.count, FULL_DECAY * per_step, self.lasting)
        for lag in range(self.slow):
            z = rates[lag] * step
            gain = 1.0 - z * (1.0 / 2 - z * (1.0 / 6 - z * (1.0 / 24 - z * (1.0 / 120 - z * (1.0 / 720)))))
            gains[lag] = gain
            shortfalls[lag] *= 1.0 - z * gain
        for lag in range(self.slow, self.lasting):
            left = exp(-rates[lag] * step)
            gains[lag] = (1.0 - left) * self.time_constants[lag] * per_step
            shortfalls[lag] *= left


@cython.final
@cython.cclass
class FoldedHistory(Owner):
    """A line of points that runs back in time here and there, though not at its ends.

    A branch is a stretch that runs forward. `carried` is the flow of enthalpy, and `passed` its integral from the
    first point, with the `debts` of the segments that end at each point. At each time the true branch is the one by
    which most has passed.
    """

    count: Index
    t: Floats
    carried: Floats
    passed: Floats
    # The first and the last point of each true branch, and the time from which it holds.
    firsts: Indices
    lasts: Indices
    starts: Floats

    def __init__(self, t: Any, carried: Any, debts: Any) -> None:
        Owner.__init__(self)
        self.count = len(t)
        self.t = self.floats(t)
        self.carried = self.floats(carried)
        self.passed = self.zeros(self.count)
        owed = self.floats(debts)
        for i in range(1, self.count):
            area = (self.t[i] - self.t[i - 1]) * (self.carried[i] + self.carried[i - 1]) / 2
            self.passed[i] = self.passed[i - 1] + area + owed[i]
        self.firsts = self.zero_indices(self.count)
        self.lasts = self.zero_indices(self.count)
        self.starts = self.zeros(self.count)

    def shocks(self) -> Any:
        """A row for each: its time, the places on the line just before and after it, and a backward segment between.

        A place is the number of a point, plus a share of the segment that follows it.
        """
        branches = self.find_true_branches()
        found = np.empty((max(branches - 1, 0), 4))
        for late in range(1, branches):
            time = self.starts[late]
            found[late - 1] = (time, self.place(late - 1, time), self.place(late, time), self.firsts[late] - 1)
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_true_branches(self) -> Index:
        kept: Index = 0
        first: Index = 0
        for last in range(self.count):
            if last + 1 < self.count and self.t[last + 1] >= self.t[last]:
                continue
            if last > first:
                kept = self.add_branch(kept, first, last)
            first = last + 1
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_branch(self, kept: Index, first: Index, last: Index) -> Index:
        """Drop the branches that a new one overtakes, and keep it if it ever leads. Returns how many are kept."""
        while True:
            self.firsts[kept] = first
            self.lasts[kept] = last
            if kept == 0:
                self.starts[0] = -INFINITY
                return 1
            start = self.meeting(kept - 1, kept)
            if start == INFINITY:
                return kept
            if start > self.starts[kept - 1]:
                self.starts[kept] = start
                return kept + 1
            kept -= 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def meeting(self, early: Index, late: Index) -> float:
        """The time from which the later branch has brought more enthalpy; infinity if it never has."""
        early_end = self.t[self.lasts[early]]
        low = max(self.t[self.firsts[late]], self.starts[early])
        high = min(early_end, self.t[self.lasts[late]])
        if low > early_end:
            return low
        if low > high:
            return INFINITY
        if self.passed_by(late, low) >= self.passed_by(early, low):
            return low
        if high < early_end and self.passed_by(late, high) < self.passed_by(early, high):
            return INFINITY
        for _halving in range(SHOCK_BISECTIONS):
            middle = (low + high) / 2
            if self.passed_by(late, middle) >= self.passed_by(early, middle):
                high = middle
            else:
                low = middle
        return high

    @cython.cfunc
    @cython.exceptval(check=False)
    def segment(self, branch: Index, time: float) -> Index:
        first = self.firsts[branch]
        earlier = locate(floats_from(self.t, first), self.lasts[branch] - first, time, 0)
        return first + max(earlier - 1, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def share(self, segment: Index, time: float) -> float:
        share = (time - self.t[segment]) / (self.t[segment + 1] - self.t[segment] + TINY)
        return min(max(share, 0.0), 1.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def place(self, branch: Index, time: float) -> float:
        segment = self.segment(branch, time)
        return segment + self.share(segment, time)

    @cython.cfunc
    @cython.exceptval(check=False)
    def passed_by(self, branch: Index, time: float) -> float:
        segment = self.segment(branch, time)
        change = self.carried[segment + 1] - self.carried[segment]
        mean = self.carried[segment] + self.share(segment, time) * change / 2
        return self.passed[segment] + (time - self.t[segment]) * mean
