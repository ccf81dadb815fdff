"""From the columns of a table, in their roles, to edges."""

import re
from itertools import islice

import numpy as np
import pyarrow as pa

from matchbench.ingest.files.decoding import open_text
from matchbench.ingest.joins import rounded_ids
from matchbench.ingest.options import WHITESPACE
from matchbench.ingest.readers.doubts import doubtful_labels, doubtful_rows
from matchbench.ingest.roles.column_roles import ColumnRoles, Role
from matchbench.ingest.statements.only_if import flagged_rows
from matchbench.ingest.tables.edge_columns import Entries, read_integer_entries, shared_labels
from matchbench.ingest.tables.labels import items, without_placeholders
from matchbench.ingest.tables.numbers import amounts_by_label, is_amount, read_amounts
from matchbench.ingest.tables.table import Coded, Column, InputTable
from matchbench.ingest.tables.vocabulary import TOTAL, is_number, is_zero
from matchbench.support.arrays import Bools, Floats, Ints, Longs
from matchbench.support.errors import MatchbenchError, at_line, quoted
from matchbench.support.phrases import counted

_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+[#%]\s.*")


def table_entries(roles: ColumnRoles, notes: list[str]) -> Entries:
    """Read the edges. A row with a blank end, or a false flag, gives only its vertices."""
    if (fast := _integer_entries(roles)) is not None:
        return fast
    table, [online], offline = roles.table, roles[Role.TYPE], roles[Role.OFFLINE]
    table.load(roles.used)
    table.encode([c for c in [online, *offline] if not pa.types.is_nested(c.cells.type)])
    _check_overlong(roles)
    sides = [items(online, offline[0], True), *(items(c, online, False) for c in offline)]
    cleaned = [without_placeholders(_without_comments(cells)) for _, cells in sides]
    labels, ends = shared_labels(cleaned, table.options.limits)
    is_edge = flagged_rows(roles, notes)
    tails, heads, used = [], [], np.zeros(len(online.cells), np.bool_)
    origins = []  # the row of each entry
    for (rows, _), column_ends in zip(sides[1:], ends[1:], strict=True):
        first, second = ends[0], column_ends
        if (online_rows := sides[0][0]) is not None:
            if rows is not None:
                raise MatchbenchError(
                    "both of its columns hold lists. Pass --list-separator none if they are labels."
                )
            rows, second = online_rows, second[online_rows]
        elif rows is not None:
            first = first[rows]
        at = slice(None) if rows is None else rows
        complete = (first >= 0) & (second >= 0)
        used[np.flatnonzero(complete) if rows is None else rows[complete]] = True
        kept = complete & is_edge[at]
        tails.append(first[kept])
        heads.append(second[kept])
        if table.options.value_name:
            origins.append(np.flatnonzero(kept) if rows is None else rows[kept])
    for column, (rows, _), cells in zip([online, *offline], sides, cleaned, strict=True):
        if rows is not None:
            notes.append(f"Read each cell of {column.name} as a list.")
        notes += rounded_ids(cells.values)
        notes += doubtful_labels(column, cells.values)
    if not used.all():
        _account_for_blanks(table, ~used, notes)
    notes += doubtful_rows(online, offline[0], used & is_edge)
    entries = Entries(np.concatenate(tails), np.concatenate(heads), labels)
    if not (used & is_edge).all():
        entries.listed = _listed(ends[:1], tails, labels), _listed(ends[1:], heads, labels)
    for role in filter(roles.one, (Role.CAPACITY, Role.BUDGET)):
        side = 0 if table.options.transpose else 1
        if (side and len(offline) > 1) or sides[side][0] is not None:
            raise MatchbenchError(
                f"a row names several labels, so it is not clear whose {role} is in "
                f"{roles[role][0].name}. Put them in a table of their own, and pass it as --supply."
            )
        entries.rooms = str(role), amounts_by_label(roles[role][0], str(role), ends[side], labels)
    if (weight := roles.one(Role.VALUE)) is not None:
        if table.options.value_name:
            rows, kind = np.concatenate(origins), "cost" if table.options.cost else "value"
            entries.values = _amounts(weight, kind, rows)
            entries.worths = next((_amounts(c, "worth", rows) for c in roles[Role.WORTH]), None)
            entries.zeros = int(np.sum(entries.values == 0))
        elif weight.filled:
            entries.weights = int(np.sum(weight.coded.where(is_amount) & used & is_edge))
            entries.zeros = int(np.sum(weight.coded.where(is_zero) & used & is_edge))
    return entries


def _amounts(column: Column, kind: str, rows: Longs) -> Floats:
    values = read_amounts(column, kind)[rows]
    if (blank := np.isnan(values)).any():
        flag = column.table.options.where_also(f"{column.sql} IS NOT NULL")
        raise column.error_in(
            int(rows[blank.argmax()]),
            f"there is no {kind} in {column.name}, which is blank in "
            f"{counted(int(blank.sum()), 'row')}. Fill in the blanks, or pass {flag}.",
        )
    return values


def _integer_entries(roles: ColumnRoles) -> Entries | None:
    table, positions = roles.table, [column.position for column in roles.used]
    path, separator, first_line = table.sheet.path, table.sheet.separator, table.layout.first_line
    is_plain = positions in ([0, 1], [0, 1, 2]) and len(positions) == 2 + len(roles[Role.VALUE])
    if not (path and separator and first_line and is_plain) or table.options.comments is False:
        return None
    if table.options.value_name or not all(column.is_whole for column in roles.used[:2]):
        return None
    fast = read_integer_entries(path, separator, first_line, table.options.limits)
    if fast is None or roles[Role.VALUE]:
        return fast
    return Entries(fast.tails, fast.heads, fast.labels)


def _without_comments(cells: Coded) -> Coded:
    if not any("# " in value or "% " in value for value in cells.values):
        return cells
    return cells.mapped(lambda value: _TRAILING_COMMENT.sub("", value))


def _listed(ends: list[Ints], in_edges: list[Ints], labels: list[str]) -> Ints:
    """List a side's vertices. A last row of totals names none."""
    joined = np.concatenate(ends)
    if len(ends[0]) and TOTAL.fullmatch(labels[ends[0][-1]] if ends[0][-1] >= 0 else ""):
        joined = np.concatenate([joined[joined != ends[0][-1]], *in_edges])
    return joined[joined >= 0]


def _check_overlong(roles: ColumnRoles) -> None:
    """Refuse a row with text beyond the last column: a label cut in two, or a further label."""
    table = roles.table
    if (row := table.loaded.overlong) is None or table.options.columns is not None:
        return
    extra = next(filter(None, row[1][len(table.columns) :]))
    if not is_number(extra) and extra[0] not in "{#%":
        raise at_line(
            row[0],
            f"{quoted(' '.join(row[1]))} has more cells than the table has columns. Quote labels "
            "that hold the separator, pass --input-format adjacency-list if each cell is a "
            "neighbour, or pass --columns 1,2 to take the first two.",
        )


def _account_for_blanks(table: InputTable, blank: Bools, notes: list[str]) -> None:
    """Note the rows with a blank end, and refuse a line that lacks the separator altogether."""
    path, separator = table.sheet.path, table.sheet.separator
    rows = np.flatnonzero(blank)
    if path and separator:
        suspects = {table.loaded.line_of(row) for row in [*rows[:100].tolist(), int(rows[-1])]}
        with open_text(path) as file:
            for number, line in enumerate(islice(file, max(suspects)), 1):
                if number in suspects and len(line.split(separator.strip(WHITESPACE) or None)) < 2:
                    raise at_line(
                        number,
                        f"an edge needs two ends: {quoted(line.strip())}. Correct it, or pass "
                        "--input-format adjacency-list if it is a vertex without edges.",
                    )
    first = table.place(int(rows[0]))
    notes.append(
        f"Skipped {counted(len(rows), 'row')} with a blank cell, the first at {first}. Such a row "
        "gives no pair, but a label in its other cell is kept."
    )
