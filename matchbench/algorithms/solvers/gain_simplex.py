"""The simplex method for an LP in which each variable is in two rows: a network with gains.

Each row is a node, and each variable an arc. In a basis every node has one arc of its own, which
leads to its parent, so following parents ends either at a row's slack or in a cycle. A pivot then
needs no matrix. It walks up from both ends of the entering arc, turns one of those paths around,
and corrects the duals below it. That is mostly a few dozen rows, however large the LP is.

Where supply and demand are in balance it can be thousands. Most of them are tails with no child,
so such a leaf is not listed under its parent, and its dual is corrected only when it is read.
"""

from typing import Any, NamedTuple

import numpy as np

from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import int64, kernel, uint32

_TOLERANCE = 1e-11  # the least gain for which an arc enters, where worths are about 1
_CANCELLED = 1e-9  # the share of two opposite changes that is taken for rounding
# The tails' limits are lowered by up to this share, so that no pivot stands still. Where the heads
# could have many duals, that also picks the least, as LEMON does.
_NUDGE = 1e-11
_MOST_PIVOTS = 100  # for each row; about two are usual
# The best of a stretch of arcs enters. It pays to look further while pivots touch many nodes.
_LEAST_ARCS, _ARCS_A_NODE = 60, 4
_NONE, _UNLISTED = -1, -2


class Arcs(NamedTuple):
    """Each variable takes 1 of its tail's limit and `use` of its head's, and earns `worth`."""

    tail: Ints
    head: Ints
    use: Floats
    worth: Floats


class _Forest(NamedTuple):
    """For each node: its parent, its first child, and the siblings before and after it."""

    parent: Ints
    child: Ints
    before: Ints
    after: Ints


def solve_network(arcs: Arcs, limits: Floats) -> tuple[Floats, Floats]:
    """Maximise the worth, and return the variables and the rows' duals.

    Every use is positive, and no row is both a tail and a head. Rounding is not kept in check and
    the pivots are limited, so the caller must test the answer.
    """
    rng, n, count = np.random.default_rng(0), len(limits), len(arcs.tail)
    # A slack is an arc from its row to one more node, the root, whose dual is always 0.
    slacks = Arcs(np.arange(n, dtype=np.int32), np.full(n, n, np.int32), np.zeros(n), np.zeros(n))
    # Arcs are grouped by tail, in a random order, so that any stretch of them is a fair sample.
    order = np.argsort(rng.permutation(n)[np.append(arcs.tail, slacks.tail)], kind="stable")
    columns: list[Any] = [np.append(arcs[k], slacks[k])[order] for k in range(len(arcs))]
    basic = np.flatnonzero(order >= count)
    basic, is_tail = basic[np.argsort(order[basic])], np.bincount(arcs.tail, minlength=n) > 0
    level = limits * (1 - _NUDGE * rng.random(n) * is_tail)
    forest = _Forest(*(np.full(n + 1, first, np.int32) for first in (n, _NONE, _UNLISTED, _NONE)))
    duals, x = np.zeros(n + 1), np.zeros(count + n)
    room_to_work = np.zeros((4, n), np.int32), np.zeros((3, n))
    _pivot_to_optimum(Arcs(*columns), forest, basic, level, duals, *room_to_work)
    x[order[basic]] = level
    return x[:count], np.maximum(duals[:n], 0.0)


@kernel
def _pivot_to_optimum(
    arcs: Arcs,
    forest: _Forest,
    basic: Longs,
    level: Floats,
    duals: Floats,
    nodes: Ints,
    amounts: Floats,
) -> None:
    """Improve a basis, in which node v has the arc `basic[v]` at the value `level[v]`."""
    tail, head, use, worth = arcs
    parent, before = forest.parent, forest.before
    paths, places, queue = nodes[:2], nodes[2], nodes[3]
    falls, net_fall = amounts[:2], amounts[2]  # by place on each path, and of both by node
    at, touched = 0, 0.0
    for _ in range(_MOST_PIVOTS * len(level)):
        entering, most, looked, row = _NONE, _TOLERANCE, 0, _NONE
        while entering == _NONE and looked < len(tail):
            stop = min(at + _LEAST_ARCS + int(_ARCS_A_NODE * touched), len(tail))
            for arc in range(uint32(at), uint32(stop)):
                if tail[arc] != row:
                    row = tail[arc]
                    if before[row] == _UNLISTED:
                        duals[row] = worth[basic[row]] - use[basic[row]] * duals[parent[row]]
                gain = worth[arc] - duals[uint32(row)] - use[arc] * duals[uint32(head[arc])]
                if gain > most:
                    entering, most = int64(arc), gain
            looked, at = looked + stop - at, stop % len(tail)
        if entering == _NONE:
            return
        ends = tail[entering], head[entering]
        lengths = (
            _walk(arcs, parent, basic, ends[0], 1.0, paths[0], falls[0], places),
            _walk(arcs, parent, basic, ends[1], use[entering], paths[1], falls[1], places),
        )
        size, side, last, closes = _send(paths, falls, lengths, net_fall, level)
        if last == _NONE:
            return
        path = paths[side, : last + 1]
        _turn_around(head, forest, basic, level, path, ends[1 - side], entering, size)
        below = _correct_duals(arcs, forest, basic, duals, ends[side], closes, queue)
        touched += (lengths[0] + lengths[1] + below - touched) / 64


