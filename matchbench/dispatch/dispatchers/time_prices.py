"""TimePrices: put a price on each resource's time, and take the greatest value less price.

dispatch/prices/ works out the prices, and decides by them. Where no resource returns, the price is
that of a unit for the rest of the period; and if requests can wait, it decides as late as possible.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity
from matchbench.dispatch.engine.view import ARRIVAL, FREE, LAST_CALL, Table, View
from matchbench.dispatch.forecast import Forecast, Traits
from matchbench.dispatch.prices.deciding import best_surplus, best_turns
from matchbench.dispatch.prices.planning import price_list, price_list_without_returns
from matchbench.dispatch.prices.price_list import PriceList, new_memory
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import best_matching_where_due
from matchbench.support.arrays import Longs


def plan(forecast: Forecast, rng: Generator) -> Plan:
    traits = forecast.traits
    events = (ARRIVAL, FREE, LAST_CALL) if traits.can_wait else (ARRIVAL, FREE)
    if traits.has_returns:
        prices: PriceList | None = price_list(forecast)
    else:
        prices = None if traits.can_wait else price_list_without_returns(forecast)
    if prices is None:
        return lambda rng: Rule(events=events)
    numbers = prices.packed()
    # Prices fall as time passes, so a request that was refused is looked at again now and then.
    every = float(prices.chains.duration.mean()) if traits.can_wait else 0.0
    return lambda rng: Rule(
        plan=numbers, memory=new_memory(), sees_all=traits.can_wait, events=events, every=every
    )


def choose_for(traits: Traits) -> Callable[..., Any]:
    if not traits.can_wait:
        return best_surplus
    return match_by_prices if traits.has_returns else match_late


def match_by_prices(offers: Table, view: View, details: object) -> Longs:
    return best_turns(offers, view)


def match_late(offers: Table, view: View, details: object) -> Longs:
    """Keep the pairs of a best matching that are leaving, or that might leave without a call."""
    is_due = offers["is_leaving"] | ~np.isfinite(offers["deadline"])
    return best_matching_where_due(offers, view, is_due)


TIME_PRICES = Dispatcher(
    name="TimePrices",
    summary="weighs a match against what the resource's time is worth later, and may wait",
    plan=plan,
    choose_for=choose_for,
    model="known i.i.d.",
    cost="d an arrival, or with patience one matching an event",
    source="matchbench",
    uses_values=True,
    reads_clock=True,
    suits=lambda traits: True,
    complexity=Complexity.SOLVED_FORECAST,
)
