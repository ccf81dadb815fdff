"""JailletLu: random lists from the matching LP with every edge capped at 2/3.

Times three, the LP is a flow problem, so its solution comes in thirds. A type has at most three
neighbours in it, counting the dummy that takes up what is left of its unit.
"""

import math

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.adapters.unit_types import on_unit_types
from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan
from matchbench.algorithms.rules.suggestions import Suggester, look_up, random_lists, slots
from matchbench.algorithms.solvers.flow import degree_flow
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    return forecast.once(prepare, lambda: on_unit_types(forecast, _preference_lists))


def _preference_lists(graph: TypeGraph) -> Suggester:
    thirds = degree_flow(graph, per_vertex=3, per_edge=2).on_edges
    online, offline = graph.subgraph(thirds > 0).edges()
    edges = slots(online, graph.n_online, 3)
    weights = look_up(thirds[thirds > 0] / 3, edges, 0.0)
    # A type short of its unit has at most two edges, so its last slot is free for the dummy.
    weights[:, 2] += np.maximum(1 - weights.sum(axis=1), 0)
    return random_lists(look_up(offline, edges, UNMATCHED), weights)


JAILLET_LU = Algorithm(
    name="JailletLu",
    summary="tries a short random list of resources, from a plan that keeps backups",
    short_name="jaillet",
    prepare=prepare,
    model="known i.i.d., integral",
    cost="one max flow",
    complexity=Complexity.SOLVED_FORECAST,
    source="Jaillet, Lu 2014",
    proven={"iid": 1 - 2 / math.e**2},
    can_pass=True,
)
