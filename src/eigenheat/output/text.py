"""Rows as a table for people to read."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TextIO

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from eigenheat.numerics import Array
from eigenheat.output.data import endless
from eigenheat.studies.fitting.result import FitTable
from eigenheat.studies.results import Results
from eigenheat.studies.tables import Tabular

# Rich lays out a thousand rows a second, so longer tables are printed plainly.
_MAX_STYLED_ROWS = 400
_MAX_WIDTH = 120


def write_text(table: Tabular, stream: TextIO) -> None:
    console = Console(file=stream, highlight=False, width=10_000)
    if table.title:
        console.print(Text(table.title, style="bold"))
    if isinstance(table, Results):
        _write_results(table, console)
    elif isinstance(table, FitTable):
        _print(console, *text_rows(table))
        console.print(Text("\n".join(table.remarks())))
    else:
        _write_rows(table, console)
        if {"cases", "error_estimate"} <= set(facts := table.facts):
            within = (
                "" if (error := facts["error_estimate"]) is None else f" Temperatures are within {error:.1e} degrees."
            )
            console.print(Text(f"{facts['cases']:,} cases. Method: {facts['method']}.{within}"))


def _write_results(results: Results, console: Console) -> None:
    formats = {name: _formatter(results, name) for name in results.values}
    if len(results.grid) == 2 and 1 < results.shape[0] <= _MAX_STYLED_ROWS and 11 * results.shape[1] < _MAX_WIDTH:
        _write_crossed(results, console, formats)
    else:
        _write_rows(results, console)
    error, unit = results.error_estimate, "degF" if results.problem.temperature_unit == "degF" else "K"
    accuracy = "It has no error estimate." if error is None else f"Temperatures are within {error:.1e} {unit}."
    console.print(Text(f"Method: {results.method}. {accuracy}"))


def _write_crossed(results: Results, console: Console, formats: dict[str, Callable[[Any], str]]) -> None:
    """Times down and points across, with one table for each local quantity and one for all the others."""
    (_, times), (axis, points) = results.grid.items()
    units, overall = results.units, {}
    for name, values in results.values.items():
        cells = [list(map(formats[name], row)) for row in values]
        if not results.solution._domain.quantities[name].local:
            overall[heading(name, units[name])] = [row[0] for row in cells]
            continue
        console.print(Text(f"\n{heading(name, units[name])} at {heading(axis, units[axis])}"))
        _print(console, ["t (s)", *map(cell_text, points)], [[cell_text(t), *row] for t, row in zip(times, cells)])
    if overall:
        console.print()
        _print(console, ["t (s)", *overall], list(zip(map(cell_text, times), *overall.values())))
    console.print()


def text_rows(table: Tabular, count: int | None = None) -> tuple[list[str], list[list[str]]]:
    """The headings and the first rows, rounded for reading."""
    if isinstance(table, FitTable):
        units = table.parameter_units
        rows = [
            [name, *(f"{each:.{digits}g}" for each, digits in zip(numbers, (6, 2, 6, 6))), units[name]]
            for name, *numbers in zip(*next(table.chunks()))
        ]
        return ["parameter", "value", "std error", "95 % from", "to", "unit"], rows
    return _headings(table), [list(row) for row in itertools.islice(_rounded(table), count)]


def _headings(table: Tabular) -> list[str]:
    return [heading(name, unit) for name, unit in table.units.items()]


def _rounded(table: Tabular) -> Iterator[tuple[str, ...]]:
    formats = [
        _formatter(table, name)
        if isinstance(table, Results) and name in table.values
        else partial(cell_text, name=name)
        for name in table.units
    ]
    return (row for chunk in table.chunks() for row in zip(*(map(f, c.tolist()) for f, c in zip(formats, chunk))))


def _write_rows(table: Tabular, console: Console) -> None:
    if len(table) <= _MAX_STYLED_ROWS:
        _print(console, *text_rows(table))
        return
    headings, rows = _headings(table), _rounded(table)
    layout = "  ".join(f"{{:>{max(len(each), 12)}}}" for each in headings) + "\n"
    console.file.write(layout.format(*headings))
    console.file.writelines(layout.format(*row) for row in rows)


def _print(console: Console, headings: list[str], rows: list[Any]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    for each, cells in zip(headings, zip(*rows)):
        words = any(cell[:1].isalpha() and cell not in ("steady", "never") for cell in cells)
        table.add_column(Text(each), justify="left" if words else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    console.print(table)


def heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit not in ("", "1") else name


def cell_text(cell: Any, name: str = "t") -> str:
    if isinstance(cell, float):
        return endless(name) if cell == math.inf else "" if math.isnan(cell) else f"{cell:.8g}"
    return "" if cell is None else str(cell)


def _formatter(results: Results, name: str) -> Callable[[Any], str]:
    """A missing value gets an empty cell."""
    values = results.values[name]
    missing = np.isnan(values)
    if not missing.any():
        return _rounding(results, name, values)
    if missing.all():
        return lambda value: ""
    rounded = _rounding(results, name, values[~missing])
    return lambda value: "" if math.isnan(value) else rounded(value)


def _rounding(results: Results, name: str, values: Array) -> Callable[[Any], str]:
    """About six digits of the column's range, and at most one that the error estimate does not support."""
    if name.endswith("_time"):
        return lambda time: "never" if time == math.inf else f"{time:.6g}"
    largest = float(np.abs(values).max())
    if results.solution._domain.quantities[name].unit:
        step = largest * 1e-6
    else:
        step = max((float(np.ptp(values)) or largest) * 1e-6, (results.error_estimate or 0.0) / 5)
    if largest >= 1e9 or 0 < largest < 1e-4:
        return "{:.5e}".format
    return f"{{:z.{min(max(-math.ceil(math.log10(step or 1e-3)), 0), 14)}f}}".format
