import numpy as np
import pytest
from reference import planes, walls
from scipy import special

import eigenheat as eh

UNIT = {"conductivity": 1, "density": 1, "specific_heat": 1}
PAIRS = [("left", "right"), ("front", "back"), ("bottom", "top")]


@pytest.mark.parametrize("seed", [seed for seed in range(90) if walls.draw(seed)[0]["body"] != "sphere"])
def test_with_its_other_faces_insulated_each_body_is_a_wall(seed):
    problem, t, points = walls.draw(seed)
    layer = problem["layer"][0] | {"contact_resistance": 0}
    problem |= {"layer": [layer], "tolerance": max(problem["tolerance"], 1e-9)}
    (low, high), other = walls.edges(problem), layer["thickness"] * 10.0 ** (seed % 5 - 2)
    x = np.unique(np.clip([*points, high - (high - low) * 1e-4], low, high))
    keys = {
        "material": {key: layer[key] for key in UNIT},
        "source": layer.get("source"),
        "tolerance": problem["tolerance"],
    }
    keys |= {"initial": layer.get("initial", 20), "boundary": problem["boundary"]}
    if problem["body"] == "cylinder":
        body, axis, rest = eh.FiniteCylinder(inner_radius=low, radius=high, length=other, **keys), "r", {"z": other}
    else:
        body, axis, rest = [
            (eh.Bar(size=[high, other], **keys), "x", {"y": 0}),
            (eh.Box(size=[high, other, high], **keys), "x", {"y": other / 3, "z": 0}),
            (eh.ThinPlate(size=[high], thickness=1, **keys), "x", {}),
        ][seed % 3]
    wall, solution = walls.build(problem | {"tolerance": 1e-10}).solve(), body.solve()
    expected, flux = (wall.evaluate(name, t, **{axis: x}) for name in ("temperature", f"flux_{axis}"))
    error = np.abs(solution.temperature(t, **{axis: x}, **rest) - expected).max()
    assert error <= min(solution.error_estimate(t), problem["tolerance"] * walls.temperature_span(problem, expected))
    # The promise is never finer than 1e-3 of the largest flux at any time, which comes before the wall has settled.
    early = min(t[0], layer["thickness"] ** 2 * layer["density"] * layer["specific_heat"] / layer["conductivity"]) / 100
    largest = max(np.abs(flux).max(), 1e-3 * np.abs(wall.evaluate(f"flux_{axis}", early, **{axis: x})).max())
    assert solution.evaluate(f"flux_{axis}", t, **{axis: x}, **rest) == pytest.approx(
        flux, abs=100 * problem["tolerance"] * largest
    )


@pytest.mark.parametrize("seed", range(8))
def test_random_plane_bodies_agree_with_finite_elements(seed):
    rng = np.random.default_rng(seed)
    kind, (a, b), k = ["bar", "solid", "hollow", "thin"][seed % 4], rng.uniform(0.5, 1.5, 2), rng.uniform(0.5, 2, 2)
    round_, low = kind in ("solid", "hollow"), 0.3 * (kind == "hollow")
    names, pairs = ("rz", [("inner", "outer"), PAIRS[2]]) if round_ else ("xy", PAIRS[:2])
    faces, boundary = {}, {}
    for axis, end in [(0, 0), (0, 1), (1, 0), (1, 1)][kind == "solid" :]:
        h, level, wave, flux = rng.uniform(0.1, 3, 4).tolist()
        boundary[pairs[axis][end]] = {"h": h, "ambient": f"{level}*cos({wave}*{names[1 - axis]})", "flux": flux}
        faces[axis, end] = (
            lambda x, h=h: h,
            lambda x, p=(h, level, wave, flux), n=1 - axis: p[0] * p[1] * np.cos(p[2] * x[n]) + p[3],
        )
    keys = {
        "material": UNIT | {"conductivity": list(k)},
        "source": "3*sin({}*{})".format(*names),
        "initial": "exp({}*{})".format(*names),
        "boundary": boundary,
    }
    if round_:
        body = eh.FiniteCylinder(inner_radius=low, radius=a, length=b, **keys)
    elif kind == "thin":
        body = eh.ThinPlate(size=[a, b], thickness=0.1, **keys).replace({"boundary.top": {"h": 0.2, "ambient": 0}})
    else:
        body = eh.Bar(size=[a, b], **keys)
    points = np.array([[low, a, a, low, *rng.uniform(low, a, 4)], [0, 0, b, b / 2, *rng.uniform(0, b, 4)]])
    expected = planes.solve(
        planes.graded(low, a),
        planes.graded(0, b),
        lambda x: k,
        lambda x: 3 * np.sin(x[0] * x[1]),
        faces,
        points,
        round_=round_,
        initial=lambda x: np.exp(x[0] * x[1]),
        t=[0.05, 0.4],
        loss=2.0 * (kind == "thin"),
    )
    solution = body.solve()
    for time, row in zip([0.05, 0.4, "steady"], expected):
        assert solution.temperature(time, grid=False, **dict(zip(names, points))) == pytest.approx(row, abs=3e-4)


