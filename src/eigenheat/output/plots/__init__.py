"""Figures. Matplotlib is slow to load, so this package is imported only when one is asked for."""

from typing import Any

from matplotlib.figure import Figure

from eigenheat.output.plots import fields, fitting, network
from eigenheat.studies.fitting.result import FitTable


def draw(results: Any) -> Figure:
    """The figure that suits some results."""
    if isinstance(results, FitTable):
        return fitting.draw(results.fit)
    return network.draw(results) if results.problem.body == "airways" else fields.draw(results)
