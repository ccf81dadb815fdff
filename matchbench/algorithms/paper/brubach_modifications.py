"""BrubachEtAl's two modifications of h, on a graph whose edges are all thin or thick."""

import numpy as np

from matchbench.algorithms.model import UNMATCHED
from matchbench.algorithms.suggestions import look_up, slots
from matchbench.graph import Floats, Ints, Longs, TypeGraph
from matchbench.kernels import int64, kernel

THIN, THICK = 1, 2
_C2, _C3 = 5, 4  # the cycles' weights in thirds: one thick edge, or none

# What an edge's offline end carries in all; two cases also ask whether it has a thick edge.
_THIRD, _TWO_THIRDS, _FULL, _FULL_WITH_THICK = 1, 2, 3, 4
_X1, _X2 = 0.2744, 0.15877

# A type's edges, each as (thickness, offline end, new value).
_CASES = [
    [(THIN, _THIRD, 0.1), (THICK, _FULL, 0.9)],
    [(THIN, _TWO_THIRDS, 0.15), (THICK, _FULL, 0.85)],
    [(THIN, _FULL, 0.4), (THICK, _TWO_THIRDS, 0.6)],
    [(THIN, _THIRD, 0.1), (THIN, _FULL, 0.45), (THIN, _FULL, 0.45)],
    [(THIN, _TWO_THIRDS, 0.2), (THIN, _FULL, 0.4), (THIN, _FULL, 0.4)],
    [(THIN, _THIRD, 0.15), (THIN, _TWO_THIRDS, 0.2), (THIN, _FULL, 0.65)],
    [(THIN, _THIRD, 0.1), (THIN, _THIRD, 0.1), (THIN, _FULL, 0.8)],
    [(THIN, _THIRD, 0.25), (THICK, _TWO_THIRDS, 0.75)],
    [(THIN, _TWO_THIRDS, 0.3), (THICK, _TWO_THIRDS, 0.7)],
    [(THIN, _FULL_WITH_THICK, _X1), (THICK, _FULL, 1 - _X1)],
    [(THIN, _FULL, _X2), (THICK, _FULL, 1 - _X2)],
    [(THIN, _TWO_THIRDS, 0.25), (THIN, _TWO_THIRDS, 0.25), (THIN, _FULL, 0.5)],
]


def break_cycles(graph: TypeGraph, thirds: Longs) -> Longs:
    """The first modification: remove every C2 and C3 cycle, always a C2 first."""
    online, offline = graph.edges()
    at_type, at_offline = slots(online, graph.n_online, 3), slots(offline, graph.n_offline, 3)
    return _break_cycles(online, offline, at_type, at_offline, thirds.copy())


@kernel
def _break_cycles(online: Ints, offline: Ints, at_type: Ints, at_offline: Ints, h: Longs) -> Longs:
    # Breaking only removes edges. A C2 leaves no new short cycle to break, and a C3 can turn only
    # cycles through its own two types into C2s, so one sweep for each kind is enough.
    for weight in (_C2, _C3):
        for i in range(len(at_type)):
            other = _break_one(online, offline, at_type, at_offline, h, i, weight)
            if other != UNMATCHED and weight == _C3:
                for touched in (i, other):
                    _break_one(online, offline, at_type, at_offline, h, touched, int64(_C2))
    return h


@kernel
def _break_one(
    online: Ints, offline: Ints, at_type: Ints, at_offline: Ints, h: Longs, i: int, weight: int
) -> int:
    """Break one 4-cycle of this weight through type i, and return its other type.

    The edges a, b, d, c run around the cycle, and a is the thick one if there is any.
    """
    for a in at_type[i]:
        for b in at_type[i]:
            if min(a, b) == UNMATCHED or a == b or h[a] != weight - 3 or h[b] != THIN:
                continue
            for c in at_offline[offline[a]]:
                if c == UNMATCHED or online[c] == i or h[c] != THIN:
                    continue
                for d in at_type[online[c]]:
                    if d != UNMATCHED and offline[d] == offline[b] and h[d] == THIN:
                        shift = -1 if weight == _C2 else 1
                        h[a] += shift
                        h[d] += shift
                        h[b] -= shift
                        h[c] -= shift
                        return int64(online[c])
    return UNMATCHED


def second_modification(graph: TypeGraph, thirds: Longs) -> Floats:
    """h' for each edge: shift a type's weight by how loaded its neighbours are."""
    online, offline = graph.edges()
    load = np.bincount(offline, thirds, graph.n_offline).astype(np.int64)[offline]
    has_thick = np.bincount(offline[thirds == THICK], minlength=graph.n_offline) > 0
    has_full_thick = np.zeros(graph.n_online, dtype=np.bool_)
    has_full_thick[online[(thirds == THICK) & (load == _FULL)]] = True
    load[(thirds == THIN) & has_thick[offline] & has_full_thick[online]] = _FULL_WITH_THICK

    kinds = _kind(thirds, load)
    signatures = look_up(4**kinds, slots(online, graph.n_online, 3), 0).sum(axis=1)[online]
    modified = thirds / 3
    for case in _CASES:
        applies = signatures == sum(4 ** _kind(thickness, end) for thickness, end, _ in case)
        for thickness, end, value in case:
            modified[applies & (kinds == _kind(thickness, end))] = value
    return modified


def _kind(thickness: Longs | int, end: Longs | int) -> Longs:
    """A small code for an edge; powers of 4 of up to three codes add up to a unique signature."""
    return np.add(5 * thickness, end)
