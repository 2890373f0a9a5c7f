"""The planes across which a section is its own image, so that only a part of it need be solved."""

from dataclasses import replace

import numpy as np

from eigenheat.contract.domain import Axis
from eigenheat.contract.field import Request
from eigenheat.contract.quantities import Measure
from eigenheat.numerics import Array
from eigenheat.solvers.section import Filling, Section, Surface, surface_code
from eigenheat.values.value import Value

# Two marks are each other's images if they miss that by less than this share of the axis.
SAME_MARK = 1e-12


def _alike(one: Value | None, other: Value | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    if type(one) is not type(other) or one.variables != other.variables:
        return False
    if not one.variables:
        return one.constant == other.constant
    try:
        return bool(one.origin.written == other.origin.written)
    except ValueError:
        # Tables that hold arrays cannot be compared so.
        return False


def _same_filling(one: Filling, other: Filling) -> bool:
    if one.name != other.name or (one.properties.melting or other.properties.melting):
        return one is other
    values = [
        (each.properties.density, each.properties.specific_heat, each.source, each.initial, *each.conductivities)
        for each in (one, other)
    ]
    return all(map(_alike, *values))


def _same_surface(one: Surface, other: Surface) -> bool:
    given = one.condition.given
    return given.keys() == other.condition.given.keys() and all(
        map(_alike, given.values(), other.condition.given.values())
    )


def _matches(section: Section, image: Array, *, renames: set[str]) -> bool:
    """Whether an image of the fills holds the same as they do. Only the faces in `renames` may change places."""
    # The bricks of the outside that touch the body only along an edge stand for nothing.
    outside = np.indices(image.shape) % (np.reshape(image.shape, (-1, *[1] * image.ndim)) - 1) == 0
    differs = (section.fills != image) & (outside.sum(axis=0) < 2)
    for one, other in set(zip(section.fills[differs].tolist(), image[differs].tolist())):
        if (one < 0) != (other < 0):
            return False
        if one >= 0 and not _same_filling(section.fillings[one], section.fillings[other]):
            return False
        if one < 0:
            surfaces = [section.surfaces[surface_code(code)] for code in (one, other)]
            if not (_same_surface(*surfaces) and {each.name for each in surfaces} <= renames):
                return False
    return True


def _varies_along(section: Section, names: set[str], even: set[Value]) -> bool:
    """`even` are initial fields that are known to be symmetric."""
    fillings = [section.fillings[number] for number in section.present]
    values = [*section.values(), *(value for each in fillings for value in (*each.material_values(), each.initial))]
    return any(value and value not in even and value.variables & names for value in values)


def is_mirrored(section: Section, axis: int, even: set[Value]) -> bool:
    """Across the middle of an axis."""
    along = section.axes[axis]
    if len(section.axes) < 2 or along.radial or section.is_layered or _varies_along(section, {along.name}, even):
        return False
    if np.abs(along.marks + along.marks[::-1] - along.marks[-1]).max() > SAME_MARK * along.marks[-1]:
        return False
    return _matches(section, np.flip(section.fills, axis), renames=set(along.ends))


def is_transposed(section: Section, even: set[Value]) -> bool:
    """Across the diagonal of x and y."""
    if section.names[:2] != ("x", "y") or not np.array_equal(section.axes[0].marks, section.axes[1].marks):
        return False
    if _varies_along(section, {"x", "y"}, even):
        return False
    if not all(_alike(*each.conductivities[:2]) for each in section.fillings):
        return False
    return _matches(section, section.fills.swapaxes(0, 1), renames={*section.axes[0].ends, *section.axes[1].ends})


class Fold:
    """A section, and the `part` of it that lies before the middle of each of some `axes`."""

    def __init__(self, section: Section, axes: list[int]) -> None:
        self._whole = section
        self.axes = axes
        self.part = section
        for axis in axes:
            self.part = _first_half(self.part, axis)

    def request(self, request: Request) -> Request:
        """The same question, as it is put to the part."""
        quantity = request.quantity
        points = list(request.points)
        for axis in self.axes:
            along = self._whole.axes[axis]
            first, last = along.ends
            if quantity.face == last:
                quantity = replace(quantity, face=first)
            if quantity.over == last:
                quantity = replace(quantity, over=first)
            if points:
                # This takes marks onto marks, to the last digit.
                images = np.interp(points[axis], along.marks, along.marks[::-1])
                if quantity.measure is Measure.FLUX:
                    # A joint belongs to the earlier cell, whose image is the later one.
                    images = np.nextafter(images, np.inf)
                points[axis] = np.minimum(np.minimum(points[axis], images), self.part.axes[axis].marks[-1])
        return replace(request, quantity=quantity, points=tuple(points))

    def answer(self, request: Request, of_part: Array) -> Array:
        """From that of the part to that of the whole."""
        quantity = request.quantity
        is_extensive = quantity.cumulative or quantity.measure in _RATES
        for axis in self.axes:
            along = self._whole.axes[axis]
            if is_extensive and quantity.face not in along.ends:
                of_part = 2 * of_part
            if quantity.axis == along.name:
                of_part = of_part * np.sign(along.marks[-1] / 2 - request.mesh()[1 + axis])
        return of_part

    def marks(self, axis: int, of_part: Array) -> Array:
        """Places in the part, with their images."""
        return np.append(of_part, self._whole.axes[axis].marks[-1] - of_part) if axis in self.axes else of_part


_RATES = (Measure.HEAT_RATE, Measure.SOURCE_RATE, Measure.FIN_HEAT_RATE)


def _first_half(section: Section, axis: int) -> Section:
    along = section.axes[axis]
    count = len(along.marks) // 2
    half = Axis(along.name, np.append(along.marks[:count], along.marks[-1] / 2), (along.ends[0], ""))
    fills = section.fills.take(range(count + 2), axis)
    np.moveaxis(fills, axis, 0)[-1] = surface_code(len(section.surfaces))
    # The far face stays in the list, without a name, so that the codes of the others hold.
    surfaces = [Surface() if each.name == along.ends[1] else each for each in section.surfaces]
    axes = (*section.axes[:axis], half, *section.axes[axis + 1 :])
    return replace(section, axes=axes, fills=fills, surfaces=(*surfaces, Surface()))
