"""The seeded draws that all families share."""

import numpy as np

# The narrowest pulse, peak or spot is 1e-4 of the time, the range of temperature or the body.
NARROWEST = -4
# Density and specific heat, where they add nothing to the variety that conductivity, length and time give.
CAPACITY = {"density": 2000, "specific_heat": 900}
VOLUME_CAPACITY = 1.8e6


class Dice:
    def __init__(self, seed):
        self.seed = seed
        self.rng = np.random.default_rng(seed)

    def decades(self, low, high):
        return float(10 ** self.rng.uniform(low, high))

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability):
        return self.rng.random() < probability

    def narrow(self, whole, widest=-1):
        """The width of a feature, even in its logarithm."""
        return whole * self.decades(NARROWEST, widest)

    def tolerance(self):
        """The default one time in four, a looser one in most of the rest, and now and then a much finer one."""
        return float(self.rng.choice([1e-3, 1e-4, 1e-5, 1e-6, 1e-8], p=[0.3, 0.25, 0.15, 0.25, 0.05]))

    def times(self, horizon, *telling):
        """The horizon, and by chance a very early time, any time, and each of the `telling` ones.

        A time that is asked shows a solver where to look, so many problems must be asked only the last.
        """
        others = [horizon * self.decades(-6, -1), horizon * self.between(0.05, 1), *telling]
        kept = [time for time in others if self.chance(0.4) and 0 < time < horizon]
        return np.sort([*kept, horizon])

    def face(self, conductivity, length):
        """A face's keys, its h / k, and its temperature. It is insulated, held, or under a film."""
        level = self.between(0, 500)
        film = self.pick(0, np.inf, *[self.decades(-6, 6) / length] * 3)
        if film == 0:
            return {}, film, 0.0
        if film == np.inf:
            return {"temperature": level}, film, level
        return {"h": film * conductivity, "ambient": level}, film, level

    def place(self, low, high, depth):
        """Inside, or within the reach of one end."""
        near = min(depth * self.decades(-1, 0.5), (high - low) / 2)
        return self.pick(self.between(low, high), low + near, high - near)
