import numpy as np
import pytest
from reference import drifts
from scipy import integrate, optimize, special

import eigenheat as eh

AIR = {"density": 1.2, "specific_heat": 1005}
IDEAL = AIR | {"exponents": {"velocity": 1, "density": -1, "h": 0.5}}
SOFT_ROCK = {"conductivity": 0.1, "density": 20, "specific_heat": 1000}
GROWING = "293 + 800*(1 - exp(-t/300))"
RATE = 12 * 13 / (24 * 1005)


def way(name, length=200, mass_flow=24, **keys):
    return {
        "name": name,
        "from": name[0],
        "to": name[1],
        "length": length,
        "area": 10,
        "perimeter": 13,
        "h": 12,
        "mass_flow": mass_flow,
    } | keys


def mine(*airways, fire=({},), air=AIR, **keys):
    fires = [{"airway": airways[0]["name"], "temperature": 1093} | each for each in fire]
    return eh.Airways(airway=list(airways), fire=fires, air=air, ambient=293, temperature_unit="K", **keys).solve()


def test_a_shock_moves_at_the_speed_that_conserves_energy():
    solution = mine(way("AB", 600), air=IDEAL)
    behind, ahead = solution.temperature(30, airway="AB", x=[100.030, 100.037])
    assert behind > 500 and ahead == 293


def test_a_fire_that_goes_out_leaves_a_fan():
    solution = mine(way("AB", h=0), fire=[{"temperature": "where(t < 50, 586, 293)"}], air=IDEAL)
    x = np.array([30, 45, 60, 75, 100])
    assert solution.temperature(70, airway="AB", x=x) == pytest.approx(293 * np.clip(x / 40, 1, 2), abs=3e-4)


@pytest.mark.parametrize(("ideal", "speed", "flame"), [(True, 0, 1093), (True, 0.3, GROWING), (False, 0.3, 1093)])
def test_rock_power_laws_and_a_moving_fire_together_match_finite_volumes(ideal, speed, flame):
    def kelvins(t):
        return 1093 if flame == 1093 else 293 + 800 * (1 - np.exp(-t / 300))

    t, points = np.array([120.0, 240.0]), np.array([15, 50, 90, 130.0])
    coarse, fine = (
        np.array([np.interp(points, x, row) for row in rows])
        for x, rows in (drifts.solve(150, cells, t, kelvins, speed, (0.1, 2e4), ideal=ideal) for cells in (250, 500))
    )
    solution = mine(
        way("AB", 60),
        way("BC", 90),
        fire=[{"temperature": flame, "speed": speed}],
        air=IDEAL if ideal else AIR,
        rock=SOFT_ROCK,
        tolerance=1e-4,
    )
    found = np.hstack(
        [solution.temperature(t, airway="AB", x=points[:2]), solution.temperature(t, airway="BC", x=points[2:] - 60)]
    )
    assert found == pytest.approx(2 * fine - coarse, abs=1.0)


@pytest.mark.parametrize("air", [AIR, IDEAL])
def test_energy_balances_across_a_random_network_with_its_rock(air):
    """What the fire gives is carried out, held by the air, or in the rock, whose heat follows from its wall alone."""
    rng = np.random.default_rng(5)
    flows = {"AB": 24, "BC": 20, "BD": 10, "CD": 20, "DB": 6, "DE": 24}
    ways = [way(name, rng.uniform(30, 90), flow, h=rng.uniform(5, 15)) for name, flow in flows.items()]
    solution = mine(*ways, fire=[{"temperature": GROWING}], air=air, rock=SOFT_ROCK, tolerance=1e-4)
    t, total = np.linspace(0, 600, 3001), 0
    ramp = 600 - t
    # The heat that a unit ramp of wall temperature has put into the rock, by the short-time series of a cavity.
    depth = np.sqrt(5e-6 * ramp) / (13 / (2 * np.pi))
    step_heat = 13 * np.sqrt(0.1 * 2e4 * ramp) * (2 / np.pi**0.5 + depth / 2 - depth**2 / (6 * np.pi**0.5))
    for each in ways:
        x = np.linspace(0, each["length"], 13)
        gas, wall = (
            solution.temperature(600, airway=each["name"], x=x),
            solution.evaluate("wall_temperature", t, airway=each["name"], x=x),
        )
        held = 1.2 * 1005 * 10 * (293 * np.log(gas / 293) if air is IDEAL else gas - 293)
        total += integrate.simpson(held + (step_heat[1:] + step_heat[:-1]) / 2 @ np.diff(wall, axis=0), x=x)
    carried = (
        24 * 1005 * integrate.simpson(800 * (1 - np.exp(-t / 300)) - solution.temperature(t, junction="E") + 293, x=t)
    )
    assert total == pytest.approx(carried, rel=5e-4)


