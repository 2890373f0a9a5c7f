"""Melting and freezing in plates, cylinders and spheres, against closed forms and the conservation of heat."""

import pickle

import numpy as np
import pytest
from reference.fronts import Neumann, slow_freezing_time
from scipy.integrate import solve_ivp

import eigenheat as eh

ICE = {"conductivity": 2.2, "density": 917, "specific_heat": 2050}
WATER = {"temperature": 0, "latent_heat": 334_000, "conductivity": 0.57, "specific_heat": 4200}
SOLID = (2.2, 917 * 2050)
LIQUID = (0.57, 917 * 4200)
LATENT = 917 * 334_000
FREEZING = Neumann(SOLID, LIQUID, LATENT, -20, 0, 10)
THAWING = Neumann(LIQUID, SOLID, LATENT, 40, 0, 0)
TIMES = np.array([300.0, 3600.0])
X = np.linspace(0, 0.12, 1201)


def ice(thickness, **melting):
    return ICE | {"thickness": thickness, "melting": WATER | melting}


def pond(layers=None, **keys):
    return eh.Plate(
        **{"layer": layers or [ice(0.15)], "initial": 10, "boundary": {"left": {"temperature": -20}}} | keys
    )


def assert_follows(solution, exact, t, tolerance, thickness=0.15):
    span = abs(exact.wall - exact.start)
    error = np.abs(solution.temperature(t, x=X) - exact.temperature(t, X)).max()
    assert error <= solution.error_estimate(t) <= tolerance * span
    assert solution.evaluate("melt_front", t) == pytest.approx(exact.front(t), abs=10 * tolerance * thickness)
    changed = exact.front(t) / thickness
    liquid = changed if exact.wall > exact.point else 1 - changed
    assert solution.evaluate("liquid_fraction", t) == pytest.approx(liquid, abs=10 * tolerance)
    assert solution.heat_rate("left", t) == pytest.approx(exact.heat_rate(t), rel=10 * tolerance)
    assert solution.heat("left", t) == pytest.approx(exact.heat(t), rel=10 * tolerance)
    assert solution.stored_heat(t) == pytest.approx(solution.heat("left", t), rel=1e-6)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4])
def test_neumann(tolerance):
    assert_follows(pond(tolerance=tolerance).solve(), FREEZING, TIMES, tolerance)


def test_stefan_at_the_default_tolerance():
    thaw = pond([ice(0.15, start="solid")], initial=0, boundary={"left": {"temperature": 40}})
    assert_follows(thaw.solve(), THAWING, TIMES, 1e-3)


def test_a_front_crosses_joints_and_stages():
    stages = [{"start": start, "boundary": {"left": {"temperature": -20}}} for start in (200, 1000)]
    assert_follows(pond([ice(0.005), ice(0.015), ice(0.13)], stage=stages).solve(), FREEZING, TIMES, 1e-3)


def test_a_front_crosses_a_joint_at_which_one_range_ends_and_the_next_begins():
    layers = [ice(0.005, start="solid"), ice(0.01, start="liquid"), ice(0.135, start="solid")]
    assert_follows(pond(layers).solve(), FREEZING, TIMES, 1e-3)


def test_a_history_of_many_times():
    t = np.linspace(600, 900, 300)
    assert_follows(pond(tolerance=3e-3).solve(), FREEZING, t, 3e-3)


def test_the_flux_on_both_sides_of_a_front():
    x = np.array([0, 0.01, 0.027, 0.031, 0.05])
    slopes = np.diff(FREEZING.temperature(TIMES[1:], x[:, None] + [0, 1e-8]), axis=1)[:, 0] / 1e-8
    exact = -np.where(x < FREEZING.front(3600), 2.2, 0.57) * slopes
    assert pond().solve().flux_x(3600, x=x) == pytest.approx(exact, abs=0.01 * np.abs(exact).max())


@pytest.mark.parametrize(("unit", "degree", "zero"), [("K", 1, 273.15), ("degF", 1.8, 32)])
def test_other_units(unit, degree, zero):
    layer = ice(0.15, temperature="0 degC", start="solid")
    thaw = pond([layer], temperature_unit=unit, initial=zero, boundary={"left": {"temperature": "40 degC"}})
    found = (thaw.solve().temperature(TIMES, x=X) - zero) / degree
    assert found == pytest.approx(THAWING.temperature(TIMES, X), abs=0.04)


