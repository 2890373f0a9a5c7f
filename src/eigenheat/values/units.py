"""Quantities such as "115 mm". Pint is slow to load, so it is imported at the first unit that needs it."""

import math
import re
from functools import cache, lru_cache
from typing import Any

from eigenheat.errors import InputError, quote
from eigenheat.values.kinds import NAMED, Kind

_QUANTITY = re.compile(
    r"\s*+([-+]?(?>\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*+((?:[^\W\d_]|[°º℃℉%]|(?<=\s)1/).*)", re.DOTALL
)
# Pint evaluates what it is given, so only names with small plain powers may reach it.
_SAFE = re.compile(
    r"(?:[^\W\d]|[°%·/() ]|\*(?!\*)|1(?=\s*/)|(?:\^|\*\*)\s*(?:-?\d|\(-?\d\))(?:\.\d+)?(?!\s*[\d^]|\s*\*\*)|⁻)++"
)
_DEGREES = re.compile(r"(?:°|º|˚|deg(?:rees?)?[ ._]?|o)?\s*([CFKСК])|(celsius|fahrenheit|kelvin)", re.IGNORECASE)
_TEMPERATURES = {"c": (1.0, 273.15), "f": (5 / 9, 459.67 * 5 / 9), "k": (1.0, 0.0)}
_SPELLINGS = {
    "℃": "°C", "℉": "°F", "hrs": "h", "Std": "h", "mins": "min", "secs": "s", "с": "s", "сек": "s", "мин": "min",
    "ч": "h", "мм": "mm", "м": "m",
}  # fmt: skip


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit of a text that has that form, and else None."""
    match = _QUANTITY.fullmatch(text)
    return (float(match[1]), match[2].strip()) if match else None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parse(unit: str) -> Any:
    text = re.sub(r"(?<=[A-Za-z])(?<!H)(-?[1-4])\b", r"^\1", unit)
    if len(text) <= 100 and _SAFE.fullmatch(text):
        try:
            parsed = _registry().parse_units(text)
            # Some units parse but have no usable factor: decibels, or prefixes whose powers overflow.
            zero, one, two = (_registry().Quantity(n, parsed).to_base_units().magnitude for n in (0.0, 1.0, 2.0))
            if 1e-100 < abs(one - zero) < 1e100 and math.isclose(one - zero, two - one, rel_tol=1e-6):
                return parsed
        except Exception:  # Pint lets the errors of Python's tokenizer and arithmetic through.
            pass
    raise InputError(f"has the unit {quote(unit)}, which is not known.")


@lru_cache(maxsize=1000)
def conversion(unit: str, kind: Kind) -> tuple[float, float]:
    """The factor and the offset that take a number in `unit` to SI, with temperatures in kelvin."""
    unit = _SPELLINGS.get(unit, unit)
    if kind.unit == "K" and (degrees := _DEGREES.fullmatch(unit)):
        return _TEMPERATURES[(degrees[1] or degrees[2][0]).lower().translate(str.maketrans("ск", "ck"))]
    if unit == kind.unit:
        return 1.0, 0.0
    given, needed = _parse(unit), _parse(kind.unit)
    if given.dimensionality != needed.dimensionality or (kind.unit == "K" and "delta" in str(given)):
        nouns = (other.noun for other in NAMED if _parse(other.unit).dimensionality == given.dimensionality)
        noun = "a temperature difference" if "delta" in str(given) and kind.unit == "K" else next(nouns, f"in {given}")
        raise InputError(f"is {noun}, but {kind.noun} is needed.")
    zero, one = (float(_registry().Quantity(number, given).to(needed).magnitude) for number in (0.0, 1.0))
    return one - zero, zero


@lru_cache(maxsize=1000)
def base_factor(unit: str) -> float | None:
    """The factor from a unit of any dimension to SI; None for a temperature, which has an offset too."""
    unit = _SPELLINGS.get(unit, unit)
    if _DEGREES.fullmatch(unit):
        return None
    given = _parse(unit)
    if given.dimensionality == _parse("K").dimensionality and "delta" not in str(given):
        return None
    return float(_registry().Quantity(1.0, given).to_base_units().magnitude)


def base_name(unit: str) -> str:
    """The SI unit of the same dimension, as the keys of that dimension spell it."""
    unit = _SPELLINGS.get(unit, unit)
    if _DEGREES.fullmatch(unit):
        return "K"
    given = _parse(unit)
    known = (kind.unit for kind in NAMED if _parse(kind.unit).dimensionality == given.dimensionality)
    return next(known, None) or format(_registry().Quantity(1.0, given).to_base_units().units, "~C").replace("**", "^")
