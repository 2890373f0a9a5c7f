"""Narrow features of time, position or temperature, each as a user would state it and as a reference needs it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from .formulas import evaluate, substitute

# A table of temperature runs this far, so that no solution leaves it.
TABLE_RANGE = (-270.0, 1e5)


@dataclass(frozen=True)
class Shape:
    """A feature of unit height and width, in u. It is smooth between its `marks`, and nil beyond them."""

    text: str
    integral: Callable
    marks: tuple
    jumps: tuple = ()


def _triangle_integral(u):
    inside = np.clip(u, -1, 1)
    return inside - inside * np.abs(inside) / 2


_DOUBLINGS = 2.0 ** np.arange(-1, 18)
SHAPES = {
    "bell": Shape("exp(-u**2)", lambda u: np.sqrt(np.pi) / 2 * erf(u), tuple(np.arange(-6.0, 7))),
    "tail": Shape(
        "1/(1 + u**2)**2", lambda u: (u / (1 + u**2) + np.arctan(u)) / 2, (*-_DOUBLINGS[::-1], 0, *_DOUBLINGS)
    ),
    "flash": Shape(
        "(u > 0)*exp(-max(u, 0))", lambda u: -np.expm1(-np.maximum(u, 0)), (0, 1, 2, 4, 8, 14, 22, 36), ((0, 1),)
    ),
    "band": Shape("(abs(u) < 1)", lambda u: np.clip(u, -1, 1), (-1, 0, 1), ((-1, 1), (1, -1))),
    "triangle": Shape("max(0, 1 - abs(u))", _triangle_integral, (-1, 0, 1)),
}
CONTINUOUS = ("bell", "tail", "triangle")


@dataclass(frozen=True)
class Pulse:
    """A shape at a place along one variable. A band or a triangle can be `tabulated`."""

    kind: str
    variable: str
    centre: float
    width: float
    tabulated: bool = False

    @property
    def text(self):
        return substitute(SHAPES[self.kind].text, "u", f"({self.variable} - {self.centre})/{self.width}")

    @property
    def marks(self):
        return self.centre + self.width * np.array(SHAPES[self.kind].marks)

    @property
    def jumps(self):
        return [(self.centre + self.width * u, size) for u, size in SHAPES[self.kind].jumps]

    def __call__(self, values):
        return 1.0 * evaluate(SHAPES[self.kind].text, u=(values - self.centre) / self.width)

    def slope(self, values):
        """By a complex step, which has no cancellation."""
        step = 1e-30 * self.width
        return np.imag(self(values + 1j * step)) / step

    def integral(self, low, high):
        primitive = SHAPES[self.kind].integral
        return self.width * (primitive((high - self.centre) / self.width) - primitive((low - self.centre) / self.width))

    def stated(self, base, height):
        """The value base + height * pulse, for a problem's keys."""
        if not self.tabulated:
            return f"{base} + {height}*{self.text}"
        before, centre, after = self.marks.tolist()
        if self.kind == "band":
            table = {self.variable: [before, after], "values": [base + height, base], "interpolation": "step"}
        else:
            table = {self.variable: [before, centre, after], "values": [base, base + height, base]}
        table[self.variable].insert(0, TABLE_RANGE[0] if self.variable == "T" else 0.0)
        table["values"].insert(0, base)
        if self.variable == "T":
            table["T"].append(TABLE_RANGE[1])
            table["values"].append(base)
        return table


def draw_pulse(dice, variable, low, high, kinds=tuple(SHAPES)):
    """A pulse somewhere in a range. One in time that has a long tail may also peak at the very start."""
    kind = dice.pick(*kinds)
    width = dice.narrow(high - low)
    centre = low + (high - low) * dice.between(0.15, 0.85)
    if variable == "t" and kind in ("tail", "flash") and dice.chance(0.4):
        centre = low
    return Pulse(kind, variable, centre, width, tabulated=kind in ("band", "triangle") and dice.chance(0.6))
