"""Formulas taken apart must add up to what they were."""

import math

import numpy as np
import pytest

import eigenheat as eh
from eigenheat.values.factors import COMMON, as_products, compound_parts

POINTS = dict(zip("xyt", np.random.default_rng(0).uniform(0.1, 1, (3, 50))))


def source(text):
    material = {"conductivity": 1, "density": 1, "specific_heat": 1}
    (found,) = eh.Bar(size=[1, 1], material=material, source=text)._reading.statements[0].values()
    return found


@pytest.mark.parametrize(
    "text",
    [
        "exp(-(x^2 + 2*y^2)/3 - t)*(4 - 5*(x + y*t))",
        "-(x - y)/(t*(1 + x)) + 7",
        "(x > 0.3)*(y < 0.8)*(x < 0.9) - sin(t)*y",
    ],
)
@pytest.mark.parametrize("apart", ["xy", "xyt"])
def test_the_products_add_up_to_the_formula(text, apart):
    value = source(text)
    products = as_products(value, set(apart))
    found = sum(math.prod(factor.raw(**POINTS) for factor in each.values()) for each in products)
    assert found == pytest.approx(value.raw(**POINTS))
    assert all(factor.variables & set(apart) == {name} - {COMMON} for each in products for name, factor in each.items())


@pytest.mark.parametrize("text", ["exp(x*y)", "1/(x + y)", "sqrt(x^2 + y^2)", "max(x, y)"])
def test_what_joins_two_variables_has_no_products(text):
    assert as_products(source(text), set("xy")) is None


def test_spots_that_merely_add_do_not_act_on_each_other():
    assert not compound_parts(source("2*(tanh(x - t) - tanh(x - 1 - t))*exp(-y^2)/t"), set("xy"))
    (part,) = compound_parts(source("y + (x > t)*(x < 0.5)"), set("xy"))
    assert part.variables == set("xt")
