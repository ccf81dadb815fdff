"""The prices as one array of numbers, which a `Rule` can hold, and how kernels look them up.

The array begins with the numbers named below. Those that end in `_AT` say where a table starts.
Pickled policies hold this array, so its layout is part of `saving.FORMAT`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from matchbench.algorithms.clock.rhythm import SLOTS
from matchbench.algorithms.clock.today import N_DELAYS, ON_TIME, STEP, log_rates, weigh_delays
from matchbench.core.scenario import DAY, HOUR, HOURS
from matchbench.dispatch.engine.compiling import inner_kernel, lean_kernel
from matchbench.dispatch.engine.view import Table, View
from matchbench.dispatch.prices.joint import strides_of
from matchbench.dispatch.prices.solving import Chains, Requests, band_of
from matchbench.support.arrays import Floats
from matchbench.support.kernels import int64

MOST_PATIENCE = 20  # in mean jobs; to wait longer changes no price
VOLUMES = 0.5, 1.0, 2.0  # of a day, for which prices are worked out where days may differ
(
    _N_SLOTS,
    _SLOT_SIZE,
    _WIDTH,
    _QUEUE_BANDS,
    PATIENCE,
    _VARIANCE,
    _BUNCHING,
    _LONGEST,
    _SHORTEST,
    _BY_VALUE,
    _BY_COST,
    _N_TYPES,
    _ENDS_AT,
    _TOTALS_AT,
    _BY_TYPE_AT,
    _BY_RESOURCE_AT,
    _MEANS_AT,
    _DIGITS_AT,
    _FIRST_KINDS_AT,
    _KINDS_AT,
    _FIRST_PAIRS_AT,
    _PAIRS_AT,
    _RATES_AT,
    _PRICES_AT,
) = range(24)
# What a trial remembers: of today, and where the prices are that hold at this moment.
_LAST_REQUEST, _LAST_TIME, _VOLUME, _SLOT, _LOWER_AT, _LOWER_WEIGHT, _UPPER_WEIGHT = range(7)
_EXPECTED, _TALLY, _WEIGHTS = 7, 7 + N_DELAYS, 8 + 2 * N_DELAYS  # what `weigh_delays` takes
_USUAL, _DOUBLING = -2, -1  # the numbers that follow a resource's bands
_MOST_STEPS = 4000  # an arrival, in looking at rivals; among more of them, chance evens out


class Durations(NamedTuple):
    """A job of unknown length is expected to take the sum of four parts, within two limits."""

    longest: float  # a job that never ends counts as this long
    shortest: float
    by_value: float
    by_cost: float
    by_type: Floats  # with one more, for a type that is new
    by_resource: Floats


class PriceList(NamedTuple):
    """All that TimePrices works out before a trial.

    Attributes:
        prices: What `solve` or `solve_jointly` returns, for each volume.
        rates: Of each kind of request in each slot, a second. Empty where no resource returns.
        ends: When each slot ends. Empty if they are a rhythm's slots.
        totals: The requests a second in each of a rhythm's slots. Empty with only one volume.
        variance, bunching: The rhythm's.
    """

    prices: Floats
    chains: Chains
    requests: Requests
    rates: Floats
    durations: Durations
    patience: float
    ends: Floats
    totals: Floats
    variance: float = 0.0
    bunching: float = 1.0

    @property
    def is_joint(self) -> bool:
        """Whether `prices` has a worth for each state, in place of rows for the resources."""
        return self.prices.ndim == 3

    def packed(self) -> Floats:
        *limits_and_slopes, by_type, by_resource = self.durations
        head = [self.prices.shape[1], self.prices[0, 0].size, self.prices.shape[-1]]
        head += [self.chains.n_queue_bands, self.patience]
        head += [self.variance, self.bunching, *limits_and_slopes, len(by_type)]
        totals = (self.totals, log_rates(self.totals)) if self.totals.size else ()
        tables = [self.ends, totals, by_type, by_resource, self.chains.duration]
        capacity = self.chains.capacity
        digits = np.column_stack([strides_of(capacity), capacity]) if self.is_joint else ()
        tables += [digits, *self._rivalry(), self.prices]
        starts = np.cumsum([_PRICES_AT + 1, *map(np.size, tables[:-1])])
        return np.concatenate([head, starts, *map(np.ravel, tables)], dtype=np.float64)

    def _rivalry(self) -> list[Any]:
        """List what `_pressure_on` reads, or nothing where it is not to be used."""
        indptr, resource, value, length = self.requests
        degrees, n = np.diff(indptr), len(self.chains.capacity)
        kind = np.repeat(np.arange(len(degrees)), degrees)
        steps = np.bincount(resource, degrees[kind], n)[resource].sum() / max(len(degrees), 1)
        is_of_use = self.rates.size and not (self.is_joint or self.patience)
        if not is_of_use or degrees.max(initial=0) < 2 or steps > _MOST_STEPS:
            return [()] * 5
        order = np.argsort(resource, kind="stable")
        firsts = np.searchsorted(resource[order], np.arange(n + 1))
        return [
            firsts,
            kind[order],
            indptr,
            np.column_stack([resource, value, length]),
            self.rates.T,
        ]


def new_memory() -> Floats:
    memory = np.zeros(_WEIGHTS + N_DELAYS)
    memory[[_LAST_TIME, _VOLUME, _LOWER_WEIGHT]] = -np.inf, 1.0, 1.0
    return memory


@inner_kernel
def _slot_of(time: float) -> int:
    hour = math.floor(time / HOUR)
    return hour % HOURS + (HOURS if (hour // HOURS + 3) % 7 >= 5 else 0)


@inner_kernel
def note_arrival(view: View, request: int) -> None:
    """Estimate today's volume again, from the requests since the first that was seen today."""
    plan, memory, now = view.plan, view.memory, view.moment[0].time
    if plan[_TOTALS_AT] == plan[_BY_TYPE_AT]:
        return
    totals = int(plan[_TOTALS_AT])
    if memory[_LAST_TIME] < math.floor(now / DAY) * DAY:
        memory[_LAST_REQUEST], memory[_LAST_TIME] = request, now
        for at in range(_EXPECTED, _WEIGHTS):
            memory[at] = 0.0
    since = memory[_LAST_TIME]
    while memory[_LAST_TIME] < now:
        step = math.floor(memory[_LAST_TIME] / STEP)
        until = min((step + 1) * STEP, now)
        for at in range(N_DELAYS):
            rate = plan[totals + _slot_of((step + ON_TIME - at) * STEP)]
            memory[_EXPECTED + at] += rate * (until - memory[_LAST_TIME])
        memory[_LAST_TIME] = until
    # A dispatcher is not asked about requests that find nothing free, so several may be new.
    new, memory[_LAST_REQUEST] = request - memory[_LAST_REQUEST], request
    mean_time = now - (now - since) * (new - 1) / max(2 * new, 1.0)
    for at in range(N_DELAYS):
        slot = _slot_of(mean_time + (ON_TIME - at) * STEP)
        memory[_TALLY + at] += new * plan[totals + SLOTS + slot]
    memory[_TALLY + N_DELAYS] += new
    expected, tally, weights = memory[_EXPECTED:], memory[_TALLY:], memory[_WEIGHTS:]
    memory[_VOLUME] = weigh_delays(tally, expected, plan[_VARIANCE], plan[_BUNCHING], weights)


