"""OPT: the most that a trial's arrivals could earn if all were known at once.

| Case | Solved as | By |
|---|---|---|
| The paper's | A maximum matching | igraph |
| The same, over five million edges | Likewise | `push_relabel`, which needs no copy of the graph |
| Capacities, or a long horizon | A max flow, with arrivals of one type merged | SciPy |
| Values | A min-cost flow, likewise | LEMON |
| Budgets | An LP, whose duals give only an upper bound | python-mip |

On a large graph, the last two go to our own simplex first. With `own_simplex` false they do not,
which gives the same total but may give another of several optima.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.scoring import Score
from matchbench.algorithms.size import LONG
from matchbench.algorithms.solvers.fluid import solved_once
from matchbench.algorithms.solvers.large_graphs import IS_FORCED
from matchbench.algorithms.solvers.push_relabel import maximum_matching
from matchbench.algorithms.supply import (
    UNMATCHED,
    edge_values,
    exact_room,
    full_supply,
    largest_use,
    unit_of_room,
)
from matchbench.core.amounts import tidy
from matchbench.core.graph import BUDGET, COUNT, TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.errors import MatchbenchError
from matchbench.support.kernels import random_state

_MOST_IGRAPH_EDGES = 5_000_000


def optimum(graph: TypeGraph, arrivals: Ints, own_simplex: bool = True) -> Score:
    if _is_matching(graph, arrivals):
        size = int(np.count_nonzero(optimal_matching(graph, arrivals) != UNMATCHED))
        return Score(size, size)
    if graph.objective == BUDGET:
        counts = np.bincount(arrivals, minlength=graph.n_online).astype(np.float64)
        fluid = solved_once(graph, counts, exact_room(graph), own_simplex)
        return Score(round(fluid.x.sum()), tidy(bound_at(graph, counts, fluid.prices)))
    x = _matches_on_edges(graph, arrivals, own_simplex)
    return Score(round(x.sum()), tidy((x * edge_values(graph)).sum()))


def bound_at(graph: TypeGraph, counts: Floats, prices: Floats) -> float:
    """Bound what can be earned under budgets, from any `Fluid.prices` that are not negative.

    Let every vertex sell its whole room at its price, and let every arrival keep its best bid less
    the price of the room that this uses. No matching earns more than the two together. The LP's
    duals make that sum least, so an error in them loosens the bound but never breaks it.
    """
    supply, unit = full_supply(graph), unit_of_room(graph)
    # A vertex earns about one unit of money from a unit of room, so a higher price gains nothing.
    prices = np.minimum(prices * largest_use(graph), 1.0) * unit
    kept = edge_values(graph) - prices[graph.indices] * supply.use
    affordable, best = supply.open_among(graph, slice(None)), np.zeros(graph.n_online)
    np.maximum.at(best, graph.edges()[0][affordable], kept[affordable])
    return float((prices * exact_room(graph)).sum() + (counts * best).sum())


def optimal_matching(graph: TypeGraph, arrivals: Ints, own_simplex: bool = True) -> Ints:
    """Find the offline vertex of each arrival in an optimum, or UNMATCHED."""
    if graph.objective == BUDGET:
        raise MatchbenchError("Under budgets OPT is an LP's upper bound, and has no matching.")
    if _is_matching(graph, arrivals):
        if graph.n_edges > _MOST_IGRAPH_EDGES or IS_FORCED.get():
            edges = maximum_matching(graph, arrivals, random_state(np.random.default_rng(0)))
            return np.append(graph.indices, np.int32(UNMATCHED))[edges]
        return matching_by_igraph(graph, arrivals)
    # Each type's matches go to its earliest arrivals.
    x = np.rint(_matches_on_edges(graph, arrivals, own_simplex)).astype(np.int64)
    types, vertices = (np.repeat(ends, x) for ends in graph.edges())
    by_type = np.argsort(arrivals, kind="stable")
    turn = np.arange(len(types)) - np.searchsorted(types, types)
    matching = np.full_like(arrivals, UNMATCHED)
    matching[by_type[np.searchsorted(arrivals[by_type], types) + turn]] = vertices
    return matching


def matching_by_igraph(graph: TypeGraph, arrivals: Ints) -> Ints:
    instance = graph.instance(arrivals).to_igraph(labels=False)
    mates = np.array(instance.maximum_bipartite_matching().matching[: len(arrivals)], np.int32)
    return np.where(mates < 0, UNMATCHED, mates - len(arrivals))


def most_matches(graph: TypeGraph, counts: Longs, rng: Generator | None = None) -> Longs:
    """Count how often each edge is used when as many arrivals as possible are served.

    With `rng`, ties follow a random order of the vertices.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    if not graph.n_edges:
        return np.zeros(0, dtype=np.int64)
    n = graph.n_online + graph.n_offline
    nodes = np.arange(n) if rng is None else rng.permutation(n)
    types, supply, source, sink = nodes[: graph.n_online], nodes[graph.n_online :], n, n + 1
    online, offline = graph.edges()
    tails = np.concatenate([types[online], np.full(len(types), source), supply])
    heads = np.concatenate([supply[offline], types, np.full(len(supply), sink)])
    room = np.minimum(full_supply(graph).room, counts.sum())
    limits = np.concatenate([counts[online], counts, room])
    network = csr_array(
        (limits.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))), (n + 2, n + 2)
    )
    flow = maximum_flow(network, source, sink).flow
    return np.asarray(flow[tails[: len(online)], heads[: len(online)]], dtype=np.int64).ravel()


def _is_matching(graph: TypeGraph, arrivals: Ints) -> bool:
    return graph.is_plain and len(arrivals) <= LONG * graph.n_online


def _matches_on_edges(graph: TypeGraph, arrivals: Ints, own_simplex: bool) -> Floats | Longs:
    counts = np.bincount(arrivals, minlength=graph.n_online)
    if graph.objective == COUNT:
        return most_matches(graph, counts)
    return solved_once(graph, counts.astype(np.float64), exact_room(graph), own_simplex).x
