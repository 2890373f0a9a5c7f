"""The audit of a body that a fluid passes through.

What the flow brings in is integrated from the inlet's own formula, as a source is. What it carries out is the solver's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eigenheat.bodies.balance import SOURCES, Balance, source_heat, source_power
from eigenheat.contract import quantities
from eigenheat.contract.domain import SOURCE
from eigenheat.contract.quantities import Measure
from eigenheat.numerics import Array
from eigenheat.numerics.convolution import INSTANT
from eigenheat.solution.solution import Solution
from eigenheat.solvers.flows import FlowRequest, Passage
from eigenheat.values.integrals import VolumeSource
from eigenheat.values.value import Value


@dataclass(frozen=True)
class Stream:
    """One flow, with its inlet temperature and its flow of heat capacity, in W/K, in each stage."""

    name: str
    inlets: Sequence[Value]
    capacity_rates: Sequence[float]
    family: int | None = None
    # Whether its inlet is held at its temperature, so that heat is conducted in there as well as carried.
    is_conducting: bool = False


def flow_balance(solution: Solution, streams: Sequence[Stream], t: Array, measure: Measure) -> Balance:
    """The heats since the start, or the heat rates. Flows count above the first inlet's first temperature."""
    field = solution._field
    is_rate = measure is Measure.HEAT_RATE
    datum = float(streams[0].inlets[0](t=0.0))
    terms = {}
    for stream in streams:
        through = quantities.heat_rate(stream.name) if is_rate else quantities.heat(stream.name)
        request = FlowRequest(replace(through, family=stream.family), t, datum=datum)
        brought = _rate_in if is_rate else _heat_in
        terms[f"In with {stream.name}"] = brought(solution, stream, t, datum)
        terms[f"Out with {stream.name}"] = -field.evaluate(request)
        if stream.is_conducting:
            terms["In: conducted at the inlet"] = field.evaluate(replace(request, passage=Passage.CONDUCTION))
    every_way = solution._domain.measuring(measure)
    for each in every_way:
        if each.family is None and each.face != SOURCE:
            terms[f"In: {each.face}"] = solution.evaluate(each.name, t)
    if any(any(stage.sources()) for stage in field.statements):
        terms[SOURCES] = source_power(field, t) if is_rate else source_heat(field, t)
    gained = sum(terms.values(), np.zeros(len(t)))
    (stored_heat,) = solution._domain.measuring(Measure.STORED_HEAT)
    above = f"with flows above {solution._domain.scale.show(datum)}"
    if is_rate:
        unit = stored_heat.unit.replace("J", "W")
        return Balance(f"as rates ({unit}), {above}", terms, None if np.isfinite(t).any() else -gained)
    stored = solution.evaluate(stored_heat.name, t)
    return Balance(f"since the start ({stored_heat.unit}), {above}", terms | {"Stored": stored}, stored - gained)


def _heat_in(solution: Solution, stream: Stream, t: Array, datum: float) -> Array:
    starts = [stage.start for stage in solution._field.statements]
    heat = np.zeros(len(t))
    for start, end, inlet, rate in zip(starts, [*starts[1:], math.inf], stream.inlets, stream.capacity_rates):
        within = t.clip(start, end)
        # Over a unit of length, the heat of a source is its integral in time.
        exposure = VolumeSource(inlet, {"x": (0.0, 1.0)}).heat(start, within)
        heat += rate * (exposure - datum * (within - start))
    return heat


def _rate_in(solution: Solution, stream: Stream, t: Array, datum: float) -> Array:
    stages = solution._field.statements
    numbers = np.searchsorted([stage.start for stage in stages[1:]], t * (1 - INSTANT))
    rates = []
    for number, time in zip(numbers.tolist(), t.tolist()):
        moment = stages[number].settling_time() if time == math.inf else time
        rates.append(stream.capacity_rates[number] * (float(stream.inlets[number](t=moment)) - datum))
    return np.array(rates)
