"""Figures. Matplotlib is slow to load, so this package is imported only when one is asked for."""

from typing import Any

from matplotlib.figure import Figure

from eigenheat.output.plots import fields, fitting, network, sweeping
from eigenheat.studies.fitting.result import FitTable
from eigenheat.studies.sweeping.result import SweepTable


def draw(results: Any) -> Figure:
    """The figure that suits some results."""
    if isinstance(results, FitTable):
        return fitting.draw(results.fit)
    if isinstance(results, SweepTable):
        return sweeping.draw(results.sweep)
    return network.draw(results) if results.problem.body == "airways" else fields.draw(results)
