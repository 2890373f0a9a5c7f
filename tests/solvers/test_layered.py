import mpmath as mp
import numpy as np
import pytest
from reference import bessel, walls
from scipy import integrate, optimize, special

import eigenheat as eh

UNIT = {"conductivity": 1, "density": 1, "specific_heat": 1}
BRICK = {"thickness": 0.1, "conductivity": 0.8, "density": 1700, "specific_heat": 850}
FOAM = {"thickness": 0.05, "conductivity": 0.04, "density": 30, "specific_heat": 1400}
SHAPES = [
    (eh.Plate, {}),
    (eh.Cylinder, {}),
    (eh.Sphere, {}),
    (eh.Cylinder, {"inner_radius": 0.02}),
    (eh.Sphere, {"inner_radius": 0.3}),
]


def slab(body=eh.Plate, layer=(), **keys):
    return body(layer=[{"thickness": 1} | UNIT | dict(layer)], **{"initial": 0, "tolerance": 1e-10} | keys).solve()


def axis_of(body):
    return "x" if body in (eh.Plate, "plate") else "r"


@pytest.mark.parametrize("z", [1e-9, 0.3 + 2j, 9 - 4j, 4 + 70j, 74.9, 5 + 75j, 5 - 80j, 3e5 + 1e4j])
def test_the_bessel_functions_of_the_reference(z):
    with mp.workdps(60):
        z = mp.mpc(z)
        i0, i1, k0, k1 = bessel.modified(z)
        assert abs(i0 / mp.besseli(0, z) - 1) < 1e-55
        assert abs(i1 / mp.besseli(1, z) - 1) < 1e-55
        assert abs(z * (i0 * k1 + i1 * k0) - 1) < 1e-55
        assert complex(k0 * mp.exp(z)) == pytest.approx(special.kve(0, complex(z)), rel=1e-10)


@pytest.mark.parametrize("seed", range(24))
def test_random_walls_keep_the_promise_and_the_estimate_covers_the_error(seed):
    problem, t, points = walls.draw(seed)
    axis, solution = axis_of(problem["body"]), walls.build(problem).solve()
    temperature, flux = np.swapaxes([walls.solve(problem, time, points) for time in t], 0, 1)
    error = np.abs(solution.temperature(t, **{axis: points}) - temperature).max()
    assert error <= solution.error_estimate(t)
    assert error <= problem["tolerance"] * walls.temperature_span(problem, temperature)
    largest = np.maximum(np.abs(flux).max(axis=1, keepdims=True), 1e-3 * np.abs(flux).max())
    assert (
        np.abs(solution.evaluate(f"flux_{axis}", t, **{axis: points}) - flux) <= 100 * problem["tolerance"] * largest
    ).all()


@pytest.mark.parametrize("seed", range(100, 140))
def test_splitting_a_layer_changes_nothing(seed):
    problem, t, points = walls.draw(seed)
    first, *rest = problem["layer"]
    halves = [
        first | {"thickness": 0.3 * first["thickness"], "contact_resistance": 0},
        first | {"thickness": 0.7 * first["thickness"]},
    ]
    whole, split = (walls.build(problem | {"layer": layers}).solve() for layers in ([first, *rest], halves + rest))
    at = {axis_of(problem["body"]): points}
    assert split.temperature(t, **at) == pytest.approx(whole.temperature(t, **at), rel=0, abs=whole.error_estimate(t))


@pytest.mark.parametrize(("body", "keys"), SHAPES)
@pytest.mark.parametrize("initial", ["30 + 100*{}", "steady"])
def test_energy_balances_through_stages(body, keys, initial):
    axis, m, inner = axis_of(body), [eh.Plate, eh.Cylinder, eh.Sphere].index(body), keys.get("inner_radius", 0)
    faces = ["left", "right"] if body is eh.Plate else ["inner", "outer"] if keys else ["outer"]
    conditions = [{"h": 20, "ambient": "50 + 30*sin(t/700)"}, {"temperature": {"t": [0, 900], "values": [10, 90]}}]
    solution = body(
        layer=[BRICK | {"source": f"2e4*{axis}*exp(-t/1000)", "contact_resistance": 0.05}, FOAM],
        boundary=dict(zip(faces[::-1], conditions)),
        stage=[{"start": 1500, "boundary": {faces[-1]: {"flux": -40}}, "set": {"layer.2.density": 90}}],
        initial=initial.format(axis),
        tolerance=1e-9,
        **keys,
    ).solve()
    t = np.array([0, 1e-3, 400, 1500, 1501, 9000])
    moment = [1, 2 * np.pi, 4 * np.pi][m] * ((inner + 0.1) ** (m + 2) - inner ** (m + 2)) / (m + 2)
    generated = -2e4 * moment * 1000 * np.expm1(-t / 1000)
    stored = solution.stored_heat(t)
    assert stored == pytest.approx(
        sum(solution.heat(face, t) for face in faces) + generated, abs=1e-8 * abs(stored).max()
    )
    rate = integrate.fixed_quad(lambda t: solution.heat_rate(faces[-1], t), 100, 400, n=20)[0]
    assert rate == pytest.approx(np.diff(solution.heat(faces[-1], [100, 400]))[0], rel=1e-7)


