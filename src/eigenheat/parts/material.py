"""What a body is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from eigenheat.errors import InputError
from eigenheat.parts.part import Part
from eigenheat.values import kinds
from eigenheat.values.scope import Scope
from eigenheat.values.value import Value


@dataclass(frozen=True)
class Properties:
    """A material in SI. `key` is its path, with the final dot."""

    key: str
    conductivity: Value
    density: Value | None
    specific_heat: Value | None

    @property
    def stores_heat(self) -> bool:
        return self.density is not None and self.specific_heat is not None

    @property
    def variables(self) -> frozenset[str]:
        given = (value.variables for value in (self.density, self.specific_heat) if value)
        return self.conductivity.variables.union(*given)

    def storage(self) -> tuple[Value, Value]:
        """The density and the specific heat, which a steady state does without."""
        if self.density is None or self.specific_heat is None:
            name = "density" if self.density is None else "specific_heat"
            raise InputError("is missing, and this answer depends on the heat that is stored. Add it.", self.key + name)
        return self.density, self.specific_heat

    def capacity(self) -> float:
        """The constant heat capacity per volume, in J/(m^3 K)."""
        density, specific_heat = self.storage()
        return density.constant * specific_heat.constant


class Material(Part):
    """Conductivity in W/(m K), density in kg/m^3 and specific heat in J/(kg K)."""

    conductivity: Annotated[Any, kinds.CONDUCTIVITY] = None
    density: Annotated[Any, kinds.DENSITY] = None
    specific_heat: Annotated[Any, kinds.SPECIFIC_HEAT] = None

    def _properties(self, scope: Scope, key: str, variables: Sequence[str]) -> Properties:
        return Properties(
            key,
            self._value("conductivity", scope, key, variables),
            self._optional("density", scope, key, variables),
            self._optional("specific_heat", scope, key, variables),
        )
