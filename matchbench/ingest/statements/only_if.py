"""Keeping the rows that --only-if, or a column such as `eligible`, marks as edges."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from matchbench.ingest.options import NONE, listed
from matchbench.ingest.roles.column_roles import ColumnRoles, Role, setting
from matchbench.ingest.roles.evidence import words
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import MISSING, STATUSES, TRUTH
from matchbench.support.arrays import Bools
from matchbench.support.errors import quoted, unknown
from matchbench.support.phrases import counted

NEGATED = "not:"
_MEANINGS = TRUTH | STATUSES


class Condition(NamedTuple):
    column: Column
    is_negated: bool = False
    wanted: tuple[str, ...] = ()  # the cells that count as true, in place of the usual ones


def flagged_rows(roles: ColumnRoles, notes: list[str]) -> Bools:
    """Return the rows that meet every condition."""
    table = roles.table
    is_edge = np.ones(len(roles.used[0].cells), np.bool_)
    found = [Condition(column) for column in roles[Role.FLAG]]
    for condition in found if table.options.only_if is None else conditions(table):
        holds = _true_rows(condition) ^ condition.is_negated
        truth = " or ".join(map(quoted, condition.wanted)) or "true"
        notes.append(
            f"Ruled out {counted(int(np.sum(is_edge & ~holds)), 'row')} where "
            f"{condition.column.name} is {'' if condition.is_negated else 'not '}{truth}."
        )
        is_edge &= holds
    return is_edge


def conditions(table: InputTable) -> list[Condition]:
    """Read the conditions of --only-if. A heading may itself hold a comma or an equals sign."""
    given = str(table.options.only_if)
    if given == NONE:
        return []
    headings = {(column.heading or "").lower() for column in table.columns}

    def is_heading(text: str) -> bool:
        return text.removeprefix(NEGATED).strip().lower() in headings

    found: dict[tuple[Column, bool, bool], list[str]] = {}
    for part in [given] if is_heading(given) else listed(given):
        name, equals, word = (part, "", "") if is_heading(part) else part.partition("=")
        column, is_negated = table.column(name.removeprefix(NEGATED)), name.startswith(NEGATED)
        wanted = [word.strip()] if equals else []
        if is_negated and not wanted:  # not:blocked, where the cells say `blocked`
            wanted = [cell for cell in column.coded.values if cell.lower() in words(column)][:1]
        found.setdefault((column, is_negated, bool(wanted)), []).extend(wanted)
    return [Condition(key[0], key[1], tuple(wanted)) for key, wanted in found.items()]


def _true_rows(condition: Condition) -> Bools:
    column = condition.column
    cells = column.coded.values
    if condition.wanted:
        present = {cell.lower() for cell in cells}
        for word in condition.wanted:
            if word.lower() not in present:
                raise unknown(f"cell of {column.name}", word, islice(filter(None, cells), 20))
        wanted = {word.lower() for word in condition.wanted}
        return column.coded.where(lambda cell: cell.lower() in wanted)
    if odd := next((cell for cell in cells if not _is_understood(cell)), None):
        raise column.error_at(
            odd,
            f"{quoted(odd)} in {column.name} is neither true nor false. Name the cells that allow "
            f"a match, as in {setting(column.table, 'only-if', keeping(column))}, or pass "
            f"{setting(column.table, 'only-if', NONE)}.",
        )
    return column.coded.where(lambda cell: _MEANINGS.get(cell.lower()))


def _is_understood(cell: str) -> bool:
    return cell.lower() in _MEANINGS or cell.lower() in MISSING


def keeping(column: Column, truth: bool = True) -> str:
    """Write the condition for the rows where a column is true, or false."""
    cells = column.coded.values
    if all(map(_is_understood, cells)):
        return column.handle if truth else NEGATED + column.handle
    known = (cell for cell in cells if _MEANINGS.get(cell.lower()) is truth)
    spellings = {cell.lower(): cell for cell in known}.values()
    if not spellings:
        return f"{'' if truth else NEGATED}{column.handle}={column.filled[0]}"
    return ",".join(f"{column.handle}={cell}" for cell in spellings)
