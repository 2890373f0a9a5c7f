"""Searches under data that go on for ever, against exact steps and sums of modes."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import eigenheat as eh
from eigenheat.solution.history import TimeHistory

DUTY = "1e5*(sin(2*pi*t/60) > 0.99)"
# The heater is on from ON to OFF in each minute.
ON = 60 * math.asin(0.99) / (2 * math.pi)
OFF = 30 - ON
STEEL = {"conductivity": 50, "density": 8000, "specific_heat": 500}
AIR = {"h": 10, "ambient": 20}


def lump(tau, power=DUTY, **keys):
    exchange = [{"conductance": 10, "ambient": 20}]
    return eh.Lumped(**{"initial": 20, **keys}, heat_capacity=10 * tau, power=power, exchange=exchange)


def plate(right=AIR, left=DUTY, **keys):
    boundary = {"left": {"flux": left}, "right": right}
    return eh.Plate(**{"initial": 20, **keys}, layer=[{"thickness": 0.01, **STEEL}], boundary=boundary)


def pulsed(rates, gains, cycles, lag):
    """The sum of modes with u' = gain - rate u during the pulses, at a lag into the pulse after so many cycles."""
    one = gains * -np.expm1(-rates * (OFF - ON)) / rates * np.exp(-rates * (60 - OFF + ON))
    earlier = one * np.expm1(-rates * 60 * cycles) / np.expm1(-rates * 60)
    return np.sum(earlier * np.exp(-rates * lag) - gains * np.expm1(-rates * lag) / rates)


def first_crossing(rise, level):
    """`rise(cycles, lag)` grows with both."""
    cycles = math.ceil(brentq(lambda n: rise(n, OFF - ON) - level, 0, 1e7))
    return 60 * cycles + ON + brentq(lambda lag: rise(cycles, lag) - level, 0, OFF - ON)


def face_rise():
    """The plate's modes are cos(z x / L), with z tan z = Bi. The many that are left out follow the flux at once."""
    n = np.arange(3000)
    z = np.array([brentq(lambda z: z * math.sin(z) - 0.002 * math.cos(z), k * math.pi, (k + 0.5) * math.pi) for k in n])
    rates = 1.25e-5 * (z / 0.01) ** 2
    gains = 1e5 / (4e6 * 0.01 * (0.5 + np.sin(2 * z) / (4 * z)))
    rest = 1e5 * (0.01 / 50 + 1 / 10) - np.sum(gains / rates)
    return lambda cycles, lag: pulsed(rates, gains, cycles, lag) + rest


@pytest.mark.parametrize(("tau", "level"), [(4000, 200), (2e5, 300)])
def test_a_lump_crosses_after_many_cycles_of_which_few_are_searched(tau, level, monkeypatch):
    asked = []
    original = TimeHistory.__call__
    monkeypatch.setattr(TimeHistory, "__call__", lambda own, t, *more: asked.append(len(t)) or original(own, t, *more))
    expected = first_crossing(lambda n, lag: pulsed(1 / tau, 1e4 / tau, n, lag), level - 20)
    assert lump(tau).solve().time_to(level) == pytest.approx(expected, abs=0.01)
    assert sum(asked) < 2000


@pytest.mark.parametrize("body", ["plate", "bar"])
def test_a_face_under_a_duty_cycle(body):
    rise = face_rise()
    problem = plate()
    if body == "bar":
        problem = eh.Bar(size=[0.01, 0.02], material=STEEL, initial=20, boundary=problem.boundary)
    place = {"x": 0} | ({"y": 0.005} if body == "bar" else {})
    solution = problem.solve()
    assert solution.time_to(200, **place) == pytest.approx(first_crossing(rise, 180), abs=1e-3)
    assert solution.peak(**place) == (pytest.approx(20 + rise(1e9, OFF - ON), abs=5e-4), math.inf)


