"""OnlineOptimum: the best possible online policy for the forecast, by dynamic programming.

A state is the number of arrivals to come and the room left at each offline vertex, written as one
number with a digit for each vertex.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import (
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Plan,
    Skip,
    TrialStart,
)
from matchbench.algorithms.rules.neighbour_rules import new_clock
from matchbench.algorithms.rules.value_rules import Market, market_of
from matchbench.algorithms.supply import (
    UNMATCHED,
    Supply,
    edge_values,
    is_open,
    need,
    take,
)
from matchbench.core.graph import FREE_DISPOSAL
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import kernel

_MOST_OFFLINE = 20
_MOST_STATES = 2**26  # 0.5 GB
_MOST_WORK = 2 * 10**10  # states × edges
_TIE = 1e-9  # passing must be better by this much


class _Digits(NamedTuple):
    """For each offline vertex."""

    most: Longs  # its room, or as much of it as the horizon could use
    place: Longs  # what one unit of it adds to a state's number


def expected_value(forecast: Forecast) -> float:
    """Return what the best online policy expects to earn, which bounds every online algorithm."""
    _, worth_to_come = _solved(forecast)
    return float(worth_to_come[-1, -1] * edge_values(forecast.graph).max(initial=0.0))


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    graph, solved = forecast.graph, _solved(forecast)
    market = market_of(graph)

    def start(trial: TrialStart) -> Matcher:
        return partial(_match, market, *solved, trial.supply, new_clock(trial))

    return start


def _solved(forecast: Forecast) -> tuple[_Digits, Floats]:
    graph, horizon, supply = forecast.graph, forecast.horizon, forecast.supply.scratch()
    if graph.objective == FREE_DISPOSAL:
        raise Skip("does not model free disposal")
    if graph.n_offline > _MOST_OFFLINE:
        raise Skip(f"takes at most {_MOST_OFFLINE} offline vertices, not {graph.n_offline:,}")
    usable = max(horizon, 1) * int(supply.use.max(initial=1))
    most = [min(room, usable) for room in supply.room.tolist()]
    states = (horizon + 1) * math.prod(room + 1 for room in most)
    if states > _MOST_STATES or states * graph.n_edges > _MOST_WORK:
        raise Skip(f"too slow here: {states:.3g} states, each with {graph.n_edges:,} edges")
    places = np.cumprod([1, *(room + 1 for room in most)])
    digits = _Digits(np.array(most, dtype=np.int64), places[:-1])
    chances = forecast.rates / (forecast.rates.sum() or 1.0)
    worth_to_come = np.zeros((horizon + 1, places[-1]))
    _fill(market_of(graph), digits, supply, chances, worth_to_come)
    return digits, worth_to_come


@kernel
def _fill(market: Market, digits: _Digits, supply: Supply, chances: Floats, table: Floats) -> None:
    """Fill the table of worth to come, overwriting `supply` with each state's room in turn."""
    for to_come in range(1, len(table)):
        after = table[to_come - 1]
        supply.room[:] = 0
        for state in range(len(after)):
            for i, chance in enumerate(chances):
                table[to_come, state] += chance * _best(market, digits, supply, after, state, i)[1]
            for j in range(len(supply.room)):  # count up by one
                supply.room[j] = supply.room[j] + 1 if supply.room[j] < digits.most[j] else 0
                if supply.room[j]:
                    break


@kernel
def _best(
    market: Market, digits: _Digits, supply: Supply, after: Floats, state: int, i: int
) -> tuple[int, float]:
    """Return the best edge for type i, or UNMATCHED, and the worth of it and all that follows."""
    best, now, later = UNMATCHED, 0.0, after[state] - _TIE
    for edge in range(market.indptr[i], market.indptr[i + 1]):
        j = market.indices[edge]
        if is_open(supply, edge, j):
            then = after[state - need(supply, edge) * digits.place[j]]
            if (market.worth[edge] - now) + (then - later) > 0:
                best, now, later = edge, market.worth[edge], then
    return best, after[state] if best == UNMATCHED else now + later


@kernel
def _match(
    market: Market, digits: _Digits, table: Floats, supply: Supply, clock: Longs, arrivals: Ints
) -> Ints:
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        clock[0] += 1
        after, state = table[max(len(table) - 1 - clock[0], 0)], 0
        for j, room in enumerate(supply.room):
            state += min(room, digits.most[j]) * digits.place[j]
        matching[step] = take(
            supply, market.indices, _best(market, digits, supply, after, state, i)[0]
        )
    return matching


ONLINE_OPTIMUM = Algorithm(
    name="OnlineOptimum",
    summary="works out the best possible choice for the forecast, on tiny graphs only",
    prepare=prepare,
    model="known i.i.d.",
    cost="2^offline × arrivals × edges",
    complexity=Complexity.HEAVY_SOLVING,
    source="matchbench; standard dynamic programming",
    supplies="budgets",
    uses_values=True,
)
