"""Starting and resuming runs."""

import logging
import os
import platform
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from importlib import metadata
from typing import Any

import numpy as np

from matchbench import __version__
from matchbench.algorithms.rules.neighbour_rules import first_free
from matchbench.ingest.files.sources import shown
from matchbench.runs.design.arguments import Execution
from matchbench.runs.design.experiment import Arrivals, Experiment
from matchbench.runs.execute.authorship import own_names
from matchbench.runs.execute.commits import Committer
from matchbench.runs.execute.history import checked_run_name, find_run, key_of
from matchbench.runs.execute.local import (
    Results,
    available_cores,
    play_in_process,
    play_in_workers,
)
from matchbench.runs.execute.ownership import owning, stop_check
from matchbench.runs.execute.planning import plan
from matchbench.runs.execute.progress import progress_bar, restore_cursor
from matchbench.runs.execute.scheduler import Pending
from matchbench.runs.execute.small_jobs import looks_small, play_while_quick
from matchbench.runs.execute.spools import adopt_format_1_spool
from matchbench.runs.execute.stored_jobs import code_of, record_override, stored_job
from matchbench.runs.execute.watchdog import watched
from matchbench.runs.play.job import Job
from matchbench.store import runs
from matchbench.store.database import Database
from matchbench.store.identity import Gone, RunKey, run_keys
from matchbench.store.records import Point, Trial
from matchbench.support.declared_options import flattened
from matchbench.support.errors import Interrupted, MatchbenchError
from matchbench.support.kernels import none_compiled_beside
from matchbench.support.table import Table

log = logging.getLogger("matchbench")

_LIBRARIES = ("numpy", "numba", "igraph", "mip", "cbcbox", "duckdb", "scipy", "pylmcf")

Play = Callable[[Job, Pending], Results]


def start(
    db: Database,
    experiment: Experiment,
    execution: Execution,
    check: Callable[[Job], None] = lambda job: None,
) -> int:
    """Run an experiment to its end, and return the run's id. `check` may refuse it first."""
    check(job := _checked_job(db, experiment))
    with _player(execution) as play, ExitStack() as stack:
        key = _record(db, experiment, job, stack)
        pending = [(point.point, range(point.trials)) for point in job.points]
        _finish(db, key, job, pending, play, execution.progress)
    return key.run_id


def record(db: Database, experiment: Experiment) -> int:
    """Store a run without playing it, for another process to `resume`."""
    with ExitStack() as stack:
        return _record(db, experiment, _checked_job(db, experiment), stack).run_id


def resume(db: Database, run: int | str, execution: Execution, plugins: Sequence[Any] = ()) -> int:
    """Play the trials that a run lacks."""
    found = find_run(db, run)
    if found["state"] == "finished":
        log.info("Run %d is finished already.", found["run_id"])
        return int(found["run_id"])
    key = key_of(db, found["run_id"])
    db.identities.followed.add(key)
    with owning(db, key), _player(execution) as play:
        run_id, job = stored_job(db, found["run_id"], plugins)
        if changed := sorted(
            (n, v) for n, v in _versions().items() if found["versions"].get(n, v) != v
        ):
            now = ", ".join(f"{name} {version}" for name, version in changed)
            log.warning("Versions have changed since the run began (now %s); rows may differ.", now)
        adopt_format_1_spool(db, run_id, job)
        Committer(db, key).commit("running")
        if plugins:
            record_override(db, run_id, job.plugins)
        _finish(db, key, job, runs.missing_trials(db, run_id), play, execution.progress)
    return run_id


def preview(db: Database, experiment: Experiment) -> Table:
    """List the points that a run would have, and how their rates or log are read."""
    job = _checked_job(db, experiment)
    rows = [
        point._asdict() | {"reading": job.arrival_models[point.arrival_model].reading}
        for point in job.points
    ]
    released = Point._fields.index("blocks") + 1  # later columns go after those of earlier releases
    return Table.from_records(
        [*Point._fields[:released], "reading", *Point._fields[released:]], rows
    )


def play_unstored(job: Job, execution: Execution, title: str) -> list[Trial]:
    """Play every trial of a job, for a question that needs no rows of its own."""
    pending = [(point.point, range(point.trials)) for point in job.points]
    total, played = sum(point.trials for point in job.points), []
    with _player(execution) as play, progress_bar(title, 0, total, execution.progress) as advance:
        for trial in filter(None, play(job, pending)):
            played.append(trial)
            advance()
    return played


def _checked_job(db: Database, experiment: Experiment) -> Job:
    if experiment.name is not None:
        checked_run_name(experiment.name)
    return plan(db, experiment)


