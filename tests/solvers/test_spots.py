"""Narrow and travelling data in separable bodies, against Green's functions and modes that are summed here."""

import numpy as np
import pytest
from scipy import optimize, special

import eigenheat as eh
from eigenheat.solvers.exact.product.moving import lines

STEEL = {"conductivity": 15, "density": 8000, "specific_heat": 500}
CAPACITY = 4e6
DIFFUSIVITY = 15 / CAPACITY
UNIT = {"conductivity": 1, "density": 1, "specific_heat": 1}


def over_history(integrand, t, panels=400):
    """The integral of integrand(delay, time), by Gauss panels in the root of the delay."""
    edges = np.sqrt(t) * np.unique(np.append(np.geomspace(1e-9, 1, 200), np.linspace(0, 1, panels)))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    root = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    return integrand(root**2, t - root**2) @ (root * np.outer(np.diff(edges), weights).ravel())


def gaussian(distance, width, delay):
    spread = width**2 + 4 * DIFFUSIVITY * delay
    return width / np.sqrt(spread) * np.exp(-(distance**2) / spread)


def band(distance, half, delay):
    length = np.sqrt(4 * DIFFUSIVITY * delay)
    return (special.erf((distance + half) / length) - special.erf((distance - half) / length)) / 2


def fin(**keys):
    return eh.Fin(**{"length": 1, "area": 1e-4, "perimeter": 0.04, "material": STEEL, "initial": 0} | keys).solve()


def cube(**keys):
    return eh.Box(**{"size": [1, 1, 1], "material": STEEL, "initial": 0} | keys).solve()


def assert_within(found, expected, share=1e-6):
    assert np.abs(np.ravel(found) - np.ravel(expected)).max() <= share * np.abs(expected).max()


@pytest.mark.parametrize("seed", range(8))
def test_a_spot_or_a_band_travels_along_a_cooled_fin(seed):
    rng = np.random.default_rng(seed)
    width, way, t = (10 ** rng.uniform([-4, -2.5, 0], [-2, -0.5, 1.7])).tolist()
    speed = way / t
    place = f"x - 0.3 - {speed}*t"
    formula, spread = [(f"exp(-(({place})/{width})^2)", gaussian), (f"(abs({place}) < {width})", band)][seed % 2]
    x = 0.3 + np.append(way * rng.random(3), way + width * np.array([0, 1]))
    solution = fin(source=f"4e9*{formula}", boundary={"side": {"h": 50, "ambient": 0}})
    fading = 50 * 400 / CAPACITY
    expected = [
        over_history(lambda d, s, x=each: 1e3 * spread(x - 0.3 - speed * s, width, d) * np.exp(-fading * d), t, 3000)
        for each in x
    ]
    assert_within(solution.temperature(t, x=x), expected)


def test_many_times_share_their_instants_and_stay_right():
    t = np.array([1e-3, 8, 9.7, 9.9, 10, 10.05, 10.1, 10.4, 12, 20, 20.01])
    expected = [over_history(lambda d, s: 1e3 * band(0.1 - 0.01 * s, 1e-3, d), each) for each in t]
    assert_within(fin(source="4e9*(abs(x - 0.3 - 0.01*t) < 1e-3)").temperature(t, x=0.4), expected)


def test_a_weak_spot_is_seen_beside_a_strong_one_at_rest():
    solution = fin(source="4e9*exp(-((x - 0.1)/0.002)^2) + 4e7*(abs(x - 0.3 - 0.4*t) < 1e-4)")
    # It passes in 0.5 ms, and all the fin that it crosses is heated alike.
    assert solution.temperature(1, x=0.4321) == pytest.approx(10 * 2e-4 / 0.4, rel=1e-4)


