"""Narrow features in a channel: slugs that outlast a stage, and spots, bands and flashes that move."""

import numpy as np
import pytest
from scipy import integrate, special

import eigenheat as eh

NARROW = 1e-4


def channel(conductivity=0.0, **keys):
    keys = {"length": 1, "area": 1, "velocity": 1, "initial": 0, "inlet": 0} | keys
    return eh.Channel(fluid={"density": 1, "specific_heat": 1, "conductivity": conductivity}, **keys)


def speeds(*changes):
    return [{"start": start, "set": {"velocity": velocity}} for start, velocity in changes]


def test_a_slug_is_carried_through_stages_and_is_found_by_a_search():
    """It enters from 0.1 to 0.1001, and its head is at 0.2, 0.4 and 0.45 as the three stages begin."""
    solution = channel(inlet="60*(0.1 < t < 0.1001)", stage=speeds((0.3, 2), (0.4, 0.5), (0.5, 1))).solve()
    x = 0.55 - NARROW * np.array([-0.01, 0.01, 0.99, 1.01])
    assert solution.temperature(0.6, x=x) == pytest.approx([0, 60, 60, 0], abs=6e-5)
    assert solution.mean_temperature(0.6) == pytest.approx(60 * NARROW, rel=1e-6)
    assert solution.time_to(30, x=1) == pytest.approx(1.05, abs=1e-6)


def test_a_spike_in_a_table_is_carried_through_a_stage():
    inlet = {"t": [0, 0.1, 0.1 + NARROW, 0.1 + 2 * NARROW], "values": [0, 0, 1, 0]}
    solution = channel(inlet=inlet, stage=speeds((0.3, 2))).solve()
    assert solution.temperature(0.4, x=0.4 - NARROW * np.array([0.5, 1, 1.75])) == pytest.approx([0.5, 1, 0.25])


@pytest.mark.parametrize("diffusivity", [0, 1e-9, 1e-4])
def test_a_gaussian_slug_spreads_through_stages(diffusivity):
    keys = {"initial": f"exp(-((x - 0.1317)/{NARROW})^2)", "stage": speeds((0.1, 2), (0.2, 0.5))}
    width = np.sqrt(NARROW**2 + 4 * diffusivity * 0.4)
    z = np.linspace(-3, 3, 7)
    found = channel(diffusivity, **keys).solve().temperature(0.4, x=0.5317 + width * z)
    assert found == pytest.approx(NARROW / width * np.exp(-z * z), abs=1e-6)


@pytest.mark.parametrize(("spot", "diffusivity"), [("exp(-u^2)*exp(-s^2)", 1e-7), ("exp(-u^2 - s^2)", 0)])
def test_the_slug_from_a_flash_is_carried_through_a_stage(spot, diffusivity):
    """Its variance is the spot's, the flash's and conduction's."""
    source = spot.replace("u", f"((x - 0.2113)/{NARROW})").replace("s^", f"((t - 0.1)/{NARROW})^")
    solution = channel(diffusivity, source=f"1e4*{source}", stage=speeds((0.2, 2))).solve()
    width = np.sqrt(2 * NARROW**2 + 4 * diffusivity * 0.2)
    height = 1e4 * NARROW**2 * np.sqrt(np.pi) / width
    z = np.array([-1, 0, 2])
    expected = height * np.exp(-z * z)
    # Heat from the two ends of the flash has spread for slightly different times, which skews the slug.
    skew = 3 * diffusivity * NARROW**2 / width**3
    assert solution.temperature(0.3, x=0.5113 + width * z) == pytest.approx(expected, abs=height * (1e-6 + skew))


def behind_spot(x, t, speed, diffusivity, decay=0.0):
    """In an endless channel, for the heating exp(-((x - 0.3 - speed t) / NARROW)^2) / NARROW."""

    def felt(delay):
        width = np.sqrt(NARROW**2 + 4 * diffusivity * delay)
        return np.exp(-(((x - delay - 0.3 - speed * (t - delay)) / width) ** 2) - decay * delay) / width

    crossing = (x - 0.3 - speed * t) / (1 - speed) if speed != 1 else 0.0
    cuts = crossing + np.outer([-1, 1], NARROW * 3.0 ** np.arange(8)).ravel()
    return integrate.quad(felt, 0, t, points=cuts[(cuts > 0) & (cuts < t)], epsabs=1e-11, limit=200)[0]


