"""What the two quantities of a fin mean, whichever solver gives them."""

from collections.abc import Mapping

from eigenheat.contract.quantities import Quantity
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition


def base_faces(quantity: Quantity, edges: Mapping[str, Condition]) -> list[str]:
    """The base is a fin's first face; of a thin plate, it is the edges with a temperature or a flux."""
    if "base" in edges:
        return ["base"]
    fed = [
        name
        for name, each in edges.items()
        if each.temperature or (each.flux and (each.flux.variables or each.flux.constant))
    ]
    if not fed:
        raise NoAnswerError(
            f"{quantity} needs a base: an edge with a temperature or a flux. Ask for a heat_rate instead."
        )
    return fed


def efficiency(lost: Array, ideal: Array) -> Array:
    """`ideal` is what would be lost if all of the fin were at the mean temperature of its base."""
    if not ideal.all():
        raise NoAnswerError(
            "fin_efficiency is not defined while the base is at the fluid's temperature, as it is at t = 0 "
            "before its own condition acts. Leave that time out."
        )
    return lost / ideal
