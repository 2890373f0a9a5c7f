"""`fit`."""

import warnings
from typing import Any

import numpy as np

from eigenheat.bodies.body import Body
from eigenheat.errors import EigenheatWarning, InputError, NoAnswerError
from eigenheat.numerics import Array
from eigenheat.parts.fit import Fit
from eigenheat.studies.fitting import statistics, transform
from eigenheat.studies.fitting.measured import Measured
from eigenheat.studies.fitting.model import Model
from eigenheat.studies.fitting.result import FitResult
from eigenheat.studies.fitting.search import search
from eigenheat.studies.fitting.smoothing import smooth
from eigenheat.studies.fitting.unknowns import Unknowns
from eigenheat.studies.progress import progress_bar


def fit(problem: Body[Any], *, progress: bool = False, **keys: Any) -> FitResult:
    """Estimate unknown values of a problem from measurements. The keys are those of `[fit]`, and replace its own."""
    from scipy.special import stdtrit

    if problem.fit is None and not keys:
        raise InputError("is missing. Add a [fit] table with data, time, unknown and [[fit.sensor]].", "fit")
    plan = Fit._nested((problem.fit._written() if problem.fit else {}) | keys, "fit")
    problem = problem.replace({"fit": None})
    measured, unknowns, notes = Measured.of(problem, plan), Unknowns.of(problem, plan), list[str]()
    with warnings.catch_warnings(), progress_bar(progress, "Fitting") as advance:
        warnings.simplefilter("ignore", EigenheatWarning)
        if plan.method == "transform":
            (vector, covariance, freedom), smoothing = _by_transform(problem, measured, unknowns, plan), None
        else:
            weight = None if plan.smoothing is None else plan._number("smoothing", problem._reading.scope, "fit.")
            vector, covariance, freedom, smoothing = _by_least_squares(
                Model(problem, unknowns, measured, advance), weight, notes
            )
        fitted = unknowns.problem(vector)
        solution = fitted.solve()
        predicted = measured.predict(solution)
    values, spreads = unknowns.values(vector), np.sqrt(covariance.diagonal())
    errors, reach = spreads * unknowns.slopes(vector), stdtrit(freedom, 0.975) * spreads
    notes += _reservations(measured, predicted, unknowns, vector, reach, fitted._reading.tolerance)
    notes = list(dict.fromkeys([*measured.notes, *solution.warnings, *notes]))
    for note in notes:
        warnings.warn(note, EigenheatWarning, stacklevel=2)
    intervals = zip(unknowns.values(vector - reach).tolist(), unknowns.values(vector + reach).tolist())
    named = (dict(zip(unknowns.names, each)) for each in (values.tolist(), errors.tolist()))
    correlation = covariance / np.outer(spreads, spreads).clip(1e-300)
    return FitResult(
        next(named),
        next(named),
        dict(zip(unknowns.names, intervals)),
        correlation,
        measured.t,
        measured.readings - predicted,
        smoothing,
        tuple(notes),
        fitted,
        solution,
        plan.method,
        freedom,
        measured,
        unknowns.each,
    )


def _by_least_squares(model: Model, weight: float | None, notes: list[str]) -> tuple[Array, Array, float, float | None]:
    unknowns = model.unknowns
    paths, tables = [one.input.path for one in unknowns.each], any(one.table for one in unknowns.each)
    if model.count <= len(paths) + tables:
        raise NoAnswerError(
            f"{model.count} readings are too few for {len(paths)} unknowns. Measure more, or seek fewer."
        )
    model.calibrate()
    groups = np.repeat(np.eye(len(paths)), [len(one.guess) for one in unknowns.each], axis=0)
    vector = search(model, groups)
    smoothed = smooth(model, vector, weight) if tables else None
    if smoothed:
        vector, jacobian, penalty = smoothed.vector, smoothed.jacobian, smoothed.penalty
        notes += [] if smoothed.settled else ["The table had not settled after 30 steps. Fit again from this result."]
    else:
        jacobian, penalty = model.jacobian(vector, central=True), np.empty((0, len(vector)))
    floor = model.noise / model.step
    statistics.require_distinct(jacobian @ groups, paths, floor)
    if weight == 0:
        statistics.require_distinct(jacobian, unknowns.names, floor)
    return vector, *statistics.covariance(jacobian, penalty, model(vector)), smoothed.weight if smoothed else None


def _by_transform(problem: Body[Any], measured: Measured, unknowns: Unknowns, plan: Fit) -> tuple[Array, Array, float]:
    """The estimates of all times, each weighed by how little the noise moves it."""
    each, gains = transform.estimate(problem, measured, plan.unknown)
    # A weight that came from its own time's noise would favour the low estimates, so neighbours share one.
    weights = 1 / (np.convolve(np.pad(gains, 2, "edge"), np.ones(5) / 5, "valid") if len(gains) > 10 else gains) ** 2
    h = float(np.clip(weights @ each / weights.sum(), unknowns.each[0].low, unknowns.each[0].high))
    vector = unknowns.vector(np.array([h]))
    misses = measured.misses(measured.predict(unknowns.problem(vector).solve()))
    scatter = weights @ (each - h) ** 2 / max(len(each) - 1, 1)
    variance = max(misses @ misses / (len(misses) - 1), scatter) / weights.sum()
    return vector, np.array([variance / unknowns.slopes(vector) ** 2]), len(misses) - 1.0


def _reservations(
    measured: Measured, predicted: Array, unknowns: Unknowns, vector: Array, reach: Array, tolerance: float
) -> list[str]:
    misses, notes = measured.misses(predicted), []
    patterned, correlation, sensor = statistics.structure(misses, measured)
    if patterned and np.abs(misses).max() > 10 * tolerance * np.ptp(predicted):
        factor = np.sqrt((1 + correlation) / max(1 - correlation, 1 / len(misses)))
        notes.append(
            f'The model does not fit to within noise: successive residuals of "{sensor}" have a correlation of '
            f"{correlation:.2f}. The intervals are then too narrow, by a factor of {factor:.2g} or more."
        )
    size = np.sqrt(np.mean(misses**2))
    if (
        (wild := np.count_nonzero(np.abs(misses) > 8 * 1.48 * np.median(np.abs(misses)) + 3 * size))
        and not patterned
        and size > 10 * tolerance * np.ptp(predicted)
    ):
        notes.append(
            f"{wild} readings lie far from the model and pull on the fit. Check them, and empty any that are faults."
        )
    for one, part in zip(unknowns.each, unknowns.parts):
        if not one.table and min(abs(vector[part] - each[part]) for each in unknowns.bounds) < 1e-6:
            notes.append(f"{one.input.path} has stopped at a bound, so its standard error and interval do not hold.")
        elif not one.table and one.logarithmic and reach[part] > np.log(3):
            notes.append(f"The data hardly fix {one.input.path}: its interval spans more than a factor of nine.")
    return notes
