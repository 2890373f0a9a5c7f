"""Sweeps, against a wall's resistances in series."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import eigenheat as eh

WALL = """
body = "plate"
initial = 20
layer = [{ thickness = 0.1, conductivity = 0.5, density = 900, specific_heat = 1000 }]
boundary = { left = { temperature = 120 }, right = { h = 10, ambient = 20 } }
output = { x = 0.05, quantities = ["temperature", "flux_x"] }
"""


def write(folder, sweep, text=WALL):
    path = folder / "wall.toml"
    path.write_text(f"{text}\n[sweep]\n{sweep}\n")
    return path


@pytest.fixture
def wall(tmp_path):
    return eh.load(write(tmp_path, ""))


def flux(thickness=0.1, h=10, hot=120):
    return (hot - 20) / (thickness / 0.5 + 1 / h)


def test_lists_and_ranges_form_a_product(wall):
    vary = {"layer.1.thickness": {"from": "10 cm", "to": 0.3, "count": 3}, "boundary.right.h": [5, "0.05 kW/(m^2 K)"]}
    rows = eh.sweep(wall, vary).columns()
    assert list(rows) == [*vary, "t", "x", "temperature", "flux_x"]
    assert rows["layer.1.thickness"].tolist() == [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]
    assert rows["boundary.right.h"] == pytest.approx([5, 50] * 3)
    assert rows["flux_x"] == pytest.approx(flux(rows["layer.1.thickness"], rows["boundary.right.h"]))


def test_percentiles_of_a_normal_input_given_in_another_unit(wall):
    result = eh.sweep(wall, {"boundary.left.temperature": {"normal": ["393.15 K", "18 degF"]}}, samples=1500, seed=3)
    spread = result.percentiles([5, 50, 95])
    assert spread["quantity"].tolist() == ["temperature", "flux_x"]
    for level in (5, 50, 95):
        assert spread[f"p{level}"][1] == pytest.approx(flux(hot=norm.ppf(level / 100, 120, 10)), abs=6)
    assert spread["sd"][1] == pytest.approx(10 / 0.3, rel=0.06)


@pytest.mark.parametrize(("unit", "sd"), [("K", 5), ("degC", 5), ("degF", 9)])
@pytest.mark.parametrize("spread", ["5 degC", "5 K", "9 degF"])
def test_the_spread_of_a_temperature_parameter_is_a_difference(wall, unit, sd, spread):
    hot = wall.replace(
        {"temperature_unit": unit, "parameters": {"hot": "500 degC"}, "boundary.left.temperature": "hot"}
    )
    written, bare = (
        eh.sweep(hot, {"parameters.hot": {"normal": [900, each]}}, samples=2, workers=1) for each in (spread, sd)
    )
    assert written.columns()["parameters.hot"] == pytest.approx(bare.columns()["parameters.hot"])
    with pytest.raises(eh.InputError, match="same kind"):
        eh.sweep(hot, {"parameters.hot": ["5 mm"]})


def test_results_follow_the_seed_and_not_the_workers(wall):
    vary = {"layer.1.thickness": [0.1, 0.2], "boundary.right.h": {"uniform": [5, 25]}, "samples": 20}
    one, two, other = (eh.sweep(wall, vary, workers=n, seed=seed).columns() for n, seed in ((1, 1), (2, 1), (1, 2)))
    assert all(np.array_equal(one[name], two[name]) for name in one)
    assert not np.array_equal(one["flux_x"], other["flux_x"])
    assert len(set(one["boundary.right.h"])) == 20


def test_a_failure_stays_in_its_row(run, tmp_path):
    result = run("sweep", write(tmp_path, '"layer.1.thickness" = [0.1, -1, 0.01, 0.2]'), "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert result.exit_code == 0 and "2 of 4 cases failed" in result.stderr
    assert [bool(row["flux_x"]) for row in rows] == [True, False, False, True]
    assert "thickness" in rows[1]["note"] and "outside the body" in rows[2]["note"]
    assert float(rows[3]["flux_x"]) == pytest.approx(flux(0.2))


@pytest.mark.skipif(sys.platform != "linux", reason="needs workers that are forked")
def test_a_case_that_kills_its_worker_costs_no_other(wall):
    parent = os.getpid()

    def fatal(t):
        return 20 + 0 * t if os.getpid() == parent else os._exit(1)

    with pytest.warns(eh.EigenheatWarning, match="1 of 9 cases failed"):
        rows = eh.sweep(wall, {"boundary.right.ambient": [*[20] * 4, fatal, *[20] * 4]}, workers=2).columns()
    assert np.delete(rows["flux_x"], 4) == pytest.approx(flux())
    assert "worker died" in rows["note"][4]


@pytest.mark.parametrize(
    ("sweep", "named"),
    [
        ("", "nothing to vary"),
        ('"layer.1.thicknes" = [1]', "thickness"),
        ('"layer.2.thickness" = [1]', "Count from 1 to 1"),
        ('"boundary.right.h" = 5', "boundary.right.h"),
        ('"boundary.right.h" = []', "boundary.right.h"),
        ('"boundary.right.h" = { normal = [5, -1] }', "negative spread"),
        ('"boundary.right.h" = { uniform = [5] }', "not a distribution"),
        ('"boundary.right.h" = { from = 1, to = 2 }', "count"),
        ('"boundary.right.h" = [5]\nsamples = 9', "sweep.samples"),
        ('"boundary.right.h" = { uniform = [5, 6] }\nseed = -1', "sweep.seed"),
        ('"boundary.right.h" = { uniform = [5, 6] }\nsamples = 1e12', "limit"),
        ('"boundary.right.h" = [-5, -6]', "Every case failed"),
        ('"output.quantities" = ["flux_x"]', "cannot be varied"),
    ],
)
def test_refusals(run, tmp_path, sweep, named):
    result = run("sweep", write(tmp_path, sweep), "-o", tmp_path / "rows.csv")
    assert result.exit_code == 2 and named in result.stderr and result.stderr.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["wall.toml"]


def test_json_and_the_spread_by_command(run, tmp_path):
    path = write(tmp_path, "boundary.right.h = { uniform = [10, 10] }\nsamples = 3")
    document = json.loads(run("sweep", path, "--format", "json", "--percentiles").stdout)
    assert document["rows"][1]["p50"] == pytest.approx(flux())
    assert document["rows"][1]["t"] == "steady" and document["cases"] == 3


def test_xarray_has_units_and_follows_a_moving_point(wall):
    moving = wall.replace({"parameters": {"d": 0.1}, "layer.1.thickness": "d", "output.x": [0, "d"]})
    data = eh.sweep(
        moving, {"parameters.d": [0.1, 0.2], "boundary.right.h": {"uniform": [5, 9]}}, samples=3
    ).to_xarray()
    assert data.temperature.dims == ("parameters.d", "sample", "t", "x_index")
    assert data.flux_x.attrs["units"] == "W/m^2"
    face = data.isel(t=0, x_index=1)
    expected = 20 + flux(face.x, face["boundary.right.h"]) / face["boundary.right.h"]
    assert face.temperature.values == pytest.approx(expected.values)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_sweep_resumes(run, tmp_path, stop):
    path = write(tmp_path, '"boundary.right.h" = { from = 1, to = 500, count = 500 }')
    command = [Path(sys.executable).with_name("eigenheat"), "sweep", path, "-o", tmp_path / "rows.csv"]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while process.poll() is None and not any(each.stat().st_size > 2000 for each in tmp_path.glob("*.journal")):
            time.sleep(0.005)
        process.send_signal(stop)
    (journal,) = tmp_path.glob("*.journal")
    assert process.returncode and not (tmp_path / "rows.csv").exists()
    # A mark in the first line shows that it is not solved again, and the last line is cut short.
    journal.write_bytes(journal.read_bytes().replace(b'""', b'"kept"', 1)[:-9])
    assert run(*command[1:]).exit_code == 0
    rows = list(csv.DictReader(io.StringIO((tmp_path / "rows.csv").read_text(encoding="utf-8"))))
    assert [float(row["boundary.right.h"]) for row in rows] == list(range(1, 501))
    assert [float(row["flux_x"]) for row in rows] == pytest.approx(flux(h=np.arange(1, 501)))
    assert rows[0]["note"] == "kept" and not journal.exists()


def test_a_changed_problem_does_not_resume(wall, tmp_path):
    for hot in (120, 220):
        changed = wall.replace({"boundary.left.temperature": hot})
        rows = eh.sweep(changed, {"boundary.right.h": [10]}, journal=tmp_path / "kept").columns()
        assert rows["flux_x"] == pytest.approx(flux(hot=hot))


def test_a_cluster_that_loses_a_worker_and_has_no_files(tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "air.csv").write_text("t,north,south\n0,20,20\n3600,0,35\n")
    text = WALL.replace("ambient = 20", 'ambient = { file = "air.csv", t = "t", values = "north" }').replace(
        "x = 0.05", "x = 0.1, t = 3000"
    )
    sweep = """
        "boundary.right.ambient.values" = ["north", "south"]
        "boundary.right.h" = { uniform = [5, 25] }
        samples = 50"""
    path, killed = write(tmp_path, sweep, text), []
    serial = eh.sweep(path, workers=1).columns()
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        options = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        workers = [subprocess.Popen([*command, *options], stderr=subprocess.DEVNULL) for _ in range(2)]

        def sabotage():
            """The data file goes as soon as the sweep has begun, and a worker once it is under way."""
            while not (journals := list(tmp_path.glob("*.journal"))):
                time.sleep(0.001)
            (tmp_path / "air.csv").unlink()
            while not (done := journals[0].read_bytes().count(b"\n")) > 10:
                time.sleep(0.005)
            workers[0].kill()
            killed.append(done)

        try:
            cluster.wait_for_workers(2, timeout=90)
            threading.Thread(target=sabotage, daemon=True).start()
            shared = eh.sweep(path, scheduler=cluster.scheduler_address, journal=tmp_path / "rows").columns()
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert killed[0] < 100
    assert all(np.array_equal(serial[name], shared[name]) for name in serial)
