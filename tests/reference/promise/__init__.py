"""The random trial of the accuracy promise: seeded problems for every body, with answers from outside the package.

A family is a module of `families` whose `draw(dice)` gives a `Trial`. Only the public interface is used, so the trial
runs on any release. docs/verification.md has the method.
"""

from importlib import import_module

from .dice import Dice
from .verdict import VERDICTS, Outcome, judge

__all__ = ["SHARES", "VERDICTS", "Outcome", "draw", "family_of", "judge"]

# Of every hundred seeds, how many go to each family. Those that cost the most are drawn the least.
SHARES = {
    "pulsed_wall": 13,
    "kirchhoff_wall": 6,
    "periodic_wall": 6,
    "duty_cycle": 3,
    "backward_wall": 4,
    "quench": 3,
    "even_heating": 7,
    "steady_wall": 7,
    "thermostat": 3,
    "moving_source": 4,
    "backward_spot": 3,
    "pulsed_lump": 6,
    "slug": 6,
    "mine_fire": 4,
    "coolant": 1,
    "unsettled": 5,
    "settled": 4,
    "layered": 1,
    "nonlinear": 2,
    "block": 5,
    "stacked": 2,
    "lumped": 2,
    "channel": 1,
    "airways": 1,
    "tubes": 1,
}
_DECK = [family for family, share in SHARES.items() for _ in range(share)]


def family_of(seed):
    return _DECK[seed % len(_DECK)]


def draw(family, seed):
    return import_module(f"{__name__}.families.{family}").draw(Dice(seed))
