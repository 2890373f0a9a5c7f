"""The course of a least-squares fit: a search on rough solutions, then its correction by accurate ones."""

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.numerics import Array
from eigenheat.studies.fitting.gauss_newton import Estimate, GaussNewton
from eigenheat.studies.fitting.model import Model
from eigenheat.studies.fitting.search import Search
from eigenheat.studies.fitting.statistics import require_distinct


def estimate(model: Model, weight: float | None) -> Estimate:
    """`weight` is that on the roughness of tables, or None to choose it from the data."""
    unknowns = model.unknowns
    paths = [one.input.path for one in unknowns.each]
    if model.count <= len(paths) + unknowns.has_table:
        raise NoAnswerError(
            f"{model.count} readings are too few for {len(paths)} unknowns. Measure more, or seek fewer."
        )
    model.calibrate()
    groups = np.repeat(np.eye(len(paths)), [len(one.guess) for one in unknowns.each], axis=0)
    vector = Search(model, groups).run()

    if unknowns.has_table:
        found = GaussNewton(model, model.rough, vector, model.jacobian(vector), weight).run()
    else:
        found = _linearised(model, vector)
    if model.is_adaptive:
        found = _corrected(model, found, weight)

    slope_error = model.rough.noise / model.step
    require_distinct(found.jacobian @ groups, paths, slope_error)
    if weight == 0:
        require_distinct(found.jacobian, unknowns.names, slope_error)
    return found


def _corrected(model: Model, rough: Estimate, weight: float | None) -> Estimate:
    """The fit of the accurate model, from that of the drafts."""
    if not model.drafts_hold(rough.vector):
        model.give_up_drafts()
        rough = _linearised(model, rough.vector)
    return GaussNewton(model, model.accurate, rough.vector, rough.jacobian, weight).run()


def _linearised(model: Model, vector: Array) -> Estimate:
    misses = model.misses(vector, model.rough)
    jacobian = model.jacobian(vector, central=not model.unknowns.has_table)
    return Estimate(vector, misses, jacobian, np.empty((0, len(vector))), 0.0, is_settled=True)
