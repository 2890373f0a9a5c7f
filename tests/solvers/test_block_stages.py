"""Separable bodies that start from a stage or a past, against the heat that is put in."""

import numpy as np
import pytest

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
    """The lump is far too heavy to follow the pulses, so it stays near their mean, which is 1."""
    exchange = {"conductance": 1, "ambient": "100*(sin(2000*pi*t) > 0)*(sin(2000*pi*(t - 1e-5)) < 0)"}
    lump = eh.Lumped(heat_capacity=0.1, exchange=[exchange], initial="periodic", period=1e-3, tolerance=1e-4).solve()
    lowest = 100 * np.expm1(1e-4) / np.expm1(1e-2)
    expected = -0.1 * (100 - lowest) * np.expm1(-np.array([1e-7, 1e-4]))
    assert lump.stored_heat([1e-8, 1e-5]) == pytest.approx(expected, rel=1e-4)
