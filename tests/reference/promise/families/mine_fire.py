"""A fire that flares, ahead of a fork that joins again. It travels between cold walls, or stands still in rock.

Between cold walls each parcel of gas cools exponentially from where it left the fire. In rock each route has a
transform, and Duhamel's integral does the rest.
"""

import numpy as np

import eigenheat as eh

from ..checks import Estimate, Trial, Values, searches
from ..dice import CAPACITY
from ..disguises import disguised
from ..duhamel import after_jumps, after_pulse, step_response
from ..mines import AIR, draw_fork, transfer_units, velocity
from ..pulses import draw_pulse


def draw(dice):
    flow = dice.decades(0.7, 2)
    share = dice.between(0.1, 0.9)
    airways = draw_fork(dice, flow, share, shortest=1.3)[:3]
    first = airways[0]
    horizon = sum(airway["length"] / velocity(airway) for airway in airways) * dice.decades(0.3, 2)
    rock = dice.pick(None, None, CAPACITY | {"conductivity": dice.decades(-0.5, 0.8)})
    origin = first["length"] * dice.between(0, 0.3)
    speed = 0.0 if rock else dice.pick(0, 1, 1) * first["length"] / horizon * dice.between(0.01, 0.3)
    start = dice.between(0, 40)
    glow = dice.between(10, 200)
    flare = dice.between(100, 800)
    pulse = draw_pulse(dice, "t", 0.0, horizon / 2)

    def route(x, *onward):
        """For gas that passes x in the first airway and goes on: its rise by time, and its arrival by departure."""
        delay = (x - origin) / velocity(first) + sum(airway["length"] / velocity(airway) for airway in onward)
        squeeze = 1 - speed / velocity(first)

        def surviving(s, departure=0.0):
            units = sum(transfer_units(airway, rock, s) * airway["length"] for airway in onward)
            return np.exp(-units - transfer_units(first, rock, s) * (x - origin - speed * departure))

        step = step_response(lambda s: surviving(s)[..., None], 2 * horizon) if rock else None

        def rise(times):
            departures = (times - delay) / squeeze
            if rock:
                return (glow * after_jumps(step, [(0, 1)], departures) + flare * after_pulse(step, pulse, departures))[
                    :, 0
                ]
            return (departures > 0) * (glow + flare * pulse(departures)) * surviving(0.0, departures)

        return rise, lambda departures: delay + squeeze * departures

    routes = [route(first["length"], airway) for airway in airways[1:]]

    def junction(times):
        return start + share * routes[0][0](times) + (1 - share) * routes[1][0](times)

    fire = {"airway": "a", "position": origin, "speed": speed, "temperature": pulse.stated(start + glow, flare)}
    keys = {"ambient": start, "air": AIR, "airway": airways, "fire": [fire], "tolerance": dice.tolerance()}
    if rock:
        keys["rock"] = rock
    span = glow + flare
    x = first["length"] * dice.between(0.65, 1)
    rise, arrival = route(x)
    flaring = pulse.centre + pulse.width * dice.between(0.05, 0.9)
    times = dice.times(horizon, arrival(flaring))
    mixed_times = dice.times(horizon, routes[0][1](flaring))
    checks = [
        Estimate("temperature", {"t": times, "airway": "a", "x": x}, start + rise(times), span),
        Values("temperature", {"t": mixed_times, "junction": "B"}, junction(mixed_times), span),
    ]
    arrivals = np.concatenate([arrival(np.append(pulse.marks, 0)) for _, arrival in routes])
    scan = np.array([*arrivals * (1 - 1e-10), *arrivals * (1 + 1e-10), *np.linspace(0, horizon, 20)])
    checks += searches(dice, {"junction": "B"}, junction, np.unique(np.clip(scan, 0, horizon)), span, start)
    return disguised(dice, Trial(eh.Airways, keys, checks))
