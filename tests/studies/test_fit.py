import numpy as np
import pytest
from scipy.special import erfc

import eigenheat as eh

STEEL = {"conductivity": 15, "density": 7930, "specific_heat": 500}
T = np.arange(1, 91) * 2.0


def ball(h=850, body=eh.Sphere, **keys):
    face = "right" if body is eh.Plate else "outer"
    return body(layer=[STEEL | {"thickness": 0.019}], boundary={face: {"h": h, "ambient": 4}}, **{"initial": 95} | keys)


def fit(problem, readings, unknown, t=T, place=None, **keys):
    sensors = [{"column": "a", **(place or {"r": 0})}]
    return eh.fit(problem, data={"t": t, "a": readings}, time="t", unknown=unknown, sensor=sensors, **keys)


def noisy(values, size=0.15, seed=0):
    return values + size * np.random.default_rng(seed).standard_normal(np.shape(values))


CLEAN = ball().solve().temperature(T, r=0)


@pytest.mark.filterwarnings("ignore:The model does not fit")
def test_the_interval_covers_the_true_value_95_times_in_100():
    results = [fit(ball(700), noisy(CLEAN, seed=seed), "boundary.outer.h") for seed in range(200)]
    assert 0.91 <= np.mean([low < 850 < high for each in results for low, high in each.intervals.values()]) <= 0.99
    assert sum(bool(each.warnings) for each in results) <= 2


@pytest.mark.parametrize("guess", [1e-3, 20, 1e5, 1e9])
def test_a_poor_first_guess(guess):
    assert fit(ball(guess), CLEAN, "boundary.outer.h").values["boundary.outer.h"] == pytest.approx(850, rel=1e-6)


def test_signed_unknowns_parameters_and_units():
    truth = ball(temperature_unit="degF", parameters={"q": "0 kW/m^2"}).replace({"boundary.outer.flux": "q"})
    readings = truth.replace({"parameters.q": -3000, "initial": 90}).solve().temperature(T, r=0)
    result = fit(truth.replace({"initial": "10 degC"}), readings, ["parameters.q", "initial", "boundary.outer.h"])
    assert list(result.values.values()) == pytest.approx([-3000, 90, 850], rel=1e-5)


def test_other_bodies_and_entries_of_lists():
    keys = {
        "radius": 0.01,
        "length": 0.05,
        "initial": 0,
        "boundary": {"outer": {"h": 900, "ambient": 50}, "top": {"temperature": 9}},
    }
    cell, place = eh.FiniteCylinder(material=STEEL | {"conductivity": [2, 25]}, **keys), {"r": 0, "z": 0.04}
    guess = cell.replace({"material.conductivity.2": 5})
    assert fit(
        guess, cell.solve().temperature(T, **place), "material.conductivity.2", place=place
    ).values == pytest.approx({"material.conductivity.2": 25}, rel=1e-4)


def test_warnings_and_refusals():
    with pytest.warns(eh.EigenheatWarning, match="too narrow"):
        fit(ball(initial=90), noisy(CLEAN), "boundary.outer.h")
    with pytest.warns(eh.EigenheatWarning, match="too narrow"), pytest.warns(eh.EigenheatWarning, match="at a bound"):
        assert fit(ball(5), CLEAN, "boundary.outer.h", bounds={"boundary.outer.h": [1, "0.5 kW/(m^2 K)"]}).values[
            "boundary.outer.h"
        ] == pytest.approx(500)
    with pytest.raises(eh.NoAnswerError, match=r"cannot tell boundary\.outer\.ambient and boundary\.outer\.flux"):
        fit(ball().replace({"boundary.outer.flux": 0}), noisy(CLEAN), ["boundary.outer.ambient", "boundary.outer.flux"])
    with pytest.raises(eh.NoAnswerError, match=r"nothing of parameters\.idle"):
        fit(ball(parameters={"idle": 1}), noisy(CLEAN), ["parameters.idle"])
    with pytest.raises(eh.InputError, match=r'fit\.unknown .*"outer"'):
        fit(ball(), CLEAN, "boundary.outr.h")


def test_a_quench_curve():
    points, curve = [0, 25, 50, 75, 100], np.array([500, 900, 1500, 1100, 600])
    readings = noisy(ball({"T": points, "values": curve}).solve().temperature(T[::2], r=0.018), 0.03)
    result = fit(ball({"T": points, "values": [100] * 5}), readings, "boundary.outer.h", T[::2], {"r": 0.018})
    assert list(result.values.values())[:4] == pytest.approx(curve[:4], rel=0.05)
    assert result.smoothing > 0


def test_a_history_of_h():
    knots = np.linspace(0, 180, 7)
    curve = 300 + 250 * np.sin(knots / 50)
    readings = noisy(ball({"t": knots, "values": curve}).solve().temperature(T, r=0.019), 0.02)
    result = fit(ball({"t": knots, "values": [50] * 7}), readings, "boundary.outer.h", place={"r": 0.019})
    assert list(result.values.values()) == pytest.approx(curve, rel=0.05)


@pytest.mark.parametrize("body", [eh.Plate, eh.Cylinder, eh.Sphere])
def test_the_transform(body):
    axis, face, x, t = (
        "x" if body is eh.Plate else "r",
        "right" if body is eh.Plate else "outer",
        np.linspace(0, 0.019, 7),
        T[5:40],
    )
    data = {"t": t} | dict(zip("abcdefg", noisy(ball(body=body).solve().temperature(t, **{axis: x}), 0.05).T))
    sensors = [{"column": name, axis: place} for name, place in zip("abcdefg", x)]
    result = eh.fit(
        ball(1, body), data=data, time="t", unknown=f"boundary.{face}.h", sensor=sensors, method="transform"
    )
    (value,), (error,) = result.values.values(), result.std_errors.values()
    assert abs(value - 850) < 3 * error < 2


def test_the_fitted_problem_is_saved_with_its_data_files(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "log.csv").write_text("t,a,bath\n" + "".join(f"{t},{value},4\n" for t, value in zip(T, noisy(CLEAN))))
    (tmp_path / "ball.toml").write_text(
        'body = "sphere"\ninitial = 95\nlayer = '
        '[{ thickness = "19 mm", conductivity = 15, density = 7930, specific_heat = 500 }]\n'
        'boundary.outer = { h = 9, ambient = { file = "log.csv", t = "t", values = "bath" } }\n'
        'fit = { data = "log.csv", time = "t", unknown = ["boundary.outer.h"], sensor = [{ column = "a", r = 0 }] }\n'
    )
    assert "boundary.outer.h" in run("fit", tmp_path / "ball.toml", "--save", tmp_path / "out" / "fitted.toml").stdout
    assert eh.load(tmp_path / "out" / "fitted.toml").solve().temperature(T, r=0) == pytest.approx(CLEAN, abs=0.1)
    assert run("fit", tmp_path / "ball.toml", "--save", tmp_path / "ball.toml").exit_code == 2


def test_a_sensor_follows_an_unknown_depth():
    t = np.linspace(20, 600, 30)
    data = {"t": t, "deep": 100 * erfc(0.007 / np.sqrt(4e-6 * t))}
    layer = {"thickness": 1, "conductivity": 1, "density": 1000, "specific_heat": 1000}
    ground = eh.Plate(layer=[layer], initial=0, boundary={"left": {"temperature": 100}}, parameters={"d": "4 mm"})
    result = eh.fit(ground, data=data, time="t", unknown="parameters.d", sensor=[{"column": "deep", "x": "d"}])
    assert result.values["parameters.d"] == pytest.approx(0.007, rel=1e-4)