@pytest.mark.parametrize("kinds", ["TTTTTT", "ThqThq", "hhhhhh", "qqqqqq"])
def test_a_manufactured_box_holds_on_faces_edges_and_corners(kinds):
    """T = exp(-t) sin(p) + t cos(p) with p = x + 2 y + z / 2, which is no product in any two variables."""
    k, slopes, p = [1, 0.5, 2], [1, 2, 0.5], "(x + 2*y + z/2)"
    value, slope = f"(exp(-t)*sin{p} + t*cos{p})", f"(exp(-t)*cos{p} - t*sin{p})"
    boundary = {}
    for n, kind in enumerate(kinds):
        axis, end = divmod(n, 2)
        inflow = f"{(2 * end - 1) * k[axis] * slopes[axis]}*{slope}"
        face = {"T": {"temperature": value}, "q": {"flux": inflow}, "h": {"h": 3, "ambient": f"{value} + {inflow}/3"}}[
            kind
        ]
        boundary[PAIRS[axis][end]] = {
            key: str(text).replace("exp", "E").replace("xyz"[axis], str(end)).replace("E", "exp")
            for key, text in face.items()
        }
    source = f"-exp(-t)*sin{p} + cos{p} + 3.5*{value}"
    solution = eh.Box(
        size=[1, 1, 1],
        material=UNIT | {"conductivity": k},
        initial=f"sin{p}",
        source=source,
        boundary=boundary,
        tolerance=1e-7,
    ).solve()
    t, x = np.array([0, 1e-6, 0.02, 1.5]), np.array([0, 1e-4, 0.4, 1])
    time, *mesh = np.ix_(t, x, x, x)
    phase = sum(a * b for a, b in zip(slopes, mesh))
    expected = np.exp(-time) * np.sin(phase) + time * np.cos(phase)
    assert np.abs(solution.temperature(t, x=x, y=x, z=x) - expected).max() <= solution.error_estimate(t) <= 3e-7
    inside = x if kinds != "ThqThq" else x[1:3]
    time, *mesh = np.ix_(t, inside, x, inside)
    phase = sum(a * b for a, b in zip(slopes, mesh))
    if kinds != "ThqThq":
        assert solution.flux_y(t, x=inside, y=x, z=inside) == pytest.approx(
            time * np.sin(phase) - np.exp(-time) * np.cos(phase), abs=1e-5
        )


