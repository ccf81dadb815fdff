"""Soft prices: what each vertex's last unit of room is worth to the arrivals to come.

Each type spreads its expected arrivals over its open neighbours and passing, in proportion to
exp(surplus / ε) and to 1. That gives each vertex a load, and the mean surplus s by which it wins
it. If demand fell by a factor e for each s of price, the vertex's own dynamic programme would give
the price s · ln(1 / (1 - B)), where B is Erlang's chance of being full. With much room that moves
the price by ln(load / room), as proportional allocation does, so one rule serves every capacity.

Demand does not fall so smoothly where a few types make up most of it. So a price is also kept below
what the unit would fetch in hindsight, if its vertex had no rivals. And a type's repeats are
discounted: one that is expected once at a vertex with one place fills it only 63% of the time. If
it counted in full, that vertex would look sure to fill, its price would rise to its whole value,
and other types could no longer tell a valuable vertex from a worthless one.
"""

import math
from typing import NamedTuple

import numpy as np

from matchbench.algorithms.rules.value_rules import Market, market_of
from matchbench.algorithms.supply import Supply, full_supply
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import int64, kernel, prefetch, uint32

_SOFTNESS = 0.5  # ε, as a share of the prices' uncertainty
_LEAST_SOFTNESS = 0.005  # as a share of the mean value
_ROUNDS = 20  # at each ε
_OVERSHOOT = 1.7  # of each step, since plain steps converge slowly at a small ε
_NEGLIGIBLE = -16.0  # an exponent
_AHEAD = 24  # edges, whose vertices are fetched early, since a large graph's outgrow the cache
# The demand for a vertex is three expected totals: its arrivals, the room that they would use, and
# their surplus over their next best choices.
_ARRIVALS, _ROOM, _SURPLUS = range(DEMAND_COLUMNS := 3)


class Offers(NamedTuple):
    """The market as each offline vertex sees it."""

    market: Market
    starts: Longs  # vertex j has the offers from `starts[j]` up to `starts[j + 1]`
    best_first: tuple[Ints, Floats, Longs]  # each offer's type, worth and `Supply.use`
    discounts_repeats: bool


def offers_of(graph: TypeGraph, discount_repeats: bool) -> Offers:
    market = market_of(graph)
    order, use = np.lexsort((-market.worth, graph.indices)), full_supply(graph).use
    best_first = graph.edges()[0][order], market.worth[order], use[order] if use.size else use
    discounts = discount_repeats and bool((market.worth != market.worth[:1]).any())
    return Offers(market, graph.transposed.indptr, best_first, discounts)


def prices_at_rest(offers: Offers, supply: Supply, expected: Floats) -> tuple[Floats, float]:
    """Settle the prices while ε is halved, down to about their own uncertainty. Returns ε too."""
    prices, weights = np.zeros(len(supply.room)), np.repeat(expected, np.diff(offers.market.indptr))
    softness = mean_value = float(offers.market.worth @ weights / (weights.sum() or 1.0)) or 1.0
    while True:
        uncertainty = reprice(offers, supply, expected, softness, prices, _ROUNDS)
        wanted = max(_SOFTNESS * uncertainty, _LEAST_SOFTNESS * mean_value)
        if not wanted < 0.9 * softness:
            return prices, softness
        softness = max(wanted, softness / 2)


@kernel
def reprice(
    offers: Offers, supply: Supply, expected: Floats, softness: float, prices: Floats, rounds: int
) -> float:
    """Move the prices, and return how uncertain they are: the mean of s / √(matches to come)."""
    first, n_types, n_vertices = int64(0), len(expected), len(prices)
    ceilings, demand = np.full(n_vertices, np.inf), np.zeros((n_vertices, DEMAND_COLUMNS))
    cap_prices(offers, supply, expected, ceilings, first, n_vertices)
    uncertainty = 0.0
    for _ in range(rounds):
        add_demand(offers, supply, expected, softness, prices, demand, first, n_types)
        uncertainty = move_prices(
            supply.room, ceilings, softness, prices, demand, first, n_vertices
        )
    return uncertainty


