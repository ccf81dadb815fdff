"""Storing, loading, renaming and deleting type graphs and scenarios.

A graph that loses its name, to another or by deletion, is marked `replaced`, and stays for as long
as a run refers to it.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from matchbench.core.graph import BUDGET, COUNT, TypeGraph
from matchbench.store import scenarios
from matchbench.store.bulk import append
from matchbench.store.database import Database, fetch
from matchbench.store.engine import Connection
from matchbench.store.records import SCENARIO, Origin, StoredGraph, StoredScenario
from matchbench.support.errors import MatchbenchError, unknown

_EDGES_AT_ONCE = 1 << 21


def save(
    db: Database,
    name: str,
    graph: TypeGraph | StoredScenario,
    origin: Origin,
    statistics: Mapping[str, Any],
    replace: bool,
) -> str:
    """Store a graph or scenario, and say whether it was added, replaced or unchanged."""
    row = {
        "name": name,
        **vars(origin),
        "details": json.dumps(origin.details),
        "content_hash": graph.content_hash,
        **statistics,
    }
    with db.write() as connection:
        before = _row_named(connection, name)
        if before and all(before[key] == row[key] for key in ("content_hash", "conversion")):
            return "unchanged"
        if before and not replace:
            raise MatchbenchError(
                f"Another graph is stored as {name!r}. Choose another --name, or pass --replace: "
                "earlier runs keep the graph they ran on."
            )
        if before:
            _mark_replaced(connection, before["graph_id"])
        [(graph_id,)] = connection.execute(
            f"INSERT INTO graphs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) "
            "RETURNING graph_id",
            list(row.values()),
        ).fetchall()
        if isinstance(graph, StoredScenario):
            scenarios.create_tables(connection, graph_id, graph)
        else:
            _add_vertices_and_edges(connection, graph_id, graph)
    return "replaced" if before else "added"


def rename(db: Database, name: str, new_name: str) -> None:
    """Rename a graph. Earlier runs show the new name too, unless they gave it a label.

    Such a label is a sweep's own, or the name of the graph in a published table.
    """
    graph_id = find(db, name)["graph_id"]
    with db.write() as connection:
        check_still_stored(connection, [graph_id])
        if new_name != name and _row_named(connection, new_name):
            raise MatchbenchError(
                f"Another graph is stored as {new_name!r}. Choose another name, or delete that one."
            )
        connection.execute("UPDATE graphs SET name = ? WHERE graph_id = ?", [new_name, graph_id])
        connection.execute(
            "UPDATE points SET graph = ? WHERE graph_id = ? AND graph = ? AND run_id IN "
            "(SELECT run_id FROM runs WHERE (specification ->> 'reproduces') IS NULL)",
            [new_name, graph_id, name],
        )
        _touch_runs(connection, graph_id)


def delete(db: Database, name: str) -> None:
    """Delete a graph. Its name is free at once, and its space when no run uses it any more."""
    graph_id = find(db, name)["graph_id"]
    with db.write() as connection:
        _mark_replaced(connection, graph_id)


def find(db: Database, name: str) -> dict[str, Any]:
    """Return the row of the graph that now has this name."""
    with db.read() as connection:
        if row := _row_named(connection, name):
            return row
    if known := names(db):
        raise unknown("graph", name, known)
    raise MatchbenchError(f"Unknown graph {name!r}: none is stored. See `matchbench ingest`.")


def names(db: Database) -> list[str]:
    if not db.exists():  # reading it would build an empty database, just before a run makes its own
        db.identities.check_none_seen()
        return []
    return [name for (name,) in db.query("SELECT name FROM graphs WHERE NOT replaced").rows]


def load(db: Database, graph_id: int) -> StoredGraph | StoredScenario:
    with db.read() as connection:
        check_still_stored(connection, [graph_id])
        [(kind, conversion, details, objective)] = connection.execute(
            "SELECT format, conversion, details, objective FROM graphs WHERE graph_id = ?",
            [graph_id],
        ).fetchall()
        if kind == SCENARIO:
            return scenarios.read_tables(connection, graph_id)
        wanted = "online, offline" if objective == COUNT else "online, offline, value"
        ends = connection.execute(
            f"SELECT {wanted} FROM edges WHERE graph_id = ?", [graph_id]
        ).fetchnumpy()
        ordered = (
            "SELECT label, capacity, budget FROM vertices WHERE graph_id = ? AND side = ? "
            "ORDER BY vertex"
        )
        types, supply = (
            connection.execute(ordered, [graph_id, side]).fetchnumpy()
            for side in ("online", "offline")
        )
    graph = TypeGraph.from_edges(
        ends["online"],
        ends["offline"],
        online_labels=types["label"].tolist(),
        offline_labels=supply["label"].tolist(),
        value=None if objective == COUNT or np.ma.is_masked(ends["value"]) else ends["value"],
        capacity=None
        if objective == BUDGET or np.ma.is_masked(supply["capacity"])
        else supply["capacity"],
        budget=supply["budget"] if objective == BUDGET else None,
    )
    return StoredGraph(graph_id, graph, conversion, tuple(json.loads(details).get("headings", ())))


def load_named(db: Database, name: str) -> StoredGraph:
    """Load a type graph by its name, and refuse a scenario."""
    if isinstance(stored := load(db, find(db, name)["graph_id"]), StoredScenario):
        raise MatchbenchError(
            f"{name} is a scenario, which has no type graph. `matchbench sql` reads its tables, "
            f"such as scenario_{stored.graph_id}.requests."
        )
    return stored


def check_still_stored(connection: Connection, graph_ids: Iterable[int | None]) -> None:
    """Raise if one of these graphs has been removed since it was looked up.

    Another process can do that at any time before a run on the graph is stored.
    """
    stored = connection.execute("SELECT graph_id FROM graphs").fetchall()
    if set(graph_ids) - {None, *(graph_id for (graph_id,) in stored)}:
        raise MatchbenchError(
            "The graph was replaced or deleted just now, so nothing was done. Try again."
        )


def discard_unused(connection: Connection) -> None:
    """Drop the replaced graphs that no run refers to."""
    unused = "SELECT graph_id FROM graphs ANTI JOIN points USING (graph_id) WHERE replaced"
    for (graph_id,) in connection.execute(unused).fetchall():
        scenarios.drop_tables(connection, graph_id)
        for table in ("edges", "vertices", "graphs"):
            connection.execute(f"DELETE FROM {table} WHERE graph_id = ?", [graph_id])


def _add_vertices_and_edges(connection: Connection, graph_id: int, graph: TypeGraph) -> None:
    supply = _without_none(capacity=graph.capacities, budget=graph.budgets)
    for side, labels in ("online", graph.online_labels), ("offline", graph.offline_labels):
        amounts = supply if side == "offline" else {}
        columns = {"vertex": np.arange(len(labels)), "label": labels, **amounts}
        append(connection, "vertices", columns, graph_id=graph_id, side=side)
    online, offline = graph.edges()
    edges = _without_none(online=online, offline=offline, value=graph.values)
    for at in range(0, graph.n_edges, _EDGES_AT_ONCE):
        part = {key: column[at : at + _EDGES_AT_ONCE] for key, column in edges.items()}
        append(connection, "edges", part, graph_id=graph_id)


def _without_none(**columns: Any) -> dict[str, Any]:
    return {name: column for name, column in columns.items() if column is not None}


def _mark_replaced(connection: Connection, graph_id: int) -> None:
    connection.execute("UPDATE graphs SET replaced = true WHERE graph_id = ?", [graph_id])
    _touch_runs(connection, graph_id)
    discard_unused(connection)


def _touch_runs(connection: Connection, graph_id: int) -> None:
    """Mark the runs on a graph as updated, so that the app reads the graph's name again."""
    connection.execute(
        "UPDATE runs SET updated_at = DEFAULT "
        "WHERE run_id IN (SELECT run_id FROM points WHERE graph_id = ?)",
        [graph_id],
    )


def _row_named(connection: Connection, name: str) -> dict[str, Any] | None:
    found = connection.execute("SELECT * FROM graphs WHERE name = ? AND NOT replaced", [name])
    return next(iter(fetch(found).records()), None)
