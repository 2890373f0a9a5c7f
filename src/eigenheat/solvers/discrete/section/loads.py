"""What acts on a section: the laws of its faces and sources, and the components that they are on a grid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eigenheat.kernels import REGISTERS, Component, Held, Inflow, Law, Patch
from eigenheat.numerics import Array
from eigenheat.parts.boundary import Condition
from eigenheat.solvers import film
from eigenheat.solvers.discrete.section.solid import Solid
from eigenheat.solvers.discrete.section.surfaces import Border, Cover, boxes, whole
from eigenheat.solvers.section import Section
from eigenheat.values.bounds import ANYWHERE, ends
from eigenheat.values.laws import combined_law, law_of
from eigenheat.values.value import Value

_POSITION_BITS = sum(1 << REGISTERS[name] for name in "xyz")


class Load(NamedTuple):
    """`is_continuous` says that the law has one value at each node, and `has_free_edge` that it must be averaged."""

    law: Law
    is_continuous: bool
    has_free_edge: bool


class HeldFace(NamedTuple):
    """A face at a given temperature, with its nodes and their places."""

    temperature: Value
    port: int
    nodes: Array
    places: Array


def has_free_edge(section: Section, value: Value) -> bool:
    """Whether it may jump or bend along a line that no grid follows, as that is curved or slanted, or moves."""
    if value.smooth or not value.variables & {*section.names} or value.is_opaque:
        return False
    box = ends(section.extents_of(value) | {"t": (section.start, np.inf)}, ANYWHERE)
    return any(bits & _POSITION_BITS and bits.bit_count() > 1 for bits in law_of(value).abrupt_variables(*box, False))


class Loads:
    """The laws are made once, for all the grids."""

    def __init__(self, section: Section) -> None:
        self._section = section
        # The last port is that of all the sources together.
        self.port_count = len(section.faces) + 1
        self.has_switch = any("T" in value.variables and value.jumps for value in section.values())
        self._films = {condition: list(self._film_loads(condition)) for condition in section.conditions()}
        sources = {filling.source for filling in section.fillings if filling.source}
        held = {condition.temperature for condition in section.conditions() if condition.temperature}
        self._values = {value: self._value_load(value) for value in sources | held}
        self.laws = [load.law for loads in (*self._films.values(), self._values.values()) for load in loads]

    def _load(self, law: Law, values: list[Value]) -> Load:
        is_continuous = all(value.smooth or not value.variables & {*self._section.names} for value in values)
        return Load(law, is_continuous, any(has_free_edge(self._section, value) for value in values))

    def _value_load(self, value: Value) -> Load:
        return self._load(combined_law(lambda read, _: read(value)), [value])

    def _film_loads(self, condition: Condition) -> Iterator[Load]:
        """A flux is kept apart from the film. Unless it depends on T, it is then worked out only once for each time."""
        if condition.flux:
            yield self._value_load(condition.flux)
        if condition.h or condition.emissivity:
            cooling = replace(condition, flux=None)
            law = combined_law(lambda read, temperature: film.inflow(cooling, read, temperature))
            yield self._load(law, list(cooling.given.values()))

    def components(self, solid: Solid, borders: list[Border], held: list[HeldFace]) -> list[Component]:
        faces = self._section.faces
        parts: list[Component] = []
        heated: dict[Value, list[Cover]] = {}
        for piece in solid.pieces:
            if piece.filling.source:
                heated.setdefault(piece.filling.source, []).append(whole(solid.grid, piece.cells))
        for source, covers in heated.items():
            parts.append(_inflow(solid, self._values[source], len(faces), covers))
        for each in borders:
            parts += [_inflow(solid, load, faces.index(each.face), each.covers) for load in self._films[each.condition]]
        return parts + [Held(self._values[each.temperature].law, each.port, each.nodes, each.places) for each in held]


def held_faces(solid: Solid, borders: list[Border]) -> list[HeldFace]:
    """A node that lies on two belongs to the first."""
    is_taken = np.zeros(solid.size, bool)
    found = []
    for each in borders:
        if not each.condition.temperature:
            continue
        nodes, places, _ = gathered(solid, each.covers)
        nodes, first = np.unique(nodes, return_index=True)
        is_free = ~is_taken[nodes]
        is_taken[nodes] = True
        port = solid.section.faces.index(each.face)
        found.append(HeldFace(each.condition.temperature, port, nodes[is_free], places[first[is_free]]))
    return found


def gathered(solid: Solid, covers: list[Cover]) -> tuple[Array, Array, Array]:
    """The node, the place and the weight of every point of some covers."""
    nodes = np.concatenate([solid.index[cover.chosen].ravel() for cover in covers])
    places = np.concatenate([solid.grid.places(cover.chosen).reshape(-1, 3) for cover in covers])
    return nodes, places, np.concatenate([cover.weights.ravel() for cover in covers])


def _inflow(solid: Solid, load: Load, port: int, covers: list[Cover]) -> Component:
    nodes, places, weights = gathered(solid, covers)
    if load.has_free_edge:
        parts = np.concatenate([boxes(solid.grid, cover).reshape(-1, 2, 3) for cover in covers])
        return Patch(load.law, port, nodes, places, weights, parts)
    if not load.is_continuous:
        return Inflow(load.law, port, nodes, places, weights)
    distinct, first, node_of_point = np.unique(nodes, return_index=True, return_inverse=True)
    # The nudges of a node's points cancel, but for those on the outside.
    middles = np.column_stack([np.bincount(node_of_point, x) for x in places.T]) / np.bincount(node_of_point)[:, None]
    # In the order of the cells, so that the bounds between one node and the next are those of a small box.
    order = np.argsort(first)
    return Inflow(load.law, port, distinct[order], middles[order], np.bincount(node_of_point, weights)[order])
