"""Ways to pick among offers, shared by several dispatchers. Ties go to the first offer."""

import numpy as np

from matchbench.algorithms.solvers.fluid import fluid_solver
from matchbench.core.graph import TypeGraph
from matchbench.dispatch.engine.compiling import inner_kernel, lean_kernel
from matchbench.dispatch.engine.view import WAIT, Table, View
from matchbench.support.arrays import Bools, Floats, Longs

_TIE = 1e-11  # scores this close, as a share of the value, differ only by rounding
_CLOSE = 1e-6  # in a batch, values this close, as a share of the largest, are tied
_MINOR = 1e-3  # the weight of each way to break a tie in a batch, against the one before it


@lean_kernel
def lowest_priority(offers: Table, view: View) -> int:
    """Take the free resource whose number in `view.memory` is least."""
    best, least = WAIT, np.inf
    for at in range(len(offers)):
        j = offers[at].resource
        if view.supply.room[j] > 0 and (best == WAIT or view.memory[j] < least):
            best, least = at, view.memory[j]
    return best


@inner_kernel
def best_discounted(offers: Table, view: View, discount: Floats) -> int:
    """Take the free pair of greatest value times its resource's discount, if that is above 0."""
    best, highest = WAIT, 0.0
    for at in range(len(offers)):
        j, value = offers[at].resource, offers[at].value
        if view.supply.room[j] > 0 and value * discount[j] > highest + _TIE * value:
            best, highest = at, value * discount[j]
    return best


@lean_kernel
def best_value(offers: Table, view: View) -> int:
    """Take the greatest value, after the discounts in `view.memory`."""
    return best_discounted(offers, view, view.memory)


def best_matching(offers: Table, view: View) -> Longs:
    """Find the offers that are worth the most together, with each request in at most one.

    Ties go to the least cost, then to those who have waited longest, then to the first resources.
    """
    if len(offers) == 1:
        return np.zeros(1, np.int64)
    requests, row = np.unique(offers["request"], return_inverse=True)
    resources, column = np.unique(offers["resource"], return_inverse=True)
    room = view.supply.room[resources]
    penalty = (row + _MINOR * column / len(resources)) / len(requests)
    if (spread := np.ptp(offers["cost"])) > 0:
        penalty = (offers["cost"] - offers["cost"].min()) / spread + _MINOR**2 * penalty
    # Where values are equal, the penalties of a whole matching must weigh less than one match.
    weight = _CLOSE if np.ptp(offers["value"]) else 0.25 / len(requests)
    worth = offers["value"] / (offers["value"].max() or 1.0) + weight * (2 - penalty)
    graph = TypeGraph.from_edges(row, column, len(requests), len(resources), value=worth)
    return np.flatnonzero(fluid_solver(graph).solve(np.ones(len(requests)), room).x)


def best_matching_where_due(offers: Table, view: View, is_due: Bools) -> Longs:
    """Find a best matching of all the offers, and keep only those that cannot be put off."""
    matching = best_matching(offers, view) if is_due.any() else np.zeros(0, np.int64)
    return matching[is_due[matching]]
