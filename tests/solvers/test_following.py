"""Fronts that travel, which the engine steps on a grid that follows them."""

import numpy as np
import pytest
from scipy import integrate, optimize, special

import eigenheat as eh
from eigenheat.solvers.discrete.following import FollowingStepping
from eigenheat.solvers.discrete.march import March


@pytest.fixture
def node_shares(monkeypatch):
    """For each working grid, its nodes as a share of the whole grid's."""
    shares = []
    change = FollowingStepping._change_grid

    def counting(self, model):
        shares.append(model.system.size / self._whole.system.size)
        change(self, model)

    monkeypatch.setattr(FollowingStepping, "_change_grid", counting)
    return shares


def two_zones(cold, hot, k_cold, k_hot, c_cold, c_hot):
    """A half-space at `cold` < 0 whose face is held at `hot` > 0, with properties that jump at 0: Neumann's solution
    without latent heat. Gives the temperature of x and t, and the face's flux times the root of t."""
    a_cold = k_cold / c_cold
    a_hot = k_hot / c_hot

    def imbalance(z):
        arriving = k_hot * hot * np.exp(-z * z / a_hot) / special.erf(z / a_hot**0.5) / a_hot**0.5
        return arriving + k_cold * cold / special.erfcx(z / a_cold**0.5) / a_cold**0.5

    z = optimize.brentq(imbalance, 1e-9, 1, xtol=1e-18)

    def temperature(x, t):
        depth = x / (2 * np.sqrt(t))
        behind = hot * (1 - special.erf(depth / a_hot**0.5) / special.erf(z / a_hot**0.5))
        ahead = cold * (1 - special.erfc(depth / a_cold**0.5) / special.erfc(z / a_cold**0.5))
        return np.where(depth < z, behind, ahead)

    return temperature, k_hot * hot / special.erf(z / a_hot**0.5) / np.sqrt(np.pi * a_hot)


def test_a_jump_in_both_properties_matches_the_similarity_solution(node_shares):
    layer = {
        "thickness": 0.5,
        "conductivity": "where(T < 0, 1, 4)",
        "density": 1000,
        "specific_heat": "where(T < 0, 6000, 1000)",
    }
    solution = eh.Plate(layer=[layer], boundary={"left": {"temperature": 60}}, initial=-40, tolerance=1e-4).solve()
    temperature, flux = two_zones(-40, 60, 1, 4, 6e6, 1e6)
    t = np.array([900.0, 2000, 3600])
    x = np.linspace(0, 0.12, 241)
    assert solution.temperature(t, x=x) == pytest.approx(temperature(x, t[:, None]), abs=1e-2)
    assert min(node_shares) < 0.5
    assert solution.heat("left", t) == pytest.approx(2 * flux * np.sqrt(t), rel=1e-4)
    assert solution.stored_heat(t) == pytest.approx(2 * flux * np.sqrt(t), rel=1e-4)
    # An earlier time sends the march back, onto the whole grid.
    assert solution.temperature(1234, x=x) == pytest.approx(temperature(x, 1234), abs=1e-2)


@pytest.mark.parametrize(
    "source",
    ["2e7*(abs(T - 100) < 0.01)", {"T": [-50, 99.98, 100, 100.02, 500], "values": [0, 0, 2e7, 0, 0]}],
    ids=["band", "table"],
)
def test_a_steady_source_in_a_narrow_range_of_temperature(source):
    """Across it the square of the flux grows by 2 k times the integral of Q over T, which is 8e5 here."""
    layer = {"thickness": 0.1, "conductivity": 1, "source": source}
    boundary = {"left": {"temperature": 200}, "right": {"temperature": 20}}
    before = optimize.brentq(lambda q: 100 / q + 80 / np.sqrt(q * q + 8e5) - 0.1, 1, 1e4)
    fluxes = eh.Plate(layer=[layer], boundary=boundary).solve().flux_x(x=[0, 0.1])
    assert fluxes == pytest.approx([before, np.sqrt(before**2 + 8e5)], rel=1e-5)


