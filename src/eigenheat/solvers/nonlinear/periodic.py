"""The state that one period of the data brings back to itself."""

from collections.abc import Callable

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.solvers.demand import Demand
from eigenheat.solvers.nonlinear.run import Run
from eigenheat.solvers.nonlinear.system import System


def find(system: System, new: Callable[[Array], Run], guess: Array, demand: Demand) -> Run:
    """Newton's method on the map across one period: cycling alone would take as long as the body needs to settle."""
    wall, size = system.wall, system.mesh.size
    times = np.append(demand.times[demand.times < wall.period], wall.period)
    cycle = Demand.of(wall, times, dense=demand.dense)
    last = np.inf
    for _ in range(40):
        run = new(guess)
        capacity = system.mesh.assemble(system.points.integrals(guess[system.mesh.index])[..., 2] * system.masses)
        run.sensitivity = np.diag(capacity)
        run.extend(cycle)
        end, gain = run.values[-1, -1], run.temperature_sensitivity()
        run.sensitivity = None
        try:
            change = np.linalg.solve(np.eye(size) - gain, end - guess)
        except np.linalg.LinAlgError:
            break
        reach, span = float(np.abs(change).max()), run.range.span
        # The steps differ from one cycle to the next, so the iteration stalls at about their own error.
        if reach <= run.target * span * (0.2 if reach < last / 2 else 3) + 1e-14 * np.abs(end).max():
            if run.feedback and np.abs(np.linalg.eigvals(gain)).max() > 1:
                break
            return run
        guess, last = guess + change * min(1, (span + 50) / reach), reach
    raise NoAnswerError("No stable periodic state was found. Give an initial temperature, and run for several periods.")