@pytest.mark.parametrize(
    ("flash", "area"),
    [
        ("(abs(x - 0.8)/1e-3 + abs(t - 31)/0.005 < 1)", 1e-5),
        ("exp(-((x - 0.8)/0.1)^2/4 - ((t - 31)/0.005)^2)*0.01", 5e-6 * np.pi * (1 + special.erf(1))),
    ],
)
def test_a_flash_is_seen_beside_a_band_that_travels_and_grows_stronger(flash, area):
    solution = fin(source=f"4e6*(t/25*(abs(x - 0.3 - 0.001*t) < 1e-3) + {flash})")
    assert solution.mean_temperature(50) == pytest.approx(0.1 + area, rel=1e-6)


def test_a_laser_track_on_a_block():
    flux = "2*8/(pi*4e-5^2)*exp(-2*((x - 3e-4 - 0.8*t)^2 + (y - 1e-3)^2)/4e-5^2)"
    solution = cube(size=[0.003, 0.002, 0.001], boundary={"top": {"flux": flux}})
    width = 4e-5 / np.sqrt(2)

    def expected(x, depth):
        def integrand(delay, time):
            down = np.exp(-(depth**2) / (4 * DIFFUSIVITY * delay)) / np.sqrt(np.pi * DIFFUSIVITY * delay)
            return gaussian(x - 3e-4 - 0.8 * time, width, delay) * gaussian(0, width, delay) * down

        return 8 / (np.pi * width**2 * CAPACITY) * over_history(integrand, 0.003)

    x = [0.001, 0.0025, 0.0027]
    found = solution.temperature(0.003, x=x, y=0.001, z=[0.001 - 1e-5, 0.001])
    assert_within(found, [[expected(each, depth) for depth in (1e-5, 0)] for each in x])
    assert solution.heat("top", 0.003) == pytest.approx(8 * 0.003, rel=1e-5)
    assert 1e-7 < solution.error_estimate(0.003) / found.max() < 1e-6


def test_a_sharp_rectangle_crosses_a_sheet_on_a_slant():
    flux = "4e6*(abs(x - 0.3 - 0.01*t) < 0.001)*(abs(y - 0.4 - 0.005*t) < 0.002)"
    sheet = eh.ThinPlate(size=[1, 1], thickness=0.002, material=STEEL, initial=0, boundary={"top": {"flux": flux}})
    x = np.array([0.35, 0.399, 0.4])
    y = np.array([0.425, 0.45, 0.452])
    expected = [
        over_history(
            lambda d, s, x=a, y=b: 500 * band(x - 0.3 - 0.01 * s, 1e-3, d) * band(y - 0.4 - 0.005 * s, 2e-3, d), 10
        )
        for a, b in zip(x, y)
    ]
    assert_within(sheet.solve().temperature(np.full(3, 10), x=x, y=y, grid=False), expected)


def test_a_spot_that_is_long_on_a_slant_puts_in_all_its_heat():
    u = "(x - 0.3 - 0.04*t)"
    source = f"4e9*exp(-({u}^2 + (y - 0.5)^2 + 0.5*{u}*(y - 0.5))/1e-6)"
    bar = eh.Bar(size=[1, 1], material=STEEL, initial=0, source=source, tolerance=1e-4).solve()
    assert bar.mean_temperature(10) == pytest.approx(1e4 * np.pi * 1e-6 / np.sqrt(1 - 0.25**2), rel=1e-5)


@pytest.mark.parametrize(("speed", "timing"), [(0, "0"), (0.002, "0"), (0, "(t - 31)^2/1e-4")])
def test_a_tiny_spot_in_a_box_at_rest_moving_or_in_a_flash(speed, timing):
    spot = f"4e12*exp(-((x - 0.31 - {speed}*t)^2 + (y - 0.47)^2 + (z - 0.62)^2)/1e-8 - {timing})"

    def integrand(delay, time):
        strength = 1 if timing == "0" else np.exp(-((time - 31) ** 2) / 1e-4)
        return 1e6 * strength * gaussian(speed * delay, 1e-4, delay) * gaussian(0, 1e-4, delay) ** 2

    found = cube(source=spot, tolerance=1e-4).temperature(50, x=0.31 + 50 * speed, y=0.47, z=0.62)
    assert_within(found, over_history(integrand, 50, 8000), 1e-4)


