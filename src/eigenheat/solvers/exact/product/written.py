"""A formula that is written as a sum of products needs no search for its spots: each factor has its own landmarks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from eigenheat.numerics import UNDERFLOW, Array
from eigenheat.numerics.piecewise import Piecewise, approximate, nodes, subdivide
from eigenheat.numerics.separation import Products
from eigenheat.values.factors import COMMON, as_products
from eigenheat.values.value import Value

# With factors below this size, no product overflows, and none that underflows matters.
_LARGEST_FACTOR = 1e60
# Products that cancel to less than this share of their sizes are better fitted as one.
_LEAST_REMAINDER = 1e-2


def written_products(
    value: Value, offset: float, box: Mapping[str, Array], held: Mapping[str, float], accuracy: float
) -> Products | None:
    """The value less the offset, in the variables of the box, with r squared. None if it is not written so."""
    terms = as_products(value, box.keys())
    if terms is None:
        return None
    weights = [float(term[COMMON].raw(**held)) for term in terms]
    if offset:
        terms = [*terms, {}]
        weights.append(-offset)
    fits = []
    # For each variable, the number of the component that each term takes.
    numbers = []
    for name, ends in box.items():
        factors = list(dict.fromkeys(term.get(name) for term in terms))
        fit = _fitted(factors, name, ends, held, accuracy)
        if fit is None:
            return None
        fits.append(fit)
        numbers.append([factors.index(term.get(name)) for term in terms])
    core = np.zeros([len(heights) for _, heights in fits])
    sizes = np.array(weights) * np.prod([heights[own] for (_, heights), own in zip(fits, numbers)], axis=0)
    if not np.isfinite(sizes).all():
        return None
    np.add.at(core, tuple(numbers), sizes)
    products = Products([fit for fit, _ in fits], core, 0.0, 0.0)

    # The value itself is tried where its factors are at their extremes, which also refuses one that leaves its range.
    places = [_extremes(fit) for fit in products.factors]
    grid = np.ix_(*(_unwarped(name, x, box[name]) for name, x in zip(box, places)))
    size = float(np.abs(value(**dict(zip(box, grid)), **held) - offset).max())
    total = float(np.abs(core).sum())
    if size < _LEAST_REMAINDER * total:
        return None
    return replace(products, error=total * sum(float(fit.errors.max()) for fit in products.factors), size=size)


def _fitted(
    factors: list[Value | None], name: str, ends: Array, held: Mapping[str, float], accuracy: float
) -> tuple[Piecewise, Array] | None:
    """The factors of one variable, each over its height, on the same pieces; and those heights."""
    fits = []
    heights = []
    for factor in factors:
        function = partial(_sample, factor, name, ends, held)
        landmarks = factor.landmarks(name, *ends, **held) if factor else np.empty(0)
        breaks = subdivide(ends, landmarks) ** (2 if name == "r" else 1)
        height = np.abs(function(nodes(breaks[:-1], breaks[1:]).ravel())).max()
        if not height < _LARGEST_FACTOR:
            return None
        if height < UNDERFLOW:
            fits.append(approximate(np.ones_like, breaks[[0, -1]], accuracy))
            heights.append(0.0)
            continue
        fit = approximate(function, breaks, accuracy)
        fits.append(Piecewise(fit.breaks, fit.coefficients / height, fit.errors / height))
        heights.append(height)
    breaks = reduce(subdivide, (fit.breaks for fit in fits))
    fits = [fit.refined(breaks) for fit in fits]
    coefficients = np.stack([fit.coefficients for fit in fits], axis=-1)
    return Piecewise(breaks, coefficients, np.max([fit.errors for fit in fits], axis=0)), np.array(heights)


def _sample(factor: Value | None, name: str, ends: Array, held: Mapping[str, float], warped: Array) -> Array:
    """A factor of None is the constant 1."""
    if factor is None:
        return np.ones(len(warped))
    return factor.raw(**held, **{name: _unwarped(name, warped, ends)})


def _extremes(fit: Piecewise) -> Array:
    x = fit.nodes().ravel()
    values = fit(x)
    return x[np.unique([0, len(x) - 1, *values.argmax(axis=0), *values.argmin(axis=0)])]


def _unwarped(name: str, warped: Array, ends: Array) -> Array:
    return np.sqrt(warped).clip(*ends) if name == "r" else warped