HARD_ROCK = {"conductivity": 2, "density": 2500, "specific_heat": 900}
# Each formula with its terms: when one starts, and its Laplace transform. All rise by 800 K.
FIRES = {
    "293 + 800*(100 < t < 700)": [(100, lambda s: 800 / s), (700, lambda s: -800 / s)],
    "293 + 800*(400 < t < 402)": [(400, lambda s: 800 / s), (402, lambda s: -800 / s)],
    "293 + 800*t/300*exp(1 - t/300)": [(0, lambda s: 800 * np.e / 300 / (s + 1 / 300) ** 2)],
    "293 + where(t < 400, 2*t, 800*exp((400 - t)/500))": [
        (0, lambda s: 2 / s**2),
        (400, lambda s: 800 / (s + 1 / 500) - 800 / s - 2 / s**2),
    ],
}


def by_laplace(path, times, formula):
    return np.array([drifts.rise_along(path, t, FIRES[formula], (2, 2500 * 900)) for t in times])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6])
@pytest.mark.parametrize("formula", FIRES)
def test_a_fire_that_dies_leaves_warm_rock(formula, tolerance):
    t = [600, 900, 3600]
    fire = [{"temperature": formula, "position": 20}]
    solution = mine(way("AB", 300), fire=fire, rock=HARD_ROCK, tolerance=tolerance)
    expected = 293 + by_laplace([(280, 24)], t, formula)
    assert solution.temperature(t, junction="B") == pytest.approx(expected, abs=800 * tolerance)


@pytest.mark.parametrize("formula", FIRES)
def test_a_fire_that_dies_goes_round_a_loop_in_rock(formula):
    t = [600, 900, 3600]
    ways = way("AB", 50), way("BC", 100, 30), way("CB", 80, 6), way("CD", 100)
    solution = mine(*ways, fire=[{"temperature": formula}], rock=HARD_ROCK, tolerance=1e-4)
    straight = [(50, 24), (100, 30), (100, 24)]
    rounds = [0.8 * 0.2**n * by_laplace(straight + n * [(80, 6), (100, 30)], t, formula) for n in range(12)]
    assert solution.temperature(t, junction="D") == pytest.approx(293 + sum(rounds), abs=0.08)


def test_rock_that_takes_nearly_all_the_heat_of_a_slow_flow():
    """The airway is 78 transfer units long."""
    formula = "293 + 800*(100 < t < 700)"
    x = [10, 50, 500]
    solution = mine(way("AB", 500, 1), fire=[{"temperature": formula}], rock=HARD_ROCK)
    expected = [293 + by_laplace([(each, 1)], [7200], formula)[0] for each in x]
    assert solution.temperature(7200, airway="AB", x=x) == pytest.approx(expected, abs=8e-4)


@pytest.mark.parametrize(("formula", "speed"), list(zip(FIRES, [0.02, 0.07, 0.01, 0.02])))
def test_the_gas_ahead_of_a_fire_that_moves_through_rock(formula, speed):
    t = [600, 900, 1800]
    solution = mine(way("AB", 150), fire=[{"temperature": formula, "speed": speed}], rock=HARD_ROCK)
    expected = [drifts.rise_ahead_of_moving_fire(150, each, FIRES[formula], speed, (2, 2500 * 900)) for each in t]
    assert solution.temperature(t, junction="B") - 293 == pytest.approx(expected, abs=8e-4)


