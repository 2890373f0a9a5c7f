"""The heat that enters through a face, as a function of the face's temperature."""

from typing import Any

import numpy as np

from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition

STEFAN_BOLTZMANN = 5.670374419e-8


class Surface:
    """A face at given times. Whatever depends on time alone is evaluated once, here."""

    def __init__(self, face: Condition, t: Array | float) -> None:
        self._face, self._t = face, t
        known = {
            value: value(t=t) if value.variables else value.constant
            for value in set(face.given.values())
            if "T" not in value.variables
        }
        self._known = {name: known[value] for name, value in face.given.items() if value in known}
        self.fixed: Any = self._known.get("temperature")
        if face.surroundings:
            self._zero = face.surroundings.origin.scale.absolute_zero
            self._far = self._known["surroundings"] - self._zero

    def _get(self, name: str, temperature: Array) -> Any:
        if name in self._known:
            return self._known[name]
        # An iterate may lie where a formula is undefined; `checks` judges the solution itself.
        values = getattr(self._face, name).raw(t=self._t, T=temperature)
        return np.where(values == values, values, 0)

    def parts(self, temperature: Array) -> list[tuple[Any, Any]]:
        """Convection and radiation, each as a coefficient and the temperature that it draws toward."""
        face, parts = self._face, []
        if face.h:
            parts.append((self._get("h", temperature), self._known["ambient"]))
        if face.emissivity:
            far, near = self._far, np.abs(temperature - self._zero)
            radiation = (
                STEFAN_BOLTZMANN * self._get("emissivity", temperature) * (far + near) * (far * far + near * near)
            )
            parts.append((radiation, self._known["surroundings"]))
        return parts

    def flux(self, temperature: Array) -> Any:
        return self._get("flux", temperature) if self._face.flux else 0.0

    def inflow(self, temperature: Array) -> Array:
        """In W/m^2, for a face that is not fixed."""
        terms = [coefficient * (toward - temperature) for coefficient, toward in self.parts(temperature)]
        if self._face.flux or not terms:
            terms.append(self.flux(temperature) + np.zeros_like(temperature))
        return sum(terms[1:], terms[0])
