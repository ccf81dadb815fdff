"""Making any flow a maximum one by push-relabel: first in, first out, and relabelled globally."""

import numpy as np

from matchbench.algorithms.solvers.network import (
    FIRST_NODE,
    IN,
    OUT,
    SINK,
    SOURCE,
    Network,
    distances,
    prefetch_slots,
    send,
)
from matchbench.support.arrays import Ints, Longs
from matchbench.support.kernels import int64, kernel, prefetch, uint32

_AHEAD = 4  # places in the queue, between asking for memory and reading it


def finish_by_push_relabel(network: Network) -> None:
    excess = _saturate_source(network)
    _drain(network, excess, target=SINK, barred=SOURCE)
    _drain(network, excess, target=SOURCE, barred=SINK)


def _saturate_source(network: Network) -> Longs:
    """Fill the source's arcs, and return each node's excess."""
    first, slots = network
    own = slots[first[SOURCE] : first[SOURCE + 1]]
    excess = np.zeros(network.n_nodes, dtype=np.int64)
    np.add.at(excess, own["head"], own["residual"])
    twins = own["twin"]
    slots["residual"][twins] += own["residual"]
    has_flow = slots["residual"][twins] > 0
    own["residual"], own["ways"], slots["ways"][twins] = 0, IN * has_flow, OUT * has_flow
    return excess


def _drain(network: Network, excess: Longs, target: int, barred: int) -> None:
    """Move to the target all the excess that can reach it."""
    queue, is_done = np.empty(network.n_nodes, dtype=np.int32), False
    while not is_done and excess[FIRST_NODE:].any():
        label = distances(network, target, IN, barred)
        is_active = (excess > 0) & (label < network.n_nodes)
        active = FIRST_NODE + np.flatnonzero(is_active[FIRST_NODE:])
        queue[: len(active)] = active
        is_done = _push(network, excess, label, network.first.copy(), queue, len(active))


@kernel
def _push(
    network: Network, excess: Longs, label: Ints, current: Ints, queue: Ints, size: int
) -> bool:
    """Push from the `size` nodes in the queue, which is a ring, and tell whether it ran empty.

    It stops sooner once relabelling single nodes has cost about as much as relabelling all.
    """
    first, slots = network
    n_nodes, front, budget = len(label), 0, len(slots) // 2
    while size > 0 and budget >= 0:
        if size > 3 * _AHEAD and front + 3 * _AHEAD < n_nodes:
            soon = uint32(queue[front + 3 * _AHEAD])
            prefetch(first, soon)
            prefetch(current, soon)
            prefetch(excess, soon)
            prefetch(label, soon)
            soon = uint32(queue[front + 2 * _AHEAD])
            prefetch_slots(slots, int64(current[soon]), int64(first[soon + 1]))
            soon = uint32(queue[front + _AHEAD])
            for other in range(current[soon], min(first[soon + 1], current[soon] + 32)):
                prefetch(label, slots[uint32(other)]["head"])
        v = uint32(queue[front])
        front = front + 1 if front + 1 < n_nodes else 0
        size -= 1
        left, height, at, end = excess[v], int64(label[v]), int64(current[v]), first[v + 1]
        while left > 0 and height < n_nodes:
            if at == end:
                lowest = n_nodes
                for other in range(uint32(first[v]), uint32(end)):
                    offered = int64(label[slots[other]["head"]])
                    offered = offered if slots[other]["ways"] & OUT else n_nodes
                    at = int64(other) if offered < lowest else at
                    lowest = min(lowest, offered)
                label[v] = height = lowest + 1
                budget -= end - first[v] + 4
            elif slots[at]["ways"] & OUT and height == label[slots[at]["head"]] + 1:
                u, amount = slots[at]["head"], min(left, slots[at]["residual"])
                if excess[u] == 0 and u >= FIRST_NODE:
                    back = front + size
                    queue[back if back < n_nodes else back - n_nodes] = u
                    size += 1
                send(slots, at, amount)
                left -= amount
                excess[u] += amount
            else:
                at += 1
        excess[v], current[v] = left, at
    return size == 0