def test_the_air_behind_a_moving_fire_is_warmed_by_the_rock():
    """The fire passes 40 m at 800 s."""
    t = [878, 1190]
    solution = mine(way("AB", 100), fire=[{"speed": 0.05}], rock=HARD_ROCK)
    expected = [drifts.rise_behind_moving_fire(40, each, 800, 0.05, (2, 2500 * 900), cells=80) for each in t]
    assert solution.temperature(t, airway="AB", x=40) - 293 == pytest.approx(expected, abs=8e-4)


@pytest.mark.parametrize(
    ("formula", "flame", "t"),
    [
        (GROWING, lambda t: 293 + 800 * (1 - np.exp(-t / 300)), [150, 300]),
        ("293 + 800*exp(-((t - 200)/50)**2)", lambda t: 293 + 800 * np.exp(-(((t - 200) / 50) ** 2)), [150, 240, 400]),
        ("293 + 800*(t > 20)", lambda t: 293 + 800 * (t > 20), [150, 200]),
    ],
)
def test_an_ideal_gas_in_rock_keeps_the_default_tolerance(formula, flame, t):
    solution = mine(way("AB", 100), fire=[{"temperature": formula}], air=IDEAL, rock=HARD_ROCK)
    expected = drifts.ideal_gas(100, 100, t, flame, (2, 2500 * 900))
    assert solution.temperature(t, junction="B") == pytest.approx(expected, abs=8e-4)


@pytest.mark.parametrize("rock", [{}, {"rock": HARD_ROCK}])
def test_a_fire_that_barely_moves_sends_out_the_shock_of_a_fixed_one(rock):
    """The shock is at 100 m just before 30 s. By then the fire has moved 0.03 mm."""
    at = {"t": [29.5, 30.1, 31, 40], "junction": "B"}
    fixed = mine(way("AB", 100), air=IDEAL, **rock).temperature(**at)
    moving = mine(way("AB", 100), fire=[{"speed": 1e-6}], air=IDEAL, **rock).temperature(**at)
    assert fixed[0] == 293 and fixed[1] > 500
    assert moving == pytest.approx(fixed, abs=1.6e-3)


@pytest.mark.parametrize(("air", "speed"), [(IDEAL, 0), (AIR, 0.02)])
def test_a_pulse_is_a_lasting_fire_until_it_goes_out(air, speed):
    def solve(formula):
        fire = [{"temperature": formula, "speed": speed}]
        return mine(way("AB", 100), fire=fire, air=air, rock=HARD_ROCK, tolerance=1e-4)

    lasting = solve("293 + 800*(t > 100)").temperature(600, junction="B")
    during, after = solve("293 + 800*(100 < t < 700)").temperature([600, 3600], junction="B")
    assert during == pytest.approx(lasting, abs=0.16)
    assert 293 < after < 310


def test_a_fire_whose_rise_is_still_rounding_is_not_chased():
    solution = mine(way("AB"), fire=[{"temperature": "293 + 800*exp(-((t - 4150)/100)**2)"}], rock=HARD_ROCK)
    assert solution.temperature(3600, junction="B") == pytest.approx(293, abs=1e-9)


def test_a_fire_moves_on_and_stops_at_a_fork():
    solution = mine(
        way("AB", 100), way("BC", 100), way("CD", 50, 12), way("CE", 50, 12), fire=[{"speed": 0.5, "position": 50}]
    )
    assert solution.temperature(200, airway="BC", x=[49, 70]) == pytest.approx(
        [293, 293 + 800 * np.exp(-RATE * 20 / 0.75)], abs=1e-3
    )
    with pytest.warns(eh.EigenheatWarning, match='junction "C" at t = 300 s'):
        assert solution.temperature([500, "steady"], junction="C") == pytest.approx([1093, 1093])


def test_a_second_fire_replaces_the_gas_of_the_first():
    solution = mine(way("AB"), fire=[{}, {"position": 100, "speed": 0.1, "temperature": 500}])
    expected = [293 + 800 * np.exp(-RATE * 110), 293 + 207 * np.exp(-RATE * 30 / 0.95)]
    assert solution.temperature(200, airway="AB", x=[110, 150]) == pytest.approx(expected, abs=1e-3)


