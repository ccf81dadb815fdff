"""Dependent rounding on a bipartite graph, in linear time.

Gandhi, Khuller, Parthasarathy and Srinivasan shift mass along one alternating path or cycle at a
time, which takes quadratic time on long paths. Here the same shift is made one binary digit at a
time, lowest first: the edges that have the digit set fall into alternating trails, and each
trail moves up or down by that digit on a fair coin. The guarantees are theirs: every edge keeps
its expectation, and every vertex ends at the floor or the ceiling of its sum.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import RandomState, kernel, random_state, uint32, uniform

_DIGITS = 36


class _Trails(NamedTuple):
    """The edges that have a digit set, numbered anew so that walking along them stays in the cache.

    An edge that ends its trail is its own next edge there.
    """

    edge: Ints
    beside: NDArray[np.int8]  # the step to the next edge at the online end: -1, 0 or 1
    across: Ints  # the next edge at the offline end
    sign: NDArray[np.int8]  # 1 if the edge moves up, -1 if down, and 0 until that is known


def dependent_rounding(graph: TypeGraph, values: Floats, rng: Generator) -> Longs:
    """Round each edge's value to a neighbouring integer."""
    fixed = np.floor(values * 2.0**_DIGITS).astype(np.int64)
    fractional = np.flatnonzero(fixed & ((1 << _DIGITS) - 1))
    online, offline = (ends[fractional] for ends in graph.edges())
    digits, state = fixed[fractional], random_state(rng)
    kinds = np.int32, np.int8, np.int32, np.int8
    trails = _Trails(*(np.empty(len(digits) + 1, kind) for kind in kinds))  # type: ignore[arg-type]
    unpaired = np.empty(graph.n_offline, dtype=np.int32)
    _round(online, offline, digits, trails, unpaired, state)
    fixed[fractional] = digits
    return fixed >> _DIGITS


@kernel
def _round(
    online: Ints, offline: Ints, fixed: Longs, trails: _Trails, unpaired: Ints, state: RandomState
) -> None:
    """Clear every digit after the point. The edges are in order of their online ends."""
    edge, beside, across, sign = trails
    for digit in range(_DIGITS):
        count = 0
        for e in range(len(fixed)):
            edge[uint32(count)] = e
            count += (fixed[e] >> digit) & 1
        for j in range(len(unpaired)):
            unpaired[j] = -1
        waiting_type = -1
        for at in range(count):
            i, j = online[uint32(edge[at])], uint32(offline[uint32(edge[at])])
            is_paired = i == waiting_type
            beside[at - 1] += is_paired
            beside[at], sign[at], waiting_type = 0 - is_paired, 0, -1 if is_paired else i
            other = at if unpaired[j] < 0 else unpaired[j]
            across[at], across[uint32(other)], unpaired[j] = other, at, at if other == at else -1
        for start in range(count):
            if not sign[start]:
                sign[start] = 1 if uniform(state) < 0.5 else -1
                for starts_online in (True, False):
                    here, is_online, moves = uint32(start), starts_online, sign[start]
                    while True:
                        here = uint32(here + beside[here] if is_online else across[here])
                        if sign[here]:
                            break
                        is_online, moves = not is_online, -moves
                        sign[here] = moves
        for at in range(count):
            fixed[uint32(edge[at])] += sign[at] * (1 << digit)
