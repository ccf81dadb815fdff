"""RelativeBalance and MSVV: favour the vertices that have used the least share f of their room.

RelativeBalance looks at nothing else. MSVV weighs each value by 1 - e^(f - 1).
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
from matchbench.algorithms.rules.value_rules import (
    Market,
    Terms,
    at_face_value,
    best_edge,
    market_of,
)
from matchbench.algorithms.supply import UNMATCHED, Supply, exact_room, take
from matchbench.core.graph import COUNT
from matchbench.support.arrays import Floats, Ints
from matchbench.support.kernels import kernel


def prepare(forecast: Forecast, rng: Generator, *, by_value: bool) -> Plan:
    graph, market = forecast.graph, market_of(forecast.graph)
    full = np.maximum(exact_room(graph), 1e-300)
    if not by_value:
        market = market._replace(worth=np.ones(graph.n_edges))

    def start(trial: TrialStart) -> Matcher:
        terms = at_face_value(graph)
        trial.changing("discounts", terms.discount).fill(-np.expm1(-1))
        return partial(_match, market, trial.supply, terms, full)

    return start


@kernel
def _match(market: Market, supply: Supply, terms: Terms, full: Floats, arrivals: Ints) -> Ints:
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        j = matching[step] = take(supply, market.indices, best_edge(market, supply, terms, i, 0.0))
        if j != UNMATCHED:
            terms.discount[j] = -np.expm1((supply.full[j] - supply.room[j]) / full[j] - 1)
    return matching


RELATIVE_BALANCE = Algorithm(
    name="RelativeBalance",
    summary="takes the resource that has used the least share of its capacity or budget",
    prepare=partial(prepare, by_value=False),
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.RUNNING_COUNTS,
    source="Kalyanasundaram, Pruhs 2000; Albers, Schubert",
    supplies="budgets",
    shortlisted=Shortlisted(VALUED_MARKETS | {COUNT}),
)


MSVV = Algorithm(
    name="MSVV",
    summary="takes the most valuable resource, but discounts those that are filling up",
    prepare=partial(prepare, by_value=True),
    model="adversarial",
    cost="d an arrival",
    complexity=Complexity.RUNNING_COUNTS,
    source="Mehta, Saberi, Vazirani, Vazirani",
    supplies="budgets",
    uses_values=True,
    shortlisted=Shortlisted(VALUED_MARKETS),
)
