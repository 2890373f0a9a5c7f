"""Still tubes that lie across a shell of any scale, so that their fluid lags behind the solid as a round rod does."""

from functools import partial

import numpy as np

import eigenheat as eh
from reference import lines

from ..blocks import FACES
from ..checks import Estimate, Trial, temperatures
from ..dice import CAPACITY, VOLUME_CAPACITY

FLUID_CAPACITY = 4e6


def draw(dice):
    length = dice.decades(-6, 2)
    k = dice.decades(-3, 3)
    share = dice.between(0.02, 0.5)
    bore = length * dice.decades(-3, -1.3)
    fluid = {"conductivity": k * dice.decades(-3, 0), "density": 1000, "specific_heat": FLUID_CAPACITY / 1000}
    fourier = dice.decades(-10, 6)
    time = fourier * length**2 * VOLUME_CAPACITY / k
    faces, films, levels = zip(*(dice.face(k, length) for _ in range(2)))
    points = [dice.place(0, length, length * fourier**0.5) for _ in range(4)]

    def image(s, x):
        z = bore * np.sqrt(s * FLUID_CAPACITY / fluid["conductivity"])
        following = 2 * lines.bessel("I", 1, z) / (z * lines.bessel("I", 0, z))
        capacity = VOLUME_CAPACITY + share / (1 - share) * FLUID_CAPACITY * following
        answers = lines.transfer((0, length, False, *films), np.sqrt(s * capacity / k), x)
        return (levels[0] * answers[0] + levels[1] * answers[1]) / s

    expected = [lines.invert(partial(image, x=x), [time])[0] for x in points]
    material = CAPACITY | {"conductivity": k}
    tubes = {"angle": np.pi / 2, "bore_radius": bore, "bore_fraction": share, "wall_fraction": 0}
    tubes |= {"velocity": 0, "inlet": 0, "wall": material, "fluid": fluid}
    keys = {"size": [length], "material": material, "tubes": [tubes], "boundary": dict(zip(FACES["x"], faces))}
    keys |= {"initial": 0, "tolerance": dice.pick(1e-3, 1e-6)}
    check = temperatures({"t": time, "x": points}, expected, [0, *levels])
    return Trial(eh.TubeComposite, keys, [dice.pick(check, Estimate(**vars(check)))])
