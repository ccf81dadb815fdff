"""The public functions that store, load and list graphs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matchbench.api.decorators import public, public_with
from matchbench.core.graph import TypeGraph
from matchbench.ingest import stored_graphs
from matchbench.ingest.export import write_graph
from matchbench.ingest.families.model import Family
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import is_scenario
from matchbench.reports.text import catalogues
from matchbench.runs.design.experiment import FilePath
from matchbench.runs.execute import generating
from matchbench.store import graphs, queries
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError
from matchbench.support.faces import PYTHON
from matchbench.support.table import Table

if TYPE_CHECKING:
    import pandas as pd


@public_with(options=ReadOptions)
def ingest_file(
    source: Any,
    name: str | None = None,
    *,
    replace: bool = False,
    options: ReadOptions,
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Read graphs or scenarios from files, folders, URLs or data frames, and store them.

    This is `matchbench ingest`, with its flags as keywords. The format and the role of each column
    are worked out from the file, so most files need no keyword. See docs/graph-files.md.

    Args:
        source: A file, a folder, an http(s) URL, a data frame, a scenario's file or mapping, or a
            list of files. Each file in a folder becomes a graph.
        name: The name to store it under. By default it comes from the file's name. A data frame
            needs one.

    Returns:
        A data frame with a row for each graph.

        - `name`: The name that it is stored under.
        - `online`, `offline`, `edges`: Its numbers of types, offline vertices and edges. For a
          scenario they count requests, resources and eligible pairs.
        - `status`: "added", "replaced" or "unchanged", or "not stored" in a dry run.
        - `format`: The format that the file was read as.
        - `conversion`, `edge_mode`: How it got its two sides, as `convert` and `edges` name it.
        - `repeated`: How many entries repeat an edge. Each edge is stored once.
        - `loops`: How many edges join a vertex to itself. They are kept.
        - `isolated`: How many vertices have no edge.
        - `zeros`: How many entries were an explicit zero.
        - `ignored_weights`: How many weights were not read, because no `value` was asked for.
        - `objective`: What is maximised: "count", "value" or "budget".
        - `supply`: The sum of the capacities or budgets. It is missing for a graph that has no
          values, capacities or budgets.
        - `notes`: A list of sentences that say how the file was read, and what was left out.

    Raises:
        MatchbenchError: A file could not be read. The other files are still stored.

    Examples:
        >>> bids = pd.DataFrame(
        ...     {"keyword": ["boots", "boots", "hats"], "shop": ["A", "B", "A"], "bid": [2, 1, 3]}
        ... )
        >>> bids.to_csv("bids.csv", index=False)
        >>> stored = matchbench.ingest_file("bids.csv", value="bid", budget=10)
        >>> stored[["name", "online", "offline", "edges", "objective"]]
           name  online  offline  edges objective
        0  bids       2        2      3    budget
    """
    sources = source if isinstance(source, Iterable) and not _is_one_source(source) else [source]
    given = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in sources]
    summaries, errors = stored_graphs.ingest_all(Database(db), given, options, name, replace)
    if errors:
        raise MatchbenchError("\n".join(map(str, errors)))
    summaries = [each | {"notes": list(map(PYTHON.words, each["notes"]))} for each in summaries]
    return Table.from_records([*stored_graphs.SUMMARY_COLUMNS, "notes"], summaries).to_frame()


@public
def add_graph(
    graph: Any,
    name: str,
    *,
    value: Any = None,
    capacity: Any = None,
    budget: Any = None,
    supply: Any = None,
    replace: bool = False,
    db: FilePath | None = None,
) -> None:
    """Store a graph that you hold in memory.

    Args:
        graph: A `TypeGraph`, a data frame of edges, a SciPy sparse matrix, a NumPy array, or a
            graph of igraph, networkit or NetworkX. The `from_` methods of `TypeGraph` say how
            each library marks the two sides.
        name: The name to store it under.
        value: What each edge is worth: the name of a column or of an edge attribute, or True for
            the library's own weights. A `TypeGraph` takes a number for each edge.
        capacity: How many arrivals each offline vertex can take. Give one number for all, a list
            with one for each, a mapping or Series by label, or the name of a column or of a
            vertex attribute.
        budget: The total value that each offline vertex can pay for, in the same forms as
            `capacity`. A graph has capacities or budgets, and never both.

    Examples:
        >>> graph = matchbench.TypeGraph.from_pairs([("sports", "ad1"), ("news", "ad2")])
        >>> matchbench.add_graph(graph, "slots", capacity={"ad1": 5, "ad2": 3})
        >>> matchbench.load_graph("slots").capacities.tolist()
        [5, 3]
    """
    options = ReadOptions(value=value, capacity=capacity, budget=budget, supply=supply)
    stored_graphs.add_from_memory(Database(db), name, graph, options, replace)


