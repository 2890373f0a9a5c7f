"""The audits of channels, tube composites and mines: each term against a closed form, and what they leave over."""

import numpy as np
import pytest
from scipy import special

import eigenheat as eh

AIR = {"density": 1.2, "specific_heat": 1005}
IDEAL = AIR | {"exponents": {"velocity": 1, "density": -1, "h": 0.5}}
ROCK = {"conductivity": 0.1, "density": 20, "specific_heat": 1000}
FLOW = 24 * 1005
RATE = 12 * 13 / FLOW
STEADY = np.array([np.inf])


def heats(body, *t):
    return body._heat_balance(body.solve(), np.array(t))


def rates(body, t=STEADY):
    return body._rate_balance(body.solve(), np.array(t, float))


def assert_closes(balance, share):
    assert (np.abs(balance.imbalance) <= share * np.abs(list(balance.terms.values())).max(axis=0)).all()


def channel(conductivity=0.0, **keys):
    keys = {"length": 1, "area": 2, "velocity": 1, "initial": 20, "inlet": 20} | keys
    return eh.Channel(fluid={"density": 1, "specific_heat": 1, "conductivity": conductivity}, **keys)


def test_a_slug_comes_in_cools_and_goes_out():
    wall = [{"perimeter": 2, "h": 1, "temperature": 20}]
    balance = heats(channel(inlet="20 + 1e4*(0.1 < t < 0.1001)", wall=wall), 0.60005, 3)
    assert balance.terms["In with the flow"] == pytest.approx([2, 2])
    assert balance.terms["Out with the flow"] == pytest.approx([0, -2 / np.e], abs=1e-6)
    assert balance.terms["Stored"] == pytest.approx([2 * np.exp(-0.5), 0], abs=1e-6)
    assert_closes(balance, 1e-6)


def test_the_heat_that_a_hot_inlet_conducts_into_a_long_channel():
    """With s = u^2 t / 4 a, it is (a / u) ((1 + 2 s) erf(sqrt s) + 2 sqrt(s / pi) exp(-s) - 2 s) for each kelvin."""
    terms = heats(channel(0.01, initial=19), 0.04).terms
    expected = 2 * 0.01 * (3 * special.erf(1) + 2 / np.sqrt(np.pi) / np.e - 2)
    assert terms["In: conducted at the inlet"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("conductivity", "initial"), [(0, "20 + x"), (0, "steady"), (0.2, "steady")])
def test_a_channel_balances_through_a_stage(conductivity, initial):
    wall = [{"perimeter": 2, "h": 1, "temperature": "30 + x"}]
    keys = {"inlet": "25 - 5*exp(-t)", "source": "3*x*exp(-t) + 1", "stage": [{"start": 0.5, "set": {"velocity": 2}}]}
    body = channel(conductivity, initial=initial, wall=wall, tolerance=1e-5, **keys)
    assert_closes(heats(body, 0.3, 2), 1e-6)
    assert_closes(rates(body), 1e-5)


def test_a_channel_balances_with_a_spot_that_moves_out_of_it():
    wall = [{"perimeter": 2, "h": 1, "temperature": 20}]
    balance = heats(channel(source="1e3*exp(-((x - 0.5 - 0.5*t)/1e-3)^2)", wall=wall), 1.5)
    assert balance.terms["From sources"] == pytest.approx(2 * np.sqrt(np.pi), rel=1e-6)
    assert_closes(balance, 1e-6)


@pytest.mark.parametrize("size", [[1], [1, 0.5]])
def test_a_composite_balances(size):
    oil = {"conductivity": 0.15, "density": 970, "specific_heat": 1680}
    copper = {"conductivity": 400, "density": 8900, "specific_heat": 385}
    tubes = {"bore_radius": 0.002, "bore_fraction": 0.15, "wall_fraction": 0, "velocity": 0.01, "angle": 0.3}
    tubes |= {"inlet": "90 - 70*exp(-t/10)", "wall": copper, "fluid": oil}
    faces = {"left": {"h": 1000, "ambient": 20}}
    body = eh.TubeComposite(
        size=size, material=copper, tubes=[tubes], boundary=faces, source="1e5*x", initial=20, tolerance=1e-2
    )
    crossed = np.cos(0.3) if len(size) == 1 else 0.5 * np.cos(0.3) + np.sin(0.3)
    balance = heats(body, 10)
    assert balance.terms["In with the fluid of tubes_1"] == pytest.approx(0.15 * 970 * 16.8 * crossed * 700 / np.e)
    assert balance.terms["From sources"] == pytest.approx(5e5 * size[-1])
    assert_closes(balance, 1e-4)
    assert_closes(rates(body), 1e-4)


def way(name, length=200, mass_flow=24):
    keys = {"name": name, "from": name[0], "to": name[1], "length": length, "mass_flow": mass_flow}
    return keys | {"area": 10, "perimeter": 13, "h": 12}


def mine(*airways, fire, air=AIR, **keys):
    fire = {"airway": airways[0]["name"], "temperature": 1093} | fire
    return eh.Airways(airway=list(airways), fire=[fire], air=air, ambient=293, temperature_unit="K", **keys)


def test_a_short_pulse_in_a_drift():
    balance = rates(mine(way("AB"), fire={"temperature": "293 + 800*(abs(t - 10) < 0.005)"}), [47, 500])
    heat = FLOW * 8
    assert balance.terms["From fires"] == pytest.approx([heat, heat])
    assert balance.terms["Stored in the air"] == pytest.approx([heat * np.exp(-74 * RATE), 0], abs=1e-4 * heat)
    assert balance.terms["In: walls"] == pytest.approx(heat * np.expm1(-RATE * np.array([74, 200])), rel=1e-4)
    assert balance.terms["Out with the air: B"] == pytest.approx([0, -heat * np.exp(-200 * RATE)])


def test_a_moving_fire_heats_the_air_that_overtakes_it():
    balance = rates(mine(way("AB"), fire={"speed": 0.5, "position": 20}), [60])
    assert balance.terms["From fires"] == pytest.approx(0.75 * FLOW * 800 * 60, rel=1e-4)
    assert_closes(balance, 2e-5)


@pytest.mark.parametrize(
    ("fire", "keys", "t"),
    [
        ({"position": 30}, {}, [40, 400, np.inf]),
        ({"position": 30}, {"air": IDEAL, "rock": ROCK}, [100]),
        ({"speed": 0.5}, {"rock": ROCK}, [250]),
        ({"position": 30}, {"air": AIR | {"conductivity": 1e4}}, [100, np.inf]),
    ],
)
def test_a_loop_balances(fire, keys, t):
    ways = way("BC", 100, 30), way("CB", 50, 6), way("CD", 50, 23.9), way("AB", 50)
    body = mine(*ways, fire=fire, tolerance=1e-4, **keys)
    solution = body.solve()
    assert_closes(body._rate_balance(solution, np.array(t, float)), 2e-3)