def test_a_narrow_source_gives_its_heat_to_a_body_that_passes_through_it_at_once():
    """Warmed at 1 K/s, it crosses the 0.1 K of the band at 10 K/s, and so gains 0.09 K."""
    layer = {"thickness": 0.1, "conductivity": 1, "density": 1000, "specific_heat": 1000}
    plate = eh.Plate(layer=[layer | {"source": "1e6 + 9e6*(50 < T < 50.1)"}], initial=20, tolerance=1e-5)
    assert plate.solve().temperature(100, x=0.03) == pytest.approx(120.09, abs=1e-3)


def test_the_error_at_a_jump_of_a_source_does_not_fade_with_its_falling_tail():
    """Warmed at 1 K/s, it takes ln(6) s less to cross 5 exp(-(T - 50)) than it would without."""
    layer = {"thickness": 1, "conductivity": 1, "density": 1000, "specific_heat": 1000}
    source = "1e6 + 5e6*(T > 50)*exp(-max(T - 50, 0))"
    solution = eh.Cylinder(layer=[layer | {"source": source}], initial=20).solve()
    assert solution.temperature(1000, r=0) == pytest.approx(1020 + np.log(6), abs=1e-3)


def test_a_thin_wall_cools_until_a_band_of_its_source_holds_it():
    layer = {"thickness": 0.01, "conductivity": 50, "density": 2000, "specific_heat": 1000}
    layer["source"] = "1e6*(abs(T - 100) < 2)"
    plate = eh.Plate(layer=[layer], boundary={"right": {"h": 10, "ambient": 20}}, initial=300, tolerance=1e-4)
    assert plate.solve().temperature([1e5, "steady"], x=0) == pytest.approx(102, abs=0.028)


def test_a_conductivity_of_position_times_a_narrow_peak():
    """With U the integral of the peak's factor, the flux is -(1 + 10 x) dU/dx."""
    layer = {"thickness": 0.1, "conductivity": "(1 + 10*x)*(1 + 50*(abs(T - 100) < 0.01))"}
    boundary = {"left": {"temperature": 200}, "right": {"temperature": 20}}
    solution = eh.Plate(layer=[layer], boundary=boundary, tolerance=1e-9).solve()
    assert solution.flux_x(x=0.05) == pytest.approx(181 * 10 / np.log(2), rel=1e-7)


def test_a_steady_source_that_is_cut_off_on_the_way_through_a_wall():
    """Below 100 the square of the flux grows by 2 k Q for each kelvin, and the wall is as thick as that makes it."""
    layer = {"thickness": 100 / 1000 + (np.sqrt(1000**2 + 2e4 * 80) - 1000) / 1e4, "conductivity": 1}
    boundary = {"left": {"temperature": 200}, "right": {"temperature": 20}}
    solution = eh.Plate(layer=[layer | {"source": "1e4*(T < 100)"}], boundary=boundary).solve()
    assert solution.temperature(x=0.1) == pytest.approx(100, abs=1.8e-4)


@pytest.fixture
def work(monkeypatch):
    """The nodes times the steps of each leg that is marched."""
    found = []
    next_leg = March._next_leg

    def counting(self):
        leg = next_leg(self)
        found.append(leg.count * self.model.system.size if leg else 0)
        return leg

    monkeypatch.setattr(March, "_next_leg", counting)
    return found


