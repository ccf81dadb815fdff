"""The job of a stored run, to resume it or to play one of its trials again."""

import logging
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matchbench.algorithms.catalogue import select
from matchbench.dispatch import catalogue as dispatchers
from matchbench.runs.arrivals.models import ArrivalModel
from matchbench.runs.arrivals.schedule import wall_seconds
from matchbench.runs.design.experiment import whole
from matchbench.runs.execute.authorship import PASS_YOUR_CODE, check_authors, check_by_replay
from matchbench.runs.execute.history import find_run
from matchbench.runs.play.job import Job
from matchbench.runs.plugins import Plugins, file_hash, load_plugins
from matchbench.store import graphs, queries, runs
from matchbench.store.database import Database
from matchbench.store.records import Point
from matchbench.support.errors import MatchbenchError

log = logging.getLogger("matchbench")


class StoredRows(NamedTuple):
    """One stored trial, with the job that can play it again."""

    job: Job
    point: int
    trial: int
    rows: dict[str, dict[str, Any]]  # those of `results`, by algorithm

    @property
    def is_timed(self) -> bool:
        return self.job.points[self.point].timed


def stored_job(
    db: Database,
    run: int | str,
    plugins: Sequence[Any] = (),
    to_play: Collection[str] | None = None,
) -> tuple[int, Job]:
    """Load the id and the job of an earlier run. The database names plugin files, but has no code.

    `to_play` has the labels of the algorithms that the caller will play, if not all of them.
    """
    with db.read():
        record = find_run(db, run)
        specification, points = record["specification"], runs.load_points(db, record["run_id"])
    if not plugins:
        for path, digest in _hashes(specification).items():
            if file_hash(Path(path)) != digest:
                raise MatchbenchError(
                    f"{path} has changed since the run began. Restore it, or name the plugin with "
                    "--plugin to use it as it is."
                )
    loaded = load_plugins(plugins or specification["plugins"])
    check_authors(specification, points, loaded)
    _check_options(points, loaded)
    if _differs(specification, loaded):
        log.warning("Run %d was played with other code than is given now.", record["run_id"])
    elif specification.get("overrides"):
        log.warning("Run %d holds trials of more than one version of your code.", record["run_id"])
    job = Job(record["seed"], specification["timeout"], loaded, points)
    for graph_id in {point.graph_id for point in points if point.graph_id is not None}:
        job.keep(graphs.load(db, graph_id))
    for name in {point.arrival_model for point in points}:
        traffic, times = runs.load_traffic(db, name), None
        if traffic.period_seconds and traffic.replay is not None:
            times = wall_seconds(runs.load_log_times(db, specification["log_rows"][name]))
        job.arrival_models[name] = ArrivalModel(name, traffic, times=times)
    check_by_replay(db, record["run_id"], specification, job, to_play)
    return record["run_id"], job


def stored_rows(
    db: Database,
    run: int | str,
    point: int,
    trial: int,
    plugins: Sequence[Any],
    to_play: Collection[str],
) -> StoredRows:
    """Load one trial of a run. Its numbers may be NumPy's, if they came from a result."""
    point, trial = whole("point", point, 0, 2**31), whole("trial", trial, 0, 2**31)
    run_id, job = stored_job(db, run, plugins, to_play)
    rows = queries.trial(db, run_id, point, trial).records()
    if not rows:
        raise _no_such_trial(run_id, job.points, point, trial)
    return StoredRows(job, point, trial, {row["algorithm"]: row for row in rows})


def rebuilt_differs(what: str) -> MatchbenchError:
    return MatchbenchError(
        f"The rebuilt {what} differs from the stored one. Use the versions that `matchbench runs "
        "--format json` lists for the run; your own code must draw only from the `rng` it is given."
    )


def code_of(plugins: Plugins) -> dict[str, dict[str, str]]:
    """Describe the user's code for a run's specification, by paths and hashes."""
    return {"plugins": plugins.files, "modules": plugins.module_hashes}


def record_override(db: Database, run_id: int, plugins: Plugins) -> None:
    """Make the given code the run's own, and list any other code that has played trials."""
    record = find_run(db, run_id)
    old, played = record["specification"], record["trials_done"]
    new = old | code_of(plugins)
    if played and _differs(old, plugins):
        earlier = {"trials_done": played, "plugins": old["plugins"], "modules": old.get("modules")}
        note = f"Your code changed after {played:,} trials, so the results mix its versions."
        new["overrides"] = [*old.get("overrides", []), earlier]
        new["notes"] = [*old.get("notes", []), note]
        log.warning("%s", note)
    runs.set_specification(db, run_id, new)


def _no_such_trial(run_id: int, points: Sequence[Point], point: int, trial: int) -> MatchbenchError:
    if point >= len(points):
        return MatchbenchError(
            f"Run {run_id} has no point {point}. Its points go from 0 to {len(points) - 1}."
        )
    if trial >= (trials := points[point].trials):
        return MatchbenchError(
            f"Run {run_id} has no trial {trial} at point {point}. The trials there go from 0 to "
            f"{trials - 1}."
        )
    return MatchbenchError(f"Run {run_id} has not stored trial {trial} of point {point} yet.")


def _hashes(specification: Mapping[str, Any]) -> dict[str, str]:
    return {**specification["plugins"], **specification.get("modules", {})}


def _differs(specification: Mapping[str, Any], plugins: Plugins) -> bool:
    """Tell whether the code differs, wherever its files are. Format 1 did not hash modules."""
    return any(
        sorted(specification[kind].values()) != sorted(hashes.values())
        for kind, hashes in code_of(plugins).items()
        if kind in specification
    )


def _check_options(points: Sequence[Point], plugins: Plugins) -> None:
    try:
        for timed, labels in {(point.timed, tuple(point.algorithms)) for point in points}:
            (dispatchers.select if timed else select)(labels, plugins.algorithms)
    except MatchbenchError as error:
        first_sentence = str(error).partition(". ")[0].removesuffix(".")
        raise MatchbenchError(f"{first_sentence}. {PASS_YOUR_CODE}") from None
