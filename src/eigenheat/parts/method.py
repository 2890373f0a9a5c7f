"""A method asked for by name."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from eigenheat.errors import refuse, suggest
from eigenheat.parts.part import Part
from eigenheat.values import kinds
from eigenheat.values.scope import Scope


class Method(Part):
    """The `name` of a method, and its options. An approximate method is not covered by the tolerance."""

    name: str
    time_step: Annotated[Any, kinds.DURATION] = None
    cells: Annotated[Any, kinds.Kind("a count", "dimensionless", "16", 1, 2000)] = None
    reference_diffusivity: Annotated[Any, kinds.DIFFUSIVITY] = None
    inlet: Literal["fixed", "flux"] | None = None

    def _options(self, scope: Scope, known: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        """The options in SI. `known` lists those of each method, with "?" after the ones that may be left out."""
        if self.name not in known:
            remedy = suggest(self.name, known) if known else "Remove [method]."
            raise refuse("method.name", self.name, f"is not a method of this body. {remedy}")
        takes = {option.rstrip("?"): option.endswith("?") for option in known[self.name]}
        for key, written in self._written().items():
            if key != "name" and key not in takes:
                raise refuse(f"method.{key}", written, f"is not an option of {self.name}. {suggest(key, takes)}")
        options: dict[str, Any] = {
            key: self.inlet if key == "inlet" else self._number(key, scope, "method.")
            for key, optional in takes.items()
            if not optional or getattr(self, key) is not None
        }
        if options.get("cells", 0) % 1:
            raise refuse("method.cells", self.cells, "is not a whole number. Write, for example, 16.")
        return options