def test_a_faint_source_is_kept_beside_a_spot_a_billion_times_as_strong():
    source = "1e3*(1 + x*y) + 1e12*exp(-((x - 0.31)^2 + (y - 0.47)^2 + (z - 0.62)^2)/1e-8)"
    power = 1250 + 1e12 * (np.pi * 1e-8) ** 1.5
    assert cube(source=source, tolerance=1e-4).mean_temperature(4e6) == pytest.approx(power, rel=1e-4)


def test_a_narrow_initial_spot_and_a_small_ring():
    spot = cube(initial="500*exp(-((x - 0.31)^2 + (y - 0.47)^2)/1e-8)")
    assert_within(spot.temperature(1e-3, x=0.31, y=0.47, z=0), 500 * gaussian(0, 1e-4, 1e-3) ** 2)
    ring = "4e6*exp(-((sqrt((x - 0.5)^2 + (y - 0.4)^2) - 0.002)/4e-4)^2)"
    area = 2 * np.pi * 0.002 * 4e-4 * np.sqrt(np.pi)
    assert cube(source=ring, tolerance=1e-4).mean_temperature(1) == pytest.approx(area, rel=1e-4)


def test_a_narrow_ring_in_a_stack_of_cylinders():
    layer = {"thickness": 1, "conductivity": 1, "source": "1e6*exp(-((r - 0.37)^2 + (z - 0.61)^2)/1e-6)"}
    stack = eh.StackedCylinders(radius=1, layer=[layer], boundary={"top": {"h": 1, "ambient": 0}}, tolerance=1e-4)
    assert stack.solve().heat_rate("top") == pytest.approx(-2 * np.pi**2 * 0.37, rel=1e-4)


def test_a_ring_that_widens_in_a_cooled_cylinder_against_its_bessel_series():
    source = "exp(-((r - 0.2 - 3*t)/0.05)^2)"
    faces = {"outer": {"h": 4, "ambient": 0}}
    solution = eh.FiniteCylinder(radius=1, length=1, material=UNIT, initial=0, source=source, boundary=faces).solve()
    brackets = zip(np.append(1e-9, special.jn_zeros(1, 59)), special.jn_zeros(0, 60))
    roots = np.array([optimize.brentq(lambda b: b * special.j1(b) - 4 * special.j0(b), *each) for each in brackets])
    nodes, weights = np.polynomial.legendre.leggauss(300)
    radii = (nodes + 1) / 2
    # By t = 0.4 the ring has left, so the series converges fast.
    times = 0.2 * (nodes + 1)
    loads = np.exp(-(((radii - 0.2 - 3 * times[:, None]) / 0.05) ** 2)) * radii * weights / 2
    modes = loads @ special.j0(np.outer(radii, roots)) * np.exp(-np.outer(0.4 - times, roots**2))
    amplitudes = 0.2 * weights @ modes * 2 / (special.j0(roots) ** 2 + special.j1(roots) ** 2)
    r = np.array([0, 0.5, 1])
    assert_within(solution.temperature(0.4, r=r, z=0.3), special.j0(np.outer(r, roots)) @ amplitudes)
    assert_within(
        solution.evaluate("flux_r", 0.4, r=r, z=0), special.j1(np.outer(r, roots)) @ (roots * amplitudes), 1e-5
    )


def test_a_travelling_temperature_on_a_face_against_the_half_space():
    face = {"temperature": "100*exp(-((x - 0.3 - 0.01*t)/0.001)^2)"}
    bar = eh.Bar(size=[1, 1], material=STEEL, initial=0, boundary={"front": face}).solve()

    def integrand(delay, time):
        down = 5e-4 / np.sqrt(4 * np.pi * DIFFUSIVITY * delay**3) * np.exp(-(5e-4**2) / (4 * DIFFUSIVITY * delay))
        return 100 * down * gaussian(0.099 - 0.01 * time, 0.001, delay)

    assert bar.temperature(10, x=0.399, y=5e-4) == pytest.approx(over_history(integrand, 10), abs=1e-4)


