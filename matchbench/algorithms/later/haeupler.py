"""HaeuplerEtAl: two disjoint matchings, then two suggestions drawn from the Brubach LP."""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.adapters.unit_types import on_unit_types
from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan, TrialStart
from matchbench.algorithms.rules.fractional import LP_OPTIONS, brubach_lp, lp_needs, slow_simplex
from matchbench.algorithms.rules.suggestions import Suggest, Suggester, look_up, slots, vertex_under
from matchbench.algorithms.size import MOST_COPIES_AN_EDGE
from matchbench.algorithms.solvers.flow import degree_flow
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats, Ints, Rows
from matchbench.support.kernels import RandomState, kernel, random_state, row, row_values, uniform

_COPIES_AN_EDGE = MOST_COPIES_AN_EDGE + 2  # the LP's, and one for each matching


def prepare(forecast: Forecast, rng: Generator, *, lp: str) -> Plan:
    def build(graph: TypeGraph) -> Suggester:
        mass = brubach_lp(graph, lp)
        matchings = []
        for _ in range(2):
            used = degree_flow(graph, per_vertex=1, per_edge=1).on_edges > 0
            online, offline = graph.subgraph(used).edges()
            matchings.append(look_up(offline, slots(online, graph.n_online, 1), UNMATCHED))
            graph, mass = graph.subgraph(~used), mass[~used]

        def start(trial: TrialStart) -> Suggest:
            drawn = _draw_two(graph.rows, mass, random_state(trial.rng))
            lists = np.column_stack([*matchings, drawn])
            return lambda arrivals: lists[arrivals]

        return start

    return forecast.once((prepare, lp), lambda: on_unit_types(forecast, build, _COPIES_AN_EDGE))


@kernel
def _draw_two(graph: Rows, mass: Floats, state: RandomState) -> Ints:
    drawn = np.empty((len(graph[0]) - 1, 2), dtype=np.int32)
    for i in range(len(drawn)):
        lengths = row_values(graph, mass, i)
        for column in range(2):
            drawn[i, column] = vertex_under(row(graph, i), lengths, uniform(state))
    return drawn


HAEUPLER = Algorithm(
    name="HaeuplerEtAl",
    summary="tries the resources of two planned matchings, then two drawn from a third plan",
    short_name="haeupler",
    prepare=prepare,
    model="known i.i.d., integral",
    cost="one LP and two matchings",
    complexity=Complexity.HEAVY_SOLVING,
    source="after Haeupler, Mirrokni, Zadimoghaddam 2011, as run by Huang, Lee, Lu, Shu 2024",
    can_pass=True,
    options=LP_OPTIONS,
    needs=lp_needs,
    caution=slow_simplex,
)
