"""Ways to pick one free neighbour, shared by the per-arrival kernels."""

import numpy as np

from matchbench.algorithms.model import UNMATCHED, Matcher
from matchbench.graph import Bools, Floats, Ints, Longs, Rows, TypeGraph
from matchbench.kernels import RandomState, kernel, row, uniform


def all_free(graph: TypeGraph) -> Bools:
    """The `taken` flags at the start of a trial."""
    return np.zeros(graph.n_offline, dtype=np.bool_)


def new_clock() -> Longs:
    """A count of arrivals that kernels can advance."""
    return np.zeros(1, dtype=np.int64)


@kernel
def share_gone(clock: Longs, horizon: int) -> float:
    """Count an arrival, and return the share of the horizon that came before it."""
    clock[0] += 1
    return min((clock[0] - 1) / max(horizon, 1), 1.0)


@kernel
def first_free(neighbours: Ints, taken: Bools) -> int:
    for j in neighbours:
        if not taken[j]:
            return j
    return UNMATCHED


@kernel
def lowest_free(neighbours: Ints, score: Floats, taken: Bools) -> int:
    """The free neighbour j of least `score[j]`; the first such on a tie."""
    best, least = UNMATCHED, np.inf
    for j in neighbours:
        if not taken[j] and (score[j] < least or best == UNMATCHED):
            best, least = j, score[j]
    return best


@kernel
def sample_free(neighbours: Ints, log_weights: Floats, taken: Bools, state: RandomState) -> int:
    """A free neighbour in proportion to its weight, by the Gumbel-max trick.

    Taken neighbours use up a random number too. The draw is then a random order that does not
    depend on what is free, which keeps a (g) form at least as large as its plain form.
    """
    best, highest = UNMATCHED, -np.inf
    for position, j in enumerate(neighbours):
        if log_weights[position] > -np.inf:
            u = uniform(state)
            if not taken[j]:
                key = log_weights[position] - np.log(-np.log1p(-u))
                if key > highest:
                    best, highest = j, key
    return best


@kernel
def settle(choice: int, neighbours: Ints, taken: Bools, greedy: bool) -> int:
    """Take the chosen vertex; without one, a (g) form takes the first free neighbour."""
    if choice == UNMATCHED and greedy:
        choice = first_free(neighbours, taken)
    if choice != UNMATCHED:
        taken[choice] = True
    return choice


def by_priority(graph: TypeGraph, priority: Floats) -> Matcher:
    """The paper's GreedyWithPermutation: lower priority values go first, then lower ids."""
    taken = all_free(graph)
    return lambda arrivals: _by_priority(graph.rows, priority, taken, arrivals)


@kernel
def _by_priority(graph: Rows, priority: Floats, taken: Bools, arrivals: Ints) -> Ints:
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        j = matching[step] = lowest_free(row(graph, i), priority, taken)
        if j != UNMATCHED:
            taken[j] = True
    return matching
