"""A section before it is put on a grid: the laws of its fillings and faces, and the first grid that they call for."""

import math

import numpy as np

from eigenheat.contract.field import Accuracy
from eigenheat.contract.snapshot import Inherited
from eigenheat.numerics import Array
from eigenheat.numerics.piecewise import subdivide
from eigenheat.numerics.radau import Radau, radau_method
from eigenheat.solvers.discrete.model import Budget, Continuum, Model
from eigenheat.solvers.discrete.section.corners import Corners, find_corners
from eigenheat.solvers.discrete.section.lines import Lines
from eigenheat.solvers.discrete.section.loads import Loads, has_free_edge
from eigenheat.solvers.discrete.section.model import SectionModel, Setting
from eigenheat.solvers.discrete.section.spots import Spots
from eigenheat.solvers.discrete.tables import Tables, valid_temperature
from eigenheat.solvers.section import Filling, Section, surface_code
from eigenheat.values.value import Value

# The width of the first cell, in depths that heat reaches: at a face that is heated, at a jump in temperature, and at a
# joint, which heat reaches later if at all. They hold for cells of the lowest degree, and grow with the degree.
AT_HEATED_FACE = 0.8
AT_TEMPERATURE_JUMP = 0.4
AT_JOINT = 8.0
LOWEST_DEGREE = 3
HIGHEST_DEGREE = 8
# The first cell at a corner is this share of the narrowest brick there.
AT_CORNER = 1 / 3