def test_peaks_and_arrivals():
    solution = mine(way("AB"), fire=[{"temperature": {"t": [0, 100, 300], "values": [293, 1093, 293]}}])
    top = 800 * np.exp(-RATE * 200)
    assert solution.evaluate("peak_temperature", [150, 900], junction="B") == pytest.approx([293 + top / 2, 293 + top])
    assert solution.evaluate("peak_time", 900, junction="B") == pytest.approx(200)
    assert solution.evaluate("arrival_time", [110, 900], junction="B", threshold=293 + top / 4) == pytest.approx(
        [np.inf, 125]
    )
    assert solution.evaluate("peak_temperature", 900, airway="AB") == pytest.approx(1093)


def test_axial_conduction_rounds_off_the_front():
    a, x = 1000 / 1206, np.array([80, 100, 120])
    solution = mine(way("AB", 600, h=0), air=AIR | {"conductivity": 1000}, tolerance=1e-5)
    width = np.sqrt(4 * a * 50)
    expected = 293 + 400 * (special.erfc((x - 100) / width) + np.exp(2 * x / a) * special.erfc((x + 100) / width))
    assert solution.temperature(50, airway="AB", x=x) == pytest.approx(expected, abs=8e-3)


@pytest.mark.filterwarnings("ignore:The method")
@pytest.mark.parametrize("method", [{"name": "weak-fire"}, {"name": "rothe", "time_step": 1}])
def test_the_classical_methods_are_near_for_a_weak_fire_and_warn_of_a_strong_one(method):
    at, weak = {"t": [200, 400], "airway": "AB", "x": [0, 100]}, [{"temperature": "293 + 20*(1 - exp(-t/300))"}]
    expected = mine(way("AB"), fire=weak, air=IDEAL, tolerance=1e-4).temperature(**at)
    assert mine(way("AB"), fire=weak, air=IDEAL, method=method).temperature(**at) == pytest.approx(expected, abs=0.01)
    with pytest.warns(eh.EigenheatWarning, match="outside its range"):
        mine(way("AB"), air=IDEAL, method=method).temperature(**at)


@pytest.mark.parametrize(
    ("airways", "fire", "message"),
    [
        ([way("AB"), way("BC", mass_flow=25)], {}, 'junction "B"'),
        ([way("AB"), way("AB")], {}, "airway.2.name"),
        ([way("AB")], {"airway": "AC"}, "fire.1.airway"),
        ([way("AB")], {"position": 201}, "fire.1.position"),
        ([way("AB"), way("BC", area=30)], {"speed": 1}, 'outruns the air in airway "BC"'),
    ],
)
def test_refusals_name_the_place(airways, fire, message):
    with pytest.raises(eh.InputError, match=message):
        mine(*airways, fire=[fire])


@pytest.mark.parametrize("keys", [{}, {"air": IDEAL, "rock": SOFT_ROCK, "tolerance": 1e-3}])
def test_a_whole_airway_has_the_peak_of_a_fire_that_passes_through(keys):
    """The fire is in BC from 200 s on, and passes 900 K on its ramp of 16 K/s."""
    flame = {"t": [0, 250, 300, 350], "values": [293, 293, 1093, 293]}
    solution = mine(way("AB", 100), way("BC", 400), fire=[{"speed": 0.5, "temperature": flame}], **keys)
    at = {"t": [290, 600], "airway": ["AB", "BC"]}
    assert solution.evaluate("peak_temperature", **at) == pytest.approx(np.array([[293, 933], [293, 1093]]))
    assert solution.evaluate("peak_time", 600, airway="BC") == pytest.approx(300)
    assert solution.evaluate("arrival_time", 600, airway=["AB", "BC"], threshold=900) == pytest.approx(
        [np.inf, 250 + 607 / 16]
    )


def test_a_whole_airway_has_the_peak_of_a_fire_that_starts_in_it():
    flame = {"t": [0, 50, 100], "values": [293, 1093, 293]}
    solution = mine(way("AB", 400), fire=[{"position": 10, "speed": 0.5, "temperature": flame}])
    assert solution.evaluate("peak_temperature", 600, airway="AB") == pytest.approx(1093)
    with pytest.raises(eh.InputError, match="varies along an airway"):
        solution.temperature(600, airway="AB")


