"""HaeuplerEtAl: two disjoint matchings, then two suggestions drawn from the Brubach LP."""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.fractional import LP_OPTIONS, brubach_lp, slow_simplex
from matchbench.algorithms.model import UNMATCHED, Algorithm, Forecast, Plan
from matchbench.algorithms.solvers.monte_carlo import maximum_matching
from matchbench.algorithms.suggestions import (
    Suggest,
    Suggester,
    look_up,
    on_unit_types,
    vertex_under,
)
from matchbench.graph import Floats, Ints, Rows, TypeGraph
from matchbench.kernels import RandomState, kernel, random_state, row, row_values, uniform


def prepare(forecast: Forecast, rng: Generator, *, lp: str) -> Plan:
    def build(graph: TypeGraph) -> Suggester:
        mass = brubach_lp(graph, lp)
        every_type = np.arange(graph.n_online, dtype=np.int32)
        matchings = []
        for _ in range(2):
            edges = maximum_matching(graph, every_type, random_state(rng))
            matchings.append(look_up(graph.indices, edges, UNMATCHED))
            others = np.isin(np.arange(graph.n_edges), edges, invert=True)
            graph, mass = graph.subgraph(others), mass[others]

        def start(rng: Generator) -> Suggest:
            lists = np.column_stack([*matchings, _draw_two(graph.rows, mass, random_state(rng))])
            return lambda arrivals: lists[arrivals]

        return start

    return on_unit_types(forecast, build)


@kernel
def _draw_two(graph: Rows, mass: Floats, state: RandomState) -> Ints:
    drawn = np.empty((len(graph[0]) - 1, 2), dtype=np.int32)
    for i in range(len(drawn)):
        lengths = row_values(graph, mass, i)
        for column in range(2):
            drawn[i, column] = vertex_under(row(graph, i), lengths, uniform(state) * lengths.sum())
    return drawn


HAEUPLER = Algorithm(
    name="HaeuplerEtAl",
    short_name="haeupler",
    prepare=prepare,
    model="known i.i.d., integral",
    cost="one LP and two matchings",
    source="Haeupler, Mirrokni, Zadimoghaddam 2011",
    guarantee=0.7036,
    can_pass=True,
    options=LP_OPTIONS,
    caution=slow_simplex,
)
