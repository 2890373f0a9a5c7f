"""A flux, a film or a source with a sharp edge that no line of the grid can follow, as it is curved or moves."""

from typing import Any

import cython

if not cython.compiled:
    from eigenheat.kernels.component import Balance
    from eigenheat.kernels.exchange import Inflow
    from eigenheat.kernels.law import Law
    from eigenheat.kernels.memory import copy
    from eigenheat.kernels.native import Floats, Index, floats_from, isfinite
    from eigenheat.kernels.tape import COORDINATES

# The most halvings of a box: in all, and of those that leave the edge in both halves and so double the work.
MOST_BOX_HALVINGS = cython.declare(cython.Py_ssize_t, 16)
MOST_FORKS = cython.declare(cython.Py_ssize_t, 4)
# A box is its low corner and then its high one.
BOX_LENGTH = cython.declare(cython.Py_ssize_t, 6)
# A box is sampled at four points, each in another quarter along every axis.
SAMPLE_LEVELS = ((0, 1, 2), (1, 3, 0), (2, 0, 3), (3, 2, 1))


@cython.final
@cython.cclass
class Patch(Inflow):
    """Each node stands for a box, of the shape (nodes, 2, 3). Where an edge cuts that, the law is averaged over it.

    So a node's heat changes smoothly as an edge passes, and no patch is too small to be found.
    """

    boxes: Floats
    # A box for each depth of halving, a point, and where the samples lie in a box.
    parts: Floats
    point: Floats
    shares: Floats
    # What is being averaged, and the sums so far.
    t: float
    temperature: float
    value_sum: float
    slope_sum: float

    def __init__(self, law: Law, port: Index, nodes: Any, places: Any, weights: Any, boxes: Any) -> None:
        Inflow.__init__(self, law, port, nodes, places, weights)
        self.boxes = self.floats(boxes)
        self.parts = self.zeros((MOST_BOX_HALVINGS + 2) * BOX_LENGTH)
        self.point = self.zeros(COORDINATES)
        self.shares = self.floats([(level + 0.5) / 4 for levels in SAMPLE_LEVELS for level in levels])

    @cython.cfunc
    def amend(self, t: float, values: Floats, slopes: Floats) -> cython.void:
        self.t = t
        for i in range(self.count):
            self.temperature = self.temperatures[i]
            box = floats_from(self.boxes, i * BOX_LENGTH)
            if not self.is_cut(box):
                continue
            self.value_sum = 0.0
            self.slope_sum = 0.0
            copy(self.parts, box, BOX_LENGTH)
            self.add_cut_box(0, 0, 1.0)
            values[i] = self.value_sum
            slopes[i] = self.slope_sum

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_cut(self, box: Floats) -> bool:
        self.law.is_calm(self.t, self.t, box, floats_from(box, COORDINATES), self.temperature, self.temperature)
        return self.law.may_switch()

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_cut_box(self, depth: Index, forks: Index, share: float) -> cython.void:
        """Halve it along an axis that leaves one half whole, if there is one; and else along each axis in turn."""
        box = floats_from(self.parts, depth * BOX_LENGTH)
        if depth == MOST_BOX_HALVINGS:
            self.add_whole_box(box, share)
            return
        spanning: Index = 0
        for axis in range(COORDINATES):
            if box[axis] == box[COORDINATES + axis]:
                continue
            spanning += 1
            for side in range(2):
                half = self.halve(depth, axis, side)
                if not self.is_cut(half):
                    self.add_whole_box(half, 0.5 * share)
                    self.halve(depth, axis, 1 - side)
                    self.add_cut_box(depth + 1, forks, 0.5 * share)
                    return
        # Along a line each fork adds only one edge, so there is no need to spare them.
        if spanning == 0 or (forks == MOST_FORKS and spanning > 1):
            self.add_whole_box(box, share)
            return
        turn: Index = forks % spanning
        for axis in range(COORDINATES):
            if box[axis] < box[COORDINATES + axis]:
                turn -= 1
                for side in range(2 if turn == -1 else 0):
                    self.halve(depth, axis, side)
                    self.add_cut_box(depth + 1, forks + 1, 0.5 * share)

    @cython.cfunc
    @cython.exceptval(check=False)
    def halve(self, depth: Index, axis: Index, side: Index) -> Floats:
        """Put one half of the box at a depth in the place of the next depth."""
        box = floats_from(self.parts, depth * BOX_LENGTH)
        half = floats_from(box, BOX_LENGTH)
        copy(half, box, BOX_LENGTH)
        half[(1 - side) * COORDINATES + axis] = 0.5 * (box[axis] + box[COORDINATES + axis])
        return half

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_whole_box(self, box: Floats, share: float) -> cython.void:
        law = self.law
        for number in range(4):
            for axis in range(COORDINATES):
                along = self.shares[number * COORDINATES + axis]
                self.point[axis] = box[axis] + along * (box[COORDINATES + axis] - box[axis])
            self.value_sum += 0.25 * share * law.value_at(self.t, self.point, self.temperature)
            slope = law.tape.slopes[law.tape.result]
            self.slope_sum += 0.25 * share * (slope if isfinite(slope) else 0.0)

    @cython.cfunc
    def restrain(self, balance: Balance, change: Floats, rate: float, ramp: float) -> float:
        """The law at a node says nothing of its mean over the box."""
        return 0.0
