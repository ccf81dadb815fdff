"""Balance-SWOR and Balance-OCS: round the fractional water-filling algorithm as it runs.

Each arrival pours one unit onto the lowest levels among all its neighbours, free or not, and
samples a free one by what it received. OCS also favours vertices whose level was already high.
"""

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
from matchbench.algorithms.rules.neighbour_rules import new_draws, sample_free, settle
from matchbench.algorithms.rules.water_filling import water_line
from matchbench.algorithms.supply import Supply
from matchbench.support.arrays import Floats, Ints, Rows
from matchbench.support.kernels import RandomState, kernel, row

_CUBIC = (4 - 2 * math.sqrt(3)) / 3


def prepare(forecast: Forecast, rng: Generator, *, ocs: bool) -> Plan:
    graph = forecast.graph

    def start(trial: TrialStart) -> Matcher:
        rule, levels = (ocs, trial.greedy), trial.changing("levels", np.zeros(graph.n_offline))
        return partial(_match, graph.rows, rule, levels, trial.supply, new_draws(trial))

    return start


@kernel
def _match(
    graph: Rows,
    rule: tuple[bool, bool],
    levels: Floats,
    supply: Supply,
    state: RandomState,
    arrivals: Ints,
) -> Ints:
    """Pour onto vertices that are as wide as their capacities, as if each unit were a vertex."""
    (ocs, greedy), capacity = rule, supply.full
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        neighbours = row(graph, i)
        line = water_line(levels[neighbours], 1.0, capacity[neighbours])
        log_weights = np.full(len(neighbours), -np.inf)
        for position, j in enumerate(neighbours):
            y = levels[j]
            if y < line and capacity[j]:
                boost = y + y**2 / 2 + _CUBIC * y**3 if ocs else 0.0
                log_weights[position] = np.log(line - y) + boost
                levels[j] = line
        choice = sample_free(neighbours, log_weights, supply, state)
        matching[step] = settle(choice, neighbours, supply, greedy)
    return matching


BALANCE_SWOR = Algorithm(
    name="Balance-SWOR",
    summary="draws a free resource at random, favouring those least asked for so far",
    prepare=partial(prepare, ocs=False),
    model="adversarial",
    cost="about d an arrival",
    complexity=Complexity.RUNNING_COUNTS,
    supplies="capacities",
    source="Huang, Lee, Lu, Shu 2024",
    proven={"adversarial": 0.513},
    can_pass=True,
    shortlisted=Shortlisted(COUNTED_MARKETS),
)
BALANCE_OCS = Algorithm(
    name="Balance-OCS",
    summary="works as Balance-SWOR does, but favours resources that were often passed over",
    prepare=partial(prepare, ocs=True),
    model="adversarial",
    cost="about d an arrival",
    complexity=Complexity.RUNNING_COUNTS,
    supplies="capacities",
    source="Gao, He, Huang, Nie, Yuan, Zhong 2021",
    proven={"adversarial": 0.593},
    can_pass=True,
)
