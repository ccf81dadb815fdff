"""What a verdict tells of a point's setting: its forecast, its dates, and bids beyond a budget."""

import datetime
from collections.abc import Mapping
from typing import Any

from matchbench.store.database import Database


def forecast_and_dates(db: Database, run_id: int, point: int) -> dict[str, Any]:
    """Return how a point's forecast was made, and when its first and last played periods start."""
    [found] = db.query(
        """
        WITH model AS (SELECT arrival_model FROM points WHERE run_id = $1 AND point = $2)
        SELECT * FROM (
            SELECT bool_or(is_flat) AS is_flat, max(period_seconds) AS period_seconds
            FROM forecasts JOIN model USING (arrival_model)
        ), (
            SELECT min(earlier_periods) AS learned_periods, min(starts_at) AS first_start,
                   max(starts_at) AS last_start
            FROM periods JOIN model USING (arrival_model)
            WHERE trial IN (SELECT trial FROM trials WHERE run_id = $1 AND point = $2)
        )
        """,
        [run_id, point],
    ).records()
    return found


def period_starts(db: Database, arrival_model: str) -> dict[int, datetime.datetime]:
    """Map each trial to its start. Trials of data without dates are left out."""
    sql = "SELECT trial, starts_at FROM periods WHERE arrival_model = ? AND starts_at IS NOT NULL"
    return dict(db.query(sql, [arrival_model]).rows)  # type: ignore[arg-type]


def unaffordable_bids(db: Database, graph_id: int, params: Mapping[str, Any]) -> int:
    """Count a stored graph's bids that are above their bidder's whole budget at a point."""
    [(count,)] = db.query(
        """
        SELECT count(*) FROM edges JOIN vertices
            ON vertices.graph_id = edges.graph_id AND side = 'offline' AND vertex = offline
        WHERE edges.graph_id = $1
            AND coalesce(value, 1) > coalesce($2::DOUBLE, budget) * $3::DOUBLE * (1 + 1e-14)
        """,
        [graph_id, params.get("budget"), params.get("supply", 1)],
    ).rows
    return int(count)


def stored_source(db: Database, run_id: int, point: int) -> dict[str, Any]:
    """Return what is stored about a point's graph or scenario, and which steps it replayed."""
    [found] = db.query(
        """
        SELECT graph_id, family, details, isolated_online,
            specification, played.*, replayed.*
        FROM points JOIN runs USING (run_id) LEFT JOIN graphs USING (graph_id), (
            SELECT avg(online) AS kinds, avg(edges) AS pairs FROM trials
            WHERE run_id = $1 AND point = $2
        ) AS played, LATERAL (
            SELECT min(earlier_periods) AS learned_periods, count(*) AS periods,
                min(first_step) FILTER (is_played) AS first_step,
                max(end_step) FILTER (is_played) AS end_step
            FROM (
                SELECT *, trial IN (SELECT trial FROM trials WHERE run_id = $1 AND point = $2)
                    AS is_played
                FROM periods WHERE periods.arrival_model = points.arrival_model
            )
        ) AS replayed
        WHERE run_id = $1 AND point = $2
        """,
        [run_id, point],
    ).records()
    return found


def log_times(db: Database, key: str, first: int, end: int | None) -> tuple[Any, Any]:
    """Return the earliest and the latest time among some steps of a log; None without times."""
    [(earliest, latest)] = db.query(
        "SELECT min(time), max(time) FROM log_rows "
        "WHERE content_hash = ? AND step >= ? AND coalesce(step < ?::INTEGER, true)",
        [key, first, end],
    ).rows
    return earliest, latest
