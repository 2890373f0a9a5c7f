"""Figures. Matplotlib is slow to load, so this package is imported only when one is asked for."""

from typing import Any

from matplotlib.figure import Figure

from eigenheat.output.plots import fields, network


def draw(results: Any) -> Figure:
    """The figure that suits some results."""
    return network.draw(results) if results.problem.body == "airways" else fields.draw(results)
