"""Which sections have an exact solution as a series, and their statement for that solver."""

from eigenheat.parts.boundary import Condition
from eigenheat.solvers.exact.product.block import Block, Direction
from eigenheat.solvers.exact.stacked.cylinders import CylinderStack
from eigenheat.solvers.section import Section, surface_code
from eigenheat.values.curves import has_curved_edge


def is_linear(section: Section) -> bool:
    """Whether its properties and its coefficients are constant, and nothing else depends on T."""
    coefficients = [value for filling in section.fillings for value in filling.material_values()]
    coefficients += [condition.h for condition in section.conditions() if condition.h]
    radiates = any(condition.emissivity for condition in section.conditions())
    return not (radiates or section.reacts or any(value.variables for value in coefficients))


def is_block(section: Section) -> bool:
    """Whether it is of one material and one section, and linear, with data whose edges follow its axes."""
    if section.layout is not None or section.taper is not None or not is_linear(section):
        return False
    data = filter(None, (*section.values(), section.fillings[0].initial))
    return not any(has_curved_edge(value, section.box, section.start) for value in data)


def as_block(section: Section) -> Block:
    (filling,) = section.fillings
    directions = []
    for number, (axis, conductivity) in enumerate(zip(section.axes, filling.conductivities)):
        low, high = section.box[axis.name]
        codes = section.fills[tuple([0, -1] if n == number else 1 for n in range(len(section.axes)))]
        first, last = (section.surfaces[surface_code(code)].condition for code in codes)
        directions.append(Direction(axis.name, low, high, conductivity.constant, axis.ends, (first, last)))
    return Block(
        tuple(directions),
        filling.properties,
        section.scale,
        filling.source,
        filling.initial,
        section.sides,
        section.section,
        beginning=section.beginning,
        period=section.period,
    )


def is_stack(section: Section) -> bool:
    """Whether stacked cylinders are linear, with no side held at a temperature, and with something to hold them."""
    sides = [surface.condition for surface in section.surfaces if surface.name == "side"]
    has_start = all(filling.initial for filling in section.fillings)
    if not is_linear(section) or any(side.temperature for side in sides):
        return False
    return any(condition.coefficient for condition in section.conditions()) or not has_start


def as_stack(section: Section) -> CylinderStack:
    radius = section.box["r"][1]
    marks = section.axes[1].marks.tolist()
    nothing = Condition()
    segments = []
    for n, filling in enumerate(section.fillings):
        across, along = (each.constant for each in filling.conductivities)
        side = section.surfaces[surface_code(section.fills[-1, n + 1])].condition
        radial = Direction("r", 0.0, radius, across, ("", "outer"), (nothing, side))
        axial = Direction("z", marks[n], marks[n + 1], along, ("", ""), (nothing, nothing))
        segments.append(Block((radial, axial), filling.properties, section.scale, filling.source, None))
    contacts = dict(section.contacts)
    bottom, top = (section.surfaces[surface_code(code)].condition for code in section.fills[1, [0, -1]])
    return CylinderStack(tuple(segments), tuple(contacts.get(mark, 0.0) for mark in marks[1:]), (bottom, top))
