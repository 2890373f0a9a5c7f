"""A wall that melts, before it is put on a grid."""

from dataclasses import replace

import numpy as np

from eigenheat.contract.field import Accuracy
from eigenheat.numerics.elements import Mesh
from eigenheat.numerics.radau import Radau, tr_bdf2
from eigenheat.solvers.discrete.model import Budget
from eigenheat.solvers.discrete.wall.continuum import WallContinuum
from eigenheat.solvers.discrete.wall.melting.model import MeltingModel
from eigenheat.solvers.discrete.wall.melting.profiles import tells_phase
from eigenheat.solvers.wall import Wall
from eigenheat.values.value import Constant, Value

# The first grid is that of elements of this degree, each cut into this many linear cells. A lumped wall's cells serve
# only to integrate, and cost little.
PARENT_DEGREE = 3
CELLS_PER_ELEMENT = 4
LUMPED_CELLS_PER_ELEMENT = 64
# No first cell is wider than this share of a layer that melts, or of all the wall if there are many.
WIDEST_SHARE = 1 / 16


class MeltingContinuum(WallContinuum):
    """If it is only `for_phases`, the liquid fraction and the front, its temperatures need not be confirmed."""

    melts = True
    confirms_answers = True
    # A node of a linear cell is cheap.
    budget = Budget(work=4e7)

    def __init__(self, wall: Wall, initial: list[Value] | None, known: Accuracy, *, for_phases: bool = False) -> None:
        super().__init__(wall, initial, known)
        self._for_phases = for_phases
        self.is_smooth = False
        # Heat is summed at the nodes.
        self.take_safer_way()
        # The grid of an earlier stage is no guide: it is fine wherever a front has been.
        if initial is not None and tells_phase(initial[0]):
            initial = [Constant(initial[0].origin, frozenset(), anchor) for anchor in self.anchors]
        self._sensible = WallContinuum(wall.without_latent_heat(), initial, known)

    def orders(self, tolerance: float) -> tuple[int, Radau]:
        return 1, tr_bdf2()

    def first_model(self, degree: int, lag: float, tolerance: float) -> MeltingModel:
        wall = self.wall
        parent = self._sensible.first_mesh(PARENT_DEGREE, lag, tolerance)
        parts = np.full(len(parent.widths), LUMPED_CELLS_PER_ELEMENT if wall.tied else CELLS_PER_ELEMENT)
        widest = WIDEST_SHARE * np.ptp(wall.edges)
        parts = np.maximum(parts, np.ceil(parent.widths / widest).astype(int))
        return self.model_on(replace(parent, degree=1).split(parts))

    def model_on(self, mesh: Mesh) -> MeltingModel:
        wall = self.wall
        layers = zip(self._sensible.materials.capacities, wall.edges, wall.edges[1:])
        sensible = np.array([min(capacity.at_anchor(wall.axis, (low, high))) for capacity, low, high in layers])
        return MeltingModel(wall, self.materials, self.loads, mesh, sensible, for_phases=self._for_phases)
