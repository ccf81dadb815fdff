"""The residual network of a flow, and breadth-first search in it.

On a large network the time goes into waiting for memory, and not into computing. So what is read
together is stored together, and kernels ask for it a few steps ahead. NumPy makes all their arrays,
because it asks the system for huge pages and Numba does not.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matchbench.support.arrays import Ints, Longs
from matchbench.support.kernels import int64, kernel, prefetch, uint32

SOURCE, SINK, FIRST_NODE = 0, 1, 2
OUT, IN = 1, 2  # the two ways through a slot: away from the node that owns it, and towards it
_AHEAD = 8  # steps between asking for memory and reading it

Arcs = tuple[ArrayLike, ArrayLike, ArrayLike]  # tails, heads and capacities, which broadcast
Ways = NDArray[np.uint8]  # each entry is OUT, IN, their sum, or 0


# An arc is a slot at its tail, and a reverse twin at its head. `ways` has OUT if the slot has a
# residual and IN if its twin has, so that a search need not visit the twin.
_SLOT = np.dtype([("residual", "i8"), ("head", "u4"), ("twin", "u4"), ("ways", "u1")])
Slots = NDArray[Any]


class Network(NamedTuple):
    first: Ints  # node v owns the slots first[v]:first[v + 1], in the order of their arcs
    slots: Slots

    @property
    def n_nodes(self) -> int:
        return len(self.first) - 1


def residual_network(n_nodes: int, groups: Sequence[Arcs]) -> tuple[Network, list[Ints]]:
    """Make the network of no flow, and list the reverse slots of each group's arcs."""
    arcs = [np.broadcast_arrays(*group) for group in groups]
    tails, heads, capacities = (
        np.concatenate([group[part] for group in arcs], dtype=dtype, casting="unsafe")
        for part, dtype in enumerate([np.int32, np.int32, np.int64])
    )
    network = Network(np.zeros(n_nodes + 1, dtype=np.int32), np.empty(2 * len(tails), _SLOT))
    reverse = np.empty_like(tails)
    _lay_out(network, tails, heads, capacities, reverse)
    return network, np.split(reverse, np.cumsum([len(group[0]) for group in arcs])[:-1])


@kernel
def _lay_out(network: Network, tails: Ints, heads: Ints, capacities: Longs, reverse: Ints) -> None:
    """Fill an empty network, and each node's slots from the last to the first."""
    first, slots = network
    for arc in range(len(tails)):
        first[uint32(tails[arc])] += 1
        first[uint32(heads[arc])] += 1
    for v in range(1, len(first)):
        first[v] += first[v - 1]
    for arc in range(len(tails) - 1, -1, -1):
        if arc >= 4 * _AHEAD:
            prefetch(first, tails[arc - 4 * _AHEAD])
            prefetch(first, heads[arc - 4 * _AHEAD])
            prefetch(slots, first[uint32(tails[arc - 2 * _AHEAD])] - 1)
            prefetch(slots, first[uint32(heads[arc - 2 * _AHEAD])] - 1)
        u, v = uint32(tails[arc]), uint32(heads[arc])
        first[u] -= 1
        first[v] -= 1
        out, back, is_open = slots[uint32(first[u])], slots[uint32(first[v])], capacities[arc] > 0
        out["residual"], out["head"], out["twin"] = capacities[arc], v, first[v]
        back["residual"], back["head"], back["twin"] = 0, u, first[u]
        out["ways"], back["ways"], reverse[arc] = OUT * is_open, IN * is_open, first[v]


@kernel
def send(slots: Slots, at: int, amount: int) -> None:
    """Send a positive amount out through a slot."""
    slot = slots[at]
    twin = slots[slot["twin"]]
    slot["residual"] -= amount
    twin["residual"] += amount
    has_more = slot["residual"] > 0
    slot["ways"], twin["ways"] = IN + OUT * has_more, OUT + IN * has_more


@kernel
def prefetch_slots(slots: Slots, start: int, end: int) -> None:
    """Ask for the slots of a node. The processor itself follows on from the first few."""
    for at in (start, start + 3, start + 6, start + 9):
        prefetch(slots, min(at, end - 1))


def distances(network: Network, root: int, way: int, barred: int) -> Ints:
    """Measure residual paths OUT of the root, or IN to it, that avoid the node `barred`.

    A node without such a path gets the number of nodes.
    """
    distance = np.full(network.n_nodes, network.n_nodes, dtype=np.int32)
    unseen = np.full(network.n_nodes, way, dtype=np.uint8)
    unseen[[root, barred]] = 0
    _search(network, way, unseen, new_queue(network, root), distance)
    return distance


def new_queue(network: Network, root: int) -> Ints:
    queue = np.empty(network.n_nodes + 1, dtype=np.int32)
    queue[0] = root
    return queue


@kernel
def _search(network: Network, way: int, unseen: Ways, queue: Ints, distance: Ints) -> None:
    done, size, level = int64(0), int64(1), 0
    while done < size:
        for at in range(done, size):
            distance[uint32(queue[at])] = level
        done, size = size, next_level(network, way, unseen, queue, done, size)
        level += 1


@kernel
def next_level(network: Network, way: int, unseen: Ways, queue: Ints, done: int, size: int) -> int:
    """Queue the unseen neighbours of the nodes `queue[done:size]`, and return the new size."""
    first, slots = network
    for at in range(done, size):
        if at + 2 * _AHEAD < size:
            prefetch(first, queue[at + 2 * _AHEAD])
            soon = uint32(queue[at + _AHEAD])
            prefetch_slots(slots, int64(first[soon]), int64(first[soon + 1]))
        v = uint32(queue[at])
        for slot in range(uint32(first[v]), uint32(first[v + 1])):
            u = slots[slot]["head"]
            found = slots[slot]["ways"] & unseen[u] & way
            unseen[u] ^= found
            queue[uint32(size)] = u  # kept only if found, as a branch here is often mispredicted
            size += found != 0
    return size
