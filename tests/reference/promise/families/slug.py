"""Plug flow with a slug from the inlet, stages that change the flow, and a hot spot that moves. By characteristics."""

import numpy as np

import eigenheat as eh

from ..checks import Trial, Values, flux_scale, searches
from ..dice import CAPACITY, VOLUME_CAPACITY
from ..disguises import disguised
from ..pulses import draw_pulse
from ..quadrature import gauss

AREA = 0.01
# A bell is nil beyond this many widths.
REACH = 6


class Flow:
    """The distance that the fluid has gone by each time, and the other way round."""

    def __init__(self, switches, speeds, end):
        self.times = np.array([0, *switches, end])
        self.speeds = speeds
        self.distances = np.append(0, np.cumsum(np.diff(self.times) * speeds))

    def gone(self, time):
        return np.interp(time, self.times, self.distances)

    def when(self, distance):
        return np.interp(distance, self.distances, self.times)


def draw(dice):
    length = dice.decades(-1, 3)
    speed = dice.decades(-2, 1)
    horizon = length / speed * dice.between(0.3, 1.5)
    switches = sorted(horizon * dice.between(0.2, 0.95) for _ in range(dice.pick(0, 1, 1, 2)))
    flow = Flow(switches, [speed, *(speed * dice.decades(-0.4, 0.4) for _ in switches)], 10 * horizon)
    loss = dice.pick(0, dice.decades(-2, 0.5) / horizon)
    start = dice.between(0, 100)
    height = dice.between(20, 500)
    pulse = draw_pulse(dice, "t", 0.0, horizon)

    # The spot is slower than the slowest flow, so each parcel passes it once at most.
    width = dice.narrow(length, widest=-2)
    origin = length * dice.between(0.2, 0.6)
    drift = min(width * dice.decades(-0.5, 2) / horizon, 0.2 * speed)
    heating = dice.pick(0, 0, height * speed / width / 2)

    def rise(t, x):
        t, x = np.broadcast_arrays(t, x)
        label = flow.gone(t) - x
        entered = flow.when(label)
        total = height * (label > 0) * pulse(entered) * np.exp(-loss * (t - entered))
        if not heating:
            return total
        nodes, weights = gauss(0, 1, np.linspace(0, 1, 6))
        for begin, end, gone, moving in zip(flow.times, flow.times[1:], flow.distances, flow.speeds):
            meeting = (origin + label - gone + moving * begin) / (moving - drift)
            crossing = width / (moving - drift)
            first = np.maximum(meeting - REACH * crossing, np.maximum(begin, entered))
            during = np.maximum(np.minimum(meeting + REACH * crossing, np.minimum(end, t)) - first, 0)
            moments = first[..., None] + during[..., None] * nodes
            kept = np.exp(-loss * np.maximum(t[..., None] - moments, 0))
            total = total + heating * during * (
                np.exp(-(((moments - meeting[..., None]) / crossing) ** 2)) * kept @ weights
            )
        return total

    keys = {"length": length, "area": AREA, "velocity": speed, "fluid": CAPACITY, "initial": start}
    keys |= {"inlet": pulse.stated(start, height), "tolerance": dice.tolerance()}
    if loss:
        keys["wall"] = [{"perimeter": 1, "h": loss * VOLUME_CAPACITY * AREA, "temperature": start}]
    if heating:
        keys["source"] = f"{heating * VOLUME_CAPACITY}*exp(-((x - {origin} - {drift}*t)/{width})**2)"
    if switches:
        keys["stage"] = [{"start": at, "set": {"velocity": new}} for at, new in zip(switches, flow.speeds[1:])]

    # Parcels are labelled by the distance gone when they entered. These are the ones between which all is smooth.
    labels = [0, *flow.gone(pulse.marks), *flow.distances]
    if heating:
        for time in (0, *switches, horizon):
            labels += [*(flow.gone(time) - origin - drift * time + width * np.arange(-REACH, REACH + 1))]
    x, weights = gauss(0, length, flow.gone(horizon) - np.array(labels))
    profile = rise(horizon, x)
    # The hottest that a parcel can get: the top of the slug, and then the spot at the slowest flow.
    span = max(height, profile.max())
    if heating:
        moments = np.array([*np.linspace(0, horizon, 40), *switches])
        moments = np.append(moments, flow.when(flow.gone(pulse.centre) + origin + drift * moments + 3 * width))
        span = max(span, rise(moments, origin + drift * moments + 3 * width).max())

    within = flow.gone(horizon) - flow.gone(pulse.centre + pulse.width * dice.between(0.05, 0.9))
    points = np.clip([within, dice.between(0, length), origin + drift * horizon + 2 * width, length], 0, length)
    times = dice.times(horizon)
    stored = np.array([[VOLUME_CAPACITY * AREA * weights @ profile]])
    carried_in = VOLUME_CAPACITY * AREA * min(flow.speeds) * height * pulse.integral(0, horizon)
    checks = [
        Values("temperature", {"t": times, "x": points}, start + rise(times[:, None], points), span),
        Values("mean_temperature", {"t": horizon}, start + weights @ profile / length, span),
        Values("stored_heat", {"t": horizon}, stored, flux_scale(np.append(stored, carried_in), stored)),
    ]
    place = length * dice.between(0.05, 0.8)
    arrivals = flow.when(np.array(labels) + place)
    scan = np.array([*arrivals * (1 - 1e-10), *arrivals * (1 + 1e-10), *np.linspace(0, horizon, 400)])
    scan = np.unique(np.clip(scan, 0, horizon))
    checks += searches(dice, {"x": place}, lambda t: start + rise(t, place), scan, span, start)
    return disguised(dice, Trial(eh.Channel, keys, checks), horizon)