class SectionContinuum(Continuum):
    """`known` is the range of the temperatures that the faces are given."""

    # No run of a section stands alone, however smooth its data: it may have corners.
    is_smooth = False
    confirms_answers = True
    # A minute or two.
    budget = Budget(work=2e7, work_per_stop=40_000, steady_nodes=1_500_000, steady_share=1.0)

    def __init__(
        self, section: Section, initial: list[Value] | None, known: Accuracy, tolerance: float, *, transposes: bool
    ) -> None:
        self.statement = self.section = section
        self._initial = initial
        fillings = [section.fillings[number] for number in section.present]
        anchors = [self._anchor(number, known) for number in range(len(section.fillings))]
        tables = Tables()
        loads = Loads(section)
        self.has_switch = loads.has_switch
        made_of = [(value, anchors[n]) for n in section.present for value in section.fillings[n].material_values()]
        sources = [(each.source, anchors[n]) for n, each in zip(section.present, fillings) if each.source]
        kinked = [
            value
            for value, anchor in made_of + sources
            if "T" in value.variables and not tables.is_smooth(value, anchor)
        ]
        self._values = [*section.values(), *(value for value, _ in made_of), *dict.fromkeys(initial or ())]
        free_edges = [
            value for value in self._values if not isinstance(value, Inherited) and has_free_edge(section, value)
        ]
        # The edges of films, fluxes and sources of t and position are averaged. All others are only sampled.
        self._is_uneven = any(value in kinked for value, _ in sources) or not set(free_edges) <= set(section.values())
        spots = Spots(section, self._values, anchors[section.present[0]], tolerance)
        is_smooth = not (kinked or free_edges)
        self.setting = Setting(section, tables, loads, spots, anchors, tolerance, is_smooth, transposes)

    def _middle(self, number: int) -> dict[str, float]:
        """A point inside a filling."""
        section = self.section
        bricks = np.argwhere(section.bricks == number)
        brick = bricks[len(bricks) // 2] if len(bricks) else np.zeros(len(section.axes), int)
        return {axis.name: float(axis.marks[n : n + 2].mean()) for axis, n in zip(section.axes, brick)}

    def _anchor(self, number: int, known: Accuracy) -> float:
        """A temperature that the filling has at first; or else one at which its properties are valid."""
        if number not in self.section.present:
            return math.nan
        if self._initial is not None:
            return float(self._initial[number].raw(**self._middle(number)))
        values = self.section.fillings[number].material_values()
        return valid_temperature(values, self._middle(number), known, self.section.scale)

    @property
    def converges_unevenly(self) -> bool:
        return self._is_uneven

    def orders(self, tolerance: float) -> tuple[int, Radau]:
        digits = round(-math.log10(tolerance))
        if len(self.section.axes) < 2:
            stages = 5 if self.setting.is_smooth and digits > 4 else 3
            return (min(2 * digits, 12) if self.setting.is_smooth else LOWEST_DEGREE), radau_method(stages)
        degree = min(max(digits, LOWEST_DEGREE), HIGHEST_DEGREE) if self.setting.is_smooth else LOWEST_DEGREE
        return degree, radau_method(3)

    def steady_degree(self, tolerance: float) -> int:
        return self.orders(tolerance)[0]

    def resting_state(self, model: Model) -> Array:
        assert isinstance(model, SectionModel)
        state = np.empty(model.solid.size)
        state[model.solid.index] = np.array(self.setting.anchors)[model.grid.owners, None]
        return state

    def first_model(self, degree: int, lag: float, tolerance: float) -> SectionModel:
        section = self.section
        conductivities = [self._conductivities(number) for number in range(len(section.fillings))]
        corners = find_corners(section, conductivities)
        lines = [self._first_lines(axis, corners[axis], degree, lag) for axis in range(len(section.axes))]
        if lag < math.inf:
            self.setting.spots.look(section.start, section.start + lag)
        return SectionModel(self.setting, lines, degree).seeing_spots()

    def _conductivities(self, number: int) -> list[float]:
        filling = self.section.fillings[number]
        if number not in self.section.present:
            return [0.0] * len(filling.conductivities)
        return [float(each(T=self.setting.anchors[number], **self._middle(number))) for each in filling.conductivities]

    def _first_lines(self, axis: int, corners: Corners, degree: int, lag: float) -> Lines:
        marks = self.section.axes[axis].marks
        widening = degree / LOWEST_DEGREE
        depths = self._depths(axis, lag) * widening
        at_marks = np.minimum(self._sizes_at_marks(axis, depths), AT_CORNER * corners.scales[:, None])
        if self.section.axes[axis].radial and marks[0]:
            # Around a narrow bore the temperature varies on the scale of the radius.
            at_marks[0] = np.minimum(at_marks[0], widening * marks[0])
        abrupt, gentle = self._data_marks(axis)
        fixed = _with_marks(marks, np.append(abrupt, gentle))
        sizes = np.full((len(fixed), 2), math.inf)
        sizes[np.isin(fixed, abrupt)] = AT_JOINT * depths.min()
        sizes[fixed.searchsorted(marks)] = at_marks
        return Lines.graded(fixed, sizes, dict(zip(marks.tolist(), corners.exponents.tolist())))

    def _depths(self, axis: int, lag: float) -> Array:
        """How far heat reaches along an axis in the lag, in each filling."""
        depths = np.full(len(self.section.fillings), math.inf)
        for number in self.section.present if lag < math.inf else ():
            filling = self.section.fillings[number]
            at = self._middle(number) | {"T": self._sensible_anchor(filling, self.setting.anchors[number])}
            capacity = math.prod(float(value(**at)) for value in filling.properties.storage())
            depths[number] = math.sqrt(lag * float(filling.conductivities[axis](**at)) / capacity)
        return depths

    @staticmethod
    def _sensible_anchor(filling: Filling, anchor: float) -> float:
        """Inside a range of melting the heat capacity says nothing of how far heat reaches."""
        change = filling.properties.melting
        return change.solidus if change and change.solidus < anchor < change.liquidus else anchor

    def _sizes_at_marks(self, axis: int, depths: Array) -> Array:
        """The widest cell before and after each mark. Shape: (marks, 2)."""
        section = self.section
        fills = np.moveaxis(section.fills, axis, 0).reshape(section.fills.shape[axis], -1)
        sizes = np.full((len(fills) - 1, 2), math.inf)
        for mark in range(len(sizes)):
            for pair in set(zip(fills[mark].tolist(), fills[mark + 1].tolist())):
                for side, (own, other) in enumerate((pair, pair[::-1])):
                    if own >= 0 and own != other:
                        sizes[mark, side] = min(sizes[mark, side], self._width_toward(own, other) * depths[own])
        return sizes

    def _width_toward(self, own: int, other: int) -> float:
        """In depths, of the first cell of a filling toward another one or toward a surface."""
        if other >= 0:
            has_jump = self._initial is not None and self._initial[own] is not self._initial[other]
            return AT_TEMPERATURE_JUMP if has_jump else AT_JOINT
        condition = self.section.surfaces[surface_code(other)].condition
        if condition.temperature:
            return AT_TEMPERATURE_JUMP
        return AT_HEATED_FACE if condition.given else math.inf

    def _data_marks(self, axis: int) -> tuple[Array, Array]:
        """Where the data jump or bend along an axis; and more places, between which they are gentle."""
        section = self.section
        name = section.names[axis]
        values = [*self._values, *((section.taper.area, section.taper.perimeter) if section.taper else ())]
        abrupt = [np.empty(0)]
        gentle = [np.empty(0)]
        for value in values:
            low, high = section.extents_of(value)[name]
            if name in value.variables and low < high:
                gentle.append(value.breaks(name, low, high)[1:-1])
                if not (value.smooth or isinstance(value, Inherited)):
                    abrupt.append(subdivide(np.array([low, high]), value.kinks(name, low, high))[1:-1])
        return np.concatenate(abrupt), np.concatenate(gentle)


def _with_marks(marks: Array, added: Array) -> Array:
    """Without those of the added ones that are, to rounding, there already."""
    return Lines(marks, marks, {}).joined(Lines(added, added, {})).edges
