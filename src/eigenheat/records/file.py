"""A data file that a problem refers to."""

from collections.abc import Sequence
from pathlib import Path

from eigenheat.records.columns import Columns, read_numbers
from eigenheat.records.header import Selector, find_header
from eigenheat.records.sheet import open_sheets


class DataFile:
    """A path as written, with what has been read from it.

    Variants of a problem share this object, so the file is read once, and the columns travel with a pickle.
    """

    def __init__(self, written: str | Path, folder: Path | None = None) -> None:
        self.written = str(written)
        self.path = (folder or Path.cwd()) / self.written.replace("\\", "/")
        self._read: dict[object, Columns] = {}

    def __repr__(self) -> str:
        return f'"{self.written}"'

    def numbers(self, wanted: Sequence[Selector], sheet: str | None = None, decimal: str | None = None) -> Columns:
        """The columns given by name, or by number from 1."""
        request = (tuple(wanted), sheet, decimal)
        if request not in self._read:
            self._read[request] = read_numbers(find_header(open_sheets(self.path, sheet), wanted), decimal)
        return self._read[request]
