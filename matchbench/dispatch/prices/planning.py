"""From a forecast to a price list: the slots of time, and the demand to expect in each."""

import math

import numpy as np

from matchbench.algorithms.clock.rhythm import SLOTS, slot_of
from matchbench.algorithms.supply import edge_values
from matchbench.core.scenario import HOUR, HOURS
from matchbench.dispatch.forecast import Forecast, Sample, Steady
from matchbench.dispatch.prices.durations import fit_durations
from matchbench.dispatch.prices.joint import is_worth_solving, solve_jointly
from matchbench.dispatch.prices.price_list import MOST_PATIENCE, VOLUMES, Durations, PriceList
from matchbench.dispatch.prices.solving import (
    LEAST_SWEEPS,
    Chains,
    Requests,
    Slots,
    chains_of,
    solve,
)
from matchbench.dispatch.roster import Roster, expanded
from matchbench.support.arrays import Floats, Ints

_STEPS_AT_AN_END = np.array([0.125, 0.125, 0.25, 0.5, 1.0, 2.0])  # of a trial, in mean jobs
_LEAST_PAIRS, _PAIRS_A_RESOURCE = 1000, 30  # that are sampled where requests are unique
_MOST_WORK = 2e7  # pairs and states gone through, beyond which slots are made longer
_LOOKS = 30  # at the roster or the clock, for each slot
_SLOTS_A_PERIOD = 8, 48  # the least and the most, where no resource returns
_ENDLESS = 1e4  # the length in periods of a job that never ends


def price_list(forecast: Forecast) -> PriceList:
    if forecast.steady is not None:
        return _for_steady_demand(forecast, forecast.steady)
    return _for_a_rhythm(forecast, forecast.sample)


def _for_steady_demand(forecast: Forecast, steady: Steady) -> PriceList:
    """Price one trial, which starts with everything free, and after which nothing comes."""
    graph, mean, n = steady.graph, steady.duration, len(forecast.resources)
    ends = graph.indptr.copy(), graph.indices.astype(np.int64)
    requests = Requests(*ends, edge_values(graph).copy(), np.ones(graph.n_edges))
    steps = _STEPS_AT_AN_END * min(mean, 0.45 * steady.seconds / _STEPS_AT_AN_END.sum())
    seconds = np.concatenate([steps, [steady.seconds - 2 * steps.sum()], steps[::-1]])
    rates = np.tile(steady.rates / steady.seconds, (len(seconds), 1))
    patience = min(steady.patience, MOST_PATIENCE * mean)
    chains = _chains(forecast, requests, rates[0], np.full(n, mean), patience)
    slots = Slots(seconds, rates, np.ones((len(seconds), n)), False)
    is_joint = is_worth_solving(requests, chains, [slots])
    table = (solve_jointly if is_joint else solve)(requests, chains, slots)
    durations = Durations(np.inf, mean, 0.0, 0.0, np.array([mean]), np.zeros(n))
    known = chains, requests, rates, durations, patience
    return PriceList(table[None], *known, np.cumsum(seconds), np.zeros(0))