@pytest.mark.parametrize("law", ["{}*(1 + 0.01*T)", "{}*(1 + 0.01*T + 0*x)", "function"])
def test_properties_of_temperature(law):
    """If k and c follow one law, its integral is the temperature of Neumann's solution."""

    def varying(base):
        return (lambda T: base * (1 + 0.01 * T)) if law == "function" else law.format(base)

    layer = ice(0.15, conductivity=varying(0.57), specific_heat=varying(4200))
    layer |= {"conductivity": varying(2.2), "specific_heat": varying(2050)}
    potential = Neumann(SOLID, LIQUID, LATENT, -18, 0, 10.5).temperature(TIMES[1:], X)
    found = pond([layer], tolerance=3e-3).solve().temperature(TIMES[1:], x=X)
    assert found == pytest.approx(100 * (np.sqrt(1 + 0.02 * potential) - 1), abs=0.09)


@pytest.mark.parametrize(
    ("exponent", "body", "face"), [(0, eh.Plate, "right"), (1, eh.Cylinder, "outer"), (2, eh.Sphere, "outer")]
)
def test_slow_freezing_up_to_the_centre(exponent, body, face):
    layer = ice(0.02, start="liquid") | {"specific_heat": 1}
    solution = body(layer=[layer], initial=0, boundary={face: {"h": 80, "ambient": -20}}).solve()
    fronts = np.array([0.015, 0.005, 0])
    t = slow_freezing_time(exponent, 0.02, fronts, 2.2, 80, LATENT, 20) * [1, 1, 1.01]
    assert solution.evaluate("melt_front", t) == pytest.approx([0.015, 0.005, np.nan], abs=2e-5, nan_ok=True)
    assert solution.evaluate("liquid_fraction", t) == pytest.approx((fronts / 0.02) ** (exponent + 1), abs=1e-3)


def test_a_specific_heat_that_is_next_to_nothing():
    """The rounding of a temperature then stands for more latent heat than the whole span does in sensible heat."""
    layer = ice(0.02, temperature=660, start="liquid", specific_heat=1e-3) | {"specific_heat": 1e-3}
    solution = eh.Plate(layer=[layer], initial=660, boundary={"right": {"h": 4000, "ambient": 640}}).solve()
    t = slow_freezing_time(0, 0.02, 0.005, 2.2, 4000, LATENT, 20)
    assert solution.temperature(t, x=0.02) == pytest.approx(640 + 20 / (1 + 4000 * 0.015 / 2.2), abs=0.02)


def test_a_range_is_a_peak_of_the_specific_heat():
    keys = {"initial": -10, "boundary": {"outer": {"h": 50, "ambient": 30}}}
    melts = ICE | {"thickness": 0.02, "melting": {"temperature": [-2, 3], "latent_heat": 1e5}}
    peaks = ICE | {"thickness": 0.02, "specific_heat": "2050 + 2e4*(T > -2)*(T < 3)"}
    where = {"t": [200, 800, 1500], "r": np.linspace(0, 0.02, 21)}
    expected = eh.Cylinder(layer=[peaks], tolerance=1e-5, **keys).solve().temperature(**where)
    assert eh.Cylinder(layer=[melts], **keys).solve().temperature(**where) == pytest.approx(expected, abs=0.04)


def test_a_mushy_zone_carries_over_from_stage_to_stage():
    """An even source melts all of an insulated body at once."""
    stages = [{"start": 100, "set": {"layer.1.source": 0}}, {"start": 200, "set": {"layer.1.source": 1e6}}]
    solution = eh.Sphere(layer=[ice(0.05) | {"source": 1e6}], initial=-5, stage=stages).solve()
    t = np.array([50, 150, 300, 450])
    melting = 1e6 * np.array([50, 100, 200, 350]) - 5 * SOLID[1]
    assert solution.evaluate("liquid_fraction", t) == pytest.approx(np.minimum(melting / LATENT, 1), abs=1e-4)
    assert solution.temperature(t, r=0.01) == pytest.approx(np.maximum(melting - LATENT, 0) / LIQUID[1], abs=0.01)
    assert np.isnan(solution.evaluate("melt_front", t)).all()


