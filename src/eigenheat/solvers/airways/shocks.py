"""Where characteristics have crossed, the history folds over. A shock cuts the fold so as to keep the enthalpy.

That is the rule of equal areas (G. B. Whitham, Linear and Nonlinear Waves, Wiley 1974, section 2.8; cited
second-hand). The particles inside a fold stand for no gas, but they go on cooling. What they lose is their `debt`,
and it is given back before the areas are compared.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eigenheat.kernels import FoldedHistory
from eigenheat.numerics import Array
from eigenheat.solvers.airways.history import History
from eigenheat.solvers.airways.mine import Gas


@dataclass(frozen=True)
class Shocks:
    """For each shock its time, its two sides as places on the line of particles, and a segment inside its fold.

    A place is the number of a particle, plus a share of the segment that follows it.
    """

    t: Array
    before: Array
    after: Array
    fold: Array

    def over_folds(self, t: Array, rate: Array) -> Array:
        """The integral of a rate along the line of particles, from one side of each shock to the other."""
        found = np.empty(len(self.t))
        for number, (before, after) in enumerate(zip(self.before, self.after)):
            first = max(math.floor(before), 0)
            fold = slice(first, math.ceil(after) + 1)
            ends = at_places(passed(t[fold], rate[fold]), np.array([before, after]) - first)
            found[number] = ends[1] - ends[0]
        return found

    def across(self, amounts: Array) -> Array:
        """How much something that each particle has changes from one side of each shock to the other."""
        return at_places(amounts, self.after) - at_places(amounts, self.before)


NO_SHOCKS = Shocks(np.empty(0), np.empty(0), np.empty(0), np.empty(0, int))


def at_places(amounts: Array, places: Array) -> Array:
    return np.interp(places, np.arange(len(amounts), dtype=float), amounts)


def passed(t: Array, rate: Array) -> Array:
    """The integral of a rate along the line of particles, up to each. It counts backward where the line does."""
    return np.append(0, np.cumsum(np.diff(t) * (rate[1:] + rate[:-1]) / 2))


def enthalpy_passed(t: Array, rise: Array, debt: Array, gas: Gas) -> Array:
    """A particle's `debt` is that of the segment that ends at it."""
    return passed(t, gas.carried(rise)) + np.cumsum(debt)


def unfold(t: Array, rise: Array, debt: Array, gas: Gas) -> tuple[History, Shocks]:
    """Which particles stand for the gas: their places on the line, against time. And the shocks between them."""
    places = np.arange(len(t), dtype=float)
    # Without a power of the velocity, only rounding can turn the line back.
    if not gas.velocity or (t[1:] >= t[:-1]).all():
        return History(np.maximum.accumulate(t), places), NO_SHOCKS
    shocks = _find_shocks(t, rise, debt, gas)
    times: list[ArrayLike] = []
    kept: list[ArrayLike] = []
    first = 0
    for time, before, after in zip(shocks.t, shocks.before, shocks.after):
        branch = slice(first, max(math.ceil(before), 0))
        times += [t[branch], [time, time]]
        kept += [places[branch], [before, after]]
        first = math.floor(after) + 1
    times.append(t[first:])
    kept.append(places[first:])
    return History(np.maximum.accumulate(np.concatenate(times)), np.concatenate(kept)), shocks


def _find_shocks(t: Array, rise: Array, debt: Array, gas: Gas) -> Shocks:
    # A point is added far out at each end, so that the line starts and ends by running forward.
    earliest = t.min()
    latest = t.max()
    reach = latest - earliest + 1
    t = np.concatenate([[earliest - reach], t, [latest + reach]])
    rise = np.concatenate([rise[:1], rise, rise[-1:]])
    debt = np.concatenate([[0], debt, [0]])
    # The hotter gas is the faster if the velocity's power is positive. If not, the branch with the least is true.
    sign = np.sign(gas.velocity)
    line = FoldedHistory(t, sign * gas.carried(rise), sign * debt)
    time, before, after, fold = line.shocks().T
    # The first point that was added has moved every place on by one. So a segment's number is now that of its end.
    return Shocks(time, before - 1, after - 1, fold.astype(int))
