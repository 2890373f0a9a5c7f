"""Problem files with answers from publications, closed forms and independent solvers.

NAME.expected.csv lists values and their allowances. A file whose first line says so must be refused instead.
"""

import csv
import io
import re
import tomllib
from pathlib import Path

import pytest

CASES = sorted((Path(__file__).parent / "cases").rglob("*.toml"))


def same(a, b):
    try:
        return float(a) == pytest.approx(float(b), rel=1e-9, abs=1e-15)
    except ValueError:
        return a == b


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.parent.name}/{case.stem}")
def test_case(case, run):
    text = case.read_text(encoding="utf-8")
    verb = next((verb for verb in ("fit", "sweep") if verb in tomllib.loads(text)), "solve")
    result = run(verb, case, "--format", "csv")
    if refusal := re.match(r"# Refuse with exit (.+), naming: (.+)", text):
        assert str(result.exit_code) in refusal[1].split()
        assert refusal[2] in result.stderr.replace(str(case), "")
        assert not result.stdout and result.stderr.count("\n") == 1
        return
    assert result.exit_code == 0, result.stderr
    assert "is not met" not in result.stderr
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    for wanted in csv.DictReader(io.StringIO(case.with_suffix(".expected.csv").read_text())):
        quantity, expected, within = (wanted.pop(key) for key in ("quantity", "expected", "within"))
        (row,) = (row for row in rows if all(same(row[key], value) for key, value in wanted.items()))
        assert float(row[quantity]) == pytest.approx(float(expected), rel=0, abs=float(within)), wanted
