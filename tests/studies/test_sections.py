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


def test_a_point_in_a_void_is_not_watched():
    with pytest.raises(eh.InputError, match="in a void"):
        WALL.solve().time_to(10, x=0.25, y=0)
    with pytest.raises(eh.InputError, match="no solid meets the face right"):
        WALL.solve().peak(face="right")


@pytest.mark.parametrize(
    ("place", "x"),
    [({"face": "room"}, 0.2), ({"coldest": True}, 0.2), ({"face": "back"}, 0), ({"y": 0.03, "coldest": True}, 0.2)],
)
def test_a_search_keeps_to_the_solid(place, x):
    assert PLATE.temperature(WALL.solve().time_to(15, **place), x=x) == pytest.approx(15, abs=0.1)


def test_a_body_with_a_void_is_seen_to_come_to_rest():
    assert WALL.solve().peak(face="room") == (pytest.approx(100 / 4.5, abs=0.1), np.inf)


def test_the_extreme_points_of_a_body_with_a_hole():
    # T = x y is held on every face, so it holds throughout.
    held = {"left": 0, "front": 0, "right": "y", "back": "x", "hole": "x*y", "corner": "x*y"}
    faces = {face: {"temperature": formula} for face, formula in held.items()}
    voids = [{"void": "hole", "x": [0.2, 0.5], "y": [0.3, 0.4]}, {"void": "corner", "x": [0.7, 1], "y": [0.6, 1]}]
    solution = eh.Bar(size=[1, 1], material=MATERIAL, region=voids, boundary=faces).solve()
    assert solution.hottest_point() == {"x": 0.7, "y": 1}
    assert solution.hottest_point(face="right") == {"x": 1, "y": 0.6}
    assert solution.hottest_point(face="hole") == {"x": 0.5, "y": 0.4}
    assert solution.coldest_point(face="hole") == {"x": 0.2, "y": 0.3}
    assert solution.coldest_point(face="hole", x=0.4) == {"x": 0.4, "y": 0.3}


def test_the_hottest_point_of_a_void_s_face_may_lie_between_its_corners():
    spot = "exp(-((y - 0.4321)/0.05)^2)*(x - 0.2)"
    hole = [{"void": "hole", "x": [0.2, 0.5], "y": [0.1, 0.9]}]
    solution = eh.Bar(size=[1, 1], material=MATERIAL, region=hole, boundary={"hole": {"temperature": spot}}).solve()
    assert solution.hottest_point(face="hole") == pytest.approx({"x": 0.5, "y": 0.4321}, abs=2e-3)
    assert solution.evaluate("max_temperature_hole") == pytest.approx(0.3, rel=1e-3)


@pytest.mark.filterwarnings("ignore:The melt_front changes so slowly")
@pytest.mark.parametrize(("face", "x"), [("base", 0.03), ("tip", 0.07)])
def test_a_front_is_awaited_from_either_end(face, x):
    wax = MATERIAL | {"melting": {"temperature": [-2, 2], "latent_heat": 1e4}}
    faces = {face: {"h": 200, "ambient": 30}}
    rod = eh.Fin(length=0.1, area=1, perimeter=1, material=wax, initial=-5, boundary=faces, tolerance=0.005).solve()
    assert rod.temperature(rod.time_to(x, quantity="melt_front"), x=x) == pytest.approx(0, abs=0.35)
