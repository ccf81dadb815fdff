"""The roles in a log or a table of rates: the type, how many arrive, and the rate."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from matchbench.ingest.options import NONE
from matchbench.ingest.roles import evidence
from matchbench.ingest.roles.column_roles import (
    ColumnRoles,
    Role,
    ambiguous,
    glimpse,
    names,
    setting,
)
from matchbench.ingest.roles.evidence import is_headed_as_id, words
from matchbench.ingest.roles.ordering import is_headed_as_time
from matchbench.ingest.tables import vocabulary
from matchbench.ingest.tables.labels import KnownLabels
from matchbench.ingest.tables.numbers import is_written_number
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import heading_word, heading_words
from matchbench.support.errors import MatchbenchError

_COUNTS = frozenset("count counts cnt n freq frequency arrivals occurrences anzahl nombre".split())
_COUNT_FILLERS = frozenset("num number of total nb".split())
_ARRIVALS = frozenset(
    "demand trips rides orders requests calls visits events impressions queries searches hits "
    "jobs".split()
)
_QUANTITIES = frozenset("quantity qty volume menge cantidad".split())
_RATES = frozenset("rate rates lambda expected forecast".split())


class _Fit(NamedTuple):
    """How well a column's cells fit the graph's types."""

    share: float  # of its rows
    types: int  # that it names


def assign_rate_roles(
    roles: ColumnRoles, given: list[Column], known: KnownLabels, headings: Sequence[str]
) -> None:
    """Find the types and their rates, as far as the user has not `given` them."""
    table = roles.table
    label, rate = next(iter(given), None), given[1:]
    if len(rate) > 1:
        raise MatchbenchError(f"{table.options.flag('columns')} takes two columns: TYPE,RATE.")
    if label is None:
        columns = [column for column in table.columns if column not in _headed_rates(table.columns)]
        found = type_columns(columns or table.columns, known, headings, counters=True)
        found = [column for column in found if column.is_key] or found
        if len(found) > 1 and (table.layout.header or found[0].position or len(table.columns) > 2):
            pairs = [(a, b) for a in found[:3] for b in _rate_columns(table.columns, a)[:2]]
            raise _which_rates(f"which of {names(found)} says what arrives?", pairs)
        label = found[0]
    roles.assign(Role.TYPE, label)
    rate = rate or _rate_columns(table.columns, label)
    if not rate:
        raise MatchbenchError(
            "it needs a column of labels and one of expected counts. Name them with "
            f"{table.options.flag('columns')} TYPE,RATE, or pass {table.options.flag('delimiter')}."
        )
    if len(rate) > 1:
        raise _which_rates(f"which of {names(rate)} holds the rates?", [(label, c) for c in rate])
    roles.assign(Role.VALUE, *rate)


def _headed_rates(columns: list[Column]) -> list[Column]:
    for usual in (_RATES, _COUNTS, {"weight"}):
        if exact := [c for c in columns if len(words(c)) == 1 and words(c)[0] in usual]:
            return exact
    rates = [c for c in columns if words(c)[:1] in (["arrival"], ["expected"], ["forecast"])]
    return [
        c
        for c in rates
        if evidence.mostly(c, is_written_number) and not evidence.is_headed_as_id(c)
    ]


def _rate_columns(columns: list[Column], label: Column) -> list[Column]:
    others = [c for c in columns if c is not label and (c.filled or c.heading)]
    numeric = [column for column in others if evidence.mostly(column, is_written_number)]
    if len(numeric) > 1:
        numeric = [c for c in numeric if not (c.position == 0 and evidence.is_row_name(c))]
    return _headed_rates(others) or numeric or others


def _which_rates(problem: str, pairs: Sequence[tuple[Column, Column]]) -> MatchbenchError:
    readings = [(setting(a.table, "columns", a, b), glimpse(a, b)) for a, b in pairs]
    return ambiguous(problem, readings)


def log_type(table: InputTable, known: KnownLabels, headings: Sequence[str]) -> Column:
    found = type_columns(table.columns, known, headings, counters=False)
    if len(found) == 1 and not _is_doubtful(found[0], known, headings):
        return found[0]
    if table.layout.header is None and len(found) > 1:  # the first counts, as in a list of edges
        first, *others = (_fit(column, known) for column in found)
        if first.share == 1 and all(first.types >= other.types for other in others):
            return found[0]
    found += [c for c in table.columns if len(found) == 1 and _may_be_labels(c) and c not in found]
    if len(found) == 1:
        return found[0]
    raise ambiguous(
        f"which of {names(found)} says what arrived?",
        [(setting(table, "columns", column), glimpse(column)) for column in found],
    )


def _is_doubtful(column: Column, known: KnownLabels, headings: Sequence[str]) -> bool:
    """Tell whether the only column that fits may be a vendor's id, beside unknown zones."""
    if _is_headed_like(column, headings[:1]) or not column.is_numeric:
        return _is_something_else(column, headings)
    is_narrow = 10 * _fit(column, known).types <= min(len(known), len(column.cells))
    return is_narrow or _is_something_else(column, headings)


