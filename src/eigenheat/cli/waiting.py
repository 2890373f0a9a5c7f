"""What a terminal shows while a solve takes long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from eigenheat.contract.progress import following

# In s: how long work goes on before anything is shown.
PATIENCE = 2.0


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """Nothing may be printed inside it. A thread does the drawing, so a solver that reports nothing gets it too."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    # A solver leaves the thread too few turns to load Rich there.
    from eigenheat.cli.progress_line import draw_until

    done = threading.Event()
    with following() as progress:
        painter = threading.Thread(target=draw_until, args=(done, label, progress, PATIENCE), daemon=True)
        painter.start()
        try:
            yield
        finally:
            done.set()
            painter.join()
