"""When the trials of a back-test began, so that a day can be picked by its date."""

import datetime

from matchbench.store.database import Database


def period_starts(db: Database, arrival_model: str) -> dict[int, datetime.datetime]:
    """Map each trial to its start. Trials of data without dates are left out."""
    sql = "SELECT trial, starts_at FROM periods WHERE arrival_model = ? AND starts_at IS NOT NULL"
    return dict(db.query(sql, [arrival_model]).rows)  # type: ignore[arg-type]
