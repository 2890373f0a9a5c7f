"""Finding the columns of a table among the preamble, the names and the units above it."""

from collections.abc import Sequence
from dataclasses import dataclass

from eigenheat.errors import InputError, quote, suggest
from eigenheat.records import text
from eigenheat.records.cells import fold, is_gap, looks_like_data, name_and_unit
from eigenheat.records.sheet import Sheet

Selector = str | int


@dataclass(frozen=True)
class Header:
    """Where the wanted columns are. `start` is the first line of data; `units` holds "" where none is given."""

    sheet: Sheet
    names: list[str]
    indices: list[int]
    units: list[str]
    start: int

    def unit_in_name(self, index: int) -> str:
        return name_and_unit(self.names[index])[1] if index < len(self.names) else ""


def find_header(sheets: list[Sheet], wanted: Sequence[Selector]) -> Header:
    """Locate columns given by name, or by number from 1."""
    names = [selector for selector in wanted if isinstance(selector, str)]
    for sheet in sheets if names else sheets[:1]:
        line = _line_of_names(sheet, names) if names else _line_above_data(sheet, [int(n) - 1 for n in wanted])
        if line is not None:
            return _read_header(sheet, line, wanted)
    raise _missing(sheets[0], wanted)


def has_column(header: Header, name: str) -> bool:
    return bool(_matches(header.sheet, header.names, name))


def _matches(sheet: Sheet, row: list[str], name: str) -> list[int]:
    """The cells that bear the name: exactly, or else apart from case, or else apart from a unit."""
    target = fold(name)
    readings = [[cell] for cell in row]
    if sheet.legacy and not name.isascii():
        sample = "\n".join(sheet.head[:30])
        readings = [[cell] if cell.isascii() else list(text.spellings(cell, sample)) for cell in row]
    for same in (
        lambda cell: cell == name,
        lambda cell: fold(cell) == target,
        lambda cell: fold(name_and_unit(cell)[0]) == target,
        lambda cell: not name_and_unit(cell)[1] and fold(cell) == fold(name_and_unit(name)[0]) != "",
    ):
        if found := [index for index, cells in enumerate(readings) if any(map(same, cells))]:
            return found
    return []


def _line_of_names(sheet: Sheet, names: list[str]) -> int | None:
    """The line that holds all the names. A preamble may hold them too, but with a value beside them."""
    found = None
    for line in range(len(sheet.head)):
        row = sheet.row(line)
        if all(_matches(sheet, row, name) for name in names):
            if not any(map(looks_like_data, row)):
                return line
            found = line if found is None else found
    return found


def _line_above_data(sheet: Sheet, indices: list[int]) -> int | None:
    """The line of names above the first row that looks like the bulk of the table; -1 if there is none."""
    width = len(sheet.cells(text.line_at(sheet.text, 0.7)))
    for line in range(len(sheet.head)):
        row = sheet.row(line)
        if max(indices) < len(row) and all(looks_like_data(row[index]) for index in indices):
            below = sheet.row(line + 1) if line + 1 < len(sheet.head) else row
            if len(row) != width and not any(map(looks_like_data, below)):
                continue
            above = line - 1
            while above >= 0 and _is_data(sheet.row(above), indices):
                above -= 1
            return above
    return None


def _is_data(row: list[str], indices: Sequence[int]) -> bool:
    cells = [row[index] for index in indices if index < len(row)]
    return not any(row) or (any(map(looks_like_data, cells)) and all(looks_like_data(c) or is_gap(c) for c in cells))


def _read_header(sheet: Sheet, line: int, wanted: Sequence[Selector]) -> Header:
    names = sheet.row(line) if line >= 0 else []
    if sheet.separator == text.SPACES and names[:1] in (["#"], ["%"]):
        names = names[1:]
    indices = []
    for selector in wanted:
        found = _matches(sheet, names, selector) if isinstance(selector, str) else [selector - 1]
        if len(found) != 1:
            numbers = " and ".join(str(index + 1) for index in found[:4])
            raise InputError(f"columns {numbers} are all named {quote(selector)}. Give the column's number instead.")
        indices.append(found[0])
    units = [name_and_unit(names[index])[1] if index < len(names) else "" for index in indices]
    if line >= 0 and not any(isinstance(selector, str) for selector in wanted):
        # With no name to go by, the line above the data may itself be the row of units.
        units = [unit or _bare_unit(names, index) for unit, index in zip(units, indices)]
    start = line + 1
    while start < len(sheet.head):
        row = sheet.row(start)
        if any((cell[:1].isdigit() and cell[:2] != "1/") or looks_like_data(cell) for cell in row):
            break
        for at, index in enumerate(indices):
            cell = row[index] if index < len(row) and len(row) > 1 - (len(names) == 1) else ""
            units[at] = units[at] or ("" if is_gap(cell.strip("=")) else name_and_unit(cell)[1] or cell)
        start += 1
    return Header(sheet, names, indices, [_degrees(unit) if sheet.legacy else unit for unit in units], start)


def _bare_unit(row: list[str], index: int) -> str:
    cell = row[index] if index < len(row) else ""
    return cell if cell in {"s", "ms", "min", "h", "K", "°C", "°F", "degC", "degF", "mm", "cm", "m"} else ""


def _degrees(unit: str) -> str:
    """A unit from a legacy file, with the degree signs and Cyrillic units of the common code pages restored."""
    if (
        unit.isascii()
        or (unit[0] in "°ºµ" and unit[1:].isascii())
        or not set(unit) - set(map(chr, range(128))) - set("°²³·")
    ):
        return unit
    for mark in ("\xf8", "\xa1"):
        if unit in (f"{mark}C", f"{mark}F"):
            return "°" + unit[1]
    return unit.encode("latin-1", "replace").decode("cp1251", "replace")


def _missing(sheet: Sheet, wanted: Sequence[Selector]) -> InputError:
    rows = [sheet.row(line) for line in range(min(len(sheet.head), 50))]
    for name in wanted:
        if isinstance(name, str) and not any(_matches(sheet, row, name) for row in rows):
            labels = [row for row in rows if any(row) and not any(map(looks_like_data, row))]
            known = [cell for cell in max(labels, key=lambda row: sum(map(bool, row)), default=[]) if cell]
            remedy = suggest(name, known) if known else "The file has no names: give the column's number."
            return InputError(f"the file has no column {quote(name)}. {remedy}")
    return InputError(f"no table has the columns {quote(list(wanted))}. Check their names or numbers.")
