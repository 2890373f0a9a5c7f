"""The Radau IIA methods of an odd number of stages, with what a stepper needs to solve and to judge a step.

E. Hairer and G. Wanner, Stiff differential equations solved by Radau methods, Journal of Computational and Applied
Mathematics 111 (1999) 93-111.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from eigenheat.numerics import Array, chebyshev
from eigenheat.numerics.elements import Basis, radau

# However good the method is for a linear body, the end of a step is given at least this share of the filtered defect.
LEAST_END_GAIN = 0.01


@dataclass(frozen=True)
class Radau:
    """Times are shares of the step. `basis` is the polynomial through the start and the stages."""

    stages: int
    basis: Basis
    # The polynomial through the stages alone, whose weights integrate over the step.
    quadrature: Basis
    # From values at the stages alone: to the powers of their polynomial, (powers, stages); and to its probe.
    to_powers: Array
    probe_from_stages: Array
    # From the stages' gains since the start to their slopes. Shape: (stages, stages).
    rates: Array
    # rates = from_modes @ blocks @ into_modes. The first block is the real eigenvalue. Each other is 2 by 2, and acts
    # as a complex eigenvalue. `modal_rates` holds the real one, and then the two parts of each complex one.
    into_modes: Array
    from_modes: Array
    modal_rates: Array
    # With Butcher's matrix as L U: the inverse of L, and U, by which the stages are solved one after another.
    sweep_rates: Array
    sweep_inflows: Array
    # Weights on the start and the stages: for the slope at the start; and for the value and the slope at a probe.
    start_slope: Array
    probe: float
    probe_value: Array
    probe_slope: Array
    # The defect of a linear problem at the probe, over that at the start.
    probe_shape: float
    # The largest error inside a step and at its end, over the filtered defect at its start, for any decay rate.
    inside_gain: float
    end_gain: float


@cache
def radau_method(stages: int) -> Radau:
    basis = radau(stages)
    quadrature = Basis(basis.points[1:])
    rates = basis.derivative[1:, 1:]
    from_modes = _real_eigenvectors(rates)
    into_modes = np.linalg.inv(from_modes)
    blocks = into_modes @ rates @ from_modes
    pairs = [blocks[n : n + 2, n] for n in range(1, stages, 2)]

    widest = int(np.diff(basis.points).argmax())
    probe = float(basis.points[widest : widest + 2].mean())
    probe_value = basis.at(np.array([probe]))[0]
    inside_gain, end_gain = _gains(partial(_defect_shape, basis.points[1:]), blocks[0, 0])
    lower, upper = _crout(np.linalg.inv(rates))
    return Radau(
        stages=stages,
        basis=basis,
        quadrature=quadrature,
        to_powers=np.linalg.inv(np.vander(quadrature.points, increasing=True)),
        probe_from_stages=quadrature.at(np.array([probe]))[0],
        rates=rates,
        into_modes=into_modes,
        from_modes=from_modes,
        modal_rates=np.concatenate([blocks[0, :1], *pairs]),
        sweep_rates=np.linalg.inv(lower),
        sweep_inflows=upper,
        start_slope=basis.derivative[0],
        probe=probe,
        probe_value=probe_value,
        probe_slope=probe_value @ basis.derivative,
        probe_shape=float(_defect_shape(basis.points[1:], np.array(probe))),
        inside_gain=inside_gain,
        end_gain=max(end_gain, LEAST_END_GAIN),
    )


@cache
def tr_bdf2() -> Radau:
    """A stage of the trapezoid rule, and then one of the backward differences of second order, in the same form.

    It is L-stable too, and its stages are solved one after the other (R. E. Bank and others, IEEE Transactions on
    Computer-Aided Design 4 (1985) 436-451). Each weighs its own slope by the inverse of the one modal rate. The
    quadrature takes the mean of the start and the first stage as a value midway between them.
    """
    own_weight = 1 - np.sqrt(0.5)
    basis = Basis(np.array([0, 2 * own_weight, 1]))
    probe_value = basis.at(np.array([own_weight]))[0]

    def defect_shape(t: Array) -> Array:
        """The trapezoid rule leaves opposite defects at its two ends, and the last stage leaves none."""
        return (basis.at(t.ravel()) @ np.array([1.0, -1.0, 0.0])).reshape(t.shape)

    inside_gain, end_gain = _gains(defect_shape, 1 / own_weight)
    return replace(
        radau_method(1),
        stages=2,
        basis=basis,
        quadrature=Basis(np.array([own_weight, 1])),
        rates=basis.derivative[1:, 1:],
        modal_rates=np.array([1 / own_weight]),
        start_slope=basis.derivative[0],
        probe=own_weight,
        probe_value=probe_value,
        probe_slope=probe_value @ basis.derivative,
        probe_shape=float(defect_shape(np.array(own_weight))),
        inside_gain=inside_gain,
        end_gain=end_gain,
    )


def _real_eigenvectors(rates: Array) -> Array:
    """In columns: the real eigenvector, and then the real and the imaginary part of one of each complex pair."""
    eigenvalues, vectors = np.linalg.eig(rates)
    columns = [vectors[:, np.abs(eigenvalues.imag).argmin()].real]
    for vector in vectors.T[eigenvalues.imag > 0]:
        columns += [vector.real, vector.imag]
    return np.column_stack(columns)


def _crout(matrix: Array) -> tuple[Array, Array]:
    """Its lower and upper triangular factors, of which the upper has ones on its diagonal."""
    rest = matrix.copy()
    lower = np.zeros_like(matrix)
    upper = np.zeros_like(matrix)
    for n in range(len(matrix)):
        lower[n:, n] = rest[n:, n]
        upper[n, n:] = rest[n, n:] / rest[n, n]
        rest -= np.outer(lower[:, n], upper[n])
    return lower, upper


def _defect_shape(stage_times: Array, t: Array) -> Array:
    """The polynomial that is 1 at the start and 0 at every stage."""
    return (1 - t[..., None] / stage_times).prod(axis=-1)


def _gains(defect_shape: Callable[[Array], Array], real_rate: float) -> tuple[float, float]:
    """A mode that decays at some rate gathers the defect as its error. The filter divides by that rate plus its own."""
    decay_rates = np.geomspace(0.01, 100, 25)[:, None, None]
    ends = np.linspace(0.05, 1, 20)[:, None]
    nodes, weights = chebyshev.gauss(32)
    t = ends * nodes
    errors = (np.exp(-decay_rates * (ends - t)) * defect_shape(t) * ends) @ weights
    gains = np.abs(errors) * (real_rate + decay_rates[..., 0])
    # The stiffest modes have the defect itself as their error, right from the start.
    return max(float(gains.max()), 0.5), float(gains[:, -1].max())
