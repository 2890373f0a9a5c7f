"""One line on standard error, with the grid of a solve and how far its march has got."""

import threading
import time

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from eigenheat.contract.progress import Progress

# In s.
_REDRAW = 0.2


def draw_until(done: threading.Event, label: str, progress: Progress, patience: float) -> None:
    """It begins after `patience` seconds, and erases its line at the end."""
    began = time.monotonic()
    if done.wait(patience):
        return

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
        while not done.wait(_REDRAW):
            live.update(line(), refresh=True)


def _remark(progress: Progress) -> str:
    facts = []
    if nodes := progress.nodes:
        facts.append(f"on {nodes:,} nodes")
    if (reached := progress.time) is not None:
        facts.append(f"at t = {reached:.5g} s")
    return " ".join(facts)
