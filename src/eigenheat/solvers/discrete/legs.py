"""The steps of a march, in legs, of which a long march keeps less and less as they recede.

The latest legs are whole. Of earlier ones it keeps the start, a summary and perhaps the times of the steps; and when
there are many such, it joins neighbours. So its memory has a limit, however long it is.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Protocol, Self

import numpy as np

from eigenheat.kernels import Polynomials
from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.radau import Radau

# The most legs that are kept without their steps. To return to a time then costs about this fraction of the march.
MOST_CHECKPOINTS = 64
# The times of this many steps (1 MB) are kept from the start on, for a finer march to halve.
KEPT_TIMES = 1 << 17


class Summary(Protocol):
    def __or__(self, later: Self) -> Self:
        """The summary of two legs together."""


@dataclass(frozen=True)
class Checkpoint:
    """All that a march needs to go on from a time. `heats` is what each port has brought since the stage began."""

    time: float
    state: Array
    storage: Array
    heats: Array


@dataclass(frozen=True)
class Steps:
    """Shapes: `times` (steps + 1,); `states` (steps, stages + 1, nodes); `ports` (steps, stages, ports).

    Each step's error, in kelvins, is within the tolerance from the time in `valid_from` on.
    """

    times: Array
    states: Array
    ports: Array
    errors: Array
    valid_from: Array

    def first(self, count: int) -> "Steps":
        parts = (self.states, self.ports, self.errors, self.valid_from)
        return Steps(self.times[: count + 1], *(part[:count] for part in parts))


@dataclass
class Leg:
    """Some steps of a march, as a `History` from `start` to `end`. `steps` is None once they have been let go."""

    method: Radau
    first_storage: Array
    start: Checkpoint
    steps: Steps | None
    # The ends of the steps, with the start of the first. They may outlive the steps.
    times: Array | None = field(init=False)
    end: float = field(init=False)
    count: int = field(init=False)
    # Once the steps are let go: the time from which all their errors have faded to within the tolerance.
    valid_from: float = field(init=False)
    # Whoever surveys the leg may keep here what must outlive its steps.
    summary: Summary | None = None

    def __post_init__(self) -> None:
        self.times = self.taken.times
        self.end = float(self.taken.times[-1])
        self.count = len(self.taken.errors)
        self.valid_from = math.inf

    @property
    def taken(self) -> Steps:
        assert self.steps is not None
        return self.steps

    def let_go(self) -> None:
        self.valid_from = float(self.taken.valid_from.max())
        self.steps = None

    def take_in(self, later: Self) -> None:
        """Join the next leg to this one. Both have been let go."""
        self.end = later.end
        self.end_heats = later.end_heats
        self.count += later.count
        self.valid_from = max(self.valid_from, later.valid_from)
        if self.times is None or later.times is None:
            self.times = None
        else:
            self.times = np.append(self.times, later.times[1:])
        if self.summary is None or later.summary is None:
            self.summary = None
        else:
            self.summary |= later.summary

    def locate(self, t: Array) -> tuple[Array, Array]:
        """The step of each time, and the share of that step."""
        times = self.taken.times
        step = times[1:-1].searchsorted(t * (1 - INSTANT))
        return step, (t - times[step]) / (times[step + 1] - times[step])

    def states(self, t: Array) -> Array:
        return Polynomials(self.method.basis).states(self.taken.times, self.taken.states, t)

    def heats_by_step(self) -> Array:
        """What the ports have brought by the start of each step, and by the end of the last."""
        gains = (self.method.quadrature.weights @ self.taken.ports) * np.diff(self.taken.times)[:, None]
        return np.concatenate([self.start.heats[None], gains]).cumsum(axis=0)

    @cached_property
    def end_heats(self) -> Array:
        """It is asked for when the next leg starts, and so outlives the steps."""
        return self.heats_by_step()[-1].copy()

    def port_heats(self, t: Array) -> Array:
        step, share = self.locate(t)
        inside = (self.method.quadrature.integrals(share)[:, None] @ self.taken.ports[step])[:, 0]
        return self.heats_by_step()[step] + inside * np.diff(self.taken.times)[step, None]

    def first_unfit_step(self, asked: Array) -> int | None:
        """The first step whose error would be too large at one of the times asked. A leg let go counts as one step."""
        if self.steps is None:
            following = float(_first_after(asked, np.array([self.start.time]))[0])
            is_fit = following > self.end * (1 + INSTANT) and following >= self.valid_from * (1 - INSTANT)
            return None if is_fit else 0
        is_unfit = _first_after(asked, self.steps.times[:-1]) < self.steps.valid_from * (1 - INSTANT)
        return int(is_unfit.argmax()) if is_unfit.any() else None


def _first_after(asked: Array, t: Array) -> Array:
    """The first time asked after each of the times t; infinity if there is none."""
    following = asked.searchsorted(t * (1 + INSTANT), "right")
    return np.where(following < len(asked), asked.take(following, mode="clip"), np.inf)


def thin_out(legs: list[Leg], most_steps: int) -> None:
    """Let go of the earlier legs, so that those which are whole have no more than so many steps. The last stays."""
    whole_steps = 0
    for leg in reversed(legs):
        whole_steps += leg.count
        if leg.steps is not None and whole_steps > most_steps and leg is not legs[-1]:
            leg.let_go()

    gone = [leg for leg in legs if leg.steps is None]
    steps_so_far = 0
    for leg in gone:
        steps_so_far += leg.count
        if steps_so_far > KEPT_TIMES:
            leg.times = None
    if len(gone) > MOST_CHECKPOINTS:
        shortest_pair = int(np.argmin([one.count + other.count for one, other in pairwise(gone)]))
        legs[shortest_pair].take_in(legs.pop(shortest_pair + 1))
