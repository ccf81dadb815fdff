"""LeastWanted: take the free neighbour that the other types would miss the least.

A type with d free neighbours wants each by rate / d², so types with few choices count the most.
Under capacities d is the room that its neighbours have left. With a timetable, a type's rate is
what it still has to come.
"""

from functools import partial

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
    TrialStart,
)
from matchbench.algorithms.size import Size
from matchbench.algorithms.supply import UNMATCHED, Supply
from matchbench.support.arrays import Floats, Ints, Rows
from matchbench.support.kernels import kernel, row


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    graph = forecast.graph
    fixed = graph.rows, graph.transposed.rows
    nearby = np.bincount(graph.edges()[0], forecast.supply.full[graph.indices], graph.n_online)

    def start(trial: TrialStart) -> Matcher:
        free_degree = trial.changing("free degrees", nearby.astype(np.float64))
        if forecast.timetable is None:
            return partial(_match, *fixed, forecast.rates, free_degree, trial.supply)
        to_come = trial.changing("to come", forecast.opening_rates.copy())
        match = partial(_match, *fixed, to_come, free_degree, trial.supply)
        return forecast.replanning(trial, partial(np.copyto, to_come), match)

    return start


@kernel
def _match(
    graph: Rows, users: Rows, rates: Floats, free_degree: Floats, supply: Supply, arrivals: Ints
) -> Ints:
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        best, least = UNMATCHED, np.inf
        for j in row(graph, i):
            if supply.room[j]:
                wanted = 0.0
                for k in row(users, j):
                    wanted += rates[k] / free_degree[k] ** 2
                if wanted < least:
                    best, least = j, wanted
        matching[step] = best
        if best != UNMATCHED:
            supply.room[best] -= 1
            for k in row(users, best):
                free_degree[k] -= 1
    return matching


def _steps(size: Size, is_plain: bool) -> int:
    return size.second_neighbours // (10 if is_plain else 2)  # full neighbours cost nothing


LEAST_WANTED = Algorithm(
    name="LeastWanted",
    summary="takes the free resource that future arrivals will need least",
    prepare=prepare,
    model="known i.i.d.",
    cost="d² an arrival",
    complexity=Complexity.SIMPLE_FORECAST,
    supplies="capacities",
    reads_clock=True,
    source="matchbench; a dynamic relative of MinPredictedDegree (Aamand, Chen, Indyk 2022)",
    shortlisted=Shortlisted(COUNTED_MARKETS, _steps),
)