@pytest.mark.parametrize("initial", [3, "steady", "periodic"])
@pytest.mark.parametrize("kind", ["box", "cylinder", "fin", "thin", "lumped"])
def test_energy_balances_through_a_stage(kind, initial):
    wave, keys = "2 + sin(2*pi*t)", {"initial": initial, "period": 1 if initial == "periodic" else None}
    solid = keys | {"material": UNIT, "source": 4}
    film, fed = {"h": 2, "ambient": wave}, {"flux": f"{wave}"}
    # The steep edges of a fixed face make a box's field dear to hand on, so that is done for one beginning.
    top = {"temperature": 1} if initial == 3 else {"h": 1, "ambient": 1}
    body, volume, change = {
        "box": (
            eh.Box(size=[1, 2, 0.5], boundary={"left": film, "back": fed, "top": top}, tolerance=1e-5, **solid),
            1,
            "boundary.left.h",
        ),
        "cylinder": (
            eh.FiniteCylinder(
                radius=1, inner_radius=0.5, length=1, boundary={"inner": film, "top": {"flux": "r"}}, **solid
            ),
            0.75 * np.pi,
            "boundary.inner.h",
        ),
        "fin": (
            eh.Fin(
                length=1,
                area=1,
                perimeter=3,
                boundary={"base": {"temperature": wave}, "side": film | {"flux": "x"}},
                **solid,
            ),
            1,
            "boundary.side.h",
        ),
        "thin": (
            eh.ThinPlate(
                size=[1, 1], thickness=0.5, boundary={"front": fed, "top": film, "bottom": {"flux": "x*y"}}, **solid
            ),
            1,
            "boundary.top.h",
        ),
        "lumped": (
            eh.Lumped(heat_capacity=2, power=4, exchange=[{"conductance": 3, "ambient": wave}], **keys),
            1,
            "exchange.1.conductance",
        ),
    }[kind]
    solution, t = (
        body.replace({"stage": [{"start": 1.2, "set": {change: 5}}]}).solve(),
        np.array([0, 0.01, 0.7, 1.2, 1.3]),
    )
    heats = np.array(
        [solution.evaluate(name, t) for name in solution.units if name.startswith("heat_") and "rate" not in name]
    )
    assert solution.stored_heat(t) == pytest.approx(heats.sum(axis=0) + 4 * volume * t, abs=1e-4 * np.abs(heats).max())
    if initial == "periodic":
        assert solution.mean_temperature(1) == pytest.approx(solution.mean_temperature(0), abs=1e-5)
    if initial == "steady":
        rates = (solution.evaluate(name, 0) for name in solution.units if name.startswith("heat_rate"))
        assert sum(rates) == pytest.approx(-4 * volume, rel=1e-4)


def test_a_stage_that_changes_nothing_changes_nothing():
    keys = {
        "size": [1, 0.6, 2],
        "material": UNIT,
        "initial": 5,
        "boundary": {"left": {"h": 9, "ambient": 0}, "top": {"temperature": 8}, "front": {"flux": 2}},
    }
    at = {"t": [0.0501, 0.3, "steady"], "x": [0, 0.5], "y": [0, 0.6], "z": [0, 1.99, 2]}
    staged = eh.Box(stage=[{"start": 0.05}], **keys).solve()
    assert staged.temperature(**at) == pytest.approx(eh.Box(**keys).solve().temperature(**at), abs=8e-6)


def test_two_fixed_temperatures_that_meet():
    solution = eh.Bar(
        size=[1, 1],
        material=UNIT,
        boundary={face: {"temperature": int(face == "back")} for pair in PAIRS[:2] for face in pair},
        tolerance=1e-9,
    ).solve()
    with pytest.warns(eh.EigenheatWarning, match="where they meet"):
        found = solution.temperature(x=[0.5, 0, 1e-8], y=[0.5, 1, 1 - 1e-8], grid=False)
    assert found == pytest.approx([0.25, 0.5, 0.5], abs=1e-7)
    with pytest.raises(eh.NoAnswerError, match="infinite"):
        solution.heat_rate("back")


