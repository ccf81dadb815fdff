"""The expected maximum matching, estimated by solving sampled instances.

Each instance is solved by push-relabel with double pushes: an unmatched arrival takes its
neighbour of lowest label and evicts the holder. A label is a lower bound on the number of
evictions needed to reach a free vertex. Ties follow a fresh random order of the offline vertices.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.model import UNMATCHED, Forecast
from matchbench.graph import Floats, Ints, Longs, TypeGraph
from matchbench.kernels import RandomState, below, int64, kernel, random_state, uint32

# A key packs an offline vertex's label above its random rank, so that one comparison orders both.
_RANK_BITS = 31
_RANK_MASK = (1 << _RANK_BITS) - 1
_UNREACHABLE = 1 << 61


def expected_matching(forecast: Forecast, rng: Generator, samples: int) -> Floats:
    """For each edge, how often it is used by a maximum matching of a sampled instance."""
    graph, horizon = forecast.graph, forecast.horizon
    uses = np.zeros(graph.n_edges + 1)  # the last entry collects the unmatched arrivals
    if graph.n_edges and horizon:
        uniform = bool(np.all(forecast.rates == forecast.rates[0]))
        shares = forecast.rates / forecast.rates.sum()
        state = random_state(rng)
        for _ in range(samples):
            if uniform:
                arrivals = _uniform_arrivals(graph.n_online, horizon, state)
            else:
                arrivals = rng.choice(graph.n_online, horizon, p=shares).astype(np.int32)
            uses[maximum_matching(graph, arrivals, state)] += 1
    return uses[:-1] / samples


def maximum_matching(graph: TypeGraph, arrivals: Ints, state: RandomState) -> Longs:
    """The edge that each arrival uses in a maximum matching, or UNMATCHED."""
    reverse = graph.transposed
    return _solve(graph.indptr, graph.indices, reverse.indptr, reverse.indices, arrivals, state)


@kernel
def _uniform_arrivals(n_types: int, count: int, state: RandomState) -> Ints:
    arrivals = np.empty(count, dtype=np.int32)
    for step in range(count):
        arrivals[step] = below(state, n_types)
    return arrivals


@kernel
def _solve(
    indptr: Longs, indices: Ints, type_ptr: Longs, types: Ints, arrivals: Ints, state: RandomState
) -> Longs:
    n_offline, count = len(type_ptr) - 1, len(arrivals)
    key = np.empty(n_offline, dtype=np.int64)
    for j in range(n_offline):
        key[j] = below(state, _RANK_MASK)
    latest = np.full(len(indptr) - 1, UNMATCHED, dtype=np.int32)  # each type's last arrival
    previous = np.empty(count, dtype=np.int32)  # and the one of the same type before it
    for a, i in enumerate(arrivals):
        previous[a], latest[i] = latest[i], a

    holder = np.full(n_offline, UNMATCHED, dtype=np.int32)
    edge_of = np.full(count, UNMATCHED, dtype=np.int64)
    waiting = np.arange(count, dtype=np.int32)
    n_waiting = count
    budget = 2 * count
    while n_waiting:
        if budget <= 0:
            _relabel(indices, type_ptr, types, latest, previous, edge_of, holder, key)
            budget = (count + n_offline) // 4 + 1
        budget -= n_waiting
        n_evicted = 0
        for a in waiting[:n_waiting]:
            i = arrivals[a]
            best = second = _UNREACHABLE
            edge = UNMATCHED
            for e in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                candidate = key[uint32(indices[e])]
                second = min(second, max(best, candidate))
                edge = int64(e) if candidate < best else edge
                best = min(best, candidate)
            edge_of[a] = edge
            if edge != UNMATCHED:
                j = uint32(indices[edge])
                key[j] = (second | _RANK_MASK) + 1 + (best & _RANK_MASK)
                waiting[n_evicted] = holder[j]
                n_evicted += holder[j] != UNMATCHED
                holder[j] = a
        n_waiting = n_evicted
    return edge_of


@kernel
def _relabel(
    indices: Ints,
    type_ptr: Longs,
    types: Ints,
    latest: Ints,
    previous: Ints,
    edge_of: Longs,
    holder: Ints,
    key: Longs,
) -> None:
    """Make every label exact, by breadth-first search from the free offline vertices."""
    queue = np.empty(len(key) + 1, dtype=np.int32)
    size = 0
    for j in range(len(key)):
        free = holder[j] == UNMATCHED
        key[j] = (key[j] & _RANK_MASK) | (0 if free else _UNREACHABLE)
        queue[size] = j
        size += free
    unseen = latest.copy()
    done = 0
    while done < size:
        j = uint32(queue[done])
        done += 1
        label = (key[j] | _RANK_MASK) + 1
        for e in range(np.uint64(type_ptr[j]), np.uint64(type_ptr[j + 1])):
            i = uint32(types[e])
            a = unseen[i]
            unseen[i] = UNMATCHED
            while a != UNMATCHED:
                if edge_of[a] != UNMATCHED and holder[indices[edge_of[a]]] == a:
                    held = indices[edge_of[a]]
                    key[held] = label + (key[held] & _RANK_MASK)
                    queue[size] = held
                    size += 1
                a = previous[a]
