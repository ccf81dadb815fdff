"""Reading arrival rates and arrival logs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchbench.core.graph import TypeGraph
from matchbench.ingest import joins
from matchbench.ingest.files import sources
from matchbench.ingest.files.decoding import first_lines
from matchbench.ingest.options import NONE, ArrivalFileOptions, ReadOptions, for_table, listed
from matchbench.ingest.roles.arrivals import assign_count, assign_rate_roles, log_type
from matchbench.ingest.roles.column_roles import ColumnRoles, Role
from matchbench.ingest.roles.ordering import log_times
from matchbench.ingest.statements.formulas import column_or_formula, keep_rows
from matchbench.ingest.statements.loose_labels import known_labels
from matchbench.ingest.statements.zones import UTC
from matchbench.ingest.tables.labels import KnownLabels
from matchbench.ingest.tables.numbers import Numbers, read_numbers
from matchbench.ingest.tables.reader import open_table
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.times import Moments, read_times
from matchbench.ingest.tables.vocabulary import TOTAL
from matchbench.support.arrays import Bools, Floats, Ints, Longs
from matchbench.support.errors import MatchbenchError, at_line, errors_about, quoted
from matchbench.support.phrases import counted

_ROLE_WORDS = {Role.TYPE: "", Role.VALUE: "rate", Role.TIME: "time, which orders the log"}


class Dropped(NamedTuple):
    """The arrivals of a log whose label is blank, or is no type of the graph."""

    positions: Longs  # how many entries of the log come before each
    times: NDArray[np.datetime64] | None


@dataclass(frozen=True, eq=False)
class Log:
    """One entry for each arrival, earliest first."""

    types: Ints  # -1 for a label that is not a type of the graph
    times: NDArray[np.datetime64] | None  # None unless the log has dates
    notes: list[str]
    reading: dict[str, Any]  # which column played which role, as JSON
    keys: NDArray[Any] | None  # what ordered it: instants, or numbers that stand in for them
    has_counts: bool  # a row stood for several arrivals, which now follow one another
    dropped: Dropped
    day_starts: int  # in minutes after midnight
    is_in_utc: bool  # its times are on the clock of UTC, and the user named no zone
    positions: Longs  # of each arrival's row in the user's table, from 0


@dataclass(frozen=True, eq=False)
class Rates:
    rates: Floats  # for each type of the graph
    notes: list[str]
    reading: dict[str, Any]
    dropped: float  # the sum of the rates whose label is blank, or is no type of the graph


def load_log(
    source: Any, graph: TypeGraph, headings: Sequence[str], options: ArrivalFileOptions
) -> Log:
    """Read a log from a file, a data frame or a sequence of labels.

    `headings` are those of the graph's table.
    """
    known = known_labels(graph.online_labels, options.loose_labels)
    notes: list[str] = []
    with _opened(source, for_table("log", options), notes, known, headings) as table:
        joins.check_row_for_each_arrival(table, known)
        roles, moments, is_kept = _log_roles(table, known, headings, options, notes)
        [label], count = roles[Role.TYPE], roles.one(Role.COUNT)
        table.load(roles.used)
        _check_row_lengths(table)
        types = known.positions(label.coded.values)[label.coded.codes]
        blank = np.zeros(len(types), np.bool_) if moments is None else moments.blank.copy()
        if count is not None:
            counts = _not_negative(count, "a count is a whole number of at least 0", True).floats()
            blank |= np.isnan(counts)
        rows = np.arange(len(types)) if moments is None else moments.order
        rows = rows[~blank[rows]] if blank.any() else rows
        if count is not None:
            table.options.limits.check_edges(int(min(counts[rows].sum(), 1e18)), "the log")
            rows = np.repeat(rows, counts[rows].astype(np.int64))
        unnamed = label.coded.where("".__eq__)
        blank |= unnamed
        rows, dropped = _named_rows(rows, types, unnamed, moments)
        notes.append(_account(roles, "log") + _order_note(moments))
        notes += [*(moments.notes if moments else ()), *roles.notes]
        notes += _left_out(label, types, blank, "log", headings)
        causes = _causes(label, known, graph, headings)
        if not np.any(types[rows] >= 0):
            raise MatchbenchError(" ".join(["it has no known arrival.", *causes, *notes]))
        notes += causes
    reading = _reading(roles, types, blank)
    reading["ordered_by"] = [column.handle for column in roles[Role.TIME]]
    times = _times(moments, rows)
    if times is None and (options.timezone or options.day_starts or options.log_timezone):
        raise MatchbenchError("A time zone or --day-starts needs a log with dates.")
    keys = (
        None if moments is None else times if moments.keys is moments.clock else moments.keys[rows]
    )
    day_starts = options.clock.day_starts or (moments and moments.day_starts) or 0
    if day_starts and moments and moments.is_whole_days:  # a date alone already names its day
        day_starts = 0
    is_in_utc = moments is not None and moments.zones.values == [UTC] and not options.timezone
    positions = rows if is_kept is None else np.flatnonzero(is_kept)[rows]
    how = count is not None, dropped, day_starts, is_in_utc
    return Log(types[rows], times, notes, reading, keys, *how, positions)


def load_rates(
    source: Any, graph: TypeGraph, headings: Sequence[str], options: ArrivalFileOptions
) -> Rates:
    """Read rates from a file, a data frame or a mapping from labels to expected counts."""
    known = known_labels(graph.online_labels, options.loose_labels)
    notes: list[str] = []
    if hasattr(source, "iloc") and source.ndim == 1:  # a Series, whose index holds the labels
        source = source.rename("rate").rename_axis("type")
    elif isinstance(source, Mapping):
        options = replace(options, rates_columns="1,2")
    with _opened(source, for_table("rates", options), notes, known, headings) as table:
        joins.check_upright(table, known)
        roles = ColumnRoles(table)
        assign_rate_roles(roles, _given_columns(table), known, headings)
        keep_rows(roles, notes)
        [label], [rate] = roles[Role.TYPE], roles[Role.VALUE]
        table.load(roles.used)
        _check_row_lengths(table)
        types = known.positions(label.coded.values)[label.coded.codes]
        given = _not_negative(rate, "a rate is a number of at least 0", whole=False).floats()
        blank = label.coded.where("".__eq__) | np.isnan(given)
        rows = np.flatnonzero(~blank & (types >= 0))
        repeats = np.delete(rows, np.unique(types[rows], return_index=True)[1])
        if len(repeats):
            text = quoted(graph.online_labels[types[repeats[0]]])
            problem = f"{text} already has a rate. Keep one row for it, or pick rows with --where."
            raise label.error_in(int(repeats[0]), problem)
        notes += [_account(roles, "rates"), *_left_out(label, types, blank, "rates", headings)]
        notes += _causes(label, known, graph, headings)
    rates = np.zeros(graph.n_online)
    rates[types[rows]] = given[rows]
    online, _ = joins.side_names(headings)
    if not rates.any():
        problem = f"None of the dataset's {online} has a positive rate."
        raise MatchbenchError(" ".join([*notes, problem]))
    if missing := graph.n_online - len(rows):
        notes.append(f"There is no rate for {missing:,} of the {online}, so they never arrive.")
    dropped = float(np.nansum(given[types < 0][~label.coded.where(TOTAL.fullmatch)[types < 0]]))
    return Rates(rates, notes, _reading(roles, types, blank), dropped)


def _named_rows(
    rows: Longs, types: Ints, unnamed: Bools, moments: Moments | None
) -> tuple[Longs, Dropped]:
    """Return the rows that have a label, and where among them the dropped arrivals fall."""
    at = np.flatnonzero((types < 0)[rows])
    is_unnamed = unnamed[rows[at]]
    dropped = Dropped(at - (np.cumsum(is_unnamed) - is_unnamed), _times(moments, rows[at]))
    return np.delete(rows, at[is_unnamed]) if is_unnamed.any() else rows, dropped


@contextmanager
def _opened(
    source: Any, options: ReadOptions, notes: list[str], known: KnownLabels, headings: Sequence[str]
) -> Iterator[InputTable]:
    kind = options.flag_prefix.removesuffix("-")
    name = sources.shown(os.fspath(source)) if sources.is_path(source) else f"The {kind}"
    with errors_about(name), open_table(source, options, notes, known, headings) as table:
        if not table.layout.body:
            raise MatchbenchError(
                f"it has no rows with the dataset's {joins.side_names(headings)[0]}."
            )
        yield table


def _given_columns(table: InputTable) -> list[Column]:
    """Return the columns that the user named. Only the rate may be a formula."""
    flag = table.options.flag("columns")
    given = [name for name in listed(table.options.columns) if name.lower() != NONE]
    return [
        column_or_formula(table, name, flag)
        if at and flag == "--rates-columns"
        else table.column(name)
        for at, name in enumerate(given)
    ]


def _log_roles(
    table: InputTable,
    known: KnownLabels,
    headings: Sequence[str],
    options: ArrivalFileOptions,
    notes: list[str],
) -> tuple[ColumnRoles, Moments | None, Bools | None]:
    """Find each column's role and read the times, of the rows that meet any --where."""
    roles, written = ColumnRoles(table), options.log_time_format
    if len(table.columns) <= 3:  # one pass, where little could be saved by several
        table.load(table.columns)
    label, *when = _given_columns(table) or [log_type(table, known, headings)]
    roles.assign(Role.TYPE, label)
    roles.assign(Role.TIME, *when)
    if options.log_count is not None and options.log_count.lower() != NONE:
        roles.assign(Role.COUNT, column_or_formula(table, options.log_count, "--log-count"))
    is_kept = keep_rows(roles, notes)
    if when:
        moments = read_times(when, written)
    elif NONE in map(str.lower, listed(options.log_columns)):
        moments = None
    else:
        moments = log_times(roles, written)
    if options.log_count is None:
        assign_count(roles, headings)
    return roles, moments, is_kept


