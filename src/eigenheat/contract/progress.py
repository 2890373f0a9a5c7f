"""How far a solver has got. It notes that here, at almost no cost, and whoever shows it looks from time to time."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Progress:
    """Of the grid that is now being solved. How many more will be needed is not known beforehand."""

    # Its size; zero if the solver has no grid.
    nodes: int = 0
    # In s: the time that its march has reached, and the share of the way. None if it is not being marched.
    time: float | None = None
    share: float | None = None


_FOLLOWED: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def following() -> Iterator[Progress]:
    """What it gives is kept up to date by the solvers that run in this thread."""
    progress = Progress()
    token = _FOLLOWED.set(progress)
    try:
        yield progress
    finally:
        _FOLLOWED.reset(token)


def report_grid(nodes: int) -> None:
    if progress := _FOLLOWED.get():
        progress.nodes = nodes
        progress.time = None
        progress.share = None


def report_march(start: float, time: float, end: float) -> None:
    if progress := _FOLLOWED.get():
        progress.time = time
        progress.share = min((time - start) / (end - start), 1.0)
