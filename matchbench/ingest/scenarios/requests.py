"""Reading the table of requests."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from matchbench.core.scenario import DAY, DEADLINE, DURATION
from matchbench.ingest.scenarios.clock import Clock
from matchbench.ingest.scenarios.user_table import Kind, UserTable
from matchbench.ingest.tables.vocabulary import in_label_order
from matchbench.support.arrays import Floats, Longs
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import counted, length, plural

_NO_TYPE = "(blank)"


class ReadRequests(NamedTuple):
    arrivals: pa.Table  # row, time, and any of id, deadline, duration and type; earliest first
    type_labels: list[str]
    order: Longs  # for each arrival, its position in the table
    clock: Clock
    kind: Kind
    inputs: dict[str, list[str]]  # the headings that the duration and the deadline come from


def read_requests(table: UserTable, timezone: str | None, notes: list[str]) -> ReadRequests:
    seconds, kind = table.times("time")
    if not np.isfinite(seconds).all():
        raise table.error("time", int(np.isinf(seconds).argmax()), "it is infinite.", True)
    clock = _clock(seconds.min(), kind, timezone)
    time, inputs = seconds + clock.offset, {}
    columns: dict[str, Any] = {"row": table.rows, "time": time}
    for key in "patience", DURATION:
        table.check_unit(key)
    if table.has("id"):
        columns["id"] = _ids(table, notes)
    for key in filter(table.has, ("patience", "deadline")):
        is_length = key == "patience"
        columns[DEADLINE] = (
            time + table.lengths(key) if is_length else _deadlines(table, time, clock, kind)
        )
        inputs[DEADLINE] = table.inputs(key)
    if table.has(DURATION):
        columns[DURATION], inputs[DURATION] = table.lengths(DURATION), table.inputs(DURATION)
    labels: list[str] = []
    if table.has("type"):
        codes, texts = table.labels("type").mapped(lambda text: text or _NO_TYPE)
        labels = in_label_order(texts)
        positions = {label: at for at, label in enumerate(labels)}
        columns["type"] = np.array([positions[text] for text in texts], np.int32)[codes]
    order = np.argsort(time, kind="stable")
    if np.any(order[1:] < order[:-1]):
        notes.append(
            f"The {plural(table.noun)} were not in order of time, so they have been sorted. Those "
            "with the same time stay as listed."
        )
    if kind is Kind.DATES and len(time) > 1 and not np.any(clock.on_the_wall(time) % DAY):
        notes.append(
            f"requests.time has dates but no times of day, so each day's {plural(table.noun)} all "
            'arrive at midnight. If another column has the time, write time = ["date", "time"].'
        )
    if kind is Kind.TIMES_OF_DAY:
        notes.append(
            f"requests.time has times of day but no dates, so all {plural(table.noun)} arrive on "
            'one day. If another column has the date, write time = ["date", "time"].'
        )
    return ReadRequests(pa.table(columns).take(order), labels, order, clock, kind, inputs)


def _clock(first: float, kind: Kind, timezone: str | None) -> Clock:
    if kind is not Kind.DATES:
        if timezone:
            raise MatchbenchError(f"timezone needs dates, and requests.time holds {kind.value}.")
        return Clock()
    wall = Clock(True, timezone).on_the_wall(np.array([first]))[0]
    return Clock(True, timezone, float(round(wall - first)))


def _ids(table: UserTable, notes: list[str]) -> pa.ChunkedArray:
    """Keep whole numbers as numbers, so that the ids join back to the user's table."""
    ids = table.values("id")
    if pa.types.is_floating(ids.type):
        with suppress(pa.ArrowInvalid):  # as a table with blank cells exports them: 7.0
            ids = ids.cast(pa.int64())
    if not (pa.types.is_integer(ids.type) or pa.types.is_string(ids.type)):
        codes, texts = table.labels("id")
        ids = pa.chunked_array([pa.array([text or None for text in texts]).take(codes)])
    if ids.null_count:
        raise table.error("id", int(ids.is_null().to_numpy().argmax()), "it is missing.", True)
    if repeats := len(ids) - pc.count_distinct(ids).as_py():
        notes.append(
            f"The requests.id of an earlier row comes again in {counted(repeats, 'row')}. Each row "
            f"still counts as one {table.noun}."
        )
    return ids.cast(pa.int64()) if pa.types.is_integer(ids.type) else ids


def _deadlines(table: UserTable, time: Floats, clock: Clock, kind: Kind) -> Floats:
    seconds, own_kind = table.times(DEADLINE)
    if own_kind is not kind:
        raise MatchbenchError(
            f"requests.deadline holds {own_kind.value}, and requests.time holds {kind.value}. "
            "Write both alike, or say how long a request waits with requests.patience."
        )
    deadline = seconds + clock.offset
    if (deadline < time).any():
        row = int(np.argmax(deadline < time))
        problem = f"it is {length(time[row] - deadline[row])} before the {table.noun} arrives."
        raise table.error(DEADLINE, row, problem, True)
    return deadline
