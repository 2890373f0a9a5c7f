"""A narrow source that travels through an insulated plate, fin, thin plate, bar or box. By Green's function.

It is a bell along each axis. In a plate it may be a band with sharp edges, which the manual rules out for the others.
A stage may switch it off.
"""

import numpy as np
from scipy.special import erf

import eigenheat as eh

from ..blocks import AXES, THINNESS, block_keys, volume_of
from ..checks import Trial, Values, flux_scale, searches
from ..dice import VOLUME_CAPACITY
from ..disguises import disguised
from ..quadrature import gauss


def spread(x, centre, width, length, variance, *, sharp):
    """What a bell or a band has become between insulated ends, and its slope. `variance` is 4 diffusivity delay."""
    count = int(3 * np.sqrt(variance.max()) / length) + 1
    shifts = 2 * length * np.arange(-count, count + 1)[:, None]
    offsets = np.concatenate([x - centre + shifts, x + centre + shifts])
    if sharp:
        edges = np.array([offsets + width, offsets - width]) / np.sqrt(variance)
        values = erf(edges) / 2
        slopes = np.exp(-(edges**2)) / np.sqrt(np.pi * variance)
        return (values[0] - values[1]).sum(axis=0), (slopes[0] - slopes[1]).sum(axis=0)
    square = width**2 + variance
    values = width / np.sqrt(square) * np.exp(-(offsets**2) / square)
    return values.sum(axis=0), (-2 * offsets / square * values).sum(axis=0)


def draw(dice):
    body = dice.pick(eh.Plate, eh.Plate, eh.Plate, eh.Plate, eh.Fin, eh.Fin, eh.ThinPlate, eh.Bar, eh.Box)
    axes = AXES[body]
    length = dice.decades(-2, 0.5)
    sizes = [length, *(length * dice.between(0.5, 1) for _ in axes[1:])]
    k = dice.decades(-1, 2.5)
    diffusivity = k / VOLUME_CAPACITY
    width = dice.narrow(length, widest=-1.6)
    origins = [size * dice.between(0.32, 0.45) for size in sizes]
    speed = dice.decades(-2, 1.3) * diffusivity / width
    horizon = min(width * dice.decades(-0.5, 2), 0.35 * length) / speed
    sharp = body is eh.Plate and dice.chance(0.5)
    off = dice.pick(np.inf, np.inf, horizon * dice.between(0.4, 0.95))
    leak = dice.decades(-2, 0) / horizon if body in (eh.Fin, eh.ThinPlate) else 0.0
    # Keep the Biot number across the thickness where a fin is a fair model.
    leak = min(leak, 0.01 * diffusivity / (THINNESS * length) ** 2)

    def field(time, x):
        """The rise on the spot's track under a source of 1 K/s, and its slope along the track."""
        marks = [*(time * np.logspace(-12, 0, 60)), *np.arange(0, time, width / speed)]
        delays, weights = gauss(max(time - off, 0), time, marks)
        variance = 4 * diffusivity * delays
        weights = weights * np.exp(-leak * delays)
        for size, origin in zip(sizes[1:], origins[1:]):
            weights = weights * spread(origin, np.full_like(delays, origin), width, size, variance, sharp=False)[0]
        return np.array(spread(x, origins[0] + speed * (time - delays), width, length, variance, sharp=sharp)) @ weights

    def near_spot(time):
        """Rises and slopes (2, places) where they are largest."""
        reach = width * np.array([-3, -2, -1, -0.7, -0.3, 0, 0.3, 0.7, 1])
        if time > off:
            reach = np.append(reach, np.sqrt(2 * diffusivity * (time - off)) * np.array([-2, -1, -0.5, 0.5, 1]))
        return np.array([field(time, x) for x in np.clip(origins[0] + speed * min(time, off) + reach, 0, length)]).T

    start = dice.between(0, 100)
    span = dice.between(20, 1000)
    hottest = near_spot(min(horizon, off))
    heating = span / hottest[0].max()
    track = f"(x - {origins[0]} - {speed}*t)/{width}"
    across = "".join(f" - (({axis} - {origin})/{width})**2" for axis, origin in zip(axes[1:], origins[1:]))
    profile = f"(abs({track}) < 1)" if sharp else f"exp(-({track})**2{across})"
    keys = block_keys(body, sizes, k, f"{heating * VOLUME_CAPACITY}*{profile}")
    keys |= {"initial": start, "tolerance": dice.tolerance()}
    if leak:
        film = {"h": leak * VOLUME_CAPACITY * THINNESS * length, "ambient": start}
        keys["boundary"] = {"side" if body is eh.Fin else "top": film}
    if off < horizon:
        keys["stage"] = [{"start": off, "set": {"layer.1.source" if body is eh.Plate else "source": 0}}]

    travel = speed * min(horizon, off)
    points = origins[0] + np.array([travel * dice.between(0.2, 0.9), travel, travel + 2 * width])
    rises, slopes = heating * np.array([field(horizon, x) for x in points]).T
    on_track = dict(zip(axes[1:], origins[1:]))
    where = {"t": horizon, "x": points} | on_track
    delays, weights = gauss(max(horizon - off, 0), horizon, [])
    content = (2 * width if sharp else (np.sqrt(np.pi) * width) ** len(axes)) * heating
    stored = VOLUME_CAPACITY * content * weights @ np.exp(-leak * delays)
    supplied = VOLUME_CAPACITY * content * min(horizon, off)
    checks = [
        Values("temperature", where, start + rises, span),
        Values("mean_temperature", {"t": horizon}, start + stored / VOLUME_CAPACITY / volume_of(body, sizes), span),
        Values("stored_heat", {"t": horizon}, stored, flux_scale([stored], supplied)),
        Values("flux_x", where, -k * slopes, k * heating * flux_scale(near_spot(horizon)[1], hottest[1])),
    ]

    def history(times):
        return start + heating * np.array([field(time, points[0])[0] for time in times])

    passing = (points[0] - origins[0] + width * np.array([-2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 5, 10])) / speed
    scan = np.unique(np.clip([*passing, *np.linspace(0, horizon, 7), off], horizon / 1000, horizon))
    checks += searches(dice, {"x": points[0]} | on_track, history, scan, span, start)
    return disguised(dice, Trial(body, keys, checks), horizon)
