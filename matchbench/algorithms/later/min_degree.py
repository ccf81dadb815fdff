"""MinDegree and MinPredictedDegree: use up the offline vertices that few arrivals can reach."""

import math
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
from matchbench.algorithms.rules.neighbour_rules import by_priority, lowest_open
from matchbench.algorithms.supply import Supply, take
from matchbench.support.arrays import Floats, Ints, Rows
from matchbench.support.kernels import kernel, row


def by_seen_degree(forecast: Forecast, rng: Generator) -> Plan:
    graph, counts_for = forecast.graph, _per_unit_of_room(forecast.supply)

    def start(trial: TrialStart) -> Matcher:
        seen = trial.changing("degrees", np.zeros(graph.n_offline))
        return partial(_match, graph.rows, seen, counts_for, trial.supply)

    return start


@kernel
def _match(graph: Rows, seen: Floats, counts_for: Floats, supply: Supply, arrivals: Ints) -> Ints:
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        for j in row(graph, i):
            seen[j] += counts_for[j]
        matching[step] = take(supply, graph[1], lowest_open(graph, seen, supply, i))
    return matching


def by_expected_degree(forecast: Forecast, rng: Generator) -> Plan:
    graph = forecast.graph
    expected = graph.offline_sums(forecast.rates[graph.edges()[0]]) * _per_unit_of_room(
        forecast.supply
    )
    return lambda trial: by_priority(graph, expected, trial.supply)


def _per_unit_of_room(supply: Supply) -> Floats:
    """Weigh each vertex's degree against the room that it must fill."""
    return supply.full.max(initial=1) / np.maximum(supply.full, 1)


MIN_DEGREE = Algorithm(
    name="MinDegree",
    summary="takes the free resource that the fewest arrivals so far could use",
    prepare=by_seen_degree,
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.RUNNING_COUNTS,
    supplies="budgets",
    source="Borodin, Pankratov, Salehi-Abari 2018",
    proven={"adversarial": 1 / 2, "iid": 1 - 1 / math.e},
    shortlisted=Shortlisted(COUNTED_MARKETS),
)
MIN_PREDICTED_DEGREE = Algorithm(
    name="MinPredictedDegree",
    summary="takes the free resource that the fewest arrivals are expected to need",
    prepare=by_expected_degree,
    model="known i.i.d.",
    cost="d an arrival",
    complexity=Complexity.SIMPLE_FORECAST,
    supplies="budgets",
    source="Aamand, Chen, Indyk 2022",
    shortlisted=Shortlisted(COUNTED_MARKETS),
)
