"""Where the heat goes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from eigenheat.bodies.body import Body
from eigenheat.errors import EigenheatError
from eigenheat.numerics import Array
from eigenheat.output.plots.style import few
from eigenheat.output.report.section import Section
from eigenheat.output.text import cell_text
from eigenheat.parts.part import Part
from eigenheat.parts.paths import children
from eigenheat.solution.solution import Solution
from eigenheat.solvers.airways.mine import Mine

_TITLE = "Energy balance"


def balance(problem: Body[Any], solution: Solution, times: Array) -> list[Section]:
    """The heats since t = 0 at a few of the times, and the heat rates at the steady state."""
    statement = problem._reading.statements[0]
    passing, steady = few(times[(times > 0) & (times < np.inf)], 5), np.unique(times[times == np.inf])
    if isinstance(statement, Mine):
        work = [(_air, np.append(passing, steady))]
    elif "stored_heat" in solution.units:
        work = [(_heats, passing), (_rates, steady if len(steady) or len(passing) else times[:1])]
    else:
        work = [(_rates, np.append(passing, steady))]
    sections = []
    for tabulate, t in (each for each in work if len(each[1])):
        try:
            sections.append(tabulate(problem, solution, t))
        except EigenheatError as error:
            sections.append(Section(_TITLE, [], [], f"It cannot be given. {error}"))
    return sections


def _heats(problem: Body[Any], solution: Solution, t: Array) -> Section:
    terms = {f"In: {face}": solution.heat(face, t) for face in solution._domain.faces}
    stored, others = solution.stored_heat(t), _other_gains(problem, solution)
    rest = {f"By difference: {' and '.join(others)}" if others else "Imbalance": stored - sum(terms.values())}
    return _section(f"since the start ({solution.units['stored_heat']})", t, terms | {"Stored": stored} | rest)


def _rates(problem: Body[Any], solution: Solution, t: Array) -> Section:
    faces = solution._domain.faces
    terms = {f"In: {face}": solution.heat_rate(face, t) for face in faces}
    others = _other_gains(problem, solution) + (["release from storage"] if (t < np.inf).any() else [])
    rest = {f"By difference: {' and '.join(others)}" if others else "Imbalance": np.zeros(len(t)) - sum(terms.values())}
    return _section(f"as rates ({solution.units[f'heat_rate_{faces[0]}'] if faces else 'W'})", t, terms | rest)


def _air(problem: Body[Any], solution: Solution, t: Array) -> Section:
    mine: Mine = problem._reading.statements[0]
    terms = {}
    for name, (arriving, leaving) in mine.junctions.items():
        if not leaving:
            rise = solution.temperature(t, junction=name) * mine.scale.degree - mine.ambient
            flow = sum(mine.drifts[n].flow for n in arriving)
            terms[f"Out with the air: {name}"] = flow * mine.kelvin * mine.gas.carried(rise / mine.kelvin)
    total = {"In all: from the fires, less what the walls and the air keep": sum(terms.values(), np.zeros(len(t)))}
    return _section("as rates above the ambient (W)", t, dict(list(terms.items())[:30]) | total)


def _other_gains(problem: Body[Any], solution: Solution) -> list[str]:
    """What heats the body besides its faces."""
    sources = "source" not in solution._domain.faces and _has_source(problem)
    return ["sources"] * sources + ["the flow"] * (problem.body == "channel")


def _has_source(node: Any) -> bool:
    if isinstance(node, Part | Mapping):
        return any(str(key).endswith(("source", "power")) or _has_source(each) for key, each in children(node).items())
    return isinstance(node, tuple) and any(map(_has_source, node))


def _section(measure: str, t: Array, terms: dict[str, Array]) -> Section:
    headings = ["", *(cell_text(each) + " s" * (each < np.inf) for each in t.tolist())]
    rows = [[name, *(f"{each:z.{2 if name == 'Imbalance' else 6}g}" for each in row)] for name, row in terms.items()]
    return Section(f"{_TITLE}, {measure}", headings, rows)
