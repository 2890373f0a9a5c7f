"""Reading a table, from its rows or from the columns of a file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eigenheat.errors import InputError, refuse, suggest
from eigenheat.values.kinds import VARIABLES
from eigenheat.values.logs import OPTIONS, Reader, read_log, selector
from eigenheat.values.table import Table
from eigenheat.values.value import Origin

_KEYS = ("values", "interpolation", "file", *OPTIONS)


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
    against = [name for name in variables if name in table or (name == "t" and "interval" in table)]
    if len(against) != 1 or "values" not in table:
        example = f"{{ {variables[0]} = [0, 1], values = [20, 30] }}"
        raise origin.refuse(f"needs values and exactly one variable. Write, for example, {example}.")
    interpolation, variable = table.get("interpolation", "linear"), against[0]
    if interpolation not in ("linear", "step"):
        raise refuse(f"{origin.key}.interpolation", interpolation, 'is not known. Write "linear" or "step".')
    if "file" in table:
        column = selector(table["values"], f"{origin.key}.values"), origin.kind
        log = read_log(table, origin.key, ("file", variable), VARIABLES[variable], [column], scope)
        whole = ~np.isnan(log.readings[:, 0])
        return Table(
            origin, frozenset(against), variable, log.points[whole], log.readings[:, 0][whole], interpolation == "step"
        )
    for option in set(OPTIONS) & set(table):
        raise refuse(f"{origin.key}.{option}", table[option], "is an option for a file. Remove it, or add file.")
    points = scope.numbers(table[variable], VARIABLES[variable], f"{origin.key}.{variable}")
    values = scope.numbers(table["values"], origin.kind, f"{origin.key}.values")
    if len(points) != len(values):
        raise origin.refuse(f"has {len(points)} of {variable} but {len(values)} values. Give one for each.")
    if (falls := points[1:] <= points[:-1]).any():
        place = f"row {falls.argmax() + 2}"
        raise origin.refuse(
            f'has {variable} that does not rise at {place}. Sort the rows; for jumps use interpolation = "step".'
        )
    return Table(origin, frozenset(against), variable, points, values, interpolation == "step")
