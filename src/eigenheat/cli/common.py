"""What the commands share: their options, and how results, warnings and failures reach the user."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from eigenheat.bodies.body import Body
from eigenheat.bodies.files import data_files
from eigenheat.errors import EigenheatError, EigenheatWarning, InputError, refuse
from eigenheat.output import files
from eigenheat.studies.tables import Tabular


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


File = Annotated[Path, typer.Argument(metavar="FILE", help="The problem file.")]
FormatOption = Annotated[Format | None, typer.Option("--format", help="Print data alone, at full precision.")]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the rows to a .csv, .json, .xlsx or .txt.")
]
PlotOption = Annotated[Path | None, typer.Option("--plot", help="Draw a figure in a .png, .svg or .pdf.")]
ReportOption = Annotated[Path | None, typer.Option("--report", help="Write a page to hand over, in an .html.")]


@contextmanager
def reporting(subject: object) -> Iterator[None]:
    """Turn a failure into one line and an exit status, and print the warnings of a success."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EigenheatWarning)
            yield
    except EigenheatError as error:
        print(f"{subject}: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except MemoryError:
        print(f"{subject}: There is not enough memory. Ask for fewer points, or raise the tolerance.", file=sys.stderr)
        raise typer.Exit(1) from None
    for note in dict.fromkeys(str(each.message) for each in caught if each.category is EigenheatWarning):
        print(f"Warning: {note}", file=sys.stderr)


@dataclass(frozen=True)
class Destination:
    """Where the user wants the results."""

    form: Format | None
    output: Path | None
    plot: Path | None
    report: Path | None = None

    def check(self, problem: Body[Any]) -> None:
        if self.output:
            files.check_target(
                "--output", self.output, files.DATA_SUFFIXES, [each.path for each in data_files(problem)]
            )
            if self.form and self.form != files.DATA_SUFFIXES[self.output.suffix.lower()]:
                raise refuse("--format", self.form.value, f"does not match {self.output.name}. Leave --format out.")
        if self.plot:
            files.check_target("--plot", self.plot, files.PLOT_SUFFIXES)

        if self.report:
            files.check_target("--report", self.report, (".html", ".htm"))

    def deliver(self, table: Tabular, rows: Tabular | None = None) -> None:
        """`rows` are given in place of the table's own; the figure and the report are still of the table."""
        if self.plot or self.report:
            self._illustrate(table)
        rows = table if rows is None else rows
        if self.output:
            files.save(rows, self.output)
        else:
            files.WRITERS[self.form or "table"](rows, sys.stdout)
        for path in filter(None, (self.output, self.plot, self.report)):
            print(f"Wrote {path}", file=sys.stderr)

    def _illustrate(self, table: Tabular) -> None:
        from eigenheat.output.plots import draw, style

        with warnings.catch_warnings():
            # The figure asks for points that the user did not, and their reservations are not the user's.
            warnings.simplefilter("ignore", EigenheatWarning)
            figure = draw(table)
            if self.plot:
                style.save_figure(figure, self.plot)
            if self.report:
                from eigenheat.output.report.page import save_report

                save_report(table, figure, self.report)
