"""The resolution of a composite at each level of refinement."""

import math

import numpy as np

from eigenheat.numerics.elements import Mesh, graded
from eigenheat.numerics.piecewise import subdivide
from eigenheat.solvers.tubes.bore import Bore, bore
from eigenheat.solvers.tubes.composite import Composite
from eigenheat.solvers.tubes.grid import Line

# For each level: the degree of the elements, the radial order, and the smallest element over the bore's radius.
LEVELS = (
    (2, 3, 4.0),
    (3, 4, 1.0),
    (4, 5, 0.3),
    (5, 7, 0.08),
    (6, 9, 0.02),
    (7, 12, 5e-3),
    (8, 16, 1e-3),
    (10, 22, 3e-4),
    (12, 30, 1e-4),
)


def first_level(tolerance: float) -> int:
    """The coarser of the first two levels that are likely to agree."""
    return min(max(round(-math.log10(tolerance)) - 3, 0), len(LEVELS) - 2)


def across(composite: Composite, level: int, lag: float) -> Bore:
    """The shapes across the tubes, with layers as thin as the heat from the wall makes in `lag`."""
    slowest = (
        max(family.radius**2 * family.fluid[1] / family.fluid[0] for family in composite.families)
        if lag < np.inf
        else 0
    )
    return bore(LEVELS[level][1], 3 * (1 + level) * slowest / lag, 0.8 + 0.4 * level)


def lines(composite: Composite, level: int, lag: float) -> list[Line]:
    """Elements shrink toward each face that a fluid crosses, and to the depth that heat reaches in `lag`."""
    (degree, _, share), found = LEVELS[level], []
    ends = np.array([0, composite.size[0]])
    data = [
        *composite.values(),
        *([composite.initial] if composite.initial else []),
        *(family.angle for family in composite.families),
    ]
    for axis, (name, length) in enumerate(zip(composite.names, composite.size)):
        crossings = [family.radius * np.abs(family.direction(ends)[axis]).max() for family in composite.families]
        radius = min([length / 20, *(each for each in crossings if each)])
        depth = np.inf
        if lag < np.inf:
            depth = math.sqrt(
                lag
                * np.min(composite.solid(ends) * composite.conductivity(ends)[axis, axis] / composite.capacity(ends))
            )
        shaped = [value for value in data if name in value.variables]
        active = [any(crossings) or bool(face.given) for _, each, _, face in composite.sides if each == axis]
        # A layer of the fluid that is thinner than this holds too little heat to matter at the level's tolerance.
        least = max(
            min(share * radius, depth * share**0.5), length * share * (4e-3 if len(composite.size) > 1 else 1e-6)
        )
        first, last = (least if each else np.inf for each in active)
        # The foot of a diffusing front falls too steeply for elements that triple, and a shell can afford more.
        growth = 4 if len(composite.size) > 1 else 3 if lag == np.inf else 2
        edges = graded(0, length, first, last, growth) if any(active) else []
        edges += [*np.linspace(0, length, 3 + level * (1 + len(composite.size) % 2))] if shaped else []
        mesh = Mesh(
            subdivide(
                np.array([0, length]), np.concatenate([edges, *(value.kinks(name, 0, length) for value in shaped)])
            ),
            degree,
        )
        # A front needs even elements all along its way.
        found.append(
            Line(
                name,
                mesh.split(
                    np.ceil(mesh.widths / length * (1 + (2 + level * (1 + (lag < np.inf))) * any(active))).astype(int)
                ),
            )
        )
    return found
