"""The properties of a section's fillings, as sums of terms: a factor of position times a table in T."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eigenheat.kernels import Integral
from eigenheat.numerics import Array
from eigenheat.solvers.discrete.tables import LIKELY_FALL, LIKELY_RISE, Tables, parted
from eigenheat.values.value import Value

# A property that is no product is tried at this many even temperatures, and at its kinks in this many places.
EVEN_TEMPERATURES = 150
KINK_PLACES = 5
# Its terms are chosen from at most this many places, and there are at most this many of them.
MOST_PLACES = 5000
MOST_TERMS = 40


class Term(NamedTuple):
    """`table` is the integral over T. `factors` has a number for each point, or one for all."""

    table: Integral
    factors: Any


def terms_of(
    tables: Tables, factors: Sequence[Value], at: Mapping[str, Array], anchor: float, accuracy: float
) -> list[Term]:
    """The product of some values at some points. Tables count from the `anchor`, a temperature at which it is valid."""
    of_position: Any = 1.0
    of_temperature = []
    for value in (part for factor in factors for part in parted(factor, anchor)):
        if "T" in value.variables:
            of_temperature.append(value)
        else:
            of_position = of_position * (value(**at) if value.variables else value.constant)
    if all(value.variables == {"T"} for value in of_temperature):
        return [Term(tables.shared(of_temperature, anchor), of_position)]
    terms = _skeleton(tables, of_temperature, at, anchor, accuracy)
    return [Term(table, of_position * weights) for table, weights in terms]


def _skeleton(
    tables: Tables, values: list[Value], at: Mapping[str, Array], anchor: float, accuracy: float
) -> list[Term]:
    """A property of position and T together, as a blend of its curves in T at a few places.

    The places are the pivots of a cross approximation (M. Bebendorf, Numerische Mathematik 86 (2000) 565-589). Each
    curve is tabulated whole, so that none of its peaks can be stepped over.
    """
    names = [name for name in at if any(name in value.variables for value in values)]
    places, place_of_point = np.unique(
        np.column_stack([at[name].ravel() for name in names]), axis=0, return_inverse=True
    )

    def curves(places: Array, temperatures: Array) -> Array:
        where = {name: places[:, n, None] for n, name in enumerate(names)}
        with np.errstate(all="ignore"):
            return math.prod(value.raw(T=temperatures, **where) for value in values) + np.zeros((len(places), 1))

    tried = places[np.random.default_rng(0).permutation(len(places))[:MOST_PLACES]]
    temperatures = _trial_temperatures(
        values, [dict(zip(names, each)) for each in tried[:KINK_PLACES].tolist()], anchor
    )
    sampled = curves(tried, temperatures)
    is_usable = np.isfinite(sampled).all(axis=0) & (sampled.max(axis=0) > 0)
    rows, columns = _pivots(sampled[:, is_usable] / np.abs(sampled[:, is_usable]).max(axis=0), accuracy)
    matched = temperatures[is_usable][columns]
    weights = np.linalg.solve(curves(tried[rows], matched).T, curves(places, matched).T)

    terms = []
    for place, weight in zip(tried[rows].tolist(), weights):
        table = tables.at(values, dict(zip(names, place)), anchor)
        terms.append(Term(table, weight[place_of_point].reshape(at[names[0]].shape)))
    return terms


def _trial_temperatures(values: list[Value], places: list[dict[str, float]], anchor: float) -> Array:
    low = max(anchor - LIKELY_FALL, values[0].origin.scale.absolute_zero)
    high = anchor + LIKELY_RISE
    marks = [value.landmarks("T", low, high, **place) for value in values for place in places]
    breaks = np.unique(np.concatenate([np.linspace(low, high, EVEN_TEMPERATURES), *marks]))
    return np.append(anchor, (breaks[1:] + breaks[:-1]) / 2)


def _pivots(matrix: Array, accuracy: float) -> tuple[list[int], list[int]]:
    """The rows and the columns that Gaussian elimination with full pivoting takes, until little is left."""
    rows: list[int] = []
    columns: list[int] = []
    while len(rows) < MOST_TERMS and np.abs(matrix).max() > accuracy:
        row, column = divmod(int(np.abs(matrix).argmax()), matrix.shape[1])
        rows.append(row)
        columns.append(column)
        matrix = matrix - np.outer(matrix[:, column], matrix[row] / matrix[row, column])
    return rows, columns