def _check_row_lengths(table: InputTable) -> None:
    """Refuse a row with too many cells, as a decimal comma or one in a date gives it."""
    row, sheet, layout = table.loaded.overlong, table.sheet, table.layout
    if sheet.path and layout.header and len(table.columns) > len(layout.header):
        written = dict(first_lines(sheet.path)).get(layout.header_line, "")
        if sheet.separator == "," and not written.endswith(('""', ",")):
            row = max(layout.body, key=lambda each: len(each[1]))
    if row is not None:
        raise at_line(
            row[0],
            f"{quoted(' '.join(row[1]))} has more cells than the table has columns. Quote any cell "
            "that holds the separator, or give each column a heading.",
        )


def _not_negative(column: Column, what: str, whole: bool) -> Numbers:
    numbers = read_numbers(column, what, whole)
    for text, value in zip(column.coded.values, numbers.values, strict=True):
        if value is not None and (not 0 <= value < 1e300 or (whole and value != int(value))):
            raise column.error_at(text, f"{what}, not {quoted(text)}.")
    return numbers


def _account(roles: ColumnRoles, kind: str) -> str:
    [label] = roles[Role.TYPE]
    return f"In the {kind}, {label.name} says what arrives. {roles.account(_ROLE_WORDS)}".strip()


def _order_note(moments: Moments | None) -> str:
    if moments is None:
        return " No column orders the log, so it is taken as listed."
    if moments.is_as_listed:
        return ""
    return " Its rows were not in that order, so they have been sorted. Ties stay as listed."


