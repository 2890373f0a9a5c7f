"""Files with a layout of their own, rewritten as plain tables. Every line keeps its number, for the messages."""

import re

from eigenheat.errors import InputError
from eigenheat.records.cells import number

# For some of an EPW file's columns, counted from 1: a name with its unit, and the mark of a missing value.
_EPW = {
    7: ("dry bulb [degC]", 99.9),
    8: ("dew point [degC]", 99.9),
    9: ("relative humidity [%]", 999),
    10: ("pressure [Pa]", 999999),
    13: ("infrared [W/m^2]", 9999),
    14: ("global horizontal [W/m^2]", 9999),
    15: ("direct normal [W/m^2]", 9999),
    16: ("diffuse horizontal [W/m^2]", 9999),
    22: ("wind speed [m/s]", 999),
}


def rewrite(text: str) -> tuple[str, str] | None:
    """The plain table and its separator, if the text is in one of the known layouts."""
    if text.startswith("LabVIEW Measurement"):
        return _labview(text.split("\n")), "\t"
    if text.startswith("LOCATION,") and "\nDATA PERIODS," in text[:50_000]:
        return _epw(text.split("\n")), ","
    if re.match(r"\d+,.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),", text[:1000]):
        # TMY3 takes each month from a different year, and marks a missing value as -9900.
        text = re.sub(r"(?m)^(\d\d?)/(\d\d?)/\d{4},", r"2001-\1-\2,", text)
        return re.sub(r"(?m)(?<=,)-9900(\.0*)?(?=,|$)", "", text), ","
    return None


def _epw(lines: list[str]) -> str:
    """The time is a last column, as the rows follow each other whatever years they were taken from."""
    last = next(n for n, line in enumerate(lines) if line.startswith("DATA PERIODS,"))
    periods, rows = lines[last].split(","), [line.split(",") for line in lines[last + 1 :] if line]
    if len(periods) < 3 or periods[1].strip() != "1" or not (hourly := number(periods[2], ".")) or not rows:
        raise InputError(f"line {last + 1} does not announce one period of data. Save one unbroken period.")
    table = [[*(_EPW.get(n, (f"field {n}",))[0] for n in range(1, len(rows[0]) + 1)), "time [s]"]]
    for count, row in enumerate(rows):
        if (
            len(row) != len(rows[0])
            or len(row) < 7
            or number(row[3], ".") != ((number(rows[0][3], ".") or 1) - 1 + count // hourly) % 24 + 1
        ):
            raise InputError(f"line {last + count + 2} is not the next hour of the weather. Restore the missing rows.")
        cells = ["" if n in _EPW and (number(cell, ".") or 0) >= _EPW[n][1] else cell for n, cell in enumerate(row, 1)]
        table.append([*cells, repr(count * 3600 / hourly)])
    return "\n" * last + "\n".join(map(",".join, table))


def _labview(lines: list[str]) -> str:
    separator = "," if lines[0].startswith("LabVIEW Measurement,") else "\t"
    facts: dict[str, list[str]] = {}
    table: list[str] = []
    names: list[str] = []
    reading, count = False, 0
    for line in lines:
        key, *cells = line.split(separator)
        mark = "," if facts.get("Decimal_Separator", ["."])[0].strip() == "," else "."
        if key == "X_Value":
            row = [key, *cells]
            units = facts.get("Y_Unit_Label", [])
            labelled = [
                f"{name} [{unit}]" if unit.strip() and name != "X_Value" else name
                for name, unit in zip(row, ["", *units, *[""] * len(row)])
            ]
            if row.count(key) > 1:
                labelled = [f"{name} {n}" if n and name == key else name for n, name in enumerate(row)]
            names, reading, count = names or labelled, True, 0
            table.append("" if any(table) else "\t".join(names))
        elif reading and any(cells) and (not key or number(key, mark) is not None):
            if not key:
                first, step = (number(facts.get(name, [""])[0], mark) for name in ("X0", "Delta_X"))
                key = "" if step is None else repr((first or 0) + count * step)
            count += 1
            table.append("\t".join(cell.replace(",", ".") if mark == "," else cell for cell in (key, *cells)))
        else:
            facts[key], reading = cells or [""], reading and not key
            table.append("")
    return "\n".join(table)
