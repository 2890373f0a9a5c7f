"""The hottest and the coldest point, and spots that pass, against Green's functions and series."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import quad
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


def test_a_narrow_source_anywhere_in_a_bar():
    """At the centre of a Gaussian source the rise is q w^2 / (4 k) ln(1 + 4 a t / w^2)."""
    x = 0.6173
    y = 0.2941
    source = f"4e7*{spot(1e-3, x=x, y=y)} + 1e5*{spot(0.02, x=0.05, y=0.95)}"
    solution = eh.Bar(size=[1, 1], material=STONE, initial=20, source=source).solve()
    assert solution.time_to(20 + 10 * math.log(5), hottest=True) == pytest.approx(1, rel=1e-4)
    assert solution.hottest_point(1) == pytest.approx({"x": x, "y": y}, abs=1e-5)


def test_a_narrow_flux_on_the_face_of_a_box(run, tmp_path):
    """Under its centre a half-space rises by q w / (k sqrt(pi)) atan(2 sqrt(a t) / w)."""
    file = tmp_path / "box.toml"
    file.write_text(
        'body = "box"\nsize = [1, 1, 0.5]\ninitial = 20\ntolerance = 1e-5\n'
        "material = { conductivity = 1, density = 1000, specific_heat = 1000 }\n"
        f'boundary.top.flux = "1e5*{spot(2e-3, x=0.3137, y=0.7211)}*(t < 4)"\n'
    )

    def row(*words):
        result = run("when", file, *words, "--format", "json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)["rows"][0]

    def temperature(t):
        return 20 + 200 / math.sqrt(math.pi) * math.atan(math.sqrt(t))

    place = {"x": 0.3137, "y": 0.7211, "z": 0.5}
    expected = {"t": 1, **place, "temperature": temperature(1)}
    assert row(temperature(1), "--face", "top") == pytest.approx(expected, rel=1e-4)
    expected = {"t": 4, **place, "temperature": temperature(4)}
    assert row("--peak", "--face", "top", "--until", 10) == pytest.approx(expected, rel=1e-4)


def behind_a_spot(t, across, *, width, speed):
    """The rise from a Gaussian source of 1e8 W/m^3 that passes at t = 0, in a boundless body."""

    def part(age):
        spread = width**2 + 4e-6 * age
        return 100 * width**2 / spread * math.exp(-((speed * (age - t)) ** 2 + across**2) / spread)

    reach = 12 * (width + math.sqrt(4e-6 * abs(t))) / speed
    return quad(part, max(t - reach, 0), max(t + reach, 0), epsabs=1e-10)[0]


def test_a_spot_that_passes_beside_a_point():
    source = f"1e8*{spot(0.002, x='(0.1 + 0.01*t)', y=0.05)}*(t < 20)"
    solution = eh.Bar(size=[1, 0.1], material=STONE, initial=20, source=source, tolerance=1e-3).solve()
    top = minimize_scalar(lambda t: -behind_a_spot(t, 0.004, width=0.002, speed=0.01), bounds=(0, 20))
    assert solution.peak(x=0.2, y=0.054, until=1000).value == pytest.approx(20 - top.fun, abs=0.02)


def test_a_flash_upstream_is_seen_as_it_is_carried_past():
    """The fluid that gains most crosses the middle of the flash, and gains q w sqrt(pi / (1 + v^2)) / (rho c)."""
    fluid = {"density": 1, "specific_heat": 1000}
    source = f"1e6*{spot(0.01, x=31, t=500)}"
    solution = eh.Channel(length=100, area=1, velocity=2, inlet=20, initial=20, fluid=fluid, source=source).solve()
    assert solution.peak(x=77) == pytest.approx((20 + 10 * math.sqrt(math.pi / 5), 523), rel=1e-6)


def test_a_spot_that_passes_through_a_plate():
    """It passes x = 0.2 at t = 10 s, in a hundred-thousandth of the time that heat takes to cross the plate."""

    def rise(t):
        def part(age):
            spread = 0.002**2 + 4e-6 * age
            return 100 * 0.002 / math.sqrt(spread) * math.exp(-((0.01 * (age - t + 10)) ** 2) / spread)

        return quad(part, 0, 5)[0]

    solution = plate(f"1e8*{spot(0.002, x='(0.1 + 0.01*t)')}*(t < 15)", tolerance=1e-4).solve()
    top = minimize_scalar(lambda t: -rise(t), bounds=(10, 12))
    assert solution.time_to(20 + rise(10), x=0.2) == pytest.approx(10, abs=1e-3)
    assert solution.peak(x=0.2, until=1000).value == pytest.approx(20 - top.fun, abs=0.005)


def test_a_late_flash_in_a_band_that_is_away_from_the_point():
    """A plane of heat E gives, at a distance d, a peak of E sqrt(2 / (pi e)) / (2 C d)."""
    steel = {"density": 2000, "specific_heat": 1000, "conductivity": 20}
    layer = steel | {"thickness": 0.1, "source": "1e14*(abs(x - 0.03) < 1e-5)*(abs(t - 5e4) < 1e-4)"}
    plate = eh.Plate(layer=[layer], initial=20, boundary={"left": {"h": 1e4, "ambient": 20}}).solve()
    assert plate.peak(x=0.031).value == pytest.approx(20 + 100 * np.sqrt(2 / (np.pi * np.e)), abs=1e-3)
