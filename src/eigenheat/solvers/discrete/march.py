"""A march through time on one grid, kept so that it answers at any time and can be taken further.

The steps are held in legs. A long march keeps only its latest legs whole, and of the others just their times and
starts, so its memory hardly grows with its length. If a time is asked that the steps taken cannot serve, it goes back
and walks on from the last step that can.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eigenheat.contract.field import Accuracy
from eigenheat.kernels import Polynomials, Stepper
from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.numerics.radau import Radau
from eigenheat.solvers.discrete.following import FollowingStepping
from eigenheat.solvers.discrete.model import Model, StalledError
from eigenheat.solvers.discrete.schedule import Schedule
from eigenheat.solvers.discrete.stepping import Stepping, stepping_for

# Legs start short, so that a march into nonsense is noticed soon, and then grow fourfold.
FIRST_LEG_STEPS = 64
# The most temperatures in one leg (4 MB), and in all the legs that a march keeps whole (32 MB).
LEG_SIZE = 1 << 19
KEPT_SIZE = 1 << 22
# A march is stuck if this many steps add less than this share of the time from one stop to the next, and less than
# this share to the time since the last.
STUCK_STEPS = 2000
STUCK_PROGRESS = 1e-3
STUCK_AGEING = 0.02
# Where there is a safer way to take, this many such steps are enough.
FRAGILE_STEPS = 300
# So are this many that together change the temperatures by less than the error of one.
CHATTERING_STEPS = 200
# A body that feeds on its own heat has run away at this temperature.
RUNAWAY = 1e7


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
    times: Array = field(init=False)
    end: float = field(init=False)
    count: int = field(init=False)
    # Once the steps are let go: the time from which all their errors are within the tolerance.
    valid_from: float = field(init=False)
    # Whoever surveys the leg may keep here what must outlive its steps.
    summary: object = None

    def __post_init__(self) -> None:
        self.times = self.taken.times
        self.end = float(self.times[-1])
        self.count = len(self.taken.errors)
        self.valid_from = math.inf

    @property
    def taken(self) -> Steps:
        assert self.steps is not None
        return self.steps

    def let_go(self) -> None:
        self.valid_from = max(self.end, float(self.taken.valid_from.max()))
        self.steps = None

    def _locate(self, t: Array) -> tuple[Array, Array]:
        """The step of each time, and the share of that step."""
        times = self.taken.times
        step = times[1:-1].searchsorted(t * (1 - INSTANT))
        return step, (t - times[step]) / (times[step + 1] - times[step])

    def states(self, t: Array) -> Array:
        return Polynomials(self.method.basis).states(self.times, self.taken.states, t)

    def heats_by_step(self) -> Array:
        """What the ports have brought by the start of each step, and by the end of the last."""
        gains = (self.method.quadrature.weights @ self.taken.ports) * np.diff(self.taken.times)[:, None]
        return np.concatenate([self.start.heats[None], gains]).cumsum(axis=0)

    @cached_property
    def end_heats(self) -> Array:
        """It is asked for when the next leg starts, and so outlives the steps."""
        return self.heats_by_step()[-1].copy()

    def port_heats(self, t: Array) -> Array:
        step, share = self._locate(t)
        inside = (self.method.quadrature.integrals(share)[:, None] @ self.taken.ports[step])[:, 0]
        return self.heats_by_step()[step] + inside * np.diff(self.taken.times)[step, None]

    def first_unfit_step(self, asked: Array) -> int | None:
        """The first step whose error would be too large at one of the times asked. A leg let go counts as one step."""
        starts = np.array([self.start.time]) if self.steps is None else self.steps.times[:-1]
        valid_from = self.valid_from if self.steps is None else self.steps.valid_from
        following = np.append(asked, np.inf)[asked.searchsorted(starts * (1 + INSTANT), "right")]
        is_unfit = following < valid_from * (1 + INSTANT if self.steps is None else 1 - INSTANT)
        return int(is_unfit.argmax()) if is_unfit.any() else None


class March:
    """Its error in time is `tolerance` times the span."""

    def __init__(self, model: Model, method: Radau, tolerance: float, start: Checkpoint, known: Accuracy) -> None:
        self.model = model
        self.method = method
        self.tolerance = tolerance
        self.first = start
        self.legs: list[Leg] = []
        # Whether the caller has a safer way, if this march stalls.
        self.is_fragile = False
        self._steps_taken = 0
        if model.can_merge:
            self._stepping: Stepping = FollowingStepping(model, method, tolerance)
        else:
            self._stepping = stepping_for(model, method, tolerance, start.time, start.state)
        self._stepping.restart(start.time, start.state, start.storage)
        self.allow_for(known)

    @property
    def _stepper(self) -> Stepper:
        return self._stepping.stepper

    @property
    def work_per_step(self) -> float:
        """In nodes."""
        return self._stepping.work / max(self._steps_taken, 1)

    @property
    def reached(self) -> Accuracy:
        """The range of the temperatures so far."""
        return Accuracy(0.0, self._stepper.low, self._stepper.high)

    @property
    def has_met_peak(self) -> bool:
        """Whether it has passed a narrow peak or dip of a film, at which a face may linger and magnify errors."""
        return self._stepper.has_met_peak

    def allow_for(self, known: Accuracy) -> None:
        """Count more temperatures in the span."""
        stepper = self._stepper
        stepper.low = min(stepper.low, known.low)
        stepper.high = max(stepper.high, known.high)
        self.model.system.cover(stepper.low, stepper.high)

    def here(self) -> Checkpoint:
        """Where the march has got to."""
        if not self.legs:
            return self.first
        state, storage = self._stepping.present()
        return Checkpoint(self._stepper.now, state, storage, self.legs[-1].end_heats)

    def halved_steps(self) -> Array:
        """The ends and the middles of the steps so far."""
        ends = [leg.times[1:] for leg in self.legs]
        middles = [(leg.times[1:] + leg.times[:-1]) / 2 for leg in self.legs]
        return np.concatenate([[], *ends, *middles])

    def walk(self, schedule: Schedule) -> Iterator[Leg]:
        """The legs up to the last time asked, in order. Each leg that holds a time asked is whole when it is given."""
        last = schedule.asked[-1] * (1 - INSTANT)
        self._go_back_for(schedule.asked)
        for leg in list(self.legs):
            yield leg
            if leg.end >= last:
                return
        self._stepping.follow(schedule)
        while self._stepper.now < last:
            if new := self._next_leg():
                yield new
            self._check_progress(schedule)

    def forget_unsurveyed(self) -> None:
        """Go back to the first leg whose steps were let go before anyone had summed them up."""
        for number, leg in enumerate(self.legs):
            if leg.steps is None and leg.summary is None:
                del self.legs[number:]
                self._stepping.restart(leg.start.time, leg.start.state, leg.start.storage)
                return

    def _go_back_for(self, asked: Array) -> None:
        """Forget the steps from the first that cannot serve these times."""
        for number, leg in enumerate(self.legs):
            step = leg.first_unfit_step(asked)
            if step is None:
                continue
            start = leg.start
            del self.legs[number:]
            if step:
                state = leg.taken.states[step, 0].copy()
                time = float(leg.taken.times[step])
                start = Checkpoint(time, state, self.model.storage(state), leg.heats_by_step()[step])
                self.legs.append(Leg(self.method, self.first.storage, leg.start, leg.taken.first(step)))
            self._stepping.restart(start.time, start.state, start.storage)
            return

    def _next_leg(self) -> Leg | None:
        start = self.here()
        step_size = (self.method.stages + 1) * self.model.system.size
        taken_so_far = sum(leg.count for leg in self.legs)
        room = max(min(FIRST_LEG_STEPS + 3 * taken_so_far, LEG_SIZE // step_size), 8)
        facts, states, ports = self._stepping.advance(room)
        if not len(facts):
            return None
        self._steps_taken += len(facts)
        steps = Steps(np.concatenate([[start.time], facts[:, 0]]), states, ports, facts[:, 1], facts[:, 2])
        leg = Leg(self.method, self.first.storage, start, steps)
        self._make_room(leg.count * step_size, step_size)
        self.legs.append(leg)
        return leg

    def _make_room(self, size: int, step_size: int) -> None:
        for leg in reversed(self.legs):
            size += leg.count * step_size
            if leg.steps is None:
                return
            if size > KEPT_SIZE:
                leg.let_go()

    def _check_progress(self, schedule: Schedule) -> None:
        stepper = self._stepper
        has_run_away = stepper.high > RUNAWAY and self.model.amplifies
        if stepper.has_failed or has_run_away or self._is_stuck(schedule) or self._chatters(schedule):
            # The march stays able to serve earlier times, and fails afresh if it is asked to pass this one.
            here = self.here()
            self._stepping.restart(here.time, here.state, here.storage)
            if self.is_fragile and not has_run_away:
                raise StalledError("The march finds no step.")
            raise self.model.failure(here.time, here.state, steady=False)

    def _chatters(self, schedule: Schedule) -> bool:
        """Whether a fragile march takes many steps that change nothing, as where a zone rests at a source's jump."""
        if not self.is_fragile or not self.legs or self.legs[-1].count < CHATTERING_STEPS:
            return False
        leg = self.legs[-1]
        stops_within = np.diff(schedule.stops.searchsorted([leg.start.time, leg.end]))[0]
        change = np.ptp(leg.taken.states[:, -1], axis=0).max()
        return bool(stops_within <= 1 and change < self.tolerance * self.reached.span)

    def _is_stuck(self, schedule: Schedule) -> bool:
        now = self._stepper.now
        count = 0
        for leg in reversed(self.legs):
            count += leg.count
            if count >= (FRAGILE_STEPS if self.is_fragile else STUCK_STEPS):
                following = schedule.stops[1:-1].searchsorted(now, "right") + 1
                gap = schedule.stops[following] - schedule.stops[following - 1]
                # Steps that are short only because the march has just left a jump still add much to its age.
                age = now - schedule.stops[following - 1]
                return bool(now - leg.start.time < min(STUCK_PROGRESS * gap, STUCK_AGEING * age))
        return False
