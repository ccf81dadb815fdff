"""Rebuilding a stored timed trial: its scenario, and what one dispatcher did with each request."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from matchbench.algorithms.protocol import Skip
from matchbench.core.scenario import Scenario
from matchbench.dispatch import catalogue
from matchbench.dispatch.playing import play
from matchbench.dispatch.records import Records
from matchbench.ingest.scenarios.clock import Clock
from matchbench.runs.execute.stored_jobs import StoredRows, rebuilt_differs, stored_rows
from matchbench.runs.play.timed_setting import timed_setting
from matchbench.store.database import Database
from matchbench.support.arrays import Floats, Longs
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.table import Table


class TimedTrial(NamedTuple):
    """One dispatcher's trial, played again.

    Attributes:
        algorithm: The dispatcher's label in the run.
        scenario: The trial's own requests, and all the resources with their shifts.
        records: What became of each of those requests.
        clock: Turns any of these times into the user's dates, with `datetimes` or `shown`.
        rows: Each request's position in the user's table, from 0. None if it was generated.
    """

    algorithm: str
    scenario: Scenario
    records: Records
    clock: Clock
    rows: Longs | None


def stored_timed_trial(
    db: Database,
    run: int | str,
    algorithm: str,
    point: int = 0,
    trial: int = 0,
    plugins: Sequence[Any] = (),
) -> TimedTrial:
    """Load a timed trial of a run, and play it again with one dispatcher."""
    found = stored_rows(db, run, point, trial, plugins, [algorithm])
    if not found.is_timed:
        raise MatchbenchError(f"Point {point} has no clock: it is of no scenario, and has no load.")
    return played_again(found, algorithm)


def played_again(found: StoredRows, algorithm: str) -> TimedTrial:
    """Play one dispatcher's stored trial again, and raise unless it gives the stored result."""
    job, point, trial, rows = found
    if algorithm.upper() == "OPT":
        raise MatchbenchError(
            "With a clock, OPT is only a number, and often a bound. Name a dispatcher."
        )
    label, *others = (each.label for each in catalogue.select(algorithm, job.plugins.algorithms))
    if others or label not in rows:
        raise unknown("algorithm of this run", algorithm, rows)
    if (stored := rows[label])["matched"] is None:
        raise MatchbenchError(f"{label} has no matching here: {stored['message']}")
    setting = timed_setting(job, job.points[point])
    instance, streams = setting.instance(trial), setting.streams
    [variant] = (each for each in setting.variants(job) if each.label == label)
    try:
        rng = streams.preparation(trial, variant.plain_label)
        plan = catalogue.prepare(variant, instance.forecast, rng)
        records = play(instance.scenario, plan(streams.choices(trial, variant.plain_label)))
    except Skip as reason:
        raise variant.refusal(reason) from None
    is_same = math.isclose(records.value.sum(), stored["value"], rel_tol=1e-7)
    if not is_same or records.is_served.sum() != stored["matched"]:
        raise rebuilt_differs("matching")
    return TimedTrial(label, instance.scenario, records, setting.clock or Clock(), instance.rows)


def timed_matching(played: TimedTrial) -> Table:
    """Make a row for each request, which joins back to the user's table by `request` or `row`."""
    _, scenario, records, clock, rows = played
    requests, labels = scenario.requests, (*scenario.resources.labels, None)  # UNMATCHED is last
    positions = list(range(len(requests))) if rows is None else rows.tolist()
    columns: dict[str, Sequence[Any]] = {
        "request": positions if requests.ids is None else requests.ids.to_pylist(),
        "row": positions,
        "time": clock.shown(requests.time),
        "resource": [labels[j] for j in records.resource.tolist()],
        "start": clock.shown(records.start),
        "end": clock.shown(records.end),
        "wait": _with_none(np.round(records.wait, 6)),
    }
    if requests.type is not None:
        columns["type"] = [requests.type_labels[i] for i in requests.type.tolist()]
    if scenario.has_values:
        columns["value"] = records.value.tolist()
    if scenario.has_costs:
        columns["cost"] = _with_none(records.cost)
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _with_none(numbers: Floats) -> list[float | None]:
    return [None if math.isnan(each) else each for each in numbers.tolist()]