@kernel
def _walk(
    arcs: Arcs,
    parent: Ints,
    basic: Longs,
    node: int,
    amount: float,
    path: Ints,
    falls: Floats,
    places: Ints,
) -> int:
    """Free an amount of a node's limit: list the nodes above it, and how far their arcs fall.

    Returns the length of that path. `places` is all zeros, before and after.
    """
    length, root = 0, len(basic)
    while node != root:
        arc = basic[node]
        is_tail = arcs.tail[arc] == node
        fall = amount if is_tail else amount / arcs.use[arc]
        if places[node]:  # a cycle, around which the changes go on as a geometric series
            total = 1 / (1 - fall / falls[places[node] - 1])
            for at in range(places[node] - 1, length):
                falls[at] *= total
            break
        path[length], falls[length], places[node] = node, fall, length + 1
        amount, node, length = -fall * (arcs.use[arc] if is_tail else 1.0), parent[node], length + 1
    for at in range(length):
        places[path[at]] = 0
    return length


@kernel
def _send(
    paths: Ints, falls: Floats, lengths: tuple[int, int], net_fall: Floats, level: Floats
) -> tuple[float, int, int, bool]:
    """Raise the entering arc until an arc on its two paths falls to zero, and so must leave.

    Returns how far it rose, the path and place of the leaving arc, and whether that is on the other
    path too. The entering arc then closes a cycle. `net_fall` is all zeros, before and after.
    """
    for side in range(2):
        for at in range(lengths[side]):
            net_fall[paths[side, at]] += falls[side, at]
    size, leaving_side, place, closes = np.inf, 0, _NONE, False
    for side in range(2):
        for at in range(lengths[side]):
            node = paths[side, at]
            fall = net_fall[node]
            if fall > _CANCELLED * abs(falls[side, at]) and level[node] / fall < size:
                size, leaving_side, place = level[node] / fall, side, at
    for side in range(2 if place != _NONE else 0):
        for at in range(lengths[side]):
            node = paths[side, at]
            level[node], net_fall[node] = max(level[node] - size * net_fall[node], 0.0), 0.0
            closes |= side != leaving_side and node == paths[leaving_side, place]
    return size, leaving_side, place, closes


@kernel
def _turn_around(
    head: Ints,
    forest: _Forest,
    basic: Longs,
    level: Floats,
    path: Ints,
    above: int,
    arc: int,
    size: float,
) -> None:
    """Hang a path's first node from `above` by the entering arc, and each other from the last."""
    parent, child, before, after = forest
    others, root = (above, parent[path[-1]]), len(basic)  # they gain a child, and lose one
    for node in path:
        _unlist(parent, child, before, after, node)
        parent[node], above = above, node
        basic[node], arc = arc, basic[node]
        level[node], size = size, level[node]
    for at in range(len(path) + 2):  # children come before their parents
        node = path[len(path) - 1 - at] if at < len(path) else others[at - len(path)]
        if node == root:
            continue
        if head[basic[node]] != node and child[node] == _NONE:
            _unlist(parent, child, before, after, node)
        elif before[node] == _UNLISTED:
            before[node], after[node] = _NONE, child[parent[node]]
            if after[node] != _NONE:
                before[after[node]] = node
            child[parent[node]] = node


@kernel
def _unlist(parent: Ints, child: Ints, before: Ints, after: Ints, node: int) -> None:
    if before[node] == _UNLISTED:
        return
    if before[node] == _NONE:
        child[parent[node]] = after[node]
    else:
        after[before[node]] = after[node]
    if after[node] != _NONE:
        before[after[node]] = before[node]
    before[node] = _UNLISTED


@kernel
def _correct_duals(
    arcs: Arcs, forest: _Forest, basic: Longs, duals: Floats, top: int, closes: bool, queue: Ints
) -> int:
    """Set the duals of `top` and all below it so that no basic arc gains. Returns their number."""
    tail, _, use, worth = arcs
    if closes:  # going around the cycle gives its dual as base + slope · itself
        base, slope, node = 0.0, 1.0, top
        while True:
            arc = basic[node]
            own, other = (1.0, use[arc]) if tail[arc] == node else (use[arc], 1.0)
            base, slope, node = (
                base + slope * worth[arc] / own,
                -slope * other / own,
                forest.parent[node],
            )
            if node == top:
                break
        duals[top] = base / (1 - slope)
    queue[0], count, done = top, 1, 0
    while done < count:
        node, done = queue[done], done + 1
        if node != top or not closes:
            arc, above = basic[node], duals[forest.parent[node]]
            is_tail = tail[arc] == node
            duals[node] = (
                worth[arc] - use[arc] * above if is_tail else (worth[arc] - above) / use[arc]
            )
        node = forest.child[node]
        while node != _NONE:
            if node != top:
                queue[count], count = node, count + 1
            node = forest.after[node]
    return count
