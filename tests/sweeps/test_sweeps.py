"""`compare`: its table, its executors, its file and its pictures."""

import json
import math
import os
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import Client, LocalCluster

import sosjordan as sj
from sosjordan.cli import main
from sosjordan.sweeps.cells import Task
from sosjordan.sweeps.pool import IsolatedPool, finished
from tests.support import CASES, cases, near, s, t

CASE = cases("hierarchies-small")[0]
PROBLEM = CASE["C"], np.ones((5, 5)), sj.Orthant(2) * sj.SecondOrder(3)


def assert_right(table, count):
    assert len(table) == count
    assert all(
        cell.value == near(CASE["bounds"][cell.hierarchy][str(cell.level)]) for cell in table
    )


def test_the_table():
    assert_right(table := sj.compare(*PROBLEM, levels=range(2)), 10)
    assert (table.lower, table.upper) == (near(2.593513), near(2.743027))
    assert str(table).splitlines()[0].endswith("copositive lies in [2.59351, 2.74303].")
    assert table["dp", 0].status == "infeasible"
    assert table.to_csv().splitlines()[1].startswith("dp,0,lower,infeasible,-inf,")


def test_other_cones_get_the_hierarchies_that_apply():
    table = sj.compare(np.eye(3), cone=sj.PSD(2))
    assert {cell.hierarchy for cell in table} == {"zvp", "nn", "lasserre", "frames"}
    assert table.lower == near(0.5)


def test_a_cell_that_is_too_large_says_so_and_the_others_go_on():
    table = sj.compare(*PROBLEM, levels={"nn": [0, 40], "dp": [2]})
    assert [cell.status for cell in table] == ["optimal", "too large", "optimal"]
    assert "nn 40: " in str(table)


def test_pools():
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert_right(sj.compare(*PROBLEM, levels=[1], executor=pool), 5)


def test_a_pool_that_is_shut_down():
    class Cancelling(ThreadPoolExecutor):
        """Leaves each future as `shutdown(cancel_futures=True)` does."""

        def submit(self, *_):
            (future := Future()).cancel()
            return future

    assert (
        sj.compare(np.eye(2), levels={"dp": [0]}, executor=Cancelling()).cells[0].status == "failed"
    )
    (pool := ThreadPoolExecutor(1)).shutdown()
    with pytest.raises(sj.InputError, match="takes no work"):
        sj.compare(np.eye(2), executor=pool)


def test_a_dask_cluster(capsys):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        assert_right(sj.compare(*PROBLEM, levels=[1], executor=client.get_executor()), 5)
        arguments = ["compare", "x1^2 + x2^2", "--levels", "0", "--json"]
        assert main([*arguments, "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out)["lower"] == near(0.5)


class Fatal:
    """Ends the worker that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.parametrize(
    "pool", [lambda: IsolatedPool(1), lambda: ProcessPoolExecutor(1, get_context("spawn"))]
)
def test_a_worker_that_dies_costs_its_own_cell(pool):
    from sosjordan.hierarchies.base import read_pencil

    C, B = read_pencil(PROBLEM[2], *PROBLEM[:2])
    options = [{}, {"solver": Fatal()}, {}]
    tasks = [Task(sj.Yildirim(PROBLEM[2], r), C, B, chosen) for r, chosen in enumerate(options)]
    with pool() as executor:
        statuses = {cell.level: cell.status for cell in finished(tasks, executor)}
    assert statuses == {0: "optimal", 1: "failed", 2: "optimal"}


def test_a_rerun_skips_its_cells_and_survives_half_a_line(tmp_path):
    path = tmp_path / "cells.jsonl"
    first = sj.compare(*PROBLEM, levels=[0], output=path)
    path.write_bytes(path.read_bytes()[:-30])
    assert_right(second := sj.compare(*PROBLEM, levels=[0, 1], output=path), 10)
    assert second["dp", 0] == first["dp", 0]
    assert len([json.loads(line) for line in path.read_text().splitlines()]) == 10


def test_a_sweep_of_the_first_format_still_opens(tmp_path):
    kept = (CASES / "v1-sweep.jsonl").read_text()
    (path := tmp_path / "cells.jsonl").write_text(kept)
    assert_right(sj.compare(*PROBLEM, levels=[0], output=path, time_limit=0), 5)
    assert path.read_text() == kept


def test_cells_of_a_looser_tolerance_are_solved_again(tmp_path):
    sj.compare(*PROBLEM, ["nn"], [0], output=tmp_path / "cells", tolerance=0.1)
    assert math.isnan(
        sj.compare(*PROBLEM, ["nn"], [0], output=tmp_path / "cells", time_limit=0)["nn", 0].value
    )


@pytest.mark.parametrize(
    "contents", [(CASES / "v1-sweep.jsonl").read_text(), "1,2\n2,1\n", "notes"], ids=len
)
def test_another_file_is_refused_and_unchanged(contents, tmp_path):
    (path := tmp_path / "cells").write_text(contents)
    with pytest.raises(sj.InputError, match="Line 1"):
        sj.compare(np.eye(5), output=path)
    assert path.read_text() == contents


def test_a_last_line_that_is_no_cell_is_kept(tmp_path):
    (path := tmp_path / "cells").write_text((CASES / "v1-sweep.jsonl").read_text() + "a note")
    with pytest.raises(sj.InputError, match="Line 6"):
        sj.compare(*PROBLEM, output=path)
    assert path.read_text().endswith("a note")


def test_a_killed_run_goes_on_where_it_stopped(tmp_path, capsys):
    path = tmp_path / "cells.jsonl"
    arguments = [
        "compare",
        str(CASES / "C-5-20.csv"),
        "--cone",
        "orthant:5,soc:20",
        "--against",
        "ones",
    ]
    arguments += ["--hierarchies", "yildirim", "--levels", "0-9", "--output", str(path), "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "sosjordan", *arguments, "--jobs", "1"]
    ) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 1):
            time.sleep(0.01)
        process.kill()
    before = path.read_text().splitlines()[:2]
    assert main(arguments) == 0
    expected = cases("hierarchies-paper-size")[1]["bounds"]["yildirim"]
    values = [cell["value"] for cell in json.loads(capsys.readouterr().out)["cells"]]
    assert values == [near(expected[str(r)]) for r in range(10)]
    assert path.read_text().splitlines()[:2] == before
    assert len(path.read_text().splitlines()) == 10


def test_the_plot_holds_the_finite_bounds():
    ax = sj.compare(*PROBLEM, ["dp"], [0, 2, 4]).plot()
    assert np.allclose(ax.lines[0].get_xydata(), [[2, 1.030244], [4, 1.651193]])


def test_a_plot_of_one_level_has_whole_ticks():
    ticks = sj.compare(np.eye(2), levels={"dp": [2]}).plot().get_xticks()
    assert 2 in ticks and all(tick.is_integer() for tick in ticks)


def test_a_slice_through_the_psd_cone_is_a_disc():
    S = [[1 + s, t], [t, 1 - s]]
    ax = sj.plot_slice([sj.NN(sj.Orthant(2), 0).dual], S, [s, t], directions=12)
    points = ax.lines[0].get_xydata()
    assert np.allclose(np.hypot(*points.T), 1, atol=1e-4)
    assert points[:, 1].min() == near(0)
