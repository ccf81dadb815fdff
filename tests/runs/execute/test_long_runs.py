"""Interruptions, shared files and clusters, with real processes.

The plugin waits in certain trials while a file exists, so nothing here depends on speed.
"""

import json
import shutil
import signal
from functools import cache
from pathlib import Path

import duckdb
import psutil
import pytest
from helpers import is_alive, result_rows, run, wait_until, write

import matchbench
from matchbench import MatchbenchError
from matchbench.runs.execute.history import key_of
from matchbench.runs.execute.ownership import side_file
from matchbench.store.database import Database

GATE = """
import os, sys, time
import matchbench
from matchbench.runs.execute import commits, watchdog
from matchbench.store import database

if "pytest" not in sys.modules:  # so that tests do not sit idle while a command bides its time
    commits._FIRST_COMMIT = commits._LONGEST_INTERVAL = watchdog._HELD_UP = 0.2
    database._QUIET_WAIT = 0.2

@matchbench.algorithm
def Gated(arrival, free, context):
    if context.step == 0:
        while len(context.graph.indptr) > 31 and os.path.exists({gate!r}):
            open({gate!r} + ".reached", "w").close()
            time.sleep(0.02)
    return free[0]
"""
ALGORITHMS = "ranking,manshadi,manshadi-g,gated"
OPTIONS = "erdos-renyi", "-pn=30,31", "--trials=12", "--plugin=gate.py", f"-a{ALGORITHMS}"


@pytest.fixture
def gate(tmp_path):
    """A file that holds a run at its second point."""
    write("gate.py", GATE.format(gate=str(tmp_path / "gate")))
    return write(tmp_path / "gate", "")


@cache
def unbroken_rows():
    plugin = write("open.py", GATE.format(gate="no gate"))
    options = {"trials": 12, "plugins": [plugin], "algorithms": ALGORITHMS, "db": "unbroken.duckdb"}
    run("erdos-renyi", params={"n": "30,31"}, **options)
    return result_rows(1, "unbroken.duckdb")


def state(run_id=1):
    runs = matchbench.list_runs().set_index("run_id")
    return tuple(runs.loc[run_id, ["state", "trials_done"]]) if run_id in runs.index else None


def held_run(cli, *more):
    process = cli.start("run", *OPTIONS, *more)
    wait_until(lambda: Path("gate.reached").exists() and state() == ("running", 12))
    return process


def assert_unbroken(run_id=1):
    assert state(run_id) == ("finished", 24)
    assert result_rows(run_id) == unbroken_rows()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, "stop"])
def test_a_resumed_run_has_the_rows_of_an_unbroken_one(cli, gate, how):
    process = held_run(cli, "--jobs", "2")
    workers = psutil.Process(process.pid).children()
    matchbench.stop_run(1) if how == "stop" else process.send_signal(how)
    _, errors = process.communicate()
    assert how == signal.SIGKILL or "matchbench resume 1" in errors
    assert "Traceback" not in errors
    assert len(workers) == 2
    wait_until(lambda: not any(map(is_alive, workers)))
    assert state() == ("interrupted", 12)
    gate.unlink()
    cli("resume", "1", "--jobs", "1")
    assert_unbroken()


def test_a_dead_worker_is_replaced(cli, gate):
    process = held_run(cli, "--jobs", "2")
    psutil.Process(process.pid).children()[0].kill()
    gate.unlink()
    process.communicate()
    assert_unbroken()


def test_two_runs_and_a_reader_share_a_database_but_nobody_takes_a_running_run(cli, gate):
    first = held_run(cli, "--jobs", "2")
    second = cli.start("run", *OPTIONS, "--jobs", "1")
    for refused in (matchbench.resume, matchbench.delete_run):
        with pytest.raises(MatchbenchError, match="is running"):
            refused(1)
    wait_until(lambda: state(2) == ("running", 12))
    gate.unlink()
    wait_until(lambda: len(matchbench.sql("FROM results")) == 2 * 24 * 4)
    for run_id, process in enumerate([first, second], 1):
        process.communicate()
        assert_unbroken(run_id)


@pytest.mark.parametrize("killed", [False, True])
def test_a_held_file_is_announced_and_loses_no_finished_work(cli, gate, killed):
    process = held_run(cli, "--jobs", "2")
    with duckdb.connect("matchbench.duckdb"):
        gate.unlink()
        assert any("waiting for it to let go" in line for line in process.stderr)
        if killed:
            process.kill()
            process.wait()
    if killed:
        gate.touch()  # any trial that is played again would wait here for ever
        matchbench.resume(1, jobs=1, progress=False)
    process.communicate()
    assert_unbroken()