def test_a_narrow_peak_of_the_conductivity_needs_no_fine_grid(work):
    """With a constant diffusivity, Kirchhoff's variable obeys the linear equation."""
    shape = "(1 + 5*exp(-((T - 60)/0.05)^2))"
    layer = {"thickness": 0.3, "conductivity": shape, "density": 1000, "specific_heat": f"1000*{shape}"}
    solution = eh.Plate(layer=[layer], boundary={"left": {"flux": 5000}}, initial=0, tolerance=1e-6).solve()
    t = 900
    depth = 2 * np.sqrt(1e-6 * t)

    def kirchhoff(temperature):
        return temperature + 5 * 0.05 * np.sqrt(np.pi) / 2 * special.erfc((60 - temperature) / 0.05)

    def exact(x):
        level = 5000 * (depth / np.sqrt(np.pi) * np.exp(-((x / depth) ** 2)) - x * special.erfc(x / depth))
        return optimize.brentq(lambda temperature: kirchhoff(temperature) - level, -1, 500, xtol=1e-13)

    x = np.linspace(0, 0.1, 101)
    allowed = 1e-6 * exact(0)
    assert solution.temperature(t, x=x) == pytest.approx([*map(exact, x)], abs=allowed)
    front = optimize.brentq(lambda x: exact(x) - 60, 0, 0.3)
    mean = integrate.quad(exact, 0, 0.3, points=front + np.linspace(-1e-3, 1e-3, 11), epsabs=1e-9, limit=200)[0] / 0.3
    assert solution.mean_temperature(t) == pytest.approx(mean, abs=allowed)
    assert sum(work) < 3e5


def test_the_rest_of_a_held_wall_under_a_thermostat_does_not_need_its_way_in_full(work):
    """A parabola rises from the held face, and meets the plateau with no slope."""
    layer = {"thickness": 0.06, "conductivity": 7, "density": 2000, "specific_heat": 900, "source": "3e7*(T < 520)"}
    solution = eh.Plate(layer=[layer], boundary={"left": {"temperature": 90}}, initial=90, tolerance=1e-7).solve()
    edge = np.sqrt(2 * 7 * 430 / 3e7)
    x = np.linspace(0, 0.06, 61)
    assert solution.temperature(x=x) == pytest.approx(520 - 430 * np.maximum(1 - x / edge, 0) ** 2, abs=430e-7)
    assert sum(work) < 3e5


def moving_band(width, speed, **keys):
    """Two like layers, with a band of heat that starts at 0.02 m. The diffusivity is 1e-6 m^2/s."""
    source = f"1e8*(abs(x - 0.02 - {speed}*t) < {width / 2})"
    layer = {"thickness": 0.025, "conductivity": 1, "density": 1000, "specific_heat": 1000, "source": source}
    return eh.Plate(layer=[layer, layer], initial=0, **keys)


def test_the_flux_at_the_edges_of_a_moving_band_is_confirmed():
    width = 2e-4
    speed = 1e-4
    t = 2
    solution = moving_band(width, speed, tolerance=1e-5).solve()

    def exact(x):
        def from_edges(root_age):
            offset = x - 0.02 - speed * (t - root_age**2)
            behind, ahead = (np.exp(-((offset + side) ** 2) / (4e-6 * root_age**2)) for side in (width / 2, -width / 2))
            return 1e8 * 1e-3 / np.sqrt(np.pi) * (ahead - behind)

        return integrate.quad(from_edges, 0, np.sqrt(t), points=np.geomspace(1e-5, 1, 11), limit=200)[0]

    x = 0.02 + speed * t + width / 2 * np.array([-3, -1.01, -1, -0.99, 0, 0.99, 1, 1.01, 3])
    expected = np.array([*map(exact, x)])
    assert solution.evaluate("flux_x", t, x=x) == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())
    assert not solution.warnings


def test_a_stage_that_changes_nothing_adds_little_work_soon_after_its_start(work):
    x = np.linspace(0.018, 0.024, 61)
    t = [10 + 1e-6, 12]
    expected = moving_band(2e-4, 1e-4, tolerance=1e-4).solve().temperature(t, x=x)
    unstaged = sum(work)
    work.clear()
    staged = moving_band(2e-4, 1e-4, tolerance=1e-4, stage=[{"start": 10, "set": {"layer.1.density": 1000}}])
    assert staged.solve().temperature(t, x=x) == pytest.approx(expected, abs=1e-4 * expected.max())
    assert sum(work) < 5 * unstaged
