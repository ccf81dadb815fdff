"""Reading a request that a policy has never seen, as its scenario's own rows were read."""

import datetime as dt
import numbers
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from matchbench.core.scenario import DEADLINE, DURATION, ListedPairs, PairBlock, Requests
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.assembly import clock_of
from matchbench.ingest.scenarios.clock import Clock
from matchbench.ingest.scenarios.column_types import Cells, as_text, is_text
from matchbench.ingest.scenarios.definition import REQUESTS, Definition
from matchbench.ingest.scenarios.lengths import length_in_seconds
from matchbench.ingest.scenarios.pair_formulas import PAIR, REQUEST, RESOURCE, Side, used_columns
from matchbench.ingest.scenarios.pairs import FormulaPairs
from matchbench.ingest.scenarios.user_table import UserTable
from matchbench.ingest.scenarios.zones import Zones
from matchbench.ingest.tables.reader import open_table
from matchbench.runs.arrivals.schedule import warn_of_offset
from matchbench.store.expressions import Expression
from matchbench.store.records import StoredScenario
from matchbench.support.errors import MatchbenchError, quoted

NEW_TYPE = "(new)"  # stands for every type that the scenario's own requests never had
_REMEMBERED = 1024  # kinds of request whose pairs are kept
_EPOCH = dt.datetime(1970, 1, 1)


def seconds_of(time: Any, clock: Clock) -> float:
    """Read a time that a policy is told: a datetime or ISO text, or else a number of seconds."""
    if isinstance(time, numbers.Real) and (clock.timezone or not clock.is_dated):
        return float(time) + clock.offset
    if not clock.is_dated:
        if (seconds := length_in_seconds(str(time))) is None:
            raise MatchbenchError(f"This scenario's times are seconds, and {time!r} is not.")
        return seconds
    moment = pd.Timestamp(time) if isinstance(time, np.datetime64) else time
    with suppress(ValueError):
        moment = dt.datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    if not isinstance(moment, dt.datetime) or pd.isna(moment):
        raise MatchbenchError(
            f"This scenario's times are dates. Pass a datetime, or the like of '2025-03-01 14:30', "
            f"not {time!r}."
        )
    if clock.timezone is None:
        warn_of_offset(moment, "Set timezone in the scenario's file")
        return (moment.replace(tzinfo=None) - _EPOCH).total_seconds()
    moment = moment.to_pydatetime() if isinstance(moment, pd.Timestamp) else moment
    return (
        moment.replace(tzinfo=moment.tzinfo or ZoneInfo(clock.timezone)).timestamp() + clock.offset
    )


def time_of(seconds: float, clock: Clock) -> Any:
    """Write a time as the user writes them. It is rounded up, so that it is never too early."""
    if not clock.is_dated:
        return seconds
    moment = _EPOCH + dt.timedelta(seconds=seconds - clock.offset)
    if (moment - _EPOCH).total_seconds() + clock.offset < seconds:
        moment += dt.timedelta(microseconds=1)
    if clock.timezone is None:
        return moment
    return moment.replace(tzinfo=dt.UTC).astimezone(ZoneInfo(clock.timezone))


