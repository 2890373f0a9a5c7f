"""What a terminal shows while a solve takes long."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from eigenheat.contract.progress import Progress, following

# In s: how long work goes on before anything is shown, and how often that is then redrawn.
PATIENCE = 2.0
REDRAW = 0.2


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """Nothing may be printed inside it. A thread does the drawing, so a solver that reports nothing gets it too."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    done = threading.Event()
    with following() as progress:
        painter = threading.Thread(target=_show, args=(label, progress, done), daemon=True)
        painter.start()
        try:
            yield
        finally:
            done.set()
            painter.join()


def _show(label: str, progress: Progress, done: threading.Event) -> None:
    began = time.monotonic()
    if done.wait(PATIENCE):
        return
    from rich.console import Console, RenderableType
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    def line() -> RenderableType:
        share = progress.share
        bar = ProgressBar(total=None if share is None else 1.0, completed=share or 0.0, width=24)
        row = Table.grid(padding=(0, 1))
        row.add_row(label, bar, f"{time.monotonic() - began:.0f} s", _remark(progress))
        return row

    console = Console(stderr=True)
    with Live(
        console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as live:
        live.update(line(), refresh=True)
        while not done.wait(REDRAW):
            live.update(line(), refresh=True)


def _remark(progress: Progress) -> str:
    facts = []
    if nodes := progress.nodes:
        facts.append(f"on {nodes:,} nodes")
    if (reached := progress.time) is not None:
        facts.append(f"at t = {reached:.5g} s")
    return " ".join(facts)
