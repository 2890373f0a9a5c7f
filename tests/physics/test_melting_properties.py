"""The properties of a material that melts, apart from any body."""

import numpy as np
import pytest

from eigenheat import InputError, Material
from eigenheat.kernels import Integral
from eigenheat.values.kinds import TemperatureScale
from eigenheat.values.laws import law_of
from eigenheat.values.scope import Scope


def water(unit="degC", solid_heat=2050, **melting):
    keys = {"temperature": "0 degC", "latent_heat": "334 kJ/kg", "conductivity": 0.57, "specific_heat": 4200}
    ice = Material(conductivity=2.2, density=917, specific_heat=solid_heat, melting=keys | melting)
    return ice._properties(Scope(TemperatureScale(unit)), "material.", ("x", "T"))


@pytest.mark.parametrize("unit", ["degC", "K", "degF"])
@pytest.mark.parametrize("solid_heat", [2050, "2050 + 0*T", lambda T: 2050 + 0 * T])
@pytest.mark.parametrize("melting", [{}, {"start": "solid"}, {"temperature": ["-1 degC", "1 degC"]}])
def test_the_enthalpy_holds_the_latent_heat(unit, solid_heat, melting):
    made = water(unit, solid_heat, **melting)
    zero = 273.15 + TemperatureScale(unit).absolute_zero
    table = Integral([law_of(made.specific_heat)], (0.0, 0.0, 0.0), zero - 10)
    table.cover(zero - 10, zero + 20)
    assert table.evaluate(np.array(zero + 20))[0] == pytest.approx(10 * 2050 + 334_000 + 20 * 4200, rel=1e-7)


def test_the_phases_blend_with_the_liquid_fraction():
    made = water(temperature=[-4, 0])
    temperatures = np.array([-5.0, -3.0, 1.0])
    assert made.melting.fraction(temperatures) == pytest.approx([0, 0.25, 1])
    assert made.conductivity(T=temperatures) == pytest.approx([2.2, 0.75 * 2.2 + 0.25 * 0.57, 0.57])
    assert made.conductivity.kinks("T", -10, 10) == pytest.approx([-4, 0])


def test_a_phase_need_only_be_valid_where_it_is():
    made = water(conductivity="sqrt(T + 1) - 0.1*T")
    assert made.conductivity(T=np.array([-20.0, 3.0])) == pytest.approx([2.2, 1.7])
    with pytest.raises(InputError, match=r"material\.melting\.conductivity"):
        made.conductivity(T=200.0)


def test_start_gives_the_phase_at_the_point():
    assert water(start="solid").spread(0.1).melting.fraction(0.0) == 0
    assert water(start="liquid").melting.fraction(0.0) == 1
    water().melting.require_phase(np.array([-1.0, 0.0, 1.0]))
    with pytest.raises(InputError, match=r"material\.melting\.start"):
        water().melting.require_phase(np.array([-1.0, 0.0, 0.0]))


@pytest.mark.parametrize("temperature", [[3, 1], [1], [1, 2, 3]])
def test_a_range_is_two_rising_temperatures(temperature):
    with pytest.raises(InputError, match="solidus"):
        water(temperature=temperature)
