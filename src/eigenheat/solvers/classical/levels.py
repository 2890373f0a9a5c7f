"""What a wall's methods with a fixed time step share: a list of levels, read by straight lines between them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigenheat.contract.field import Goal, Request
from eigenheat.contract.quantities import Measure
from eigenheat.errors import NoAnswerError, refuse
from eigenheat.numerics import Array
from eigenheat.solvers.classical.steps import between_levels, count_steps
from eigenheat.solvers.discrete.wall import checks
from eigenheat.solvers.discrete.wall.continuum import WallContinuum
from eigenheat.solvers.discrete.wall.field import NonlinearField
from eigenheat.solvers.discrete.wall.model import WallModel
from eigenheat.solvers.wall import Wall
from eigenheat.values.value import Value

# The values are judged at up to this many levels, with this share of their range as slack for the method's own error.
JUDGED_LEVELS = 200
JUDGING_SLACK = 1e-3


@dataclass(frozen=True)
class _Interpolated:
    """The levels as a `History`."""

    first_storage: Array
    states: Callable[[Array], Array]
    port_heats: Callable[[Array], Array]


class Levels(NonlinearField, ABC):
    """The start and the steady state are those of the default method: the steps do not touch them."""

    promises = False
    # The levels are kept, and any time between them costs the same.
    marches = False

    def __init__(self, wall: Wall, goal: Goal, time_step: float) -> None:
        super().__init__(wall, goal)
        self.time_step = time_step
        goal.disclaim(self.method)

    @cached_property
    def given(self) -> list[Value]:
        """The initial field."""
        if self.initial is None:
            raise refuse("initial", "periodic", f"is beyond the method {self.method}. Remove [method].")
        self._require_storage()
        return self.initial

    @cached_property
    def laws(self) -> WallContinuum:
        return self.continuum(self.given, np.array([self.start + self.time_step]))

    @cached_property
    def _heats(self) -> list[Array]:
        """What has entered through the two faces by each level so far."""
        return [np.zeros(2)]

    @property
    @abstractmethod
    def model(self) -> WallModel:
        """The wall on the grid from which the levels are read."""

    @abstractmethod
    def advance(self, t: float) -> Array:
        """Add the level at time t, and return the heat that entered through the two faces on the way."""

    @abstractmethod
    def level(self, numbers: Array) -> Array:
        """Shape: (levels, nodes)."""

    def transient(self, request: Request) -> Array:
        if request.quantity.measure is Measure.SOURCE_HEAT:
            raise NoAnswerError(f"The method {self.method} keeps no account of the heat of a source that depends on T.")
        count = count_steps(request.t[-1] - self.start, self.time_step)
        model = self.model
        for number in range(len(self._heats), count + 1):
            self._heats.append(self._heats[-1] + self.advance(self.start + number * self.time_step))

        numbers = np.unique(np.linspace(0, count, JUDGED_LEVELS).astype(int))
        states = self.level(numbers)
        model.solid.cover(states.min(), states.max())
        t = self.start + self.time_step * numbers
        slack = JUDGING_SLACK * np.ptp(states)
        for warning in checks.inspect(model.solid, t, states, slack, self.laws.loads.limits, strayed=True):
            self.goal.warn(warning)

        def between(levels: Callable[[Array], Array]) -> Callable[[Array], Array]:
            return lambda t: between_levels(levels, t - self.start, self.time_step, count)

        heats = np.array(self._heats)
        return model.read(
            request, _Interpolated(model.storage(states[0]), between(self.level), between(heats.__getitem__))
        )

    def landmarks(self, axis: str, time: float) -> Array:
        return self.model.solid.mesh.edges
