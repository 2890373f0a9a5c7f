"""Reading what the user wrote: any form of value becomes a number or a `Value`, or one clear error."""

import graphlib
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eigenheat.errors import InputError, quote, refuse
from eigenheat.numerics import Array
from eigenheat.values import parser, units
from eigenheat.values.formula import Formula, from_function
from eigenheat.values.kinds import NUMBER, TEMPERATURE, VARIABLES, Kind, TemperatureScale
from eigenheat.values.table import Table
from eigenheat.values.tables import read_table
from eigenheat.values.value import Constant, Origin, Portable, Value


def is_number(written: object) -> bool:
    return isinstance(written, float | numbers.Real) and not isinstance(written, bool)


def to_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return np.inf


@dataclass
class Scope:
    """What is needed to read the values of one problem. `notes` collects the warnings that reading gives.

    With a finite `period`, histories repeat, except at the paths in `once`.
    """

    scale: TemperatureScale
    parameters: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    period: float = np.inf
    once: tuple[str, ...] = ()
    scale_is_stated: bool = True

    def require_scale(self, key: str) -> None:
        """Refuse to guess the unit of temperature where its zero matters."""
        if not self.scale_is_stated:
            reason = f'is missing, and {key} depends on the absolute temperature. Add temperature_unit = "degC" or "K".'
            raise InputError(reason, "temperature_unit")

    def define(self, parameters: Mapping[str, object]) -> None:
        """Add parameters, which may refer to each other in any order."""
        known = set(parameters)
        needs = {name: parser.names(w) & known if _is_formula(w) else () for name, w in parameters.items()}  # type: ignore[arg-type]
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            name = error.args[1][0]
            raise refuse(f"parameters.{name}", parameters[name], "depends on itself. Give it a number.") from None
        for name in order:
            key, written = f"parameters.{name}", parameters[name]
            if not name.isidentifier() or name in {*VARIABLES, "pi"}:
                raise refuse(key, written, "has a name that formulas cannot use, or use already. Rename it.")
            self.parameters[name] = self.parameter(written, key)

    def parameter(self, written: object, key: str) -> float:
        """A value of any dimension, as the number that stands for it in formulas."""
        if not (quantity := units.split_quantity(written) if isinstance(written, str) else None):
            return self.number(written, NUMBER, key)
        number, unit = quantity
        try:
            factor = units.base_factor(unit)
        except InputError as error:
            raise refuse(key, written, f'{error.reason} Write, for example, "5 mm".') from None
        if factor is not None:
            difference = unit.startswith(("delta_", "Δ")) and "/" not in unit
            return self.number(number * factor / (self.scale.degree if difference else 1), NUMBER, key)
        number = self.number(written, TEMPERATURE, key) / self.scale.degree
        if unit == "K" != self.scale.unit:
            self.notes.append(
                f"{key} = {quote(written)} is read as a temperature, {number:g} {self.scale.unit}. "
                "If it is a difference, write a bare number."
            )
        return number

    def _origin(self, written: object, kind: Kind, key: str) -> Origin:
        return Origin(key, written, self.scale.kind if kind.unit == "K" else kind, self.scale)

    def number(self, written: object, kind: Kind, key: str) -> float:
        """A number, a quantity, or a formula of parameters."""
        return self.value(written, kind, key, ()).constant

    def numbers(self, written: Any, kind: Kind, key: str) -> Array:
        """A list of what `number` takes."""
        if not is_list(written) or not len(written):
            raise refuse(key, written, "is not a list of numbers. Write, for example, [1, 2, 3].")
        origin = self._origin(written, kind, key)
        plain = written.dtype.kind in "iuf" if isinstance(written, np.ndarray) else set(map(type, written)) == {float}
        if plain and np.ndim(written) == 1:
            values = np.array(written, float) * origin.factor
            if not origin.kind.fault(values.min(), values.max()):
                return values
        return np.array([self.number(item, kind, f"{key}[{n}]") for n, item in enumerate(written, 1)])

    def value(self, written: object, kind: Kind, key: str, variables: Sequence[str]) -> Value:
        """Any form of value, of the variables that make sense at this key."""
        value = self._read(written, self._origin(written, kind, key), variables)
        if not value.variables or self.period == np.inf or any(f"{key}.".startswith(f"{path}.") for path in self.once):
            return value
        cycle = value.repeated(self.period)
        if value.variables == {"t"} and not isinstance(value, Table):
            t = self.period * np.linspace(1.013, 3.97, 200)
            if not np.allclose(value.raw(t=t), cycle(t=t), rtol=0, atol=1e-6 * np.ptp(cycle(t=t)) + 1e-12):
                self.notes.append(f"{value.origin} does not repeat with the period, so its first period is repeated.")
        return cycle

    def _read(self, written: object, origin: Origin, variables: Sequence[str]) -> Value:
        if is_number(written):
            return self._constant(to_float(written) * origin.factor, origin)
        if isinstance(written, str):
            return self._text(written, origin, variables)
        if isinstance(written, Mapping) and variables:
            return read_table(written, origin, variables, self)
        if isinstance(written, Portable):
            return written.bind(origin, variables)
        if callable(written):
            return from_function(written, origin, variables)
        if isinstance(written, Mapping):
            raise origin.refuse(
                f"is a table, but must be constant in this body. Write, for example, {origin.kind.example}."
            )
        forms = "a number, a quantity, a formula or a table" if variables else "a number or a quantity"
        raise origin.refuse(f"is not {forms}. Write, for example, {origin.kind.example}.")

    def _constant(self, number: float, origin: Origin) -> Constant:
        if fault := origin.kind.fault(number, number):
            remedy = f"Bare temperatures are in {self.scale.unit}. " if origin.kind.unit == "K" else ""
            raise origin.refuse(f"{fault}. {remedy}Write, for example, {origin.kind.example}.")
        return Constant(origin, frozenset(), number + 0.0)  # Adding zero takes the sign from -0.0.

    def convert(self, number: Any, unit: str, kind: Kind) -> Any:
        """From the given unit (if none, the problem's own) to the solvers' units."""
        if not unit:
            return number * self.scale.degree if kind.unit == "K" else number
        factor, offset = units.conversion(unit, kind)
        return number * factor + (offset + self.scale.absolute_zero if kind.unit == "K" else offset)

    def _text(self, text: str, origin: Origin, variables: Sequence[str]) -> Value:
        quantity = units.split_quantity(text) if len(text) <= parser.MAX_LENGTH else None
        try:
            program = (
                (self.convert(*quantity, origin.kind),)
                if quantity
                else parser.parse(text, variables, self.parameters, self.scale)
            )
        except InputError as error:
            remedy = f" Write, for example, {origin.kind.example}." if quantity else ""
            if quantity and "not known" in error.reason:
                remedy += " A formula has no units, and needs * to multiply."
            raise origin.refuse(error.reason + remedy) from None
        if len(program) == 1 and isinstance(program[0], float):
            return self._constant(program[0] * (1 if quantity else origin.factor), origin)
        return Formula(origin, frozenset(step for step in program if isinstance(step, str)), program)


def is_list(written: object) -> bool:
    return isinstance(written, list | tuple | range) or (isinstance(written, np.ndarray) and written.ndim > 0)


def _is_formula(written: object) -> bool:
    return isinstance(written, str) and units.split_quantity(written) is None