def test_the_first_instants_match_the_half_space():
    solution = slab(boundary={"left": {"temperature": 100}})
    for t in (1e-14, 1e-9, 1e-4):
        x = np.sqrt(t) * np.linspace(0, 8, 40)
        assert solution.temperature(t, x=x) == pytest.approx(100 * special.erfc(x / 2 / t**0.5), abs=1e-8)
        assert solution.flux_x(t, x=0) == pytest.approx(100 / np.sqrt(np.pi * t), rel=1e-8)


def test_a_jump_shows_the_state_before_it_and_then_acts_in_full():
    for history in ({"t": [0, 0.3], "values": [0, 50], "interpolation": "step"}, "where(t >= 0.3, 50, 0)"):
        solution = slab(boundary={"left": {"temperature": history}})
        t = np.array([0.1 * 3, 0.3 + 2.0**-30, 0.3 + 2.0**-10])
        assert solution.temperature(t, x=0) == pytest.approx([0, 50, 50], abs=1e-8)
        assert solution.flux_x(t[1:], x=0) == pytest.approx(50 / np.sqrt(np.pi * (t[1:] - 0.3)), rel=1e-6)


@pytest.mark.parametrize(
    ("flux", "heat"),
    [
        ("where(abs(t - 5000) < 0.01, 100, 0)", 2),
        ("where(5000 < t < 5000.5, 100, 0)", 50),
        ("exp(-((t - 777)/0.01)^2)", 0.01 * np.pi**0.5),
        ("1e6*t*exp(-t/1e-3)", 1),
        ("max(0, 1 - abs(t - 12345))", 1),
        ("where(sin(2*pi*t/1e4) > 0.99999, 1, 0)", 1e5 * np.arccos(0.99999) / np.pi),
    ],
)
def test_narrow_pulses_are_found(flux, heat):
    assert slab(boundary={"left": {"flux": flux}}, tolerance=1e-7).temperature(1e5, x=0.5) == pytest.approx(
        heat, rel=1e-6
    )


@pytest.mark.parametrize(
    ("body", "initial", "rate", "shape"),
    [
        (eh.Plate, "cos(4.5*pi*x)", 4.5 * np.pi, lambda x: np.cos(4.5 * np.pi * x)),
        (eh.Sphere, "sin(3*pi*r)/(3*pi*r)", 3 * np.pi, lambda r: np.sinc(3 * r)),
        (eh.Cylinder, lambda r: special.j0(special.jn_zeros(0, 3)[2] * r), special.jn_zeros(0, 3)[2], None),
    ],
)
def test_a_single_mode_decays_at_its_own_rate(body, initial, rate, shape):
    solution = slab(body, initial=initial, boundary={"right" if body is eh.Plate else "outer": {"temperature": 0}})
    t, x = np.array([0, 1e-9, 1e-4, 0.01]), np.linspace(0, 1, 41)
    expected = np.outer(np.exp(-(rate**2) * t), (shape or initial)(x))
    assert solution.temperature(t, **{axis_of(body): x}) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("body", "m"), [(eh.Plate, 0), (eh.Cylinder, 1), (eh.Sphere, 2)])
def test_a_source_that_does_not_separate(body, m):
    """T = sin(t r^2), manufactured."""
    r = axis_of(body)
    source = f"({r}^2 - {2 * (m + 1)}*t)*cos(t*{r}^2) + 4*t^2*{r}^2*sin(t*{r}^2)"
    solution = slab(
        body, {"source": source}, boundary={"outer" if m else "right": {"temperature": "sin(t)"}}, tolerance=1e-9
    )
    t, x = np.array([1e-3, 0.5, 7.0]), np.linspace(0, 1, 9)
    assert solution.temperature(t, **{r: x}) == pytest.approx(np.sin(np.outer(t, x**2)), abs=2e-9)
    assert solution.evaluate(f"flux_{r}", t, **{r: x}) == pytest.approx(
        -2 * np.outer(t, x) * np.cos(np.outer(t, x**2)), abs=1e-6
    )


