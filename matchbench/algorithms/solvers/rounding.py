"""Dependent rounding on a bipartite graph, in linear time.

Gandhi, Khuller, Parthasarathy and Srinivasan shift mass along one alternating path or cycle at a
time, which takes quadratic time on long paths. Here the same shift is made one binary digit at a
time, lowest first: the edges that have the digit set fall into alternating trails, and each
trail moves up or down by that digit on a fair coin. The guarantees are theirs: every edge keeps
its expectation, and every vertex ends at the floor or the ceiling of its sum.
"""

import numpy as np
from numpy.random import Generator

from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import (
    RandomState,
    int64,
    kernel,
    prefetch,
    random_state,
    uint32,
    uniform,
)

_DIGITS = 36
_WALKS = 16  # at once, since on a large graph each waits for memory at every step


def dependent_rounding(graph: TypeGraph, values: Floats, rng: Generator) -> Longs:
    """Round each edge's value to a neighbouring integer."""
    fixed = np.floor(values * 2.0**_DIGITS).astype(np.int64)
    fractional = np.flatnonzero(fixed & ((1 << _DIGITS) - 1))
    online, offline = (ends[fractional] for ends in graph.edges())
    digits, state = fixed[fractional], random_state(rng)
    odd, links, like = np.empty((3, len(digits) + 1), dtype=np.int32)
    unpaired, steps = np.empty(graph.n_offline, np.int32), np.empty((2 * _WALKS, 3), np.int64)
    for digit in range(_DIGITS):
        unpaired.fill(-1)
        count = _link(online, offline, digits, digit, unpaired, odd, links)
        n_stretches = _walk(links[:count], like, steps)
        _shift(digits, 1 << digit, odd, links[:count], like[:n_stretches], state)
    fixed[fractional] = digits
    return fixed >> _DIGITS


@kernel
def _link(
    online: Ints, offline: Ints, fixed: Longs, digit: int, unpaired: Ints, odd: Ints, links: Ints
) -> int:
    """List in `odd` the edges that have the digit set, pair them at each vertex, and count them.

    An edge's partner at its online end is beside it in the list, at a step of -1 or 1. Its link is
    4 × the place of its partner at the offline end, plus 1 + that step. Where a trail ends, an edge
    is its own partner.
    """
    count, waiting_type = 0, -1
    for edge in range(len(fixed)):
        odd[uint32(count)] = edge
        count += (fixed[edge] >> digit) & 1
    for at in range(count):
        i, j = online[uint32(odd[at])], uint32(offline[uint32(odd[at])])
        is_paired, other = i == waiting_type, at if unpaired[j] < 0 else unpaired[j]
        waiting_type, unpaired[j] = -1 if is_paired else i, at if other == at else -1
        links[at] = 4 * other + 1 - is_paired
        links[at - is_paired] += is_paired
        links[uint32(other)] = 4 * at + (links[uint32(other)] & 3)
    return count


@kernel
def _walk(links: Ints, like: Ints, steps: Longs) -> int:
    """Walk the trails, in stretches that start at the first unmarked edges, and count those.

    An edge's link becomes `~mark`. A mark is 2 × the stretch, plus 1 if the edge moves against the
    stretch's start. `like` gets, for each stretch, a mark that moves as its start does: its own if
    it is the first of its trail, and otherwise one of an earlier stretch.
    """
    done = size = start = n_stretches = 0
    while done < size or start < len(links):
        if size - done < _WALKS and start < len(links):
            at, mark, first_side, last_side = start, 2 * n_stretches, 0, 1
            start += 1
            if links[at] < 0:
                continue
            like[n_stretches] = mark
            n_stretches += 1
        else:
            turn = done & (2 * _WALKS - 1)
            at, mark, first_side = steps[turn, 0], steps[turn, 1], steps[turn, 2]
            last_side = first_side
            done += 1
        link = links[uint32(at)]
        if link < 0:
            if ~link >> 1 != mark >> 1:
                _join(like, int64(mark), int64(~link))
            continue
        links[uint32(at)] = ~mark
        for side in range(first_side, last_side + 1):  # 0 is the online end
            partner, turn = link >> 2 if side else at + (link & 3) - 1, size & (2 * _WALKS - 1)
            prefetch(links, partner)
            steps[turn, 0], steps[turn, 1], steps[turn, 2] = partner, mark ^ 1, side ^ 1
            size += 1
    return n_stretches


@kernel
def _join(like: Ints, one: int, other: int) -> None:
    """Record that two marks move alike, in a union-find with Rem's splicing."""
    while one >> 1 != other >> 1:
        if like[one >> 1] < like[other >> 1]:
            one, other = other, one
        above, other_above = like[one >> 1] ^ (one & 1), like[other >> 1] ^ (other & 1)
        if above >> 1 == other_above >> 1:
            return
        like[one >> 1] = other_above ^ (one & 1)
        if above == one:
            return
        one = above


@kernel
def _shift(fixed: Longs, unit: int, odd: Ints, links: Ints, like: Ints, state: RandomState) -> None:
    """Toss a coin for each trail, and move its edges up and down by one unit."""
    goes_down = like  # from here on, for the stretches that have been passed
    for stretch, mark in enumerate(like):
        if mark >> 1 == stretch:
            goes_down[stretch] = uniform(state) >= 0.5
        else:
            goes_down[stretch] = goes_down[mark >> 1] ^ (mark & 1)
    for at, link in enumerate(links):
        is_down = goes_down[uint32(~link >> 1)] ^ (~link & 1)
        fixed[uint32(odd[at])] += unit - 2 * unit * is_down
