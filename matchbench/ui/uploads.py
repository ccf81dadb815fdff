"""Tables of pairs, logs and rates: their first rows, a field for each role, and what was read."""

import dataclasses
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
import streamlit as st

from matchbench.core.graph import TypeGraph
from matchbench.ingest import stored_graphs
from matchbench.ingest.arrival_files import load_log, load_rates
from matchbench.ingest.conversions import Reading
from matchbench.ingest.files.sources import default_name
from matchbench.ingest.options import (
    NONE,
    REPEATS,
    ArrivalFileOptions,
    ReadOptions,
    applies_to,
    for_table,
)
from matchbench.ingest.reading import is_table, read_graph
from matchbench.ingest.roles.column_roles import Role
from matchbench.ingest.statements.loose_labels import known_labels
from matchbench.ingest.statements.only_if import NEGATED
from matchbench.ingest.tables.reader import open_table
from matchbench.ingest.tables.vocabulary import is_number
from matchbench.reports.text.nouns import nouns_for
from matchbench.store.database import Database
from matchbench.support.declared_options import Declared, declared
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import counted, listed
from matchbench.ui import tables, widgets
from matchbench.ui.fields import FIELDS
from matchbench.ui.form import Inputs
from matchbench.ui.scenario_tables import ROWS_SHOWN, glanced_at

_DETECT = "Detect"
_YES_OR_NO = {"yes": True, "no": False}
_ROLES: dict[str, str] = {
    Role.TYPE: "what arrives",
    Role.OFFLINE: "assigned to",
    Role.VALUE: "earnings",
    "ignored": "not used",
}
_SHOWN_APART = {
    *("columns", "value", "capacity", "budget", "supply", "cost", "worth", "repeats", "only_if"),
    *("transpose", "log_columns", "log_count", "rates_columns"),
}
_SET_BY_THE_SERVER = {"max_vertices", "max_edges", "max_bytes", "dry_run"}


@dataclass(frozen=True)
class DescribedGraph:
    """An upload, with options under which it was read without a mistake."""

    file: Any
    supply: Any
    options: ReadOptions
    reading: Reading

    @property
    def default_name(self) -> str:
        return default_name(self.file.name)

    @property
    def content_hash(self) -> str:
        return self.reading.graph.content_hash

    def store(self, name: str, replace: bool = False) -> stored_graphs.Summary:
        with (
            widgets.saved(self.file) as path,
            widgets.saved(self.supply) as supply,
            widgets.held_notes(),
        ):
            options = dataclasses.replace(self.options, supply=supply)
            return stored_graphs.ingest(Database(), path, options, name, replace)


def describe_graph(file: Any, supply: Any, key: str, log: Any = None) -> DescribedGraph | None:
    """Ask what a graph's file means, and show how it was read. Returns None until it can be.

    A `log` of its requests shows which side arrives.
    """
    inputs = Inputs(f"{key} {file.file_id}")
    rows, roles, account = st.container(), st.container(), st.container()
    fold = st.expander("Costs, filters and how the file is read")
    rare_roles = fold.columns(4)
    offered = [o for o in declared(ReadOptions) if supply or not o.name.startswith("supply_")]
    given = _other_options(fold, offered, inputs)
    head = widgets.remembered(
        f"{key} head", (file.file_id, given), lambda: _graph_head(file, ReadOptions(**given))
    )
    columns = list(head) if isinstance(head, pd.DataFrame) else []
    places = roles.columns(5)
    if columns:
        sides = _sides_by_log(file, log, columns) if log else []
        online = inputs.one(places[0], "arrives", columns, _DETECT, next(iter(sides), None))
        offline = inputs.some(places[1], "serves", columns, _DETECT, sides[1:])
        if online and offline:
            given["columns"] = ",".join([online, *offline])
        elif online or offline:
            roles.warning("Fill in both “What arrives” and “Assigned to”, or neither.")
        flags = [NONE, *columns, *(NEGATED + column for column in columns)]
        given["only_if"] = inputs.one(rare_roles[3], "only_if", flags, _DETECT)
    given["transpose"] = inputs.tick(roles, "transpose")
    supplied = "From your table" if supply else None
    amounts = {
        "value": (places[2 if columns else 0], "All count the same"),
        "capacity": (places[3 if columns else 1], supplied or "1"),
        "budget": (places[4 if columns else 2], supplied or "None"),
        "cost": (rare_roles[0], "None"),
        "worth": (rare_roles[1], "None"),
    }
    for name, (place, hint) in amounts.items():
        given[name] = inputs.one(place, name, columns or ["weight"], hint, may_type=True)
    given["repeats"] = inputs.one(rare_roles[2], "repeats", REPEATS, "They must agree")

    def read() -> Reading:
        with widgets.saved(file) as path, widgets.saved(supply) as supply_path:
            return read_graph(path, ReadOptions(**given, supply=supply_path))

    sources = file.file_id, supply and supply.file_id
    reading = widgets.remembered(f"{key} reading", (sources, given), read)
    if isinstance(reading, MatchbenchError):
        _show(rows, account, head, reading)
        return None
    _show(rows, account, head, ([*_summary(reading), *reading.notes], reading.columns))
    if log and isinstance(head, pd.DataFrame):
        _point_out_unused_numbers(account, head, reading, given)
    return DescribedGraph(file, supply, ReadOptions(**given), reading)


