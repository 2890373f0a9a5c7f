"""What keeps a section's temperatures from being smooth inside its cells: kinks in T, and edges that cut the cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from eigenheat.contract.snapshot import Inherited
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.section.loads import has_free_edge
from eigenheat.solvers.discrete.tables import Tables
from eigenheat.solvers.section import Filling, Section
from eigenheat.values.value import Value

# A peak is tall if it is this many times the least specific heat.
TALL_PEAK = 10


@dataclass(frozen=True)
class Roughness:
    # For each filling, the rising temperatures at which it is not smooth; None if that may be at any.
    kinks: list[Array | None]
    has_kinks: bool
    has_free_edges: bool
    # Whether an edge or a peak is only sampled at the nodes, so that two grids may agree by chance.
    is_erratic: bool
    # Whether a heat capacity has a tall peak, on which the error of a step hardly shows until the peak is left.
    has_tall_peak: bool

    @property
    def is_smooth(self) -> bool:
        return not (self.has_kinks or self.has_free_edges)

    @classmethod
    def of(cls, section: Section, values: Sequence[Value], tables: Tables, anchors: Sequence[float]) -> Self:
        """`values` are all that the section has, its initial fields included."""
        kinks: list[Array | None] = [np.empty(0)] * len(section.fillings)
        has_kinked_source = False
        for number in section.present:
            filling = section.fillings[number]
            own = filter(None, (*filling.material_values(), filling.source))
            kinked = [each for each in own if "T" in each.variables and not tables.is_smooth(each, anchors[number])]
            has_kinked_source |= filling.source in kinked
            if any(len(each.variables) > 1 or each.is_opaque for each in kinked):
                kinks[number] = None
            elif kinked:
                kinks[number] = np.unique([at for each in kinked for at in tables.features(each, anchors[number])])
        has_kinks = any(each is None or len(each) for each in kinks)
        free_edges = {each for each in values if not isinstance(each, Inherited) and has_free_edge(section, each)}
        # The edges of films, fluxes and sources are averaged. Those of properties and initial fields are not.
        is_erratic = has_kinked_source or not free_edges <= set(section.values())
        has_tall_peak = section.melts or any(_has_tall_peak(section.fillings[n], kinks[n]) for n in section.present)
        return cls(kinks, has_kinks, bool(free_edges), is_erratic, has_tall_peak)


def _has_tall_peak(filling: Filling, kinks: Array | None) -> bool:
    heat = filling.properties.specific_heat
    if heat is None or "T" not in heat.variables or (kinks is not None and not len(kinks)):
        return False
    if kinks is None:
        return True
    breaks = np.concatenate([kinks[:1] - 1, kinks, kinks[-1:] + 1])
    with np.errstate(all="ignore"):
        found = heat.raw(T=np.append(breaks, (breaks[1:] + breaks[:-1]) / 2))
    return bool(np.nanmax(found) > TALL_PEAK * np.min(found, where=found > 0, initial=np.inf))
