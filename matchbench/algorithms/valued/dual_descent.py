"""DualDescent: learn each vertex's price as arrivals come, by gradient descent.

After each arrival a price moves by η · (the room just used - room / horizon), and stays at least 0.
Between a vertex's matches that is a steady fall, so it is applied only when the price is next read.

The step η is the largest value over √horizon, and over the square of the largest use of room. Where
the graph's largest value is far above all that has come, the largest that has come takes its place.
Prices are sums of steps, so they are then scaled as a whole.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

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
from matchbench.algorithms.rules.neighbour_rules import new_clock
from matchbench.algorithms.rules.value_rules import (
    Market,
    Terms,
    at_face_value,
    best_edge,
    market_of,
)
from matchbench.algorithms.supply import (
    UNMATCHED,
    Supply,
    exact_room,
    largest_use,
    need,
    take,
)
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import kernel

# After t arrivals the graph's largest value is believed if it is at most max(10, 100 / t) times
# the largest that has come.
_BELIEVED, _BELIEVED_AT_FIRST = 10.0, 100.0


class Descent(NamedTuple):
    """Prices and their steps are those for the graph's largest value, whatever is believed."""

    rise: float  # of a price, for each unit of room used
    fall: Floats  # of each price, at every arrival
    offers: Floats  # each type's greatest worth that a vertex can afford
    in_money: bool  # a match uses as much room as it is worth
    prices: Floats
    updated: Longs  # the arrivals that each price has seen
    best_offer: Floats  # one number: the greatest of `offers` so far
    clock: Longs


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    graph, market, horizon = forecast.graph, market_of(forecast.graph), max(forecast.horizon, 1)
    rise = 1 / math.sqrt(horizon) / largest_use(graph) ** 2
    fall = rise * exact_room(graph) / horizon
    offers, affordable = np.zeros(graph.n_online), forecast.supply.open_among(graph, slice(None))
    np.maximum.at(offers, graph.edges()[0], np.where(affordable, market.worth, 0.0))
    if not forecast.conventions.step_by_arrivals:
        offers.fill(1.0)

    def start(trial: TrialStart) -> Matcher:
        prices = trial.changing("prices", np.zeros(graph.n_offline))
        updated = trial.changing("updated", np.zeros(graph.n_offline, dtype=np.int64))
        best_offer = trial.changing("best offer", np.zeros(1))
        state = prices, updated, best_offer, new_clock(trial)
        descent = Descent(rise, fall, offers, graph.budgets is not None, *state)
        return partial(_match, market, trial.supply, at_face_value(graph), descent)

    return start


@kernel
def _match(market: Market, supply: Supply, terms: Terms, descent: Descent, arrivals: Ints) -> Ints:
    rise, fall, offers, in_money, price, updated, best_offer, clock = descent
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        best_offer[0] = max(best_offer[0], offers[i])
        scale = _step_scale(best_offer[0], clock[0] + 1, in_money)
        for j in market.indices[market.indptr[i] : market.indptr[i + 1]]:
            price[j] = max(price[j] - fall[j] * (clock[0] - updated[j]), 0.0)
            terms.price[j], updated[j] = scale * price[j], clock[0]
        edge = best_edge(market, supply, terms, i, 0.0)
        j = matching[step] = take(supply, market.indices, edge)
        if edge != UNMATCHED:
            price[j] += rise * need(supply, edge)
        clock[0] += 1
    return matching


@kernel
def _step_scale(best_offer: float, arrivals: int, in_money: bool) -> float:
    """Return the step for the value that is believed, as a multiple of that for the largest."""
    if not best_offer or best_offer * max(_BELIEVED, _BELIEVED_AT_FIRST / arrivals) >= 1:
        return 1.0
    return 1 / best_offer if in_money else best_offer


DUAL_DESCENT = Algorithm(
    name="DualDescent",
    summary="weighs value against a price, and raises the price of whatever fills too fast",
    prepare=prepare,
    model="known horizon",
    cost="d an arrival",
    complexity=Complexity.SIMPLE_FORECAST,
    source="Balseiro, Lu, Mirrokni",
    supplies="budgets",
    uses_values=True,
    shortlisted=Shortlisted(VALUED_MARKETS),
)
