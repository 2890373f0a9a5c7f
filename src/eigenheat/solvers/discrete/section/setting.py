"""What the grids of one stage of a section share."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from eigenheat.contract.field import Request
from eigenheat.numerics import Array
from eigenheat.parts.melting import SHARP_WIDTH, PhaseChange
from eigenheat.solvers.discrete.section.corners import Corners
from eigenheat.solvers.discrete.section.jumps import Jump
from eigenheat.solvers.discrete.section.loads import Loads
from eigenheat.solvers.discrete.section.roughness import Roughness
from eigenheat.solvers.discrete.section.spots import Spots
from eigenheat.solvers.discrete.tables import Tables
from eigenheat.solvers.section import Filling, Section

# As a grid is refined, its cells along a front shrink by about this share at a time.
NARROWING = 0.35


@dataclass(frozen=True)
class Setting:
    """`anchors` has a valid temperature for each filling of the section as it was `stated`.

    A sharp melting point is `spread` over that many kelvins. On any grid that can be afforded a sharp one would rest at
    each node in turn, which errs more. A run that confirms another halves the spread, and so shows its error too.
    """

    stated: Section
    tables: Tables
    loads: Loads
    spots: Spots
    anchors: list[float]
    corners: Corners
    roughness: Roughness
    tolerance: float
    # Whether the body is its own image across the diagonal of x and y.
    transposes: bool
    # Where held temperatures are known to disagree.
    jumps: list[Jump]
    spread: float = SHARP_WIDTH
    # The spread that the tolerance is likely to call for. A grid that is still far too coarse has a wider one.
    aim: float = SHARP_WIDTH

    @cached_property
    def section(self) -> Section:
        """As it is solved."""
        if not self.stated.melts:
            return self.stated
        return replace(self.stated, fillings=tuple(_spread(each, self.spread) for each in self.stated.fillings))

    def has_infinite_flux(self, request: Request) -> Array:
        """Whether each point lies on a corner at which it is, or on a jump of a held temperature."""
        points = []
        for axis, x in zip(self.section.axes, request.mesh()[1:]):
            before = np.nextafter(x, -np.inf)
            points.append(np.where(np.isin(before, axis.marks), before, x))
        found = self.corners.have_infinite_flux(points)
        for jump in self.jumps:
            found |= reduce(np.logical_and, [x == at for x, at in zip(points, jump.place) if at is not None])
        return found

    def nearer_aim(self) -> Self:
        """For a grid that has been refined."""
        return self.narrowed(max(self.aim / self.spread, NARROWING)) if self.spread > self.aim else self

    def narrowed(self, share: float) -> Self:
        """With that share of the spread."""
        if not self.stated.melts:
            return self
        return replace(self, tables=Tables(), spread=max(share * self.spread, SHARP_WIDTH))


def _spread(filling: Filling, width: float) -> Filling:
    properties = filling.properties
    if not (properties.melting and properties.melting.is_sharp):
        return filling
    along = {each: replace(properties, conductivity=each).spread(width).conductivity for each in filling.conductivities}
    conductivities = tuple(along[each] for each in filling.conductivities)
    spread = properties.spread(width)
    return replace(filling, properties=replace(spread, conductivity=conductivities[0]), conductivities=conductivities)


def same_phase(temperature: Array, given: PhaseChange | None, wanted: PhaseChange | None) -> Array:
    """The nearest temperatures that have, under one spread of a melting point, the liquid fraction of another."""
    if given is None or wanted is None or given == wanted:
        return temperature
    fraction = given.fraction(temperature)
    mushy = wanted.solidus + fraction * wanted.width
    return np.select(
        [fraction <= 0, fraction >= 1], [np.minimum(temperature, mushy), np.maximum(temperature, mushy)], mushy
    )