class RequestReader:
    """Turns a mapping of the user's columns into one request and its pairs.

    Args:
        patience: Seconds that take the place of the scenario's own deadlines.
    """

    def __init__(self, stored: StoredScenario, patience: float | None) -> None:
        tables = {k: v for k, v in stored.tables.items() if k not in ("arrivals", "shifts")}
        self.stored = stored._replace(tables=tables | {"requests": tables["requests"][:0]})
        self.patience, self.clock, details = patience, clock_of(stored), stored.details
        self._schema, self._known = tables["requests"].schema, set(details["known"])
        keys = {
            key: value for key, value in details["scenario"][REQUESTS].items() if key != "where"
        }
        self._definition = Definition({REQUESTS: keys}, self.clock.timezone)
        self._formulas: dict[str, Expression] = {}  # those of [requests], as they come to be used
        self._pairs_of = lru_cache(_REMEMBERED)(self._work_out_pairs)
        labels = tables["types"]["label"].to_pylist() if "types" in tables else None
        self.type_labels = () if labels is None else (*labels, NEW_TYPE)
        self._types = {label: at for at, label in enumerate(labels or ())}
        formulas = dict(details["formulas"])
        if "eligible" in formulas:  # kept in one piece, since narrowing pays only for many requests
            formulas["eligible"] = f"coalesce({formulas['eligible']}\n, false)"
        self._expressions = {
            key: Expression(text, f"pairs.{key}", self.clock.timezone or "UTC")
            for key, text in formulas.items()
            if key != DURATION or DURATION in self._known
        }
        self._sides = {RESOURCE: Side(tables.get("resources"), len(tables["roster"]))}
        if "pairs" in tables:
            self._sides[PAIR] = Side(tables["pairs"], len(tables["pairs"]))
        self._join = [(own, side, heading) for own, side, heading in details["join"]]
        headings = {REQUEST: self._schema.names} | {k: v.columns for k, v in self._sides.items()}
        uses = [(side, heading) for _, side, heading in self._join]
        uses += [u for e in self._expressions.values() for u in used_columns(e, headings).values()]
        self._for_pairs = [heading for side, heading in uses if side == REQUEST]
        with self._row({}) as row:
            self._inputs = {
                key: row.inputs(key) if row.has(key) else None
                for key in ("time", "id", "type", "patience", DEADLINE, DURATION)
            }

    def read(self, request: Mapping[str, Any], time: Any) -> tuple[Requests, PairBlock]:
        if not hasattr(request, "items"):
            raise MatchbenchError("A request is a mapping of your columns, such as a dict.")
        given = {str(heading).lower(): cell for heading, cell in request.items()}

        def gives(key: str, is_needed: bool = True) -> bool:
            """Tell whether the scenario has this key, and the request has what it is made from."""
            if (inputs := self._inputs[key]) is not None and is_needed:
                _require(inputs, given, f"requests.{key}")
            return inputs is not None and all(each.lower() in given for each in inputs)

        _require(self._for_pairs, given, "[pairs]")
        with self._row(given) as row:
            if time is None and gives("time"):
                now = row.times("time").seconds + self.clock.offset
            else:
                now = np.array([seconds_of(time, self.clock)])
            deadline = None
            if self.patience is not None:
                deadline = now + self.patience
            elif gives("patience", DEADLINE in self._known):
                deadline = now + row.lengths("patience")
            elif gives(DEADLINE, DEADLINE in self._known):
                deadline = np.maximum(row.times(DEADLINE).seconds + self.clock.offset, now)
            elif self._inputs["patience"] or self._inputs[DEADLINE]:
                deadline = now + np.inf  # it waits until it is withdrawn
            duration = (
                row.lengths(DURATION) if DURATION in self._known and gives(DURATION) else None
            )
            kind = np.array([self._type_of(row)]) if gives("type") else None
            ids = row.values("id") if gives("id") else None
            columns = row.checked(self._for_pairs)
        visible = columns.drop_columns(self.stored.details["hidden"])
        one = Requests(now, deadline, duration, kind, self.type_labels, ids=ids)
        return replace(one, columns=visible if visible.num_columns else None), self._pairs(columns)

    def _type_of(self, row: UserTable) -> int:
        [code], texts = row.labels("type")
        return self._types.get(texts[code] or "(blank)", len(self._types))

    def _pairs(self, columns: pa.Table) -> PairBlock:
        """Return a request's pairs. Requests that are alike in the columns used share them."""
        return self._pairs_of(_Cells(columns.select(list(dict.fromkeys(self._for_pairs)))))

    def _work_out_pairs(self, cells: "_Cells") -> PairBlock:
        labels = self.stored.tables["roster"]["label"]
        if not self._expressions and PAIR not in self._sides:
            return ListedPairs.everyone(1, len(labels)).whole

        def describe(side: str, position: int) -> str:
            return "this request" if side == REQUEST else quoted(labels[position].as_py())

        sides = {REQUEST: Side(cells.table, 1), **self._sides}
        pairs = FormulaPairs(sides, self._expressions, self._join, describe)
        return pairs.block(0, 1, np.arange(len(labels), dtype=np.int32))

    @contextmanager
    def _row(self, given: Mapping[str, Any]) -> Iterator["_Row"]:
        cells = {each.name: self._cell(given.get(each.name.lower()), each) for each in self._schema}
        decimal = self._definition["requests.decimal"]
        options = ReadOptions(header=True, **({"decimal": decimal} if decimal else {}))
        with open_table(pa.table(cells), options, []) as table:
            yield _Row(self._schema, table, self._definition, self._formulas)

    def _cell(self, value: Any, column: pa.Field) -> pa.Array:
        if isinstance(value, list | tuple | set):  # as `has` reads a cell that lists several things
            value = ",".join(map(str, value))
        if value is None or pd.isna(value) is True or value == "":
            return pa.nulls(1, column.type)
        if isinstance(value, str):
            self._refuse_doubtful(value, column)
        try:
            return pa.array([pd.Timestamp(value) if isinstance(value, np.datetime64) else value])
        except (pa.ArrowException, OverflowError):
            return pa.array([str(value)])

    def _refuse_doubtful(self, text: str, column: pa.Field) -> None:
        """Refuse the like of 03/02/2025 or 1,250, which only a whole column could have settled."""
        kind, is_plain, wanted = column.type, True, ""
        if pa.types.is_timestamp(kind) and not self._definition["requests.time_format"]:
            is_plain = bool(re.match(r"\s*\d{4}\D", text))
            wanted = "a date with its year first. Pass a datetime, or set requests.time_format"
        elif pa.types.is_integer(kind) or pa.types.is_floating(kind):
            is_plain = "," not in text or bool(self._definition["requests.decimal"])
            wanted = "a plain number. Pass a number, or set requests.decimal"
        if not is_plain:
            raise MatchbenchError(
                f"In this request, {column.name} is {quoted(text)}, not {wanted}."
            )