def test_the_heats_of_a_fin_balance_under_a_travelling_ambient():
    faces = {
        "base": {"temperature": 0},
        "tip": {"h": 3, "ambient": 0},
        "side": {"h": 2, "ambient": "500*(abs(x - 2*t) < 0.01)"},
    }
    solution = fin(area=1, perimeter=1, material=UNIT, boundary=faces)
    heats = [solution.heat(face, 0.3) for face in faces]
    assert sum(heats) == pytest.approx(solution.evaluate("stored_heat", 0.3), abs=1e-5 * max(heats))


@pytest.mark.parametrize("h", [10, 20])
def test_a_track_is_handed_to_the_next_stage(h):
    """The face whose film changes is too far away to matter."""
    source = "4e9*exp(-((x - 0.3 - 0.01*t)^2 + (y - 0.5)^2)/1e-6)"
    stage = {"start": 2, "set": {"source": 0, "boundary.left.h": h}}
    faces = {"left": {"h": 10, "ambient": 0}}
    bar = eh.Bar(size=[1, 1], material=STEEL, initial=0, source=source, boundary=faces, stage=[stage], tolerance=1e-4)

    def expected(x):
        return over_history(lambda d, s: 1e3 * gaussian(x - 0.01 * s, 1e-3, d + 0.1) * gaussian(0, 1e-3, d + 0.1), 2)

    assert_within(bar.solve().temperature(2.1, x=[0.31, 0.32], y=0.5), [expected(0.01), expected(0.02)], 1e-4)


def test_a_track_is_the_initial_field_of_another_problem():
    track = fin(source="4e9*(abs(x - 0.3 - 0.01*t) < 1e-4)").at(2)
    expected = over_history(lambda d, s: 1e3 * band(0.02 - 0.01 * s, 1e-4, d + 0.01), 2)
    assert_within(fin(initial=track).temperature(0.01, x=0.32), expected)


def test_a_front_of_heating_advances_along_a_fin():
    expected = over_history(lambda d, s: special.erfc((0.495 - 0.01 * s) / np.sqrt(4 * DIFFUSIVITY * d)) / 2, 50)
    assert fin(source="4e6*(x < 0.01*t)").temperature(50, x=0.495) == pytest.approx(expected, rel=1e-6)


def test_a_spot_at_rest_is_handed_to_the_next_stage():
    source = "4e9*exp(-((x - 0.31)^2 + (y - 0.47)^2)/1e-8)"
    stage = {"start": 0.01, "set": {"source": 0}}
    bar = eh.Bar(size=[1, 1], material=STEEL, initial=0, source=source, stage=[stage], tolerance=1e-4).solve()
    expected = over_history(lambda d, s: 1e3 * gaussian(0, 1e-4, d + 0.01) ** 2, 0.01)
    assert_within(bar.temperature(0.02, x=0.31, y=0.47), expected, 1e-4)


