"""What a verdict tells of a point's setting: its forecast, its dates, and bids beyond a budget."""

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
