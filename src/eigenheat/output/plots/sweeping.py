"""A sweep: each quantity against what was varied, and its spread over the samples."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eigenheat.numerics import Array
from eigenheat.output.plots import style
from eigenheat.output.text import heading
from eigenheat.studies.sweeping.result import LEVELS, SweepResult, statistics

_MAX_LINES = 7


def draw(sweep: SweepResult) -> Figure:
    """Each quantity is shown at the output point where the cases differ most, and at the last that has a value."""
    panels = [(which, point) for which, points in enumerate(_telling_points(sweep)) for point in points][:6]
    members = [
        (dict(zip(sweep._plan.units, first.inputs)), [_at(sweep, grid, values, *panel) for panel in panels])
        for first, grid, values in sweep._members()
    ]
    figure, each_axes = style.panels(len(panels), sweep._problem.title)
    for number, (axes, (which, _)) in enumerate(zip(each_axes, panels)):
        domain = sweep._problem._reading.domain
        quantity = domain.quantity(sweep._quantities[which])
        label = style.quantity_label(domain, quantity)
        if sweep._plan.choices:
            _curves(axes, sweep, [(inputs, seen[number][1]) for inputs, seen in members], label)
        else:
            _histogram(axes, np.concatenate([seen[number][1] for _, seen in members]), label)
        places = zip(sweep._coordinates, zip(*(seen[number][0] for _, seen in members)))
        title = ", ".join(_place(name, values) for name, values in places if quantity.local or name == "t")
        axes.set_title(title, fontsize="medium", parse_math=False)
    return figure


def _telling_points(sweep: SweepResult) -> list[list[int]]:
    """Points are counted back from the last, since cases may differ in their number."""
    bounds: dict[int, Array] = {}
    for _, _, values in sweep._members():
        known = bounds.get(values.shape[2], values[:1])
        both = np.concatenate([known, values])
        bounds[values.shape[2]] = np.array([np.fmin.reduce(both), np.fmax.reduce(both)])
    low, high = np.nan_to_num(bounds[min(bounds)], nan=np.nan, posinf=0.0)
    domain = sweep._problem._reading.domain
    points = []
    for name, spread in zip(sweep._quantities, high - low):
        has_value = ~np.isnan(spread)
        widest = -1 - int(np.where(has_value, spread, -1)[::-1].argmax())
        last = -1 - int(has_value[::-1].argmax())
        points.append(sorted({widest, last}) if domain.quantities[name].local else [widest])
    return points


def _at(sweep: SweepResult, grid: list[Any], values: Array, which: int, point: int) -> tuple[list[Any], Array]:
    index = np.unravel_index(point % values.shape[2], tuple(map(len, grid)))
    return [points[at] for points, at in zip(grid, index)], values[:, which, point].copy()


def _place(name: str, values: tuple[Any, ...]) -> str:
    low, high = min(values), max(values)
    if isinstance(low, str):
        return f"{name} {low}"
    if name == "t":
        return " to ".join(dict.fromkeys(map(style.time_label, (low, high))))
    return f"{name} = {' to '.join(dict.fromkeys((f'{low:.4g}', f'{high:.4g}')))} m"


def _curves(axes: Axes, sweep: SweepResult, members: list[tuple[dict[str, Any], Array]], label: str) -> None:
    """Along the path with the most values, with a line for some of the combinations of the others."""
    plan = sweep._plan
    along = max(plan.choices, key=lambda path: len(plan.choices[path].shown))
    others = [path for path in plan.choices if path != along]
    lines: dict[tuple[Any, ...], dict[Any, Array]] = {}
    for inputs, values in members:
        lines.setdefault(tuple(inputs[path] for path in others), {})[inputs[along]] = values
    kept = [list(lines)[int(n)] for n in style.few(np.arange(len(lines)), _MAX_LINES)]
    shown = plan.choices[along].shown
    named = any(isinstance(each, str) for each in shown)
    steps = shown if named else sorted(shown)
    x = np.arange(len(steps)) if named else np.array(steps)
    for key, colour in zip(kept, style.colours(len(kept))):
        low, middle, high = np.array(
            [statistics(lines[key].get(step, np.full(1, np.nan))[:, None], LEVELS)[2:, 0] for step in steps]
        ).T
        name = ", ".join(each if isinstance(each, str) else f"{each:.4g}" for each in key)
        axes.plot(
            x, middle, "o" if named else "o-" if len(x) <= 25 else "-", color=colour, markersize=4, label=name or None
        )
        if plan.distributions:
            (axes.vlines if named else axes.fill_between)(x, low, high, color=colour, alpha=0.25)
    if named:
        axes.set_xticks(x, [str(each)[:24] for each in steps], parse_math=False, rotation=20, ha="right")
    elif x[0] > 0 and x[-1] > 30 * x[0] and np.median(x) < x[-1] / 5:
        axes.set_xscale("log")
    band = "\nmedian, and 5 to 95 %" if plan.distributions else ""
    title = "\n".join(itertools.starmap(heading, ((path, plan.units[path]) for path in others)))
    style.finish(axes, heading(along, plan.units[along]), label + band, title=title, title_fontsize="small")


def _histogram(axes: Axes, values: Array, label: str) -> None:
    finite = values[np.isfinite(values)]
    level = len(finite) == 0 or np.ptp(finite) <= 1e-9 * np.abs(finite).max()
    axes.hist(finite, 1 if level else min(60, 5 + int(np.sqrt(len(finite)))), color="C0", alpha=0.7)
    for share, value, dashes in zip(LEVELS, statistics(values[:, None], LEVELS)[2:, 0], (":", "-", "--")):
        if np.isfinite(value):
            axes.axvline(value, color="black", linestyle=dashes, linewidth=1, label=f"{share:g} %: {value:.5g}")
    style.finish(axes, label, "Samples")