@public
def generate(
    family: str | Family,
    name: str | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    replace: bool = False,
    db: FilePath | None = None,
) -> str:
    """Store one graph of a family: the one that the first trial of a run with this seed gets.

    Args:
        family: The name of a family from `list_families`, or one of your own.
        name: The name to store it under. By default it is made from the family, its parameters
            and the seed.
        params: One value for each parameter that you want to set, as in `{"n": 100}`.

    Returns:
        The name of the stored graph.

    Examples:
        >>> matchbench.generate("left-regular", params={"n": 100, "d": 3})
        'left-regular-n100-d3-seed0'
    """
    family_name, own = (family.name, [family]) if isinstance(family, Family) else (family, [])
    summary = generating.generate(Database(db), family_name, params or {}, name, seed, replace, own)
    return str(summary["name"])


@public
def load_graph(name: str, *, db: FilePath | None = None) -> TypeGraph:
    """Load a stored graph into memory.

    Args:
        name: The name of the graph. A scenario has no graph, and is refused.

    Returns:
        The graph. Its `to_igraph`, `to_networkit` and `to_scipy` convert it for other libraries.

    Examples:
        >>> matchbench.load_graph(matchbench.generate("ut", params={"n": 4}))
        TypeGraph(online=4, offline=4, edges=10)
    """
    return graphs.load_named(Database(db), name).graph


@public
def export_graph(name: str, path: FilePath, *, db: FilePath | None = None) -> None:
    """Write a stored graph to a file that `ingest_file` reads back as the same graph.

    Args:
        name: The name of the graph.
        path: The file to write, which must not exist yet. Its name ends in .csv, or in .mtx for
            Matrix Market.

    Examples:
        >>> matchbench.add_graph(matchbench.TypeGraph.from_pairs([("news", "ad1")]), "slots")
        >>> matchbench.export_graph("slots", "slots.csv")
        >>> pd.read_csv("slots.csv")
          online offline
        0   news     ad1
    """
    write_graph(load_graph(name, db=db), Path(path))


@public
def list_graphs(*, db: FilePath | None = None) -> pd.DataFrame:
    """List the stored graphs and scenarios.

    Returns:
        A data frame with a row for each, in order of name.

        - `name`, `graph_id`: Its name, and its number in the database.
        - `online`, `offline`, `edges`: Its numbers of types, offline vertices and edges. For a
          scenario they count requests, resources and eligible pairs.
        - `source`, `format`: Where it came from, and the format that it was read as. A
          scenario's format is "scenario".
        - `conversion`, `edge_mode`: How it got its two sides. See docs/graph-files.md.
        - `isolated_online`, `isolated_offline`: How many vertices on each side have no edge.
        - `max_online_degree`, `max_offline_degree`: The most edges at one vertex of each side.
        - `components`, `largest_component`: The number of connected components, and the number
          of vertices in the largest.
        - `objective`: What is maximised: "count", "value" or "budget".
        - `supply`: The sum of the capacities or budgets. It is missing for a graph that has no
          values, capacities or budgets.
        - `details`: A dict of what was noted when it was read.
        - `content_hash`: A digest that is the same for equal graphs.

    Examples:
        >>> _ = matchbench.generate("ut", "triangle", params={"n": 4})
        >>> matchbench.list_graphs()[["name", "online", "offline", "edges"]]
               name  online  offline  edges
        0  triangle       4        4     10
    """
    return queries.graphs(Database(db)).to_frame()


@public
def list_families() -> pd.DataFrame:
    """List the built-in families, which are generators of graphs.

    Returns:
        A data frame with a row for each family.

        - `name`: The name to give to `run` or `generate`.
        - `parameters`: A dict of its parameters and their defaults.
        - `random`: True if each trial draws a new graph, and false if one graph serves them all.
        - `description`: Its graphs in one line.

    Examples:
        >>> matchbench.list_families().set_index("name").loc["erdos-renyi", "parameters"]
        {'n': 1000, 'c': 4.9}
    """
    return catalogues.family_table().to_frame()


@public
def rename_graph(name: str, new_name: str, *, db: FilePath | None = None) -> None:
    """Give a stored graph or scenario another name. Its earlier runs show the new name too.

    Args:
        name: Its present name.
        new_name: The name to give it, which no other graph may have.

    Examples:
        >>> _ = matchbench.generate("ut", "draft", params={"n": 4})
        >>> matchbench.rename_graph("draft", "triangle")
        >>> matchbench.list_graphs()["name"].tolist()
        ['triangle']
    """
    stored_graphs.rename(Database(db), name, new_name)


@public
def delete_graph(name: str, *, db: FilePath | None = None) -> None:
    """Delete a stored graph or scenario. Its runs keep their results, and can still be resumed.

    Args:
        name: Its name, which is free for another graph at once.

    Examples:
        >>> _ = matchbench.generate("ut", "draft", params={"n": 4})
        >>> matchbench.delete_graph("draft")
        >>> len(matchbench.list_graphs())
        0
    """
    graphs.delete(Database(db), name)


def _is_one_source(source: Any) -> bool:
    return isinstance(source, str) or stored_graphs.is_frame(source) or is_scenario(source)
