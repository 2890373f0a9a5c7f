"""Where the heat of the fires has gone: into the walls, into the air that is still in the mine, and out.

Each is integrated on its own from the histories at sections, by Simpson's rule along the airways. A front or a slug
may lie between two sections, and the stretch then fails to balance with the heat that passes its ends. The stretch
that fails most is halved. So a mismatch refines, and one that the solution itself has made is left to be seen.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.solvers.airways import conduction
from eigenheat.solvers.airways.history import ROUNDING, History
from eigenheat.solvers.airways.mine import Mine
from eigenheat.solvers.airways.network import Network

# Halving ends once the stretches together are out by less than so many tolerances of the fires' heat, or this share.
_TOLERANCES = 10
_CLOSE_ENOUGH = 1e-5
_MOST_HALVINGS = 400
# As a share of the airway: a stretch ends this far short of a fire, to have the gas that arrives.
_JUST_BEFORE = 1e-12
# The slope for axial conduction is taken over this share of the length in which conduction is felt against the flow.
_SLOPE_STEP = 1e-3
# The rows of the amounts for each metre.
_WALLS = 0
_AIR = 1
_FIRES = 2


@dataclass(frozen=True)
class Audit:
    """Heats in J since the start, at each time; or at the steady state, rates in W. All count above the ambient.

    `conducted` comes in where an airway takes its junction's temperature. `unmatched` comes with the air that the
    given flows make or lose at junctions.
    """

    fires: Array
    walls: Array
    air: Array
    exhausts: dict[str, Array]
    conducted: Array
    unmatched: Array


@dataclass(frozen=True)
class _Section:
    """`carried` and `conducted` have passed it by each time. Shape of `per_metre`: (3, times)."""

    x: float
    history: History
    carried: Array
    conducted: Array
    per_metre: Array


@dataclass(frozen=True)
class _Stretch:
    airway: "_AirwayAudit"
    first: _Section
    middle: _Section
    last: _Section

    @property
    def amounts(self) -> Array:
        weighted = self.first.per_metre + 4 * self.middle.per_metre + self.last.per_metre
        return weighted * (self.last.x - self.first.x) / 6

    @property
    def mismatch(self) -> Array:
        amounts = self.amounts
        gained = self.first.carried + self.first.conducted - self.last.carried - self.last.conducted
        return np.abs(gained + amounts[_FIRES] - amounts[_WALLS] - amounts[_AIR])

    def halves(self) -> list["_Stretch"]:
        halves = []
        for low, high in ((self.first, self.middle), (self.middle, self.last)):
            (middle,) = self.airway.sections(low, [(low.x + high.x) / 2])
            halves.append(_Stretch(self.airway, low, middle, high))
        return halves


def audit(mine: Mine, network: Network, t: Array, tolerance: float) -> Audit:
    """At rising times up to the network's horizon."""
    fires = np.zeros(len(t))
    conducted = np.zeros(len(t))
    stretches = []
    kind = _ConductingAudit if mine.gas.conductivity else _AirwayAudit
    for number in network.warmed():
        airway = kind(mine, network, number, t)
        arriving = airway.section(0.0, network.junctions[mine.airways[number].start])
        for low, high in itertools.zip_longest(airway.sources, airway.sources[1:]):
            first, last, found = airway.stretches(low, high)
            stretches += found
            if airway.has_fixed_fire(low):
                fires += first.carried + first.conducted - arriving.carried - arriving.conducted
            else:
                conducted += first.conducted - arriving.conducted
            arriving = last
    size = np.abs(fires) + sum(np.abs(each.amounts).sum(axis=0) for each in stretches)
    stretches = _refined(stretches, max(_TOLERANCES * tolerance, _CLOSE_ENOUGH) * size)
    amounts = sum((each.amounts for each in stretches), np.zeros((3, len(t))))
    exhausts, unmatched = _at_junctions(mine, network, t)
    return Audit(fires + amounts[_FIRES], amounts[_WALLS], amounts[_AIR], exhausts, conducted, unmatched)


def _refined(stretches: list[_Stretch], allowed: Array) -> list[_Stretch]:
    order = itertools.count()
    allowed = np.where(allowed > 0, allowed, np.inf)

    def entry(stretch: _Stretch) -> tuple[float, int, _Stretch]:
        return -float((stretch.mismatch / allowed).max()), next(order), stretch

    queue = sorted(map(entry, stretches))
    left = sum((each.mismatch for each in stretches), np.zeros(len(allowed)))
    for _ in range(_MOST_HALVINGS):
        if (left <= allowed).all():
            break
        worst = heapq.heappop(queue)[-1]
        left -= worst.mismatch
        for half in worst.halves():
            left += half.mismatch
            heapq.heappush(queue, entry(half))
    return [stretch for _, _, stretch in queue]


def _at_junctions(mine: Mine, network: Network, t: Array) -> tuple[dict[str, Array], Array]:
    exhausts = {}
    unmatched = np.zeros(len(t))
    for name, junction in mine.junctions.items():
        history = network.junctions[name]
        passed = mine.kelvin * _enthalpy(mine, history, t) if history.rise.any() else np.zeros(len(t))
        arriving, leaving = (sum(mine.airways[number].flow for number in side) for side in junction)
        if not leaving:
            exhausts[name] = arriving * passed
        elif abs(leaving - arriving) > ROUNDING * leaving:
            unmatched += (leaving - arriving) * passed
    return exhausts, unmatched


