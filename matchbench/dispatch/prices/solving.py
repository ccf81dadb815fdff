"""What a job costs a resource: the value that it would otherwise earn while the job runs.

Each resource is a birth-death chain in the number of its jobs, and a job's price is the difference
between the values of two neighbouring states. Where requests wait, the chain goes on past the
capacity, and a request is admitted to such a state if its turn comes within its patience.

Resources meet only through demand. A request goes to the neighbour that leaves it the greatest
surplus, and is worth to that one only what it gains over the next best. The chains are taken to be
independent, and demand, prices and chances are worked out from one another in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from matchbench.algorithms.solvers.pricing import chance_of_filling
from matchbench.support.arrays import Floats, Longs
from matchbench.support.kernels import int64, kernel

LEAST_SWEEPS, _MOST_SWEEPS = 20, 50
_WORK_FOR_MORE = 1e6  # pairs and states gone through, within which it sweeps more than the least
_LEAST_STEP = 0.25  # the weight of the latest sweep in the running means
_EXACT_BANDS, _WIDENING = 6, 1.4
_MOST_DISCOUNT = 0.45
_LEAST_CHANCE = 1e-9  # that a neighbour has nothing to offer, so that it can be divided by


class Requests(NamedTuple):
    """Kinds of request, in compressed sparse rows, with a value and a length on each pair."""

    indptr: Longs
    resource: Longs
    value: Floats
    length: Floats  # of the job, as a multiple of its resource's mean


class Chains(NamedTuple):
    """The states in which each resource may take a job, from empty to the longest queue."""

    first: Longs  # resource j has the states `first[j]:first[j + 1]`
    band: Longs  # for each state; the states of a band share one price
    admits: Floats  # for each state, the chance that a request's turn comes in time
    capacity: Longs
    duration: Floats  # the mean length of each resource's jobs
    discount: Floats  # on each resource's prices
    n_bands: int
    n_queue_bands: int  # which come before the bands of free units


class Slots(NamedTuple):
    """Stretches of time in which demand is steady."""

    seconds: Floats
    rates: Floats  # [slot, kind of request], a second
    on_shift: Floats  # [slot, resource], as a chance
    repeat: bool  # the first follows the last; otherwise all start free, and demand ends


@kernel
def band_of(count: int) -> int:
    """Group the counts from 1 up: singly at first, and then in ever wider bands."""
    if count <= _EXACT_BANDS:
        return count - 1
    return _EXACT_BANDS + int(math.log(count / (_EXACT_BANDS + 1)) / math.log(_WIDENING))


def chains_of(capacity: Longs, duration: Floats, patience: float) -> Chains:
    """Lay out the states, with a queue as long as could be served within the patience."""
    turns = np.minimum(capacity * patience / duration, 200.0)
    queue = np.ceil(turns + 2 * np.sqrt(turns)).astype(np.int64)
    n_queue_bands = band_of(int(queue.max())) + 1 if queue.any() else 0
    first = np.append(0, np.cumsum(capacity + queue))
    band, admits = _states(first, capacity, turns, n_queue_bands)
    n_bands = int(band.max(initial=n_queue_bands)) + 1
    # The chain serves its queue in turn. A dispatcher lets better requests go first, so a job that
    # it takes keeps out less than the chain thinks, and the more so the longer the queue can be.
    discount = 1 - _MOST_DISCOUNT * turns / (1 + turns)
    return Chains(first, band, admits, capacity, duration, discount, n_bands, n_queue_bands)


@kernel
def _states(
    first: Longs, capacity: Longs, turns: Floats, n_queue_bands: int
) -> tuple[Longs, Floats]:
    band, admits = np.empty(first[-1], np.int64), np.empty(first[-1])
    for j in range(len(capacity)):
        for state in range(first[j], first[j + 1]):
            free = capacity[j] - (state - first[j])
            if free > 0:
                band[state], admits[state] = n_queue_bands + band_of(free), 1.0
            else:
                band[state] = band_of(1 - free)
                admits[state] = chance_of_filling(turns[j], float(1 - free))
    return band, admits


def solve(requests: Requests, chains: Chains, slots: Slots) -> Floats:
    """Return the price of a job of mean length by slot, resource and band; infinite if no state.

    Two more numbers follow each resource's bands: the surplus a second that its last free unit
    expects to add, and a change in that surplus which, if it lasted, would double its prices.
    """
    n_slots, n_resources, n_states = len(slots.seconds), len(chains.capacity), len(chains.band)
    shape = n_slots, n_resources, chains.n_bands
    owner = np.repeat(np.arange(n_resources), np.diff(chains.first))
    cell = owner * chains.n_bands + chains.band
    sizes = np.bincount(cell, minlength=n_resources * chains.n_bands)
    cells = (cell + len(sizes) * np.arange(n_slots)[:, None]).ravel()

    def by_band(of_states: Floats) -> Floats:
        return np.bincount(cells, of_states.ravel(), math.prod(shape)).reshape(shape).astype(float)

    sizes = sizes.reshape(shape[1:])
    missing = np.where(sizes, 0.0, np.inf)
    costs, chances = np.zeros((n_slots, n_states)), np.zeros((n_slots, n_states))
    chances[:] = np.arange(n_states) == chains.first[owner]
    chances /= 2  # any start will do
    work, reward, prices = np.zeros(shape), np.zeros(shape), np.zeros(shape) + missing
    steps = n_slots * (len(requests.value) * chains.n_bands + n_states)
    for sweep in range(int(np.clip(_WORK_FOR_MORE / max(steps, 1), LEAST_SWEEPS, _MOST_SWEEPS))):
        offered = by_band(chances * chains.admits) * slots.on_shift[:, :, None]
        step = max(2 / (sweep + 2), _LEAST_STEP)
        work *= 1 - step
        reward *= 1 - step
        for t in range(n_slots):
            _add_demand(requests, slots.rates[t] * step, prices[t], offered[t], work[t], reward[t])
        _follow_chains(chains, slots.seconds, slots.repeat, work, reward, costs, chances)
        prices = by_band(np.maximum(costs, 0.0)) / np.maximum(sizes, 1) + missing
    price, work, reward = (x[:, :, chains.n_queue_bands] for x in (prices, work, reward))
    price = np.where(price < np.inf, price, 0.0)
    usual = np.maximum(reward - work * price, 0.0)
    doubling = np.maximum(usual, (work + chains.capacity / chains.duration) * price)
    return np.dstack([prices * chains.discount[:, None], usual, doubling])


@kernel
def _add_demand(
    requests: Requests, rates: Floats, prices: Floats, offered: Floats, work: Floats, reward: Floats
) -> None:
    """Add the work and the reward that each resource would get in each band.

    A request's options are gone through by rising surplus. `below[k]` is then the chance that its
    neighbour k offers no more than the present surplus, and their product that none does.
    """
    indptr, resource, value, length = requests
    n_bands, most = prices.shape[1], 1
    for i in range(len(rates)):
        most = max(most, indptr[i + 1] - indptr[i])
    surplus, option = np.empty(most * n_bands), np.empty(most * n_bands, np.int64)
    below, gain, area_before = np.empty(most), np.empty(most), np.empty(most)
    for i in range(len(rates)):
        n, log_none = int64(0), 0.0
        for k in range(indptr[i + 1] - indptr[i] if rates[i] > 0 else 0):
            edge, left = indptr[i] + k, 1.0
            for band in range(n_bands):
                net = value[edge] - prices[resource[edge], band] * length[edge]
                if net > 0:
                    surplus[n], option[n] = net * (1 - 1e-12 * k), k * n_bands + band
                    left -= offered[resource[edge], band]
                    n += 1
            below[k], gain[k], area_before[k] = max(left, _LEAST_CHANCE), 0.0, 0.0
            log_none += math.log(below[k])
        _sort_together(surplus, option, n)
        area = level = 0.0
        for at in range(n):
            k, band = divmod(option[at], n_bands)
            j, size, none = resource[indptr[i] + k], length[indptr[i] + k], math.exp(log_none)
            area, level = area + none * (surplus[at] - level), surplus[at]
            gain[k] += (area - area_before[k]) / below[k]
            taken = none / below[k] * size
            work[j, band] += rates[i] * taken
            reward[j, band] += rates[i] * (gain[k] + taken * prices[j, band])
            log_none += math.log1p(offered[j, band] / below[k])
            below[k], area_before[k] = below[k] + offered[j, band], area


@kernel
def _sort_together(keys: Floats, items: Longs, n: int) -> None:
    """Sort the first n of both by key. Shell's method suits short rows, and compiles quickly."""
    gap = n
    while gap > 1:
        gap = max(gap // 3, 1)
        for at in range(gap, n):
            key, item, place = keys[at], items[at], at
            while place >= gap and keys[place - gap] > key:
                keys[place], items[place] = keys[place - gap], items[place - gap]
                place -= gap
            keys[place], items[place] = key, item


@kernel
def _follow_chains(
    chains: Chains,
    seconds: Floats,
    repeat: bool,
    work: Floats,
    reward: Floats,
    costs: Floats,
    chances: Floats,
) -> None:
    """Work out each state's cost backwards in time, and its chance forwards.

    The steps are implicit, so a slot far longer than a job gives the chain's steady state.
    """
    n_slots = len(seconds)
    for j in range(len(chains.capacity)):
        first, n = chains.first[j], chains.first[j + 1] - chains.first[j]
        # The equations have terms below, on and above the diagonal, and a right side.
        low, middle, high = np.zeros(n + 2), np.zeros(n + 2), np.zeros(n + 2)
        right = np.zeros(n + 2)
        births, earned, deaths = np.zeros(n + 2), np.zeros(n + 2), np.zeros(n + 2)
        for turn in range(2 * n_slots):
            backwards = turn < n_slots
            t = n_slots - 1 - turn if backwards else turn - n_slots
            at_the_end = not repeat and turn % n_slots == 0
            pace, rest = 1 / seconds[t], 1.0
            for s in range(n):
                band, admits = chains.band[first + s], chains.admits[first + s]
                births[s], earned[s] = admits * work[t, j, band], admits * reward[t, j, band]
                deaths[s + 1] = min(s + 1, chains.capacity[j]) / chains.duration[j]
            if backwards:
                for s in range(n):
                    later = 0.0 if at_the_end else costs[(t + 1) % n_slots, first + s]
                    low[s], high[s] = -deaths[s], -births[s + 1]
                    middle[s] = pace + births[s] + deaths[s + 1]
                    right[s] = pace * later + earned[s] - earned[s + 1]
            else:
                for s in range(n + 1):
                    before = rest
                    if s < n:
                        before = (0.0 if s else 1.0) if at_the_end else chances[t - 1, first + s]
                    low[s], high[s] = -births[s - 1], -deaths[s + 1]
                    middle[s], right[s] = pace + births[s] + deaths[s], pace * max(before, 0.0)
                    rest -= before
            _solve_tridiagonal(low, middle, high, right, n if backwards else n + 1)
            found = costs if backwards else chances
            for s in range(n):
                found[t, first + s] = right[s]


@kernel
def _solve_tridiagonal(low: Floats, middle: Floats, high: Floats, right: Floats, n: int) -> None:
    """Solve by Thomas's method, and leave the answer in `right`."""
    for s in range(1, n):
        factor = low[s] / middle[s - 1]
        middle[s] -= factor * high[s - 1]
        right[s] -= factor * right[s - 1]
    for s in range(n - 1, -1, -1):
        right[s] = (right[s] - (high[s] * right[s + 1] if s + 1 < n else 0.0)) / middle[s]
