"""A drawing to scale of a body that has regions: its section, or three planes through a box."""

import itertools
from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from eigenheat.contract.domain import Domain
from eigenheat.contract.layout import Layout
from eigenheat.numerics import Array
from eigenheat.output.plots.cuts import Cut, Mosaic

# The key lists so many faces, and as many regions as there are colours. The inputs have them all.
_MOST_LISTED = 12
_COLOURS = colormaps["Set3"]([11, 4, 3, 0, 2, 5, 6, 7, 9, 10, 1, 8])
# In inches: the figure's width, its tallest drawing, and a line of the key.
_WIDTH = 9.0
_TALLEST = 3.4
_LINE = 0.19
# The share of a plane's length that is left around it for the names of its faces.
_BORDER = 0.05


def sketch_regions(domain: Domain, describe: Callable[[str], str]) -> Figure:
    """`describe` gives the name of a face with its conditions."""
    layout = domain.layout
    assert layout is not None
    cuts = [Cut.along(domain, *plane) for plane in itertools.combinations(domain.axes, 2)]
    names = _region_names(layout)
    distinct = list(dict.fromkeys(names[owner] for owner in np.unique(layout.owners[layout.is_solid])))
    if len(distinct) > len(_COLOURS):
        distinct[len(_COLOURS) - 1 :] = ["the other regions"]
    places = {name: place for place, name in enumerate(distinct)}
    colours = _COLOURS[[places.get(name, -1) for name in names]]
    colours[list(layout.voids)] = 1.0

    faces = [describe(face) for face in _faces_with_solid(domain, layout)[:_MOST_LISTED]]
    key = [Patch(facecolor=colour, edgecolor="0.3") for colour in _COLOURS[: len(distinct)]]
    mosaic = Mosaic(cuts, _TALLEST)
    drawing_height = mosaic.height(_WIDTH) + _BORDER * _WIDTH
    key_height = _LINE * (max(len(faces), len(key)) + 1)
    figure = Figure(figsize=(_WIDTH, drawing_height + key_height), layout="constrained")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[drawing_height, key_height]).ravel()
    for axes, cut in zip(mosaic.panels(above), cuts):
        axes.pcolormesh(*cut.marks, colours[cut.owners.T])
        cut.outline_regions(axes, colors="0.25", linewidths=0.6)
        _name_voids(axes, cut, layout)
        _name_faces(axes, cut, _BORDER * (1 if len(cuts) == 1 else 2))
        cut.frame(axes)
        axes.spines[["top", "right"]].set_visible(False)
    # Matplotlib leaves out a name that begins with "_".
    below.legend(key, [f" {name}" for name in distinct], loc="upper left", fontsize="small", frameon=False)
    below.text(0.28, 0.92, "\n".join(faces), va="top", size="small", linespacing=1.5, parse_math=False)
    return figure


def _region_names(layout: Layout) -> list[str]:
    return ["the body's material", *(label or f"region {n}" for n, label in enumerate(layout.labels[1:], 1))]


def _faces_with_solid(domain: Domain, layout: Layout) -> list[str]:
    is_solid = layout.is_solid
    bare = [
        name
        for number, axis in enumerate(domain.axes)
        for name, end in zip(axis.ends, (0, -1))
        if not is_solid.take(end, number).any()
    ]
    return [face for face in domain.faces if face not in bare]


def _name_voids(axes: Axes, cut: Cut, layout: Layout) -> None:
    """Each in the middle of its largest brick."""
    x, y = cut.marks
    areas = np.outer(np.diff(x), np.diff(y))
    labels = np.array(layout.labels)[cut.owners]
    for name in np.unique(labels[~cut.is_solid])[:_MOST_LISTED]:
        i, j = np.unravel_index(np.where(labels == name, areas, 0).argmax(), areas.shape)
        axes.text(
            x[i : i + 2].mean(), y[j : j + 2].mean(), name, ha="center", va="center", size="small", style="italic"
        )


def _name_faces(axes: Axes, cut: Cut, border: float) -> None:
    """Each beside its longest stretch of solid."""
    lengths = [np.ptp(marks) for marks in cut.marks]
    drawn = np.array([1.0, cut.shape])
    for number, axis in enumerate(cut.free):
        marks = cut.marks[number]
        room = border * lengths[number] * drawn.max() / drawn[number]
        axes.update({("xlim", "ylim")[number]: (marks[0] - room, marks[-1] + room)})
        for name, end, outward in zip(axis.ends, (0, -1), (-1, 1)):
            is_solid = cut.is_solid.take(end, number)
            if not name:
                axes.axvline(0, color="black", linestyle="-.", linewidth=1)
            elif is_solid.any():
                place = [_middle_of_longest(cut.marks[1 - number], is_solid)]
                place.insert(number, marks[end] + outward * room / 2)
                look = {"ha": "center", "va": "center", "size": "small", "style": "italic"}
                axes.text(place[0], place[1], name, look, rotation=0 if number else 90)


def _middle_of_longest(marks: Array, is_solid: Array) -> float:
    stretches = marks[np.flatnonzero(np.diff(is_solid, prepend=False, append=False))].reshape(-1, 2)
    return float(stretches[np.diff(stretches).argmax()].mean())