@pytest.mark.parametrize("kind", [eh.Bar, eh.FiniteCylinder])
def test_a_spot_at_rest_goes_on_spreading_after_a_stage_puts_it_out(kind):
    keys = {"material": STEEL, "initial": 20, "stage": [{"start": 1, "set": {"source": 0}}]}
    if kind is eh.Bar:
        keys |= {"size": [0.02, 1], "source": "4e9*exp(-((x - 0.01)^2 + (y - 0.5)^2)/1e-4^2)"}
        keys["boundary"] = {"left": {"temperature": 20}, "right": {"temperature": 20}}
        centre, dimensions, faces = {"x": 0.01, "y": 0.5}, 2, ["left", "right"]
    else:
        keys |= {"radius": 0.01, "length": 1, "source": "4e9*exp(-(r^2 + (z - 0.5)^2)/1e-4^2)"}
        keys["boundary"] = {"outer": {"temperature": 20}}
        centre, dimensions, faces = {"r": 0, "z": 0.5}, 3, ["outer"]
    solution = kind(**keys).solve()
    rises = [over_history(lambda d, s, t=t: 1e3 * gaussian(0, 1e-4, d + t) ** dimensions, 1) for t in (0, 1e-3, 0.1)]
    assert_within(solution.temperature([1, 1.001, 1.1], **centre) - 20, rises)
    supplied = 4e9 * (np.sqrt(np.pi) * 1e-4) ** dimensions
    lost = -sum(solution.heat(face, [3, 1000]) for face in faces)
    assert lost + solution.stored_heat([3, 1000]) == pytest.approx(supplied, rel=1e-4)
    assert lost[-1] == pytest.approx(supplied, rel=1e-4)


SPOT = "exp(-((x - 0.2 - 0.01*t)^2 + (y - 0.5)^2)/2e-3^2)"
# Between a spot 2 mm wide and a patch 0.1 mm wide: the square of their joint width, and their overlap when centred.
JOINT = 2e-3**2 + 1e-4**2
OVERLAP = np.pi * 2e-3**2 * 1e-4**2 / JOINT


@pytest.mark.parametrize(
    ("source", "extra"),
    [
        # A patch at rest, 1 mm beside the track.
        (
            f"{SPOT}*(1 + 100*exp(-((x - 0.5137)^2 + (y - 0.501)^2)/1e-4^2))",
            100 * OVERLAP * np.exp(-1e-6 / JOINT) * np.sqrt(np.pi * JOINT) / 0.01,
        ),
        # A shadow that darts across the spot.
        (
            f"{SPOT}*(1 - exp(-((x - 0.5137)^2 + (y - 0.5 - 0.01*(t - 31.37))^2)/1e-4^2))",
            -OVERLAP * np.sqrt(np.pi * JOINT) / np.hypot(0.01, 0.01),
        ),
        # A flash that rides within it.
        (
            f"{SPOT} + 100*exp(-((x - 0.2007 - 0.01*t)^2 + (y - 0.501)^2)/1e-4^2 - ((t - 31.37)/0.01)^2)",
            100 * np.pi**1.5 * 1e-4**2 * 0.01,
        ),
        # The spot and the patch in one exponent.
        (
            f"{SPOT} + 100*exp(-((x - 0.2 - 0.01*t)^2 + (y - 0.5)^2)/2e-3^2 - ((x - 0.5137)^2 + (y - 0.5)^2)/1e-4^2)",
            100 * OVERLAP * np.sqrt(np.pi * JOINT) / 0.01,
        ),
    ],
    ids=["patch", "shadow", "flash", "one exponent"],
)
def test_a_brief_and_narrow_feature_inside_a_travelling_spot_is_seen(source, extra):
    bar = eh.Bar(size=[1, 1], material=STEEL, initial=0, source=f"4e6*({source})").solve()
    assert bar.mean_temperature(50) == pytest.approx(np.pi * 2e-3**2 * 50 + extra, rel=1e-6)


def test_the_hottest_point_of_a_face_under_a_laser():
    flux = "1e7*exp(-((x - 0.3 - 0.01*t)^2 + (y - 0.4 - 0.005*t)^2)/1e-3^2)"
    solution = cube(boundary={"top": {"flux": flux}}, tolerance=1e-5)
    speed = np.hypot(0.01, 0.005)

    def rise(lag):
        """On the track, that far behind the middle of the beam."""

        def integrand(delay, time):
            across = gaussian(0, 1e-3, delay) / np.sqrt(np.pi * DIFFUSIVITY * delay)
            return gaussian(speed * delay - lag, 1e-3, delay) * across

        return 1e7 / CAPACITY * over_history(integrand, 2)

    top = optimize.minimize_scalar(lambda lag: -rise(1e-3 * lag), bounds=(0, 2), options={"xatol": 1e-6})
    earlier = 2 - 1e-3 * top.x / speed
    point = solution.hottest_point(2, face="top")
    assert [point["x"], point["y"]] == pytest.approx([0.3 + 0.01 * earlier, 0.4 + 0.005 * earlier], abs=5e-6)
    assert solution.temperature(2, **point) == pytest.approx(-top.fun, rel=1e-5)