def test_equal_fixed_temperatures_give_the_classical_heat_rate():
    solution = eh.FiniteCylinder(
        radius=1,
        length=1,
        material=UNIT,
        initial=1,
        boundary={face: {"temperature": 0} for face in ("outer", "bottom", "top")},
    ).solve()
    radial, axial = special.jn_zeros(0, 60) ** 2, (np.pi * np.arange(1, 120, 2)) ** 2
    expected = -np.pi * (4 * np.exp(-0.01 * radial)).sum() * (8 / axial * np.exp(-0.01 * axial)).sum()
    assert solution.heat_rate("outer", 0.01) == pytest.approx(expected, rel=1e-5)
    assert solution.eigenvalues(2) == pytest.approx([radial[0] + np.pi**2, radial[1] + np.pi**2])


def test_an_insulated_bar_settles_at_the_level_of_its_heat():
    keys = {"size": [1, 2], "material": UNIT, "initial": "x*y"}
    solution = eh.Bar(boundary={"left": {"flux": "1 + exp(-t)"}, "back": {"flux": -2}}, **keys).solve()
    assert solution.mean_temperature() == pytest.approx(1.5, abs=1e-6)
    assert solution.flux_x(x=0.25, y=1) == pytest.approx(0.75, abs=1e-4)
    with pytest.raises(eh.NoAnswerError, match="gains 2 W/m"):
        eh.Bar(boundary={"left": {"flux": 1}}, **keys).solve().mean_temperature()


def test_the_heat_rate_and_the_efficiency_of_a_fin():
    air, m = {"h": 25, "ambient": 20}, (25 * 0.04 / (200 * 1e-4)) ** 0.5
    keys = {"length": 0.1, "area": 1e-4, "perimeter": 0.04, "material": {"conductivity": 200}}
    for tip, ratio in (({}, 0), (air, 25 / (200 * m))):
        solution = eh.Fin(boundary={"base": {"temperature": 120}, "side": air, "tip": tip}, **keys).solve()
        rate = 200 * 1e-4 * m * 100 * (np.tanh(0.1 * m) + ratio) / (1 + ratio * np.tanh(0.1 * m))
        assert solution.evaluate("fin_heat_rate") == pytest.approx(rate, rel=1e-6)
        assert solution.evaluate("fin_efficiency") == pytest.approx(
            rate / (2500 * (0.004 + 1e-4 * bool(tip))), rel=1e-6
        )


def test_stacked_cylinders_agree_with_finite_elements_and_balance():
    layers = [
        {"thickness": 0.5, "conductivity": 4, "source": "5*r*z", "side": {"h": 1, "ambient": "2*z"}},
        {"thickness": 1, "conductivity": [1, 2], "side": {"h": 3, "ambient": 1}},
    ]
    solution = eh.StackedCylinders(
        radius=1, layer=layers, boundary={"bottom": {"flux": "r^2"}, "top": {"h": 2, "ambient": 5}}
    ).solve()
    faces = {
        (0, 1): (lambda x: np.where(x[1] < 0.5, 1, 3), lambda x: np.where(x[1] < 0.5, 2 * x[1], 3)),
        (1, 0): (lambda x: 0, lambda x: x[0] ** 2),
        (1, 1): (lambda x: 2, lambda x: 10),
    }
    points = np.array([[0, 1, 1, 0.5, 1, 0.3], [0, 0, 0.5, 0.5, 1.5, 1.1]])
    expected = planes.solve(
        planes.graded(0, 1),
        np.append(planes.graded(0, 0.5), planes.graded(0.5, 1.5)[1:]),
        lambda x: np.where(x[1] < 0.5, 4, np.array([1, 2])[:, None, None]),
        lambda x: 5 * x[0] * x[1] * (x[1] < 0.5),
        faces,
        points,
        round_=True,
    )
    assert solution.temperature(r=points[0], z=points[1], grid=False) == pytest.approx(expected[0], abs=5e-4)
    assert sum(solution.heat_rate(face) for face in ("bottom", "top", "side")) == pytest.approx(
        -2 * np.pi * 5 / 24, rel=1e-6
    )