def test_a_fire_that_flares_as_it_leaves_an_airway_does_not_count_in_it():
    flame = {"t": [0, 200], "values": [293, 1093], "interpolation": "step"}
    solution = mine(way("AB", 100), way("BC", 400), fire=[{"speed": 0.5, "temperature": flame}])
    assert solution.evaluate("peak_temperature", 600, airway=["AB", "BC"]) == pytest.approx([293, 1093])
    assert solution.evaluate("peak_temperature", 600, junction="B") == pytest.approx(293)


@pytest.mark.parametrize(("duration", "overlap"), [(70, False), (70.001, True)])
def test_pulses_that_meet_end_to_end_do_not_add_up(duration, overlap):
    """Half of the gas takes 215 s to reach D, and the other half 285 s."""
    ways = [way("AB", 10, h=0), way("BC", 100, 12, area=7, h=1), way("CD", 200, 12, area=7, h=1)]
    flame = {"t": [0, duration], "values": [1093, 293], "interpolation": "step"}
    solution = mine(*ways, way("BD", 400, 12, area=7, h=0), fire=[{"temperature": flame}])
    peak = 693 + overlap * 400 * np.exp(-13 * 300 / (12 * 1005))
    assert solution.evaluate("peak_temperature", 1000, junction="D") == pytest.approx(peak)
    arrival = solution.evaluate("arrival_time", 1000, junction="D", threshold=750)
    assert arrival == pytest.approx(285 if overlap else np.inf)


def loop(share, h=12):
    fresh = 24 * (1 - share)
    return way("IA", 10, fresh, h=0), way("AB", 100, h=h), way("BA", 100, 24 * share, h=h), way("BO", 10, fresh)


@pytest.mark.parametrize("air", [AIR, IDEAL])
@pytest.mark.parametrize("share", [0.99, 0.9999])
def test_a_loop_in_rock_settles_at_the_temperature_of_the_fire(share, air):
    solution = mine(*loop(share), air=air, rock=SOFT_ROCK)
    assert solution.temperature("steady", junction=["I", "A", "O"]) == pytest.approx([293, 1093, 1093], abs=8e-4)


@pytest.mark.parametrize("power", [0, 1])
def test_a_loop_with_cold_walls_settles_where_its_heat_balances(power):
    """With h in proportion to T, it is r / (1 + r) that decays exponentially, and not the rise r."""

    def miss(rise):
        left = rise / (1 + power * rise) * np.exp(-RATE * 100 / 120 * (1 + 1 / 0.99))
        return 0.01 * 800 / 293 + 0.99 * left / (1 - power * left) - rise

    solution = mine(*loop(0.99, h=0.1), air=AIR | {"exponents": {"h": power}})
    assert solution.temperature("steady", junction="A") == pytest.approx(
        293 * (1 + optimize.brentq(miss, 0, 3)), abs=8e-4
    )


def test_conduction_that_cannot_be_left_out_is_refused_by_its_airway():
    ways = way("AB", 400), way("BC", 10, 1), way("BD", 10, 23)
    with pytest.raises(eh.InputError, match='airway "BC" has a Peclet number of 38654'):
        mine(*ways, air=AIR | {"conductivity": 0.026}, rock=SOFT_ROCK)


def test_headers_of_a_table_may_have_capitals_and_spaces(tmp_path):
    def solve(headers, cells):
        (path := tmp_path / f"{len(headers)}.csv").write_text(
            f"Name,From,To,Length,Area,Perimeter,h,{headers}\nAB,A,B,200,10,13,12,{cells}\n"
        )
        fire = [{"airway": "AB", "temperature": 1093}]
        return eh.Airways(airway={"file": str(path)}, fire=fire, air=AIR, ambient=293, temperature_unit="K").solve()

    assert solve("Mass flow (kg/h)", "86400").temperature("steady", junction="B") == pytest.approx(
        293 + 800 * np.exp(-RATE * 200)
    )
    rocky = solve("MASS FLOW,Rock conductivity,Rock density,Rock specific heat", "24,2,2500,800")
    assert rocky.temperature("steady", junction="B") == pytest.approx(1093)
    with pytest.raises(eh.InputError, match="mean the same"):
        solve("Mass flow,mass_flow", "24,12")