def test_never_holds_to_a_hundredth_of_a_degree():
    top = 20 + face_rise()(1e9, OFF - ON)
    solution = plate().solve()
    with pytest.raises(eh.NoAnswerError, match=rf"never reaches .* periodic state goes only to {top:.3f}"):
        solution.time_to(top + 0.01, x=0)
    assert solution.time_to(top - 0.1, x=0) == pytest.approx(first_crossing(face_rise(), top - 20.1), abs=0.01)


def test_a_radiating_plate_against_an_independent_march():
    """It conducts so well that it has one temperature."""

    def slope(_, temperature, flux):
        return (flux - 0.8 * 5.670374419e-8 * ((temperature + 273.15) ** 4 - 293.15**4)) / 4e3

    def passes(_, temperature, flux):
        return temperature[0] - 300

    state = [20.0]
    crossings = []
    for start in 60 * np.arange(40) + ON:
        heated = solve_ivp(slope, (start, start + OFF - ON), state, args=(1e5,), events=passes, rtol=1e-10, atol=1e-9)
        crossings += list(heated.t_events[0])
        state = solve_ivp(slope, (0, 60 - OFF + ON), heated.y[:, -1], args=(0,), rtol=1e-10, atol=1e-9).y[:, -1]
    problem = plate({"emissivity": 0.8, "ambient": 20}, temperature_unit="degC")
    solution = problem.replace({"layer.1.conductivity": 1e7, "layer.1.density": 800}).solve()
    assert solution.time_to(300, mean=True) == pytest.approx(crossings[0], abs=1e-3)
    assert solution.peak(mean=True).value == pytest.approx(heated.y[0, -1], abs=1e-3)
    with pytest.raises(eh.NoAnswerError, match="never reaches 400"):
        solution.time_to(400, mean=True)


def test_an_insulated_plate_has_no_final_cycle():
    """Each pulse adds the same heat."""
    step = 1e5 * (OFF - ON) / 4e4
    solution = plate({}).solve()
    expected = 60 * 2000 + (ON + OFF) / 2
    assert solution.time_to(20 + 2000.5 * step, mean=True) == pytest.approx(expected, abs=0.01)
    with pytest.raises(eh.NoAnswerError, match="Give until"):
        solution.peak(mean=True)
    assert solution.peak(mean=True, until=60 * 500).value == pytest.approx(20 + 500 * step, rel=1e-6)
    with pytest.raises(eh.NoAnswerError, match=r"does not reach 0 degC by t = .* Give until to look further"):
        solution.time_to(0, mean=True)


@pytest.mark.parametrize("phase", np.linspace(0, 2 * math.pi, 8, endpoint=False))
def test_a_rounded_top_is_found_wherever_it_falls_in_the_cycle(phase):
    """The rise is the sum of the answers to a step and to a cosine."""

    def rise(t):
        lag = math.atan(300)
        wave = np.cos(t / 10 + phase - lag) - math.cos(phase - lag) * np.exp(-t / 3000)
        return -10 * np.expm1(-t / 3000) + 1000 * math.cos(lag) * wave

    t = np.linspace(0, 2e4, 400_001)
    level = rise(t[t < 15_000]).max() - 1e-3
    n = np.argmax(rise(t) >= level)
    expected = brentq(lambda t: rise(t) - level, t[n - 1], t[n])
    solution = lump(3000, f"100 + 1e4*cos(t/10 + {phase})").solve()
    assert solution.time_to(20 + level) == pytest.approx(expected, abs=0.01)


def test_a_hot_start_falls_into_its_cycle():
    solution = lump(4000, initial=3000).solve()
    assert solution.peak() == (3000, 0)
    bottom = 20 + pulsed(1 / 4000, 2.5, 1e9, 0)
    assert solution.peak(lowest=True) == (pytest.approx(bottom, abs=1e-3), math.inf)
    with pytest.raises(eh.NoAnswerError, match="never reaches"):
        solution.time_to(bottom - 1)