@pytest.mark.parametrize("biot", [1e-6, 1, 1e5])
def test_a_stack_of_equal_segments_is_a_finite_cylinder(biot):
    side, ends = {"h": biot, "ambient": 3}, {"bottom": {"temperature": "10 + r^2"} if biot == 1 else {"flux": biot}}
    layers = [{"thickness": length, "conductivity": 1, "source": biot, "side": side} for length in (0.01, 2, 0.3)]
    at = {"r": [0, 0.999, 1], "z": [0, 1e-3, 0.01, 1, 2.31]}
    stack = eh.StackedCylinders(radius=1, layer=layers, boundary=ends, tolerance=1e-7).solve()
    whole = eh.FiniteCylinder(
        radius=1, length=2.31, material=UNIT, source=biot, boundary=ends | {"outer": side}, tolerance=1e-10
    ).solve()
    assert stack.temperature(**at) == pytest.approx(
        whole.temperature(**at), rel=0, abs=stack.error_estimate() + whole.error_estimate()
    )


def test_a_stack_with_insulated_sides_is_a_plate():
    layers = [
        {"thickness": 1, "conductivity": 2, "contact_resistance": 0.5},
        {"thickness": 2, "conductivity": 5, "source": 3},
    ]
    stack = eh.StackedCylinders(
        radius=0.1, layer=layers, boundary={"bottom": {"temperature": 0}, "top": {"h": 1, "ambient": 9}}
    ).solve()
    plate = eh.Plate(layer=layers, boundary={"left": {"temperature": 0}, "right": {"h": 1, "ambient": 9}}).solve()
    for ours, theirs in [("temperature",) * 2, ("flux_z", "flux_x"), ("layer_mean_temperature",) * 2]:
        assert stack.evaluate(ours, r=0.05, z=[0, 1, 1.1, 3]) == pytest.approx(
            plate.evaluate(theirs, x=[0, 1, 1.1, 3]), rel=1e-7
        )


@pytest.mark.filterwarnings("ignore:The method")
def test_a_lumped_ball_cools_by_radiation():
    layer = {"thickness": 0.003, "conductivity": 400, "density": 8900, "specific_heat": 385}
    keys = {"layer": [layer], "initial": 1000, "temperature_unit": "K", "method": {"name": "lumped"}}
    solution, t = (
        eh.Sphere(boundary={"outer": {"emissivity": 0.8, "surroundings": 0}}, **keys).solve(),
        np.array([0, 10, 1000]),
    )
    expected = (1e-9 + 3 * 0.8 * 5.670374419e-8 * t / (8900 * 385 * 0.001)) ** (-1 / 3)
    assert solution.temperature(t, r=0.001) == pytest.approx(expected, abs=1e-3)
    assert solution.flux_r(t, r=0.001) == pytest.approx(0.8 * 5.670374419e-8 * expected**4 / 3, rel=1e-4)
    assert solution.heat("outer", t) == pytest.approx(solution.stored_heat(t), rel=1e-5)
    with pytest.warns(eh.EigenheatWarning, match="Biot number reaches 0.25"):
        eh.Sphere(boundary={"outer": {"h": 1e5, "ambient": 300}}, **keys).solve().temperature(1, r=0)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"material": UNIT | {"conductivity": "1 + t"}}, "material.conductivity"),
        ({"source": "exp(z)"}, "source"),
        ({"boundary": {"left": {"h": "1 + x", "ambient": 0}}}, "boundary.left.h"),
        ({"boundary": {"left": {"emissivity": 1, "ambient": 0}}}, "temperature_unit"),
        ({"boundary": {"left": {"flux": "x"}}}, "boundary.left.flux"),
        ({"method": {"name": "rothe"}}, "method.name"),
    ],
)
def test_what_a_body_cannot_take_is_refused_by_name(keys, name):
    with pytest.raises(eh.InputError, match=f"^{name}"):
        eh.Bar(**{"size": [1, 1], "material": UNIT} | keys)