def plate(source, **keys):
    return eh.Plate(layer=[STEEL | {"thickness": 1, "source": source}], initial=0, **keys).solve()


def test_a_band_in_a_plate_is_followed_through_its_stages():
    stages = [{"start": 4, "set": {"layer.1.density": 8000}}, {"start": 10, "set": {"layer.1.source": 0}}]
    solution = plate("4e9*(abs(x - 0.3 - 0.01*t) < 1e-4)", stage=stages, tolerance=1e-8)
    x = [0.33, 0.3999, 0.4]
    expected = [
        over_history(lambda d, s, x=each: 1e3 * band(x - 0.3 - 0.01 * s, 1e-4, d + 0.01), 10, 3000) for each in x
    ]
    assert_within(solution.temperature(10.01, x=x), expected, 1e-8)
    assert solution.evaluate("layer_mean_temperature", [5, 20], x=[0.1, 0.9]) == pytest.approx(
        np.array([[1, 1], [2, 2]])
    )
    assert not solution.warnings


@pytest.mark.parametrize("count", [3, 60])
def test_few_or_many_times_of_a_spot_in_a_plate(count):
    t = np.linspace(8, 12, count)
    expected = [over_history(lambda d, s: 1e3 * gaussian(0.1 - 0.01 * s, 2e-3, d), each) for each in t]
    assert_within(plate("4e9*exp(-((x - 0.3 - 0.01*t)/2e-3)^2)", tolerance=1e-4).temperature(t, x=0.4), expected, 1e-4)


def test_a_heat_after_a_steady_start_under_a_spot_that_then_leaves():
    source = "4e9*exp(-((x - 0.03 - 0.01*t)/2e-3)^2)"
    layer = STEEL | {"thickness": 0.1, "source": source}
    boundary = {"left": {"temperature": 0}}
    solution = eh.Plate(layer=[layer], initial="steady", boundary=boundary, tolerance=1e-3).solve()
    # The face does not yet know that the spot has gone.
    assert solution.heat("left", 3) == pytest.approx(-3 * 4e9 * np.sqrt(np.pi) * 2e-3, rel=1e-3)


def test_a_ring_that_widens_in_a_long_cylinder_puts_in_all_its_heat():
    layer = STEEL | {"thickness": 1, "source": "4e6*(abs(r - 0.3 - 0.01*t) < 1e-4)"}
    solution = eh.Cylinder(layer=[layer], initial=0).solve()
    assert solution.stored_heat(10) == pytest.approx(4e6 * 2 * np.pi * 0.35 * 2e-4 * 10, rel=1e-6)


def test_the_peak_under_a_passing_spot_is_found_to_a_fine_tolerance():
    def rise(t):
        return over_history(lambda d, s: 1e3 * gaussian(0.1 - 0.01 * s, 1e-3, d) * np.exp(-0.5 * d), t, 2000)

    top = optimize.minimize_scalar(lambda t: -rise(t), bounds=(9.9, 10.5), options={"xatol": 1e-8})
    keys = {"source": "4e9*exp(-((x - 0.3 - 0.01*t)/1e-3)^2)", "boundary": {"side": {"h": 5000, "ambient": 0}}}
    peak = fin(**keys, tolerance=1e-8).peak(x=0.4, until=20)
    assert peak.value == pytest.approx(-top.fun, rel=1e-8)
    assert peak.time == pytest.approx(top.x, abs=1e-4)


