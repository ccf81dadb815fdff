"""Putting graphs into the database: from files and from memory."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from matchbench.core.graph import TypeGraph, as_type_graph
from matchbench.ingest.conversions import Reading
from matchbench.ingest.files import sources
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.reading import read_graph
from matchbench.ingest.scenarios.definition import is_scenario
from matchbench.ingest.supply import with_supply
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import Origin
from matchbench.support.errors import MatchbenchError, as_typed

log = logging.getLogger("matchbench")

SUMMARY_COLUMNS = (
    *("name", "online", "offline", "edges", "status", "format", "conversion", "edge_mode"),
    *("repeated", "loops", "isolated", "zeros", "ignored_weights", "objective", "supply"),
)
Summary = dict[str, Any]


def ingest_all(
    db: Database, given: Sequence[Any], options: ReadOptions, name: str | None, replace: bool
) -> tuple[list[Summary], list[MatchbenchError]]:
    """Store each file in its own transaction, so that a bad one does not hold back the others."""
    files: list[Any] = []
    for each in given:
        files += sources.expand([os.fspath(each)]) if sources.is_path(each) else [each]
    if name is None and not all(map(sources.is_path, files)):
        raise MatchbenchError("A data frame needs a name to be stored under.")
    if name is not None and len(files) > 1:
        raise MatchbenchError(
            f"--name fits one graph, but there are {len(files)} files. If they are a table of "
            "requests and a table of who serves them, start with `matchbench init`."
        )
    summaries: list[Summary] = []
    errors = []
    for file in files:
        chosen = sources.default_name(file) if name is None else name
        is_new = all(summary["name"] != chosen for summary in summaries)
        try:
            summaries.append(ingest(db, file, options, chosen, replace and is_new))
        except MatchbenchError as error:
            errors.append(error)
    return summaries, errors


def ingest(
    db: Database,
    source: Any,
    options: ReadOptions,
    name: str,
    replace: bool = False,
) -> Summary:
    _check_name(name)
    if is_scenario(source):
        from matchbench.ingest.scenarios.storing import ingest_scenario

        return dict.fromkeys(SUMMARY_COLUMNS) | ingest_scenario(db, source, options, name, replace)
    reading = read_graph(source, options)
    origin = _origin(_where(source), reading)
    if options.dry_run:
        summary = _summary(name, "not stored", _sizes(reading.graph), origin)
    else:
        summary = add(db, name, reading.graph, origin, replace)
    for note in reading.notes:
        log.info("%s: %s", as_typed(name), note)
    return summary


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") or hasattr(source, "__arrow_c_stream__")


def add_from_memory(
    db: Database, name: str | None, source: Any, options: ReadOptions, replace: bool = False
) -> Summary:
    """Store a graph from memory. Without a name, it gets one from its content."""
    graph, origin = from_memory(source, options)
    return add(
        db, f"graph-{graph.content_hash[:8]}" if name is None else name, graph, origin, replace
    )


def from_memory(source: Any, options: ReadOptions) -> tuple[TypeGraph, Origin]:
    """Convert a data frame, or a graph of any library, with the amounts that the options name."""
    origin, notes = Origin("Python", type(source).__module__.partition(".")[0]), list[str]()
    if is_frame(source):
        reading = read_graph(source, options)
        graph, origin, notes = reading.graph, _origin("Python", reading), reading.notes
    elif options.supply is None:
        graph = as_type_graph(
            source, options.value, capacity=options.capacity, budget=options.budget
        )
    else:
        graph = with_supply(as_type_graph(source, options.value), options, notes)
    for note in notes:
        log.info("%s", note)
    return graph, origin


def add(db: Database, name: str, graph: TypeGraph, origin: Origin, replace: bool) -> Summary:
    _check_name(name)
    numbers = statistics(graph)
    status = graphs.save(db, name, graph, origin, numbers, replace)
    return _summary(name, status, numbers, origin)


def rename(db: Database, name: str, new_name: str) -> None:
    _check_name(new_name)
    graphs.rename(db, name, new_name)


def _origin(where: str, reading: Reading) -> Origin:
    details = {
        **reading.counts,
        "notes": reading.notes,
        "headings": list(reading.headings),
        "columns": reading.columns,
        "value": reading.value_name,
    }
    return Origin(where, reading.format, reading.conversion, reading.edge_mode, details)


def _where(source: Any) -> str:
    if not sources.is_path(source):
        return "Python"
    is_local = not (sources.is_url(source) or isinstance(source, sources.Upload))
    return str(Path(source).absolute()) if is_local else sources.shown(source)


def _summary(name: str, status: str, numbers: dict[str, Any], origin: Origin) -> Summary:
    return {"name": name, "status": status, **numbers, **vars(origin), **origin.details}


def _sizes(graph: TypeGraph) -> dict[str, Any]:
    sizes = {"online": graph.n_online, "offline": graph.n_offline, "edges": graph.n_edges}
    return sizes | {"objective": graph.objective, "supply": graph.total_supply}


def statistics(graph: TypeGraph) -> dict[str, Any]:
    online, offline, sizes = graph.online_degrees, graph.offline_degrees, _component_sizes(graph)
    return {
        **_sizes(graph),
        "isolated_online": int((online == 0).sum()),
        "isolated_offline": int((offline == 0).sum()),
        "max_online_degree": int(online.max(initial=0)),
        "max_offline_degree": int(offline.max(initial=0)),
        "components": len(sizes),
        "largest_component": max(sizes, default=0),
    }


def _component_sizes(graph: TypeGraph) -> list[int]:
    """Find the sizes of the connected components.

    Filling a networkit graph is slow, and most edges join what a few others have joined.
    So it gets an edge or two of each vertex, and then those that still cross components.
    """
    from networkit.components import ConnectedComponents

    online, offline = graph.edges()
    few = np.zeros(graph.n_edges, np.bool_)
    for ends, size in (online, graph.n_online), (offline, graph.n_offline):
        chosen = np.full(size, -1)
        chosen[ends] = np.arange(graph.n_edges)
        few[chosen[chosen >= 0]] = True
    few[graph.indptr[:-1][graph.online_degrees > 0]] = True
    network = graph.subgraph(few).to_networkit()
    part = np.array(ConnectedComponents(network).run().getPartition().getVector(), np.int64)
    offline = offline + graph.n_online
    if (crossing := part[online] != part[offline]).any():
        network.addEdges((online[crossing].astype(np.uint64), offline[crossing].astype(np.uint64)))
    return list(ConnectedComponents(network).run().getComponentSizes().values())


def _check_name(name: str) -> None:
    from matchbench.ingest.families import families

    if not name.strip() or not name.isprintable():
        raise MatchbenchError(f"A graph needs a name of printable characters, not {name!r}.")
    if name in families():
        raise MatchbenchError(f"{name!r} is the name of a family. Choose another name.")
