"""A data file as rows of cells, whether it is text or a workbook."""

import io
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eigenheat.errors import InputError, suggest
from eigenheat.records import formats, text

_MAX_BYTES = 1 << 30
_MAX_PREAMBLE = 500
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """Lines of text with their separator. A workbook is held as tab-separated lines."""

    text: str
    separator: str
    legacy: bool = False

    @cached_property
    def head(self) -> list[str]:
        """The lines in which a header may stand. A clean table is read without splitting the rest."""
        return self.text.split("\n", _MAX_PREAMBLE)[:_MAX_PREAMBLE]

    def row(self, index: int) -> list[str]:
        return self.cells(self.head[index])

    def cells(self, line: str) -> list[str]:
        return text.split(line, self.separator)


def open_sheets(path: Path, name: str | None = None) -> list[Sheet]:
    """The readings of a file, the likeliest first: one for each separator, or each sheet of a workbook."""
    try:
        if not path.is_file():
            raise InputError(f"there is no file {path}. A path is taken from the folder of the problem file.")
        if path.stat().st_size > _MAX_BYTES:
            raise InputError("the file is over the limit of 1 GB. Thin it out, or keep only the columns needed.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be opened ({error.strerror}).") from None
    if data.startswith(_WORKBOOK_MARKS):
        return _workbook(data, name)
    content, legacy = text.decode(data)
    content = text.plain_lines(content)
    if plain := formats.rewrite(content):
        return [Sheet(*plain, legacy)]
    declared = re.fullmatch(r'"?sep=(.)"?', text.line_at(content, 0).strip(" "))
    return [
        Sheet(content, separator, legacy) for separator in ([declared[1]] if declared else text.separators(content))
    ]


def _workbook(data: bytes, name: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if name is not None and name not in book.sheet_names:
            raise InputError(f'the workbook has no sheet "{name}". {suggest(name, book.sheet_names)}')
        names = book.sheet_names if name is None else [name]
        tables = [book.get_sheet_by_name(each).to_python(skip_empty_area=False) for each in names]
    except CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error}). Save it again as xlsx or CSV.") from None
    return [Sheet("\n".join("\t".join(map(_cell, row)) for row in rows), "\t") for rows in tables]


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return re.sub(r'[\s"]+', " ", str(value))
