"""A data file that a problem refers to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from eigenheat.errors import InputError
from eigenheat.records import clocks
from eigenheat.records.clocks import Timing
from eigenheat.records.columns import Columns, decimal_mark, parse_column, read_numbers, read_rows
from eigenheat.records.header import Header, Selector, find_header, has_column
from eigenheat.records.sheet import open_sheets


@dataclass(frozen=True)
class Options:
    """What a user may add to settle how a file is read."""

    sheet: str | None = None
    decimal: str | None = None
    timing: Timing = field(default_factory=Timing)


@dataclass(frozen=True)
class Cells:
    """Rows of text by column name, with the line of each, the unit of each column, and the decimal mark."""

    rows: list[dict[str, str]]
    lines: list[int]
    units: dict[str, str]
    decimal: str


class DataFile:
    """A path as written, with what has been read from it.

    Variants of a problem share this object, so the file is read once, and the columns travel with a pickle.
    """

    def __init__(self, written: str | Path, folder: Path | None = None) -> None:
        self.written = str(written)
        self.path = (folder or Path.cwd()) / self.written.replace("\\", "/")
        self._read: dict[object, Any] = {}

    def __repr__(self) -> str:
        return f'"{self.written}"'

    def numbers(self, wanted: Sequence[Selector], options: Options) -> Columns:
        """The columns given by name, or by number from 1."""
        if (request := ("numbers", *wanted, options)) not in self._read:
            self._read[request] = read_numbers(
                find_header(open_sheets(self.path, options.sheet), wanted), options.decimal
            )
        return self._read[request]

    def timed(self, time: Sequence[Selector], wanted: Sequence[Selector], options: Options) -> Columns:
        """The time and then the wanted columns. `time` is one column, a date's and a clock's, or none: a row count."""
        if (request := ("timed", tuple(time), *wanted, options)) not in self._read:
            header = find_header(open_sheets(self.path, options.sheet), [*time, *wanted])
            self._read[request] = _timed(header, len(time), options)
        return self._read[request]

    def cells(self, needed: Sequence[str], optional: Sequence[str], options: Options) -> Cells:
        """Columns that may hold text. The first must hold numbers, as it tells rows from a footer."""
        if (request := ("cells", *needed, *optional, options)) not in self._read:
            header = find_header(open_sheets(self.path, options.sheet), needed)
            names = [*needed, *(name for name in optional if has_column(header, name))]
            header = find_header([header.sheet], names)
            lines, rows = read_rows(header)
            named = [{name: row[index] for name, index in zip(names, header.indices)} for row in rows]
            decimal = options.decimal or decimal_mark(header, lines, rows)
            self._read[request] = Cells(named, lines, dict(zip(names, header.units)), decimal)
        return self._read[request]


def _timed(header: Header, count: int, options: Options) -> Columns:
    if not count:
        columns = read_numbers(header, options.decimal)
        if len(header.indices) == len(header.names or [0]) == 1 and len(
            skips := np.flatnonzero(np.diff(columns.lines) > 1)
        ):
            raise InputError(
                f"line {columns.lines[skips[0]] + 1} is empty, and may be a lost reading. Write NaN there, or "
                f"remove it."
            )
        return Columns(
            np.column_stack([np.arange(len(columns.lines)), columns.values]), ["", *columns.units], columns.lines
        )
    first = header.sheet.row(header.start) if header.start < len(header.sheet.head) else []
    stamps = [index for index, cell in enumerate(first) if clocks.is_stamp(cell)]
    if count == 1 and header.indices[0] not in stamps:
        return read_numbers(header, options.decimal)
    parts = header.indices[:count]
    if (
        count == 1
        and len(stamps) == 2
        and sorted((clocks.has_date(first[n]), ":" in first[n]) for n in stamps) == [(False, True), (True, False)]
    ):
        # Either half of a time that is split in two stands for both.
        parts = stamps
    parts = sorted(parts, key=lambda index: index >= len(first) or not clocks.has_date(first[index]))
    lines, rows = read_rows(header)
    hint = header.unit_in_name(parts[0]) or header.units[0]
    cells = [" ".join(row[index] for index in parts if index < len(row)).strip() for row in rows]
    times, note = clocks.seconds(cells, lines, hint, options.timing)
    header = replace(header, indices=header.indices[count:])
    decimal = options.decimal or decimal_mark(header, lines, rows)
    values = [parse_column([row[index] for row in rows], lines, decimal) for index in header.indices]
    return Columns(np.column_stack([times, *values]), ["s", *header.units[count:]], np.array(lines), note)