def test_a_mushy_zone_passes_one_half_where_the_source_says():
    layer = ice(0.1, start="solid") | {"source": "1e7*x"}
    solution = eh.Plate(layer=[layer], initial=0).solve()
    assert solution.evaluate("melt_front", 250) == pytest.approx(LATENT / 2 / 250e7, abs=1e-4)


def test_two_fronts_are_born_and_meet():
    faces = {"left": {"temperature": 40}, "right": {"temperature": 40}}
    solution = pond([ice(0.02, start="solid")], initial=0, boundary=faces).solve()
    meeting = (0.01 / THAWING.front(1)) ** 2
    assert solution.evaluate("liquid_fraction", meeting * np.array([0.25, 1.01])) == pytest.approx([0.5, 1], abs=1e-3)


def test_the_start_is_read_from_the_initial_field():
    solution = eh.Sphere(layer=[ice(0.1)], initial="10 - 4000*r^2").solve()
    assert solution.evaluate("melt_front", 0) == pytest.approx(0.05, rel=1e-6)
    assert solution.evaluate("liquid_fraction", 0) == pytest.approx(0.125, rel=1e-6)


@pytest.mark.parametrize("initial", [-5, "steady"])
def test_a_steady_front(initial):
    faces = {"left": {"temperature": -10}, "right": {"temperature": 20}}
    solution = pond([ice(0.1)], initial=initial, boundary=faces).solve()
    front = 0.1 * 22 / (22 + 11.4)
    t = ["steady", 1e7]
    assert solution.evaluate("melt_front", t) == pytest.approx(front, abs=2e-4)
    assert solution.evaluate("liquid_fraction", t) == pytest.approx(1 - front / 0.1, abs=2e-3)
    assert solution.heat_rate("right", t) == pytest.approx(334, rel=2e-3)
    gain = (0.1 - front) * (LATENT + 10 * LIQUID[1] + 5 * SOLID[1]) * (initial == -5)
    assert solution.stored_heat("steady") == pytest.approx(gain, abs=100)


def test_a_steady_start_stays_until_a_stage_disturbs_it():
    faces = {"left": {"temperature": -10}, "right": {"temperature": 20}}
    stages = [{"start": 100, "boundary": {"right": {"temperature": 11}}}]
    solution = pond([ice(0.1)], initial="steady", boundary=faces, stage=stages).solve()
    assert solution.stored_heat(50) == 0
    assert solution.heat("right", 50) == pytest.approx(50 * 334, rel=1e-3)
    assert solution.evaluate("melt_front", [50, 101, 1e7]) == pytest.approx(
        2.2 / np.array([33.4, 33.4, 28.27]), abs=2e-4
    )


def test_ice_in_warm_water_comes_to_rest_partly_melted():
    solution = eh.Plate(layer=[ice(0.01) | {"initial": -10}, ice(0.01) | {"initial": 30}]).solve()
    melted = 0.01 * (30 * LIQUID[1] - 10 * SOLID[1]) / LATENT
    assert solution.evaluate("liquid_fraction", "steady") == pytest.approx(0.5 + melted / 0.02, abs=1e-3)
    assert solution.evaluate("melt_front", "steady") == pytest.approx(0.01 - melted, abs=2e-4)
    assert solution.temperature("steady", x=0.02) == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize(("initial", "liquid"), [(-10, 0), (10, 1)])
@pytest.mark.parametrize("face", [{"temperature": 0}, {"h": 50, "ambient": 0}])
def test_a_face_at_the_melting_point_changes_no_phase(initial, liquid, face):
    solution = pond([ice(0.02)], initial=initial, boundary={"left": face}).solve()
    assert solution.evaluate("liquid_fraction", [600, "steady"]) == pytest.approx(liquid, abs=1e-3)
    assert np.isnan(solution.evaluate("melt_front", [600, "steady"])).all()