def test_a_spool_that_was_already_stored_or_is_cut_off_adds_nothing(cli, gate):
    process = held_run(cli, "--jobs", "1")
    process.kill()
    process.wait()
    stored = [[0, 0, "x", 1, 1, 1, 1, 1, 0.1, [["Gated", "ok", 1, 0.1, 0.1, None]]]]
    write(
        side_file(Database(), key_of(Database(), 1), "spool"), f"\n{json.dumps(stored)}\n[[1, 0, "
    )
    gate.unlink()
    matchbench.resume(1, jobs=1, progress=False)
    assert_unbroken()


def test_with_one_job_a_slow_trial_holds_up_neither_commits_nor_stop(cli, gate):
    process = held_run(cli, "--jobs", "1")
    matchbench.stop_run(1)
    assert "matchbench resume 1" in process.communicate()[1]
    assert (process.returncode, state()) == (130, ("interrupted", 12))


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_run_whose_database_has_gone_writes_to_no_other(cli, gate, comes_back):
    process = held_run(cli, "--jobs", "1")
    shutil.move("matchbench.duckdb", "moved.duckdb")
    if comes_back:  # and meanwhile another database takes the path, and the number 1
        run("ut", params={"n": 3}, trials=2, algorithms="greedy")
    gate.unlink()
    assert "moved, deleted or replaced" in process.communicate()[1]
    assert process.returncode == 1
    assert Path("matchbench.duckdb").exists() == comes_back
    if comes_back:
        assert len(matchbench.sql("FROM results")) == 2
        shutil.move("moved.duckdb", "matchbench.duckdb")
        matchbench.resume(1, jobs=1, progress=False)
        assert_unbroken()


def test_resume_takes_no_spool_of_an_earlier_database_at_its_path(cli, gate):
    process = held_run(cli, "--jobs", "1")
    process.kill()
    process.wait()
    foreign = [[1, 0, "x", 1, 1, 1, 1, 1, 0.1, [["Gated", "ok", 1, 0.1, 0.1, None]]]]
    for name in ("1.spool", "1-00000000-0000-0000-0000-000000000000.spool"):
        write(f"matchbench.duckdb.runs/{name}", json.dumps(foreign))
    gate.unlink()
    matchbench.resume(1, jobs=1, progress=False)
    assert_unbroken()


@pytest.mark.parametrize("cluster", [2], indirect=True)
def test_dask_gives_the_same_rows_with_a_worker_killed_midway(cli, gate, cluster):
    from distributed import Client

    address, (_, *workers) = cluster
    with Client(address, timeout=120, set_as_default=False) as client:
        process = cli.start("run", *OPTIONS, "--scheduler", address)
        wait_until(lambda: Path("gate.reached").exists())
        wait_until(lambda: all(psutil.Process(worker.pid).children() for worker in workers))
        workers[0].kill()
        gate.unlink()
        process.communicate()
        assert_unbroken()

        name = matchbench.generate("erdos-renyi", params={"n": 50})
        run(name, trials=9, scheduler=address)
        run(name, trials=9)
        assert result_rows(2) == result_rows(3)
        assert not client.run_on_scheduler(
            lambda dask_scheduler: [n for n in dask_scheduler.worker_plugins if "matchbench" in n]
        )


@pytest.mark.parametrize("cluster", [1], indirect=True)
def test_a_killed_client_leaves_no_process_and_a_frozen_scheduler_holds_no_run(cli, gate, cluster):
    address, (scheduler, *workers) = cluster

    def children():
        found = [child for worker in workers for child in psutil.Process(worker.pid).children()]
        return list(filter(is_alive, found))

    process = cli.start("run", *OPTIONS, "--scheduler", address)
    wait_until(lambda: Path("gate.reached").exists())
    process.kill()
    wait_until(lambda: not children())
    Path("gate.reached").unlink()
    process = cli.start("resume", "1", "--scheduler", address)
    wait_until(lambda: Path("gate.reached").exists())
    scheduler.send_signal(signal.SIGSTOP)
    matchbench.stop_run(1)
    process.communicate(timeout=120)
    assert (process.returncode, state()[0]) == (130, "interrupted")


def test_a_bad_scheduler_address_stores_no_run():
    pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    with pytest.raises(MatchbenchError, match="No Dask scheduler"):
        run("ut", scheduler="nonsense://127.0.0.1:1")
    assert matchbench.list_runs().empty
