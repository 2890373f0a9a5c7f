"""Readings against time from a data file, in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from eigenheat.errors import InputError, quote, refuse
from eigenheat.numerics import Array
from eigenheat.records.clocks import Timing
from eigenheat.records.file import DataFile, Options
from eigenheat.records.header import Selector
from eigenheat.values import kinds
from eigenheat.values.kinds import Kind

OPTIONS = ("sheet", "decimal", "dates", "clock", "start", "interval")

CHOICES = {"decimal": (".", ","), "dates": ("day-first", "month-first"), "clock": ("h:m", "m:s")}
# What loggers write for a thermocouple that is open or out of range.
_SENTINELS = (999999, 99999, 9999.99, 9999.9, 9999, -999, -999.9, -999.99, -6999, -9999, -9999.9, -99999)


class Reader(Protocol):
    """What the reading of tables needs of a `Scope`."""

    notes: list[str]

    def number(self, written: object, kind: Kind, key: str) -> float: ...

    def numbers(self, written: Any, kind: Kind, key: str) -> Array: ...

    def convert(self, number: Any, unit: str, kind: Kind) -> Any: ...


@dataclass(frozen=True)
class Log:
    """The variable (rows,), the readings (rows, columns) with nan at gaps, and the line of each row."""

    points: Array
    readings: Array
    lines: Array


def file_of(table: Mapping[str, Any], key: str, name: str = "file") -> tuple[DataFile, Options]:
    """The file that a table names, and the options of its reading."""
    for option, choices in CHOICES.items():
        if table.get(option) not in (None, *choices):
            raise refuse(f"{key}.{option}", table[option], f'is not known. Write "{choices[0]}" or "{choices[1]}".')
    if not isinstance(table.get("sheet") or "", str):
        raise refuse(f"{key}.sheet", table["sheet"], "is not the name of a sheet. Put the name in quotes.")
    if not isinstance(table[name], DataFile):
        raise refuse(f"{key}.{name}", table[name], 'is not a path. Write, for example, "log.csv".')
    start = None if table.get("start") is None or "interval" in table else str(table["start"])
    return table[name], Options(
        table.get("sheet"), table.get("decimal"), Timing(table.get("dates"), table.get("clock"), start)
    )


def selector(written: Any, key: str) -> Selector:
    if not (isinstance(written, str) or (type(written) is int and 0 < written < 100_000)):
        raise refuse(key, written, "is not a column. Give its name, or its number from 1.")
    return written


def read_log(
    table: Mapping[str, Any],
    key: str,
    names: tuple[str, str],
    against: Kind,
    columns: Sequence[tuple[Selector, Kind]],
    scope: Reader,
) -> Log:
    """`names` are the table's keys for the file and for the column of the variable."""
    (file, options), written, timed = file_of(table, key, names[0]), table.get(names[1]), against.unit == "s"
    if (written is None) == (table.get("interval") is None or not timed):
        raise InputError(
            "needs its column, or else an interval between the rows. Give one of the two.", f"{key}.{names[1]}"
        )
    given = (
        []
        if written is None
        else written
        if timed and isinstance(written, list | tuple) and len(written) == 2
        else [written]
    )
    first, wanted = [selector(each, f"{key}.{names[1]}") for each in given], [column for column, _ in columns]
    step = 1.0 if given else scope.number(table["interval"], kinds.DURATION, f"{key}.interval")
    offset = 0.0 if given else scope.number(table.get("start") or 0, kinds.TIME, f"{key}.start")
    try:
        found = file.timed(first, wanted, options) if timed else file.numbers([*first, *wanted], options)
        if options.timing.start and found.units[0] != "s":
            raise InputError("start is for clock times or an interval, and its times are numbers. Remove start.")
        points, readings = convert_column(scope, written, found.values[:, 0], found.units[0], against), []
        for (column, kind), values, unit in zip(columns, found.values.T[1:], found.units[1:]):
            if kind.unit == "K" and not -999 < values.min() <= values.max() < 9999:
                values = np.where(np.isin(values, _SENTINELS), np.nan, values)
            readings.append(convert_column(scope, column, values, unit, kind))
            if (gaps := np.isnan(values + points)).all():
                raise InputError(f"column {quote(column)} holds no readings. Choose another.")
            if gaps.any():
                count = f"{gaps.sum()} of its {len(gaps)} rows, the first at line {found.lines[gaps][0]}"
                scope.notes.append(
                    f"{key}: column {quote(column)} of {file} has no reading in {count}. They are left out."
                )
            kept = readings[-1][~gaps] if gaps.any() else readings[-1]
            if fault := kind.fault(kept.min(), kept.max()):
                worst = kept.argmin() if kind.fault(kept.min(), kept.min()) else kept.argmax()
                raise InputError(f"the value at line {found.lines[~gaps][worst]} {fault}. Correct or empty it.")
        whole = slice(None) if points.min() == points.min() else ~np.isnan(points)
        log = Log(offset + step * points[whole], np.array(readings).T[whole], found.lines[whole])
        if (falls := log.points[1:] <= log.points[:-1]).any():
            what = "time" if timed else names[1]
            raise InputError(
                f"{what} repeats or runs backward at line {log.lines[falls.argmax() + 1]}. Sort the rows, or "
                f"remove that one."
            )
    except InputError as error:
        raise refuse(f"{key}.{names[0]}", file, f"cannot be used: {error.reason}") from None
    scope.notes += [f"{key}: in {file}, {found.note}"] if found.note else []
    return log


def convert_column(scope: Reader, name: object, numbers: Any, unit: str, kind: Kind) -> Any:
    try:
        return scope.convert(numbers, unit, kind)
    except InputError as error:
        raise InputError(f"column {quote(name)} {error.reason} Correct the unit in the file.") from None