@pytest.mark.parametrize("seed", range(2))
def test_one_odd_cycle_among_thousands_is_found(seed):
    """The lump forgets each pulse before the next. One pulse is twice as strong."""
    cycle = int(np.random.default_rng(seed).integers(500, 3000))
    doubled = f"where(abs(t - {60 * cycle + 15}) < 10, 2, 1)"
    power = [f"{DUTY}*{doubled}", f"{DUTY} + {DUTY}*({doubled} - 1)"][seed % 2]
    solution = lump(1, power).solve()
    assert solution.time_to(20 + 1.5e4) == pytest.approx(60 * cycle + ON + math.log(4), abs=1e-4)
    value, time = solution.peak(until=2e5)
    assert (value, time) == pytest.approx((20 - 2e4 * math.expm1(ON - OFF), 60 * cycle + OFF), rel=1e-6)


def test_a_duty_cycle_that_stops_or_begins_in_a_stage():
    top = 20 + pulsed(1 / 4000, 2.5, 99, OFF - ON)
    assert lump(4000, f"{DUTY}*(t < 6000)").solve().peak() == pytest.approx((top, 5940 + OFF), rel=1e-6)
    staged = lump(4000, 0, stage=[{"start": 600, "set": {"power": DUTY}}]).solve()
    assert staged.time_to(top - 1e-2) == pytest.approx(600 + 5940 + OFF, abs=0.01)
    assert staged.peak() == (pytest.approx(20 + pulsed(1 / 4000, 2.5, 1e9, OFF - ON), abs=1e-3), math.inf)


def test_a_chirp_has_no_period_and_the_search_says_how_far_it_went():
    with pytest.raises(eh.NoAnswerError, match=r"does not reach 900 degC by t = .*Give until to look further"):
        plate(left="1e3*sin(t^1.1)").solve().time_to(900, x=0)


def test_the_heat_of_a_periodic_state():
    """In t seconds the face takes in 100 t + 3e4 (1 - cos(t / 10)) J/m^2."""

    def heat(t):
        return 100 * t + 3e4 * (1 - math.cos(t / 10))

    period = 20 * math.pi
    solution = plate(left="100 + 3000*sin(t/10)", initial="periodic", period=period).solve()
    for cycles in (0, 3, 10**4):
        time = (cycles + 0.45) * period
        assert solution.time_to(heat(time), quantity="heat_left") == pytest.approx(time, abs=0.01)
    top = 50 * period + 10 * (math.pi + math.asin(1 / 30))
    assert solution.peak(quantity="heat_left", until=51 * period) == pytest.approx((heat(top), top), rel=1e-6)
    with pytest.raises(eh.NoAnswerError, match=r"gains in every period\. Give until"):
        solution.peak(quantity="heat_left")
    with pytest.raises(eh.NoAnswerError, match="never reaches"):
        solution.time_to(-1000, quantity="heat_left")
    # The stored heat comes back to zero in every period.
    stored = solution.stored_heat(np.linspace(0, period, 2001))
    assert solution.peak(quantity="stored_heat").value == pytest.approx(stored.max(), rel=1e-5)
    with pytest.raises(eh.NoAnswerError, match="never reaches"):
        solution.time_to(1.01 * stored.max(), quantity="stored_heat")


@pytest.mark.parametrize("keys", [{}, {"initial": "periodic", "period": 60}])
def test_size_and_sweep_take_no_false_steady_state(keys):
    problem = plate(**keys)
    with pytest.raises(eh.NoAnswerError, match=r"no steady state.*never settles.*--time.*--peak"):
        eh.size(problem, "boundary.right.h", 100, face="left")
    with pytest.raises(eh.NoAnswerError, match=r"Every case failed.*never settles.*\[output\] has no t"):
        eh.sweep(problem, {"boundary.right.h": [10, 20]}, workers=1)


def test_size_for_the_top_of_the_final_cycle():
    top = 20 + pulsed(1 / 500, 1e4 / 500, 1e9, OFF - ON)
    assert eh.size(lump(400), "heat_capacity", top, peak=True) == pytest.approx(5000, rel=1e-4)