def _is_sorted_in_runs(column: Column) -> bool:
    changes = sum(a != b for a, b in pairwise(column.sample))
    return 10 * changes < len(column.sample)


def type_columns(
    columns: list[Column], known: KnownLabels, headings: Sequence[str], counters: bool
) -> list[Column]:
    """Find the different columns that may hold the types; with `counters`, row numbers too."""
    own = [c for c in columns if _is_headed_like(c, headings[:1])]
    fitting = [c for c in columns if c in own or any(cell in known for cell in c.filled)]
    if not columns[0].table.is_short:  # sorted by type, a log may start with unknown ones
        fitting = [
            c
            for c in columns
            if c in fitting or (_may_be_labels(c) and (not fitting or _is_sorted_in_runs(c)))
        ]
    columns[0].table.load(fitting)
    fits = {c: fit for c in fitting if (fit := _fit(c, known)).types}
    if not fits:
        return (own or [c for c in columns if _may_be_labels(c)] or columns)[:1]
    best = max(fit.share for fit in fits.values())
    if len(own) == 1 and own[0] in fits and (own[0].is_numeric or fits[own[0]].share >= best / 2):
        return own
    found = [c for c in fits if not _is_something_else(c, headings)] or list(fits)
    if counters and len(columns) == 2 and columns[0] in fits and columns[0].heading == "":
        return columns[:1]  # a Series, whose index holds the labels
    if not counters:
        others = [c for c in found if not c.is_counter and fits[c].share >= 0.5]
        found = [c for c in found if not c.is_counter or len(c.sample) < 3] if others else found
    best, most = max(fits[c].share for c in found), max(fits[c].types for c in found)
    # A vendor's id or a number of passengers is always among the zones, but names few of them.
    is_varied = most >= 8 and any(fits[c].types == most and fits[c].share >= 0.5 for c in found)
    found = [
        c
        for c in found
        if (fits[c].share > best / 2 or fits[c].types > most / 2)
        and not (is_varied and fits[c].types <= most / 4)
    ]
    if counters and (whole := [c for c in found if fits[c].share == 1]):
        found = whole
    for is_apt in (
        lambda c: (
            headings
            and set(heading_words(headings[0])) - vocabulary.IDS & set(words(c)) - vocabulary.IDS
        ),
        lambda c: (c.heading or "").lower() == "type",
    ):
        apt = [c for c in found if is_apt(c)]
        if len(apt) == 1 and not any(_are_alike(apt[0], c) for c in found if c is not apt[0]):
            return apt
    return [c for at, c in enumerate(found) if not any(_are_same(c, b) for b in found[:at])]


