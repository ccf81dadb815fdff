from functools import cache
from pathlib import Path
from unittest import mock

import pytest
from helpers import result_rows, run, wait_until, write

import matchbench
from matchbench.runs.execute import progress
from matchbench.runs.play import trial

# The plugin moves its worker's clock on by days, so no real time can change which stage costs more.
COUNTED = """
import glob, os, time, matchbench
begun = []

def skip(days):
    clock = time.perf_counter
    time.perf_counter = lambda: clock() + 86400 * days

def prepare(context):
    open(f"{folder}/prepared-{{os.getpid()}}", "w").close()
    skip({preparing})

@matchbench.algorithm(prepare=prepare)
def Counted(arrival, free, context):
    if context.step == 0:
        skip({matching})
        if not begun:
            time.sleep(1.1)  # Dask's first task goes on for a second in any case
        while begun and ({held_while}):
            time.sleep(0.02)
        begun.append(True)
    return free[0]
"""


def counted(preparing, matching, held_while):
    """Write the plugin. A worker's later trials wait while the expression `held_while` is true."""
    parts = {"preparing": preparing, "matching": matching, "held_while": held_while}
    return write("counted.py", COUNTED.format(folder=Path.cwd(), **parts))


@pytest.fixture(params=["local", "dask"])
def two_workers(request):
    if request.param == "local":
        return {"jobs": 2}
    return {"scheduler": request.getfixturevalue("shared_cluster")}


@pytest.mark.parametrize(("preparing", "matching", "workers"), [(1, 0, 1), (0, 1, 2)])
def test_a_fixed_graph_is_prepared_once_when_that_is_the_larger_cost(
    preparing, matching, workers, two_workers
):
    plugin = counted(preparing, matching, f"len(glob.glob('{Path.cwd()}/prepared-*')) < {workers}")
    options = {"plugins": [plugin], "algorithms": "user", **two_workers}
    assert list(run("ut", params={"n": 4}, trials=16, **options)["trials"]) == [16]
    assert len(list(Path().glob("prepared-*"))) == workers


def test_dask_commits_trials_while_one_worker_still_holds_their_point(cli, shared_cluster):
    def states():
        return matchbench.list_runs()[["state", "trials_done"]].to_numpy().tolist()

    gate = write(Path.cwd() / "gate", "")
    options = "-pn=4", "--trials=5", "-auser", "--scheduler", shared_cluster
    plugin = counted(1, 0, f"os.path.exists({str(gate)!r})")
    process = cli.start("run", "ut", "--plugin", plugin, *options)
    wait_until(lambda: states() == [["running", 1]])
    gate.unlink()
    process.communicate()
    assert states() == [["finished", 5]]
    assert list(matchbench.sql("SELECT trial FROM results ORDER BY 1")["trial"]) == [*range(5)]


def mixed_rows(db, **how):
    sweeps = [("ut", "3:8:1", 1), ("erdos-renyi", "9,10", 7), ("mh", "40,50", 450), ("ut", "9", 2)]
    file = "version = 1\nalgorithms = 'ranking,manshadi'\n" + "".join(
        f"[[sweep]]\nfamily = '{family}'\nparams = {{ n = '{n}' }}\ntrials = {trials}\n"
        for family, n, trials in sweeps
    )
    run(write("mixed.toml", file), db=db, **how)
    return result_rows(1, db)


@cache
def mixed_rows_on_one_core():
    return mixed_rows("alone.duckdb", jobs=1)


def test_fixed_and_random_points_give_the_same_rows_however_they_are_shared(two_workers):
    assert mixed_rows("shared.duckdb", **two_workers) == mixed_rows_on_one_core()


@pytest.mark.parametrize("params", [{}, {"plan_error": 0.5}, {"horizon": 100}], ids=str)
def test_one_trial_on_several_cores_gives_the_same_rows(params, monkeypatch):
    monkeypatch.setattr(trial, "_WORTH_THREADS", 0)
    monkeypatch.setattr(trial, "using_cores", spy := mock.Mock(wraps=trial.using_cores))
    for jobs in (1, 3):
        run(
            "erdos-renyi",
            params={"n": 800, **params},
            trials=1,
            algorithms="paper:lp=flow",
            jobs=jobs,
        )
    spy.assert_called_once_with(3)
    assert result_rows(1) == result_rows(2)


def test_start_up_is_left_out_of_the_time_left(monkeypatch, caplog):
    clock = iter([300.0, 311.0])
    caplog.set_level("INFO", "matchbench")
    advance = progress._line_printer("Run 1", 0, 5)
    monkeypatch.setattr(progress, "time", mock.Mock(monotonic=lambda: next(clock)))
    advance()
    advance()
    assert "2/5 trials, 0:00:33 left" in caplog.text
