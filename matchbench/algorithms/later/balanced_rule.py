"""BalancedRule: follow the most even routing of all types to the free offline vertices.

The routing minimises the sum of squared loads. It is optimal exactly when each type sends only to
its least loaded free neighbours, so it is found by letting one type at a time pour its rate
afresh. After a match only the types near the change need to pour again.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import (
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Option,
    Plan,
    Skip,
    TrialStart,
)
from matchbench.algorithms.rules.neighbour_rules import lowest_open, new_draws
from matchbench.algorithms.rules.suggestions import vertex_under
from matchbench.algorithms.rules.water_filling import water_line
from matchbench.algorithms.supply import UNMATCHED, Supply, take
from matchbench.support.arrays import Floats, Ints, Rows
from matchbench.support.kernels import RandomState, kernel, row, row_values, uniform

_MOST_WORK = 2 * 10**9  # edges × arrivals

# The flow on each edge; each offline vertex's load, infinite once it is full; and the load that
# its types last saw.
Routing = tuple[Floats, Floats, Floats]


class _Demand(NamedTuple):
    graph: Rows
    users: Rows  # the types of each offline vertex
    rates: Floats
    tolerance: float


def _demand(forecast: Forecast, tolerance: float) -> _Demand:
    return _Demand(forecast.graph.rows, forecast.graph.transposed.rows, forecast.rates, tolerance)


def prepare(forecast: Forecast, rng: Generator, *, tolerance: float) -> Plan:
    graph = forecast.graph
    if (work := graph.n_edges * min(forecast.horizon, graph.n_offline)) > _MOST_WORK:
        raise Skip(f"too slow here: edges × matches is {work:.1e}, over its limit {_MOST_WORK:.0e}")
    initial = balanced_routing(forecast, tolerance)
    demand = _demand(forecast, tolerance)

    def start(trial: TrialStart) -> Matcher:
        flow, load, seen = map(trial.changing, ("flow", "load", "seen"), map(np.copy, initial))
        return partial(_match, demand, (flow, load, seen), trial.supply, new_draws(trial))

    return start


def balanced_routing(forecast: Forecast, tolerance: float) -> Routing:
    graph = forecast.graph
    routing = np.zeros(graph.n_edges), np.zeros(graph.n_offline), np.zeros(graph.n_offline)
    every_type = np.arange(graph.n_online, dtype=np.int32)
    _rebalance(_demand(forecast, tolerance), routing, every_type)
    return routing


@kernel
def _match(
    demand: _Demand,
    routing: Routing,
    supply: Supply,
    state: RandomState,
    arrivals: Ints,
) -> Ints:
    (graph, users, rates, _), (flow, load, _) = demand, routing
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        j = vertex_under(row(graph, i), row_values(graph, flow, i), uniform(state) * rates[i])
        if j == UNMATCHED:  # nothing is free, or the type was not expected and has no routing
            j = take(supply, graph[1], lowest_open(graph, load, supply, i))
        else:
            supply.room[j] -= 1
        matching[step] = j
        if j != UNMATCHED:
            load[j] = np.inf
            _rebalance(demand, routing, row(users, j).copy())
    return matching


@kernel
def _rebalance(demand: _Demand, routing: Routing, stale: Ints) -> None:
    """Let stale types pour until none has seen a neighbour's load move by over the tolerance."""
    (graph, users, rates, tolerance), (flow, load, seen) = demand, routing
    is_stale = np.zeros(len(rates), dtype=np.bool_)
    for i in stale:
        is_stale[i] = True
    scratch = np.empty(len(load))
    settled = False
    while not settled:
        settled = True
        for i in range(len(rates)):
            if not is_stale[i]:
                continue
            neighbours, sent = row(graph, i), row_values(graph, flow, i)
            others = scratch[: len(neighbours)]
            for position, j in enumerate(neighbours):
                others[position] = load[j] - sent[position]
            line = water_line(others, rates[i]) if rates[i] > 0 else -np.inf
            for position, j in enumerate(neighbours):
                sent[position] = line - others[position] if others[position] < line else 0.0
                load[j] = others[position] + sent[position]
                if load[j] < np.inf and abs(load[j] - seen[j]) > tolerance * max(load[j], 1.0):
                    seen[j], settled = load[j], False
                    for k in row(users, j):
                        is_stale[k] = True
            is_stale[i] = False


BALANCED_RULE = Algorithm(
    name="BalancedRule",
    summary="draws from the plan that loads the resources most evenly, redone at each match",
    prepare=prepare,
    model="known i.i.d.",
    cost="several passes over the edges a match",
    complexity=Complexity.HEAVY_SOLVING,
    source="Dütting, Feldman, Molina 2026 (preprint, known second-hand)",
    options={
        "tolerance": Option(1e-3, meaning="how far a load may drift before the routing is redone")
    },
)
