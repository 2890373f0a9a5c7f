"""What is too large for the memory is refused beforehand, and a MemoryError is explained."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import eigenheat as eh
from eigenheat import memory
from eigenheat.solvers.exact.layered.field import LayeredField

STEEL = {"conductivity": 50, "density": 8000, "specific_heat": 500}
HEATED = {"left": {"h": 100, "ambient": 500}}
PLATE = """body = "plate"
initial = 20
layer = [{ thickness = 0.1, conductivity = 50, density = 8000, specific_heat = 500 }]
boundary.left = { h = 100, ambient = 500 }
"""


def plate(**keys):
    return eh.Plate(initial=20, layer=[{"thickness": 0.1, **STEEL}], boundary=HEATED, **keys)


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 1e8)


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (
            lambda bar, x: bar.temperature(60, x=x, y=x),
            r"100,000 x by 100,000 y.* 240 GB .* 0\.1 GB is free.*grid=False",
        ),
        (lambda bar, x: bar.mean_temperature(range(10**10)), "t, with 10,000,000,000 values.*fewer times"),
        (lambda bar, x: bar.error_estimate(np.broadcast_to(1.0, 10**10)), "t, with 10,000,000,000 values"),
        (lambda bar, x: bar.stored_heat([{"from": 0, "to": 1, "count": 1e8}] * 100), "10,000,000,000 values"),
        (lambda bar, x: bar.temperature(60, x=np.zeros(10**6), y=0, grid=False), "list of 1,000,000 points"),
    ],
)
def test_a_vast_request_is_refused_before_it_takes_memory(small_machine, question, words):
    bar = eh.Bar(size=[0.1, 0.1], material=STEEL, initial=20, boundary=HEATED).solve()
    x = np.linspace(0, 0.1, 10**5)
    tracemalloc.start()
    with pytest.raises(eh.InputError, match=words) as caught:
        question(bar, x)
    taken = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert taken < 2e7
    assert isinstance(caught.value, MemoryError)


def test_a_dataset_counts_all_its_quantities(small_machine):
    pytest.importorskip("xarray")
    grid = {"t": np.arange(2000), "x": np.linspace(0, 0.1, 1800)}
    with pytest.raises(eh.InputError, match=r"2,000 t by 1,800 x, with 7\.2e\+06 values"):
        plate().solve().to_xarray(**grid, quantities=["temperature", "flux_x"])


def test_outputs_and_sweeps_are_held_to_the_memory(small_machine, run, tmp_path):
    file = tmp_path / "plate.toml"
    output = "output = { t = { from = 0, to = 1, count = 9000 }, x = { from = 0, to = 0.1, count = 1000 } }\n"
    file.write_text(PLATE + output + 'sweep = { "boundary.left.h" = [1, 2] }\n')
    for command, words in (("solve", "9,000 t by 1,000 x"), ("sweep", "Lower a count in [output]")):
        result = run(command, file)
        assert result.exit_code == 2
        assert words in result.stderr


def test_a_sweep_is_not_read_into_too_small_a_memory(monkeypatch):
    result = eh.sweep(plate(), {"boundary.left.h": [1, 2]}, workers=1)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "free_memory", lambda: 100)
    with pytest.raises(eh.InputError, match=r"22 rows.*-o"):
        result.columns()


def test_a_memory_error_in_a_solver_is_explained(monkeypatch, run, tmp_path):
    def exhaust(*_):
        raise MemoryError("Unable to allocate 7 TiB")

    monkeypatch.setattr(LayeredField, "transient", exhaust)
    solution = plate().solve()
    words = r"not enough memory \(Unable to allocate 7 TiB\)\. Raise the tolerance"
    for question in (lambda: solution.temperature(60, x=0), lambda: solution.time_to(99, x=0)):
        with pytest.raises(eh.EigenheatError, match=words) as caught:
            question()
        assert isinstance(caught.value, MemoryError)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    (tmp_path / "plate.toml").write_text(PLATE + "output.t = 60\n")
    result = run("solve", tmp_path / "plate.toml")
    assert result.exit_code == 1
    assert "not enough memory (Unable to allocate 7 TiB)" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_free_memory_heeds_the_limit_of_the_process():
    program = (
        "import resource; from eigenheat.memory import free_memory;"
        "resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2); print(free_memory())"
    )
    assert 0 < float(subprocess.check_output([sys.executable, "-c", program])) < 4e9