def _record(db: Database, experiment: Experiment, job: Job, stack: ExitStack) -> RunKey:
    """Store the run, and own it from before anyone else can see it until `stack` closes."""
    specification = {
        "sweeps": [
            {
                "target": sweep.target,
                "params": {key: str(values) for key, values in sweep.params.items()},
                "algorithms": sweep.algorithms,
                "trials": sweep.trials,
                "arrivals": _as_given(sweep.arrivals),
            }
            for sweep in job.sweeps
        ],
        "arrival_models": {name: model.notes for name, model in job.arrival_models.items()},
        "readings": {name: model.reading for name, model in job.arrival_models.items()},
        "notes": job.notes,
        "baseline": experiment.baseline or _common_baseline(job),
        "baselines": job.baselines,
        "timeout": job.timeout,
        **code_of(job.plugins),
        **own_names(job.points, job.plugins),
        "descriptions": {each.name: each.summary for each in job.plugins.algorithms},
        "reproduces": experiment.reproduces,
    }
    with db.write() as connection:
        for model in job.arrival_models.values():
            runs.save_traffic(connection, model.name, model.traffic)
        specification["log_rows"] = {
            name: runs.save_log_rows(connection, model.log_rows)
            for name, model in job.arrival_models.items()
            if model.log_rows is not None
        }
        run_id = runs.create(
            connection, experiment.name, job.seed, specification, _versions(), job.points
        )
        key = run_keys(connection)[run_id]
        stack.enter_context(owning(db, key))
    db.identities.followed.add(key)
    return key


def _common_baseline(job: Job) -> str | None:
    baselines = {job.baselines.get(point.point) for point in job.points}
    return baselines.pop() if len(baselines) == 1 else None


def _as_given(arrivals: Arrivals) -> dict[str, Any]:
    """Turn the options into JSON. Rates or a log that came from memory become None."""
    given: dict[str, Any] = {}
    for key, value in flattened(arrivals).items():
        if key not in ("rates", "log"):
            given[key] = value.item() if isinstance(value, np.generic) else value
        else:
            given[key] = shown(os.fspath(value)) if isinstance(value, str | os.PathLike) else None
    return given


def _finish(
    db: Database, key: RunKey, job: Job, pending: Pending, play: Play, show_progress: bool
) -> None:
    if none_compiled_beside(first_free):  # reading and generating graphs compile others
        log.info("Compiling the kernels. This takes up to a minute, and only happens once.")
    run_id, committer = key.run_id, Committer(db, key)
    total = sum(point.trials for point in job.points)
    done = total - sum(len(trials) for _, trials in pending)
    how_to_resume = f"matchbench resume {run_id}"
    if db.in_memory:
        how_to_resume = f'matchbench.resume({run_id}, db=":memory:"), before this process ends'
    stopped = f"Run {run_id} was stopped. Finish it with: {how_to_resume}"

    def end_process() -> None:
        committer.close("interrupted")
        restore_cursor()
        log.warning("%s", stopped)
        os._exit(130)

    try:
        with watched(stop_check(db, key), committer.commit_if_due, end_process) as check_in:
            with (
                progress_bar(f"Run {run_id}", done, total, show_progress) as advance,
                closing(play(job, pending)) as results,
            ):
                for trial in results:
                    check_in()  # first: an interrupt may have passed for an algorithm's failure
                    if trial:
                        committer.add(trial)
                        advance()
                    committer.commit_if_due()
            committer.commit("finished")
    except KeyboardInterrupt:
        committer.close("interrupted")
        raise Interrupted(stopped) from None
    except Gone as error:
        raise MatchbenchError(
            f"{error}\nTrials that it lacks are kept in {db.side_folder}. With the run's database "
            f"back at that path: matchbench resume {run_id}"
        ) from None
    except Exception as error:
        committer.close("failed", str(error))
        if isinstance(error, MatchbenchError):
            advice = f"Finished trials are kept: {how_to_resume}"
            raise MatchbenchError(f"{error}\n{advice}") from error
        raise


@contextmanager
def _player(execution: Execution) -> Iterator[Play]:
    """Check the execution, and reach any scheduler, before a run is stored."""
    if execution.jobs is not None and execution.jobs < 1:
        raise MatchbenchError(f"jobs must be at least 1, not {execution.jobs}.")
    if execution.scheduler is None:
        yield partial(_play_locally, execution.jobs)
        return
    try:
        from matchbench.runs.execute import cluster
    except ImportError:
        raise MatchbenchError(
            "--scheduler needs Dask. Install the extra, from a clone: pip install '.[cluster]'"
        ) from None
    with cluster.connected(execution.scheduler) as client:
        yield partial(cluster.play_on_cluster, client)


def _play_locally(jobs: int | None, job: Job, pending: Pending) -> Results:
    cores = jobs or available_cores()
    on_cores = partial(_play_on_cores, cores, job)
    # Workers also share the compiling of a first run.
    if (
        jobs is None
        and cores > 1
        and looks_small(job, pending)
        and not none_compiled_beside(first_free)
    ):
        return play_while_quick(job, pending, cores, on_cores)
    return on_cores(pending)


def _play_on_cores(cores: int, job: Job, pending: Pending) -> Results:
    workers = max(min(cores, sum(len(trials) for _, trials in pending)), 1)
    if workers == 1 and job.timeout is None:
        return play_in_process(job, pending, cores)
    return play_in_workers(job, pending, workers, cores)


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"matchbench": __version__, "python": platform.python_version(), **libraries}
