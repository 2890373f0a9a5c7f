"""The numbers under a header."""

import struct
from dataclasses import dataclass

import numpy as np
from pydantic_core import from_json

from eigenheat.errors import InputError, quote
from eigenheat.numerics import Array
from eigenheat.records import text
from eigenheat.records.cells import is_gap, looks_like_data, number
from eigenheat.records.header import Header


@dataclass(frozen=True)
class Columns:
    """Numbers (rows, columns), nan at a gap; the unit of each column as written; the file's line of each row."""

    values: Array
    units: list[str]
    lines: Array
    note: str = ""


def read_numbers(header: Header, decimal: str | None = None) -> Columns:
    """Read the wanted columns. The first is the key: the table ends at the last row that has one."""
    if decimal != "," and (clean := _read_clean(header)) is not None:
        return clean
    lines, rows = read_rows(header)
    decimal = decimal or decimal_mark(header, lines, rows)
    columns = [parse_column([row[index] for row in rows], lines, decimal) for index in header.indices]
    return Columns(np.column_stack(columns), header.units, np.array(lines))


def _read_clean(header: Header) -> Columns | None:
    """The common case, fast: nothing but plain numbers, in rows as wide as the header.

    Such a table is a JSON list but for its separators, and pydantic's parser is three times as fast as NumPy's.
    """
    sheet = header.sheet
    # Between semicolons a point may group thousands, which only the careful reader can tell.
    if sheet.separator not in ",\t" or header.start >= len(sheet.head):
        return None
    width, separator = len(header.names) or len(sheet.row(header.start)), sheet.separator.encode()
    skeleton, to_commas = separator * (width - 1) + b"\n", bytes.maketrans(separator + b"\n", b",,")
    parts, start = [], sum(map(len, sheet.head[: header.start])) + header.start
    while start < len(sheet.text):
        stop = sheet.text.find("\n", start + (1 << 20)) + 1 or len(sheet.text) + 1
        data, start = sheet.text[start : stop - 1].encode(), stop
        bare = data.translate(None, b"0123456789.+-eE ") + b"\n"
        if max(header.indices) >= width or bare != skeleton * (len(bare) // width):
            return None
        try:
            numbers = np.frombuffer(struct.pack(f"{len(bare)}d", *from_json(b"[%b]" % data.translate(to_commas))))
        except (ValueError, struct.error):
            return None
        parts.append(numbers.reshape(-1, width).T[header.indices])
    if not parts or not np.abs(values := np.concatenate(parts, axis=1)).max() < _OVERRANGE:
        return None
    return Columns(values.T, header.units, np.arange(header.start + 1, header.start + 1 + values.shape[1]))


# Instruments that speak SCPI write 9.9e37 for a reading out of range.
_OVERRANGE = 9e37


def read_rows(header: Header) -> tuple[list[int], list[list[str]]]:
    """The rows of data with their line numbers, without empty rows, comments, repeated headers and the footer."""
    sheet, key = header.sheet, header.indices[0]
    width = max(len(header.names), max(header.indices) + 1)
    above = {line.strip() for line in sheet.head[: header.start]}
    rows: list[list[str]] = []
    lines, last = [], 0
    for index, written in enumerate(sheet.text.split("\n")[header.start :], header.start):
        row, line = sheet.cells(written), written.strip()
        if not any(row) or line.startswith(("# ", "//")) or (line in above and not looks_like_data(row[0])):
            continue
        short = len(row) < len(header.names)
        row += [""] * (width - len(row))
        # A damaged key beside good readings is still a row of the table, to be reported and not dropped.
        if looks_like_data(row[key]) or (row[key][:1].isdigit() and sum(map(looks_like_data, row)) > 0):
            last = len(rows) + 1
            if (header.names and any(row[width:])) or (short and sheet.separator == text.SPACES):
                raise InputError(
                    f"line {index + 1} does not have one cell for each of the {len(header.names)} names. "
                    "If names hold spaces, or numbers hold commas, save the file with tabs or semicolons."
                )
        lines.append(index + 1)
        rows.append(row)
    if not last:
        raise InputError("the columns hold no numbers. Check their names, and that the file holds the readings.")
    return lines[:last], rows[:last]


def decimal_mark(header: Header, lines: list[int], rows: list[list[str]]) -> str:
    """Whether the table writes 1.5 or 1,5, from the first cell that can be read in only one way."""
    doubtful = None
    for line, row in zip(lines, rows):
        for index, cell in enumerate(row):
            if "," in cell or "." in cell:
                point, comma = number(cell, "."), number(cell, ",")
                if (point is None) != (comma is None):
                    return "." if comma is None else ","
                if point is not None and index in header.indices:
                    doubtful = doubtful or (line, cell)
    if doubtful is None:
        return "."
    line, cell = doubtful
    if ("," in cell) == (header.sheet.separator == ";"):
        return "," if "," in cell else "."
    raise InputError(
        f'line {line} holds {quote(cell)}, whose mark may be decimal or group thousands. Add decimal = "," or ".".'
    )


def parse_column(cells: list[str], lines: list[int], decimal: str) -> Array:
    """The numbers of one column, with nan at each gap or overrange mark."""
    values = np.empty(len(cells))
    for at, cell in enumerate(cells):
        value = number(cell, decimal)
        if value is None and not is_gap(cell):
            raise InputError(f"line {lines[at]} holds {quote(cell)} where a number is needed. Correct or empty it.")
        values[at] = np.nan if value is None or abs(value) >= _OVERRANGE else value
    return values
