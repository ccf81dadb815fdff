"""Lookahead: take the free neighbour that the remaining arrivals are least likely to need.

Every free vertex has a weight. Each type spreads its expected remaining arrivals over its free
neighbours by weight, and a vertex's weight falls as its load rises.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.choosing import new_clock, share_gone
from matchbench.algorithms.model import UNMATCHED, Algorithm, Forecast, Matcher, Plan, Skip
from matchbench.graph import Floats, Ints, Longs, Rows
from matchbench.kernels import kernel, row

_FIRST_ROUNDS, _LATER_ROUNDS, _EVERY = 50, 2, 10
_LEAST_LOAD = 1e-12  # keeps weights finite where nothing is expected
_MOST_WORK = 10**11  # edges × arrivals


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    graph = forecast.graph
    if (work := graph.n_edges * forecast.horizon) > _MOST_WORK:
        raise Skip(f"too slow here: edges × arrivals is {work:.1e}, over {_MOST_WORK:.0e}")
    weights = np.ones(graph.n_offline)
    _reweigh(graph.rows, forecast.rates, 1.0, weights, _FIRST_ROUNDS)

    def start(rng: Generator, greedy: bool) -> Matcher:
        fixed = graph.rows, forecast.rates, forecast.horizon
        return partial(_match, *fixed, weights.copy(), new_clock())

    return start


@kernel
def _match(
    graph: Rows, rates: Floats, horizon: int, weights: Floats, clock: Longs, arrivals: Ints
) -> Ints:
    """A taken vertex has weight 0."""
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        left = 1 - share_gone(clock, horizon)
        if clock[0] % _EVERY == 0:
            _reweigh(graph, rates, left, weights, np.int64(_LATER_ROUNDS))
        best, greatest = UNMATCHED, 0.0
        for j in row(graph, i):
            if weights[j] > greatest:
                best, greatest = j, weights[j]
        matching[step] = best
        if best != UNMATCHED:
            weights[best] = 0.0
    return matching


@kernel
def _reweigh(graph: Rows, rates: Floats, left: float, weights: Floats, rounds: int) -> None:
    for _ in range(rounds):
        demand = np.zeros(len(weights))
        for i in range(len(rates)):
            neighbours, total = row(graph, i), 0.0
            for j in neighbours:
                total += weights[j]
            if total > 0:
                for j in neighbours:
                    demand[j] += left * rates[i] / total
        for j, weight in enumerate(weights):
            if weight > 0:
                weights[j] = weight**0.9 / np.sqrt(max(weight * demand[j], _LEAST_LOAD))


LOOKAHEAD = Algorithm(
    name="Lookahead",
    prepare=prepare,
    model="known i.i.d.",
    cost="two passes over the edges every ten arrivals",
    source="matchbench",
)