def _enthalpy(mine: Mine, history: History, t: Array) -> Array:
    """The integral of H up to each time, by Simpson's rule on each segment."""
    found = []
    for time in t.tolist():
        past = history.between(0, time)
        ends = mine.gas.carried(past.rise)
        middles = mine.gas.carried((past.rise[1:] + past.rise[:-1]) / 2)
        found.append(np.diff(past.t) @ (ends[1:] + 4 * middles + ends[:-1]) / 6)
    return np.array(found)


class _AirwayAudit:
    def __init__(self, mine: Mine, network: Network, number: int, t: Array) -> None:
        self._mine = mine
        self._airway = mine.airways[number]
        self._march = network.march(number)
        self._inlet = network.junctions[self._airway.start]
        self._is_steady = network.resolution.steady
        self._t = t
        # The inlet, and the places at which fires stand or set out.
        self.sources = sorted({0.0, *(fire.position for fire, _ in self._march.fires)})

    def has_fixed_fire(self, x: float) -> bool:
        return any(fire.position == x and not fire.speed for fire, _ in self._march.fires)

    def stretches(self, low: float, high: float | None) -> tuple[_Section, _Section, list[_Stretch]]:
        """From one of the sources to just before the next, or to the end: its two ends, and its first parts."""
        length = self._airway.length
        end = length if high is None else max(low, high - _JUST_BEFORE * length)
        breaks = self._airway.sums.breaks
        ends = np.unique([low, *breaks[(breaks > low) & (breaks < end)], end])
        places = np.union1d(ends, (ends[1:] + ends[:-1]) / 2).tolist()
        found = list(self.sections(None, places))
        parts = [_Stretch(self, *found[first : first + 3]) for first in range(0, len(found) - 2, 2)]
        return found[0], found[-1], parts

    def sections(self, upstream: _Section | None, places: list[float]) -> Iterator[_Section]:
        if upstream is None:
            histories = self._march.sections(self._inlet, places)
        else:
            histories = self._march.sections(upstream.history, places, upstream.x)
        return (self.section(x, history) for x, history in zip(places, histories))

    def section(self, x: float, history: History) -> _Section:
        mine = self._mine
        t = self._t
        history = self._march.dense(history)
        per_metre = np.array([self._into_wall(x, history), np.zeros(len(t)), self._from_moving_fires(x, history)])
        if not self._is_steady:
            per_metre[_AIR] = self._capacity(x) * mine.gas.held(history.at(t * (1 - INSTANT)))
        carried = self._airway.flow * _enthalpy(mine, history, t)
        return _Section(x, history, mine.kelvin * carried, np.zeros(len(t)), mine.kelvin * per_metre)

    def _capacity(self, x: float) -> float:
        return self._mine.gas.capacity * self._airway.section(x)[0]

    def _into_wall(self, x: float, history: History) -> Array:
        gas, wall = self._march.beside_wall(history, x)
        flux = History(gas.t, (1 + gas.rise) ** self._mine.gas.film * (gas.rise - wall))
        pasts = (flux.between(0, time) for time in self._t.tolist())
        exposure = np.array([np.diff(past.t) @ (past.rise[1:] + past.rise[:-1]) / 2 for past in pasts])
        return self._airway.h * self._airway.section(x)[1] * exposure

    def _from_moving_fires(self, x: float, history: History) -> Array:
        """A fire heats the air that overtakes it from that which follows it to its own temperature."""
        gas = self._mine.gas
        heat = np.zeros(len(self._t))
        for fire, flame in self._march.fires:
            if fire.speed and fire.position <= x:
                passing = fire.passes(x)
                moment = passing + ROUNDING * max(passing, self._t[0])
                hot = flame.at(moment)
                following = history.at(moment)
                carried = self._airway.flow / fire.speed * (gas.carried(hot) - gas.carried(following))
                heat += (carried - self._capacity(x) * (gas.held(hot) - gas.held(following))) * (self._t > passing)
        return heat


class _ConductingAudit(_AirwayAudit):
    """With axial conduction a section is read straight from the source of its stretch, whose history it keeps."""

    def sections(self, upstream: _Section | None, places: list[float]) -> Iterator[_Section]:
        low = max(place for place in self.sources if place <= places[0])
        length = min([self._airway.length, *(place for place in self.sources if place > low)]) - low
        source = upstream.history if upstream else next(self._march.sections(self._inlet, [low]))
        return (self._conducting_section(source, low, x - low, length) for x in places)

    def _conducting_section(self, source: History, low: float, distance: float, length: float) -> _Section:
        """The slope is that of a parabola through the section and two more toward the middle."""
        mine = self._mine
        airway = self._airway
        area, perimeter = airway.section(0.0)
        conductance = mine.gas.conductivity * area
        step = _SLOPE_STEP * min(conductance / airway.flow, length) * (1 if distance < length / 2 else -1)
        t = None if self._is_steady else self._t
        (rise, exposure), (_, near), (_, far) = (
            conduction.at_times(mine.gas, airway, source, distance + number * step, length, t) for number in range(3)
        )
        conducted = -conductance * (4 * near - far - 3 * exposure) / (2 * step) if step else 0 * exposure
        held = 0 * rise if self._is_steady else self._capacity(0.0) * rise
        per_metre = mine.kelvin * np.array([airway.h * perimeter * exposure, held, 0 * rise])
        carried = mine.kelvin * airway.flow * exposure
        return _Section(low + distance, source, carried, mine.kelvin * conducted, per_metre)
