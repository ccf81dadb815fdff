"""PerturbedGreedy: the greatest value, after one random discount for each resource."""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Complexity
from matchbench.algorithms.valued import value_greedy
from matchbench.dispatch.forecast import Forecast
from matchbench.dispatch.protocol import Dispatcher, Plan, Rule
from matchbench.dispatch.rules import best_value


def plan(forecast: Forecast, rng: Generator) -> Plan:
    n, in_turn = len(forecast.resources), not forecast.traits.has_values
    return lambda rng: Rule(memory=-np.expm1(rng.random(n) - 1), in_turn=in_turn)


PERTURBED_GREEDY = Dispatcher(
    name="PerturbedGreedy",
    summary="takes the most valuable resource, after giving each one a random discount",
    plan=plan,
    choose=best_value,
    source=value_greedy.PERTURBED_GREEDY.source,
    uses_values=True,
    suits=lambda traits: traits.has_values,
    complexity=Complexity.FIXED_ORDER,
)
