"""A maximum matching of one instance, by push-relabel with double pushes.

An unmatched arrival takes its neighbour of lowest label and evicts the holder. A label is a lower
bound on the number of evictions needed to reach a free vertex. Ties go by a fresh random rank.

An offline vertex's label and rank are packed in one *key*, label above rank, so that a single
comparison orders by both.
"""

from typing import NamedTuple

import numpy as np

from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Ints, Longs, Rows
from matchbench.support.kernels import RandomState, below, int64, kernel, prefetch, uint32

_RANK_BITS = 31
_RANK_MASK = (1 << _RANK_BITS) - 1
_UNREACHABLE = 1 << 61  # above the key of any vertex from which a free one can be reached
_IN_CACHE, _AHEAD = 30_000, 4  # vertices, and steps


class _ByType(NamedTuple):
    """Each type's arrivals, as a linked list."""

    latest: Ints  # a type's last arrival
    previous: Ints  # for an arrival, the one of its type before it


class _Matching(NamedTuple):
    edge_of: Longs  # the edge that an arrival took last; it may have been evicted since
    holder: Ints  # the arrival that holds an offline vertex


def maximum_matching(graph: TypeGraph, arrivals: Ints, state: RandomState) -> Longs:
    """Find the edge that each arrival uses in a maximum matching, or UNMATCHED."""
    return matched_edges(graph.rows, graph.transposed.rows, arrivals, state)


@kernel
def matched_edges(graph: Rows, users: Rows, arrivals: Ints, state: RandomState) -> Longs:
    """Find the edge that each arrival uses, or UNMATCHED. `users` is the graph transposed."""
    indptr, indices = graph
    n_offline, count = len(users[0]) - 1, len(arrivals)
    key = np.empty(n_offline, dtype=np.int64)
    for j in range(n_offline):
        key[j] = below(state, _RANK_MASK)  # label 0, and a random rank
    by_type = _by_type(arrivals, len(indptr) - 1)
    holder = np.full(n_offline, UNMATCHED, dtype=np.int32)
    edge_of = np.full(count, UNMATCHED, dtype=np.int64)
    waiting = np.arange(count, dtype=np.int32)
    n_waiting = count
    pushes_left = 2 * count  # until the labels are made exact again
    while n_waiting:
        if pushes_left <= 0:
            _relabel(indices, users, by_type, _Matching(edge_of, holder), key)
            pushes_left = (count + n_offline) // 4 + 1
        pushes_left -= n_waiting
        n_evicted = 0
        for at in range(n_waiting):
            if n_offline > _IN_CACHE and at + 4 * _AHEAD < n_waiting:
                # Each read along this chain would wait for memory, so each is asked for in turn.
                prefetch(arrivals, waiting[at + 4 * _AHEAD])
                prefetch(indptr, arrivals[waiting[at + 3 * _AHEAD]])
                prefetch(indices, indptr[arrivals[waiting[at + 2 * _AHEAD]]])
                soon = arrivals[waiting[at + _AHEAD]]
                prefetch(edge_of, waiting[at + _AHEAD])
                for e in range(np.uint64(indptr[soon]), np.uint64(indptr[soon + 1])):
                    prefetch(key, indices[e])
            a = waiting[at]
            i = arrivals[a]
            lowest = second = _UNREACHABLE
            edge = UNMATCHED
            for e in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                candidate = key[uint32(indices[e])]
                second = min(second, max(lowest, candidate))
                edge = int64(e) if candidate < lowest else edge
                lowest = min(lowest, candidate)
            edge_of[a] = edge
            if edge != UNMATCHED:
                j = uint32(indices[edge])
                # Freeing j now means moving this arrival on to its second choice.
                key[j] = _next_label(second) + _rank(lowest)
                waiting[n_evicted] = holder[j]
                n_evicted += holder[j] != UNMATCHED
                holder[j] = a
        n_waiting = n_evicted
    return edge_of


@kernel
def _rank(key: int) -> int:
    return key & _RANK_MASK


@kernel
def _next_label(key: int) -> int:
    """Return the key whose label is one higher, with rank 0."""
    return (key | _RANK_MASK) + 1


@kernel
def _by_type(arrivals: Ints, n_types: int) -> _ByType:
    latest = np.full(n_types, UNMATCHED, dtype=np.int32)
    previous = np.empty(len(arrivals), dtype=np.int32)
    for a, i in enumerate(arrivals):
        previous[a], latest[i] = latest[i], a
    return _ByType(latest, previous)


@kernel
def _relabel(
    offline_end: Ints, users: Rows, by_type: _ByType, matching: _Matching, key: Longs
) -> None:
    """Make every label exact, by breadth-first search from the free offline vertices."""
    type_ptr, types = users
    edge_of, holder = matching
    queue = np.empty(len(key) + 1, dtype=np.int32)
    size = 0
    for j in range(len(key)):
        free = holder[j] == UNMATCHED
        key[j] = (0 if free else _UNREACHABLE) + _rank(key[j])
        queue[size] = j
        size += free
    unseen, previous = by_type.latest.copy(), by_type.previous
    done = 0
    while done < size:
        if len(key) > _IN_CACHE and done + 3 * _AHEAD < size:
            prefetch(type_ptr, queue[done + 3 * _AHEAD])
            prefetch(types, type_ptr[queue[done + 2 * _AHEAD]])
            soon = queue[done + _AHEAD]
            prefetch(key, soon)
            for e in range(np.uint64(type_ptr[soon]), np.uint64(type_ptr[soon + 1])):
                prefetch(unseen, types[e])
        j = uint32(queue[done])
        done += 1
        label = _next_label(key[j])
        for e in range(np.uint64(type_ptr[j]), np.uint64(type_ptr[j + 1])):
            i = uint32(types[e])
            a = unseen[i]
            unseen[i] = UNMATCHED
            while a != UNMATCHED:
                if edge_of[a] != UNMATCHED and holder[offline_end[edge_of[a]]] == a:
                    held = offline_end[edge_of[a]]
                    key[held] = label + _rank(key[held])
                    queue[size] = held
                    size += 1
                a = previous[a]