def test_a_periodic_wave_and_its_later_stage():
    keys = {"initial": "periodic", "period": 2, "boundary": {"right": {"temperature": "5 + sin(pi*t)"}}}
    t, x = np.array([0, 0.3, 2, 2.7, 2000.3]), np.linspace(0, 1, 5)
    wave = 5 + np.outer(np.exp(1j * np.pi * t), np.cosh(np.sqrt(1j * np.pi) * x) / np.cosh(np.sqrt(1j * np.pi))).imag
    solution = slab(**keys)
    assert solution.temperature(t, x=x) == pytest.approx(wave, abs=2e-10)
    assert solution.stored_heat(t) == pytest.approx(solution.heat("right", t), abs=1e-7)
    staged = slab(stage=[{"start": 2.5, "set": {"layer.1.source": 0}}], **keys)
    assert staged.temperature(t[:-1], x=x) == pytest.approx(wave[:-1], abs=2e-10)


def test_a_table_of_one_period_repeats():
    square = {"t": [0, 1], "values": [1, -1], "interpolation": "step"}
    solution = slab(initial="periodic", period=2, boundary={"right": {"temperature": square}})
    n = np.arange(1, 2000, 2)
    expected = (4 / (np.pi * n) * np.exp(1j * np.pi * n * 0.4) / np.cosh(np.sqrt(1j * np.pi * n))).imag.sum()
    assert solution.temperature([0.4, 6.4], x=0) == pytest.approx([expected] * 2, abs=2e-10)


def test_the_steady_level_of_an_insulated_body_comes_from_its_past():
    assert slab(initial="10*x", boundary={"left": {"flux": "3*exp(-t/7)"}}).temperature(x=0.2) == pytest.approx(26)
    through = slab(initial=4, boundary={"left": {"flux": 2}, "right": {"flux": -2}})
    assert through.temperature(x=[0, 1]) == pytest.approx([5, 3])
    assert through.stored_heat() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("face", [{"temperature": "sin(t)"}, {"temperature": "log(1 + t)"}, {"flux": "1/(1 + t)"}])
def test_no_steady_state(face):
    with pytest.raises(eh.NoAnswerError, match="no steady state"):
        slab(boundary={"left": face}).temperature(x=0)


def test_another_solution_as_the_initial_field():
    keys = {"layer": [BRICK | {"contact_resistance": 0.3}, FOAM], "tolerance": 1e-9}
    first = eh.Sphere(initial=20, boundary={"outer": {"h": 30, "ambient": 300}}, **keys).solve()
    second = eh.Sphere(
        initial=first.at(50), temperature_unit="K", boundary={"outer": {"h": 30, "ambient": 573.15}}, **keys
    ).solve()
    t, r = np.array([0, 1e-3, 900]), np.linspace(0, 0.15, 16)
    assert second.temperature(t, r=r) - 273.15 == pytest.approx(first.temperature(50 + t, r=r), abs=3e-7)


def test_hundreds_of_stages():
    stages = [{"start": n / 100, "boundary": {"right": {"temperature": n % 2}}} for n in range(1, 130)]
    table = {"t": np.arange(130) / 100, "values": np.arange(130) % 2, "interpolation": "step"}
    staged = slab(boundary={"right": {"temperature": 0}}, stage=stages, tolerance=1e-6)
    assert staged.temperature(1.3, x=0.8) == pytest.approx(
        slab(boundary={"right": {"temperature": table}}).temperature(1.3, x=0.8), abs=1e-6
    )


@pytest.mark.parametrize(("body", "keys"), SHAPES)
@pytest.mark.parametrize("even", [True, False])
def test_the_series_of_modes_agrees_with_the_contour(body, keys, even):
    """A long record is summed by modes, unless the tolerance is very fine."""
    rng = np.random.default_rng(1)
    t = 600.0 * np.arange(3000) if even else np.cumsum(rng.uniform(400, 800, 3000))
    face = {"h": 25, "ambient": {"t": t, "values": rng.uniform(0, 40, 3000)}}
    keys = keys | {"layer": [BRICK | {"source": 500, "initial": 70}, FOAM], "initial": 15}
    modes, contour = (
        body(boundary={"right" if body is eh.Plate else "outer": face}, tolerance=tolerance, **keys).solve()
        for tolerance in (1e-7, 1e-10)
    )
    at = {axis_of(body): keys.get("inner_radius", 0) + np.array([0, 0.07, 0.15])}
    for quantity in ("temperature", f"flux_{axis_of(body)}"):
        assert modes.evaluate(quantity, t[1:], **at) == pytest.approx(contour.evaluate(quantity, t[1:], **at), abs=5e-6)