def _sides_by_log(file: Any, log: Any, columns: list[str]) -> list[str]:
    """Name what arrives and who serves, if the log shows that they would be read in reverse."""

    def find() -> list[str]:
        with widgets.saved(file) as path:
            reading = read_graph(path, ReadOptions())
        graph, cells = reading.graph, set(glanced_at(log).head.to_numpy().ravel())
        online, offline = (
            not cells.isdisjoint(labels) for labels in (graph.online_labels, graph.offline_labels)
        )
        is_reversed = offline and not online and set(reading.headings) <= set(columns)
        return list(reading.headings[::-1]) if is_reversed else []

    sides = widgets.remembered("sides", (file.file_id, log.file_id, columns), find)
    return [] if isinstance(sides, MatchbenchError) else sides


def _point_out_unused_numbers(
    place: Any, head: pd.DataFrame, reading: Reading, given: dict[str, Any]
) -> None:
    """Warn before bids or budgets are ignored, as the answer would be to another question."""
    unused = [
        f"“{name}”"
        for name, column in zip(head, reading.columns, strict=False)
        if column["role"] == "ignored" and any(map(is_number, head[name]))
    ]
    graph = reading.graph
    is_filled = {
        "“Earnings”": given["value"] or given["cost"] or reading.value_name,
        "“Capacity” or “Budget”": graph.capacities is not None or graph.budgets is not None,
    }
    if unused and (empty := [label for label, filled in is_filled.items() if not filled]):
        advice = f"The numbers in {listed(unused)} are not used. If they matter, fill in "
        place.warning(widgets.plain(advice + ", and ".join(empty) + "."))


def describe_arrivals(
    kind: Literal["log", "rates"], file: Any, graph: TypeGraph, headings: Sequence[str], key: str
) -> ArrivalFileOptions | None:
    """Ask what a log or rates mean, and show how they were read. Returns None until they can be."""
    inputs = Inputs(f"{key} {file.file_id}")
    rows, roles, account = st.container(), st.container(), st.container()
    offered = [each for each in declared(ArrivalFileOptions) if applies_to(kind, each.name)]
    given = _other_options(
        st.expander("Filters, time zones and how the file is read"), offered, inputs
    )

    def first_rows() -> pd.DataFrame:
        options = for_table(kind, ArrivalFileOptions(**given))
        known = known_labels(graph.online_labels, given.get("loose_labels"))
        return _head(file, options, known, headings)

    def read() -> tuple[list[str], list[dict[str, Any]]]:
        load = load_log if kind == "log" else load_rates
        with widgets.saved(file) as path:
            found = load(path, graph, tuple(headings), ArrivalFileOptions(**given))
        size = f"The file has {counted(found.reading['rows'], 'row')}."
        return [size, *found.notes], found.reading["columns"]

    sources = file.file_id, graph.content_hash, headings
    head = widgets.remembered(f"{key} head", (sources, given), first_rows)
    if isinstance(head, pd.DataFrame):
        with roles:
            given |= _arrival_roles(kind, list(head), inputs)
    outcome = widgets.remembered(f"{key} reading", (sources, given), read)
    _show(rows, account, head, outcome)
    return None if isinstance(outcome, MatchbenchError) else ArrivalFileOptions(**given)


