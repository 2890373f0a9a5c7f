"""The readings, and what a problem predicts for them."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eigenheat.bodies.body import Body
from eigenheat.errors import InputError, quote, refuse, suggest
from eigenheat.numerics import Array
from eigenheat.parts.fit import Fit, Sensor
from eigenheat.records.file import DataFile
from eigenheat.solution.solution import Solution
from eigenheat.values import kinds
from eigenheat.values.logs import read_log, selector
from eigenheat.values.scope import Scope
from eigenheat.values.units import split_quantity


@dataclass(frozen=True)
class Measured:
    """`readings` is (times, sensors), in the units of the output, with nan at the gaps."""

    t: Array
    readings: Array
    names: list[str]
    quantities: list[str]
    places: list[dict[str, Any]]
    weights: Array
    notes: list[str]
    sensors: tuple[Sensor, ...]

    @classmethod
    def of(cls, problem: Body[Any], plan: Fit) -> Self:
        domain, own = problem._reading.domain, problem._reading.scope
        scope, columns, places = Scope(own.scale, own.parameters), [], []
        _require_fixed_clock(plan, scope)
        for number, sensor in enumerate(plan.sensor, 1):
            key = f"fit.sensor.{number}."
            if sensor.quantity not in domain.quantities:
                raise refuse(
                    f"{key}quantity", sensor.quantity, f"is not known. {suggest(sensor.quantity, domain.quantities)}"
                )
            unit = domain.quantities[sensor.quantity].unit
            columns.append(
                (
                    selector(sensor.column, f"{key}column"),
                    kinds.Kind(f"a value in {unit}", unit, "") if unit else scope.scale.kind,
                )
            )
            places.append(_place(problem, sensor, scope, key))
        if isinstance(plan.data, DataFile):
            log = read_log(plan._written(), "fit", ("data", "time"), kinds.TIME, columns, scope)
            t, readings = (
                log.points,
                log.readings / [scope.scale.degree if kind.unit == "K" else 1 for _, kind in columns],
            )
        else:
            t, readings = _arrays(plan, scope)
        if t[-1] <= 0:
            raise InputError("holds no time after 0, where the problem starts. Check its times.", "fit.data")
        if t[0] < 0:
            scope.notes.append(f"fit: {np.count_nonzero(t < 0)} rows lie before t = 0, and are left out.")
        noises = [sensor._number("noise", scope, "fit.sensor.") for sensor in plan.sensor if sensor.noise is not None]
        if len(noises) != len(places) and (noises or len({kind.unit for _, kind in columns}) > 1):
            raise InputError(
                "is needed for every sensor, if one has it or their units differ. Add it.", "fit.sensor.noise"
            )
        weights = noises[0] / np.array(noises) if noises else np.ones(len(places))
        names = [str(sensor.column) for sensor in plan.sensor]
        return cls(
            t[t >= 0],
            readings[t >= 0],
            names,
            [each.quantity for each in plan.sensor],
            places,
            weights,
            scope.notes,
            plan.sensor,
        )

    def predict(self, solution: Solution) -> Array:
        """Sensors that differ only in one coordinate are asked for together."""
        places = [_moved(place, sensor, solution._scope) for place, sensor in zip(self.places, self.sensors)]
        first = places[0]
        if len(set(self.quantities)) == 1 and len(first) == 1 and all(set(place) == set(first) for place in places):
            together: dict[str, Any] = {name: [place[name] for place in places] for name in first}
            return solution.evaluate(self.quantities[0], self.t, **together)
        return np.column_stack(
            [solution.evaluate(name, self.t, **place) for name, place in zip(self.quantities, places)]
        )

    def misses(self, predicted: Array) -> Array:
        """The weighted model less the readings, flat and without the gaps."""
        return ((predicted - self.readings) * self.weights)[~np.isnan(self.readings)]


def _place(problem: Body[Any], sensor: Sensor, scope: Scope, key: str) -> dict[str, Any]:
    domain = problem._reading.domain
    place: dict[str, Any] = {
        name: sensor._number(name, scope, key) for name in "xyzr" if getattr(sensor, name) is not None
    }
    place |= {name: getattr(sensor, name) for name in ("airway", "junction") if getattr(sensor, name)}
    if problem.body != "airways":
        axes = domain.axes if domain.quantities[sensor.quantity].local else ()
        if set(place) != {axis.name for axis in axes}:
            needed = " and ".join(axis.name for axis in axes) or "no coordinate"
            raise InputError(f"needs {needed} in this body, but has {quote(list(place))}. Correct it.", key[:-1])
        for axis in axes:
            axis.place(np.array([place[axis.name]]), key)
    return place


def _moved(place: dict[str, Any], sensor: Sensor, scope: Scope) -> dict[str, Any]:
    """A coordinate may be a formula of parameters, and those may be unknown."""
    formulas = (name for name in "xyzr" if isinstance(getattr(sensor, name), str))
    return place | {
        name: sensor._number(name, Scope(scope.scale, scope.parameters), "fit.sensor.") for name in formulas
    }


def _require_fixed_clock(plan: Fit, scope: Scope) -> None:
    """The times are read once, so they cannot follow an unknown."""
    for name in ("start", "interval") if any(path.startswith("parameters.") for path in plan.unknown) else ():
        formula = isinstance(written := getattr(plan, name), str) and not split_quantity(written)
        if formula and set(re.findall(r"\w+", written)) & set(scope.parameters):
            remedy = "Write a number, and put an unknown delay in the formula of the face or the source."
            raise refuse(f"fit.{name}", written, f"cannot hold a parameter while one is unknown. {remedy}")


def _arrays(plan: Fit, scope: Scope) -> tuple[Array, Array]:
    try:
        readings = np.column_stack([np.asarray(plan.data[sensor.column], float) for sensor in plan.sensor])
        t = (
            np.asarray(plan.data[plan.time], float)
            if plan.interval is None
            else plan._number("interval", scope, "fit.") * np.arange(len(readings))
        )
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"lacks a column, or is not arrays of one length ({error}). Give a file, or such a mapping.", "fit.data"
        ) from None
    if t.shape != readings.shape[:1] or not len(t) or not (np.diff(t) > 0).all() or not np.isfinite(t).all():
        raise InputError("must hold one rising time for each row. Sort the rows.", "fit.time")
    return t, np.where(np.isfinite(readings), readings, np.nan)
