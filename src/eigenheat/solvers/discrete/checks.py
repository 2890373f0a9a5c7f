"""Judging the temperatures that a solution has reached: is every value possible there, and inside its table?"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from eigenheat.errors import EigenheatError, InputError, NoAnswerError
from eigenheat.kernels import Integral
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.march import RUNAWAY
from eigenheat.solvers.discrete.model import StalledError
from eigenheat.solvers.discrete.tables import ROOM_TEMPERATURE
from eigenheat.solvers.statement import Statement
from eigenheat.values.opaque import difference_step
from eigenheat.values.value import Value

# A thin layer that the grid does not resolve overshoots by up to this many times its likely error.
OVERSHOOT = 3
# A table is not said to be left for less than this share of the range of temperatures.
TABLE_GRACE = 1e-4
# The points at which a property is tried, across the range of temperatures that a solid has had.
RANGE_SAMPLES = 200
# Halvings that find where a value turns invalid, to far more digits than a message shows.
BISECTIONS = 50
# Those of a flux, a source and the power of a lump.
LOAD_UNITS = ("W/m^2", "W/m^3", "W")


@dataclass(frozen=True)
class Exposure:
    """A value, with the temperatures at which it has been read, their doubt, and its other variables there."""

    value: Value
    temperature: Array
    doubt: Array
    at: dict[str, Any]
    # Whether it fills a solid, in which all the temperatures between these have been reached too.
    is_inside: bool


def inspect(
    exposures: Iterable[Exposure],
    tables: list[Integral],
    states: Array,
    slack: float,
    limits: Collection[tuple[float, float]],
    *,
    strayed: bool,
) -> list[str]:
    """Raise an error for a value that is impossible where it is read, and give warnings of tables that are left.

    `strayed` says that a face or a source was out of range at some point that was tried. If neither that nor a
    property was, only the `limits` of the tables of T are looked at.
    """
    faults = [fault for table in tables for fault in table.faults]
    if not (strayed or faults or limits):
        return []
    lowest = states.min()
    highest = states.max()
    faults = [(low, high) for low, high in faults if low <= highest and high >= lowest]
    may_leave_table = any(lowest + slack < low or highest - slack > high for low, high in limits)
    if not (strayed or faults or may_leave_table):
        return []
    warnings: list[str] = []
    for exposure in exposures:
        if strayed or faults:
            _refuse_impossible(exposure, np.ravel([(*fault, sum(fault) / 2) for fault in faults]))
        warnings += tables_left(exposure)
    return warnings


def _refuse_impossible(exposure: Exposure, suspects: Array) -> None:
    """`suspects` are temperatures in and beside the ranges where some property is known not to be valid."""
    value = exposure.value
    if "T" not in value.variables:
        value(**exposure.at)
        return
    low = float((exposure.temperature + exposure.doubt).min())
    high = float((exposure.temperature - exposure.doubt).max())
    if exposure.is_inside and value.variables == {"T"} and low < high:
        between = np.concatenate([np.linspace(low, high, RANGE_SAMPLES), value.breaks("T", low, high), suspects])
        between = between[(low <= between) & (between <= high)]
        _judge(value, between, np.zeros(len(between)), {})
    _judge(value, exposure.temperature, exposure.doubt, exposure.at)


def _is_valid(value: Value, temperature: Array, at: dict[str, Any]) -> Array:
    kind = value.origin.kind
    found = value.raw(T=temperature, **at)
    is_above = found > kind.low if kind.above_low else found >= kind.low
    return np.isfinite(found) & is_above & (found <= kind.high)


def _first_invalid(value: Value, wrong: float, others: Array, at: dict[str, Any]) -> float:
    """Where the value turns invalid on the way to a temperature, from the nearest other at which it is valid."""
    others = np.append(others, ROOM_TEMPERATURE + value.origin.scale.absolute_zero)
    valid = others[_is_valid(value, others, at) & np.ones(len(others), bool)]
    if not len(valid):
        return wrong
    right = float(valid[np.abs(valid - wrong).argmin()])
    for _ in range(BISECTIONS):
        middle = (right + wrong) / 2
        if _is_valid(value, np.array(middle), at):
            right = middle
        else:
            wrong = middle
    return wrong


def _judge(value: Value, temperature: Array, doubt: Array, at: dict[str, Any]) -> None:
    is_wrong = np.ones(temperature.shape, bool)
    for sign in (0, -1, 1):
        if is_wrong.any():
            is_wrong &= ~_is_valid(value, temperature + sign * doubt, at)
    if not is_wrong.any():
        return
    first = {name: np.broadcast_to(each, is_wrong.shape)[is_wrong][0] for name, each in at.items()}
    culprit = _first_invalid(value, float(temperature[is_wrong][0]), temperature.ravel(), first)
    try:
        value(T=culprit, **first)
    except InputError as error:
        reason = error.reason.replace(". Correct", ", which the solution reaches. Correct")
        raise NoAnswerError(f"{error.key} {reason}") from None


def tables_left(exposure: Exposure) -> Iterator[str]:
    value = exposure.value
    if not value.limits:
        return
    temperature = exposure.temperature
    grace = exposure.doubt + TABLE_GRACE * np.ptp(temperature) + 1e-9
    low, high = value.limits
    for side, limit, beyond in (("below", low, low - temperature), ("above", high, temperature - high)):
        if (beyond > grace).any():
            yield (
                f"The solution goes {side} {value.origin.scale.show(limit)}, where the data for "
                f"{value.origin.key} end. The value at that end is used beyond it."
            )


def failure(statement: Statement, exposures: list[Exposure], t: float, state: Array, *, steady: bool) -> EigenheatError:
    """Why no way leads on from a state."""
    scale = statement.domain().scale
    hottest = scale.show(float(state.max()))
    feeding = next((each for each in exposures if _feeds_on_heat(each)), None)
    if steady:
        return _no_steady_state(statement, state, feeding)
    if feeding:
        return NoAnswerError(
            f"The temperature runs away at t = {t:.6g} s, having reached {hottest}, because "
            f"{feeding.value.origin.key} grows with it. Ask for earlier times, or weaken that."
        )
    if not exposures:
        return NoAnswerError(f"The solution cannot be followed past t = {t:.6g} s, at {hottest}. Raise the tolerance.")
    _, temperature, value = max(map(_steepest_point, exposures), key=lambda found: found[0])
    return StalledError(
        f"The solution cannot be followed past t = {t:.6g} s, because {value.origin.key} changes too abruptly "
        f"at T = {scale.show(temperature)}. Smooth it, or bound it with min, max or where."
    )


def _no_steady_state(statement: Statement, state: Array, feeding: Exposure | None) -> NoAnswerError:
    scale = statement.domain().scale
    extreme = float(state[np.abs(state).argmax()])
    if not feeding and abs(extreme) < RUNAWAY:
        keys = " or ".join([value.origin.key for value in statement.values() if "T" in value.variables][:3])
        return NoAnswerError(
            f"No steady state could be found: the search stalls at {scale.show(extreme)}. "
            f"{f'Smooth {keys}' if keys else 'Give a face h'}, or ask for finite times."
        )
    if feeding:
        return NoAnswerError(
            f"There is no steady state: the temperature rises without end, past {scale.show(extreme)}, because "
            f"{feeding.value.origin.key} grows with it. Weaken that, cool the body more, or ask for finite times."
        )
    loads = [value.origin.key for value in statement.values() if value.origin.kind.unit in LOAD_UNITS]
    return NoAnswerError(
        f"There is no steady state: the temperature {'rises' if extreme > 0 else 'falls'} without end, past "
        f"{scale.show(extreme)}, as the faces cannot balance {' and '.join(loads[:3]) or 'each other'}. "
        "Weaken the source or the flux, cool the body more, or ask for finite times."
    )


def _feeds_on_heat(exposure: Exposure) -> bool:
    """Whether it is a flux or a source that is positive, and rises with the temperature, at the hottest point."""
    value = exposure.value
    if "T" not in value.variables or value.origin.kind.unit not in LOAD_UNITS:
        return False
    temperature = exposure.temperature
    here = value.raw(T=temperature, **exposure.at)
    cooler = value.raw(T=temperature - 1e3 * difference_step(temperature), **exposure.at)
    return bool(((here > 0) & (here > cooler)).flat[temperature.argmax()])


def _steepest_point(exposure: Exposure) -> tuple[float, float, Value]:
    """The largest relative change of a value close to where it is read, with that temperature."""
    temperature = exposure.temperature
    # The march stalls a little short of its obstacle.
    reach = 1e-3 * (1 + np.abs(temperature).max())
    later = exposure.at | {"t": exposure.at["t"] * (1 + 1e-6)}
    here = exposure.value.raw(T=temperature, **exposure.at) + np.zeros(temperature.shape)
    changes = np.zeros(temperature.shape)
    with np.errstate(all="ignore"):
        for near in (temperature - reach, temperature + reach):
            there = exposure.value.raw(T=near, **later)
            change = np.abs(there - here) / (np.abs(there) + np.abs(here) + 1e-300)
            changes = np.maximum(changes, np.nan_to_num(change, nan=1.0))
    return float(changes.max()), float(temperature.flat[changes.argmax()]), exposure.value