def test_a_peak_just_after_a_spot_is_put_out_nearby():
    def rise(lag):
        return over_history(lambda d, s: 1e3 * gaussian(0.007 - 0.001 * s, 1e-3, d + lag), 5)

    top = optimize.minimize_scalar(lambda lag: -rise(lag), bounds=(0, 2), options={"xatol": 1e-8})
    solution = fin(source="4e9*exp(-((x - 0.3 - 0.001*t)/1e-3)^2)", stage=[{"start": 5, "set": {"source": 0}}])
    assert solution.peak(x=0.307, until=30).value == pytest.approx(-top.fun, rel=1e-6)


def test_a_spot_between_the_layers_of_a_plate_counts_in_the_span():
    layer = STEEL | {"thickness": 0.5, "source": "4e9*exp(-((x - 0.31 - 0.01*t)/4e-3)^2)"}
    solution = eh.Plate(layer=[layer, STEEL | {"thickness": 0.5}], initial=0, tolerance=1e-3).solve()
    assert solution.mean_temperature(0.5) == pytest.approx(500 * np.sqrt(np.pi) * 4e-3, rel=1e-3)
    assert not solution.warnings


def slab(kind, length, face, **keys):
    """One square metre of a wall, as a fin or a bar."""
    keys = {"material": STEEL, "initial": 0} | keys
    if kind == "fin":
        return eh.Fin(length=length, area=1, perimeter=1, boundary={"base": face}, **keys).solve(), "base"
    return eh.Bar(size=[length, 1], boundary={"left": face}, **keys).solve(), "left"


@pytest.mark.parametrize("kind", ["fin", "bar"])
def test_an_early_and_a_very_late_heat_are_both_right(kind):
    solution, face = slab(kind, 0.1, {"temperature": 100})
    early, late = solution.heat(face, [1e-3, 1e12])
    assert early == pytest.approx(200 * np.sqrt(15 * CAPACITY * 1e-3 / np.pi), rel=1e-4)
    assert late == pytest.approx(100 * 0.1 * CAPACITY, rel=1e-5)


@pytest.mark.parametrize("kind", ["fin", "bar"])
@pytest.mark.parametrize("source", [0, 1e-3])
def test_a_periodic_heat_does_not_drift(kind, source):
    film = {"h": 500, "ambient": "500 + 400*cos(pi*t)"}
    solution, face = slab(kind, 0.002, film, initial="periodic", period=2, source=source)
    swing = 500 * 400 / np.pi
    assert solution.heat(face, 2e8) == pytest.approx(-source * 0.002 * 2e8, abs=1e-4 * swing)


@pytest.mark.parametrize("kind", ["fin", "bar"])
def test_a_late_pulse_with_a_power_law_tail_is_kept(kind):
    solution, _ = slab(kind, 0.01, {"flux": "1e9/(1 + ((t - 300)/0.001)^2)"})
    heat = 1e6 * (np.arctan(3e5) + np.arctan(997e5))
    assert solution.mean_temperature(1e5) == pytest.approx(heat / (0.01 * CAPACITY), rel=1e-6)


def test_what_would_not_fit_in_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("eigenheat.memory.free_memory", lambda: 4e9)
    layers = [{"thickness": 1e-4, "conductivity": 1, "side": {"h": 10, "ambient": 0}}] * 1000
    with pytest.raises(eh.InputError, match=r"1,000 layers.*GB.*Merge"):
        eh.StackedCylinders(radius=1, layer=layers, tolerance=1e-10).solve().mean_temperature()


def test_the_far_tail_of_a_flash_is_not_taken_for_noise():
    """On its way to underflow it has lost most of its digits."""
    fitted = lines.fit(lambda _, x: 1e-318 * np.exp(x), [np.array([0.0, 1.0])], 1e-8, 0.0)
    assert fitted.coefficients[:, 0] @ (fitted.high - fitted.low) < 2e-318
    assert len(fitted.line) <= 1
