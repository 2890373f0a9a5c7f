"""Where characteristics have crossed, the history folds over. A shock cuts the fold so as to keep the enthalpy."""

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solvers.airways.history import History
from eigenheat.solvers.airways.mine import Gas


class _Branch:
    """A stretch of the line that runs forward in time, with the enthalpy that has passed since the first point."""

    def __init__(self, t: Array, rise: Array, passed: Array, carried: Array) -> None:
        self.history, self._passed, self._carried = History(t, rise), passed, History(t, carried)
        self.start = -np.inf

    def passed(self, t: Array) -> Array:
        line = self._carried
        before = np.clip(line.t.searchsorted(t, "right") - 1, 0, len(line.t) - 1)
        return self._passed[before] + (t - line.t[before]) * (line.rise[before] + line.at(t, "right")) / 2


def unfold(t: Array, rise: Array, gas: Gas, owed: Array | None = None) -> History:
    """The history that the particles stand for. The hotter gas is the faster if the velocity's power is positive.

    `owed` is enthalpy per time that each particle should not have lost, as it would have vanished into the shock.
    """
    forward = np.diff(t) >= 0
    if forward.all():
        return History(t, rise)
    # The padding makes sure that the first and the last point lie on forward branches.
    reach = np.ptp(t) + 1
    t, rise = np.concatenate([[t.min() - reach], t, [t.max() + reach]]), np.concatenate([rise[:1], rise, rise[-1:]])
    carried = gas.carried(rise) + (0 if owed is None else np.concatenate([owed[:1], owed, owed[-1:]]))
    carried = carried * np.sign(gas.velocity)
    passed = np.append(0, np.cumsum(np.diff(t) * (carried[1:] + carried[:-1]) / 2))
    turns = np.flatnonzero(np.diff(np.concatenate([[0, 1], forward, [1, 0]])))
    kept: list[_Branch] = []
    for first, last in turns.reshape(-1, 2):
        branch = _Branch(*(each[first : last + 1] for each in (t, rise, passed, carried)))
        while kept and (cut := _meeting(kept[-1], branch)) <= kept[-1].start:
            kept.pop()
        if not kept or cut < np.inf:
            branch.start = cut if kept else -np.inf
            kept.append(branch)
    ends = [*(branch.start for branch in kept[1:]), t[-1]]
    return History.joined([branch.history.between(max(branch.start, t[0]), end) for branch, end in zip(kept, ends)])


def _meeting(early: _Branch, late: _Branch) -> float:
    """The time from which the later branch has brought more enthalpy; infinity if it never has."""
    low, high = max(late.history.t[0], early.start), min(early.history.t[-1], late.history.t[-1])
    if low > high:
        return float(low) if low > early.history.t[-1] else np.inf
    inner = [
        each[each.searchsorted(low, "right") : each.searchsorted(high)] for each in (early.history.t, late.history.t)
    ]
    t = np.sort(np.concatenate([[low, high], *inner]))
    for _ in range(2):
        lead = late.passed(t) - early.passed(t)
        if lead[0] >= 0:
            return float(t[0])
        if not (lead >= 0).any():
            return np.inf if high < early.history.t[-1] else float(high)
        n = int((lead >= 0).argmax())
        root, t = t[n] - (t[n] - t[n - 1]) * lead[n] / (lead[n] - lead[n - 1]), np.linspace(t[n - 1], t[n], 65)
    return float(root)
