"""What a cell says: a number in some country's spelling, a name with a unit, or a gap."""

import re
import unicodedata

from eigenheat.records.clocks import is_stamp

_DATA = re.compile(r"[-+−]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?")
_BRACKETS = re.compile(r"(.*?)[\s_]*[(\[](.*)[)\]]", re.DOTALL)
_GAP = re.compile(
    r"|[-–—*#?]+|[-+]?(nan|inf|infinity|ovf|over|overrange|overflow|overload|under|underrange|o\.?l\.?)|n/?a|null|none"
    r"|open|burnout|err|error|missing|no data|#.*|\+{3,}|[-+]?1\.#\w+",
    re.IGNORECASE,
)
_PLAIN = {mark: re.compile(rf"[-+]?(\d+(\{mark}\d*)?|\{mark}\d+)([eEdD][-+]?\d+)?", re.ASCII) for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '’\xa0\u202f]\d{{3}})+(\{mark}\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}


def looks_like_data(cell: str) -> bool:
    """Whether the cell is a number, a date or a clock time."""
    return bool(_DATA.fullmatch(cell)) or is_stamp(cell)


def is_gap(cell: str) -> bool:
    """Whether the cell is empty, or a logger's mark for a reading that failed."""
    return bool(_GAP.fullmatch(cell))


def number(cell: str, decimal: str) -> float | None:
    """The number in a cell whose decimal mark is `decimal`; None if it holds none."""
    cell = cell.replace("−", "-").strip()
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    if _GROUPED[decimal].fullmatch(cell):
        return float(re.sub(rf"[^-+\d\{decimal}]", "", cell).replace(",", "."))
    return None


def name_and_unit(cell: str) -> tuple[str, str]:
    """Split "Time [min]" into its name and its unit, which may be empty."""
    bracketed = _BRACKETS.fullmatch(cell.strip()) if len(cell) < 200 else None
    return (bracketed[1], bracketed[2].strip()) if bracketed else (cell, "")


def fold(name: str) -> str:
    """A name without regard to letter case, padding, or a comment sign before it."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#% \ufeff").split())
