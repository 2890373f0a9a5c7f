"""Work that is too large for the memory is refused before it begins.

To wait for a MemoryError will not do: Linux grants more memory than it has, and kills the process that uses it.
"""

import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from eigenheat.errors import OutOfMemoryError, TooLargeError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# A value takes 8 bytes, and is copied twice if its times are out of order and fall in several stages.
BYTES_PER_VALUE = 24
# What the solvers keep for each time and each coordinate asked. Their other work is done in blocks.
BYTES_PER_COORDINATE = 64
# Less than this is not worth a look at the machine, which costs as much as a small solve.
_ALWAYS_FITS = 50e6
# Stores that grow are checked each time that they gain this many bytes, or this share of themselves.
_LEAST_GAIN = 200e6
_GAIN_SHARE = 0.25

_REMEDY = "Ask for fewer times or points, or ask in parts."
# The limit of a container and the account of its use, in the two versions of Linux's control groups.
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon"),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.stat", "total_rss"),
)


def require(size: float, what: str, remedy: str = _REMEDY) -> None:
    """Refuse `what`, if its size in bytes is more than is free."""
    if size <= _ALWAYS_FITS:
        return
    free = free_memory()
    if size > free:
        raise TooLargeError(f"{what} would need {_show(size)} of memory, and {_show(free)} is free. {remedy}")


class Store:
    """Counts the bytes of results that are kept one by one, and asks for room some way ahead of them."""

    def __init__(self, what: str, remedy: str) -> None:
        self._what = what
        self._remedy = remedy
        self._size = 0.0
        self._granted = _LEAST_GAIN

    def add(self, size: float) -> None:
        if self._size + size > self._granted:
            gain = max(_LEAST_GAIN, _GAIN_SHARE * self._size, size)
            # As much again is left for the work on them.
            require(2 * gain, f"Beyond {self._size / 1e9:.2g} GB, {self._what}", self._remedy)
            self._granted = self._size + gain
        self._size += size


def require_grid(counts: Mapping[str, int], quantities: int = 1) -> None:
    """`counts` are the lengths of the times and the coordinates, by name."""
    values = math.prod(counts.values())
    # Only the quantity that is being worked out is copied.
    size = values * (BYTES_PER_VALUE + 8 * (quantities - 1)) + BYTES_PER_COORDINATE * sum(counts.values())
    if size <= _ALWAYS_FITS:
        return
    lengths = {name: count for name, count in counts.items() if count > 1}
    sides = " by ".join(f"{count:,} {name}" for name, count in lengths.items())
    remedy = _REMEDY
    if len(lengths) > 1 and len(set(lengths.values())) == 1:
        remedy += " If the arrays are the coordinates of single points, pair them up with grid=False."
    require(size, f"A grid of {sides}, with {values * quantities:.3g} values,", remedy)


def explaining_memory_errors(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Turn a MemoryError, from whatever depth, into eigenheat's own."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except (OutOfMemoryError, TooLargeError):
            raise
        except MemoryError as error:
            cause = str(error)
        # Raised out here, it does not keep the solver's arrays alive through the traceback of the first.
        raise OutOfMemoryError(cause)

    return guarded


def free_memory() -> float:
    """The bytes that this process may still take; infinite on a system that does not tell."""
    return max(min(_allowances(), default=math.inf), 0)


def _allowances() -> Iterator[float]:
    """What the machine, the container and the limits of the process each leave."""
    if sys.platform == "win32":
        # Windows grants only what it has, so there a MemoryError is sure to come.
        return
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    yield page * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):
        yield 1024 * _entry("/proc/meminfo", "MemAvailable:")
    for limit_file, use_file, use in _CONTROL_GROUPS:
        # The limit of a group that has none is no number.
        with suppress(OSError, ValueError):
            yield int(Path(limit_file).read_bytes()) - _entry(use_file, use)
    for kind, use in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            with suppress(OSError, ValueError):
                limit -= 1024 * _entry("/proc/self/status", use)
            yield limit


def _entry(file: str, name: str) -> int:
    """The number after a name in one of the system's accounts."""
    words = Path(file).read_text(encoding="ascii", errors="replace").split()
    return int(words[words.index(name) + 1])


def _show(size: float) -> str:
    if size >= 1e11:
        return f"{size / 1e9:,.0f} GB"
    return f"{size / 1e9:.3g} GB"