def test_a_periodic_state_is_what_many_periods_lead_to():
    faces = {"left": {"h": 30, "ambient": "-4 + 12*sin(2*pi*t/3600)"}, "right": {"h": 100, "ambient": 3}}
    keys = {"layer": [ice(0.01, latent_heat=5e4)], "boundary": faces, "tolerance": 3e-3}
    t = np.array([900, 2000, 3600])
    cycle = eh.Plate(initial="periodic", period=3600, **keys).solve()
    march = eh.Plate(initial=5, **keys).solve()
    assert cycle.temperature(t, x=0.004) == pytest.approx(march.temperature(t + 5 * 3600, x=0.004), abs=0.07)
    assert cycle.evaluate("liquid_fraction", t) == pytest.approx(march.evaluate("liquid_fraction", t + 18000), abs=0.01)


def test_permafrost_has_the_base_that_the_mean_surface_calls_for():
    """It would take thousands of years to get there. The mean of Kirchhoff's variable is that of a steady state."""
    year = 3.15e7
    faces = {"left": {"temperature": f"-6 + 5*sin(2*pi*t/{year})"}, "right": {"flux": 0.11}}
    solution = eh.Plate(layer=[ice(200)], initial="periodic", period=year, boundary=faces, tolerance=1e-4).solve()
    assert solution.evaluate("melt_front", year / 3) == pytest.approx(2.2 * 6 / 0.11, abs=10 * 1e-4 * 200)


def test_a_named_material_takes_in_its_latent_heat():
    """An insulated plate with a source ends at the temperature that its heat calls for."""
    keys = {"thickness": 0.01, "material": "eurocode-steel", "source": 1e8}
    melting = {"temperature": 1000, "latent_heat": 2.7e5, "specific_heat": 800}
    solution = eh.Plate(layer=[keys | {"melting": melting}], initial=950).solve()
    t = 7850 * (50 * 650 + 2.7e5 * np.array([0.5, 1]) + [0, 100 * 800]) / 1e8
    assert solution.temperature(t, x=0) == pytest.approx([1000, 1100], abs=0.15)
    assert solution.evaluate("liquid_fraction", t) == pytest.approx([0.5, 1], abs=1e-3)


def test_the_method_lumped():
    keys = {"initial": 15, "boundary": {"outer": {"h": 5, "ambient": "-20 + t/1000"}}, "method": {"name": "lumped"}}
    t = np.linspace(100, 9000, 12)

    def temperature(heat):
        return np.minimum(heat, 0) / SOLID[1] + np.maximum(heat - LATENT, 0) / LIQUID[1]

    def rate(time, heat):
        return 3 / 0.002 * 5 * (-20 + time / 1000 - temperature(heat))

    heats = solve_ivp(rate, (0, 9000), [LATENT + 15 * LIQUID[1]], t_eval=t, rtol=1e-9, atol=1e-3).y[0]
    with pytest.warns(eh.EigenheatWarning, match="approximate"):
        solution = eh.Sphere(layer=[ice(0.002)], **keys).solve()
        found = solution.temperature(t, r=0)
    assert found == pytest.approx(temperature(heats), abs=0.035)
    assert solution.evaluate("liquid_fraction", t) == pytest.approx(np.clip(heats / LATENT, 0, 1), abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"initial": 0}, r"layer\.1\.melting\.start"),
        ({"initial": "min(0, 5 - 100*x)"}, r"layer\.1\.melting\.start"),
        ({"initial": "steady", "boundary": {"left": {"temperature": 0}}}, r"layer\.1\.melting\.start"),
        ({"method": {"name": "rothe", "time_step": 10}}, "cannot take melting"),
        ({"stage": [{"start": 5, "set": {"layer.1.melting.start": "solid"}}]}, "cannot change in a stage"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(eh.InputError, match=words):
        pond(**keys).solve().temperature(10, x=0)


def test_one_solution_starts_another_and_can_be_sent():
    first = pond().solve()
    second = pickle.loads(pickle.dumps(pond(initial=first.at(300)).solve()))
    assert second.temperature([3300], x=X) == pytest.approx(FREEZING.temperature(TIMES[1:], X), abs=0.04)