@pytest.mark.parametrize(("speed", "diffusivity"), [(-0.2, 0), (1, 0), (1.7, 0), (1, 1e-8), (-0.2, 1e-3)])
def test_a_narrow_source_that_moves(speed, diffusivity):
    solution = channel(diffusivity, source=f"exp(-((x - 0.3 - {speed}*t)/{NARROW})^2)/{NARROW}").solve()
    x = [0.3 + 0.2 * speed + NARROW, 0.4, 0.5, 0.6]
    expected = np.array([behind_spot(each, 0.2, speed, diffusivity) for each in x])
    assert solution.temperature(0.2, x=x) == pytest.approx(expected, abs=1e-6 * expected.max())
    assert solution.stored_heat(0.2) == pytest.approx(0.2 * np.sqrt(np.pi), rel=1e-6)
    assert not solution.warnings


@pytest.mark.parametrize("diffusivity", [0, 1e-4])
def test_a_narrow_wall_temperature_that_moves(diffusivity):
    wall = {"perimeter": 1, "h": 3, "temperature": f"100*exp(-((x - 0.3 - 0.5*t)/{NARROW})^2)"}
    solution = channel(diffusivity, wall=[wall]).solve()
    expected = 300 * NARROW * behind_spot(0.45, 0.2, 0.5, diffusivity, decay=3)
    assert solution.temperature(0.2, x=0.45) == pytest.approx(expected, rel=1e-6)
    supply = 300 * NARROW * np.sqrt(np.pi)
    assert solution.heat_rate("wall_1", 0.2) == pytest.approx(supply * np.exp(-0.6), rel=1e-6)
    assert solution.heat("wall_1", 0.2) == pytest.approx(supply * -np.expm1(-0.6) / 3, rel=1e-6)


def test_a_sharp_band_that_moves_leaves_a_trail_through_a_stage():
    """Fluid crosses the band at the difference of the two speeds, and keeps what it gained."""
    source = f"(abs(x - 0.3 - 0.5*t) < {NARROW / 2})/{NARROW}"
    solution = channel(source=source, stage=speeds((0.2, 1.5))).solve()
    assert solution.temperature(0.3, x=[0.44, 0.5, 0.6, 0.66]) == pytest.approx([0, 1, 2, 0], abs=2e-6)


def test_a_spot_that_swings_in_a_periodic_state():
    """Each time that fluid crosses it, it gains the spot's strength over their relative speed."""
    source = f"(abs(x - 0.5 - 0.1*sin(2*pi*t)) < {NARROW / 2})/{NARROW}"
    solution = channel(source=source, initial="periodic", period=1).solve()
    assert solution.temperature([3.4, 7.9], x=0.9) == pytest.approx(1 / (1 + 0.2 * np.pi * np.array([-1, 1])), rel=1e-6)


def test_a_spot_is_felt_at_both_ends():
    """T is chosen, with a thin bump that runs the whole way. The outlet's condition holds by its last factor."""
    a = 0.05
    z = "((x - 1.5*t + 0.1)/0.003)"
    bump = f"exp(-{z}^2)"
    slope = f"(-2*{z}/0.003)"
    curve = f"((4*{z}^2 - 2)/0.003^2)"
    factor, first, second = "sin(pi*x)^2", "pi*sin(2*pi*x)", "2*pi^2*cos(2*pi*x)"
    source = f"{bump}*(-0.5*{slope}*{factor} + {first} - {a}*({curve}*{factor} + 2*{slope}*{first} + {second}))"
    solution = channel(a, source=source).solve()
    assert solution.temperature(0.4, x=[0.503, 1]) == pytest.approx(
        [np.exp(-1) * np.sin(0.503 * np.pi) ** 2, 0], abs=1e-6
    )
    assert solution.mean_temperature(0.4) == pytest.approx(0.003 * np.sqrt(np.pi), abs=1e-6)


def test_a_snapshot_hands_a_slug_to_another_channel():
    first = channel(inlet=f"erfc(abs(t - 0.1)/{NARROW})").solve()
    second = channel(initial=first.at(0.3), velocity=2).solve()
    assert second.temperature(0.1, x=[0.4, 0.4 + NARROW]) == pytest.approx([1, special.erfc(1)], abs=1e-6)


@pytest.mark.parametrize("x", [1e-30, 1e-12])
def test_a_place_just_inside_the_inlet_follows_it(x):
    assert channel(0.2, inlet="sin(t)").solve().temperature(1, x=x) == pytest.approx(np.sin(1), abs=1e-8)


def test_a_rough_record_of_a_wall_is_carried_through_a_stage():
    t = np.linspace(0, 1, 1001)
    values = np.random.default_rng(0).random(len(t))
    wall = {"perimeter": 1, "h": 2, "temperature": {"t": t.tolist(), "values": values.tolist()}}
    solution = channel(wall=[wall], stage=speeds((0.5, 2))).solve()
    # The fluid that is at 0.8 at the end entered at 0.1. Simpson's panels lie within the rows.
    past = np.linspace(0.1, 0.7, 1201)
    expected = integrate.simpson(2 * np.exp(-2 * (0.7 - past)) * np.interp(past, t, values), x=past)
    assert solution.temperature(0.7, x=0.8) == pytest.approx(expected, abs=1e-8)


