"""Whether a value jumps or bends along a line that is curved or slanted, and so is no short sum of products."""

from collections.abc import Mapping

import numpy as np

from eigenheat.errors import NoAnswerError
from eigenheat.kernels import REGISTERS
from eigenheat.values.bounds import ANYWHERE, ends
from eigenheat.values.laws import law_of
from eigenheat.values.value import Value

# Seconds after the start at which a value is looked at, and how many of its witnesses are tried at each.
LAGS = np.append(0, np.geomspace(1e-4, 1e6, 11))
MOST_TRIED = 8
# Shares of the body: by which a line is moved aside, and within which a kink has then stayed in its place.
ASIDE = 1e-7
SAME_PLACE = 1e-10
# A kink counts if the slope changes there by this share of itself.
LEAST_BEND = 1e-2

_POSITION_BITS = sum(1 << REGISTERS[name] for name in "xyz")


def has_curved_edge(value: Value, box: Mapping[str, tuple[float, float]], start: float) -> bool:
    """`box` holds the ends of each coordinate."""
    box = {name: extent for name, extent in box.items() if name in value.variables}
    if len(box) < 2 or value.smooth or value.is_opaque:
        return False
    switches = law_of(value).abrupt_variables(*ends(box, ANYWHERE), False)
    if not any((bits & _POSITION_BITS).bit_count() > 1 for bits in switches):
        return False
    for time in (start + LAGS if "t" in value.variables else LAGS[:1]).tolist():
        try:
            spots = value.witnesses(t=time, **box)
        except NoAnswerError:
            return True
        for n in np.unique(np.linspace(0, len(spots["t"]) - 1, min(MOST_TRIED, len(spots["t"]))).astype(int)):
            point = {name: float(x[n]) for name, x in spots.items()}
            if any(_kink_moves(value, box, point, name) for name in box):
                return True
    return False


def _kink_moves(value: Value, box: Mapping[str, tuple[float, float]], point: dict[str, float], name: str) -> bool:
    """Whether a kink on the line through a point along one coordinate is elsewhere on a line just beside it."""
    low, high = box[name]
    line = {other: x for other, x in point.items() if other != name}
    beside = {other: x + ASIDE * np.ptp(box[other]) if other in box else x for other, x in line.items()}
    here = value.kinks(name, low, high, **line)
    there = value.kinks(name, low, high, **beside)
    if len(here) != len(there):
        return False
    moved = here[np.abs(here - there) > SAME_PLACE * high]
    with np.errstate(all="ignore"):
        around = value.raw(**line, **{name: moved + ASIDE * high * np.array([[-3], [-1], [1], [3]])})
    before, across, after = np.diff(around + np.zeros((4, len(moved))), axis=0)
    bends = np.abs(across - before) + np.abs(after - across)
    return bool((bends > LEAST_BEND * (np.abs(before) + np.abs(after)) + 1e-13 * np.abs(around).max(initial=0)).any())
