"""Rows as CSV and JSON, at full precision."""

import csv
import json
import math
import re
from typing import Any, TextIO

import numpy as np

from eigenheat.numerics import Array
from eigenheat.studies.tables import Tabular

_FORMULA = re.compile(r"\s*(?![+-][\d.]+\Z)[=+@-]")


def write_csv(table: Tabular, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table.units)
    for columns in table.chunks():
        writer.writerows(zip(*map(_csv_cells, columns)))


def _csv_cells(column: Array) -> list[Any]:
    cells = column.tolist()
    if column.dtype.kind in "OU" or np.isnan(column).any():
        return list(map(_csv_cell, cells))
    return cells


def _csv_cell(cell: Any) -> Any:
    """A missing value is empty. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(cell, float) and math.isnan(cell):
        return None
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell


def write_json(table: Tabular, stream: TextIO) -> None:
    """The rows are written as they come, one to a line, so that a long table needs no memory."""
    names = list(table.units)
    head = json.dumps({"title": table.title, "units": table.units, **table.facts}, indent=2)
    stream.write(head.removesuffix("\n}") + ',\n  "rows": [')
    comma = ""
    for columns in table.chunks():
        for row in zip(*(column.tolist() for column in columns)):
            stream.write(f"{comma}\n    {json.dumps(dict(zip(names, map(_plain, names, row))))}")
            comma = ","
    stream.write("\n  ]\n}\n")


def _plain(name: str, cell: Any) -> Any:
    if isinstance(cell, float) and not math.isfinite(cell):
        return "steady" if name == "t" else None
    return cell


def endless(name: str) -> str:
    """What infinity means in a column."""
    return "steady" if name == "t" else "never"