def _times(moments: Moments | None, rows: Longs) -> NDArray[np.datetime64] | None:
    """Return the rows' times. Where clocks were put back, the repeated hour stands still."""
    if moments is None or moments.clock is None:
        return None
    clock = moments.clock[rows]
    return np.maximum.accumulate(clock, out=clock).view("datetime64[us]")


def _left_out(
    label: Column, types: Ints, blank: Bools, where: str, headings: Sequence[str]
) -> list[str]:
    notes = []
    if blank.any():
        first = label.table.place(int(blank.argmax()))
        rows = counted(int(blank.sum()), "row")
        notes.append(f"Skipped {rows} of the {where} with a blank cell, the first at {first}.")
    codes, values = label.coded
    uses = np.bincount(codes[(types < 0) & ~blank])
    if uses.any():
        commonest = [at for at in np.argsort(-uses, kind="stable")[:6] if uses[at]]
        shown = ", ".join(f"{values[at]!r} ({uses[at]})" for at in commonest[:5])
        more = ", ..." if len(commonest) > 5 else ""
        notes.append(
            f"Left out {counted(int(uses.sum()), 'row')} of the {where} with "
            f"{counted(int(np.count_nonzero(uses)), 'unknown label')}, not among the dataset's "
            f"{joins.side_names(headings)[0]}: {shown}{more}."
        )
    return notes


def _causes(
    label: Column, known: KnownLabels, graph: TypeGraph, headings: Sequence[str]
) -> list[str]:
    """Explain the labels that are unknown, or that may belong to the graph's other side."""
    cells = label.coded.values
    if not any(cell in known for cell in cells):  # then another column may be the one
        cells = [
            *cells,
            *(cell for c in label.table.columns for cell in c.sample if not c.is_numeric),
        ]
    found = joins.causes(cells, known, graph.offline_labels, joins.side_names(headings)[1])
    sides, own = [heading.lower() for heading in headings], (label.heading or "").lower()
    if not found and own and own in sides[1:] and own != sides[0]:
        found.append(f"In the graph, {label.name} serves and does not arrive. {joins.SWAP}")
    return found


def _reading(roles: ColumnRoles, types: Ints, blank: Bools) -> dict[str, Any]:
    return {
        "format": roles.table.sheet.format,
        "columns": roles.as_json(),
        "rows": len(types),
        "blank_rows": int(blank.sum()),
        "unknown_rows": int(np.sum((types < 0) & ~blank)),
    }
