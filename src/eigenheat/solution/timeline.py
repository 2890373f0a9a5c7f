"""When things happen to a body: where a search through time must look, and when it may stop."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eigenheat.contract.description import Description
from eigenheat.contract.field import Field
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solution.passing import arrival_times, passing_times
from eigenheat.solution.signals import LATEST, Signal
from eigenheat.values.periods import common_period, has_waves, slow_parts

# The time scale, in s, of a body that can give none. A search widens from any start, so it only costs a few windows.
_USUAL_TIME_SCALE = 1.0
# Witnesses stand this share of their track, at most, inside its ends.
_FROM_THE_ENDS = 3e-6


class Breaks(NamedTuple):
    """Rising times, with the two ends of a span. `pieces` holds the `kinks`, and enough more to resolve the data."""

    kinks: Array
    pieces: Array


@dataclass(frozen=True)
class Era:
    """A stage, with those of its data that change with time."""

    stage: Description
    end: float
    signals: Sequence[Signal]


@dataclass(frozen=True)
class Rhythm:
    """From `start` to `end` the data repeat with a `period`, apart from the slow parts in `slow`."""

    start: float
    end: float
    period: float
    slow: Era

    def after(self, cycles: float) -> float:
        return self.start + cycles * self.period


class Timeline:
    """The data of a problem through time, as they bear on one `point`, which may lack some coordinates."""

    def __init__(self, field: Field, point: Mapping[str, float]) -> None:
        self._field = field
        self._point = point
        self._stages = field.statements
        self.last_stage = self._stages[-1]
        self.is_staged = len(self._stages) > 1

    @cached_property
    def eras(self) -> list[Era]:
        ends = [*(stage.start for stage in self._stages[1:]), math.inf]
        eras = []
        for stage, end in zip(self._stages, ends):
            changing = (value for value in stage.values() if "t" in value.variables)
            eras.append(Era(stage, end, [Signal(value, stage.places(value), self._point) for value in changing]))
        return eras

    @property
    def period(self) -> float:
        """The time after which the state repeats; infinite if it does not."""
        if self.last_stage.cyclic and not self.is_staged:
            return self.last_stage.period
        return math.inf

    @cached_property
    def is_sparse(self) -> bool:
        """Whether a series has to follow a travelling spot, which makes each time so dear that few can be asked."""
        return not (self._field.marches or self.last_stage.flushes) and self.travels

    @cached_property
    def travels(self) -> bool:
        """Whether any of the data have a spot or an edge that moves."""
        return any(signal.moves(era.stage.start, min(era.end, LATEST)) for era in self.eras for signal in era.signals)

    @property
    def has_thermostat(self) -> bool:
        """Whether data of the last stage may switch at some temperature."""
        return any("T" in value.variables and value.jumps for value in self.last_stage.values())

    @cached_property
    def rhythms(self) -> list[Rhythm]:
        """One for each stage whose data repeat."""
        return [rhythm for era in self.eras if (rhythm := self._rhythm(era))]

    def _rhythm(self, era: Era) -> Rhythm | None:
        period = common_period(signal.value for signal in era.signals)
        if period is None:
            return None
        slow = []
        for signal in era.signals:
            parts = slow_parts(signal.value, period)
            if parts is None:
                return None
            slow += [replace(signal, value=part) for part in parts]
        repeating = (signal for signal in era.signals if common_period([signal.value]))
        end = min(era.end, max(map(_last_change, repeating)) + self._delays[-1])
        return Rhythm(era.stage.start, end, period, replace(era, signals=slow))

    @cached_property
    def time_scale(self) -> float:
        """Roughly the time that heat, or the flow, takes to cross the body."""
        time = self.last_stage.crossing_time()
        if time is None:
            time = self._slowest_time_constant()
        return float(time) if 0 < time < LATEST else _USUAL_TIME_SCALE

    def _slowest_time_constant(self) -> float:
        try:
            rates = self._field.decay_rates(2)
        except NoAnswerError:
            return _USUAL_TIME_SCALE
        # The first rate of an insulated body is zero.
        decaying = rates[rates > 0]
        return 1 / decaying[0] if len(decaying) else _USUAL_TIME_SCALE

    @cached_property
    def calm(self) -> float:
        """A time after which the data stay at their limits and all flows have passed; infinite if there is none."""
        stage = self.last_stage
        return self.calm_after(max([stage.start, *(signal.settling_time for signal in self.eras[-1].signals)]))

    def calm_after(self, time: float) -> float:
        """When all flows have brought what happened up to a time."""
        return float(self.last_stage.calm_time(time) + self._delays[-1])

    def breaks(self, start: float, end: float, eras: Sequence[Era] | None = None) -> Breaks:
        """Those of all the data from start to end, or of some `eras` alone."""
        sharp = [np.empty(0)]
        smooth = [np.empty(0)]
        for era in self.eras if eras is None else eras:
            sharp.append(era.stage.start + self._delays)
            for signal in era.signals:
                last = min(era.end, _last_change(signal))
                for delay in self._delays:
                    low = max(era.stage.start, start - delay)
                    high = min(last, end - delay)
                    if low < high:
                        sharp.append(signal.kinks(low, high) + delay)
                        smooth.append((signal.outline if self.is_sparse else signal.pieces)(low, high) + delay)
                low = max(era.stage.start, start - self._delays[-1])
                high = min(last, end)
                if low < high and signal.moves(low, high):
                    track = signal.track(low, high)
                    passing = passing_times(track, era.stage, self._point) - low
                    # A spot that is there from the start has not just come, nor has one that stays to the end gone.
                    margin = _FROM_THE_ENDS * passing.max(initial=0)
                    smooth.append(low + passing[(margin < passing) & (passing < high - low - margin)])
                    smooth.append(arrival_times(track, era.stage, self._point))
        kinks = subdivide(np.array([start, end]), np.concatenate(sharp))
        return Breaks(kinks, subdivide(kinks, np.concatenate(smooth)))

    @cached_property
    def _delays(self) -> Array:
        """How long the news of a change takes to reach the point: by conduction, which starts at once, and by flows."""
        by_flow = [delay for stage in self._stages for delay in stage.delays(self._point)]
        return np.unique([0.0, *(delay for delay in by_flow if 0 <= delay < LATEST)])


def _last_change(signal: Signal) -> float:
    """A time after which its landmarks mean nothing, as those of a wave that has died away do."""
    return signal.settling_time if has_waves(signal.value) else math.inf
