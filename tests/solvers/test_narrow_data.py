"""Insulated walls under data that the nodes could sum wrongly. Conservation gives each answer."""

import numpy as np
import pytest

import eigenheat as eh

BRICK = {"thickness": 0.1, "conductivity": "1 + T/1000", "density": 2000, "specific_heat": 1000}
CAPACITY = 2e5
# Shapes of s, each with its integral.
BUMPS = {
    "1 - cos(2*pi*min(max({0}, 0), 1))": 1,
    "sqrt(max(0, 1 - ({0})^2))": np.pi / 2,
    "exp(-sqrt(({0})^2))": 2,
}


def solve(layer, tolerance=1e-5, **keys):
    return eh.Plate(layer=[BRICK | layer], initial=20, tolerance=tolerance, **keys).solve()


@pytest.mark.parametrize(("bump", "area"), BUMPS.items())
@pytest.mark.parametrize("factor", ["1", "(1 + 0*T)", "(t > 0)"])
def test_a_fixed_source_gives_all_its_heat(bump, area, factor):
    source = f"1e6*{factor}*({bump.format('(x - 0.03713)/1e-3')})"
    assert solve({"source": source}).mean_temperature(1000) == pytest.approx(20 + 1e6 * area / CAPACITY, abs=1e-4)


def test_a_moving_half_ellipse_gives_all_its_heat():
    source = "1e6*sqrt(max(0, 1 - ((x - 0.03 - 1e-6*t)/1e-3)^2))"
    assert solve({"source": source}).mean_temperature(1000) == pytest.approx(20 + 2.5 * np.pi, abs=1e-4)


@pytest.mark.parametrize("density", ["1 + 1.5*sqrt(x/0.1)", "1 + 0.1/1e-4/pi/(1 + ((x - 0.05)/1e-4)^2)*1.001275"])
def test_a_graded_density_has_its_whole_mass(density):
    """Each doubles the capacity."""
    layer = {"conductivity": 100, "density": f"2000*({density})"}
    solution = solve(layer, boundary={"left": {"flux": "4e4*(t < 1000)"}})
    assert solution.temperature(3e4, x=0) == pytest.approx(120, abs=1e-3)


@pytest.mark.parametrize("conductivity", [1, "1 + T/1000"])
def test_a_strip_that_is_off_at_the_start(conductivity):
    solution = solve({"conductivity": conductivity, "source": "2e3*t*(0.039 < x < 0.041)"})
    assert solution.mean_temperature(1000) == pytest.approx(30, abs=1e-3)


@pytest.mark.parametrize(
    ("source", "heat"),
    [
        ("1e12*exp(-((x - 0.037)/1e-4)^2 - ((t - 371)/0.01)^2)*(1 + 0*T)", 1e6 * np.pi),
        ("1e7*exp(-((x - 0.0371)/1e-5)^2 - 1e-14*T)", 1e5 * np.sqrt(np.pi)),
    ],
)
def test_a_spot_in_a_source_of_temperature(source, heat):
    assert solve({"source": source}, 1e-4).stored_heat(1000) == pytest.approx(heat, rel=1e-3)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
def test_the_heat_of_a_short_strong_pulse(tolerance):
    flux = "1e7*2/pi*sqrt(max(0, 1 - ((t - 371.3)/0.01)^2))"
    solution = solve({}, tolerance, boundary={"left": {"flux": flux}})
    assert solution.stored_heat(1000) == pytest.approx(1e5, rel=100 * tolerance)