@inner_kernel
def turn_to_now(view: View) -> None:
    """Find this moment's prices: those of its slot, between the two nearest volumes."""
    plan, memory, now = view.plan, view.memory, view.moment[0].time
    slot = 0
    if plan[_ENDS_AT] == plan[_TOTALS_AT]:
        slot = _slot_of(now)
    else:
        while slot + 1 < plan[_N_SLOTS] and plan[int(plan[_ENDS_AT]) + slot] <= now:
            slot += 1
    memory[_SLOT] = slot
    if plan[_TOTALS_AT] < plan[_BY_TYPE_AT]:
        volume = min(memory[_VOLUME], VOLUMES[2])
        lower, upper = (VOLUMES[1], VOLUMES[2]) if volume > 1 else (VOLUMES[0], VOLUMES[1])
        slot += int(plan[_N_SLOTS]) if volume > 1 else 0
        memory[_UPPER_WEIGHT] = max(volume - lower, 0.0) / (upper - lower)
        memory[_LOWER_WEIGHT] = min(volume / lower, 1.0) - memory[_UPPER_WEIGHT]
    memory[_LOWER_AT] = plan[_PRICES_AT] + slot * plan[_SLOT_SIZE]


@lean_kernel
def _entry(plan: Floats, memory: Floats, j: int, place: int) -> float:
    """Return one of a resource's numbers for this moment. Joint prices have only a row 0."""
    at = int(memory[_LOWER_AT] + j * plan[_WIDTH]) + place % int(plan[_WIDTH])
    if plan[at] == np.inf or not memory[_UPPER_WEIGHT]:
        return float(plan[at] * max(memory[_LOWER_WEIGHT], 1e-9))
    upper = plan[at + (len(plan) - int(plan[_PRICES_AT])) // len(VOLUMES)]
    return float(memory[_LOWER_WEIGHT] * plan[at] + memory[_UPPER_WEIGHT] * upper)


@inner_kernel
def price_at_once(view: View, j: int) -> float:
    """Price a job of mean length for a request that cannot wait, given who else is busy."""
    plan, memory, room = view.plan, view.memory, view.supply.room
    if plan[_DIGITS_AT] == plan[_FIRST_KINDS_AT]:
        return price_when_free(view, j, room[j]) * _pressure_on(view, j)
    digits, state = int(plan[_DIGITS_AT]), int64(0)
    for k in range(len(room)):
        stride, capacity = int(plan[digits + 2 * k]), int(plan[digits + 2 * k + 1])
        state += stride * max(capacity - (room[k] if view.resources[k].is_on else 0), 0)
    fuller, row = state + int(plan[digits + 2 * j]), int64(0)
    return max(_entry(plan, memory, row, state) - _entry(plan, memory, row, fuller), 0.0)


@inner_kernel
def price_when_free(view: View, j: int, free: int) -> float:
    """Price a job of mean length. Room beyond what could ever be needed costs nothing."""
    band, price = int(view.plan[_QUEUE_BANDS]) + band_of(free), np.inf
    if band < view.plan[_WIDTH] + _USUAL:
        price = _entry(view.plan, view.memory, j, band)
    return price if price < np.inf else 0.0


@inner_kernel
def price_in_queue(view: View, j: int, place: int) -> float:
    """Price a job at this place, from 1, in the queue. One that is too far back costs infinity."""
    band = band_of(place)
    return _entry(view.plan, view.memory, j, band) if band < view.plan[_QUEUE_BANDS] else np.inf


@inner_kernel
def _pressure_on(view: View, j: int) -> float:
    """Return the factor by which a resource's prices rise because its rivals are busy just now.

    The plan takes rivals to be as free as usual. Here the surplus that the resource would add is
    worked out again, with those that are really free. The difference lasts until the resource
    changes its state or a rival does, which a rival is taken to do at the resource's usual pace.
    """
    plan, memory, room = view.plan, view.memory, view.supply.room
    doubling = _entry(plan, memory, j, int64(_DOUBLING))
    if plan[_KINDS_AT] == plan[_FIRST_KINDS_AT] or doubling <= 0:
        return 1.0
    added, work, first = 0.0, 0.0, int(plan[_FIRST_KINDS_AT]) + j
    for at in range(int(plan[first]), int(plan[first + 1])):
        kind, own, length, best_other = int(plan[int(plan[_KINDS_AT]) + at]), 0.0, 0.0, 0.0
        row = int(plan[_FIRST_PAIRS_AT]) + kind
        for pair in range(int(plan[row]), int(plan[row + 1])):
            cell = int(plan[_PAIRS_AT]) + 3 * pair
            k = int(plan[cell])
            if k == j or (room[k] > 0 and view.resources[k].is_on):
                price = price_when_free(view, k, 1 if k == j else room[k])
                surplus = plan[cell + 1] - price * plan[cell + 2]
                if k == j:
                    own, length = surplus, plan[cell + 2]
                else:
                    best_other = max(best_other, surplus)
        rate = plan[int(plan[_RATES_AT] + kind * plan[_N_SLOTS] + memory[_SLOT])]
        if own > best_other:
            rate *= min(memory[_VOLUME], VOLUMES[2])
            added, work = added + rate * (own - best_other), work + rate * length
    pace = work + view.supply.full[j] / mean_duration(view, j)
    doubling += pace * price_when_free(view, j, int64(1))
    return float(max(1 + (added - _entry(plan, memory, j, int64(_USUAL))) / doubling, 0.0))


@inner_kernel
def mean_duration(view: View, j: int) -> float:
    return float(view.plan[int(view.plan[_MEANS_AT]) + j])


@inner_kernel
def length_of(offer: Table, view: View) -> float:
    """Return the time on shift that a job would take, as a multiple of its resource's mean."""
    plan, j = view.plan, int64(offer.resource)
    left = max(view.resources[j].shift_end - view.moment[0].time, 0.0)
    if not math.isnan(offer.duration):
        return float(min(offer.duration, plan[_LONGEST], left) / mean_duration(view, j))
    seconds = plan[int(plan[_BY_TYPE_AT] + min(offer.type, plan[_N_TYPES] - 1))]
    seconds += plan[int(plan[_BY_RESOURCE_AT]) + j] + plan[_BY_VALUE] * offer.value
    if not math.isnan(offer.cost):
        seconds += plan[_BY_COST] * offer.cost
    seconds = min(max(seconds, plan[_SHORTEST]), plan[_LONGEST])
    return float(-math.expm1(-left / seconds) * seconds / mean_duration(view, j))
