"""A mine: histories, a map of distance against time, and the network coloured by temperature."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from eigenheat.numerics import Array
from eigenheat.output.plots import style
from eigenheat.solvers.airways.mine import Mine
from eigenheat.studies.results import Results


def draw(results: Results) -> Figure:
    results = results.for_drawing(1e-3)
    mine, asked = results.problem._reading.statements[0], results.grid["t"]
    last = float(asked[asked < np.inf].max(initial=0)) or np.inf
    figure, panels = style.panels(3 if last < np.inf else 1, results.title, 3)
    if last < np.inf:
        _histories(next(panels), results, np.linspace(0, last, 400))
        _map(next(panels), results, mine, np.linspace(0, last, 120))
    _network(next(panels), results, mine, last)
    return figure


def _histories(axes: Axes, results: Results, t: Array) -> None:
    grid, (unit, size) = results.grid, style.time_unit(t[-1])
    if "junction" in grid:
        hottest = np.argsort(-results.solution.temperature(t[-1], junction=grid["junction"]), kind="stable")
        places = [({"junction": name}, name) for name in grid["junction"][np.sort(hottest[:8])]]
    else:
        lengths = {drift.name: drift.length for drift in results.problem._reading.statements[0].drifts}
        pairs = [
            (name, x)
            for name in grid["airway"][:8]
            for x in style.few(grid.get("x", np.array([lengths[name]])), 8 // len(grid["airway"][:8]))
        ]
        places = [({"airway": name, "x": x}, f"{name}, {x:.4g} m") for name, x in pairs]
    lines = [
        axes.plot(t / size, results.solution.temperature(t, **place), color=colour)[0]
        for (place, _), colour in zip(places, style.colours(len(places)))
    ]
    style.finish(axes, f"Time ({unit})", style.quantity_label(results.solution._domain, "temperature"))
    for text in axes.legend(lines, [label for _, label in places], fontsize="small").get_texts():
        text.set_parse_math(False)


def _map(axes: Axes, results: Results, mine: Mine, t: Array) -> None:
    """Along the first airway asked for; or from the first fire downwind, by the largest flow at each fork."""
    names = [drift.name for drift in mine.drifts]
    route = [
        names.index(results.grid["airway"][0]) if "airway" in results.grid else mine.fires[0][0] if mine.fires else 0
    ]
    while "airway" not in results.grid and len(route) < 8:
        if not (ways := [n for n in mine.junctions[mine.drifts[route[-1]].end][1] if n not in route]):
            break
        route.append(max(ways, key=lambda n: mine.drifts[n].flow))
    drifts, (unit, size) = [mine.drifts[n] for n in route], style.time_unit(t[-1])
    along, starts = (
        [np.linspace(0, each.length, 80 // len(route)) for each in drifts],
        np.cumsum([0, *(d.length for d in drifts)]),
    )
    values = np.hstack([results.solution.temperature(t, airway=each.name, x=x) for each, x in zip(drifts, along)])
    filled = axes.contourf(
        np.concatenate([start + x for start, x in zip(starts, along)]), t / size, values, 20, cmap="inferno"
    )
    for start in starts[1:-1]:
        axes.axvline(start, color="white", linewidth=0.6)
    axes.figure.colorbar(filled, ax=axes, label=style.quantity_label(results.solution._domain, "temperature"))
    axes.set(xlabel="Distance (m)", ylabel=f"Time ({unit})")
    axes.set_title(" → ".join(each.name for each in drifts)[:60], fontsize="medium", parse_math=False)


def layout(mine: Mine) -> dict[str, tuple[float, float]]:
    """Junctions in columns by their depth in the flow, each near the middle of those that feed it."""
    depth: dict[str, int] = {}
    columns: dict[int, list[str]] = {}
    for name in mine.order:
        depth[name] = 1 + max((depth.get(mine.drifts[n].start, -1) for n in mine.junctions[name][0]), default=-1)
        columns.setdefault(depth[name], []).append(name)
    places: dict[str, tuple[float, float]] = {}
    for level, names in sorted(columns.items()):
        feeds = {
            name: [places[s][1] for n in mine.junctions[name][0] if (s := mine.drifts[n].start) in places]
            for name in names
        }
        for row, name in enumerate(sorted(names, key=lambda name: np.mean(feeds[name] or [0.0]))):
            places[name] = (level, row - (len(names) - 1) / 2)
    return places


def curves(mine: Mine, count: int = 9) -> Array:
    """A curve for each airway, bowed if it runs back, skips a column or has a twin. Shape: (airways, count, 2)."""
    places, share, seen = layout(mine), np.linspace(0, 1, count)[:, None], dict[tuple[str, str], int]()
    lines = []
    for drift in mine.drifts:
        a, b = np.array(places[drift.start]), np.array(places[drift.end])
        twins = seen[drift.start, drift.end] = seen.get((drift.start, drift.end), -1) + 1
        bow = twins + (b[0] - a[0] != 1)
        lines.append(a + share * (b - a) + share * (1 - share) * [0, 1.2 * bow * (1 if b[0] > a[0] else -1)])
    return np.array(lines)


def label_junctions(axes: Axes, mine: Mine) -> None:
    places, lines = layout(mine), curves(mine, 101)
    for name, place in places.items() if len(places) <= 40 else ():
        axes.text(
            *place,
            name[:16],
            ha="center",
            va="center",
            fontsize="small",
            parse_math=False,
            bbox={"boxstyle": "round", "fc": "white"},
        )
    for number, fire in mine.fires:
        axes.plot(
            *lines[number, 12 + round(76 * fire.position / mine.drifts[number].length)],
            "*",
            color="red",
            markersize=14,
            mec="white",
        )
    axes.margins(0.12, 0.25)
    axes.set_axis_off()


def _network(axes: Axes, results: Results, mine: Mine, t: float) -> None:
    solution, shares = results.solution, np.linspace(0, 1, 8) if len(mine.drifts) <= 200 else np.zeros(8)
    if shares.any():
        names, lengths = zip(*((drift.name, drift.length) for drift in mine.drifts))
        values = solution.temperature(t, airway=np.repeat(names, 8), x=np.outer(lengths, shares).ravel(), grid=False)
    else:
        values = solution.temperature(t, junction=[drift.end for drift in mine.drifts]).repeat(8)
    lines = curves(mine)
    pieces = LineCollection(
        list(np.stack([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 2, 2)),
        array=values,
        cmap="inferno",
        linewidths=5 if shares.any() else 1,
    )
    axes.add_collection(pieces)
    label_junctions(axes, mine)
    axes.figure.colorbar(pieces, ax=axes, label=style.quantity_label(solution._domain, "temperature"))
    axes.set_title(f"{style.time_label(t)}; the air flows to the right", fontsize="medium")
