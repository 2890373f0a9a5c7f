"""The histories at all junctions, at one resolution."""

import heapq
from collections.abc import Sequence

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solvers.airways.history import History, combine
from eigenheat.solvers.airways.march import March
from eigenheat.solvers.airways.mine import Blaze, Mine, Resolution


class Network:
    """Junctions are taken in the order of the flow. One is taken again when a loop brings it something new.

    Airways that no heat reaches are never visited, so the cost is that of the part of the mine that warms.
    """

    def __init__(
        self, mine: Mine, stays: dict[int, list[Blaze]], flames: dict[str, History], resolution: Resolution
    ) -> None:
        self._mine, self.resolution, cold = mine, resolution, History.cold(resolution.horizon)
        self._fires = {number: [(fire, flames[fire.key]) for fire in fires] for number, fires in stays.items()}
        self.junctions = dict.fromkeys(mine.junctions, cold)
        outlets, rank = [cold] * len(mine.drifts), {name: number for number, name in enumerate(mine.order)}
        unlit = {mine.drifts[number].start for number in stays}
        queue, visits = sorted((0, rank[name], name) for name in unlit), 0
        waiting = set(unlit)
        while queue:
            sweep, place, name = heapq.heappop(queue)
            waiting.remove(name)
            arriving, leaving = mine.junctions[name]
            mixed = (
                self._mixed([outlets[n] for n in arriving], np.array([mine.drifts[n].flow for n in arriving]))
                if arriving
                else cold
            )
            changed = _differ(mixed, self.junctions[name], resolution.error / 2, resolution)
            self.junctions[name] = mixed if changed else self.junctions[name]
            for number in leaving if changed else [n for n in leaving if n in stays and name in unlit]:
                drift = mine.drifts[number]
                (outlets[number],) = self.march(number).sections(self.junctions[name], [drift.length])
                if drift.end not in waiting:
                    waiting.add(drift.end)
                    heapq.heappush(queue, (sweep + (rank[drift.end] <= place), rank[drift.end], drift.end))
            unlit.discard(name)
            if (visits := visits + 1) > 2000 + 200 * len(rank):
                raise NoAnswerError(
                    f'The gas circles through junction "{name}" too often to be followed. Ask for earlier times.'
                )

    def march(self, number: int) -> March:
        return March(self._mine, self._mine.drifts[number], self._fires.get(number, []), self.resolution)

    def _mixed(self, arriving: Sequence[History], flows: Array) -> History:
        gas, shares = self._mine.gas, flows / flows.sum()
        mixed = (
            arriving[0]
            if len(arriving) == 1
            else combine(arriving, lambda rises: gas.from_carried(shares @ gas.carried(rises)))
        )
        return mixed.thinned(self.resolution.error / 4)


def _differ(new: History, old: History, error: float, resolution: Resolution) -> bool:
    """Whether they differ by the error for longer than a shock's time is known."""
    if not old.rise.any():
        return bool(np.abs(new.rise).max() > error / 5)
    gap = combine([new, old], lambda rises: np.abs(rises[0] - rises[1]))
    over = np.maximum(gap.rise[1:], gap.rise[:-1]) > error
    return bool(np.diff(gap.t) @ over > 1e-3 * resolution.accuracy * resolution.horizon)
