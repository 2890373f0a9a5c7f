"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    shown: bool, label: str, total: int | None = None, done: int = 0
) -> Iterator[Callable[[int, str], None]]:
    """Yields `advance(steps, remark)`. Nothing is drawn unless someone is watching."""
    if not (shown and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
        yield lambda steps, remark: None
        return
    from rich import progress
    from rich.console import Console

    clock = progress.TimeRemainingColumn() if total else progress.TimeElapsedColumn()
    columns = (
        label,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        clock,
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda steps, remark: bar.update(task, advance=steps, description=remark)
