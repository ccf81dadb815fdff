"""Lookahead and Foresight: take the free neighbour that the remaining arrivals need the least.

Every free vertex has a weight. Each type spreads its expected remaining arrivals over its free
neighbours by weight, and a vertex's weight falls as its load rises.

Lookahead sees only mean loads, so it cannot tell a vertex that one type depends on from one that
many types hardly need (as on FH). Foresight counts a share s of a type as s · (1 + 4s).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import (
    COUNTED_MARKETS,
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Plan,
    Shortlisted,
    Skip,
    TrialStart,
)
from matchbench.algorithms.rules.neighbour_rules import by_priority, new_clock, share_gone
from matchbench.algorithms.supply import UNMATCHED, Supply
from matchbench.support.arrays import Floats, Ints, Longs, Rows
from matchbench.support.kernels import int64, kernel, row

_FIRST_ROUNDS, _LATER_ROUNDS, _EVERY = 50, 2, 10
_DEPENDENCE = 4.0
_MOST_REFRESHES = 200  # Foresight's; it keeps the cost linear in the edges
_LEAST_LOAD = 1e-12  # keeps weights finite where nothing is expected
_MOST_WORK = 10**11  # Lookahead's, in edges × arrivals
SOURCE = (
    "matchbench; proportional allocation (Agrawal, Zadimoghaddam, Mirrokni 2018; Lavastida, "
    "Moseley, Ravi, Xu 2021), solved again as time passes (Vera, Banerjee)"
)


def lookahead(forecast: Forecast, rng: Generator) -> Plan:
    if (work := forecast.graph.n_edges * forecast.horizon) > _MOST_WORK:
        raise Skip(f"too slow here: edges × arrivals is {work:.1e}, over {_MOST_WORK:.0e}")
    return _plan(forecast, dependence=0.0, every=_EVERY)


def foresight(forecast: Forecast, rng: Generator) -> Plan:
    if forecast.timetable is not None:
        return _plan_by_the_clock(forecast)
    return _plan(forecast, _DEPENDENCE, every=max(_EVERY, forecast.horizon // _MOST_REFRESHES))


class _Demand(NamedTuple):
    graph: Rows
    rates: Floats
    horizon: int
    dependence: float  # a type's share s counts as s · (1 + dependence · s)


def _plan(forecast: Forecast, dependence: float, every: int) -> Plan:
    demand = _Demand(forecast.graph.rows, forecast.rates, forecast.horizon, dependence)
    weights = np.ones(forecast.graph.n_offline)
    _reweigh(demand, 1.0, weights, forecast.supply, _FIRST_ROUNDS)

    def start(trial: TrialStart) -> Matcher:
        current = trial.changing("weights", weights.copy())
        return partial(_match, demand, every, current, trial.supply, new_clock(trial))

    return start


def _plan_by_the_clock(forecast: Forecast) -> Plan:
    demand = _Demand(forecast.graph.rows, forecast.opening_rates, forecast.horizon, _DEPENDENCE)
    opening = np.ones(forecast.graph.n_offline)
    _reweigh(demand, 1.0, opening, forecast.supply, _FIRST_ROUNDS)

    def start(trial: TrialStart) -> Matcher:
        weights = trial.changing("weights", opening.copy())
        priority = trial.changing("priority", -opening)

        def reweigh(to_come: Floats) -> None:
            _reweigh(demand._replace(rates=to_come), 1.0, weights, trial.supply, _LATER_ROUNDS)
            np.negative(weights, out=priority)

        match = by_priority(forecast.graph, priority, trial.supply)
        return forecast.replanning(trial, reweigh, match)

    return start


@kernel
def _match(
    demand: _Demand, every: int, weights: Floats, supply: Supply, clock: Longs, arrivals: Ints
) -> Ints:
    graph, horizon = demand.graph, demand.horizon
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        left = 1 - share_gone(clock, horizon)
        if clock[0] % every == 0 and left > 0:
            _reweigh(demand, left, weights, supply, int64(_LATER_ROUNDS))
        best, greatest = UNMATCHED, -1.0
        for j in row(graph, i):
            if supply.room[j] and weights[j] > greatest:
                best, greatest = j, weights[j]
        matching[step] = best
        if best != UNMATCHED:
            supply.room[best] -= 1
    return matching


@kernel
def _reweigh(demand: _Demand, left: float, weights: Floats, supply: Supply, rounds: int) -> None:
    """Update the weights for the share `left` of arrivals. A load is that of one unit of room."""
    (graph, rates, _, dependence), room = demand, supply.room
    for _ in range(rounds):
        load, pull = np.zeros(len(weights)), weights * room
        # With one place each, the two agree where it matters, and `pull` is in the cache already.
        of_one = weights if np.any(room > 1) else pull
        for i in range(len(rates)):
            neighbours, total = row(graph, i), 0.0
            for j in neighbours:
                total += pull[j]
            if total > 0:
                expected, scale = left * rates[i], 1 / total
                for j in neighbours:
                    share = of_one[j] * scale
                    load[j] += expected * share * (1 + dependence * share)
        for j, weight in enumerate(weights):
            if room[j]:
                weights[j] = weight**0.9 / np.sqrt(max(load[j], _LEAST_LOAD))


LOOKAHEAD = Algorithm(
    name="Lookahead",
    summary="spreads the arrivals to come over the free resources, and takes the least busy",
    prepare=lookahead,
    model="known i.i.d.",
    cost="two passes over the edges every ten arrivals",
    complexity=Complexity.SOLVED_FORECAST,
    supplies="capacities",
    source=SOURCE,
)
FORESIGHT = Algorithm(
    name="Foresight",
    summary="works as Lookahead does, but saves more for arrivals that have few choices",
    prepare=foresight,
    model="known i.i.d.",
    cost="at most about 500 passes over the edges in all",
    complexity=Complexity.SOLVED_FORECAST,
    supplies="capacities",
    reads_clock=True,
    source=SOURCE,
    shortlisted=Shortlisted(COUNTED_MARKETS, lambda size, is_plain: 500 * size.edges),
)
