"""Converting between arrays of edges and the graphs of SciPy, igraph, networkit and NetworkX."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matchbench.core.amounts import checked_amounts
from matchbench.support.arrays import Bools, Floats, Ints, Longs, Rows
from matchbench.support.errors import MatchbenchError, errors_about, unknown

Value = str | bool | None  # an edge attribute's name; True for the library's usual one
EdgeArguments = dict[str, Any]  # the keywords of `TypeGraph.from_edges`


def from_any(graph: Any, value: Value, **supply: Any) -> EdgeArguments:
    """Read a graph of whichever library it belongs to."""
    readers: dict[str, Callable[..., EdgeArguments]] = {
        "tocoo": from_scipy,
        "get_edgelist": from_igraph,
        "iterEdges": from_networkit,
        "nbunch_iter": from_networkx,
    }
    if isinstance(graph, np.ndarray):
        return from_scipy(graph, value, **supply)
    for telling_method, read in readers.items():
        if hasattr(graph, telling_method):
            return read(graph, value, **supply)
    raise MatchbenchError(
        f"Cannot use a {type(graph).__name__} as a graph. Pass a TypeGraph, an igraph, networkit "
        "or NetworkX graph, a SciPy sparse matrix or a NumPy array."
    )


def from_scipy(matrix: Any, value: Value, **supply: Any) -> EdgeArguments:
    entries = matrix.tocoo(copy=True) if hasattr(matrix, "tocoo") else _sparse(matrix)
    if entries.ndim != 2:
        raise MatchbenchError("A graph's matrix has rows and columns.")
    if value:
        entries.sum_duplicates()  # as SciPy itself reads repeated entries
    values = entries.data if value else None
    sizes = dict(zip(("n_online", "n_offline"), entries.shape, strict=True))
    return dict(online=entries.row, offline=entries.col, **sizes, value=values, **supply)


def _sparse(dense: Any) -> Any:
    """Convert a dense matrix, in which 0 or a masked entry is no edge."""
    from scipy.sparse import coo_array

    try:
        entries = np.asarray(np.ma.filled(dense, 0) if np.ma.isMaskedArray(dense) else dense)
    except ValueError:  # rows of unequal lengths
        entries = np.zeros(0)
    if entries.ndim != 2 or entries.dtype.kind not in "biuf":
        raise MatchbenchError("A graph's matrix has rows and columns of real numbers.")
    if (missing := np.argwhere(np.isnan(entries))).size:
        row, column = missing[0]
        raise MatchbenchError(f"Row {row}, column {column} is NaN. Write 0 where there is no edge.")
    rows, columns = np.nonzero(entries)
    values = entries[rows, columns]
    values = values if values.dtype == np.float32 else values.astype(np.float64)
    return coo_array((values, (rows, columns)), shape=entries.shape)


def _check_library(graph: Any, telling_method: str, library: str) -> None:
    if not hasattr(graph, telling_method):
        raise MatchbenchError(f"This takes a graph of {library}, not a {type(graph).__name__}.")


def from_igraph(graph: Any, value: Value, **supply: Any) -> EdgeArguments:
    _check_library(graph, "get_edgelist", "igraph")

    def attribute(owners: Any, name: str) -> list[Any]:
        if name not in owners.attributes():
            raise unknown("attribute", name, owners.attributes())
        return list(owners[name])

    attributes = graph.vs.attributes()
    key = next((key for key in ("label", "name") if key in attributes), None)
    return _from_one_vertex_set(
        graph.vs[key] if key else [None] * graph.vcount(),
        np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2),
        graph.is_directed(),
        np.array(graph.vs["type"], dtype=bool) if "type" in attributes else None,
        attribute(graph.es, _attribute_name(value)) if value else None,
        supply,
        lambda name: attribute(graph.vs, name),
    )


def from_networkit(
    graph: Any, value: Value, n_online: int | None = None, **supply: Any
) -> EdgeArguments:
    _check_library(graph, "iterEdges", "networkit")
    nodes = np.fromiter(graph.iterNodes(), dtype=np.int64)  # deleted nodes leave gaps
    edges = np.array(list(graph.iterEdgesWeights()), dtype=np.float64).reshape(-1, 3)
    return _from_one_vertex_set(
        [None] * len(nodes),
        np.searchsorted(nodes, edges[:, :2]),
        graph.isDirected(),
        None if n_online is None else np.arange(len(nodes)) >= n_online,
        edges[:, 2] if value else None,
        supply,
    )


def from_networkx(graph: Any, value: Value, **supply: Any) -> EdgeArguments:
    _check_library(graph, "nbunch_iter", "NetworkX")

    def attribute(name: str) -> list[Any]:
        return [data for _, data in graph.nodes(data=name)]

    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=_attribute_name(value)))
    sides = attribute("bipartite")
    if (marked := set(sides) - {None}) and (None in sides or not marked <= {0, 1}):
        raise MatchbenchError(
            "Give every node `bipartite` 0 (online) or 1 (offline), or give none."
        )
    return _from_one_vertex_set(
        [str(node) for node in graph],
        np.array([(position[u], position[v]) for u, v, _ in edges], dtype=np.int64).reshape(-1, 2),
        graph.is_directed(),
        np.array(sides, dtype=bool) if marked else None,
        [weight for *_, weight in edges] if value else None,
        supply,
        attribute,
    )


def _attribute_name(value: Value) -> str:
    return value if isinstance(value, str) else "weight"


def _from_one_vertex_set(
    labels: Sequence[Any],
    ends: Longs,
    directed: bool,
    is_offline: Bools | None,
    values: Any,
    supply: dict[str, Any],
    attribute: Callable[[str], list[Any]] | None = None,
) -> EdgeArguments:
    """Split vertices into sides; without `is_offline` each is on both. A missing label is None."""
    names = np.fromiter(labels, object, len(labels))
    tails, heads = ends.astype(np.int32).T
    values = None if values is None else checked_amounts("value", values, len(ends))
    if is_offline is None:
        is_online = is_offline = np.ones(len(names), dtype=np.bool_)
        if not directed:
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
            values = None if values is None else np.tile(values, 2)
    else:
        shown = [at if name is None else name for at, name in enumerate(labels)]
        with errors_about("The graph is not two-sided"):
            tails, heads = across_sides(tails, heads, is_offline, shown)
        is_online = ~is_offline
    for key, given in supply.items():
        if isinstance(given, str) and attribute:
            supply[key] = np.array(attribute(given), dtype=object)[is_offline]
    has_labels = any(name is not None for name in labels)
    return dict(
        online=tails,
        offline=heads,
        n_online=int(is_online.sum()),
        n_offline=int(is_offline.sum()),
        online_labels=names[is_online] if has_labels else None,
        offline_labels=names[is_offline] if has_labels else None,
        value=values,
        **supply,
    )


def to_scipy(rows: Rows, n_offline: int, values: Floats | None) -> Any:
    from scipy.sparse import csr_array

    indptr, indices = rows
    entries = np.ones(len(indices), dtype=np.int8) if values is None else values.copy()
    shape = len(indptr) - 1, n_offline
    return csr_array((entries, indices.copy(), indptr.astype(np.int32)), shape=shape)


def to_igraph(
    online: Ints, offline: Ints, n_online: int, n_offline: int, values: Floats | None
) -> Any:
    import igraph

    made = igraph.Graph(n_online + n_offline, pairs(online, offline + n_online))
    made.vs["type"] = [False] * n_online + [True] * n_offline
    if values is not None:
        made.es["weight"] = values.tolist()
    return made


def to_networkit(
    online: Ints, offline: Ints, n_online: int, n_offline: int, values: Floats | None
) -> Any:
    import networkit

    made = networkit.Graph(n_online + n_offline, weighted=values is not None)
    if len(online):
        ends = online.astype(np.uint64), (offline + n_online).astype(np.uint64)
        made.addEdges(ends if values is None else (values.copy(), ends))
    return made


def across_sides(
    tails: NDArray[Any], heads: NDArray[Any], is_offline: Bools, names: Sequence[object]
) -> tuple[Ints, Ints]:
    """Find the online and the offline end of each edge, each numbered within its own side."""
    backwards = is_offline[tails]
    if (inside := np.flatnonzero(backwards == is_offline[heads])).size:
        u, v = names[tails[inside[0]]], names[heads[inside[0]]]
        raise MatchbenchError(f"an edge joins {u!r} and {v!r} of one side.")
    position = np.where(is_offline, np.cumsum(is_offline), np.cumsum(~is_offline)) - 1
    online, offline = np.where(backwards, heads, tails), np.where(backwards, tails, heads)
    return position[online].astype(np.int32), position[offline].astype(np.int32)


def pairs(first: Ints, second: Ints) -> Iterator[tuple[int, int]]:
    """Yield Python pairs, which igraph reads faster than arrays, without listing them first."""
    return zip(first.data, second.data, strict=True)
