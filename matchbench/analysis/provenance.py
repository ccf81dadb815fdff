"""Where a point's data came from, for a reader who was not there when it was run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from matchbench.analysis.verdict import Verdict
from matchbench.ingest.families import families
from matchbench.ingest.scenarios.assembly import clock_of
from matchbench.runs.arrivals.models import BACKTEST
from matchbench.runs.design.experiment import REPLAY
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.point_setting import log_times, stored_source
from matchbench.store.records import StoredScenario


@dataclass(frozen=True)
class Provenance:
    family: str | None  # of made-up graphs; None for a stored graph or a scenario
    family_summary: str | None
    kinds: float  # of request, in a mean trial
    pairs: float | None  # that are allowed, in a mean trial
    kinds_without_pairs: int
    formulas: Mapping[str, str]  # a scenario's `eligible`, `value` and `cost`
    dates: tuple[datetime, datetime] | None  # of the first and the last request replayed
    periods: int  # that a back-test could have played
    learned_periods: int
    notes: Sequence[str]  # made when the data were read and the run was planned


def provenance(db: Database, verdict: Verdict) -> Provenance:
    found = stored_source(db, verdict.point["run_id"], verdict.point["point"])
    details, stated = found["details"] or {}, found["specification"]
    family = None if found["graph_id"] else found["family"]
    is_own = family in stated.get("own_families", ())
    known = families().get(family.lower()) if family and not is_own else None
    return Provenance(
        family=family,
        family_summary=known.summary if known else None,
        kinds=found["kinds"],
        pairs=found["pairs"],
        kinds_without_pairs=found["isolated_online"] or 0,
        formulas=details.get("formulas", {}),
        dates=_dates(db, verdict, found),
        periods=found["periods"],
        learned_periods=found["learned_periods"] or 0,
        notes=[
            *details.get("notes", ()),
            *stated.get("arrival_models", {}).get(verdict.point["arrival_model"], ()),
            *stated.get("notes", ()),
        ],
    )


def _dates(
    db: Database, verdict: Verdict, found: Mapping[str, Any]
) -> tuple[datetime, datetime] | None:
    if verdict.circumstances.kind not in (BACKTEST, REPLAY):
        return None
    first, end = found["first_step"] or 0, found["end_step"]
    if key := found["specification"].get("log_rows", {}).get(verdict.point["arrival_model"]):
        earliest, latest = log_times(db, key, first, end)
        return (earliest, latest) if earliest else None
    stored = graphs.load(db, found["graph_id"]) if verdict.circumstances.is_scenario else None
    if not isinstance(stored, StoredScenario) or not (clock := clock_of(stored)).is_dated:
        return None
    earliest, latest = clock.shown(stored.tables["arrivals"]["time"].to_numpy()[first:end][[0, -1]])
    return earliest, latest
