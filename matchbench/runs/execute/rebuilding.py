"""Rebuilding a stored trial: its type graph, its arrivals and any algorithm's matching."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.scoring import Audit, audited
from matchbench.algorithms.solvers.optimum import optimal_matching
from matchbench.algorithms.supply import UNMATCHED, edge_values, full_supply
from matchbench.core.graph import COUNT
from matchbench.runs.execute.history import find_run
from matchbench.runs.execute.stored_jobs import StoredRows, rebuilt_differs, stored_rows
from matchbench.runs.play.job import Job, Setting
from matchbench.store import runs
from matchbench.store.database import Database
from matchbench.support.arrays import Ints
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.table import Table

OPT = "OPT"


@dataclass(frozen=True)
class RebuiltTrial:
    setting: Setting
    trial: int
    forecast: Forecast
    arrivals: Ints

    @classmethod
    def of(cls, job: Job, point: int, trial: int) -> "RebuiltTrial":
        setting = Setting(job, point)
        return cls(setting, trial, *setting.instance(trial))

    def matching(self, label: str) -> Ints:
        """Find the offline vertex that each arrival gets from OPT or one of the algorithms."""
        if label == OPT:
            own_simplex = self.forecast.conventions.own_simplex
            return optimal_matching(self.forecast.graph, self.arrivals, own_simplex)
        variant = next(variant for variant in self.setting.variants if variant.label == label)
        plan = variant.prepare_or_refuse(
            self.forecast, self.setting.preparation(variant, self.trial)
        )
        rng = self.setting.streams.choices(self.trial, variant.plain_label)
        supply, times = full_supply(self.forecast.graph), self.setting.times(self.trial)
        return variant.start(plan, supply, rng, times)(self.arrivals)

    def as_stored(self, label: str, size: int) -> tuple[Ints, Audit]:
        """Return the matching and its audit, and raise unless it has the stored size."""
        matching = self.matching(label)
        audit = audited(self.forecast.graph, self.arrivals, matching)
        if (audit.edges != UNMATCHED).sum() != size:
            raise rebuilt_differs("matching")
        return matching, audit


def stored_trial(
    db: Database,
    run: int | str,
    point: int,
    trial: int,
    plugins: Sequence[Any] = (),
) -> tuple[Job, RebuiltTrial, dict[str, dict[str, Any]]]:
    """Rebuild a trial and check its hash. Returns its job, the trial and its rows by algorithm."""
    stored = stored_rows(db, run, point, trial, plugins, to_play=())
    if stored.is_timed:
        raise MatchbenchError(
            "This trial has a clock. `matching` shows what became of each of its requests."
        )
    return stored.job, _rebuilt(stored), stored.rows


def stored_matching(
    db: Database,
    run: int | str,
    algorithm: str,
    point: int,
    trial: int,
    plugins: Sequence[Any] = (),
) -> Table:
    """Make a row for each arrival, with the user's labels, any value, and its place in a log."""
    if not isinstance(algorithm, str):
        raise MatchbenchError("Give the algorithm by its name in the run, such as 'Ranking'.")
    stored = stored_rows(db, run, point, trial, plugins, [algorithm])
    if stored.is_timed:
        from matchbench.runs.execute.timed_rebuilding import played_again, timed_matching

        return timed_matching(played_again(stored, algorithm))
    job, rows, rebuilt = stored.job, stored.rows, _rebuilt(stored)
    if algorithm.upper() == OPT:
        label, size = OPT, next(iter(rows.values()))["opt"]
    else:
        label, *others = (variant.label for variant in select(algorithm, job.plugins.algorithms))
        if others or label not in rows:
            raise unknown("algorithm of this run", algorithm, [*rows, OPT])
        if (size := rows[label]["matched"]) is None:
            raise MatchbenchError(f"{label} has no matching here: {rows[label]['message']}")
    (matching, audit), graph = rebuilt.as_stored(label, size), rebuilt.forecast.graph
    offline = (*graph.offline_labels, None)  # UNMATCHED is the last
    columns: dict[str, Sequence[Any]] = {
        "arrival": range(len(matching)),
        "online": [graph.online_labels[i] for i in rebuilt.arrivals.tolist()],
        "offline": [offline[j] for j in matching.tolist()],
    }
    if graph.objective != COUNT:
        columns["value"] = np.append(edge_values(graph), 0)[audit.edges].tolist()
    if rebuilt.setting.model.traffic.replay is not None:
        places = _log_rows(db, run, rebuilt)
        columns |= {"row": [row for row, _ in places], "time": [time for _, time in places]}
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def which_trial(db: Database, run: int | str, point: int, trial: int) -> str | None:
    """Say that a matching is of one trial among several, or return None if there is no other."""
    with db.read():
        trials = runs.load_points(db, find_run(db, run)["run_id"])[point].trials
    if trials == 1:
        return None
    return (
        f"This is trial {trial} only. The run has trials 0 to {trials - 1}: pick one with --trial."
    )


def _rebuilt(stored: StoredRows) -> RebuiltTrial:
    job, point, trial, rows = stored
    rebuilt = RebuiltTrial.of(job, point, trial)
    if rebuilt.forecast.graph.structure_hash != next(iter(rows.values()))["graph_hash"]:
        raise rebuilt_differs("graph")
    return rebuilt


def _log_rows(db: Database, run: int | str, rebuilt: RebuiltTrial) -> Sequence[Sequence[Any]]:
    """Find each arrival's row and time in its log. Runs before format 3 did not keep them."""
    model, params = rebuilt.setting.model, rebuilt.setting.point.params
    with db.read():
        key = find_run(db, run)["specification"].get("log_rows", {}).get(model.name)
        if key is None or params.get("actual_volume", 1) != 1:
            return [(None, None)] * len(rebuilt.arrivals)
        return runs.load_log_rows(db, key, *model.steps(rebuilt.trial)).rows
