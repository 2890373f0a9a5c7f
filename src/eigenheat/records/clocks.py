"""Dates and clock times as seconds. Whatever could be read in two ways is refused, with the option that settles it."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from eigenheat.errors import InputError, quote
from eigenheat.numerics import Array

_DAY = 86400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[-/ ][a-z]{3,9}\.?[-/ ,]+\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4})"
_CLOCK = (
    r"(?:(\d{1,5}) days?, )?(\d{1,5}):([0-5]?\d)(?::([0-5]?\d|60))?([.,]\d+)? ?([ap]m)? ?(z|utc|[-+]\d\d(?::?\d\d)?)?"
)
_STAMP = re.compile(rf"(?:{_DATE}(?:[t ,_]+|$))?(?:{_CLOCK})?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Timing:
    """`dates` is "day-first" or "month-first"; `clock` is "h:m" or "m:s"; `start` is the stamp of t = 0."""

    dates: str | None = None
    clock: str | None = None
    start: str | None = None


def is_stamp(cell: str) -> bool:
    return bool(cell and _STAMP.fullmatch(cell))


def has_date(cell: str) -> bool:
    return bool((match := _STAMP.fullmatch(cell)) and match[1])


@lru_cache(maxsize=4096)
def _ordinal(text: str, day_first: bool) -> int | None:
    a, b, c = re.findall(r"\d+|[a-z]+", text.lower())
    year, month, day = (
        (a, b, c)
        if a.isdigit() and len(a) > 2
        else (c, a, b)
        if a.isalpha() or not (day_first or b.isalpha())
        else (c, b, a)
    )
    try:
        return date(
            int(year) + 2000 * (len(year) < 3),
            _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month),
            int(day),
        ).toordinal()
    except ValueError:
        return None


def _of_day(match: re.Match[str], line: int, clock: str | None) -> float:
    day, days, first, second, third, fraction, half, zone = match.groups()
    if first is None:
        return 0.0
    part = float("0." + fraction[1:]) if fraction else 0.0
    if third is None and not (day or half or clock or fraction):
        raise InputError(
            f'line {line} holds {quote(match[0])}, which may be hours or minutes. Add clock = "h:m" or "m:s".'
        )
    if third is None and not (day or half) and (clock == "m:s" or fraction):
        return 60 * int(first) + int(second) + part
    hours = int(first) % 12 + 12 * (half.lower() == "pm") if half else int(first)
    shift = re.sub(r"\D", "", zone or "").ljust(4, "0")
    offset = (3600 * int(shift[:2]) + 60 * int(shift[2:])) * (-1 if zone and zone[0] == "-" else 1)
    return _DAY * int(days or 0) + 3600 * hours + 60 * int(second) + int(third or 0) + part - offset


def seconds(cells: list[str], lines: list[int], hint: str, timing: Timing) -> tuple[Array, str]:
    """The times from the first row, and a note if their zero was a judgement. `hint` is the header's unit."""
    hint = hint.lower()
    matches: list[re.Match[str]] = []
    for cell, line in zip(cells, lines):
        if not cell or not (match := _STAMP.fullmatch(cell)) or (matches and bool(match[1]) != bool(matches[0][1])):
            raise InputError(
                f"line {line} holds {quote(cell)} where a time like the first row's is needed. Correct it."
            )
        matches.append(match)
    clock = timing.clock or ("m:s" if hint.startswith(("mm:ss", "min")) else "h:m" if hint.startswith("h") else None)
    times, dated = np.array([_of_day(match, line, clock) for match, line in zip(matches, lines)]), bool(matches[0][1])
    start = _STAMP.fullmatch(timing.start or "")
    if start is None:
        raise InputError(
            f'start = {quote(timing.start)} is not a time like the file\'s. Write, for example, "10:15:00".'
        )
    zero = _of_day(start, lines[0], clock) if timing.start else times[0]
    if dated:
        days = _days(
            [*(match[1] for match in matches), start[1] or matches[0][1]], [*lines, lines[0]], times, hint, timing.dates
        )
        return _DAY * (days[:-1] - days[-1]) + (times - zero), ""
    steps = np.diff(times)
    # A clock that passes midnight goes on at its usual pace. Any other step backward is left to be refused.
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 60
    times[1:] += _DAY * np.cumsum((steps < -_DAY / 2) & (steps > -_DAY) & (steps + _DAY <= 10 * usual))
    if not timing.start and 0 < times[0] < 3600:
        return (
            times,
            f"its times begin at {quote(cells[0])}, and are read as elapsed since 0:00. For a clock, add start.",
        )
    return times - zero, ""


def _days(texts: list[str], lines: list[int], times: Array, hint: str, order: str | None) -> Array:
    order = order or (
        "month-first" if hint.startswith("mm") else "day-first" if hint.startswith("dd") or "." in texts[0] else None
    )
    readings = [
        [_ordinal(text, first) for text in texts] for first in ([order == "day-first"] if order else [True, False])
    ]
    valid = [np.array(days) - np.array(days[0]) for days in readings if None not in days]
    if not valid:
        bad = max(days.index(None) for days in readings)
        raise InputError(
            f"line {lines[bad]} holds {quote(texts[bad])}, which is not a date like the others. Correct it."
        )
    rising = [days for days in valid if (np.diff(_DAY * days[:-1] + times) > 0).all()] or valid[:1]
    if len(rising) > 1 and (differs := rising[0] != rising[1]).any():
        at = int(differs.argmax())
        raise InputError(
            f"line {lines[at]} holds {quote(texts[at])}, in which day and month cannot be told apart. Add dates = "
            f'"day-first" or "month-first".'
        )
    return rising[0]
