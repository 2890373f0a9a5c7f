"""A nonlinear plate by finite volumes in the enthalpy, with SciPy's integrator."""

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.sparse import diags


def slab(length, conductivity, capacity, left, right, initial, t, cells, span):
    """Temperatures (times, cells + 1) of a plate. `left(t, T)` and `right(t, T)` are the inflows."""
    grid = np.linspace(*span, 400_001)
    enthalpy, potential = (cumulative_trapezoid(f(grid), grid, initial=0) for f in (capacity, conductivity))
    dx = length / cells
    volumes = np.r_[0.5, np.ones(cells - 1), 0.5] * dx

    def rate(time, h):
        temperature = np.interp(h, enthalpy, grid)
        flux = -np.diff(np.interp(temperature, grid, potential)) / dx
        return -np.diff(np.r_[left(time, temperature[0]), flux, -right(time, temperature[-1])]) / volumes

    start = np.full(cells + 1, np.interp(initial, grid, enthalpy))
    pattern = diags([1.0, 1.0, 1.0], [-1, 0, 1], shape=(cells + 1,) * 2)
    run = solve_ivp(rate, (0, t[-1]), start, "BDF", t, rtol=1e-7, atol=1e-8 * enthalpy[-1], jac_sparsity=pattern)
    return np.interp(run.y.T, enthalpy, grid)