def test_eigenvalues_of_single_layers():
    n, fixed = np.arange(1, 301), {"outer": {"temperature": 0}}
    assert slab().eigenvalues(300) == pytest.approx(((n - 1) * np.pi) ** 2, rel=1e-12)
    assert slab(eh.Cylinder, boundary=fixed).eigenvalues(300) == pytest.approx(special.jn_zeros(0, 300) ** 2, rel=1e-12)
    assert slab(eh.Sphere, boundary=fixed).time_constants(300) == pytest.approx((n * np.pi) ** -2.0, rel=1e-12)
    assert slab(eh.Cylinder).eigenvalues(30)[1:] == pytest.approx(special.jn_zeros(1, 29) ** 2, rel=1e-12)


def test_no_eigenvalue_of_a_close_pair_is_missed():
    """Even modes do not feel the joint. Odd ones meet it as h = 2 / R."""
    solution = eh.Plate(layer=[UNIT | {"thickness": 1, "contact_resistance": 1e6}, UNIT | {"thickness": 1}]).solve()
    odd = [optimize.brentq(lambda mu: mu * np.tan(mu) - 2e-6, n * np.pi, n * np.pi + 1, xtol=1e-15) for n in range(20)]
    assert np.sqrt(solution.eigenvalues(40)) == pytest.approx(np.sort([*odd, *np.pi * np.arange(20)]), rel=1e-11)


@pytest.mark.parametrize(("body", "keys"), SHAPES)
def test_eigenvalues_of_unlike_layers_match_finite_volumes(body, keys):
    from scipy.linalg import eigvalsh_tridiagonal

    rng, m = np.random.default_rng(3), [eh.Plate, eh.Cylinder, eh.Sphere].index(body)
    k, c, contact = 10 ** rng.uniform(-1.5, 1.5, (3, 6))
    layers = [
        {
            "thickness": 0.1,
            "conductivity": k[n],
            "density": c[n],
            "specific_heat": 1,
            "contact_resistance": contact[n] * (n < 5) / 10,
        }
        for n in range(6)
    ]
    solution = body(layer=layers, boundary={"outer" if m else "right": {"temperature": 0}}, **keys).solve()
    r = keys.get("inner_radius", 0) + np.linspace(0, 0.6, 6001)
    half = np.repeat(5e-5 / k, 1000)
    resistance = half + np.append(half[1:], 0)
    resistance[999:-1:1000] += contact[:5] / 10
    g, mass = r[1:] ** m / resistance, np.repeat(c, 1000) * np.diff(r ** (m + 1)) / (m + 1)
    rates = eigvalsh_tridiagonal(
        (g + np.append(0, g[:-1])) / mass, -g[:-1] / np.sqrt(mass[1:] * mass[:-1]), "i", (0, 24)
    )
    assert solution.eigenvalues(25) == pytest.approx(rates, rel=1e-3)


def test_a_promise_that_rounding_breaks_is_reported():
    with pytest.warns(eh.EigenheatWarning, match="not met"):
        slab(initial=1000, boundary={"left": {"flux": 1e-9}}).temperature(1, x=0)


@pytest.mark.parametrize(
    ("keys", "rise"),
    [
        ({"boundary": {"left": {"flux": "1000*(t > 0)"}, "right": {"temperature": 0}}}, 2000 * (1e-4 / np.pi) ** 0.5),
        ({"boundary": {"right": {"temperature": 0}}, "layer": {"source": "where(t > 0, 1e4, 0)"}}, 1),
    ],
)
def test_a_load_that_switches_on_after_a_steady_beginning(keys, rise):
    assert slab(initial="steady", **keys).temperature([0, 1e-4], x=0) == pytest.approx([0, rise], abs=1e-7)


@pytest.mark.parametrize(
    ("source", "heat"),
    [
        ("exp(-((x - (t - 60)*0.1)/0.1)^2)", np.pi**0.5),
        ("max(0, 1 - abs(t - 1000)/10 - x)", 10 / 3),
        ("max(0, 1 - abs(t - 50)/20 - x)", 20 / 3),
    ],
)
def test_a_source_that_passes_through_is_not_missed(source, heat):
    assert slab(layer={"source": source}, tolerance=1e-5).mean_temperature(3600) == pytest.approx(heat, rel=1e-5)


@pytest.mark.parametrize("flux", [{"t": [0, 100], "values": [0.01, 0], "interpolation": "step"}, "1/(1 + t)^2"])
def test_a_flux_that_ends_leaves_a_steady_state(flux):
    assert slab(boundary={"left": {"flux": flux}}).temperature(x=0) == pytest.approx(1, rel=1e-9)
