"""How much has melted, and where, in a field of temperatures that can be read at any point."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eigenheat.contract.quantities import LIQUID_FRACTION
from eigenheat.contract.snapshot import Inherited, with_phase
from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.parts.melting import PhaseChange
from eigenheat.solvers.wall import Wall
from eigenheat.values.value import Value

# A piece over which the liquid fraction changes by more than this is cut into this many parts, up to this many times.
LEAST_CHANGE = 0.02
PARTS = 16
MOST_CUTS = 6
# The ends of a piece are read this share of it inside, so that a jump there is seen from the right side.
INSET = 1e-6
# A layer on no grid is first cut into this many even pieces.
EVEN_PIECES = 2000
# A zone whose liquid fraction is within this of one half has not passed it.
NEARLY_HALF = 1e-6

_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)

# The temperatures at some places in one layer.
Profile = Callable[[Array], Array]


@dataclass(frozen=True)
class Pieces:
    """A layer, cut so that no piece holds a front. Each has two Gauss points. Shapes: all (pieces, 2)."""

    x: Array
    # Per unit of the wall's `turn`.
    volumes: Array
    temperatures: Array

    @classmethod
    def of(cls, profile: Profile, breaks: Array, change: PhaseChange | None, exponent: int) -> "Pieces":
        """`breaks` run from one side of the layer to the other."""
        if change is not None:
            breaks = _closed_in_on_fronts(profile, breaks, change)
        widths = np.diff(breaks)[:, None]
        x = breaks[:-1, None] + widths * _GAUSS_POINTS
        return cls(x, widths / 2 * x**exponent, profile(x))


def _closed_in_on_fronts(profile: Profile, breaks: Array, change: PhaseChange) -> Array:
    low = breaks[:-1]
    widths = np.diff(breaks)
    for _ in range(MOST_CUTS):
        fractions = change.fraction(profile(low[:, None] + widths[:, None] * np.array([INSET, 1 - INSET])))
        has_front = np.abs(fractions[:, 1] - fractions[:, 0]) > LEAST_CHANGE
        if not has_front.any():
            break
        parts = widths[has_front] / PARTS
        low = (low[has_front, None] + parts[:, None] * np.arange(PARTS)).ravel()
        widths = np.repeat(parts, PARTS)
        breaks = np.union1d(breaks, low)
    return breaks


def tells_phase(initial: Value) -> bool:
    """Whether it is the field of a body that melts, whose temperatures say how much has melted even at a point."""
    return isinstance(initial, Inherited) and LIQUID_FRACTION.name in initial.domain.quantities


def pieces_of(wall: Wall, initial: Sequence[Value], edges: Array | None = None) -> Iterator[Pieces]:
    """Those of each layer, cut at the `edges` too."""
    for layer, value, ends in zip(wall.layers, initial, zip(wall.edges, wall.edges[1:])):
        if edges is None:
            breaks = np.linspace(*ends, EVEN_PIECES + 1)
        else:
            breaks = edges[slice(*edges.searchsorted(ends) + np.array([0, 1]))]
        breaks = subdivide(breaks, value.landmarks(wall.axis, *ends))
        yield Pieces.of(_profile(value, wall.axis), breaks, layer.properties.melting, wall.exponent)


def _profile(initial: Value, axis: str) -> Profile:
    phased = with_phase(initial)
    return lambda x: phased(**{axis: x})


def melted(wall: Wall, layers: Sequence[Pieces]) -> tuple[float, float]:
    """The liquid fraction and the melt front."""
    liquid = 0.0
    volume = 0.0
    front = np.nan
    for layer, pieces in zip(wall.layers, layers):
        if change := layer.properties.melting:
            fractions = change.fraction(pieces.temperatures)
            liquid += float((fractions * pieces.volumes).sum())
            volume += float(pieces.volumes.sum())
            front = np.fmin(front, first_front(pieces.x.ravel(), fractions.reshape(1, -1))[0])
    return liquid / volume, float(front)


def first_front(x: Array, fractions: Array) -> Array:
    """The first place at which each row of liquid fractions passes one half, or NaN. Shape: (rows, len(x))."""
    excess = fractions - 0.5
    sides = np.sign(excess) * (np.abs(excess) > NEARLY_HALF)
    rows = np.arange(len(fractions))
    first_side = sides[rows, (sides != 0).argmax(axis=1)]
    has_passed = sides * first_side[:, None] < 0
    after = has_passed.argmax(axis=1)
    rise = np.abs(excess[rows, after] - excess[rows, after - 1])
    share = np.minimum(np.abs(excess[rows, after]) / np.maximum(rise, NEARLY_HALF), 1)
    return np.where(has_passed.any(axis=1), x[after] - share * (x[after] - x[after - 1]), np.nan)
