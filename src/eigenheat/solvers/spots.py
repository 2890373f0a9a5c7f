"""A few points that stand for all the narrow spots, bands and flashes of a value of several variables.

A spot that moves has witnesses all along its track, far too many to draw a line through each.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from eigenheat.numerics import Array
from eigenheat.values.formula import Formula
from eigenheat.values.functions import FUNCTIONS, OPERATORS, Operation
from eigenheat.values.value import Prelude, Repeated, Value

# The two ends of each variable. They are equal for one that is held.
Box = Mapping[str, tuple[float, float]]

# A witness that departs by less than this share of the most is on the background.
_FAINTEST = 1e-10
_JOINING = (OPERATORS["+"], OPERATORS["-"], FUNCTIONS["min"], FUNCTIONS["max"])


def spots(value: Value, box: Box, cells: int) -> list[dict[str, float]]:
    """The strongest witness of each term in each cell of a grid that has so many a side, the strongest first.

    Terms are searched apart, so that a faint flash is not thinned away beside a strong spot.
    """
    box = {name: extent for name, extent in box.items() if name in value.variables}
    if not value.is_entangled(**box):
        return []
    found = []
    for term in (value, *terms(value, box)):
        witnesses = term.witnesses(**box)
        for number in strongest_in_cells(term, witnesses, box, cells):
            found.append({name: float(points[number]) for name, points in witnesses.items()})
    return found


def strongest_in_cells(value: Value, witnesses: Mapping[str, Array], box: Box, cells: int) -> Array:
    """The numbers of the witnesses that depart most from the usual value in their cells, the strongest first."""
    levels = np.nan_to_num(value.raw(**witnesses))
    departures = np.abs(levels - np.median(levels))
    cell = np.zeros(len(levels))
    for name, (low, high) in box.items():
        if high > low:
            cell = cell * (cells + 1) + np.floor(cells * (witnesses[name] - low) / (high - low))
    strongest_first = np.argsort(-departures, kind="stable")
    strongest_first = strongest_first[departures[strongest_first] >= _FAINTEST * departures.max()]
    _, first_in_cell = np.unique(cell[strongest_first], return_index=True)
    return strongest_first[np.sort(first_in_cell)]


def terms(value: Value, box: Box) -> list[Value]:
    """The parts of a formula that have narrow spots, and are added to or compared with others that have some too."""
    if isinstance(value, Prelude):
        return [replace(value, later=term) for term in terms(value.later, box)]
    if isinstance(value, Repeated):
        return [replace(value, cycle=term) for term in terms(value.cycle, box)]
    if not isinstance(value, Formula):
        return []
    found: list[Value] = []
    # Where the steps of each operand on the stack begin.
    starts: list[int] = []
    for index, step in enumerate(value.program):
        if not isinstance(step, Operation):
            starts.append(index)
            continue
        if step in _JOINING:
            operands = value.program[starts[-2] : starts[-1]], value.program[starts[-1] : index]
            if all(len(value.variables.intersection(operand)) > 1 for operand in operands):
                pair = [replace(value, program=operand) for operand in operands]
                found += pair if all(each.is_entangled(**box) for each in pair) else []
        del starts[len(starts) - step.arity + 1 :]
    return found
