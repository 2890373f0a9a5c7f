"""Formulas on the kernels' tape: their values against NumPy's, and their features against places known beforehand."""

import numpy as np
import pytest
from scipy import integrate

from eigenheat.kernels import Integral
from eigenheat.values import kinds
from eigenheat.values.kinds import TemperatureScale
from eigenheat.values.laws import law_of
from eigenheat.values.scope import Scope

UNARY = ["sin", "cos", "tanh", "erf", "erfc", "abs", "-"]
BINARY = ["({} + {})", "({} - {})", "({} * {})", "min({}, {})", "max({}, {})", "({} < {})", "({} >= {})"]
WRAPPED = ["exp(-abs({}))", "sqrt(abs({}))", "log10(2 + abs({}))", "1/(1 + ({})^2)", "cosh(sin({}))", "tan(sin({}))"]


def value_of(written, unit="degC"):
    return Scope(TemperatureScale(unit)).value(written, kinds.NUMBER, "key", ("t", "T"))


def random_formula(rng, depth):
    if not depth:
        return f"({rng.uniform(-1, 1):.3f}*T + {rng.uniform(-2, 2):.3f})"
    parts = [random_formula(rng, depth - 1) for _ in range(3)]
    forms = [f"{rng.choice(UNARY)}({{}})", rng.choice(BINARY), rng.choice(WRAPPED), "where({} > 0, {}, {})"]
    return forms[rng.integers(len(forms))].format(*parts)


def table_of(value, low, high):
    table = Integral([law_of(value)], (0.0, 0.0, 0.0), low)
    table.cover(low, high)
    return table


@pytest.mark.parametrize("seed", range(40))
def test_a_table_of_a_random_formula_has_its_values(seed):
    rng = np.random.default_rng(seed)
    value = value_of(f"1 + abs({random_formula(rng, 3)})", ("degC", "degF")[seed % 2])
    temperatures = rng.uniform(-3, 3, 50)
    assert table_of(value, -3, 3).evaluate(temperatures)[1] == pytest.approx(value(T=temperatures), rel=1e-5)


@pytest.mark.parametrize(
    ("peak", "area"),
    [
        ("1e9*exp(-((T - 437.1)/1e-6)^2)", 1e3 * np.sqrt(np.pi)),
        ("1e9*(437.1 < T < 437.100001)", 1e3),
        ("1e9*max(0, 1 - abs(T - 437.1)/1e-6)", 1e3),
        ("1e9/(1 + ((T - 437.1)/1e-6)^2)", 1e3 * np.pi),
        ("1e9/cosh((T - 437.1)/1e-6)^2", 2e3),
    ],
)
def test_no_peak_is_too_narrow_for_the_enthalpy(peak, area):
    assert table_of(value_of(f"1 + {peak}"), 0, 1000).evaluate(np.array(1000.0))[0] == pytest.approx(
        1000 + area, rel=1e-6
    )


def test_a_peak_in_a_python_function_is_found_by_a_scan():
    rows = ([0, 99.9, 100, 100.1, 500], [1, 1, 1001, 1, 1])
    table = table_of(value_of(lambda T: np.interp(T, *rows)), 0, 500)
    assert table.evaluate(np.array(500.0))[0] == pytest.approx(600, rel=1e-9)


def test_the_integral_and_its_inverse():
    table = table_of(value_of("2 + sin(T/30) + (T > 40)"), 0, 100)
    expected = integrate.quad(lambda T: 2 + np.sin(T / 30), 0, 70)[0] + 30
    assert table.evaluate(np.array(70.0))[0] == pytest.approx(expected, rel=1e-12)
    assert table.invert(np.array([expected]), np.zeros(1)) == pytest.approx([70], rel=1e-12)


def test_every_switch_of_a_duty_cycle_is_found():
    rise = np.arcsin(0.99)
    expected = (np.arange(50)[:, None] * 2 * np.pi + [rise, np.pi - rise]).ravel()
    found = value_of("sin(t) > 0.99").landmarks("t", 0, 100 * np.pi)
    assert np.abs(found - expected[:, None]).min(axis=1).max() < 1e-12


@pytest.mark.parametrize("written", ["(t*t - 2*t + 1) > 0", "max(t - t, 0)", "min(sin(t), sin(t))"])
def test_a_comparison_that_bounds_cannot_decide_ends_the_search(written):
    found = value_of(f"({written}) + (t > 7)").landmarks("t", 0, 10)
    assert len(found) < 10_000
    assert np.abs(found - 7).min() < 1e-12
