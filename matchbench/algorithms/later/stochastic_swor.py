"""StochasticSWOR and PoissonOCS: sample a free neighbour in proportion to x.

PoissonOCS multiplies by exp(t · x_j), t being the share of arrivals gone by: the inverse of the
chance that j is still free.
"""

from functools import partial
from typing import NamedTuple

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
from matchbench.algorithms.rules.fractional import (
    X_OPTIONS,
    for_each_unit_of_room,
    fractional_matching,
    near_exact,
    x_needs,
)
from matchbench.algorithms.rules.neighbour_rules import (
    new_clock,
    new_draws,
    sample_free,
    settle,
    share_gone,
)
from matchbench.algorithms.supply import Supply
from matchbench.support.arrays import Bools, Floats, Ints, Longs, Rows
from matchbench.support.kernels import RandomState, kernel, row, row_values


class _Guide(NamedTuple):
    graph: Rows
    used: Rows  # the edges of x
    log_shares: Floats  # ln(x_ij / rate_i) on each
    growth: Floats  # x_j for PoissonOCS, and 0 for StochasticSWOR
    horizon: int


class _State(NamedTuple):
    falls_back: Bools  # the types that take any free neighbour when x offers none
    clock: Longs
    supply: Supply
    state: RandomState


def prepare(forecast: Forecast, rng: Generator, *, poisson: bool, x: str, samples: int) -> Plan:
    graph = forecast.graph
    used, shares, unplanned = for_each_unit_of_room(
        fractional_matching(forecast, rng, x, samples), forecast.graph
    )
    growth = poisson * used.offline_sums(shares * forecast.rates[used.edges()[0]])
    guide = _Guide(graph.rows, used.rows, np.log(shares), growth, forecast.horizon)

    def start(trial: TrialStart) -> Matcher:
        playing = _State(unplanned | trial.greedy, new_clock(trial), trial.supply, new_draws(trial))
        return partial(_match, guide, playing)

    return start


@kernel
def _match(guide: _Guide, playing: _State, arrivals: Ints) -> Ints:
    graph, used, log_shares, growth, horizon = guide
    falls_back, clock, supply, state = playing
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        t = share_gone(clock, horizon)
        candidates = row(used, i)
        log_weights = row_values(used, log_shares, i) + t * growth[candidates]
        choice = sample_free(candidates, log_weights, supply, state)
        matching[step] = settle(choice, row(graph, i), supply, falls_back[i])
    return matching


STOCHASTIC_SWOR = Algorithm(
    name="StochasticSWOR",
    summary="draws a free resource by how often the best matchings use it for this arrival",
    prepare=partial(prepare, poisson=False),
    model="known i.i.d.",
    cost="x, then d an arrival",
    complexity=Complexity.HEAVY_SOLVING,
    supplies="capacities",
    source="Huang, Lee, Lu, Shu 2024",
    proven={"iid": 0.707},
    can_pass=True,
    options=X_OPTIONS,
    needs=x_needs,
    proof_covers=near_exact,
    shortlisted=Shortlisted(COUNTED_MARKETS, lambda size, is_plain: 1000 * size.sample_edges),
)
POISSON_OCS = Algorithm(
    name="PoissonOCS",
    summary="works as StochasticSWOR does, but favours resources in demand as time passes",
    prepare=partial(prepare, poisson=True),
    model="known i.i.d.",
    cost="x, then d an arrival",
    complexity=Complexity.HEAVY_SOLVING,
    supplies="capacities",
    source="Huang, Shu, Yan 2022",
    proven={"iid": 0.716},
    can_pass=True,
    options=X_OPTIONS,
    needs=x_needs,
    proof_covers=near_exact,
)
