"""A linear body's answer to any history, from its answer to a step."""

import numpy as np
from scipy.interpolate import make_interp_spline

from .quadrature import gauss

# Delays count down to 1e-20 of the horizon, because the flux through a held face is singular at no delay.
DECADES = 20
# The hyperbola for one decade of time, from J. A. C. Weideman and L. N. Trefethen, Math. Comp. 76 (2007) 1341
# (second-hand; the tests check it). Its error falls as exp(-0.89 NODES).
NODES = 34
ANGLE = 1.0236
REACH = 3.3744
SAMPLES_A_DECADE = 40


def step_response(transfer, horizon):
    """The function of delay whose transform is transfer(s) / s. Columns are on the last axis, of both."""
    spacing = REACH / NODES
    angles = 1j * spacing * (np.arange(NODES) + 0.5) - ANGLE
    ends = horizon * 10.0 ** np.arange(1 - DECADES, 1)
    scales = (4 * np.pi * ANGLE - np.pi**2) / REACH * NODES / ends[:, None]
    s = scales * (1 + np.sin(angles))
    terms = transfer(s) * (scales * np.cos(angles) * spacing / np.pi / s)[..., None]
    delays = ends[:, None] * np.logspace(-1, 0, SAMPLES_A_DECADE + 1)[1:]
    samples = (np.exp(delays[:, :, None] * s[:, None, :]) @ terms).real
    spline = make_interp_spline(np.log(delays.ravel()), samples.reshape(delays.size, -1), k=7)
    return lambda delay: spline(np.log(np.maximum(delay, delays[0, 0])))


def after_jumps(step, jumps, times):
    """The answers (times, columns) to (time, size) jumps. At the instant of one, it has not yet happened."""
    when, sizes = np.transpose(jumps)
    delays = np.asarray(times)[:, None] - when
    return np.array([sizes[delay > 0] @ step(delay[delay > 0]) for delay in delays])


def after_pulse(step, pulse, times):
    """The answers (times, columns) to a pulse that acts from t = 0 on."""
    start = pulse(1e-14 * pulse.width)
    answers = after_jumps(step, [(0, start), *(jump for jump in pulse.jumps if jump[0] > 0)], times)
    if pulse.kind == "band":
        return answers
    marks = pulse.marks
    gradings = np.logspace(-DECADES, 0, 2 * DECADES)
    for answer, time in zip(answers, times):
        if time > max(marks[0], 0):
            ends = [*(time - marks), *(time * gradings)]
            delays, weights = gauss(max(time - marks[-1], 0), time - max(marks[0], 0), ends)
            # The shortest delays vanish beside the time itself, and must still fall before a corner at that time.
            before = np.minimum(time - delays, np.nextafter(time, 0))
            answer += (weights * pulse.slope(before)) @ step(delays)
    return answers


def scan_times(pulse, horizon, *switches):
    """Times close enough to show every rise and fall that a pulse and some switches can cause."""
    wake = pulse.centre + np.geomspace(pulse.width / 2, horizon, 20)
    times = np.array([*pulse.marks, *wake, *np.linspace(0, horizon, 9), *switches])
    return np.unique(times[(times > 0) & (times <= horizon)])
