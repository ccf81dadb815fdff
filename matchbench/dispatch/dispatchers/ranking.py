"""Ranking: the first free resource in one random order, which lasts the whole trial."""

from numpy.random import Generator

from matchbench.algorithms.paper import greedy
from matchbench.algorithms.protocol import Complexity
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import lowest_priority


def plan(forecast: Forecast, rng: Generator) -> Plan:
    return lambda rng: Rule(memory=rng.random(len(forecast.resources)), in_turn=True)


RANKING = Dispatcher(
    name="Ranking",
    summary="shuffles the resources once, then always takes the first free one",
    plan=plan,
    choose=lowest_priority,
    source=greedy.RANKING.source,
    suits=lambda traits: True,
    complexity=Complexity.FIXED_ORDER,
)
