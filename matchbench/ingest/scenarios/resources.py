"""Reading the table of resources, in which several rows with one id are several shifts."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from matchbench.core.amounts import MOST_CAPACITY
from matchbench.core.scenario import DAY, Shifts
from matchbench.ingest.scenarios.clock import Clock
from matchbench.ingest.scenarios.user_table import Kind, Times, UserTable
from matchbench.ingest.tables.table import Coded
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.errors import MatchbenchError, quoted
from matchbench.support.phrases import counted, length


class ReadResources(NamedTuple):
    labels: list[str]
    capacity: Longs
    shifts: Shifts | None
    columns: pa.Table  # those that are the same in all the rows of each resource


def read_resources(
    table: UserTable,
    clock: Clock,
    kind: Kind,
    needed: Mapping[str, str],
    is_pool: bool,
    notes: list[str],
) -> ReadResources:
    """Read the resources, in the order in which the table first lists them.

    Args:
        kind: How the requests' times are written.
        needed: The headings that pairs depend on, each with a key that uses it.
    """
    owners, labels = _owners(table, is_pool)
    columns = {}
    for heading in [] if is_pool else table.headings:
        try:
            key = needed.get(heading, "id")
            columns[heading] = _one_each(table, key, heading, table.typed(heading), owners, labels)
        except MatchbenchError:
            if heading in needed:
                raise
    capacity = np.ones(len(labels), np.int64)
    if table.has("capacity"):
        cells = pa.chunked_array([_capacities(table)])
        capacity = _one_each(table, "capacity", "capacity", cells, owners, labels).to_numpy()
    shifts = None
    if table.has("start") or table.has("end"):
        shifts = _shifts(table, owners, clock, kind, notes)
    return ReadResources(labels, capacity, shifts, pa.table(columns))


def _owners(table: UserTable, is_pool: bool) -> Coded:
    """Give each row its resource. Without ids, a resource is named by its row, from 0."""
    if not table.has("id"):
        labels = ["pool"] if is_pool else list(map(str, table.rows.tolist()))
        return Coded(np.arange(len(table), dtype=np.int32), labels)
    owners = table.labels("id")
    if "" in owners.values:
        raise table.error("id", int(owners.where("".__eq__).argmax()), "it is missing.", True)
    return owners


def _one_each(
    table: UserTable, key: str, name: str, cells: pa.ChunkedArray, owners: Ints, labels: list[str]
) -> pa.ChunkedArray:
    """Return each resource's cell, which may stand on any of its rows but must not differ."""
    chosen = np.unique(owners, return_index=True)[1]
    filled = np.flatnonzero(cells.is_valid().to_numpy())[::-1]
    chosen[owners[filled]] = filled
    differs = pc.not_equal(cells, cells.take(chosen[owners])).fill_null(False).to_numpy()
    if differs.any():
        row = int(differs.argmax())
        raise table.error(
            key,
            row,
            f"{quoted(labels[owners[row]])} has the {name} {cells[row]} here, and "
            f"{cells[int(chosen[owners[row]])]} above. Only its shifts may differ from row to row. "
            f"To make each row a separate {table.noun}, leave out resources.id.",
        )
    return cells.take(chosen)


def _capacities(table: UserTable) -> Longs:
    given = table.numbers("capacity")
    is_wrong = (given < 0) | (given > MOST_CAPACITY) | (given != np.floor(given))
    if is_wrong.any():
        row = int(is_wrong.argmax())
        problem = f"it is {given[row]:g}, and must be a whole number from 0 to {MOST_CAPACITY:,}."
        raise table.error("capacity", row, problem)
    return given.astype(np.int64)


def _shifts(table: UserTable, owners: Ints, clock: Clock, kind: Kind, notes: list[str]) -> Shifts:
    start, end = (
        table.times(key) if table.has(key) else Times(np.full(len(table), missing), kind)
        for key, missing in (("start", -np.inf), ("end", np.inf))
    )
    are_daily = [
        each.kind is Kind.TIMES_OF_DAY and table.has(key)
        for key, each in (("start", start), ("end", end))
    ]
    if all(are_daily):
        first, last = _within_a_day(table, start.seconds, end.seconds)
        notes += _overnight(table, first, last, end.seconds)
        if not table.has("date"):
            return Shifts(owners, first, last, daily=True)
        days = _days(table, clock, kind)
        first, last = clock.from_the_wall(days + first), clock.from_the_wall(days + last)
        return Shifts(owners, first, np.maximum(first, last))
    if any(are_daily) and kind is Kind.DATES and not (table.has("start") and table.has("end")):
        raise MatchbenchError("A shift that repeats daily needs resources.start and resources.end.")
    if table.has("date"):
        raise MatchbenchError("With resources.date, start and end are times of day, such as 08:00.")
    for key, each in ("start", start), ("end", end):
        if each.kind is not kind:
            raise MatchbenchError(
                f"resources.{key} holds {each.kind.value}, and requests.time holds {kind.value}. "
                "Write both alike. For shifts that repeat daily, give start and end as times of "
                "day, such as 08:00, or make_time(hour, 0, 0) for a column of whole hours."
            )
    if (end.seconds < start.seconds).any():
        row = int(np.argmax(end.seconds < start.seconds))
        early = start.seconds[row] - end.seconds[row]
        raise table.error("end", row, f"the shift ends {length(early)} before it starts.", True)
    return Shifts(owners, start.seconds + clock.offset, end.seconds + clock.offset)


def _within_a_day(table: UserTable, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Move to the next day each end that is before its start, as in 22:00 to 06:00."""
    end = np.where(end < start, end + DAY, end)
    for key, is_wrong, problem in [
        ("start", start > DAY, "it is after 24:00."),
        ("end", end > start + DAY, "the shift is longer than a day."),
        ("end", end == start, "the shift ends when it starts. All day is 00:00 to 24:00."),
    ]:
        if is_wrong.any():
            raise table.error(key, int(is_wrong.argmax()), problem, True)
    return start, end


def _overnight(table: UserTable, start: Floats, end: Floats, written: Floats) -> list[str]:
    """Say which ends moved to the next day, since 9:00 to 5:00 may have meant the afternoon."""
    lengths = np.where((end > written) & (written > 0), end - start, 0)
    if not lengths.any():
        return []
    shifts, longest = counted(int(np.count_nonzero(lengths)), "shift"), int(lengths.argmax())
    return [
        f"In {shifts} the end is earlier than the start, so it is taken to be on the next day. The "
        f"longest such shift lasts {length(lengths[longest])}; see {table.place(longest)}."
    ]


def _days(table: UserTable, clock: Clock, kind: Kind) -> Floats:
    """Return the midnight that starts each row's date, on the wall clock."""
    seconds, own_kind = table.times("date", are_dates=True)
    for key, each in ("resources.date", own_kind), ("requests.time", kind):
        if each is not Kind.DATES:
            raise MatchbenchError(f"Shifts on dates need dates, and {key} holds {each.value}.")
    return clock.on_the_wall(seconds + clock.offset) // DAY * DAY
