"""Separable bodies that start from a stage or a past, against the heat that is put in."""

import numpy as np
import pytest
from scipy import integrate

import eigenheat as eh

UNIT = {"conductivity": 1, "density": 1, "specific_heat": 1}


def idle_stage(start):
    return [{"start": start, "set": {"material.density": 1}}]


def test_a_stage_keeps_the_oldest_of_its_history_however_its_times_round():
    bar = eh.Bar(size=[1, 1], material=UNIT, initial=0, source="2*t", stage=idle_stage(0.1)).solve()
    times = np.random.default_rng(0).uniform(0.2, 2, 12).tolist()
    assert {np.sign(t - (t - 0.1) - 0.1) for t in times} >= {-1, 1}
    for t in times:
        assert bar.mean_temperature(t) == pytest.approx(t**2, rel=1e-6)


def test_the_heats_of_a_pulsed_cylinder_balance_after_a_stage():
    faces = {"outer": {"flux": "10*(sin(80*t) > 0.4)"}, "inner": {"h": 5, "ambient": 274}}
    keys = {"material": UNIT, "initial": 274, "boundary": faces, "stage": idle_stage(0.06350644001772147)}
    tube = eh.FiniteCylinder(inner_radius=0.4, radius=1, length=1, **keys).solve()
    t = 0.29171
    assert tube.heat("inner", t) + tube.heat("outer", t) == pytest.approx(tube.stored_heat(t), rel=1e-6)


def test_an_early_stored_heat_from_a_periodic_start():
    exchange = {"conductance": 120, "ambient": "600/(1 + (t/1.3e-5)^2)^2"}
    lump = eh.Lumped(heat_capacity=6, exchange=[exchange], initial="periodic", period=0.0025, tolerance=1e-4)
    with pytest.warns(eh.EigenheatWarning, match="first period is repeated"):
        solution = lump.solve()

    def gained(end):
        """The temperature that the pulse alone has given by a time. The lump cools at a rate of 20 a second."""
        return integrate.quad(lambda t: 12_000 / (1 + (t / 1.3e-5) ** 2) ** 2 * np.exp(20 * (t - end)), 0, end)[0]

    first = gained(0.0025) / -np.expm1(-20 * 0.0025)
    expected = [6 * (gained(t) + first * np.expm1(-20 * t)) for t in (3e-9, 2.5e-5)]
    found = solution.stored_heat([3e-9, 2.5e-5, 7e-3])
    assert found[:2] == pytest.approx(expected, rel=1e-4, abs=1e-7 * expected[1])


@pytest.mark.parametrize("tolerance", [1e-3, 1e-8])
@pytest.mark.parametrize(
    ("body", "keys", "shape", "share"),
    [
        (eh.Box, {"size": [1, 1, 1]}, "(abs(z - 0.5) < 0.5)", 1),
        (eh.FiniteCylinder, {"radius": 1, "length": 1}, "(abs(z - 0.5) < 0.5)", 1),
        (eh.Fin, {"length": 1, "area": 1, "perimeter": 1}, "max(0, 1 - abs(x - 0.7)/0.003)", 0.003),
    ],
)
def test_a_field_that_a_pulse_has_left_even_is_handed_on_without_a_warning(body, keys, shape, share, tolerance):
    keys = keys | {"material": UNIT, "initial": 300, "tolerance": tolerance, "stage": idle_stage(20)}
    solution = body(source=f"500*exp(-((t - 4)/0.1)^2)*{shape}", **keys).solve()
    rise = 50 * np.sqrt(np.pi) * share
    assert solution.mean_temperature(21) - 300 == pytest.approx(rise, rel=tolerance)


def test_the_faint_remains_of_a_spot_keep_their_heat_through_a_stage():
    """They are a millionth of its peak by then, and all of its heat leaves through the face."""
    keys = {"material": UNIT, "boundary": {"left": {"h": 5, "ambient": 0}}, "stage": idle_stage(0.02)}
    initial = "exp(-((x - 0.3)^2 + (y - 0.6)^2)/1e-7)"
    bar = eh.Bar(size=[1, 1], initial=initial, tolerance=1e-3, **keys).solve()
    assert bar.heat("left", 10) == pytest.approx(-np.pi * 1e-7, rel=1e-3)
