"""The columns that say which rows of a table are edges."""

import re
from itertools import islice

from matchbench.ingest.options import NONE
from matchbench.ingest.roles import evidence
from matchbench.ingest.roles.column_roles import ColumnRoles, Role, ambiguous, names, setting
from matchbench.ingest.roles.evidence import distinct, words
from matchbench.ingest.statements.only_if import conditions, keeping
from matchbench.ingest.tables.table import Column
from matchbench.ingest.tables.vocabulary import FLAG_HEADINGS, STATUSES, TRUTH, is_number
from matchbench.support.errors import MatchbenchError

_ALWAYS_FLAGS = FLAG_HEADINGS | {"eligibility", "feasible", "permitted"}
# A heading made of these alone marks the edges.
_MARKS_EDGES = _ALWAYS_FLAGS | frozenset(
    "qualified valid ok edge link linked connected adjacent serves serve match".split()
)
# A heading with one of these speaks of eligibility, but may mean it either way.
_ELIGIBILITY = _ALWAYS_FLAGS | frozenset(
    "qualified available availability blocked excluded banned forbidden can".split()
)
_AUXILIARIES = frozenset("is has can may flag status".split())
_MOST_SPELLINGS = 8


def assign_flags(roles: ColumnRoles) -> None:
    """Find the columns that mark the edges, and note any other true/false column."""
    table = roles.table
    if table.options.only_if is not None:
        roles.assign(Role.FLAG, *dict.fromkeys(each.column for each in conditions(table)))
        return
    flags = [column for column in roles.unused if _is_flag(column)]
    clear = [column for column in flags if _marks_edges(column)]
    if len(clear) == 1 and len(flags) > 1:
        raise _which_rows([column for column in flags if column not in clear], beside=clear[0])
    if len(clear) != 1 and flags:
        raise _which_rows(flags)
    roles.assign(Role.FLAG, *clear)
    for column in islice(filter(_may_rule_out, roles.unused), 3):
        flag = setting(table, "only-if", *clear, keeping(column))
        roles.notes.append(f"Rows count whatever {column.name} is. To keep only some, pass {flag}.")


def _which_rows(doubtful: list[Column], beside: Column | None = None) -> MatchbenchError:
    table, sure = doubtful[0].table, [keeping(beside)] if beside else []
    readings = {
        setting(table, "only-if", *sure, keeping(column, truth)): (
            f"the rows where it is {str(truth).lower()}"
        )
        for column in doubtful[:3]
        for truth in (True, False)
    }
    readings[setting(table, "only-if", *sure or [NONE])] = "whatever it is" if sure else "every row"
    advice = " Conditions can be joined by commas." if len(doubtful) > 1 else ""
    return ambiguous(
        f"{names(doubtful[:3])} is true or false, and may say which pairs are allowed.{advice}",
        readings.items(),
    )


def _is_flag(column: Column) -> bool:
    """Tell whether a column speaks of eligibility, in cells that are true or false."""
    stems = {re.sub("^(in|un)", "", word) for word in words(column)}
    telling = stems - _AUXILIARIES
    is_headed = stems & _ELIGIBILITY or (telling and telling <= _MARKS_EDGES)
    if not (is_headed or _marks_edges(column)) or evidence.is_headed_as_measure(column):
        return False
    cells = {cell.lower() for cell in column.coded.values}
    if evidence.holds_truths(column):
        return not all(map(TRUTH.get, cells))
    # A `pending` among `yes` and `no`, or other words under `eligible`, must not hide a flag.
    if not 1 < len(cells) <= _MOST_SPELLINGS:
        return False
    if not is_headed or (telling and telling <= _ALWAYS_FLAGS):
        return bool(is_headed)
    has_counts = any(map(is_number, cells - {*TRUTH}))
    return bool(cells & {*TRUTH, *STATUSES} - {*"tfx"}) and not has_counts


def _marks_edges(column: Column) -> bool:
    telling = set(words(column)) - _AUXILIARIES
    in_cells = any(cell.lower() in FLAG_HEADINGS for cell in column.filled)
    return in_cells or (bool(telling) and telling <= _MARKS_EDGES)


def _may_rule_out(column: Column) -> bool:
    """Tell whether a column holds truth values or a status, other than weights of 0 and 1."""
    cells = {cell.lower() for cell in column.sample}
    if column.is_numeric and (column.heading is None or evidence.is_measure(column)):
        return False
    is_status = "status" in words(column) or False in map(STATUSES.get, cells)
    has_both = {True, False} <= set(map(TRUTH.get, cells)) and not column.is_numeric
    is_truth = has_both or evidence.holds_truths(column)
    return (is_status or is_truth) and len(cells) <= _MOST_SPELLINGS and distinct(column) > 1
