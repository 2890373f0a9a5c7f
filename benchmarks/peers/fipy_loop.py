"""The wall as FiPy is commonly used: one mesh, and a call of `solve` for each backward Euler step."""

import fipy
import numpy as np

from peers.common import WALL


def wall(substeps=2):
    """Cells of 1 mm, so that the faces are the output points, and `substeps` steps between the outputs."""
    dx = 1e-3
    _, k, heat = np.repeat(WALL, [round(layer[0] / dx) for layer in WALL], axis=0).T
    mesh = fipy.Grid1D(nx=len(k), dx=dx)
    # Each film, in series with half a cell, acts on its end cell as a source.
    resistances = np.concatenate([[1 / 120], dx / (2 * k), [1 / 12]])
    film, ambient = np.zeros((2, len(k)))
    film[[0, -1]] = 1 / (resistances[[0, -1]] + resistances[[1, -2]]) / dx
    ambient[[0, -1]] = 900, 25

    def cells(value):
        return fipy.CellVariable(mesh=mesh, value=value)

    temperature = cells(25.0)
    equation = fipy.TransientTerm(cells(heat)) == (
        fipy.DiffusionTerm(cells(k).harmonicFaceValue) + cells(film * ambient) - fipy.ImplicitSourceTerm(cells(film))
    )
    solver, rows = fipy.LinearLUSolver(tolerance=1e-10), []
    for _ in range(200):
        for _ in range(substeps):
            equation.solve(var=temperature, dt=180 / substeps, solver=solver)
        rows.append([900, *temperature.value, 25])
    u, before, after = np.array(rows), resistances[:-1], resistances[1:]
    return (u[:, :-1] * after + u[:, 1:] * before) / (before + after)
