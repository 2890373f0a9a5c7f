"""Reading a table, from its rows or from the columns of a file."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from eigenheat.errors import InputError, quote, refuse, suggest
from eigenheat.numerics import Array
from eigenheat.records.file import DataFile
from eigenheat.values.kinds import VARIABLES, Kind
from eigenheat.values.table import Table
from eigenheat.values.value import Origin

_KEYS = ("values", "interpolation", "file", "sheet", "decimal")


class Reader(Protocol):
    """What tables need of a `Scope`."""

    notes: list[str]

    def numbers(self, written: Any, kind: Kind, key: str) -> Array: ...

    def convert(self, number: Any, unit: str, kind: Kind) -> Any: ...


def read_table(table: Mapping[str, Any], origin: Origin, variables: Sequence[str], scope: Reader) -> Table:
    for key in table:
        if key in VARIABLES and key not in variables:
            raise InputError(
                f"cannot be used here. The table may be against {', '.join(variables)}.", f"{origin.key}.{key}"
            )
        if key not in (*variables, *_KEYS):
            raise InputError(
                f"is not a key of a table. {suggest(str(key), [*variables, *_KEYS])}", f"{origin.key}.{key}"
            )
    against = [name for name in variables if name in table]
    if len(against) != 1 or "values" not in table:
        example = f"{{ {variables[0]} = [0, 1], values = [20, 30] }}"
        raise origin.refuse(f"needs values and exactly one variable. Write, for example, {example}.")
    interpolation, variable = table.get("interpolation", "linear"), against[0]
    if interpolation not in ("linear", "step"):
        raise refuse(f"{origin.key}.interpolation", interpolation, 'is not known. Write "linear" or "step".')
    if "file" in table:
        points, values, rows = _from_file(table, variable, origin, scope)
    else:
        points = scope.numbers(table[variable], VARIABLES[variable], f"{origin.key}.{variable}")
        values = scope.numbers(table["values"], origin.kind, f"{origin.key}.values")
        rows = np.arange(1, len(points) + 1)
    if len(points) != len(values):
        raise origin.refuse(f"has {len(points)} of {variable} but {len(values)} values. Give one for each.")
    if (falls := points[1:] <= points[:-1]).any():
        place = f"{'line' if 'file' in table else 'row'} {rows[falls.argmax() + 1]}"
        raise origin.refuse(
            f'has {variable} that does not rise at {place}. Sort the rows; for jumps use interpolation = "step".'
        )
    return Table(origin, frozenset(against), variable, points, values, interpolation == "step")


def _from_file(table: Mapping[str, Any], variable: str, origin: Origin, scope: Reader) -> tuple[Array, Array, Array]:
    """The points, the values and their line numbers."""
    file, wanted = file_of(table, origin.key), [table[variable], table["values"]]
    for key, selector in zip((variable, "values"), wanted):
        if not (isinstance(selector, str) or (type(selector) is int and selector > 0)):
            raise refuse(f"{origin.key}.{key}", selector, "is not a column. Give its name, or its number from 1.")
    try:
        columns = file.numbers(wanted, table.get("sheet"), table.get("decimal"))
        kinds = (VARIABLES[variable], origin.kind)
        points, values = (convert_column(scope, *each) for each in zip(wanted, columns.values.T, columns.units, kinds))
        lines, gaps = columns.lines, np.isnan(points + values)
        if gaps.all():
            raise InputError(f"column {quote(wanted[1])} holds no readings. Choose another.")
        if gaps.any():
            scope.notes.append(
                f"{origin.key}: {gaps.sum()} rows of {file} have no reading, the first at line "
                f"{lines[gaps][0]}. They are left out."
            )
            points, values, lines = points[~gaps], values[~gaps], lines[~gaps]
        if fault := origin.kind.fault(values.min(), values.max()):
            worst = values.argmin() if origin.kind.fault(values.min(), values.min()) else values.argmax()
            raise InputError(f"the value at line {lines[worst]} {fault}. Correct or empty it.")
    except InputError as error:
        raise refuse(f"{origin.key}.file", file, f"cannot be used: {error.reason}") from None
    return points, values, lines


def convert_column(scope: Reader, name: object, numbers: Any, unit: str, kind: Kind) -> Any:
    try:
        return scope.convert(numbers, unit, kind)
    except InputError as error:
        raise InputError(f"column {quote(name)} {error.reason} Correct the unit in the file.") from None


def file_of(table: Mapping[str, Any], key: str, name: str = "file") -> DataFile:
    """The file that a table names, once the options of its reading are checked."""
    if table.get("decimal") not in (None, ".", ","):
        raise refuse(f"{key}.decimal", table["decimal"], 'is not a decimal mark. Write "." or ",".')
    if not isinstance(table.get("sheet") or "", str):
        raise refuse(f"{key}.sheet", table["sheet"], "is not the name of a sheet. Put the name in quotes.")
    if not isinstance(table[name], DataFile):
        raise refuse(f"{key}.{name}", table[name], 'is not a path. Write, for example, "log.csv".')
    return table[name]