class _Cells:
    """A table of one row, which equals any other with the same cells of the same types."""

    def __init__(self, table: pa.Table) -> None:
        self.table, self._key = (
            table,
            repr([(each.type, each[0].as_py()) for each in table.columns]),
        )

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Cells) and self._key == other._key


class _Row(UserTable):
    """A table of one row. That is too little to tell a column's type, so the scenario's is kept."""

    def __init__(
        self, schema: pa.Schema, table: Any, definition: Definition, formulas: dict[str, Expression]
    ) -> None:
        self._schema, self._formulas = schema, formulas
        super().__init__(table, definition, REQUESTS, Zones.of(definition), [])

    def expression(self, key: str) -> Expression:
        if key not in self._formulas:
            self._formulas[key] = super().expression(key)
        return self._formulas[key]

    def typed(self, heading: str) -> Cells:
        column, kind = self._columns[heading], self._schema.field(heading).type
        if pa.types.is_string(kind):
            return as_text(column)
        cells = super().typed(heading)
        return pa.chunked_array([pa.nulls(1, kind)]) if cells.null_count else cells

    def check_type(self, key: str, heading: str) -> None:
        kind = self._schema.field(heading).type
        if not pa.types.is_string(kind) and is_text(cells := self.typed(heading)):
            wanted = "a time" if pa.types.is_temporal(kind) else "a number"
            raise MatchbenchError(f"{key}: {heading} is {quoted(str(cells[0]))}, not {wanted}.")

    def checked(self, used: list[str]) -> pa.Table:
        for heading in used:
            self.check_type("[pairs]", heading)
        return self.whole()

    def error(self, key: str, row: int, problem: str, may_skip: bool = False) -> MatchbenchError:
        return MatchbenchError(f"requests.{key} of this request: {problem}")


def _require(headings: list[str], given: Mapping[str, Any], user: str) -> None:
    for heading in headings:
        if heading.lower() not in given:
            raise MatchbenchError(f"This request has no {heading!r}, which {user} needs.")
