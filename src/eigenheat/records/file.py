"""A data file that a problem refers to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eigenheat.records.columns import Columns, decimal_mark, read_numbers, read_rows
from eigenheat.records.header import Selector, find_header, has_column
from eigenheat.records.sheet import open_sheets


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

    def numbers(self, wanted: Sequence[Selector], sheet: str | None = None, decimal: str | None = None) -> Columns:
        """The columns given by name, or by number from 1."""
        request = (tuple(wanted), sheet, decimal)
        if request not in self._read:
            self._read[request] = read_numbers(find_header(open_sheets(self.path, sheet), wanted), decimal)
        return self._read[request]

    def cells(self, needed: Sequence[str], optional: Sequence[str], sheet: str | None, decimal: str | None) -> Cells:
        """Columns that may hold text. The first must hold numbers, as it tells rows from a footer."""
        request = (tuple(needed), tuple(optional), sheet, decimal)
        if request not in self._read:
            header = find_header(open_sheets(self.path, sheet), needed)
            names = [*needed, *(name for name in optional if has_column(header, name))]
            header = find_header([header.sheet], names)
            lines, rows = read_rows(header)
            named = [{name: row[index] for name, index in zip(names, header.indices)} for row in rows]
            self._read[request] = Cells(
                named, lines, dict(zip(names, header.units)), decimal or decimal_mark(header, lines, rows)
            )
        return self._read[request]