def test_a_jump_is_still_sharp_after_many_stages():
    solution = channel(inlet="0.1 < t < 0.1001", stage=speeds(*((0.2 + 0.01 * n, 1) for n in range(40)))).solve()
    assert solution.temperature(0.7, x=[0.6 - 1e-9, 0.6 + 1e-9]) == pytest.approx([1, 0], abs=1e-8)


def test_the_faint_tail_of_a_pulse_in_a_later_stage_is_no_cause_for_a_warning():
    inlet = "50 + 100/(1 + ((t - 0.1)/1e-4)^2)^2"
    solution = channel(initial=50, inlet=inlet, stage=speeds((0.4, 2))).solve()
    assert solution.temperature(0.5, x=0.5) == pytest.approx(150, abs=1e-4)
    assert not solution.warnings


def test_the_tail_of_a_pulse_in_an_earlier_stage_gives_no_warning():
    """Up to the stage, the whole span is a few roundings of the inlet's temperature."""
    inlet = "300 + 200/(1 + ((t - 0.9)/1e-4)^2)^2"
    solution = channel(initial=300, inlet=inlet, stage=speeds((0.3, 2))).solve()
    assert solution.temperature([0.1, 1], x=0.2) == pytest.approx([300, 500], abs=2e-4)
    assert not solution.warnings


def test_a_moving_spot_with_conduction_is_carried_through_a_stage():
    """Each instant of the spot spreads as a Gaussian, and moves on with the flow."""
    keys = {"source": "100*exp(-((x - 0.2 - 0.5*t)/0.005)^2)", "stage": speeds((0.2, 2)), "tolerance": 1e-2}

    def left_by(moment, x):
        travelled = max(0.2 - moment, 0) + 2 * (0.3 - max(moment, 0.2))
        width = np.sqrt(0.005**2 + 4e-5 * (0.3 - moment))
        return 0.5 / width * np.exp(-(((x - 0.2 - 0.5 * moment - travelled) / width) ** 2))

    x = [0.35, 0.45, 0.5, 0.55, 0.6]
    moments = np.linspace(0, 0.3, 31)[1:-1]
    expected = [integrate.quad(left_by, 0, 0.3, (each,), points=moments, limit=200)[0] for each in x]
    assert channel(1e-5, **keys).solve().temperature(0.3, x=x) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("x", "arrival"), [(0.9, 0.275), (0.6, 0.675)])
def test_a_search_finds_a_slug_that_entered_in_an_earlier_period(x, arrival):
    inlet = f"exp(-((t - 0.075)/{NARROW})^2)"
    solution = channel(inlet=inlet, initial="periodic", period=0.7).solve()
    assert solution.peak(x=x) == pytest.approx((1, arrival), abs=1e-6)
    assert solution.time_to(np.exp(-1), x=x) == pytest.approx(arrival - NARROW, abs=1e-8)


@pytest.mark.filterwarnings("ignore:.*first period is repeated")
def test_a_flash_in_each_period_is_carried_into_the_next():
    """The spot keeps pace with the flow, so the fluid at its middle gets the whole integral in time."""
    source = f"exp(-((x - t)/{10 * NARROW})^2 - ((t - 0.3)/{NARROW})^2)/{NARROW * np.sqrt(np.pi)}"
    solution = channel(source=source, initial="periodic", period=0.4).solve()
    assert solution.temperature(0.1, x=[0.3, 0.5, 0.9]) == pytest.approx([0, 1, 1], abs=1e-6)
    assert solution.peak(x=0.93) == pytest.approx((1, 0.13), abs=2e-6)


@pytest.mark.filterwarnings("ignore:.*first period is repeated")
def test_the_peak_of_a_slug_from_a_flash_in_an_earlier_period():
    source = f"(abs(x - 0.3) < {NARROW})*(abs(t - 0.3) < {NARROW})/{2 * NARROW}"
    solution = channel(source=source, initial="periodic", period=0.4).solve()
    assert solution.peak(x=0.93) == pytest.approx((1, 0.13), abs=2e-6)


@pytest.mark.parametrize("flash", [f"(abs(t - 0.3137) < {NARROW})/2", f"exp(-((t - 0.3137)/{NARROW})^2)/sqrt(pi)"])
def test_a_search_finds_a_flash_in_a_band_that_is_away_from_the_point(flash):
    share = 1 if "abs" in flash else special.erf(1)
    solution = channel(source=f"(abs(x - 0.3) < {NARROW})*{flash}/{NARROW}").solve()
    assert solution.peak(x=0.93) == pytest.approx((share, 0.9437), abs=2e-6)
