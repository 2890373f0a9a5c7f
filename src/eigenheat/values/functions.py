"""The operations that a formula may use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eigenheat.physics import fires


@dataclass(frozen=True, eq=False)
class Operation:
    """A vectorised function of `arity` arguments, which is `smooth` if it has no kink or jump."""

    apply: Callable[..., Any]
    arity: int
    smooth: bool = True


def _comparison(compare: np.ufunc) -> Operation:
    return Operation(lambda a, b: np.where(np.isnan(a - b), np.nan, compare(a, b)), 2, smooth=False)


def _special(name: str) -> Callable[[Any], Any]:
    def apply(x: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(x)

    return apply


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


NEGATE = Operation(np.negative, 1)
OPERATORS = {
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(np.divide, 2),
    "^": Operation(np.power, 2),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
}
FUNCTIONS = {
    "sin": Operation(np.sin, 1),
    "cos": Operation(np.cos, 1),
    "tan": Operation(np.tan, 1),
    "exp": Operation(np.exp, 1),
    "log": Operation(np.log, 1),
    "log10": Operation(np.log10, 1),
    "sqrt": Operation(np.sqrt, 1),
    "sinh": Operation(np.sinh, 1),
    "cosh": Operation(np.cosh, 1),
    "tanh": Operation(np.tanh, 1),
    "erf": Operation(_special("erf"), 1),
    "erfc": Operation(_special("erfc"), 1),
    "abs": Operation(np.abs, 1, smooth=False),
    "min": Operation(np.minimum, 2, smooth=False),
    "max": Operation(np.maximum, 2, smooth=False),
    "where": Operation(_where, 3),
}
# These give degrees Celsius, which the parser converts to the problem's unit.
FIRES = {
    "iso834": Operation(fires.iso834, 1),
    "hydrocarbon": Operation(fires.hydrocarbon, 1),
    "external": Operation(fires.external, 1),
    "rws": Operation(fires.rws, 1, smooth=False),
}
FUNCTIONS |= FIRES
