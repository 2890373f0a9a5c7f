"""What happens at a face, and the stages in which that changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from eigenheat.errors import InputError, refuse
from eigenheat.parts.part import Part
from eigenheat.values import kinds
from eigenheat.values.scope import Scope
from eigenheat.values.value import Value


@dataclass(frozen=True)
class Condition:
    """A face in SI: a fixed temperature, or the inflow flux + h (ambient - T). With nothing, it is insulated."""

    temperature: Value | None = None
    flux: Value | None = None
    h: Value | None = None
    ambient: Value | None = None

    @property
    def given(self) -> dict[str, Value]:
        return {name: value for name, value in vars(self).items() if value is not None}


class Boundary(Part):
    """Either a `temperature`, or any sum of `flux` (W/m^2, into the body) and `h` (W/(m^2 K)) with `ambient`."""

    temperature: Annotated[Any, kinds.TEMPERATURE] = None
    flux: Annotated[Any, kinds.FLUX] = None
    h: Annotated[Any, kinds.COEFFICIENT] = None
    ambient: Annotated[Any, kinds.TEMPERATURE] = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.temperature is not None and (others := sorted(self.model_fields_set - {"temperature"})):
            raise refuse("temperature", self.temperature, f"fixes the face, so {others[0]} cannot act. Remove one.")
        if self.h is not None and self.ambient is None:
            raise InputError("is missing: h needs the fluid's temperature. Add, for example, ambient = 20.", "ambient")
        if self.ambient is not None and self.h is None:
            raise refuse("ambient", self.ambient, "has no effect alone. Add h, or write temperature to fix the face.")
        return self

    def _condition(self, scope: Scope, key: str, along: Sequence[str] = ()) -> Condition:
        """`along` are the coordinates that run along the face."""
        given = ("t", *along)
        return Condition(
            temperature=self._optional("temperature", scope, key, given),
            flux=self._optional("flux", scope, key, given),
            h=self._optional("h", scope, key, ()),
            ambient=self._optional("ambient", scope, key, given),
        )


class Stage(Part):
    """From `start` on, the faces in `boundary` are replaced, and the paths in `set` take new values."""

    start: Annotated[Any, kinds.DURATION]
    boundary: dict[str, Boundary] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)
