"""Giving a graph its capacities or budgets: one number, a column of its own file, or a table."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from matchbench.core.graph import TypeGraph
from matchbench.ingest import joins
from matchbench.ingest.files import sources
from matchbench.ingest.money import currencies
from matchbench.ingest.options import ReadOptions, for_table, listed
from matchbench.ingest.readers.raw_graph import RawGraph
from matchbench.ingest.roles.column_roles import (
    ColumnRoles,
    Role,
    ambiguous,
    glimpse,
    names,
    setting,
)
from matchbench.ingest.roles.evidence import words
from matchbench.ingest.statements.formulas import column_or_formula, keep_rows
from matchbench.ingest.statements.loose_labels import known_labels
from matchbench.ingest.tables.labels import KnownLabels
from matchbench.ingest.tables.numbers import amounts_by_label, is_amount
from matchbench.ingest.tables.reader import open_table
from matchbench.ingest.tables.table import Column, InputTable
from matchbench.ingest.tables.vocabulary import QUALIFIERS
from matchbench.support.arrays import Floats
from matchbench.support.errors import MatchbenchError, errors_about, quoted
from matchbench.support.faces import for_shell
from matchbench.support.phrases import counted

_AMOUNTS = Role.CAPACITY, Role.BUDGET, Role.VALUE
_PER_MATCH = frozenset("per match in usd eur gbp".split())  # which leave `value` its meaning


def with_supply(
    graph: TypeGraph, options: ReadOptions, notes: list[str], raw: RawGraph | None = None
) -> TypeGraph:
    """Give a graph the amounts that flags name, in its own file `raw` or in a supply's table."""
    stated: dict[str, Mapping[str, float]] = dict([raw.rooms] if raw and raw.rooms else [])
    money, causes = raw.currencies if raw else [], list[str]()
    headings = raw.headings if raw else None
    if options.supply is not None:
        stated, own_money, causes = _from_table(graph, options, notes, headings)
        money = currencies(f"1 {each}" for each in [*money, *own_money])
    if len(money) > 1:
        notes.append(
            f"Its amounts mix the currencies {', '.join(money)}, and are added up as if they were "
            "one. Convert them with a formula for --value, or keep one currency with --where."
        )
    if options.room and not isinstance(options.room[1], str):
        if options.supply is not None and stated.keys() - {"value"}:
            raise MatchbenchError(f"the supply has its own amounts. Leave out --{options.room[0]}.")
        graph = graph.with_amounts(**dict([options.room]))
        stated = {kind: amounts for kind, amounts in stated.items() if kind == "value"}
    elif options.room and options.room[0] not in stated:
        kind = options.room[0]
        raise MatchbenchError(
            f"it has no column of that name. Give --{kind} a number, or pass --supply."
        )
    _, offline = joins.side_names(headings)
    amounts = {
        kind: _for_each_vertex(graph, kind, given, causes, offline)
        for kind, given in stated.items()
    }
    if "value" in amounts:
        amounts["value"] = amounts["value"][graph.indices] * (
            1 if graph.values is None else graph.values
        )
    graph = graph.with_amounts(**amounts) if amounts else graph
    if graph.budgets is not None and graph.values is None:
        notes.append("With no --value, every match costs 1 of a budget.")
    return graph


def _for_each_vertex(
    graph: TypeGraph, kind: str, given: Mapping[str, float], causes: list[str], side: str
) -> Floats:
    """Put amounts in the order of the offline vertices. One without edges needs no amount."""
    amounts = np.array([given.get(label, np.nan) for label in graph.offline_labels])
    if (missing := np.flatnonzero(np.isnan(amounts) & (graph.offline_degrees > 0))).size:
        raise MatchbenchError(
            f"there is no {kind} for {len(missing):,} of the {side}, such as "
            f"{quoted(graph.offline_labels[missing[0]])}. "
            + " ".join(causes or [f"Give each a {kind}, or 0 if it should get no match."])
        )
    return np.nan_to_num(amounts)


def _from_table(
    graph: TypeGraph, options: ReadOptions, notes: list[str], sides: tuple[str, str] | None
) -> tuple[dict[str, Mapping[str, float]], list[str], list[str]]:
    """Return a supply's amounts by kind, their currencies, and why any labels failed to join."""
    source, known = options.supply, known_labels(graph.offline_labels, options.loose_labels)
    name = sources.shown(os.fspath(source)) if sources.is_path(source) else "The supply"
    own, (online, offline) = for_table("supply", options), joins.side_names(sides)
    # Unless told otherwise, it shares with the graph's file what their maker's spreadsheet decides.
    own = replace(
        own, encoding=own.encoding or options.encoding, decimal=own.decimal or options.decimal
    )
    headings, said = [sides[1] if sides else "", *map(str, _AMOUNTS)], list[str]()
    with errors_about(name), open_table(source, own, said, known, headings) as table:
        joins.check_upright(table, known)
        if not table.layout.body:
            raise MatchbenchError("it has no rows.")
        roles = _named_roles(table, options)
        if not roles[Role.OFFLINE]:
            roles.assign(Role.OFFLINE, _labels(roles, known, sides, graph))
        _check_amounts(roles)
        [label] = roles[Role.OFFLINE]
        mentioned = known.positions(label.coded.values) if own.where else np.zeros(0, np.int32)
        keep_rows(roles, said)
        table.load(roles.used)
        cells = label.coded
        owners = known.positions(cells.values)[cells.codes]
        value = "value" if graph.values is None else "value, which multiplies those of its pairs"
        said += [roles.account({Role.OFFLINE: "name", Role.VALUE: value}), *roles.notes]
        causes = joins.causes(cells.values, known, graph.online_labels, online)
        if (strangers := np.flatnonzero((owners < 0) & cells.where(bool))).size:
            said.append(
                f"Left out {counted(len(strangers), 'row')} whose label is not among the dataset's "
                f"{offline}, such as {quoted(cells.values[cells.codes[strangers[0]]])}."
            )
        notes += [f"{name}: {note}" for note in said]
        stated: dict[str, Mapping[str, float]] = {
            str(role): amounts_by_label(roles[role][0], str(role), owners, graph.offline_labels)
            for role in filter(roles.one, _AMOUNTS)
        }
        # A vertex whose rows were all left out is out of play.
        idle = {graph.offline_labels[at]: 0.0 for at in np.setdiff1d(mentioned, owners) if at >= 0}
        if idle:
            notes.append(
                f"{name}: {len(idle):,} of the {offline} have no row left, and so take no match."
            )
        stated = {kind: {**idle, **amounts} for kind, amounts in stated.items()}
        money = roles[Role.BUDGET] + roles[Role.VALUE]
        return stated, joins.table_currencies(table, money) if money else [], causes


