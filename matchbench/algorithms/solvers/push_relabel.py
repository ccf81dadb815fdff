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
from matchbench.support.arrays import Bools, Ints, Longs, Rows
from matchbench.support.kernels import RandomState, below, int64, kernel, prefetch, uint32

_RANK_BITS = 31
_RANK_MASK = (1 << _RANK_BITS) - 1
_UNREACHABLE = 1 << 61  # above the key of any vertex from which a free one can be reached
_IN_CACHE, _AHEAD = 30_000, 4  # vertices, and steps


class Workspace(NamedTuple):
    """The arrays of a solve. NumPy makes them, since it asks for huge pages and Numba does not."""

    edge_of: Longs  # the edge that an arrival took last; it may have been evicted since
    waiting: Ints  # arrivals
    key: Longs
    holder: Ints  # the arrival that holds an offline vertex
    first_held: Ints  # the vertices that a type's arrivals hold, as a linked list
    next_held: Ints
    is_unseen: Bools  # for each type
    vertex_queue: Ints
    type_queue: Ints


def workspace(graph: TypeGraph, n_arrivals: int) -> Workspace:
    """Make room to solve that many arrivals, on the graph or on any part of it."""
    n_types, n_offline = graph.n_online, graph.n_offline
    return Workspace(
        edge_of=np.empty(n_arrivals, dtype=np.int64),
        waiting=np.empty(n_arrivals, dtype=np.int32),
        key=np.empty(n_offline, dtype=np.int64),
        holder=np.empty(n_offline, dtype=np.int32),
        first_held=np.empty(n_types, dtype=np.int32),
        next_held=np.empty(n_offline, dtype=np.int32),
        is_unseen=np.empty(n_types, dtype=np.bool_),
        vertex_queue=np.empty(n_offline + 1, dtype=np.int32),
        type_queue=np.empty(n_types + 1, dtype=np.int32),
    )


def maximum_matching(graph: TypeGraph, arrivals: Ints, state: RandomState) -> Longs:
    """Find the edge that each arrival uses in a maximum matching, or UNMATCHED."""
    work = workspace(graph, len(arrivals))
    return matched_edges(graph.rows, graph.transposed.rows, arrivals, state, work)


@kernel
def matched_edges(
    graph: Rows, users: Rows, arrivals: Ints, state: RandomState, work: Workspace
) -> Longs:
    """Find the edge that each arrival uses, or UNMATCHED. `users` is the graph transposed."""
    indptr, indices = graph
    edge_of, waiting, key, holder = work.edge_of, work.waiting, work.key, work.holder
    n_offline, count = len(users[0]) - 1, len(arrivals)
    for j in range(n_offline):
        key[j], holder[j] = below(state, int64(_RANK_MASK)), UNMATCHED  # label 0, and a random rank
    for a in range(count):
        waiting[a] = a
    n_waiting = count
    pushes_left = 2 * count  # until the labels are made exact again
    while n_waiting:
        if pushes_left <= 0:
            _relabel(users, len(indptr) - 1, arrivals, work)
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
def _relabel(users: Rows, n_types: int, arrivals: Ints, work: Workspace) -> None:
    """Make every label exact, by breadth-first search from the free offline vertices."""
    type_ptr, types = users
    _, _, key, holder, first_held, next_held, is_unseen, vertex_queue, type_queue = work
    for i in range(n_types):
        first_held[i], is_unseen[i] = UNMATCHED, True
    n_vertices, label = 0, 0
    for j in range(len(type_ptr) - 1):
        key[j] = _UNREACHABLE + _rank(key[j])
        if holder[j] == UNMATCHED:
            vertex_queue[n_vertices] = j
            n_vertices += 1
        else:
            held_by = uint32(arrivals[uint32(holder[j])])
            next_held[j], first_held[held_by] = first_held[held_by], j
    while n_vertices:
        n_found = 0
        for at in range(n_vertices):
            if at + 4 * _AHEAD < n_vertices:
                prefetch(type_ptr, vertex_queue[at + 4 * _AHEAD])
                soon = uint32(vertex_queue[at + 2 * _AHEAD])
                prefetch(key, soon)
                prefetch(types, type_ptr[soon])
                prefetch(types, type_ptr[soon + 1] - 1)
            v = uint32(vertex_queue[at])
            key[v] = (label << _RANK_BITS) + _rank(key[v])
            for e in range(np.uint64(type_ptr[v]), np.uint64(type_ptr[v + 1])):
                type_queue[uint32(n_found)] = types[e]
                n_found += is_unseen[uint32(types[e])]
                is_unseen[uint32(types[e])] = False
        n_vertices, label = 0, label + 1
        for at in range(n_found):
            vertex_queue[uint32(n_vertices)] = held = first_held[uint32(type_queue[at])]
            n_vertices += held != UNMATCHED
        # The rest of each list joins the queue behind its first vertex.
        at = 0
        while at < n_vertices:
            vertex_queue[uint32(n_vertices)] = held = next_held[uint32(vertex_queue[at])]
            n_vertices += held != UNMATCHED
            at += 1
