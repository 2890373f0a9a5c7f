"""Profiles and histories of a solution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eigenheat.numerics import Array
from eigenheat.output.plots import style
from eigenheat.output.results import Results


def draw(results: Results) -> Figure:
    """For each quantity, its profiles at the output times and its histories at the output points."""
    domain, times = results.solution._domain, results.grid["t"]
    transient = bool(((times > 0) & (times < np.inf)).any())
    names = list(results.values)
    if not transient:
        names = [name for name in names if domain.quantities[name].local] or ["temperature"]
    plan = [(_profiles, name) for name in names if domain.quantities[name].local]
    if transient:
        plan = [step for _, name in plan for step in ((_profiles, name), (_histories, name))]
        plan += [(_histories, name) for name in names if not domain.quantities[name].local]
    figure, panels = style.panels(len(plan), results.title)
    for axes, (paint, name) in zip(panels, plan):
        paint(axes, results, name)
    return figure


def _profiles(axes: Axes, results: Results, name: str) -> None:
    solution = results.solution
    (axis,) = solution._domain.axes
    marks, times = axis.marks, style.few(results.grid["t"])
    # Points crowd toward each interface, and one lies just beyond it to show the jump at a contact.
    share = np.sin(np.linspace(1e-4, np.pi / 2, max(400 // (len(marks) - 1), 2))) ** 2
    x = np.append(marks[0], marks[:-1, None] + np.diff(marks)[:, None] * share)
    curves = solution.evaluate(name, times, **{axis.name: x})  # type: ignore[arg-type]
    for t, curve, colour in zip(times, curves, style.colours(len(times), "plasma")):
        look = {"color": "black", "linestyle": "--"} if t == np.inf else {"color": colour}
        axes.plot(x / style.length_unit(axis)[1], curve, label=style.time_label(t), **look)
    style.mark_layers(axes, axis)
    style.finish(axes, style.axis_label(axis), style.quantity_label(solution._domain, name))


def history_times(axes: Axes, asked: Array) -> tuple[Array, str, float]:
    """Times for a smooth curve up to the last one asked, on a log axis if those span decades; and their unit."""
    asked = asked[asked < np.inf]
    positive = np.unique(asked[asked > 0])
    if positive[-1] > 1e3 * positive[0] and np.median(positive) < positive[-1] / 20:
        axes.set_xscale("log")
        return np.geomspace(positive[0], positive[-1], 300), "s", 1.0
    times = np.union1d(np.linspace(0, positive[-1], 400), positive[:: 1 + len(positive) // 10_000])
    return times, *style.time_unit(positive[-1])


def _histories(axes: Axes, results: Results, name: str) -> None:
    solution, domain = results.solution, results.solution._domain
    times, unit, size = history_times(axes, results.grid["t"])
    if domain.quantities[name].local:
        (axis,) = domain.axes
        points = style.few(results.grid[axis.name])
        curves = solution.evaluate(name, times, **{axis.name: points}).T  # type: ignore[arg-type]
        for x, curve, colour in zip(points, curves, style.colours(len(points))):
            axes.plot(times / size, curve, color=colour, label=style.place_label(axis, x))
    else:
        axes.plot(times / size, solution.evaluate(name, times))
    axes.margins(x=0)
    style.finish(axes, f"Time ({unit})", style.quantity_label(domain, name))
