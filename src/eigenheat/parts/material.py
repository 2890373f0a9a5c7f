"""What a body is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import BeforeValidator

from eigenheat.errors import InputError, refuse
from eigenheat.numerics import Array
from eigenheat.parts.melting import Blend, Melting, PhaseChange, blend
from eigenheat.parts.part import Part
from eigenheat.physics import materials
from eigenheat.values import kinds
from eigenheat.values.kinds import TemperatureScale
from eigenheat.values.scope import Scope, is_list
from eigenheat.values.value import Origin, Value

_KINDS = {"conductivity": kinds.CONDUCTIVITY, "density": kinds.DENSITY, "specific_heat": kinds.SPECIFIC_HEAT}


@dataclass(frozen=True)
class Properties:
    """A material in SI. `key` is its path, with the final dot.

    If it has `melting`, the conductivity and the specific heat blend the phases, and the latter holds the latent heat.
    """

    key: str
    conductivity: Value
    density: Value | None
    specific_heat: Value | None
    heat_key: str = "specific_heat"
    melting: PhaseChange | None = None

    def spread(self, width: float) -> Self:
        """The same with a sharp melting point spread over that many kelvins."""
        if self.melting is None:
            return self
        change = self.melting.spread(width)

        def widened(value: Any) -> Any:
            return blend(value.solid, value.liquid, change, value.latent_heat) if isinstance(value, Blend) else value

        return replace(
            self, conductivity=widened(self.conductivity), specific_heat=widened(self.specific_heat), melting=change
        )

    def without_latent_heat(self) -> Self:
        heat = self.specific_heat
        if not isinstance(heat, Blend):
            return self
        return replace(self, specific_heat=blend(heat.solid, heat.liquid, heat.change))

    @property
    def stores_heat(self) -> bool:
        return self.density is not None and self.specific_heat is not None

    def values(self) -> list[Value]:
        return [value for value in (self.conductivity, self.density, self.specific_heat) if value]

    def storage(self) -> tuple[Value, Value]:
        """The density and the specific heat, which a steady state does without."""
        if self.density is None or self.specific_heat is None:
            name = "density" if self.density is None else self.heat_key
            raise InputError("is missing, and this answer depends on the heat that is stored. Add it.", self.key + name)
        return self.density, self.specific_heat

    def capacity(self) -> float:
        """The constant heat capacity per volume, in J/(m^3 K)."""
        density, specific_heat = self.storage()
        return density.constant * specific_heat.constant


@dataclass(frozen=True, eq=False)
class _Published(Value):
    """A library's value of T in degrees Celsius, seen on the problem's own scale."""

    celsius: Value
    shift: float
    valid: tuple[float, float]

    def raw(self, **at: Any) -> Any:
        return self.celsius.raw(T=at["T"] - self.shift)

    def landmarks(self, variable: str, low: float, high: float, **at: float) -> Array:
        return self.celsius.landmarks(variable, low - self.shift, high - self.shift) + self.shift

    @property
    def limits(self) -> tuple[float, float]:
        return self.valid[0] + self.shift, self.valid[1] + self.shift


@lru_cache(maxsize=256)
def _celsius(name: str, quantity: str) -> Value | None:
    written, kind = getattr(materials.find(name, ""), quantity), _KINDS[quantity]
    return None if written is None else Scope(TemperatureScale("degC")).value(written, kind, quantity, ("T",))


def library_value(entry: materials.Entry, quantity: str, scale: TemperatureScale, key: str) -> Value | None:
    if (value := _celsius(entry.name, quantity)) is None:
        return None
    origin = Origin(key, entry.name, _KINDS[quantity], scale)
    if not entry.valid or not value.variables:
        return replace(value, origin=origin)
    return _Published(origin, value.variables, value, 273.15 + scale.absolute_zero, entry.valid)


class Material(Part):
    """Conductivity in W/(m K), density in kg/m^3 and specific heat in J/(kg K).

    `material` takes them from the library by name. Any that are given beside it replace the library's. With
    `melting`, they are the solid's.
    """

    material: str | None = None
    conductivity: Annotated[Any, kinds.CONDUCTIVITY] = None
    density: Annotated[Any, kinds.DENSITY] = None
    specific_heat: Annotated[Any, kinds.SPECIFIC_HEAT] = None
    melting: Melting | None = None

    def _properties(self, scope: Scope, key: str, variables: Sequence[str], default: str | None = None) -> Properties:
        """`default` is the body's own material, for a part that names none."""
        name, name_key = (self.material, f"{key}material") if self.material is not None else (default, "material")
        entry = None if name is None else materials.find(name, name_key)
        values = []
        for quantity in _KINDS:
            value = self._optional(quantity, scope, key, variables)
            if value is None and entry:
                value = library_value(entry, quantity, scope.scale, name_key)
                if value and not value.variables <= set(variables):
                    reason = (
                        f"varies with temperature, which this body cannot take. Give a constant {quantity} beside it."
                    )
                    raise refuse(name_key, name, reason)
                if value and quantity in entry.doubts:
                    scope.notes.append(
                        f"{value.origin}: its {quantity}, {value.constant:.4g} {_KINDS[quantity].unit}, "
                        f"{entry.doubts[quantity]}. Give your own {quantity} beside it."
                    )
            values.append(value)
        solid = Properties(key, values[0] or self._value("conductivity", scope, key, variables), values[1], values[2])
        return solid if self.melting is None else _with_melting(solid, self.melting, scope, variables)

    def _by_axis(
        self, scope: Scope, key: str, axes: Sequence[str], default: str | None = None
    ) -> tuple[Properties, list[float]]:
        """Constant properties, and the conductivity along each axis."""
        if not is_list(self.conductivity):
            properties = self._properties(scope, key, (), default)
            return properties, [properties.conductivity.constant] * len(axes)
        if len(self.conductivity) != len(axes):
            raise refuse(
                f"{key}conductivity",
                self.conductivity,
                f"does not hold one value for each of {', '.join(axes)}. Give {len(axes)}.",
            )
        conductivities = scope.numbers(self.conductivity, kinds.CONDUCTIVITY, f"{key}conductivity").tolist()
        return self.model_copy(update={"conductivity": conductivities[0]})._properties(
            scope, key, (), default
        ), conductivities


def _with_melting(solid: Properties, melting: Melting, scope: Scope, variables: Sequence[str]) -> Properties:
    if "T" not in variables:
        raise InputError("is beyond this body, whose properties are constant. Remove it.", f"{solid.key}melting")
    key = f"{solid.key}melting."
    change = melting._change(scope, key)
    liquid_conductivity = melting._optional("conductivity", scope, key, variables)
    liquid_heat = melting._optional("specific_heat", scope, key, variables)
    conductivity = blend(solid.conductivity, liquid_conductivity or solid.conductivity, change)
    specific_heat = solid.specific_heat
    if specific_heat is not None:
        specific_heat = blend(specific_heat, liquid_heat or specific_heat, change, change.latent_heat)
    return replace(solid, conductivity=conductivity, specific_heat=specific_heat, melting=change)


def _by_name(written: Any) -> Any:
    return {"material": written} if isinstance(written, str) else written


# A table of properties, or the name of a material in the library.
NamedMaterial = Annotated[Material, BeforeValidator(_by_name)]
