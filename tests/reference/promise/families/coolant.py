"""A shell with flowing coolant, under a pulse at the inlet or a narrow source that travels.

No independent solver is quick enough. So its heats must add up to what the source is known to have given, or its
mirror image, asked at other times too, must have the same temperatures.
"""

from dataclasses import dataclass

import numpy as np

import eigenheat as eh

from ..checks import FLUX_FACTOR, Trial
from ..dice import CAPACITY, VOLUME_CAPACITY
from ..formulas import substitute
from ..pulses import draw_pulse


@dataclass
class Balance:
    """Each of the three heats may err by its allowance."""

    time: float
    supplied: float
    carried_in: float
    quantity: str = "stored_heat"

    def share(self, solution, trial):
        stored, carried, lost = (
            solution.evaluate(name, self.time) for name in ("stored_heat", "heat_tubes_1", "heat_left")
        )
        largest = max(abs(stored), abs(carried), self.supplied, self.carried_in)
        return abs(stored - carried - lost - self.supplied) / (3 * FLUX_FACTOR * trial.keys["tolerance"] * largest)


@dataclass
class Mirror:
    """Each of the two solutions may err by its allowance. `span` is the least that the problem's can be."""

    keys: dict
    times: np.ndarray
    x: np.ndarray
    span: float
    quantity: str = "temperature"

    def share(self, solution, trial):
        found = solution.temperature(self.times[-1], x=self.x)
        image = trial.body(**self.keys).solve()
        other = image.temperature(self.times, x=self.keys["size"][0] - self.x)
        span = max(self.span, other.max() - self.keys["initial"])
        return np.abs(found - other[-1]).max() / (2 * trial.keys["tolerance"] * span)


def draw(dice):
    length = dice.decades(-1, 0.3)
    k = dice.decades(0.5, 2.5)
    horizon = length**2 * VOLUME_CAPACITY / k * dice.decades(-2, 0)
    speed = length / horizon * dice.decades(-0.3, 1.3)
    start = dice.between(0, 100)
    height = dice.between(20, 200)
    fluid = {"conductivity": dice.decades(-1, 0), "density": 1000, "specific_heat": 4000}
    material = CAPACITY | {"conductivity": k}
    tubes = {"angle": 0, "bore_radius": length * dice.decades(-2.7, -2), "bore_fraction": dice.between(0.05, 0.3)}
    tubes |= {"wall_fraction": 0.05, "velocity": speed, "inlet": start, "wall": material, "fluid": fluid}
    film = {"h": k / length * dice.decades(-1, 1), "ambient": start}
    keys = {"size": [length], "material": material, "initial": start, "tolerance": dice.pick(1e-3, 1e-3, 1e-4, 1e-6)}

    width = dice.narrow(length, widest=-1.5)
    origin = length * dice.between(0.3, 0.5)
    drift = min(width * dice.decades(-0.5, 2), 0.25 * length) / horizon
    pulse = draw_pulse(dice, "t", 0.0, horizon)
    if dice.chance(0.5):
        tubes["inlet"] = pulse.stated(start, height)
        source = "0"
        balance = Balance(horizon, 0, 4e6 * tubes["bore_fraction"] * speed * height * pulse.integral(0, horizon))
    else:
        power = height * k / length
        source = f"{power / (np.sqrt(np.pi) * width)}*exp(-((x - {origin} - {drift}*t)/{width})**2)"
        balance = Balance(horizon, power * horizon, 0)
    image = keys | {"tubes": [tubes | {"velocity": -speed}], "boundary": {"right": film}}
    image["source"] = substitute(source, "x", f"{length} - x")
    keys |= {"tubes": [tubes], "boundary": {"left": film}, "source": source}
    times = np.array([min(pulse.centre + pulse.width, 0.95 * horizon), horizon])
    points = np.array([0, origin + drift * horizon, length * dice.between(0, 1)])
    mirror = Mirror(image, times, points, 0 if balance.supplied else height)
    return Trial(eh.TubeComposite, keys, [dice.pick(balance, mirror)])
