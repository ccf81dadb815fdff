"""ValueGreedy and PerturbedGreedy: the open neighbour of greatest value, plain or discounted.

PerturbedGreedy discounts each vertex once, at random. With equal values it is Ranking.
"""

from functools import partial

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
from matchbench.algorithms.rules.thresholds import by_threshold
from matchbench.algorithms.rules.value_rules import at_face_value, market_of, on_fixed_terms
from matchbench.core.graph import FREE_DISPOSAL


def plain(forecast: Forecast, rng: Generator) -> Plan:
    graph, market = forecast.graph, market_of(forecast.graph)
    if graph.objective == FREE_DISPOSAL:
        return lambda trial: by_threshold(graph, market, trial, averaged=False)
    return lambda trial: partial(on_fixed_terms, market, trial.supply, at_face_value(graph), 0.0)


def perturbed(forecast: Forecast, rng: Generator) -> Plan:
    graph, market = forecast.graph, market_of(forecast.graph)

    def start(trial: TrialStart) -> Matcher:
        discount = -np.expm1(trial.rng.random(graph.n_offline) - 1)
        terms = at_face_value(graph)._replace(discount=discount)
        return partial(on_fixed_terms, market, trial.supply, terms, 0.0)

    return start


VALUE_GREEDY = Algorithm(
    name="ValueGreedy",
    summary="takes the most valuable resource that still has room",
    prepare=plain,
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.FIXED_ORDER,
    source="folklore",
    supplies="budgets",
    uses_values=True,
    shortlisted=Shortlisted(VALUED_MARKETS),
)


PERTURBED_GREEDY = Algorithm(
    name="PerturbedGreedy",
    summary="takes the most valuable resource, after giving each one a random discount",
    prepare=perturbed,
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.FIXED_ORDER,
    source="Aggarwal, Goel, Karande, Mehta 2011",
    supplies="budgets",
    uses_values=True,
    shortlisted=Shortlisted(VALUED_MARKETS),
)
