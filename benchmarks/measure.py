"""Timing and memory, as all the benchmarks report them."""

import statistics
import time
import tracemalloc
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def seconds(work, repeats=3):
    """The median time of several runs, after one to warm up. A slow job is run just once."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
        if times[0] > 3:
            return times[0]
    return statistics.median(times[1:])


def peak_bytes(work):
    """The most memory that Python and NumPy hold during the work, its result included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(label, took, note=""):
    shown = f"{took:8.2f} s " if took >= 0.1 else f"{1e3 * took:8.2f} ms"
    print(f"  {label:<64}{shown}  {note}", flush=True)
