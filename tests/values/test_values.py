import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eigenheat import InputError
from eigenheat.values import kinds
from eigenheat.values.scope import Scope


def read(written, kind=kinds.NUMBER, variables=("t",), unit="degC", **parameters):
    scope = Scope(kinds.TemperatureScale(unit))
    scope.define(parameters)
    return scope.value(written, kind, "key", variables)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2**-1", 0.5),
        ("1 - 2 - 3", -4),
        ("8/4/2", 1),
        ("-t^2", -9),
        ("1e-3*t", 0.003),
        ("log(exp(2)) + log10(100)", 4),
        ("min(5, t, 4) + max(1, 2)", 5),
        ("where(t >= 3, 1, sqrt(-1))", 1),
        ("1 < t < 2", 0),
        ("1 < t <= 3", 1),
        ("(t > 1)*(t != 2)", 1),
        ("erf(1) + erfc(1)", 1),
        ("cos(pi)", -1),
        ("+".join(["t"] * 4000), 12000),
        ("(" * 100 + "t" + ")" * 100, 3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_formulas(formula, expected):
    assert read(formula)(t=3.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("quantity", "kind", "expected"),
    [
        ("115 mm", kinds.LENGTH, 0.115),
        ("2in", kinds.LENGTH, 0.0508),
        ("1e3mm", kinds.LENGTH, 1),
        ("1.5 h", kinds.TIME, 5400),
        ("59 degF", kinds.TEMPERATURE, 15),
        ("-5 °C", kinds.TEMPERATURE, -5),
        ("300 K", kinds.TEMPERATURE, 26.85),
        ("491.67 degR", kinds.TEMPERATURE, 0),
        ("2 W/(m degC)", kinds.CONDUCTIVITY, 2),
        ("3 kW/m²", kinds.FLUX, 3000),
        ("3 W/m2", kinds.FLUX, 3),
        ("1 Btu/(h ft^2 degF)", kinds.COEFFICIENT, 5.678264),
        ("7 W m^-2", kinds.FLUX, 7),
        ("30 deg", kinds.NUMBER, math.pi / 6),
        ("80 %", kinds.FRACTION, 0.8),
    ],
)
def test_quantities(quantity, kind, expected):
    assert read(quantity, kind).constant == pytest.approx(expected, rel=1e-6, abs=1e-10)


def test_parameters_take_units_and_each_other_in_any_order():
    assert read("a + hot", a="2*b", b="5 mm", hot="212 degF").constant == pytest.approx(100.01)


def test_a_formula_sees_the_temperature_in_the_users_unit():
    boiling = read("100 degC", kinds.TEMPERATURE, unit="degF").constant
    assert read("T", variables=("T",), unit="degF")(T=boiling) == pytest.approx(212)


def test_tables_hold_their_ends():
    table, t = {"t": [1, "1 min"], "values": [0, 59]}, np.array([0, 11, 60, 99])
    assert read(table)(t=t) == pytest.approx([0, 10, 59, 59])
    assert read(table | {"interpolation": "step"})(t=t) == pytest.approx([0, 0, 59, 59])


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("5 kg", "is a mass"),
        ("1 m^9^9^9", "not known"),
        ("1 m**(9**9**9)", "not known"),
        ("2 3", "operator"),
        ("1,5", "point"),
        ("", "ends"),
        ("x", "depends on x"),
        ("sine(t)", '"sin"'),
        ("where(t, 1)", "arguments"),
        ("1/0", "finite"),
        ("(" * 101 + "1" + ")" * 101, "100 deep"),
        ("-" * 5000 + "1", "100 deep"),
        ("1+" * 5000 + "1", "10,000"),
        (True, "not a number"),
        (10**400, "finite"),
        ([1], "not a number"),
        ({"t": [0]}, "needs values"),
        ({"t": [0, 1], "values": [1]}, "one for each"),
        ({"t": [0], "value": [1]}, '"values"'),
        (lambda a, b: 0, "named"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_key_and_the_cause(written, cause):
    with pytest.raises(InputError, match=rf"^key.*{cause}"):
        read(written, kinds.LENGTH)


def test_a_value_that_goes_wrong_later_says_where():
    with pytest.raises(InputError, match="not a finite number at t = 5"):
        read("sqrt(4 - t)")(t=np.array([1, 5]))
    with pytest.raises(InputError, match="vectorize"):
        read(lambda t: math.sin(t))(t=np.array([1, 5]))


WORDS = st.sampled_from([*"t129.()+-*/^,<= e°%", "**", "sin", "min", "where", "mm", "degC", "1e308", "pi", "\0", "²"])


@given(st.lists(WORDS, max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_gives_a_finite_number_or_a_clear_error(text):
    try:
        assert np.isfinite(read(text)(t=2.0))
    except InputError as error:
        assert str(error).startswith("key = ")


def test_a_difference_as_a_parameter_is_in_the_problems_degrees():
    assert read("68 + rise", unit="degF", rise="5 delta_degC").constant == pytest.approx(77)
