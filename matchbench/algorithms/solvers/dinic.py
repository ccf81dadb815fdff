"""One phase of Dinic's algorithm: fill every shortest residual path, in the order of the arcs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from matchbench.algorithms.solvers.large_graphs import IS_FORCED
from matchbench.algorithms.solvers.network import (
    IN,
    OUT,
    SINK,
    SOURCE,
    Network,
    Ways,
    new_queue,
    next_level,
    prefetch_slots,
    send,
)
from matchbench.support.arrays import Ints
from matchbench.support.kernels import int64, kernel, prefetch, uint32

_IN_CACHE = 100_000  # nodes; in a smaller network, scouting gains nothing
_STARTS, _BRANCHES, _MOST_SCOUTED = 16, 4, 512  # the source's slots, another node's, and all
_LAP, _UNUSABLE = 255, 0


class _Levels(NamedTuple):
    """How far nodes are from the sink. Bytes stay in the cache, and mostly say enough."""

    byte: NDArray[np.uint8]  # 1 + distance % _LAP, or _UNUSABLE
    distance: Ints  # of the usable nodes; read only where paths are longer than a lap


def augment_shortest_paths(network: Network) -> bool:
    """Run one phase, and tell whether there was any path to fill."""
    n_nodes = network.n_nodes
    levels = _Levels(np.zeros(n_nodes, dtype=np.uint8), np.empty(n_nodes, dtype=np.int32))
    unseen = np.full(n_nodes, OUT | IN, dtype=np.uint8)
    _label(network, unseen, new_queue(network, SOURCE), new_queue(network, SINK), levels)
    if levels.byte[SOURCE] == _UNUSABLE:
        return False
    path, current = np.empty(levels.distance[SOURCE], dtype=np.int32), network.first.copy()
    if n_nodes <= _IN_CACHE and not IS_FORCED.get():
        _fill_paths(network, levels, current, path, int(network.first[SOURCE + 1]))
    else:
        _scout_and_fill(network, levels, current, path, np.empty(_MOST_SCOUTED, dtype=np.int32))
    return True


@kernel
def _label(network: Network, unseen: Ways, outward: Ints, inward: Ints, levels: _Levels) -> None:
    """Give every node on a shortest path its distance to the sink, and no node too low a one.

    Searches from the source and from the sink take turns until they meet, which in later phases is
    long before either has seen much. The sink's then goes on among the nodes that the other saw.
    """
    byte, distance = levels
    unseen[SOURCE], unseen[SINK], byte[SINK], distance[SINK] = IN, OUT, 1, 0
    out_done, out_size, in_done, in_size = int64(0), int64(1), int64(0), int64(1)
    level, have_met = 0, False
    while in_done < in_size and unseen[SOURCE]:
        if not have_met and out_size - out_done < in_size - in_done:
            if out_done == out_size:
                return
            grown = next_level(network, int64(OUT), unseen, outward, out_done, out_size)
            out_done, out_size = out_size, grown
            newest = outward[out_done:out_size]
        else:
            grown = next_level(network, int64(IN), unseen, inward, in_done, in_size)
            in_done, in_size, level = in_size, grown, level + 1
            newest = inward[in_done:in_size]
            for v in newest:
                byte[uint32(v)], distance[uint32(v)] = 1 + level % _LAP, level
        if not have_met:
            for v in newest:
                have_met |= unseen[uint32(v)] == 0
            if have_met:
                for v in range(len(unseen)):
                    unseen[v] = 0 if unseen[v] & OUT else unseen[v]


@kernel
def _fill_paths(network: Network, levels: _Levels, current: Ints, path: Ints, stop: int) -> None:
    """Fill the paths that leave the source by its slots before `stop`, depth first."""
    (first, slots), (byte, distance) = network, levels
    v, depth = uint32(SOURCE), 0
    while True:
        if v == SINK:
            amount = slots[path[0]]["residual"]
            for at in path:
                amount = min(amount, slots[at]["residual"])
            for at in path:
                send(slots, int64(at), amount)
            v, depth = uint32(SOURCE), 0
        at, end = int64(current[v]), first[v + 1] if depth else stop
        below = len(path) - depth - 1
        wanted = 1 + below % _LAP
        while at < end:
            u, ways = slots[uint32(at)]["head"], slots[uint32(at)]["ways"]
            if (ways & OUT) & (byte[u] == wanted) and (len(path) < _LAP or distance[u] == below):
                break
            at += 1
        current[v] = at
        if at < end:
            path[depth], v = at, slots[at]["head"]
            depth += 1
        elif depth == 0:
            return
        else:  # a dead end
            byte[v] = _UNUSABLE
            depth -= 1
            v = slots[path[depth - 1]]["head"] if depth else uint32(SOURCE)


@kernel
def _scout_and_fill(
    network: Network, levels: _Levels, current: Ints, path: Ints, scouted: Ints
) -> None:
    """Fill the same paths as `_fill_paths`, a few of the source's slots at a time.

    A depth-first search waits for memory at every step. A breadth-first search need not, so a small
    one goes ahead, and brings the nodes on the likeliest paths into the cache.
    """
    (first, slots), byte = network, levels.byte
    stop = int64(first[SOURCE])
    while stop < first[SOURCE + 1]:
        done, size, below = 0, 0, len(path) - 1
        while stop < first[SOURCE + 1] and size < _STARTS:
            scouted[size] = u = slots[stop]["head"]
            size += (slots[stop]["ways"] & OUT) & (byte[u] == 1 + below % _LAP)
            stop += 1
        while done < size and below > 0:
            level, done, below = scouted[done:size], size, below - 1
            for v in level:
                prefetch_slots(slots, int64(current[uint32(v)]), int64(first[uint32(v) + 1]))
            wanted = 1 + below % _LAP
            for v in level:
                at, end = int64(current[uint32(v)]), first[uint32(v) + 1]
                most = min(size + _BRANCHES, len(scouted))
                while at < end and size < most:
                    slot = slots[uint32(at)]
                    scouted[size] = u = slot["head"]
                    leads_on = (slot["ways"] & OUT) & (byte[u] == wanted)
                    prefetch(slots, slot["twin"] * leads_on)  # times 0 in place of a branch
                    prefetch(current, u * leads_on)
                    prefetch(first, u * leads_on)
                    size += leads_on
                    at += 1
        _fill_paths(network, levels, current, path, stop)
