"""The steady state, refined until two resolutions agree."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from eigenheat import memory
from eigenheat.contract.field import Accuracy, Field, Goal, Request
from eigenheat.contract.quantities import TEMPERATURE, Measure
from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.numerics.elements import Mesh, graded
from eigenheat.numerics.piecewise import approximate, subdivide
from eigenheat.solvers.convergence import Level, converge
from eigenheat.solvers.exact.product.load import Load
from eigenheat.solvers.exact.product.splitting import Splitting
from eigenheat.solvers.exact.stacked.chain import Chain
from eigenheat.solvers.exact.stacked.cylinders import CylinderStack
from eigenheat.solvers.statement import missing_initial
from eigenheat.values.value import Value

_MOST_LEVELS = 4
# Elements grow by this ratio away from a ring, from no less than this share of the radius.
_GROWTH = 3.5
_FINEST_RING = 1e-5
# The data are fitted this closely to place the radial elements.
_MESH_ACCURACY = 1e-7
# The modes are dense, so a level with more radial nodes than this is the last.
_MOST_NODES = 700
# Each segment keeps about a dozen matrices, with a number for each pair of nodes.
_BYTES_PER_PAIR = 100
# Beside a rim the error may do no more than halve from level to level.
_ERROR_PER_DIFFERENCE = 1.0
# Shares of the tolerance: for the difference between two levels, and for what the probes and the fits of data miss.
_DIFFERENCE_SHARE = 1 / 2
_UNSEEN_SHARE = 1 / 3
# Shares of the radius squared, and of each segment's length, at which levels are compared. They crowd the ends.
_PROBE_SHARES = np.sin(np.linspace(0, np.pi / 2, 12)) ** 2


class StackedField(Field):
    method = "radial-modes"
    marches = False

    def __init__(self, stack: CylinderStack, goal: Goal) -> None:
        self._stack, self._goal = stack, goal

    def transient(self, request: Request) -> Array:
        raise missing_initial()

    at_start = transient

    def steady(self, request: Request) -> Array:
        stack = self._stack
        if (
            request.quantity.measure is Measure.FLUX
            and stack.radius in request.points[0]
            and np.isin(request.points[1], self._rims).any()
        ):
            self._goal.warn(
                "The flux is singular on the rim of a joint or of a fixed end, so no tolerance holds there."
            )
        return self._solved[0].evaluate(request)

    @property
    def _rims(self) -> Array:
        stack = self._stack
        return stack.edges[
            [bool(stack.ends[0].temperature), *[True] * (len(stack.segments) - 1), bool(stack.ends[1].temperature)]
        ]

    def accuracy(self, t: Array) -> Accuracy:
        return self._solved[1]

    @cached_property
    def _solved(self) -> tuple[Chain, Accuracy]:
        stack = self._stack
        goal = self._goal
        time = stack.settling_time()
        if not any(face.coefficient for face in stack.ends) and all(each.floats for each in stack.segments):
            raise NoAnswerError(
                "There is no steady state: no end or side has h or a fixed temperature. Give one of them that."
            )
        found = converge(
            self._levels(time), lambda answer: _DIFFERENCE_SHARE * goal.target * answer[1].span, _ERROR_PER_DIFFERENCE
        )
        chain, reached = found.answer
        accuracy = reached.plus(found.error + _UNSEEN_SHARE * goal.target * reached.span)
        goal.check(accuracy, "The data are too rough for it, or rounding limits this stack. Raise the tolerance.")
        return chain, accuracy

    def _levels(self, time: float) -> Iterator[Level[tuple[Chain, Accuracy]]]:
        """Each with the range of the temperatures so far. A level adds two degrees, and quarters the cell at a rim."""
        stack = self._stack
        target = self._goal.target
        given = [
            value(t=time, **stack.samples(value))
            for value in stack.values()
            if value.origin.kind.unit == "K" and "z" not in value.variables
        ]
        reached = Accuracy().including(*given)
        reference = reached.low if given else 0.0
        probes = self._probes()
        first_degree = round(-math.log10(target)) + 3
        for level in range(_MOST_LEVELS):
            mesh = self._mesh(first_degree + 2 * level, 0.3 * target / 4**level)
            memory.require(
                _BYTES_PER_PAIR * (len(stack.segments) + 2) * mesh.size**2,
                f"A stack of {len(stack.segments):,} layers, with {mesh.size:,} nodes along the radius,",
                "Merge layers, give data fewer rows along r, or raise the tolerance.",
            )
            chain = Chain(stack, mesh, reference, time, target / 1e3)
            temperatures = chain.evaluate(probes)
            reached = reached.including(temperatures)
            yield Level((chain, reached), temperatures)
            if chain.size > _MOST_NODES:
                return

    @cached_property
    def _entangled(self) -> list[Load]:
        """The sources that may have a narrow ring, which lines along r would miss, as sums of products."""
        time = self._stack.settling_time()
        found = []
        for segment in self._stack.segments:
            if segment.source:
                splitting = Splitting(segment, segment.source, 0.0, (time, time), _MESH_ACCURACY)
                if splitting.is_entangled:
                    found.append(splitting.load()[0])
        return found

    def _probes(self) -> Request:
        """A grid of points, with one just past each joint, where the temperature may jump."""
        edges = self._stack.edges
        r = self._stack.radius * np.sqrt(_PROBE_SHARES)
        z = np.unique(edges[:-1, None] + np.diff(edges)[:, None] * _PROBE_SHARES.clip(1e-9, 1))
        for load in self._entangled:
            across, along = load.strongest()[:2]
            r = np.union1d(r, np.sqrt(across).clip(0, self._stack.radius))
            z = np.union1d(z, along)
        return Request(TEMPERATURE, np.zeros(1), (r, np.append(0, z)))

    def _mesh(self, degree: int, share: float) -> Mesh:
        stack, radius = self._stack, self._stack.radius
        across = [each.directions[0] for each in stack.segments]
        depth = min([radius, *(each.conductivity / each.h[1] for each in across if each.h[1])])
        marks = [np.empty(0)]

        def on_edges(value: Value, r: Array) -> Array:
            return value(r=r[:, None], t=stack.settling_time(), z=stack.edges)

        for value in (value for value in stack.values() if "r" in value.variables):
            fit = approximate(partial(on_edges, value), value.breaks("r", 0, radius), _MESH_ACCURACY)
            # Where a flux or a temperature jumps, the solution is as singular as on a rim.
            steps = (
                radius
                * 0.1
                / 3.5 ** np.arange(0 if value.smooth else math.ceil(math.log(0.1 / max(share * degree**2, 1e-8), 3.5)))
            )
            marks += [
                _graded(fit.breaks) if value.smooth else fit.breaks,
                (value.landmarks("r", 0, radius)[:, None] + np.append(steps, -steps)).ravel(),
            ]
        marks += [_graded(shape.breaks**0.5) for load in self._entangled if (shape := load.shapes[0])]
        inner = np.unique(np.concatenate(marks))
        inner = inner[(np.diff(inner, prepend=0) > 1e-9 * radius) & (inner < radius * (1 - 1e-9))]
        levels = math.ceil(math.log(radius / max(depth * share * degree**2, 1e-11 * radius), 3.5))
        toward = radius * (1 - 0.5 / 3.5 ** np.arange(max(levels, 3)))
        return Mesh(
            subdivide(
                np.array([0, radius]), np.append(toward, [x for x in inner if np.abs(x - toward).min() > 1e-9 * radius])
            ),
            degree,
        )


def _graded(breaks: Array) -> Array:
    """With elements that grow away from a narrow ring, as its temperature falls off."""
    widths = np.diff(breaks)
    beside = _GROWTH * np.concatenate([[np.inf], np.maximum(widths, _FINEST_RING * breaks[-1]), [np.inf]])
    added = (graded(*ends, _GROWTH) for ends in zip(breaks[:-1], breaks[1:], beside[:-2], beside[2:]))
    return np.concatenate([breaks, *added])