def _fit(column: Column, known: KnownLabels) -> _Fit:
    codes, values = column.coded
    is_known, uses = known.positions(values) >= 0, np.bincount(codes, minlength=len(values))
    return _Fit(uses[is_known].sum() / max(len(codes), 1), int(is_known.sum()))


def _are_alike(column: Column, other: Column) -> bool:
    """Tell whether a heading such as `dropoff_zone` is no better than the other, `pickup`."""
    is_an_end = not {"dropoff", "drop", "do", *vocabulary.ENDS}.isdisjoint(words(column))
    return is_an_end or not words(other)


def _are_same(column: Column, other: Column) -> bool:
    return column.coded.values == other.coded.values and np.array_equal(
        column.coded.codes, other.coded.codes
    )


def _is_headed_like(column: Column, headings: Sequence[str]) -> bool:
    def telling(heading: str) -> str:
        return "".join(word for word in heading_words(heading) if word not in ("id", "name"))

    own = (column.heading or "").lower()
    return bool(own) and any(
        own == heading.lower()
        or (
            telling(heading) == telling(column.heading or "") != ""
            and not any(map(str.isdigit, own + heading))
        )
        for heading in headings
    )


def _may_be_labels(column: Column) -> bool:
    is_other = evidence.holds_times(column) or _is_something_else(column, ())
    return bool(column.filled) and not is_other


def _is_something_else(column: Column, headings: Sequence[str]) -> bool:
    """Tell whether a column holds amounts, times or the other side, whatever labels it fits."""
    if _is_headed_like(column, headings[:1]):
        return False
    is_amount = evidence.is_measure(column) or not _COUNTS.isdisjoint(words(column))
    is_index = column.position == 0 and column.heading != "id" and evidence.is_row_name(column)
    is_number = column.is_numeric and (is_amount or is_index or is_headed_as_time(column))
    return is_number or _is_headed_like(column, headings[1:])


def assign_count(roles: ColumnRoles, headings: Sequence[str]) -> None:
    """Find the column that says how many arrivals a row stands for, or note one that may."""
    table, [label] = roles.table, roles[Role.TYPE]
    things = {heading_word(heading) for heading in (label.heading or "", *headings[:1])} - {""}
    counting = _COUNTS | {*things, *(f"{thing}s" for thing in things), "arrival", "star"}
    numeric = {
        c: set(words(c)) - _COUNT_FILLERS
        for c in table.columns
        if c not in roles[Role.TYPE] + roles[Role.TIME]
        if evidence.mostly(c, is_written_number)
        and (words(c)[:1] == ["number"] or not (evidence.is_row_name(c) or is_headed_as_id(c)))
        and not (words(c) == ["n"] and c.is_counter)
    }
    clear = [column for column, found in numeric.items() if found and found <= counting]
    if len(clear) == 1:
        roles.assign(Role.COUNT, *clear)
        return
    whole = [c for c in numeric if c.is_whole and set(c.filled) != {"1"} and len(c.filled[0]) < 7]
    keys = list(zip(label.sample, *(c.sample for c in roles[Role.TIME]), strict=True))
    # A log that was summed up has each type once in each period.
    is_summed = len(set(keys)) == len(keys) >= 2 * len({key[1:] for key in keys})
    if doubtful := clear or [c for c in whole if is_summed and numeric[c] & _ARRIVALS]:
        readings = [(setting(table, "count", c), f"{glimpse(c)} arrivals") for c in doubtful]
        raise ambiguous(
            f"{names(doubtful)} may be a count of the arrivals in each row.",
            [*readings, (setting(table, "count", NONE), "one arrival in each row")],
        )
    for column in whole:
        if numeric[column] & (_ARRIVALS | _QUANTITIES) or (is_summed and len(numeric) == 1):
            roles.notes.append(
                f"Each row is one arrival. If {column.name} counts the arrivals in a row, pass "
                f"{setting(table, 'count', column)}."
            )
