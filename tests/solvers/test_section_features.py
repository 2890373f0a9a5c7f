"""What a section's grid could miss: a broken symmetry, a narrow feature, a jump at the start or at a joint."""

import numpy as np
import pytest
from reference.squares import ACROSS, FILM, SIDES, UNIT, assert_heats, square

import eigenheat as eh

CORE = {"x": [0.03, 0.07], "y": [0.03, 0.07]}
ALMOST_SYMMETRIC = {
    "anisotropic body": {"material": UNIT | {"conductivity": [1, 3]}},
    "anisotropic region": {"region": [CORE | {"conductivity": [1, 5]}]},
    "late source": {"source": "1e5*(t > 900)*(x < 0.05)"},
    "source when warm": {"source": "1e4*max(T - 30, 0)*x"},
    "conductivity when warm": {"material": UNIT | {"conductivity": "1 + max(T - 30, 0)*x"}},
    "stage": {"stage": [{"start": 900, "boundary": {"left": {"h": 20, "ambient": 0}}}]},
    "spot at the start": {"initial": "2000*exp(-((x - 0.0213)^2 + (y - 0.0377)^2)/0.003^2)"},
}


@pytest.mark.parametrize("change", ALMOST_SYMMETRIC.values(), ids=ALMOST_SYMMETRIC)
def test_a_body_is_folded_only_where_it_is_symmetric(change):
    """A region that is a millionth denser leaves no symmetry to use, and changes no answer."""
    keys = {"size": [0.1, 0.1], "initial": 0, "region": [CORE], "boundary": dict.fromkeys(SIDES, FILM)} | change
    skew = {"x": [0, 0.03], "y": [0.07, 0.09], "density": 1000.001}
    whole = square(**keys | {"region": [*keys["region"], skew]})
    points = dict.fromkeys("xy", (0.02, 0.04, 0.06, 0.08))
    assert square(**keys).temperature(1200, **points) == pytest.approx(whole.temperature(1200, **points), abs=0.1)


def test_voids_that_mirror_each_other_keep_their_own_heats():
    voids = [{"void": "a", "x": [0.1, 0.3], "y": [0.6, 0.8]}, {"void": "b", "x": [0.6, 0.8], "y": [0.1, 0.3]}]
    bar = square(region=voids, source=100, boundary={"a": FILM, "b": FILM})
    assert_heats([bar.heat_rate("a"), bar.heat_rate("b")], [-46, -46])
    assert bar.evaluate("mean_temperature_b") == pytest.approx(100 + 46 / 0.8 / 20, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "heat"),
    [
        ({"boundary": {"left": {"flux": "1e7*(abs(y - 0.0371) < 1e-5)"}}}, 2e4),
        ({"boundary": {"left": {"flux": "1e8*y*(abs(t - 37) < 0.005)"}}}, 5e3),
        ({"source": "1e8*(abs(t - 37) < 0.05)*(x < 0.02)"}, 2e4),
    ],
    ids=["narrow", "brief", "brief source"],
)
def test_a_small_patch_is_not_missed(keys, heat):
    bar = square(size=[0.1, 0.1], initial=0, region=[CORE | {"conductivity": 5}], **keys)
    assert bar.mean_temperature(100) == pytest.approx(heat / 1e4, rel=1e-2)


def test_a_narrow_band_of_h_holds_a_good_conductor():
    boundary = {"left": {"h": "100*(abs(y - 0.37) < 1e-4)", "ambient": 0}}
    bar = square(material={"conductivity": 1e4}, source=1, boundary=boundary)
    assert bar.mean_temperature() == pytest.approx(50, abs=0.05)


@pytest.mark.parametrize(
    ("conductivity", "expected"),
    [
        ("1/(1 + 1e3*exp(-((x - 0.37)/1e-4)^2))", 1 / (1 + 0.1 * np.sqrt(np.pi))),
        ("1 + 1e3*exp(-((T - 0.4)/5e-4)^2)", 1 + 0.5 * np.sqrt(np.pi)),
    ],
)
def test_a_narrow_peak_of_conductivity_is_not_missed(conductivity, expected):
    assert_heats(square(material={"conductivity": conductivity}, boundary=ACROSS).heat_rate("left"), expected)


def test_a_narrow_peak_of_specific_heat_takes_its_heat():
    material = UNIT | {"specific_heat": "1000 + 1e6*exp(-((T - 40)/0.05)^2)"}
    bar = square(material=material, source=1e5, initial=0, region=[{"x": [0, 0.3], "conductivity": 4}])
    assert bar.temperature(2000, x=0.1, y=0.1) == pytest.approx(200 - 50 * np.sqrt(np.pi), abs=0.11)


def test_a_small_disc_at_the_start_keeps_its_heat():
    bar = square(initial="1e3*((x - 0.41)^2 + (y - 0.63)^2 < 0.01^2)", region=[{"x": [0, 0.2], "conductivity": 2}])
    assert bar.mean_temperature(1e5) == pytest.approx(0.1 * np.pi, rel=1e-2)


def test_a_start_that_jumps_at_a_joint_is_reported_as_given():
    hot = {"name": "hot", "x": [0.1, 0.3], "y": [0.2, 0.7], "initial": 100, "density": 4000}
    bar = square(initial=0, region=[hot], boundary=ACROSS)
    assert bar.mean_temperature(0) == pytest.approx(10)
    for figure in ("min", "mean", "max"):
        assert bar.evaluate(f"{figure}_temperature_hot", 0) == pytest.approx(100)
    assert bar.flux_x(0, x=[0, 0.1, 0.2, 0.31], y=0.5) == pytest.approx(0, abs=1e-6)
    assert bar.heat_rate("left", 0) == pytest.approx(0, abs=1e-6)


def test_a_thermostat_on_a_face_passes_only_the_flux_that_holds_it():
    boundary = {"left": {"flux": "5000*(T < 30)"}, "right": {"h": 20, "ambient": 0}}
    bar = square(size=[0.05, 0.1], initial=0, boundary=boundary)
    assert_heats(bar.flux_x(x=0, y=0.05), 30 / (0.05 + 1 / 20))


def test_a_joint_belongs_to_the_earlier_side_in_a_folded_body_too():
    boundary = {"front": {"temperature": 1}, "back": {"temperature": 0}}
    bar = square(region=[{"x": [0.3, 0.7], "conductivity": 10}], boundary=boundary)
    assert_heats(bar.flux_y(x=[0.3, 0.7], y=0.4), [1, 10])


def test_a_held_face_has_no_overshoot_where_it_meets_another():
    boundary = {"notch": {"temperature": 1}, "right": {"temperature": 0}}
    with pytest.warns(eh.EigenheatWarning, match="jumps"):
        bar = square(region=[{"void": "notch", "x": [0.5, 1], "y": [0.5, 1]}], boundary=boundary)
        extremes = [bar.evaluate(f"{figure}_temperature_notch") for figure in ("min", "max")]
    assert extremes == pytest.approx([1, 1], abs=1e-3)


def test_a_source_must_be_a_number_in_the_solid_but_not_in_a_void():
    keys = {"source": "sqrt(x - 0.5)", "boundary": {"right": {"temperature": 0}}}
    assert_heats(square(region=[{"void": "air", "x": [0, 0.5]}], **keys).heat_rate("right"), -(0.5**1.5) / 1.5)
    with pytest.raises(eh.InputError, match=r"source.*not a finite number"):
        square(region=[{"x": [0, 0.5]}], **keys).mean_temperature()
