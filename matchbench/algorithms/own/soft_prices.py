"""SoftPrices: put a price on each vertex's room, and take the greatest positive value less price.

solvers/pricing.py has the prices. They are run to rest at the start, and are then refreshed a
hundred times a trial, and more often near its end. A policy on a large graph spreads each refresh
over the arrivals that follow, as rolling_prices.py describes.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.own.lookahead import SOURCE
from matchbench.algorithms.own.rolling_prices import (
    RollingPrices,
    one_by_one,
    slices_of,
    would_stall,
)
from matchbench.algorithms.protocol import (
    VALUED_MARKETS,
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Plan,
    Shortlisted,
    TrialStart,
)
from matchbench.algorithms.rules.thresholds import by_threshold
from matchbench.algorithms.rules.value_rules import Terms, best_edge, on_fixed_terms
from matchbench.algorithms.solvers.pricing import Offers, offers_of, prices_at_rest, reprice
from matchbench.algorithms.supply import Supply, take
from matchbench.core.graph import COUNT, FREE_DISPOSAL
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import int64, kernel

_LATER_ROUNDS = 3
# The prices even out the surpluses of a type's neighbours, though with few places they are rough.
# So a value counts for this much more, over the places, and near ties go to the greater value.
_LEAN = 0.1
_REFRESHES, _REFRESHES_LEFT = 100, 20  # in a horizon, and at least in what is left of it


class Outlook(NamedTuple):
    rates: Floats
    horizon: int
    softness: float


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    graph = forecast.graph
    offers = offers_of(graph, forecast.conventions.temper_prices)
    prices, softness = prices_at_rest(offers, forecast.supply, forecast.opening_rates)
    outlook = Outlook(forecast.rates, forecast.horizon, softness)
    weights = 1 + (_LEAN if offers.discounts_repeats else 0) / np.maximum(forecast.supply.full, 1)
    rolls = forecast.conventions.spread_refreshes and would_stall(offers, _LATER_ROUNDS)
    slices = slices_of(offers, round(float(forecast.opening_rates.sum()))) if rolls else []

    def start(trial: TrialStart) -> Matcher:
        terms = Terms(weights, trial.changing("prices", prices.copy()))
        # Under free disposal passing gains nothing, so prices only lead, on a supply of their own.
        disposes = graph.objective == FREE_DISPOSAL
        priced = trial.supply.scratch() if disposes else trial.supply
        if disposes:
            trial.changing("priced room", priced.room)
        match: Matcher = partial(on_fixed_terms, offers.market, priced, terms, 0.0)
        if rolls:
            rolling = RollingPrices(trial, offers, priced, softness, terms.price, slices)
            match = _rolling(forecast, trial, rolling, match)
        elif forecast.timetable is None:
            match = partial(_match, offers, outlook, priced, terms, _new_clock(trial))
        else:
            match = forecast.replanning(
                trial,
                lambda left: reprice(offers, priced, left, softness, terms.price, _LATER_ROUNDS),
                match,
            )
        return by_threshold(graph, offers.market, trial, False, match) if disposes else match

    return start


def _rolling(
    forecast: Forecast, trial: TrialStart, prices: RollingPrices, match: Matcher
) -> Matcher:
    """Begin each refresh when a run would, and do a slice of it before each arrival."""
    refresh = partial(prices.refresh, _LATER_ROUNDS)
    if forecast.timetable is not None:
        return forecast.replanning(trial, refresh, one_by_one(prices.advance, match))
    clock, horizon = _new_clock(trial), forecast.horizon

    def before_arrival() -> None:
        if share := _tick(clock, horizon):
            refresh(forecast.rates * share)
        prices.advance()

    return one_by_one(before_arrival, match)


def _new_clock(trial: TrialStart) -> Longs:
    """Make the count of arrivals so far, and that at which the next refresh is due."""
    return trial.changing("clock and refresh", np.zeros(2, np.int64))


@kernel
def _tick(clock: Longs, horizon: int) -> float:
    """Count an arrival. If a refresh is due, return the share of the horizon to come; else 0."""
    clock[0] += 1
    left = horizon - clock[0]
    if left < 0 or clock[0] < clock[1]:
        return 0.0
    clock[1] = clock[0] + min(horizon // _REFRESHES, left // _REFRESHES_LEFT)
    # A trace of demand stays, to break ties among any arrivals past the horizon.
    return max(left, 1e-3) / horizon


@kernel
def _match(
    offers: Offers, outlook: Outlook, supply: Supply, terms: Terms, clock: Longs, arrivals: Ints
) -> Ints:
    market, (rates, horizon, softness) = offers.market, outlook
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        share = _tick(clock, horizon)
        if share:
            reprice(offers, supply, rates * share, softness, terms.price, int64(_LATER_ROUNDS))
        matching[step] = take(supply, market.indices, best_edge(market, supply, terms, i, 0.0))
    return matching


SOFT_PRICES = Algorithm(
    name="SoftPrices",
    summary="weighs value against prices that follow the forecast and the room that is left",
    prepare=prepare,
    model="known i.i.d.",
    cost="about 700 passes over the edges in all",
    complexity=Complexity.SOLVED_FORECAST,
    source=SOURCE,
    supplies="budgets",
    uses_values=True,
    reads_clock=True,
    shortlisted=Shortlisted(VALUED_MARKETS | {COUNT}),
)