@kernel
def add_demand(
    offers: Offers,
    supply: Supply,
    expected: Floats,
    softness: float,
    prices: Floats,
    demand: Floats,
    first: int,
    stop: int,
) -> None:
    """Add what the types from `first` up to `stop` want of each vertex, at the present prices."""
    # Calling `need` and `is_open` here would count references, which takes longer than the rest.
    indptr, indices, worth = offers.market
    room, uses = supply.room, supply.use
    weights = np.empty(len(prices))  # of one type's edges: first their surpluses, then their odds
    likely = np.empty(len(prices), np.int64)  # its edges whose odds are not negligible
    for i in range(first, stop):
        count, start = expected[i], indptr[i]
        degree = indptr[i + 1] - start if count > 0 else 0
        top = second = 0.0
        for k in range(degree):
            later = indices[min(start + k + _AHEAD, len(indices) - 1)]
            prefetch(room, later)
            prefetch(prices, later)
            prefetch(demand, DEMAND_COLUMNS * int64(later))
            j, use = uint32(indices[start + k]), uses[start + k] if len(uses) else 1
            is_wanted = (room[j] >= use) & (worth[start + k] != 0)
            surplus = worth[start + k] - prices[j] * use - (0.0 if is_wanted else np.inf)
            weights[k] = surplus
            top, second = max(top, surplus), max(second, min(top, surplus))
        n_likely = 0
        for k in range(degree):
            exponent = (weights[k] - top) / softness
            likely[n_likely], weights[n_likely] = start + k, exponent
            n_likely += exponent > _NEGLIGIBLE
        total = math.exp(-top / softness) if n_likely else 1.0
        for k in range(n_likely):
            weights[k] = math.exp(weights[k])
            total += weights[k]
        for k in range(n_likely):
            j, use = uint32(indices[likely[k]]), uses[likely[k]] if len(uses) else 1
            counted, share = count, weights[k] / total
            if offers.discounts_repeats:
                counted *= _share_counted(count * share, max(room[j] / max(use, 1), 1.0))
            lead = top - second if share > 1 - 1e-5 else softness * _minus_log1m(share)
            demand[j, _ARRIVALS] += counted * share
            demand[j, _ROOM] += counted * share * use
            demand[j, _SURPLUS] += counted * lead


@kernel
def move_prices(
    room: Longs,
    ceilings: Floats,
    softness: float,
    prices: Floats,
    demand: Floats,
    first: int,
    stop: int,
) -> float:
    """Step some vertices' prices by their demand, and clear that. Returns their uncertainty."""
    spread = total = 0.0
    for j in range(first, stop):
        load, used, gained = demand[j, _ARRIVALS], demand[j, _ROOM], demand[j, _SURPLUS]
        demand[j, _ARRIVALS] = demand[j, _ROOM] = demand[j, _SURPLUS] = 0.0
        if used < 1e-100 or gained < 1e-100 or not room[j]:
            prices[j] = min(0.9 * prices[j], ceilings[j])
            continue
        size, surplus = used / load, gained / load
        places = room[j] / size
        step = _step(prices[j] * size, load, places, surplus, softness)
        prices[j] = min(max(prices[j] + _OVERSHOOT * step / size, 0.0), ceilings[j])
        spread += load * surplus / math.sqrt(max(min(places, load), 1.0))
        total += load
    return spread / total if total else 0.0


@kernel
def _share_counted(load: float, places: float) -> float:
    """Return the share of one type's load that counts. The discount fades as the places grow."""
    each = load / places
    return 1 - (each / 2 if each < 0.05 else 1 + math.expm1(-each) / each) / places


@kernel
def _minus_log1m(share: float) -> float:
    """Return -ln(1 - share); most shares are small enough to spare the logarithm."""
    return share * (1 + share / 2) if share < 0.05 else -math.log1p(-share)


@kernel
def _step(price: float, load: float, places: float, surplus: float, softness: float) -> float:
    """Step towards Erlang's price, damped for a load that may fall as fast as 1 / ε."""
    if price > 25 * surplus:  # it is sure to fill
        return softness * math.log(load / places)
    offered = load * math.exp(price / surplus)  # the load at no price
    odds, term, k = 0.0, 1.0, 0  # of not being full: (1 - B) / B
    while k < places and 1e-9 * odds < term and odds < 1e12:
        term *= (places - k) / offered
        odds += term
        k += 1
    # How closely that price follows the logarithm of the load.
    grip = min(max((places - offered * odds / (1 + odds)) / odds, 0.0), 1.0)
    return (surplus * math.log1p(1 / odds) - price) / (1 - grip + grip * surplus / softness)


@kernel
def cap_prices(
    offers: Offers, supply: Supply, expected: Floats, prices: Floats, first: int, stop: int
) -> None:
    """Lower each price to about the worth, a unit, of the offer that would just fill its vertex."""
    types, worths, uses = offers.best_first
    for j in range(first, stop):
        room = supply.room[j]
        load = used = full = price = 0.0
        for at in range(offers.starts[j], offers.starts[j + 1] if room else 0):
            count, use = expected[uint32(types[at])], uses[at] if len(uses) else 1
            if count and worths[at] and 0 < use <= room:
                load += count
                used += count * use
                before, full = full, chance_of_filling(load, room * load / used)
                price += (full - before) * worths[at] / use
                if full > 0.9999 or price >= prices[j]:
                    break
        prices[j] = min(prices[j], price)


@kernel
def chance_of_filling(load: float, places: float) -> float:
    """Approximate the chance that a Poisson count reaches `places`, after Wilson and Hilferty."""
    if places <= 1:
        return -math.expm1(-load)
    if load < places - 5 * math.sqrt(places):
        return 0.0
    z = 3 * math.sqrt(places) * (np.cbrt(load / places) - 1 + 1 / (9 * places))
    return 0.5 * math.erfc(-z / math.sqrt(2))