def _for_a_rhythm(forecast: Forecast, sample: Sample) -> PriceList:
    """Price each hour of a weekday and of a weekend, at each of a few volumes."""
    history, n, rhythm = sample.scenario.requests, len(forecast.resources), forecast.rhythm
    types = _types(sample)
    durations, seconds = fit_durations(forecast, sample, types[sample.request].astype(np.int64))
    overall = max(float(seconds.sum()) / max(len(seconds), 1), durations.shortest)
    pairs = np.bincount(sample.resource, minlength=n)
    means = (np.bincount(sample.resource, seconds, n) + overall) / (pairs + 1)
    requests, rates = _kinds(sample, seconds / means[sample.resource], types, rhythm.rates())
    patience = 0.0
    if history.deadline is not None:
        waits = np.minimum(history.deadline - history.time, MOST_PATIENCE * overall)
        patience = float(waits.mean())
    volumes = VOLUMES if rhythm.variance else (1.0,)
    peak = rates.max(axis=0) * volumes[-1]
    chains = _chains(forecast, requests, peak, means, patience)
    on_shift = _on_shift(sample)
    work = _work(requests, chains, SLOTS * len(volumes))
    hours = next((each for each in (1, 2, 3, 4) if work / each <= _MOST_WORK), 6)
    is_one_day = all(np.array_equal(x[:HOURS], x[HOURS:]) for x in (rates, on_shift))
    parts = [slice(HOURS)] if is_one_day else [slice(HOURS), slice(HOURS, SLOTS)]
    days = [_day(volume * rates[at], on_shift[at], hours) for volume in volumes for at in parts]
    solver = solve_jointly if is_worth_solving(requests, chains, days) else solve
    table = np.stack(
        [np.repeat(solver(requests, chains, day), HOURS // len(day.seconds), 0) for day in days]
    )
    table = np.repeat(table, 2 // len(parts), axis=0).reshape(len(volumes), SLOTS, *table.shape[2:])
    known = chains, requests, rates, durations, patience, np.zeros(0)
    totals = rates.sum(axis=1) if rhythm.variance else np.zeros(0)
    return PriceList(table, *known, totals, rhythm.variance, rhythm.bunching)


def price_list_without_returns(forecast: Forecast) -> PriceList | None:
    """Price supply that must last until the end of the period, if that end is known.

    A unit that is used once is one whose job outlasts the period by far.
    """
    if forecast.period is None or forecast.history is None:
        return None
    (start, end), sample, rhythm = forecast.period, forecast.sample, forecast.rhythm
    if (on_shift := _on_shift(sample)).min(axis=0).max() < 1:
        return None  # time after a shift costs nothing, so no job would have a price
    n, endless = len(forecast.resources), _ENDLESS * (end - start)
    requests, hourly = _kinds(sample, np.ones(len(sample.value)), _types(sample), rhythm.rates())
    volumes = VOLUMES if rhythm.variance else (1.0,)
    peak = volumes[-1] * hourly.max(axis=0) / _ENDLESS
    chains = _chains(forecast, requests, peak, np.full(n, endless), 0.0)
    n_slots = np.clip(_MOST_WORK // _work(requests, chains, len(volumes)), *_SLOTS_A_PERIOD)
    # Prices change fastest near the end, so the slots shorten towards it.
    edges = end - (end - start) * np.linspace(1, 0, int(n_slots) + 1) ** 1.5
    looks = np.linspace(edges[:-1], edges[1:], 2 * _LOOKS + 1)[1::2]
    looks = slot_of((looks // HOUR).astype(np.int64))
    shares = (looks[:, :, None] == np.arange(SLOTS)).mean(axis=0)
    rates, on_shift = shares @ hourly, (shares @ on_shift).round(9)
    periods = [Slots(np.diff(edges), volume * rates, on_shift, False) for volume in volumes]
    solver = solve_jointly if is_worth_solving(requests, chains, periods) else solve
    table = np.stack([solver(requests, chains, slots) for slots in periods])
    table = np.concatenate([table, np.zeros_like(table[:, :1])], axis=1)  # for after the end
    durations = Durations(endless, endless, 0.0, 0.0, np.array([endless]), np.zeros(n))
    known = chains, requests, np.zeros((0, 0)), durations, 0.0, np.append(edges[1:], np.inf)
    totals = hourly.sum(axis=1) if rhythm.variance else np.zeros(0)
    return PriceList(table, *known, totals, rhythm.variance, rhythm.bunching)


def _work(requests: Requests, chains: Chains, n_slots: int) -> int:
    """Count the pairs and states that `solve` goes through for so many slots."""
    return max(len(requests.value) * chains.n_bands + len(chains.band), 1) * n_slots * LEAST_SWEEPS


def _types(sample: Sample) -> Ints:
    history = sample.scenario.requests
    return np.zeros(len(history), np.int32) if history.type is None else history.type


def _day(rates: Floats, on_shift: Floats, hours: int) -> Slots:
    """Cut a day into slots of so many hours, or leave it whole if its hours are all alike."""
    is_steady = not (np.ptp(rates, axis=0).any() or np.ptp(on_shift, axis=0).any())
    width = HOURS if is_steady else hours
    means = (x.reshape(HOURS // width, width, -1).mean(axis=1) for x in (rates, on_shift))
    return Slots(np.full(HOURS // width, width * HOUR), next(means), next(means), True)


def _chains(
    forecast: Forecast, requests: Requests, rates: Floats, means: Floats, patience: float
) -> Chains:
    """Lay out the chains. Capacity far beyond all the work that could come is left out."""
    work = np.repeat(rates, np.diff(requests.indptr)) * requests.length
    load = np.bincount(requests.resource, work, len(means)) * means
    capacity = np.minimum(forecast.resources.capacity, load + 6 * np.sqrt(load) + 10)
    return chains_of(capacity.astype(np.int64), means, patience)


def _kinds(sample: Sample, length: Floats, types: Ints, rates: Floats) -> tuple[Requests, Floats]:
    """Merge the earlier requests that are alike, or else sample them. Returns their rates too."""
    n, n_resources = len(types), len(sample.scenario.resources)
    indptr = np.searchsorted(sample.request, np.arange(n + 1))
    marks = np.sin(1.0 + sample.resource) * (math.e + sample.value + np.pi * length.round(9))
    marks = np.bincount(sample.request, marks, n) + 1j * types
    _, chosen, counts = np.unique(marks, return_index=True, return_counts=True)
    most = max(_LEAST_PAIRS, _PAIRS_A_RESOURCE * n_resources)
    if np.diff(indptr)[chosen].sum() > most:
        wanted = min(max(most * n // len(length), _PAIRS_A_RESOURCE), n)
        chosen = np.argsort(marks.imag, kind="stable")[np.linspace(0, n - 1, wanted).astype(int)]
        counts = np.ones(wanted, np.int64)
    own = types[chosen]
    found = rates[:, own] * (counts / np.bincount(own, counts)[own])
    # The rare types that were not sampled are shared out among the others.
    found *= (rates.sum(axis=1) / np.maximum(found.sum(axis=1), 1e-300))[:, None]
    _, pairs = expanded(indptr[chosen], indptr[chosen + 1])
    starts = np.append(0, np.cumsum(np.diff(indptr)[chosen]))
    return Requests(starts, sample.resource[pairs], sample.value[pairs], length[pairs]), found


def _on_shift(sample: Sample) -> Floats:
    """Return the share of each slot's earlier requests that found each resource on shift."""
    history, resources = sample.scenario.requests, sample.scenario.resources
    if resources.shifts is None:
        return np.ones((SLOTS, len(resources)))
    roster, everyone = Roster.around(history, resources), np.arange(len(resources), dtype=np.int32)
    slots, shares = slot_of((history.time // HOUR).astype(np.int64)), []
    for slot in range(SLOTS):
        nearest = slots == slot, slots % HOURS == slot % HOURS, slots >= 0
        times = history.time[next(each for each in nearest if each.any())]
        looks = np.tile(times[np.linspace(0, len(times) - 1, _LOOKS).astype(int)], len(everyone))
        is_on = roster.first_on(np.repeat(everyone, _LOOKS), looks) == looks
        shares.append(is_on.reshape(-1, _LOOKS).mean(axis=1))
    return np.array(shares)
