"""Category-Advice and 3-Pass: run greedily again, preferring what earlier passes left unmatched.

They read all arrivals before deciding, so they are not online.
"""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan
from matchbench.algorithms.rules.neighbour_rules import by_priority
from matchbench.algorithms.supply import Supply
from matchbench.support.arrays import Ints


def prepare(forecast: Forecast, rng: Generator, *, passes: int) -> Plan:
    graph = forecast.graph

    def match(supply: Supply, arrivals: Ints) -> Ints:
        # The earlier the pass that first filled a vertex, the higher its category.
        category = np.zeros(graph.n_offline)
        for passes_left in range(passes - 1, 0, -1):
            by_priority(graph, category, rehearsal := supply.scratch())(arrivals)
            matched = rehearsal.room == 0
            category[matched] = np.maximum(category[matched], passes_left)
        return by_priority(graph, category, supply)(arrivals)

    return lambda trial: partial(match, trial.supply)


CATEGORY_ADVICE = Algorithm(
    name="Category-Advice",
    summary="goes through the arrivals twice, and prefers resources that went unused",
    prepare=partial(prepare, passes=2),
    model="multi-pass",
    cost="two greedy passes",
    complexity=Complexity.RUNNING_COUNTS,
    supplies="capacities",
    source="Dürr, Konrad, Renault 2016",
    proven={"adversarial": 3 / 5, "iid": 1 - 1 / math.e},
)
THREE_PASS = Algorithm(
    name="3-Pass",
    summary="works as Category-Advice does, but goes through the arrivals three times",
    prepare=partial(prepare, passes=3),
    model="multi-pass",
    cost="three greedy passes",
    complexity=Complexity.RUNNING_COUNTS,
    supplies="capacities",
    source="Borodin, Pankratov, Salehi-Abari 2018",
    proven={"adversarial": 3 / 5, "iid": 1 - 1 / math.e},
)
