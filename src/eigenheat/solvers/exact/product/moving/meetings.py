"""When a travelling spot meets another feature that it is combined with, such as a narrow patch that absorbs more.

The bounds of the whole body cannot tell when: they allow at every instant for the two being in one place.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from eigenheat.numerics import Array
from eigenheat.values.factors import as_products, compound_parts, overlap, shapes
from eigenheat.values.value import Value

Box = Mapping[str, Array]

# A meeting is marked where it rises above each of these shares of its strongest, and falls below it again.
_LEVELS = np.array([1e-12, 1e-4, 0.3])
# Two meetings are apart if no witness is seen between them for this many times the usual wait.
_ABSENCE = 8
# Witnesses that are closer in time than this share of their range are seen at once.
_AT_ONCE = 1e-6
# The usual level of a part is its median at so many scattered points.
_SCATTERED = 31
# Two parts overlap at an instant if their product is this share of what it could be. It is tried at these times.
_OVERLAP = 1e-3
_TRIED_SHARES = np.array([0.013, 0.117, 0.382, 0.707, 0.941])


def narrow_parts(value: Value, box: Box) -> list[Value]:
    """The shapes in it that have a spot or an edge in a box of the coordinates and t."""
    coordinates = box.keys() - {"t"}

    def is_narrow(part: Value) -> bool:
        return part.is_entangled(**box) or any(len(part.landmarks(name, *box[name])) for name in coordinates)

    return [part for part in shapes(value, coordinates) if is_narrow(part)]


def meeting_times(value: Value, box: Box) -> Array:
    """Times that mark the rise and the fall of every meeting."""
    times = [np.empty(0)]
    for whole in compound_parts(value, box.keys() - {"t"}):
        for meeting in _meetings(narrow_parts(whole, box), box):
            times += _visits(meeting, box)
    return np.concatenate(times)


def _meetings(parts: list[Value], box: Box) -> Iterator[Value]:
    """Values that are nil except while two features meet."""
    coordinates = box.keys() - {"t"}
    for one, other in combinations(parts, 2):
        if "t" in one.variables | other.variables and not _stay_together(one, other, box):
            yield overlap(one, _usual(one, box), other, _usual(other, box))
    # Two Gaussians may be written as one, with the sum of their exponents.
    for part in parts:
        for product in as_products(part, coordinates) or ():
            yield from (
                each for each in product.values() if "t" in each.variables and compound_parts(each, coordinates)
            )


def _stay_together(one: Value, other: Value, box: Box) -> bool:
    """Whether they overlap at several unrelated times, as the parts of one spot do. No quadrature steps over that."""
    levels = _usual(one, box), _usual(other, box)
    count = 0
    for time in np.interp(_TRIED_SHARES, [0, 1], box["t"]).tolist():
        found = [part.witnesses(**{**box, "t": time}) for part in (one, other)]
        points = {name: np.concatenate([each[name] for each in found]) for name in box}
        first, second = (np.abs(part.raw(**points) - level) for part, level in zip((one, other), levels))
        count += (first * second).max() > _OVERLAP * first.max() * second.max()
    return count > 1


def _usual(part: Value, box: Box) -> float:
    random = np.random.default_rng(0)
    points = {name: random.uniform(low, high, _SCATTERED) for name, (low, high) in box.items()}
    return float(np.median(np.nan_to_num(part.raw(**points))))


def _visits(part: Value, box: Box) -> Iterator[Array]:
    """For each level, the first and the last time of every run of witnesses above it."""
    witnesses = part.witnesses(**{name: ends for name, ends in box.items() if name in part.variables})
    strengths = np.abs(np.nan_to_num(part.raw(**witnesses)) - _usual(part, box))
    for level in _LEVELS * strengths.max(initial=0):
        t = np.unique(witnesses["t"][strengths > level])
        waits = np.diff(t)
        distinct = waits[waits > _AT_ONCE * waits.sum()]
        lasts = np.flatnonzero(waits > _ABSENCE * np.median(distinct)) if len(distinct) else np.empty(0, int)
        yield np.concatenate([t[:1], t[lasts], t[lasts + 1], t[-1:]])
