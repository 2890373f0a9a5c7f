import json
from pathlib import Path

import pytest

PROBLEM = """title = "[bold]$x^$"
body = "plate"
initial = 20
[[layer]]
thickness = 0.1
conductivity = 2
density = 1000
specific_heat = 900
[boundary.left]
temperature = 100
[boundary.right]
temperature = 0
[output]
x = [0.025]
t = [0, "steady"]
quantities = ["temperature", "heat_rate_left"]
"""


@pytest.fixture
def problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wall.toml").write_text(PROBLEM)
    return Path("wall.toml")


def test_json(run, problem):
    data = json.loads(run("solve", problem, "--format", "json").stdout)
    assert data["units"] == {"t": "s", "x": "m", "temperature": "degC", "heat_rate_left": "W/m²"}
    assert data["rows"][1] == pytest.approx({"t": "steady", "x": 0.025, "temperature": 75, "heat_rate_left": 2000})
    assert data["method"] == "integral-transform" and data["warnings"] == [] and data["error_estimate"] < 1e-4


def test_a_title_stays_text_in_the_table_and_the_plot(run, problem):
    assert run("solve", problem, "--plot", "wall.svg").stdout.startswith("[bold]$x^$\n")
    assert "[bold]$x^$" in Path("wall.svg").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_problem_files_as_windows_saves_them(run, problem, encoding):
    expected = run("solve", problem, "--format", "csv").stdout
    problem.write_bytes(PROBLEM.replace("= 100\n", '= "100 °C"\n').replace("\n", "\r\n").encode(encoding))
    assert run("solve", problem, "--format", "csv").stdout == expected


def test_a_failure_leaves_the_old_output_alone(run, problem):
    assert run("solve", problem, "-o", "out.csv").stdout == ""
    before = Path("out.csv").read_text()
    problem.write_text(PROBLEM.replace("temperature = 0", 'temperature = "t"'))
    assert run("solve", problem, "-o", "out.csv").exit_code == 1
    assert Path("out.csv").read_text() == before and before.startswith("t,x,temperature")
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "wall.toml"]


def test_an_input_is_never_overwritten(run, problem):
    Path("log.csv").write_text("t,T\n0,0\n")
    problem.write_text(PROBLEM.replace("temperature = 0", 'temperature = { file = "log.csv", t = 1, values = 2 }'))
    assert run("solve", problem, "-o", "log.csv").exit_code == 2
    assert Path("log.csv").read_text() == "t,T\n0,0\n"


@pytest.mark.parametrize(
    "words", [["absent.toml"], ["wall.toml", "-o", "out.doc"], ["wall.toml", "--plot", "no/a.png"]]
)
def test_bad_paths_are_refused(run, problem, words):
    result = run("solve", *words)
    assert result.exit_code == 2 and words[-1] in result.stderr and not result.stdout
