"""The march through time: Radau IIA steps, each as long as the tolerance allows at the times that are asked.

The method is L-stable, so it does not ring after a jump, and its polynomial gives the state inside a step (E. Hairer
and G. Wanner, Journal of Computational and Applied Mathematics 111 (1999) 93-111). It steps the stored heat, and not
the temperature, so that no peak of the specific heat is skipped.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from eigenheat.kernels.component import Balance
    from eigenheat.kernels.defect import Defect
    from eigenheat.kernels.memory import EPSILON, TINY, Owner, copy, locate
    from eigenheat.kernels.native import (
        INFINITY,
        Floats,
        Index,
        as_floats,
        ceil,
        check_interrupt,
        floats_from,
        isnan,
        log,
        power,
        quietly,
    )
    from eigenheat.kernels.newton import COUPLED_ITERATIONS, Newton
    from eigenheat.kernels.system import System

# A time this close, relatively, after a stop counts as the stop itself. It is `numerics.convolution.INSTANT`.
INSTANT = cython.declare(cython.double, 1e-13)
# Data are read this far, relatively, inside the ends of a step, so that a jump there is seen from the right side.
INSIDE = cython.declare(cython.double, 2e-15)
# Shares of the allowed error: for what Newton's method leaves, and for the width of the ramp that stands for a jump.
NEWTON_SHARE = cython.declare(cython.double, 0.05)
RAMP_SHARE = cython.declare(cython.double, 0.2)
# The first step after a jump, as a share of the wait for the next time asked.
FIRST_SHARE = cython.declare(cython.double, 0.03)
# A new step aims this far under the length that would just do, so that few are rejected.
SAFETY = cython.declare(cython.double, 0.85)
MOST_GROWTH = cython.declare(cython.double, 5.0)
# After a rejection, the most growth comes back by this factor at each step.
RECOVERY = cython.declare(cython.double, 1.12)
MOST_SHRINKING = cython.declare(cython.double, 0.1)
# Steps are stretched by up to this much, so that a whole number of them reaches a stop.
MOST_STRETCH = cython.declare(cython.double, 1.15)
# A time asked is worth ending a step on if the next one is at least this share of a step later.
LONE_GAP = cython.declare(cython.double, 0.7)
# The share of a step that is tried again when Newton's method fails on it, and the most iterations then.
RETREAT = cython.declare(cython.double, 0.3)
FIRST_RETREAT = cython.declare(cython.double, 0.02)
MOST_PATIENCE = cython.declare(cython.Py_ssize_t, 500)
# A first step of less than this share of the wait is an instant. Its error is stubborn if shortening leaves this much.
INSTANT_SHARE = cython.declare(cython.double, 1e-7)
STUBBORN = cython.declare(cython.double, 0.7)
# A step shorter than this share of the time is lost in rounding.
SHORTEST_STEP = cython.declare(cython.double, 2e-14)


@cython.final
@cython.cclass
class Stepper(Owner):
    """Marches a system so that its error is `tolerance` times the span from `low` to `high`, which it widens."""

    now = cython.declare(cython.double, visibility="readonly")
    low = cython.declare(cython.double, visibility="public")
    high = cython.declare(cython.double, visibility="public")
    # Whether a peak or a dip of the data, too narrow for the stages to see, has had a say in the steps.
    has_met_peak = cython.declare(cython.bint, visibility="public")
    has_failed = cython.declare(cython.bint, visibility="readonly")
    next_step = cython.declare(cython.double, visibility="readonly")

    system: System
    newton: Newton
    defect: Defect
    tolerance: float
    size: Index
    count: Index
    shares: Floats

    # The schedule.
    schedule: tuple[Any, ...]
    stops: Floats
    stop_count: Index
    shocks: Floats
    shock_count: Index
    asked: Floats
    asked_count: Index
    dense_lag: float
    # How many of each lie behind.
    stops_passed: Index
    shocks_passed: Index
    asked_passed: Index

    # The step in hand: its times and states, from the start to the last stage; and the storage at its start.
    times: Floats
    states: Floats
    storage: Floats
    # How fast the state was changing at the end of the last step.
    trend: Floats
    last_step: float
    last_ratio: float
    most_growth: float
    # The error of the step in hand, and the time from which that is within the tolerance.
    error: float
    valid_from: float

    def __init__(self, newton: Newton, defect: Defect, method: Any, tolerance: float) -> None:
        Owner.__init__(self)
        self.system = newton.system
        self.newton = newton
        self.defect = defect
        self.tolerance = tolerance
        self.size = newton.size
        self.count = method.stages
        self.shares = self.floats(method.basis.points)
        self.times = self.zeros(self.count + 1)
        self.states = self.zeros((self.count + 2) * self.size + newton.carried_size)
        self.trend = floats_from(self.states, (self.count + 1) * self.size)
        self.storage = floats_from(self.trend, self.size)
        self.has_met_peak = False
        self.low = INFINITY
        self.high = -INFINITY

    def restart(self, now: float, state: Any, storage: Any) -> None:
        self.now = now
        self.has_failed = False
        self.next_step = 0.0
        self.last_step = 0.0
        given_state = np.ascontiguousarray(state, np.float64)
        given_storage = np.ascontiguousarray(storage, np.float64)
        copy(self.states, as_floats(given_state), self.size)
        copy(self.storage, as_floats(given_storage), self.newton.carried_size)
        for node in range(self.size):
            self.trend[node] = 0.0
            self.low = min(self.low, self.states[node])
            self.high = max(self.high, self.states[node])

    def resume(self, step: float) -> None:
        """After a restart amid a march: go on with steps of this length, and do not feel the way as after a jump."""
        self.next_step = step
        self.most_growth = 1.0 / SAFETY
        with quietly():
            self.defect.find_start_inflow(self.now * (1.0 + INSIDE) + 1e-30 * step, self.states)

    @cython.ccall
    def has_arrived(self) -> bool:
        """Whether it has reached the last stop."""
        return self.now * (1.0 + INSTANT) >= self.stops[self.stop_count - 1]

    def follow(self, stops: Any, shocks: Any, asked: Any, dense_lag: float) -> None:
        """Take a schedule: see `solvers.discrete.schedule`."""
        self.schedule = tuple([np.ascontiguousarray(each, np.float64) for each in (stops, shocks, asked)])
        self.stops = as_floats(self.schedule[0])
        self.shocks = as_floats(self.schedule[1])
        self.asked = as_floats(self.schedule[2])
        self.stop_count = len(stops)
        self.shock_count = len(shocks)
        self.asked_count = len(asked)
        self.stops_passed = 0
        self.shocks_passed = 0
        self.asked_passed = 0
        self.dense_lag = dense_lag

    def present(self) -> tuple[Any, Any]:
        """The state now, and the heat that each node holds."""
        state = np.empty(self.size)
        storage = np.empty(self.newton.carried_size)
        copy(as_floats(state), self.states, self.size)
        copy(as_floats(storage), self.storage, self.newton.carried_size)
        return state, storage

    def advance(self, facts: Any, states: Any, ports: Any) -> Index:
        """Take steps until the last stop is reached or the arrays are full, and tell how many.

        Shapes: facts (steps, 3), for the end, the error and `valid_from`; states (steps, stages + 1, nodes);
        ports (steps, stages, ports).
        """
        room: Index = len(facts)
        fact_rows = as_floats(facts.reshape(-1))
        state_rows = as_floats(states.reshape(-1))
        port_rows = as_floats(ports.reshape(-1))
        taken: Index = 0
        with quietly():
            while taken < room and not self.has_arrived():
                if not self.take_step():
                    self.has_failed = True
                    break
                self.record(taken, fact_rows, state_rows, port_rows)
                taken += 1
        return taken

    @cython.cfunc
    def take_step(self) -> bool:
        """Try steps from now until one is good enough, and move to its end."""
        just_after = self.now * (1.0 + INSTANT)
        self.stops_passed = locate(self.stops, self.stop_count, just_after, self.stops_passed)
        self.shocks_passed = locate(self.shocks, self.shock_count, just_after, self.shocks_passed)
        self.asked_passed = locate(self.asked, self.asked_count - 1, just_after, self.asked_passed)
        shock = self.shocks[self.shocks_passed - 1]
        is_first: bool = self.now <= shock * (1.0 + INSTANT)
        if is_first or self.next_step == 0.0:
            self.next_step = FIRST_SHARE * (self.wanted_after(self.now, shock, False) - shock)
            self.last_step = 0.0
            self.most_growth = MOST_GROWTH
            self.defect.find_start_inflow(self.now * (1.0 + INSIDE) + 1e-30 * self.next_step, self.states)
        was_rejected: bool = False
        last_ratio: float = INFINITY
        self.newton.most_iterations = COUPLED_ITERATIONS
        while True:
            check_interrupt()
            end = self.choose_end(was_rejected)
            step = end - self.now
            ratio = self.try_step(end, shock)
            is_stubborn: bool = STUBBORN * last_ratio < ratio < INFINITY
            if is_first and is_stubborn and step < INSTANT_SHARE * (self.wanted_after(self.now, shock, False) - shock):
                # Nodes that share their storage answer a jump at once. No step is short enough to follow that, and
                # what it gets wrong is an error of the grid, which is judged apart.
                self.error = 0.0
                ratio = 1.0
            last_ratio = ratio
            if ratio <= 1.0 or (ratio < INFINITY and step < 10.0 * SHORTEST_STEP * end):
                self.plan_next_step(step, ratio, was_rejected, is_first)
                self.defect.carry_inflow(step)
                self.now = end
                return True
            if ratio == INFINITY:
                # Just after a jump a step is as hard as a longer one, until the front stays within a few nodes. So
                # the retreat is then quicker, and each one brings more patience too.
                self.next_step = step * (FIRST_RETREAT if is_first else RETREAT)
                self.newton.most_iterations = min(2 * self.newton.most_iterations, MOST_PATIENCE)
            elif is_first:
                # Right after a jump the error falls only as fast as the step.
                self.next_step = step * max(0.5 / ratio, MOST_SHRINKING * MOST_SHRINKING)
            else:
                self.next_step = step * max(SAFETY * SAFETY * power(ratio, -1.0 / self.count), MOST_SHRINKING)
            if self.next_step < SHORTEST_STEP * self.now + TINY:
                return False
            was_rejected = True

    @cython.cfunc
    @cython.exceptval(check=False)
    def wanted_after(self, t: float, shock: float, everywhere: bool) -> float:
        """The next time that is asked. If the schedule is dense, so is all from its lag after a shock."""
        wanted = self.asked[self.asked_passed]
        dense = shock + self.dense_lag
        if everywhere or dense > t:
            return min(wanted, dense)
        return wanted

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose_end(self, was_rejected: bool) -> float:
        """Even steps to the next stop. A time asked is a stop too, unless others follow it closely."""
        target = self.stops[self.stops_passed]
        step = self.next_step
        wanted = self.asked[self.asked_passed]
        is_last: bool = self.asked_passed == self.asked_count - 1
        is_alone: bool = is_last or self.asked[self.asked_passed + 1] - wanted > LONE_GAP * step
        if is_alone and self.now * (1.0 + INSTANT) < wanted < target * (1.0 - INSTANT):
            target = wanted
        steps = ceil((target - self.now) / (step * (1.0 if was_rejected else MOST_STRETCH)))
        return target if steps <= 1.0 else self.now + (target - self.now) / steps

    @cython.cfunc
    def try_step(self, end: float, shock: float) -> float:
        """Solve a step, and give its error over the allowed one. That is infinite if Newton's method fails."""
        step = end - self.now
        self.set_stages(end, shock)
        low = self.low
        high = self.high
        while True:
            allowed = self.allowed_error(low, high)
            self.system.ramp = RAMP_SHARE * allowed + 1e4 * EPSILON * max(-low, high, 1.0)
            if not self.newton.solve(self.storage, step, NEWTON_SHARE * allowed):
                return INFINITY
            for i in range(self.count):
                stage: Balance = self.newton.stages[i]
                copy(floats_from(self.states, (i + 1) * self.size), stage.state, self.size)
                for node in range(self.size):
                    low = min(low, stage.state[node])
                    high = max(high, stage.state[node])
            if (low == self.low and high == self.high) or not self.system.cover(low, high):
                break
        self.defect.measure(self.times, self.states, self.storage, step)
        allowed = self.allowed_error(low, high)
        self.defect.excuse_grid(allowed)
        self.judge(end, shock, allowed)
        if isnan(self.error):
            return INFINITY
        self.has_met_peak |= self.defect.unseen > allowed
        if self.error <= allowed:
            self.low = low
            self.high = high
        return self.error / allowed

    @cython.ccall
    @cython.exceptval(check=False)
    def allowed_error(self, low: float, high: float) -> float:
        """A body at exactly zero is given the rounding of one at a degree, or nothing would be good enough."""
        return self.tolerance * (high - low) + 100.0 * EPSILON * max(-low, high, 1.0)

    @cython.cfunc
    def set_stages(self, end: float, shock: float) -> cython.void:
        """Their times, and a first guess: the last trend, fading with age as diffusion does."""
        step = end - self.now
        age = self.now - shock
        self.times[0] = self.now * (1.0 + INSIDE) + 1e-30 * step
        for i in range(1, self.count + 1):
            offset = self.shares[i] * step
            self.times[i] = self.now + offset if i < self.count else end * (1.0 - INSIDE)
            stage: Balance = self.newton.stages[i - 1]
            stage.t = self.times[i]
            reach = age * log(1.0 + offset / age) if age > INSTANT * self.now else 0.0
            guess = floats_from(self.newton.guess, (i - 1) * self.size)
            for node in range(self.size):
                guess[node] = self.states[node] + reach * self.trend[node]

    @cython.cfunc
    def judge(self, end: float, shock: float, allowed: float) -> cython.void:
        """Find the error that counts: inside the step if a time is asked there, or else what is left by the next."""
        defect = self.defect
        wanted = self.wanted_after(self.now, shock, True)
        self.valid_from = self.now if defect.inside <= allowed else end
        if wanted < end * (1.0 - INSTANT):
            self.error = defect.inside
        elif wanted <= end * (1.0 + INSTANT) or defect.at_end < 0.01 * allowed:
            self.error = defect.at_end
        else:
            self.error = defect.left_after(wanted - end)
            if defect.at_end > allowed:
                self.valid_from = wanted

    @cython.cfunc
    @cython.exceptval(check=False)
    def plan_next_step(self, step: float, ratio: float, was_rejected: bool, is_first: bool) -> cython.void:
        order = self.count + 1.0
        ratio = max(ratio, 1e-10)
        growth = SAFETY * power(ratio, -1.0 / order)
        if is_first:
            # Only the first step holds the singular instant.
            growth = max(growth, 2.0)
        elif self.last_step > 0.0:
            # Diffusion slows with age, so steps of equal error lengthen. Carry that trend on (K. Gustafsson, ACM
            # Transactions on Mathematical Software 20 (1994) 496-517).
            trend = step / self.last_step * power(self.last_ratio / ratio, 1.0 / order)
            growth *= min(max(trend, 1.0), 2.0)
        # An error that is erratic, as beside a front, would have every other step rejected if growth came back at once.
        self.most_growth = 1.0 if was_rejected and not is_first else min(self.most_growth * RECOVERY, MOST_GROWTH)
        growth = min(growth, self.most_growth)
        was_cut_short: bool = step < 0.5 * self.next_step and growth > 1.0
        self.next_step = max(step * growth, self.next_step if was_cut_short else 0.0, 5.0 * SHORTEST_STEP * self.now)
        self.last_step = 0.0 if is_first else step
        self.last_ratio = ratio

    @cython.cfunc
    def record(self, number: Index, facts: Floats, states: Floats, ports: Floats) -> cython.void:
        """Write the step down, and make its end the start of the next."""
        size = self.size
        count = self.count
        port_count = self.system.port_count
        facts[3 * number] = self.now
        facts[3 * number + 1] = self.error
        facts[3 * number + 2] = self.valid_from
        record = floats_from(states, number * (count + 1) * self.newton.carried_size)
        self.newton.write_step(self.states, self.storage, record, floats_from(ports, number * count * port_count))
        before = floats_from(self.states, (count - 1) * size)
        end = floats_from(before, size)
        per_time = 1.0 / (self.times[count] - self.times[count - 1] + TINY)
        for node in range(size):
            self.trend[node] = (end[node] - before[node]) * per_time
        copy(self.states, end, size)
