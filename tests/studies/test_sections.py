"""Questions, sizing and fits of bodies with regions and voids."""

import numpy as np
import pytest

import eigenheat as eh

MATERIAL = {"conductivity": 1, "density": 1000, "specific_heat": 1000}
ROOM = {"h": 10, "ambient": 0}
# Heat flows along x alone, so a plate of the same layers has the same answers.
WALL = eh.Bar(
    size=[0.3, 0.1],
    material=MATERIAL,
    initial=0,
    parameters={"board": 0.1},
    region=[
        {"name": "board", "x": [0.1, "0.1 + board"], "conductivity": 0.5},
        {"void": "room", "x": ["0.1 + board", 0.3]},
    ],
    boundary={"left": {"h": 20, "ambient": 100}, "room": ROOM},
)
PLATE = eh.Plate(
    layer=[MATERIAL | {"thickness": 0.1}, MATERIAL | {"thickness": 0.1, "conductivity": 0.5}],
    initial=0,
    boundary={"left": {"h": 20, "ambient": 100}, "right": ROOM},
).solve()


def test_a_parameter_that_moves_several_edges_is_sized():
    # 100 K over 0.05 + 0.1 + 2 d + 0.1 m² K/W must give 200 W/m².
    assert eh.size(WALL, "parameters.board", 20, quantity="max_temperature_room") == pytest.approx(0.125, rel=2e-3)


def sensors(*places):
    t = np.linspace(4e3, 6e4, 15)
    data = {"t": t} | {f"at {x}": PLATE.temperature(t, x=min(x, 0.2)) for x in places}
    return {"data": data, "time": "t", "sensor": [{"column": f"at {x}", "x": x, "y": 0.05} for x in places]}


def test_the_conductivity_of_a_region_is_fitted():
    guess = WALL.replace({"region.1.conductivity": 2})
    found = eh.fit(guess, unknown="region.1.conductivity", **sensors(0.15, 0.2))
    assert found.values["region.1.conductivity"] == pytest.approx(0.5, rel=2e-3)


def test_a_fit_backs_away_from_a_void_that_would_swallow_its_sensor():
    found = eh.fit(WALL.replace({"parameters.board": 0.18}), unknown="parameters.board", **sensors(0.05, 0.19))
    assert found.values["parameters.board"] == pytest.approx(0.1, rel=5e-3)


def test_a_sensor_in_a_void_is_refused():
    with pytest.raises(eh.InputError, match=r"fit\.sensor\.2 lies in a void"):
        eh.fit(WALL, unknown="region.1.conductivity", **sensors(0.15, 0.25))


def test_a_section_starts_from_another():
    later = WALL.replace({"initial": WALL.solve().at(1e4)}).solve()
    assert later.temperature(1e4, x=0.15, y=0) == pytest.approx(PLATE.temperature(2e4, x=0.15), abs=0.2)


def test_a_start_that_has_a_void_where_there_is_now_solid_is_refused():
    with pytest.raises(eh.InputError, match=r"has a void at x = 0\.2.*where this body is solid"):
        WALL.replace({"initial": WALL.solve().at(1e4), "parameters.board": 0.15}).solve().mean_temperature(1e4)
