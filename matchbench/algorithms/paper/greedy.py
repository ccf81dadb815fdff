"""SimpleGreedy and Ranking: match to the first free neighbour in one order of the offline side."""

import math

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import (
    COUNTED_MARKETS,
    VALUED_MARKETS,
    Algorithm,
    Complexity,
    Forecast,
    Plan,
    Shortlisted,
)
from matchbench.algorithms.rules.neighbour_rules import by_priority


def in_given_order(forecast: Forecast, rng: Generator) -> Plan:
    graph = forecast.graph
    return lambda trial: by_priority(graph, np.zeros(graph.n_offline), trial.supply)


def in_random_order(forecast: Forecast, rng: Generator) -> Plan:
    graph = forecast.graph
    return lambda trial: by_priority(graph, trial.rng.random(graph.n_offline), trial.supply)


SIMPLE_GREEDY = Algorithm(
    name="SimpleGreedy",
    summary="takes the first free resource, in the order that they are listed",
    short_name="greedy",
    prepare=in_given_order,
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.FIXED_ORDER,
    supplies="budgets",
    source="Karp, Vazirani, Vazirani 1990",
    proven={"adversarial": 1 / 2, "random-order": 1 - 1 / math.e},
    shortlisted=Shortlisted(COUNTED_MARKETS),
)
RANKING = Algorithm(
    name="Ranking",
    summary="shuffles the resources once, then always takes the first free one",
    prepare=in_random_order,
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.FIXED_ORDER,
    supplies="budgets",
    source="Karp, Vazirani, Vazirani 1990; random order by Mahdian, Yan 2011",
    proven={"adversarial": 1 - 1 / math.e, "random-order": 0.6961},
    shortlisted=Shortlisted(COUNTED_MARKETS | VALUED_MARKETS),
)
