"""Where the solids and the voids of a body lie."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from eigenheat.numerics import Array


@dataclass(frozen=True)
class Layout:
    """The `marks` of each axis cut a body into bricks, and `owners` has the number of the region that holds each.

    Region 0 is the body's own material. The `labels` of the regions are their names, and may be empty.
    """

    marks: tuple[Array, ...]
    owners: Array
    labels: tuple[str, ...]
    voids: tuple[bool, ...]

    @property
    def is_solid(self) -> Array:
        """For each brick."""
        return ~np.array(self.voids)[self.owners]

    def holds(self, *points: Array) -> Array:
        """Whether there is solid at each point, as there is on the surface of a void. The coordinates broadcast."""
        is_solid = self.is_solid
        found = np.zeros(np.broadcast_shapes(*(np.shape(x) for x in points)), bool)
        sides = [
            [marks[1:-1].searchsorted(x, side) for side in ("left", "right")] for marks, x in zip(self.marks, points)
        ]
        for bricks in product(*sides):
            found |= is_solid[bricks]
        return found