def _arrival_roles(kind: str, columns: list[str], inputs: Inputs) -> dict[str, str]:
    places, chosen = st.columns(3), {}
    label = inputs.one(places[0], f"{kind} kind", columns, _DETECT)
    if kind == "log":
        others = inputs.some(places[1], "log time", [NONE, *columns], _DETECT)
        if count := inputs.one(places[2], "log_count", [NONE, *columns], _DETECT, may_type=True):
            chosen["log_count"] = count
    else:
        others = list(
            filter(None, [inputs.one(places[1], "rate", columns, _DETECT, may_type=True)])
        )
    if label:
        chosen[f"{kind}_columns"] = ",".join([label, *others])
    elif others:
        st.warning(f"Fill in “{FIELDS[f'{kind} kind'].label}” too.")
    return chosen


def _other_options(fold: Any, options: Iterable[Declared], inputs: Inputs) -> dict[str, Any]:
    """Show a field for every other option, since a message may advise any of them."""
    offered = [each for each in options if each.name not in _SET_BY_THE_SERVER | _SHOWN_APART]
    given: dict[str, Any] = {}
    for at, each in enumerate(sorted(offered, key=lambda each: each.annotation is bool)):
        if at % 4 == 0:
            places = fold.columns(4, vertical_alignment="bottom")
        place, name = places[at % 4], each.name
        explained = FIELDS[name].help or widgets.reworded(each.flag.help)
        value: Any
        if each.annotation is bool:
            value = inputs.tick(place, name, help=explained) or None
        elif each.flag.choices or each.annotation == bool | None:
            choices = each.flag.choices or list(_YES_OR_NO)
            value = inputs.one(place, name, choices, _DETECT, help=explained)
            value = _YES_OR_NO.get(value or "", value)
        else:
            value = inputs.text(place, name, help=explained) or None
        if value is not None:
            given[name] = value
    return given


def _graph_head(file: Any, options: ReadOptions) -> pd.DataFrame | None:
    with widgets.saved(file) as path:
        return _head(file, options) if is_table(str(path), options) else None


def _head(
    file: Any,
    options: ReadOptions,
    known: Container[str] | None = None,
    headings: Sequence[str] = (),
) -> pd.DataFrame:
    with widgets.saved(file) as path, open_table(path, options, [], known, headings) as table:
        return pd.DataFrame({c.handle: c.sample[:ROWS_SHOWN] for c in table.columns})


def _summary(reading: Reading) -> list[str]:
    graph, resource = reading.graph, nouns_for(reading.headings).resource
    found = [f"There are {sizes(graph.n_online, graph.n_offline, graph.n_edges, resource)}."]
    if not reading.columns:
        found.append(f"The file was read as {reading.format}.")
    if graph.capacities is None and graph.budgets is None:
        found.append(f"Each {resource} takes one request. To allow more, fill in “Capacity”.")
    return found


def sizes(online: int, offline: int, edges: int, resource: str = "resource") -> str:
    kinds = f"{counted(online, 'kind')} of request"
    return f"{kinds}, {counted(offline, resource)} and {counted(edges, 'allowed pair')}"


def _show(
    rows: Any,
    account: Any,
    head: pd.DataFrame | MatchbenchError | None,
    outcome: tuple[list[str], list[dict[str, Any]]] | MatchbenchError,
) -> None:
    roles = [] if isinstance(outcome, MatchbenchError) else [c["role"] for c in outcome[1]]
    if isinstance(head, pd.DataFrame):
        titles = {
            name: f"{name} ({_ROLES.get(role, role)})"
            for name, role in zip(head, roles, strict=False)
        }
        with rows:
            tables.show_as_it_is(head.rename(columns=titles))
    if isinstance(outcome, MatchbenchError):
        account.error(widgets.plain(outcome))
    else:
        account.info(widgets.bullets(outcome[0]))
