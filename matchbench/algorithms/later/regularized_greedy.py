"""RegularizedGreedy: take the free neighbour whose loss lowers a potential the least.

The potential is α(t) times the mass of x on free vertices, plus β(t) times Σ_k rate_k · p(X_k),
where X_k is the share of type k's mass on free vertices and p(z) = min(z / θ, 1).
"""

import math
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
from matchbench.algorithms.rules.neighbour_rules import new_clock, share_gone
from matchbench.algorithms.supply import UNMATCHED, Supply
from matchbench.support.arrays import Floats, Ints, Longs, Rows
from matchbench.support.kernels import kernel, row, row_values

THETA = 0.4253
_A, _B = 1 - math.log(1 - THETA), 1 / THETA


class _Guide(NamedTuple):
    graph: Rows
    users: Rows  # for each offline j, the types k with x_kj > 0
    shares: Floats  # x_kj / rate_k, in the order of `users`
    rates: Floats
    horizon: int


def prepare(forecast: Forecast, rng: Generator, *, x: str, samples: int) -> Plan:
    graph = forecast.graph
    used, shares, _ = for_each_unit_of_room(
        fractional_matching(forecast, rng, x, samples), forecast.graph
    )
    by_offline = shares[np.argsort(used.indices, kind="stable")]
    totals = used.transposed.offline_sums(
        by_offline * forecast.supply.full[used.transposed.edges()[0]]
    )
    guide = _Guide(graph.rows, used.transposed.rows, by_offline, forecast.rates, forecast.horizon)

    def start(trial: TrialStart) -> Matcher:
        on_free = trial.changing("shares on free", totals.copy())
        return partial(_match, guide, on_free, new_clock(trial), trial.supply)

    return start


@kernel
def _match(guide: _Guide, on_free: Floats, clock: Longs, supply: Supply, arrivals: Ints) -> Ints:
    """Match the arrivals, and keep `on_free[k]` equal to X_k."""
    graph, users, shares, rates, horizon = guide
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        left = 1 - share_gone(clock, horizon)
        beta = (np.exp(-_A * left) - np.exp(-_B * left)) / (_B - _A)
        alpha = 1 - (_B * np.exp(-_A * left) - _A * np.exp(-_B * left)) / (_B - _A)
        best, least = UNMATCHED, np.inf
        for j in row(graph, i):
            if supply.room[j]:
                loss, theirs = 0.0, row_values(users, shares, j)
                for position, k in enumerate(row(users, j)):
                    share = theirs[position]
                    drop = (min(on_free[k], THETA) - min(on_free[k] - share, THETA)) / THETA
                    loss += rates[k] * (alpha * share + beta * drop)
                if loss < least:
                    best, least = j, loss
        matching[step] = best
        if best != UNMATCHED:
            supply.room[best] -= 1
            for position, k in enumerate(row(users, best)):
                on_free[k] -= row_values(users, shares, best)[position]
    return matching


REGULARIZED_GREEDY = Algorithm(
    name="RegularizedGreedy",
    summary="takes the free resource whose loss harms its plan the least",
    prepare=prepare,
    model="known i.i.d.",
    cost="x, then d² an arrival",
    complexity=Complexity.HEAVY_SOLVING,
    supplies="capacities",
    source="Huang, Lee, Lu, Shu 2024",
    proven={"iid": 0.707},
    options=X_OPTIONS,
    needs=x_needs,
    proof_covers=near_exact,
    shortlisted=Shortlisted(
        COUNTED_MARKETS, lambda size, is_plain: 1000 * size.sample_edges + size.second_neighbours
    ),
)
