"""BrubachEtAl: random lists from a tighter LP, rounded to thirds and adjusted twice.

`thirds` is the paper's h times three: 1 on a thin edge and 2 on a thick one.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.adapters.unit_types import on_unit_types
from matchbench.algorithms.paper.brubach_modifications import break_cycles, second_modification
from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan
from matchbench.algorithms.rules.fractional import LP_OPTIONS, brubach_lp, lp_needs, slow_simplex
from matchbench.algorithms.rules.suggestions import Suggester, look_up, random_lists, slots
from matchbench.algorithms.solvers.rounding import dependent_rounding
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Floats, Longs


def prepare(forecast: Forecast, rng: Generator, *, lp: str) -> Plan:
    def build(graph: TypeGraph) -> Suggester:
        f = forecast.once(
            (prepare, lp), lambda: _within_degree_bounds(graph, brubach_lp(graph, lp))
        )
        rounded, thirds = _without_zero_edges(graph, dependent_rounding(graph, 3 * f, rng))
        sparse, thirds = _without_zero_edges(rounded, break_cycles(rounded, thirds))
        weights = second_modification(sparse, thirds)
        online, offline = sparse.edges()
        edges = slots(online, sparse.n_online, 3)
        return random_lists(look_up(offline, edges, UNMATCHED), look_up(weights, edges, 0.0))

    return on_unit_types(forecast, build)


def _within_degree_bounds(graph: TypeGraph, f: Floats) -> Floats:
    """Scale down the edges of each vertex whose total is over 1.

    A solver may overshoot a row by its tolerance, and rounding up would then break the row.
    """
    for ends in graph.edges():
        f = f / np.maximum(np.bincount(ends, f), 1.0)[ends]
    return f


def _without_zero_edges(graph: TypeGraph, thirds: Longs) -> tuple[TypeGraph, Longs]:
    return graph.subgraph(thirds > 0), thirds[thirds > 0]


BRUBACH = Algorithm(
    name="BrubachEtAl",
    summary="works as JailletLu does, but from a more careful plan",
    short_name="brubach",
    prepare=prepare,
    model="known i.i.d., integral",
    cost="one LP, or one max flow with lp=flow",
    complexity=Complexity.HEAVY_SOLVING,
    source="Brubach, Sankararaman, Srinivasan, Xu 2016",
    proven={"iid": 0.7299},
    can_pass=True,
    options=LP_OPTIONS,
    needs=lp_needs,
    caution=slow_simplex,
)
