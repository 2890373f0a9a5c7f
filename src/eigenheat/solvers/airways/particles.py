"""A history as particles, over one step along an airway.

Their `state` has the shape (3, particles). Its rows are the time, the rise, and the debt of `shocks`.

Moving fires part the history into sheets: before a fire passes a section, the section has that fire's gas. So each
fire adds particles to the end of one sheet, and swallows them from the start of the next. The gas that it will give
off during the step is there from the step's start, traced back as if it had come from upstream. That continues the
sheet smoothly, walls and all, so that a step of high order can carry it.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from eigenheat.numerics import Array
from eigenheat.solvers.airways.characteristics import Characteristics
from eigenheat.solvers.airways.history import History
from eigenheat.solvers.airways.mine import MineFire
from eigenheat.solvers.airways.shocks import Shocks, at_places, unfold

TIME = 0
RISE = 1
DEBT = 2
# The air is taken to gain at least this share of a fire's own time on it. No airway is long enough to show the rest.
_LEAST_GAIN = 0.01
# A segment is cut into at most this many parts at once, as only its start may need them.
_MOST_PARTS = 4


class Particles:
    """`moving` holds the fires that move, each with the history of its rise, in the order in which they pass."""

    def __init__(
        self, flow: Characteristics, history: History, moving: Sequence[tuple[MineFire, History]], x: float, end: float
    ) -> None:
        self._flow = flow
        self._fires = [fire for fire, _ in moving]
        cuts = self._cuts(x)
        sheets = []
        origins = []
        for number, (low, high) in enumerate(itertools.pairwise(cuts)):
            parts = []
            if number == 0:
                parts.append(History.cold_start())
            if high > low:
                present = history.between(low, high)
                if number > 0:
                    present = self._upwind(present, self._fires[number - 1], x, end)
                parts.append(present)
            if number < len(moving):
                parts.append(self._emitted(*moving[number], x, end))
            sheet = flow.dense(History.joined(parts))
            sheets.append(sheet)
            origins.append(np.full(len(sheet.t), x))
            if number < len(moving):
                origins[-1] += self._fires[number].speed * np.maximum(sheet.t - high, 0)
        joined = History.joined(sheets)
        # Where each particle starts, and its state there.
        self.origins = np.minimum(np.concatenate(origins), end)
        self.at_origins = np.array([joined.t, joined.rise, np.zeros(len(joined.t))])
        ends = [0, *itertools.accumulate(len(sheet.t) for sheet in sheets)]
        self._sheets = [slice(first, last) for first, last in itertools.pairwise(ends)]

    def _emitted(self, fire: MineFire, flame: History, x: float, end: float) -> History:
        """What a fire gives off during the step. The earlier gas has cooled for longer, which bends a segment."""
        flow = self._flow
        emitted = flame.between(fire.passes(x), min(fire.passes(end), flow.resolution.horizon))
        cooling = np.diff(emitted.t) * fire.speed / flow.cooling_length(x)
        # A chord misses by an eighth of the cooling squared, and by a quarter of the cooling times the fire's change.
        bends = cooling * (cooling * flow.resolution.span + np.abs(np.diff(emitted.rise)))
        parts = np.ceil(np.sqrt(bends / flow.resolution.error)).clip(1)
        return emitted.split(parts.astype(int))

    def _upwind(self, sheet: History, fire: MineFire, x: float, end: float) -> History:
        """The air that follows a fire, with particles enough for the curve that the rock behind the fire gives it.

        A particle has met the wall at all ages since the fire passed, down to its present one. That bends the line
        by up to the wall's rate of cooling at that age, times the transfer units that the fire gains in a second.
        """
        flow = self._flow
        if not flow.rock:
            return sheet
        resolution = flow.resolution
        gain_per_metre = max(1 / fire.speed - flow.slowness(x), _LEAST_GAIN / fire.speed)
        units_per_second = 1 / (gain_per_metre * flow.cooling_length(x, resolution.span))
        while True:
            widths = np.diff(sheet.t)
            ages = np.maximum(sheet.t[:-1] - fire.passes(end), widths / 4)
            curvatures = units_per_second * resolution.span * flow.rock.fastest_cooling(ages)
            # A chord misses by an eighth of this, which leaves room for the misses of several refinements.
            parts = np.ceil(widths * np.sqrt(curvatures / (2 * resolution.error))).clip(1, _MOST_PARTS)
            if (parts == 1).all():
                return sheet
            sheet = sheet.split(parts.astype(int))

    def _cuts(self, x: float) -> Array:
        """The times that part the sheets at a section."""
        passing = [fire.passes(x) for fire in self._fires]
        return np.maximum.accumulate([0.0, *passing, self._flow.resolution.horizon])

    def _unfolded(self, state: Array) -> list[tuple[History, Shocks]]:
        t, rise, debt = state
        return [unfold(t[sheet], rise[sheet], debt[sheet], self._flow.gas) for sheet in self._sheets]

    def gas_places(self, x: float, state: Array) -> History:
        """The places on the line of particles, against time, of those that no shock or fire has swallowed."""
        cuts = np.minimum(self._cuts(x), self._flow.resolution.horizon)
        parts = []
        for number, (places, _) in enumerate(self._unfolded(state)):
            if cuts[number] == cuts[number + 1]:
                continue
            sheet = self._sheets[number]
            places = places.between(cuts[number], cuts[number + 1])
            parts.append(History(places.t, sheet.start + places.rise.clip(0, sheet.stop - sheet.start - 1)))
        return History.joined(parts)

    def history(self, x: float, state: Array) -> History:
        places = self.gas_places(x, state)
        return History(places.t, at_places(state[RISE], places.rise))

    def across_shocks(self, state: Array, amounts: Array) -> Array:
        """How much something that each particle has changes across each shock."""
        found = zip(self._sheets, self._unfolded(state))
        return np.concatenate([shocks.across(amounts[sheet]) for sheet, (_, shocks) in found])

    def slopes(self, x: float, state: Array) -> tuple[Array, Array]:
        """The change of the state along x, and the rise of the wall that each particle sees."""
        flow = self._flow
        cuts = self._cuts(x)
        unfolded = self._unfolded(state)
        wall = np.zeros(state.shape[1])
        if flow.rock:
            wall = self._walls(x, state[RISE], [places for places, _ in unfolded])
        slopes = np.zeros_like(state)
        slopes[:DEBT] = flow.slopes(x, state[RISE], wall)
        for number, (_, shocks) in enumerate(unfolded):
            if not len(shocks.t):
                continue
            sheet = self._sheets[number]
            loss = -slopes[RISE, sheet] * (1 + state[RISE, sheet]) ** (flow.gas.velocity + flow.gas.density)
            lost = shocks.over_folds(state[TIME, sheet], loss)
            if number < len(self._fires):
                # Gas that has been traced back may fold too, but has unfolded again when the fire gives it off.
                lost[shocks.t > cuts[number + 1]] = 0.0
            slopes[DEBT, sheet.start + shocks.fold] = lost
        return slopes, wall

    def _walls(self, x: float, rise: Array, unfolded: Sequence[History]) -> Array:
        """The wall of each sheet has had the true gas of the sheets before it, and then the whole of its own."""
        rock = self._flow.rock
        assert rock is not None
        cuts = self._cuts(x)
        memory = rock.cold(x)
        walls = []
        for number, places in enumerate(unfolded):
            sheet = self._sheets[number]
            if number > 0:
                places = places.between(cuts[number], max(cuts[number], places.t[-1]))
            gas = History(places.t, at_places(rise[sheet], places.rise))
            if number < len(self._fires):
                wall = rock.wall_until(gas, x, memory, cuts[number + 1])
            else:
                wall = rock.wall(gas, x, memory)
            walls.append(_at_particles(places.rise, wall, sheet.stop - sheet.start))
        return np.concatenate(walls)


def _at_particles(places: Array, wall: Array, count: int) -> Array:
    """The wall is handed out by place, as time would confuse the two sides of a jump.

    The first particle inside each side of a fold has the wall of that side: it still bounds a segment of true gas.
    """
    folds = np.flatnonzero(np.diff(places) > 1)
    places = places.copy()
    places[folds] = np.ceil(places[folds])
    places[folds + 1] = np.floor(places[folds + 1])
    found: Array = np.interp(np.arange(count, dtype=float), places, wall)
    return found
