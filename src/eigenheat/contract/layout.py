"""Where the solids and the voids of a body lie."""

from collections.abc import Sequence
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
        return self._touches(self.is_solid, points)

    def is_on(self, void: str, *points: Array) -> Array:
        """Whether each point lies on the face that the solid turns to the voids of that name."""
        is_named = np.array(self.labels) == void
        return self.holds(*points) & self._touches(is_named[self.owners], points)

    def _touches(self, chosen: Array, points: Sequence[Array]) -> Array:
        """Whether each point lies in or on one of the chosen bricks."""
        found = np.zeros(np.broadcast_shapes(*(np.shape(x) for x in points)), bool)
        sides = [
            [marks[1:-1].searchsorted(x, side) for side in ("left", "right")] for marks, x in zip(self.marks, points)
        ]
        for bricks in product(*sides):
            found |= chosen[bricks]
        return found
