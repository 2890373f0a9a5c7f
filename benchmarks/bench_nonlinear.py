"""Nonlinear walls."""

from functools import partial

from measure import EXAMPLES, report, seconds

import eigenheat as eh


def field(problem):
    return problem.solve().temperature([1800, 3600, 7200], x=[0, 0.02, 0.05, 0.1, 0.2])


def main():
    slab = eh.load(EXAMPLES / "slab-in-a-fire.toml")
    for tolerance in (1e-4, 1e-5, 1e-6):
        work = partial(field, slab.replace({"tolerance": tolerance}))
        report(f"200 mm of wet concrete, 2 h of ISO 834, tolerance {tolerance:g}", seconds(work))
