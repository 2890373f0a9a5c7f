"""`sweep`."""

import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from eigenheat.bodies.body import Body
from eigenheat.bodies.files import load
from eigenheat.errors import EigenheatWarning, InputError, NoAnswerError, refuse
from eigenheat.studies.progress import progress_bar
from eigenheat.studies.sweeping.cases import Job
from eigenheat.studies.sweeping.journal import Journal
from eigenheat.studies.sweeping.plan import Plan
from eigenheat.studies.sweeping.result import SweepResult


def sweep(
    problem: Body[Any] | str | os.PathLike[str],
    vary: Mapping[str, Any] | None = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> SweepResult:
    """Solve the variants of a problem, or of a problem file, for what its `output` asks.

    `vary` maps paths to lists, ranges or distributions, and takes the place of the problem's own `sweep`.
    The work goes to all cores, to a number of `workers`, or to the Dask `scheduler` at an address.
    With `journal`, the results are kept in a file whose name begins so, and the same call resumes from it.
    """
    from eigenheat.studies.sweeping.workers import hire, outcomes

    problem = problem if isinstance(problem, Body) else load(problem)
    written = (problem.sweep or {}) if vary is None else vary
    if not isinstance(written, Mapping):
        raise refuse("vary", written, 'is not a mapping. Write, for example, {"boundary.outer.h": [5, 25]}.')
    given = {key: each for key, each in (("samples", samples), ("seed", seed)) if each is not None}
    job = Job(problem, Plan.of(problem, {**written, **given}))
    hired = hire(job, workers, scheduler)
    record = Journal(job, None if journal is None else Path(journal))
    result = SweepResult(job, record)
    for outcome in record:
        result._count(outcome)
    batches = closing(outcomes(job, hired, record.count))
    with progress_bar(progress, "Cases", result.cases, record.count) as advance, batches as coming:
        for batch in coming:
            record.add(batch)
            for outcome in batch:
                result._count(outcome)
            advance(len(batch), f"{result.failures:,} failed" if result.failures else "")
    if result.failures == result.cases:
        record.path.unlink()
        first = result._first[True]
        reason = f"Every case failed. With {result._name(first)}: {first.note.removeprefix('Failed: ')}"
        raise InputError(reason) if first.refused else NoAnswerError(reason)
    for note in result.warnings:
        warnings.warn(note, EigenheatWarning, stacklevel=2)
    return result
