"""TopHalfSampling: lay the free neighbours' shares of x end to end, and sample from [0, 1/2)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan, TrialStart
from matchbench.algorithms.rules.fractional import (
    X_OPTIONS,
    for_each_unit_of_room,
    fractional_matching,
    near_exact,
    x_needs,
)
from matchbench.algorithms.rules.neighbour_rules import new_draws, settle
from matchbench.algorithms.rules.suggestions import Suggest, following, vertex_under
from matchbench.algorithms.supply import Supply
from matchbench.support.arrays import Bools, Floats, Ints, Rows
from matchbench.support.kernels import RandomState, kernel, row, row_values, uniform


class _Guide(NamedTuple):
    graph: Rows
    used: Rows  # the edges of x
    shares: Floats
    unplanned: Bools


def prepare(forecast: Forecast, rng: Generator, *, x: str, samples: int) -> Plan:
    used, shares, unplanned = for_each_unit_of_room(
        fractional_matching(forecast, rng, x, samples), forecast.graph
    )
    guide = _Guide(forecast.graph.rows, used.rows, shares, unplanned)

    # The plain form's decisions are the suggestions, so the (g) form keeps its guarantee.
    def start(trial: TrialStart) -> Suggest:
        plain = forecast.supply.scratch()
        trial.changing("room of plain form", plain.room)
        return partial(_plain_decisions, guide, plain, new_draws(trial))

    return following(forecast.graph, start, unplanned)


@kernel
def _plain_decisions(guide: _Guide, supply: Supply, state: RandomState, arrivals: Ints) -> Ints:
    graph, used, shares, unplanned = guide
    decisions = np.empty((len(arrivals), 1), dtype=np.int32)
    for step, i in enumerate(arrivals):
        candidates = row(used, i)
        lengths = row_values(used, shares, i).copy()
        for position, j in enumerate(candidates):
            lengths[position] *= supply.room[j]
        choice = vertex_under(candidates, lengths, uniform(state) / 2)
        decisions[step, 0] = settle(choice, row(graph, i), supply, unplanned[i])
    return decisions


TOP_HALF = Algorithm(
    name="TopHalfSampling",
    summary="draws from the first half of the free resources that its plan suggests",
    short_name="top-half",
    prepare=prepare,
    model="known i.i.d.",
    cost="x, then d an arrival",
    complexity=Complexity.HEAVY_SOLVING,
    supplies="capacities",
    source="Huang, Shu, Yan 2022",
    proven={"iid": 0.706},
    can_pass=True,
    options=X_OPTIONS,
    needs=x_needs,
    proof_covers=near_exact,
)
