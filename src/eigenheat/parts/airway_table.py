"""Airways from the rows of a data file."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

from eigenheat.errors import InputError, quote, refuse, suggest
from eigenheat.parts.flow import Airway
from eigenheat.records.cells import number
from eigenheat.values import kinds
from eigenheat.values.logs import convert_column, file_of
from eigenheat.values.scope import Scope

_NAMES = ("name", "from", "to")
_NUMBERS = {
    "length": kinds.LENGTH,
    "area": kinds.AREA,
    "perimeter": kinds.LENGTH,
    "h": kinds.COEFFICIENT,
    "mass_flow": kinds.MASS_FLOW,
    "velocity": kinds.VELOCITY,
}
_ROCK = {
    "rock.conductivity": kinds.CONDUCTIVITY,
    "rock.density": kinds.DENSITY,
    "rock.specific_heat": kinds.SPECIFIC_HEAT,
}


def _spellings(name: str) -> list[str]:
    """The name with its words parted in each usual way."""
    first, *others = re.split("[._]", name)
    return [
        "".join(parts) for parts in itertools.product([first], *([gap + word for gap in "_ .-"] for word in others))
    ]


_OPTIONAL = {spelling: name for name in ("mass_flow", "velocity", "rock", *_ROCK) for spelling in _spellings(name)}


def read_airways(table: Mapping[str, Any], scope: Scope) -> list[tuple[str, Airway]]:
    """Each airway with the key that names its line. A cell that is no number is read as a quantity or a formula."""
    for key in set(table) - {"file", "sheet", "decimal"}:
        raise InputError(f"is not a known key. {suggest(key, ('file', 'sheet', 'decimal'))}", f"airway.{key}")
    (file, options), airways = file_of(table, "airway"), []
    try:
        rows = file.cells(("length", *_NAMES, "area", "perimeter", "h"), tuple(_OPTIONAL), options)
        columns: dict[str, str] = {}
        for column in rows.units:
            name = _OPTIONAL.get(column, column)
            if columns.setdefault(name, column) != column:
                raise InputError(f"the columns {quote(columns[name])} and {quote(column)} mean the same. Keep one.")
        for line, row in zip(rows.lines, rows.rows):
            keys: dict[str, Any] = {}
            for name, column in columns.items():
                cell, kind = row[column], (_NUMBERS | _ROCK).get(name)
                value = number(cell, rows.decimal) if kind else None
                written = (
                    convert_column(scope, name, value, rows.units[column], kind) if kind and value is not None else cell
                )
                if cell and name in _ROCK:
                    keys["rock"] = {**keys.get("rock", {}), name.removeprefix("rock."): written}
                elif cell:
                    keys[name] = {"material": cell} if name == "rock" else written
            key = f"airway at line {line} of {quote(file.written)}: "
            try:
                airways.append((key, Airway(**keys)))
            except InputError as error:
                raise InputError(f"at line {line}, {error}") from None
    except InputError as error:
        raise refuse("airway.file", file, f"cannot be used: {error.reason}") from None
    return airways