def test_a_small_patch_of_flux_against_its_bessel_series():
    from scipy.optimize import brentq

    def miss(mu):
        return mu * special.j1(mu) - 0.2 * special.j0(mu)

    mu = np.array(
        [brentq(miss, low + 1e-9, high) for low, high in zip([0, *special.jn_zeros(1, 9)], special.jn_zeros(0, 10))]
    )
    expected = (
        0.15 * special.j1(0.15 * mu) / mu * 2 / (special.j0(mu) ** 2 + special.j1(mu) ** 2) / (mu * np.sinh(2.5 * mu))
    ).sum()
    side, patch = {"h": 0.2, "ambient": 0}, {"flux": "where(r < 0.15, 1, 0)"}
    whole = eh.FiniteCylinder(radius=1, length=2.5, material=UNIT, boundary={"outer": side, "bottom": patch}).solve()
    assert whole.temperature(r=0, z=2.5) == pytest.approx(expected, abs=whole.error_estimate())
    for face in (patch, {"flux": "exp(-((r - 0.5)/0.1)^2)"}):
        stack = eh.StackedCylinders(
            radius=1, layer=[{"thickness": 2.5, "conductivity": 1, "side": side}], boundary={"bottom": face}
        ).solve()
        whole = eh.FiniteCylinder(radius=1, length=2.5, material=UNIT, boundary={"outer": side, "bottom": face}).solve()
        assert stack.temperature(r=[0, 0.15], z=0) == pytest.approx(whole.temperature(r=[0, 0.15], z=0), abs=3e-7)


def test_a_small_heat_through_a_fixed_face():
    faces = {"left": {"temperature": 100}, "right": {"h": 1e-5, "ambient": 20}}
    solution = eh.Bar(size=[1, 100], material=UNIT, initial=20, boundary=faces, tolerance=1e-8).solve()
    assert solution.heat_rate("left", [50, "steady"]) == pytest.approx([8000 / (1 + 1e5)] * 2, rel=1e-5)


def test_a_periodic_start_shows_the_state_before_a_jump():
    faces = {
        "left": {"flux": {"t": [0, 0.005], "values": [1, 0], "interpolation": "step"}},
        "right": {"h": 9, "ambient": 0},
    }
    solution = eh.Bar(size=[1, 1], material=UNIT, initial="periodic", period=0.01, boundary=faces).solve()
    assert solution.heat_rate("left", 0) == pytest.approx(0, abs=1e-5)
    assert solution.heat("left", 0.002) == pytest.approx(0.002, rel=1e-5)


def test_a_round_patch_brings_all_of_its_heat():
    faces = {"top": {"flux": "(x - 0.4)^2 + (y - 0.5)^2 < 0.2^2"}, "bottom": {"h": 2, "ambient": 0}}
    sheet = eh.ThinPlate(size=[1, 1], thickness=0.1, material=UNIT, boundary=faces).solve()
    assert sheet.method == "spectral-elements"
    assert sheet.mean_temperature() == pytest.approx(np.pi * 0.2**2 / 2, rel=1e-3)


@pytest.mark.parametrize("gap", [0, 1e-7, 1e-5, -1e-4])
def test_at_the_edge_of_a_heated_strip(gap):
    """On a half space, the edge of an endless heated half gives 1/2 and a term in the gap, by the line source."""
    bar = eh.Bar(size=[2, 1], material=UNIT, initial=0, boundary={"front": {"flux": "where(x < 1, 1, 0)"}}).solve()
    root = np.sqrt(1e-3)
    z = gap / (2 * root)
    exact = root / np.sqrt(np.pi) * (special.erfc(z) - z / np.sqrt(np.pi) * special.exp1(z * z + 1e-300))
    assert bar.temperature(1e-3, x=1 + gap, y=0) == pytest.approx(exact, abs=2e-6 * root / np.sqrt(np.pi))