def _named_roles(table: InputTable, options: ReadOptions) -> ColumnRoles:
    """Assign the columns that flags or headings name."""
    roles = ColumnRoles(table)
    if options.room and isinstance(name := options.room[1], str):
        roles.assign(Role(options.room[0]), column_or_formula(table, name, f"--{options.room[0]}"))
    given = [column_or_formula(table, n, "--supply-columns") for n in listed(table.options.columns)]
    if len(given) > 2 or (given and given[0] not in table.columns):
        raise MatchbenchError("--supply-columns takes the labels' column, and perhaps the values'.")
    for role, column in zip((Role.OFFLINE, Role.VALUE), given, strict=False):
        roles.assign(role, column)
    if not (roles[Role.CAPACITY] or roles[Role.BUDGET]):
        _assign_room(roles, is_needed=options.room is None)
    plain = [c for c in roles.unused if set(words(c)) - _PER_MATCH == {"value"}]
    if len(plain) == 1 and not roles[Role.VALUE]:
        roles.assign(Role.VALUE, *plain)
    return roles


def _check_amounts(roles: ColumnRoles) -> None:
    """Point out a column such as `total_value`, and refuse a supply that gives no amounts."""
    for column in roles.unused if not roles[Role.VALUE] else ():
        if "value" in words(column):
            flag = setting(roles.table, "columns", *roles[Role.OFFLINE], column)
            roles.notes.append(
                f"{column.name} is not used. If it is what a match with that row is worth, pass "
                f"{flag}, which multiplies the values of its pairs by it."
            )
    if not any(map(roles.one, _AMOUNTS)):
        numbers = [column for column in roles.unused if all(map(is_amount, column.filled))]
        readings = [(_room_flag(role, c), glimpse(c)) for c in numbers[:4] for role in _AMOUNTS[:2]]
        problem = " ".join(["it has no column headed capacity, budget or value.", *roles.notes])
        raise ambiguous(problem, readings) if readings else MatchbenchError(problem)


def _room_flag(role: Role, column: Column) -> str:
    """Write the flag that names a column of amounts. A bare number would be the amount itself."""
    return f"--{role} {for_shell(column.handle if column.handle == column.heading else column.sql)}"


def _is_headed(column: Column, role: Role) -> bool:
    return set(words(column)) - QUALIFIERS == {role}


def _assign_room(roles: ColumnRoles, is_needed: bool) -> None:
    """Find the capacities or budgets. Ask about a heading such as `budget_spent`."""
    named = [(role, c) for role in _AMOUNTS[:2] for c in roles.unused if role in words(c)]
    sure = [(role, column) for role, column in named if _is_headed(column, role)]
    if len(sure) == 1:
        roles.assign(*sure[0])
    elif sure or (named and is_needed):
        others = [(named[0][0], c) for c in roles.unused[1:] if c.is_numeric and not sure]
        readings = {_room_flag(r, c): glimpse(c) for r, c in sure or named + others}
        raise ambiguous("its headings leave open which column holds the amounts.", readings.items())


def _labels(
    roles: ColumnRoles, known: KnownLabels, sides: tuple[str, str] | None, graph: TypeGraph
) -> Column:
    """Find the column that names the most offline vertices."""
    columns = [column for column in roles.table.columns if column not in roles.used]
    heading, (online, offline) = sides and sides[1], joins.side_names(sides)
    named: dict[Column, Any] = {
        c: set(known.positions(c.coded.values).tolist()) - {-1} for c in columns
    }
    most = max(map(len, named.values()), default=0)
    best = [column for column in columns if len(named[column]) == most]
    best = [c for c in best if heading and (c.heading or "").lower() == heading.lower()] or best
    best = [c for c in best if c.heading] or best
    if not most:
        cells = [cell for column in columns for cell in column.sample]
        causes = joins.causes(cells, known, graph.online_labels, online)
        raise MatchbenchError(
            " ".join([f"none of its columns holds the dataset's {offline}.", *causes])
        )
    if any(column.sample != best[0].sample for column in best):
        readings = [(setting(c.table, "columns", c), glimpse(c)) for c in best]
        raise ambiguous(f"which of {names(best)} holds the dataset's {offline}?", readings)
    return best[0]
