"""Prices for a few resources, from one chain over all of them together.

`solving.py` takes the resources to be busy independently of one another. They are not: when one is
busy, its requests overflow to its rivals. That matters most in a small fleet, where the last free
unit should be kept for a valuable request. There the combinations of busy units are few enough to
give each its own worth, by value iteration. With Poisson arrivals and exponential jobs, the prices
are then those of the best policy.
"""

import math
from collections.abc import Iterable

import numpy as np

from matchbench.dispatch.prices.solving import Chains, Requests, Slots
from matchbench.support.arrays import Floats, Longs

_MEMORY = 4.0  # in mean jobs; demand that is further off than this changes no price by over 2%
_MOST_WORK = 2e8  # pairs times states, over all steps of a plan
_WORK_A_STEP = 10_000  # what NumPy's calls cost, however small their arrays are


def strides_of(capacity: Longs) -> Longs:
    """Return by how much one more job at each resource raises the number of a state."""
    return np.cumprod(np.append(1, capacity[:-1] + 1))


def is_worth_solving(requests: Requests, chains: Chains, days: Iterable[Slots]) -> bool:
    """Whether resources share requests that cannot wait, in a chain that is quick to solve."""
    degrees, n = np.diff(requests.indptr), len(chains.capacity)
    if chains.n_queue_bands or degrees.max(initial=0) < 2:
        return False
    if np.log(chains.capacity + 1).sum() > math.log(_MOST_WORK):
        return False
    each_step = np.prod(chains.capacity + 1) * (len(requests.value) + 3 * n) + _WORK_A_STEP
    work = 0.0
    for slots in days:
        if (slots.on_shift < 1).any():
            return False
        work += each_step * sum(float(steps) for _, steps, _ in _steps(requests, chains, slots))
    return work <= _MOST_WORK


def solve_jointly(requests: Requests, chains: Chains, slots: Slots) -> Floats:
    """Return the worth of each state at the start of each slot, relative to all being free."""
    capacity, strides = chains.capacity[:, None], strides_of(chains.capacity)[:, None]
    states = np.arange(np.prod(capacity + 1))
    busy = states // strides % (capacity + 1)
    fuller, emptier = states + strides * (busy < capacity), states - strides * (busy > 0)
    closed, returning = np.where(busy < capacity, 0.0, np.inf), busy / chains.duration[:, None]
    kinds, ranks = _by_rank(requests)
    worth, found = np.zeros(len(states)), np.zeros((len(slots.seconds), len(states)))
    for slot, steps, step in _steps(requests, chains, slots):
        rates = slots.rates[slot, kinds]
        for _ in range(steps):
            prices, best = worth - worth[fuller] + closed, np.zeros((len(kinds), len(states)))
            for resource, value, length in ranks:
                so_far = best[: len(resource)]
                np.maximum(so_far, value - prices[resource] * length, out=so_far)
            worth += step * (rates @ best + (returning * (worth[emptier] - worth)).sum(axis=0))
        found[slot] = worth = worth - worth[0]
    return found


def _by_rank(requests: Requests) -> tuple[Longs, list[tuple[Longs, Floats, Floats]]]:
    """Order the kinds by falling degree, and list their first pairs, their second, and so on."""
    indptr, resource, value, length = requests
    degrees = np.diff(indptr)
    kinds = np.argsort(-degrees, kind="stable")
    ranks = [indptr[kinds[degrees[kinds] > rank]] + rank for rank in range(degrees.max())]
    length = np.maximum(length, 1e-12)  # so that a full resource costs infinity, and not NaN
    return kinds, [(resource[at], value[at, None], length[at, None]) for at in ranks]


def _steps(requests: Requests, chains: Chains, slots: Slots) -> list[tuple[int, int, float]]:
    """List the slots backwards in time, each with its number of steps and their length.

    A step is short enough to hold one event. A day that repeats begins with some of the next.
    """
    n_kinds, memory = len(requests.indptr) - 1, _MEMORY * float(chains.duration.max())
    longest = np.zeros(n_kinds)
    np.maximum.at(longest, np.repeat(np.arange(n_kinds), np.diff(requests.indptr)), requests.length)
    pace = slots.rates @ longest + (chains.capacity / chains.duration).sum()
    # Where demand ends, the worth starts from nothing and has further to go.
    seconds = np.minimum(slots.seconds, memory if slots.repeat else 2 * memory)
    steps = np.ceil(seconds * pace)
    extra = math.ceil(memory / seconds.min()) if slots.repeat else 0
    order = np.arange(len(seconds) + extra)[::-1] % len(seconds)
    return [(t, int(steps[t]), seconds[t] / steps[t]) for t in order.tolist()]
