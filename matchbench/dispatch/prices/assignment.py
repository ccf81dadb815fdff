"""A matching of greatest worth, by shortest augmenting paths.

It is solved at every event, mostly on a few rows, where calling a library costs more than solving.
"""

import numpy as np

from matchbench.support.arrays import Floats, Longs
from matchbench.support.kernels import kernel

_NONE = -1


@kernel
def best_assignment(indptr: Longs, column: Longs, worth: Floats, n_columns: int) -> Longs:
    """Return the edge that each row takes, or -1. No two rows take one column.

    Paths are short when they start from the smaller side, as from the turns in a long queue.
    """
    n_rows, n_edges = len(indptr) - 1, indptr[-1]
    if n_rows <= n_columns:
        return _from_rows(indptr, column, worth, n_columns)
    starts = np.zeros(n_columns + 2, np.int64)
    for edge in range(n_edges):
        starts[column[edge] + 2] += 1
    for c in range(n_columns):
        starts[c + 2] += starts[c + 1]
    row, original = np.empty(n_edges, np.int64), np.empty(n_edges, np.int64)
    turned = np.empty(n_edges)
    for r in range(n_rows):
        for edge in range(indptr[r], indptr[r + 1]):
            at = starts[column[edge] + 1]
            row[at], original[at], turned[at] = r, edge, worth[edge]
            starts[column[edge] + 1] += 1
    taken = _nones(n_rows)
    for at in _from_rows(starts[:-1], row, turned, n_rows):
        if at != _NONE:
            taken[row[at]] = original[at]
    return taken


@kernel
def _nones(n: int) -> Longs:
    """Fill an array with `_NONE`. A loop compiles far sooner than `np.full` does."""
    made = np.empty(n, np.int64)
    for at in range(n):
        made[at] = _NONE
    return made


@kernel
def _from_rows(indptr: Longs, column: Longs, worth: Floats, n_columns: int) -> Longs:
    n_rows = len(indptr) - 1
    taken, surplus = _nones(n_rows), np.zeros(n_rows)
    holder, reached = _nones(n_columns), _nones(n_columns)
    by_row, by_edge = _nones(n_columns), _nones(n_columns)
    price, distance = np.zeros(n_columns), np.empty(n_columns)
    for c in range(n_columns):
        distance[c] = np.inf
    for start in range(n_rows):
        for edge in range(indptr[start], indptr[start + 1]):
            surplus[start] = max(surplus[start], worth[edge] - price[column[edge]])
        # A path ends at a free column, or with a row that goes without and gives up its surplus.
        shortest, loser, end = np.inf, start, _NONE
        row, so_far, n_reached, n_settled = start, 0.0, 0, 0
        while True:
            if so_far + surplus[row] < shortest:
                shortest, loser = so_far + surplus[row], row
            for edge in range(indptr[row], indptr[row + 1]):
                c = column[edge]
                length = so_far + max(surplus[row] + price[c] - worth[edge], 0.0)
                if length < min(distance[c], shortest):
                    if distance[c] == np.inf:
                        reached[n_reached] = c
                        n_reached += 1
                    distance[c], by_row[c], by_edge[c] = length, row, edge
            if n_settled == n_reached:
                break
            for at in range(n_settled + 1, n_reached):
                if distance[reached[at]] < distance[reached[n_settled]]:
                    reached[at], reached[n_settled] = reached[n_settled], reached[at]
            c = reached[n_settled]
            if distance[c] >= shortest:
                break
            if holder[c] == _NONE:
                shortest, end = distance[c], c
                break
            row, so_far, n_settled = holder[c], distance[c], n_settled + 1
        surplus[start] -= shortest
        for at in range(n_reached):
            c = reached[at]
            if at < n_settled:
                price[c] += shortest - distance[c]
                surplus[holder[c]] -= shortest - distance[c]
            distance[c] = np.inf
        if end == _NONE and loser != start:
            end, taken[loser] = column[taken[loser]], _NONE
        while end != _NONE:
            row = holder[end] = by_row[end]
            edge, taken[row] = taken[row], by_edge[end]
            end = _NONE if row == start else column[edge]
    return taken
