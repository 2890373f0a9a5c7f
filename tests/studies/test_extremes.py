"""The hottest and the coldest point, and spots that pass, against Green's functions and series."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import eigenheat as eh

# The diffusivity is 1e-6 m^2/s, and the heat capacity 1e6 J/(m^3 K).
STONE = {"conductivity": 1, "density": 1000, "specific_heat": 1000}


def spot(width, **centre):
    return "exp(-(" + " + ".join(f"({name} - {at})^2" for name, at in centre.items()) + f")/{width}^2)"


def plate(source=0, initial=20, **keys):
    return eh.Plate(initial=initial, layer=[{"thickness": 1, **STONE, "source": source}], **keys)


def test_the_first_and_the_last_point_of_a_quenched_bar():
    """Its field is the product of two of a slab's, in which Bi = 1."""
    z = np.array([brentq(lambda z: z * math.tan(z) - 1, n * math.pi, (n + 0.4999) * math.pi) for n in range(60)])

    def slab(t, share):
        return np.sum(4 * np.sin(z) / (2 * z + np.sin(2 * z)) * np.cos(z * share) * np.exp(-(z**2) * t / 2500))

    def time(first, second):
        return brentq(lambda t: slab(t, first) * slab(t, second) - 0.4, 10, 1e4)

    boundary = {face: {"h": 20, "ambient": 0} for face in ("left", "right", "front", "back")}
    problem = eh.Bar(size=[0.1, 0.1], material=STONE, initial=100, boundary=boundary)
    solution = problem.solve()
    assert solution.time_to(40, hottest=True) == pytest.approx(time(0, 0), rel=1e-5)
    assert solution.time_to(40, face="back", hottest=True) == pytest.approx(time(0, 1), rel=1e-5)
    assert solution.time_to(40, face="back") == pytest.approx(time(1, 1), rel=1e-5)
    assert solution.peak(face="left", lowest=True, until=500).value == pytest.approx(100 * slab(500, 1) ** 2, rel=1e-5)
    assert solution.coldest_point(500, x=0.03)["y"] in (0, 0.1)
    assert eh.size(problem, "initial", 40, t=time(0, 0), hottest=True) == pytest.approx(100, rel=1e-5)


def test_a_narrow_cold_band_in_the_initial_field():
    """Its depth falls as 1 / sqrt(1 + 4 a t / w^2)."""
    solution = plate(initial=f"20 - 100*{spot(1e-4, x=0.6173)}").solve()
    assert solution.time_to(-30, coldest=True) == pytest.approx(3e-8 / 4e-6, rel=1e-4)


def test_the_heat_of_a_pulse_moves_inward():
    """The face is held at 20 again after a second, and the hottest point then lies just under it."""
    solution = plate(boundary={"left": {"temperature": "20 + 100*(t < 1)"}}).solve()

    def rise(x):
        return 100 * (math.erfc(x / (2e-3 * math.sqrt(3))) - math.erfc(x / (2e-3 * math.sqrt(2))))

    top = minimize_scalar(lambda x: -rise(x), bounds=(0, 0.01), options={"xatol": 1e-10})
    point = solution.hottest_point(3)
    assert solution.temperature(3, **point) == pytest.approx(20 - top.fun, abs=1e-4)
    assert point["x"] == pytest.approx(top.x, rel=1e-2)


def test_a_slug_in_a_channel_is_followed():
    fluid = {"density": 1, "specific_heat": 1000}
    inlet = "where(abs(t - 500) < 0.001, 100, 20)"
    solution = eh.Channel(length=100, area=1, velocity=2, inlet=inlet, initial=20, fluid=fluid).solve()
    assert solution.hottest_point(517.3)["x"] == pytest.approx(34.6, abs=0.003)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hottest": True, "coldest": True}, "stands beside coldest"),
        ({"hottest": True, "mean": True}, "of the whole body"),
        ({"face": "back"}, "both sides of 25 degC.*hottest or its coldest"),
        ({}, "needs x and y.*hottest"),
    ],
)
def test_an_unclear_place_is_refused(keys, words):
    with pytest.raises(eh.InputError, match=words):
        eh.Bar(size=[1, 1], material=STONE, initial="20 + 10*x").solve().time_to(25, **keys)
