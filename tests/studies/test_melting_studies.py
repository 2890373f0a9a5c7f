"""Searches, sizing, fits, sweeps and reports of walls that melt."""

import json

import numpy as np
import pytest
from reference.fronts import Neumann, slow_freezing_time

import eigenheat as eh

WATER = {"temperature": 0, "latent_heat": 334_000, "conductivity": 0.57, "specific_heat": 4200}
ICE = {"conductivity": 2.2, "density": 917, "specific_heat": 2050, "melting": WATER}
POND = {"layer": [ICE | {"thickness": 0.15}], "initial": 10, "boundary": {"left": {"temperature": -20}}}
BALL = {
    "layer": [ICE | {"thickness": 0.02, "specific_heat": 1, "melting": WATER | {"start": "liquid"}}],
    "initial": 0,
    "boundary": {"outer": {"h": 80, "ambient": -20}},
}


def neumann(latent_heat=334_000):
    return Neumann((2.2, 917 * 2050), (0.57, 917 * 4200), 917 * latent_heat, -20, 0, 10)


def freezing_time(radius):
    return slow_freezing_time(2, radius, 0, 2.2, 80, 917 * 334_000, 20)


def test_when_the_front_reaches_a_depth():
    found = eh.Plate(**POND).solve().time_to("20 mm", quantity="melt_front")
    assert found == pytest.approx((0.02 / neumann().front(1)) ** 2, rel=5e-3)


def test_when_the_last_liquid_freezes():
    found = eh.Sphere(**BALL).solve().time_to(0, quantity="liquid_fraction")
    assert found == pytest.approx(freezing_time(0.02), rel=5e-3)


def test_the_latent_heat_that_meets_a_target():
    target = float(neumann(2e5).front(3600))
    found = eh.size(eh.Plate(**POND), "layer.1.melting.latent_heat", target, t=3600, quantity="melt_front")
    assert found == pytest.approx(2e5, rel=0.02)


def test_a_sweep_of_the_latent_heat_and_a_report(run, tmp_path):
    problem = tmp_path / "pond.toml"
    problem.write_text(
        'body = "plate"\ninitial = 10\nboundary.left.temperature = -20\n'
        'output = { t = [0, 3600], quantities = ["melt_front", "liquid_fraction"] }\n'
        'sweep = { "layer.1.melting.latent_heat" = ["100 kJ/kg", "334 kJ/kg"] }\n'
        "[[layer]]\nthickness = 0.15\nconductivity = 2.2\ndensity = 917\nspecific_heat = 2050\n"
        "melting = { temperature = 0, latent_heat = 2e5, conductivity = 0.57, specific_heat = 4200 }\n"
    )
    result = run("sweep", problem, "--format", "json")
    assert result.exit_code == 0, result.stderr
    fronts = [row["melt_front"] for row in json.loads(result.stdout)["rows"]]
    assert fronts[::2] == [None, None]
    assert fronts[1::2] == pytest.approx([neumann(1e5).front(3600), neumann().front(3600)], abs=1e-4)
    result = run("solve", problem, "--report", tmp_path / "report.html")
    assert result.exit_code == 0, result.stderr
    assert "latent_heat" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fit_of_the_latent_heat(tmp_path):
    t = np.linspace(600, 1800, 7)
    readings = neumann(2.5e5).temperature(t, [0.012])[:, 0]
    np.savetxt(tmp_path / "log.csv", np.column_stack([t, readings]), delimiter=",", header="t,probe", comments="")
    sensor = {"column": "probe", "x": 0.012}
    plan = {"data": tmp_path / "log.csv", "time": "t", "sensor": [sensor], "unknown": ["layer.1.melting.latent_heat"]}
    result = eh.fit(eh.Plate(**POND, fit=plan))
    assert result.values["layer.1.melting.latent_heat"] == pytest.approx(2.5e5, rel=5e-3)
