import numpy as np
import pytest
from scipy import integrate, special

import eigenheat as eh


def channel(conductivity=0.0, **keys):
    keys = {"length": 1, "area": 2, "velocity": 1, "initial": 0, "inlet": 0, "tolerance": 1e-8} | keys
    return eh.Channel(fluid={"density": 1, "specific_heat": 1, "conductivity": conductivity}, **keys).solve()


@pytest.mark.parametrize("peclet", [1e-3, 1, 12, 30, 100, 1e4, 1e8, np.inf])
def test_a_manufactured_solution_at_any_peclet_number(peclet):
    """T = cos(pi x) sin(3 t + 1), which has no slope at the outlet."""
    a = 1 / peclet
    source = f"cos(pi*x)*(3*cos(3*t + 1) + ({a!r}*pi^2 + 2)*sin(3*t + 1)) - pi*sin(pi*x)*sin(3*t + 1) - 2*x*t"
    walls = [{"perimeter": 1, "h": 4, "temperature": "x*t"}]
    keys = {"source": source, "wall": walls, "inlet": "sin(3*t + 1)", "initial": "cos(pi*x)*sin(1)"}
    solution = channel(a, **keys)
    t, x = np.array([0, 1e-5, 0.3, 1.7]), np.array([0, 1e-5, 0.3, 0.99, 1])
    assert (
        np.abs(solution.temperature(t, x=x) - np.outer(np.sin(3 * t + 1), np.cos(np.pi * x))).max()
        <= solution.error_estimate(t)
        < 1e-7
    )
    # An integral along the channel is dear, so it is solved no finer than it is checked.
    assert channel(a, tolerance=1e-6, **keys).heat_rate("wall_1", t) == pytest.approx(2 * t, abs=1e-6)


@pytest.mark.parametrize("peclet", [400, 1e7])
def test_a_front_keeps_its_true_width(peclet):
    width = np.sqrt(2 / peclet)
    x = 0.5 + width * np.linspace(-3, 3, 13)
    z = (x + 0.5) / width
    expected = (special.erfc((x - 0.5) / width) + np.exp(-(((x - 0.5) / width) ** 2)) * special.erfcx(z)) / 2
    assert channel(1 / peclet, inlet=1).temperature(0.5, x=x) == pytest.approx(expected, abs=1e-8)


def test_without_conduction_a_front_is_a_jump_and_energy_balances():
    walls = [{"perimeter": 2, "h": 1, "temperature": 0}, {"perimeter": 1, "h": 1, "temperature": 0}]
    solution, t = channel(inlet=1, wall=walls), np.array([0.5, 3])
    assert solution.temperature(0.5, x=[0.5 - 1e-9, 0.5, 0.5 + 1e-9]) == pytest.approx([np.exp(-0.75), 0, 0], abs=1e-8)
    carried = 2 * (t - np.maximum(t - 1, 0) * np.exp(-1.5))
    assert solution.stored_heat(t) == pytest.approx(
        carried + solution.heat("wall_1", t) + solution.heat("wall_2", t), abs=1e-7
    )
    assert solution.mean_temperature() == pytest.approx(-np.expm1(-1.5) / 1.5)


def test_a_stage_changes_the_flow():
    solution = channel(inlet="t", stage=[{"start": 0.4, "set": {"velocity": 2}}])
    assert solution.temperature(0.5, x=[0.1, 0.3, 0.59, 0.61]) == pytest.approx([0.45, 0.3, 0.01, 0], abs=1e-8)


def test_steady_and_periodic_beginnings():
    keys = {"wall": [{"perimeter": 2, "h": 1, "temperature": 0}], "inlet": "cos(2*pi*t)"}
    x = np.linspace(0, 1, 5)
    assert channel(initial="steady", **keys).temperature(0, x=x) == pytest.approx(np.exp(-x), abs=1e-8)
    assert channel(initial="periodic", period=1, **keys).temperature(7.1, x=x) == pytest.approx(
        np.exp(-x) * np.cos(2 * np.pi * (0.1 - x)), abs=1e-8
    )


@pytest.mark.filterwarnings("ignore:The method")
def test_rothe_is_the_poisson_distribution():
    x = np.linspace(0, 1, 9)
    assert channel(inlet=1, method={"name": "rothe", "time_step": 0.01}).temperature(0.5, x=x) == pytest.approx(
        special.gammaincc(50, x / 0.01), abs=1e-7
    )


def test_a_cooled_front_is_the_sum_of_the_pulses_behind_it():
    def pulse(delay, x):
        return x * np.exp(-((x - delay) ** 2) / (0.02 * delay) - 1.5 * delay) / np.sqrt(0.02 * np.pi * delay**3)

    solution, x = channel(0.005, inlet=1, wall=[{"perimeter": 3, "h": 1, "temperature": 0}]), [0.1, 0.5, 0.79, 0.81]
    expected = [integrate.quad(pulse, 0, 0.6, (each,), epsabs=1e-11)[0] for each in x]
    assert solution.temperature(0.6, x=x) == pytest.approx(expected, abs=1e-8)


def test_a_stage_takes_over_a_thin_front():
    """The front of a free step has gone 0.3 + 2 * 0.1, and its shift by the inlet is one length a / u."""
    solution, x = channel(1e-6, inlet=1, stage=[{"start": 0.3, "set": {"velocity": 2}}]), np.array([0.499, 0.5, 0.501])
    assert solution.temperature(0.4, x=x) == pytest.approx(special.erfc((x - 0.500001) / np.sqrt(1.6e-6)) / 2, abs=1e-6)


def test_a_narrow_hot_slug_keeps_its_heat():
    fluid = {"density": 1000, "specific_heat": 4180}
    slug = eh.Channel(length=100, area=0.01, velocity=0.1, fluid=fluid, inlet=20, initial="20+50*exp(-((x-31)/0.05)^2)")
    assert slug.solve().mean_temperature(200) == pytest.approx(20 + 50 * 0.05 * np.sqrt(np.pi) / 100, abs=5e-5)
