"""The type graph: online types on one side, offline vertices on the other."""

from __future__ import annotations

import hashlib
import json
import numbers
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchbench.core import libraries
from matchbench.core.amounts import checked_amounts, checked_capacities, in_order_of, tidy
from matchbench.support.arrays import Bools, Floats, Ints, Longs, Rows
from matchbench.support.errors import MatchbenchError, quoted

if TYPE_CHECKING:
    import igraph
    import networkit
    import scipy.sparse

COUNT, VALUE, FREE_DISPOSAL, BUDGET = OBJECTIVES = ("count", "value", "free-disposal", "budget")
MAX_VERTICES = 2**30  # a side; both sides together must fit 32-bit ids


@dataclass(frozen=True, eq=False, repr=False)
class TypeGraph:
    """A bipartite graph that says which kinds of arrival each offline vertex can serve.

    One side holds the *types*, which are the kinds of request that arrive online. The other holds
    the *offline vertices*, which are the supply. Each side is numbered from 0. A graph never
    changes, and its arrays are read-only. Build one with a `from_` method.

    Without values each match is worth 1, and without capacities or budgets each offline vertex
    takes one arrival.

    Attributes:
        n_offline: The number of offline vertices.
        indptr: With `indices`, the edges in compressed sparse rows: type i is adjacent to the
            offline vertices `indices[indptr[i]:indptr[i + 1]]`.
        indices: The offline end of every edge. Those of one type are in ascending order.
        values: The value of each edge, in the order of `indices`, or None.
        capacities: How many arrivals each offline vertex can take, or None.
        budgets: The total value that each offline vertex can pay for, or None.

    Examples:
        >>> pairs = [("sports", "ad1"), ("sports", "ad2"), ("news", "ad1")]
        >>> graph = matchbench.TypeGraph.from_pairs(pairs)
        >>> graph
        TypeGraph(online=2, offline=2, edges=3)
        >>> graph.offline_labels, graph.offline_degrees.tolist()
        (('ad1', 'ad2'), [2, 1])
    """

    indptr: Longs
    indices: Ints
    n_offline: int
    _online_labels: tuple[str, ...] | None = None
    _offline_labels: tuple[str, ...] | None = None
    values: Floats | None = field(default=None, init=False)
    capacities: Longs | None = field(default=None, init=False)
    budgets: Floats | None = field(default=None, init=False)
    free_disposal: bool = field(default=False, init=False)  # a run's setting, never stored

    def __post_init__(self) -> None:
        """Check and copy what comes from outside, since kernels check no index."""
        indptr = _flat(self.indptr)
        if indptr is None or indptr.dtype.kind not in "iu" or not indptr.size:
            raise MatchbenchError("indptr must be a flat list of integers.")
        indices, n_offline, offline_labels = _checked_side(
            "offline", self.indices, self.n_offline, self._offline_labels
        )
        _, n_online, online_labels = _checked_side(
            "online", [], len(indptr) - 1, self._online_labels
        )
        degrees: Any = np.diff(indptr.astype(np.int64))
        if indptr[0] != 0 or indptr[-1] != len(indices) or (degrees < 0).any():
            raise MatchbenchError("indptr must rise from 0 to the number of indices.")
        rows = _compress(np.repeat(np.arange(n_online), degrees), indices, n_online)
        self._fill(*rows, n_offline, online_labels, offline_labels)

    def _fill(self, *parts: Any) -> None:
        for each, part in zip(fields(self), parts, strict=False):
            if isinstance(part, np.ndarray):
                part.flags.writeable = False
            object.__setattr__(self, each.name, part)

    def _with(self, **changes: Any) -> TypeGraph:
        return _trusted(*(changes.get(f.name, getattr(self, f.name)) for f in fields(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        # So that a copy is read-only too, and carries no caches.
        return _trusted, tuple(getattr(self, each.name) for each in fields(self))

    def __repr__(self) -> str:
        return f"TypeGraph(online={self.n_online}, offline={self.n_offline}, edges={self.n_edges})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TypeGraph) and self.content_hash == other.content_hash

    def __hash__(self) -> int:
        return hash(self.structure_hash)

    @property
    def n_online(self) -> int:
        """The number of types."""
        return len(self.indptr) - 1

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return len(self.indices)

    @cached_property
    def online_labels(self) -> tuple[str, ...]:
        """The label of each type. Without labels of their own, they are "0", "1" and so on."""
        return self._online_labels or tuple(map(str, range(self.n_online)))

    @cached_property
    def offline_labels(self) -> tuple[str, ...]:
        """The label of each offline vertex, which is also its number if it has none of its own."""
        return self._offline_labels or tuple(map(str, range(self.n_offline)))

    @property
    def rows(self) -> Rows:
        return self.indptr, self.indices

    @property
    def online_degrees(self) -> Longs:
        """The number of edges at each type."""
        return np.diff(self.indptr)

    @property
    def offline_degrees(self) -> Longs:
        """The number of edges at each offline vertex."""
        return np.bincount(self.indices, minlength=self.n_offline)

    @property
    def objective(self) -> str:
        if self.budgets is not None:
            return BUDGET
        return COUNT if self.values is None else FREE_DISPOSAL if self.free_disposal else VALUE

    @property
    def is_plain(self) -> bool:
        """The paper's case: matches are counted, and each offline vertex takes one."""
        return self.objective == COUNT and self.capacities is None

    @property
    def total_supply(self) -> float | None:
        """The sum of the capacities or of the budgets; None in the paper's case."""
        room = self.capacities if self.budgets is None else self.budgets
        if room is None:
            return None if self.is_plain else float(self.n_offline)
        return tidy(room.sum(dtype=np.float64))

    @cached_property
    def structure_hash(self) -> str:
        """A digest of the sizes and edges."""
        digest = hashlib.sha256(f"{self.n_online} {self.n_offline}".encode())
        digest.update(self.indptr.data)
        digest.update(self.indices.data)
        return digest.hexdigest()[:32]

    @cached_property
    def content_hash(self) -> str:
        """A digest of the sizes, edges, labels, values and supply."""
        content = json.dumps([self.structure_hash, self.online_labels, self.offline_labels])
        digest = hashlib.sha256(content.encode())
        for name in ("values", "capacities", "budgets"):
            if (amounts := getattr(self, name)) is not None:
                digest.update(name.encode() + amounts.tobytes())
        return digest.hexdigest()[:32]

    def neighbours(self, online: int) -> Ints:
        """List the offline vertices that are adjacent to one type.

        Args:
            online: The number of the type.

        Returns:
            The numbers of the offline vertices, in ascending order.

        Examples:
            >>> matchbench.TypeGraph.from_edges([0, 0, 1], [0, 1, 0]).neighbours(0).tolist()
            [0, 1]
        """
        return self.indices[self.indptr[online] : self.indptr[online + 1]]

    def edges(self) -> tuple[Ints, Ints]:
        """List the two ends of every edge.

        Returns:
            An array of types and an array of offline vertices, both in the order of `indices`.

        Examples:
            >>> online, offline = matchbench.TypeGraph.from_edges([1, 0], [0, 1]).edges()
            >>> online.tolist(), offline.tolist()
            ([0, 1], [1, 0])
        """
        types = np.arange(self.n_online, dtype=np.int32)
        return np.repeat(types, self.online_degrees), self.indices

    def offline_sums(self, on_edges: Floats) -> Floats:
        """Sum a value over the edges of each offline vertex."""
        return np.bincount(self.indices, on_edges, self.n_offline).astype(np.float64)

    @cached_property
    def transposed(self) -> TypeGraph:
        """A graph of the same edges with the sides swapped, and with no values or supply."""
        online, offline = self.edges()
        labels = self._offline_labels, self._online_labels
        return _trusted(*_compress(offline, online, self.n_offline), self.n_online, *labels)

    def instance(self, arrivals: Ints) -> TypeGraph:
        """Make the graph with one online vertex for each arrival, adjacent as its type is."""
        first = self.indptr[arrivals]
        degrees = self.indptr[arrivals + 1] - first
        indptr = np.concatenate([[0], np.cumsum(degrees)])
        edge_ids = np.repeat(first - indptr[:-1], degrees) + np.arange(indptr[-1])
        return _trusted(indptr, self.indices[edge_ids], self.n_offline)

    def subgraph(self, keep: Bools) -> TypeGraph:
        """Make a graph of the same vertices, with only the marked edges."""
        kept_before = np.concatenate([[0], np.cumsum(keep)])
        return _trusted(kept_before[self.indptr], self.indices[keep], self.n_offline)

    def with_amounts(
        self,
        *,
        value: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        budget: ArrayLike | None = None,
    ) -> TypeGraph:
        """Copy the graph, with other values, capacities or budgets.

        What you do not give stays as it is, except that capacities and budgets replace each other.

        Args:
            value: What each edge is worth: one number for all, or one for each edge in the order
                of `indices`.
            capacity: How many arrivals each offline vertex can take: one number for all, one for
                each vertex, or a mapping or Series by label.
            budget: The total value that each offline vertex can pay for, in the same forms.

        Returns:
            The new graph.

        Examples:
            >>> graph = matchbench.TypeGraph.from_pairs([("sports", "ad1"), ("news", "ad2")])
            >>> graph.with_amounts(value=0.5, budget={"ad2": 20, "ad1": 10}).budgets.tolist()
            [10.0, 20.0]
        """
        changes: dict[str, Any] = {}
        if capacity is not None and budget is not None:
            raise MatchbenchError("An offline vertex has a capacity or a budget, not both.")
        if value is not None:
            changes["values"] = checked_amounts("value", value, self.n_edges)
        if capacity is not None:
            capacity = self._by_vertex("capacity", capacity)
            changes |= {"capacities": checked_capacities(capacity, self.n_offline), "budgets": None}
        if budget is not None:
            budget = self._by_vertex("budget", budget)
            changes |= {
                "capacities": None,
                "budgets": checked_amounts("budget", budget, self.n_offline),
            }
        return self._with(**changes)

    def _by_vertex(self, kind: str, given: Any) -> Any:
        """Put amounts in the offline order. Labels are slow to make, so only a mapping asks."""
        return in_order_of(self.offline_labels, kind, given) if hasattr(given, "keys") else given

    def with_free_disposal(self) -> TypeGraph:
        if self.budgets is not None:
            raise MatchbenchError("Free disposal goes with capacities, not with budgets.")
        return self._with(free_disposal=True)

    @classmethod
    def from_edges(
        cls,
        online: ArrayLike,
        offline: ArrayLike,
        n_online: int | None = None,
        n_offline: int | None = None,
        *,
        online_labels: Iterable[object] | None = None,
        offline_labels: Iterable[object] | None = None,
        value: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        budget: ArrayLike | None = None,
    ) -> TypeGraph:
        """Build a graph from the numbers of the two ends of each edge.

        An edge that is given twice counts once, and must have the same value both times.

        Args:
            online: The type of each edge, counted from 0.
            offline: The offline vertex of each edge, counted from 0.
            n_online: The number of types. By default it is the number of labels, or else one more
                than the largest number in `online`.
            n_offline: The number of offline vertices, with a default of the same kind.
            online_labels: A different label for each type. Labels are turned into text.
            offline_labels: A different label for each offline vertex.
            value: What each edge is worth: one number for all, or one for each edge as given.
            capacity: How many arrivals each offline vertex can take, as in `with_amounts`.
            budget: The total value that each offline vertex can pay for, as in `with_amounts`.

        Returns:
            The graph.

        Examples:
            >>> matchbench.TypeGraph.from_edges([0, 0, 1], [0, 2, 0], value=[1.5, 2, 1])
            TypeGraph(online=2, offline=3, edges=3)
        """
        rows, n_online, row_labels = _checked_side("online", online, n_online, online_labels)
        columns, n_offline, column_labels = _checked_side(
            "offline", offline, n_offline, offline_labels
        )
        if len(rows) != len(columns):
            raise MatchbenchError(f"Got {len(rows)} online ends but {len(columns)} offline ends.")
        graph = _trusted(*_compress(rows, columns, n_online), n_offline, row_labels, column_labels)
        if value is not None:
            value = _in_edge_order(graph, rows, columns, checked_amounts("value", value, len(rows)))
        return graph.with_amounts(value=value, capacity=capacity, budget=budget)

    @classmethod
    def from_pairs(cls, pairs: Iterable[Sequence[object]]) -> TypeGraph:
        """Build a graph from pairs of labels.

        Args:
            pairs: For each edge, the label of its type and the label of its offline vertex.
                Labels are turned into text, and vertices are numbered as they first appear.

        Returns:
            The graph.

        Examples:
            >>> matchbench.TypeGraph.from_pairs([("sports", "ad1"), ("news", "ad1")]).online_labels
            ('sports', 'news')
        """
        types: dict[str, int] = {}
        supply: dict[str, int] = {}
        online, offline = [], []
        for number, pair in enumerate(_iterated("The pairs", pairs)):
            left, right = _label_pair(number, pair)
            online.append(types.setdefault(left, len(types)))
            offline.append(supply.setdefault(right, len(supply)))
        return cls.from_edges(online, offline, online_labels=types, offline_labels=supply)

    @classmethod
    def from_scipy(cls, matrix: Any, *, value: bool = False, **supply: Any) -> TypeGraph:
        """Build a graph from a matrix whose rows are types and whose columns are offline vertices.

        Args:
            matrix: A SciPy sparse matrix, in which every stored entry is an edge, or a dense
                matrix, in which every entry but 0 is.
            value: Take the entries as the values of the edges.
            **supply: A `capacity` or a `budget`, as in `with_amounts`.

        Returns:
            The graph.

        Examples:
            >>> matchbench.TypeGraph.from_scipy([[2, 0], [1, 3]], value=True).values.tolist()
            [2.0, 1.0, 3.0]
        """
        return cls.from_edges(**libraries.from_scipy(matrix, value, **supply))

    @classmethod
    def from_igraph(
        cls, graph: igraph.Graph, *, value: str | bool = False, **supply: Any
    ) -> TypeGraph:
        """Build a graph from one of igraph.

        Args:
            graph: Its vertices whose attribute `type` is false become the types. Without that
                attribute the graph is duplicated, so that every vertex is on both sides. Labels
                come from the attribute `label`, or else from `name`.
            value: The edge attribute that holds the values. True stands for `weight`.
            **supply: A `capacity` or a `budget`, as in `with_amounts`, or the name of the vertex
                attribute that holds it.

        Returns:
            The graph.

        Examples:
            >>> import igraph
            >>> matchbench.TypeGraph.from_igraph(igraph.Graph.Full_Bipartite(2, 3))
            TypeGraph(online=2, offline=3, edges=6)
        """
        return cls.from_edges(**libraries.from_igraph(graph, value, **supply))

    @classmethod
    def from_networkit(
        cls,
        graph: networkit.Graph,
        n_online: int | None = None,
        *,
        value: bool = False,
        **supply: Any,
    ) -> TypeGraph:
        """Build a graph from one of networkit.

        Args:
            graph: The networkit graph.
            n_online: How many of its nodes, from the first, are types. Without this the graph is
                duplicated, so that every node is on both sides.
            value: Take the weights as the values of the edges.
            **supply: A `capacity` or a `budget`, as in `with_amounts`.

        Returns:
            The graph.

        Examples:
            >>> import networkit
            >>> network = networkit.Graph(3)
            >>> _ = network.addEdge(0, 2)
            >>> matchbench.TypeGraph.from_networkit(network, n_online=1)
            TypeGraph(online=1, offline=2, edges=1)
        """
        return cls.from_edges(**libraries.from_networkit(graph, value, n_online, **supply))

    @classmethod
    def from_networkx(cls, graph: Any, *, value: str | bool = False, **supply: Any) -> TypeGraph:
        """Build a graph from one of NetworkX.

        Args:
            graph: Its nodes whose attribute `bipartite` is 0 become the types. Without that
                attribute the graph is duplicated, so that every node is on both sides.
            value: The edge attribute that holds the values. True stands for `weight`.
            **supply: A `capacity` or a `budget`, as in `with_amounts`, or the name of the node
                attribute that holds it.

        Returns:
            The graph.

        Examples:
            >>> import networkx
            >>> matchbench.TypeGraph.from_networkx(networkx.complete_bipartite_graph(2, 3))
            TypeGraph(online=2, offline=3, edges=6)
        """
        return cls.from_edges(**libraries.from_networkx(graph, value, **supply))

    def to_scipy(self) -> scipy.sparse.csr_array:
        """Convert the graph to a SciPy sparse matrix.

        Returns:
            A matrix with a row for each type and a column for each offline vertex. Its entries
            are the values of the edges, or 1 if there are none.

        Examples:
            >>> graph = matchbench.TypeGraph.from_edges([0, 1], [1, 0], value=[2, 3])
            >>> graph.to_scipy().toarray().tolist()
            [[0.0, 2.0], [3.0, 0.0]]
        """
        return libraries.to_scipy(self.rows, self.n_offline, self.values)

    def to_igraph(self, *, labels: bool = True) -> igraph.Graph:
        """Convert the graph to one of igraph.

        Args:
            labels: Put the labels in the vertex attribute `label`.

        Returns:
            A graph in which the types come first, and have a false attribute `type`. Any values
            are in the edge attribute `weight`, and any supply in `capacity` or `budget`.

        Examples:
            >>> matchbench.TypeGraph.from_pairs([("news", "ad1")]).to_igraph().vs["label"]
            ['news', 'ad1']
        """
        made = libraries.to_igraph(*self.edges(), self.n_online, self.n_offline, self.values)
        if labels:
            made.vs["label"] = self.online_labels + self.offline_labels
        for name, room in ("capacity", self.capacities), ("budget", self.budgets):
            if room is not None:
                made.vs[name] = [None] * self.n_online + room.tolist()
        return made

    def to_networkit(self) -> networkit.Graph:
        """Convert the graph to one of networkit.

        Returns:
            An undirected graph whose first `n_online` nodes are the types. Any values are its
            weights.

        Examples:
            >>> matchbench.TypeGraph.from_edges([0, 0], [0, 1]).to_networkit().numberOfNodes()
            3
        """
        return libraries.to_networkit(*self.edges(), self.n_online, self.n_offline, self.values)


def as_type_graph(graph: Any, value: Any = None, **supply: Any) -> TypeGraph:
    """Convert an igraph, networkit or NetworkX graph, or a matrix, to a TypeGraph."""
    if not isinstance(graph, TypeGraph):
        return TypeGraph.from_edges(**libraries.from_any(graph, value, **supply))
    if isinstance(value, str | bool):
        raise MatchbenchError("A TypeGraph takes `value` as a number for each edge.")
    changed = value is not None or any(each is not None for each in supply.values())
    return graph.with_amounts(value=value, **supply) if changed else graph


def _trusted(*parts: Any) -> TypeGraph:
    """Make a graph from fields that are known to be sound."""
    graph = object.__new__(TypeGraph)
    graph._fill(*parts)
    return graph


def _flat(given: ArrayLike) -> NDArray[Any] | None:
    """Convert a flat list to an array, and anything else to None."""
    try:
        found = np.asarray(given)
    except ValueError:  # lists of unequal lengths
        return None
    return found if found.ndim == 1 else None


def _iterated(what: str, given: Iterable[Any]) -> Iterator[Any]:
    try:
        return iter(given)
    except TypeError:
        raise MatchbenchError(f"{what} must be a list, not {quoted(str(given))}.") from None


def _label_pair(number: int, pair: Any) -> tuple[str, str]:
    try:
        left, right = pair
    except (TypeError, ValueError):
        raise MatchbenchError(
            f"Pair {number} is {quoted(str(pair))}, not an online label and an offline label. For "
            "edges with values, use `from_edges` or a data frame."
        ) from None
    return str(left), str(right)


def _checked_side(
    side: str, ends: ArrayLike, size: int | None, labels: Iterable[object] | None
) -> tuple[NDArray[Any], int, tuple[str, ...] | None]:
    ids = _flat(ends)
    if ids is None or (ids.size and ids.dtype.kind not in "iu"):
        raise MatchbenchError(f"The {side} ends must be a flat list of integers.")
    names = None if labels is None else tuple(map(str, _iterated(f"The {side} labels", labels)))
    if size is None:
        size = len(names) if names is not None else int(ids.max()) + 1 if ids.size else 0
    if not isinstance(size, numbers.Real) or not 0 <= size <= MAX_VERTICES or size % 1:
        raise MatchbenchError(f"A side holds 0 to {MAX_VERTICES:,} vertices, not {size!r}.")
    if ids.size and not 0 <= ids.min() <= ids.max() < size:
        raise MatchbenchError(f"An {side} id lies outside 0..{size - 1}.")
    if names is not None and not (len(set(names)) == len(names) == size and all(names)):
        raise MatchbenchError(
            f"The {size} {side} vertices need as many different, nonempty labels."
        )
    try:
        "".join(names or ()).encode()
    except UnicodeEncodeError as error:
        half = error.object[error.start]
        raise MatchbenchError(
            f"An {side} label holds {half!r}, which is not valid Unicode."
        ) from None
    return ids, int(size), names


def _in_edge_order(
    graph: TypeGraph, rows: NDArray[Any], columns: NDArray[Any], given: Floats
) -> Floats:
    """Collect one value for each edge, from one for each of its mentions."""
    online, offline = graph.edges()
    edge = np.searchsorted(_packed(online, offline), _packed(rows, columns))
    values = np.empty(graph.n_edges)
    values[edge] = given
    if (clashes := np.flatnonzero(values[edge] != given)).size:
        at = clashes[0]
        ends = graph.online_labels[rows[at]], graph.offline_labels[columns[at]]
        raise MatchbenchError(
            f"The pair of {ends[0]!r} and {ends[1]!r} is given with the values "
            f"{given[at]:.15g} and {values[edge[at]]:.15g}. Keep one of them."
        )
    return values


def _packed(rows: NDArray[Any], columns: NDArray[Any]) -> Longs:
    keys = rows.astype(np.int64)
    keys <<= 32
    keys |= columns.astype(np.int32, copy=False)
    return keys


def _compress(rows: NDArray[Any], columns: NDArray[Any], n_rows: int) -> tuple[Longs, Ints]:
    """Sort edges by one packed key, drop repeats, and index the rows."""
    keys = _packed(rows, columns)
    if not np.all(keys[1:] > keys[:-1]):
        keys.sort()
        keys = keys[np.concatenate([[True], keys[1:] != keys[:-1]])]
    indptr = np.searchsorted(keys, np.arange(n_rows + 1, dtype=np.int64) << 32)
    return indptr, keys.astype(np.int32)
