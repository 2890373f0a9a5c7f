"""The examples solve, and the code and the problem files in the manual run as printed."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

import eigenheat as eh

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def verb_of(text):
    return next((verb for verb in ("fit", "sweep") if verb in tomllib.loads(text)), "solve")


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_example_runs_and_plots(example, run, tmp_path):
    result = run(verb_of(example.read_text(encoding="utf-8")), example, "--plot", tmp_path / "plot.png")
    assert result.exit_code == 0, result.stderr
    assert "Warning" not in result.stderr
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_page(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(python|toml)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        elif "body" in tomllib.loads(code):
            Path("problem.toml").write_text(code, encoding="utf-8")
            result = run(verb_of(code), "problem.toml")
            assert result.exit_code == 0, result.stderr
    for link in re.findall(r"\]\(([^):#]+)[^):]*\)", text):
        assert (page.parent / link).exists(), link


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    methods = [name for name in dir(eh.Solution) if not name.startswith("_")]
    assert [name for name in [*eh.__all__, *methods] if not re.search(rf"\b{name}\b", manual)] == []
