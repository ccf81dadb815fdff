"""FeldmanEtAl: two suggested matchings.

A maximum flow picks at most two edges at every vertex. Its paths and cycles are coloured blue
and red. A type's first arrival tries its blue neighbour, and its second the red one.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.adapters.unit_types import on_unit_types
from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan, TrialStart
from matchbench.algorithms.rules.suggestions import Suggest, Suggester, slots
from matchbench.algorithms.solvers.flow import degree_flow
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Ints
from matchbench.support.kernels import int64, kernel

BLUE, RED = 0, 1
# The columns of a table of edges: the next edge at each end, and the colour. A walk along a path
# then reads memory in one place a step.
_ONLINE, _OFFLINE, _COLOUR = 0, 1, 2


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    def build(graph: TypeGraph) -> Suggester:
        flow = degree_flow(graph, per_vertex=2, per_edge=1)
        return blue_then_red(graph.subgraph(flow.on_edges > 0))

    return forecast.once(prepare, lambda: on_unit_types(forecast, build))


def blue_then_red(paths_and_cycles: TypeGraph) -> Suggester:
    colours = blue_red_decomposition(paths_and_cycles)

    def start(trial: TrialStart) -> Suggest:
        seen = trial.changing("turns", np.zeros(len(colours), dtype=np.int32))
        return lambda arrivals: _by_turn(colours, seen, arrivals)

    return start


def blue_red_decomposition(graph: TypeGraph) -> Ints:
    """Find each type's blue and red neighbour, in a graph whose degrees are at most 2."""
    online, offline = graph.edges()
    at_type, at_offline = slots(online, graph.n_online, 2), slots(offline, graph.n_offline, 2)
    table = np.full((graph.n_edges, 3), UNMATCHED, dtype=np.int32)
    for side, pairs in (_ONLINE, at_type), (_OFFLINE, at_offline):
        one, other = pairs[pairs[:, 1] != UNMATCHED].T
        table[one, side], table[other, side] = other, one
    _colour(table, at_type, at_offline)
    neighbours = np.full((graph.n_online, 2), UNMATCHED, dtype=np.int32)
    neighbours[online, table[:, _COLOUR]] = offline
    return neighbours


@kernel
def _colour(table: Ints, at_type: Ints, at_offline: Ints) -> None:
    # Odd paths, and even ones between offline vertices, alternate from an offline end.
    for j in range(len(at_offline)):
        if at_offline[j, 1] == UNMATCHED:
            _alternate(table, int64(at_offline[j, 0]), int64(_ONLINE), int64(BLUE))
    # An even path between two types starts with two blue edges.
    for i in range(len(at_type)):
        edge = int64(at_type[i, 0])
        if edge != UNMATCHED and at_type[i, 1] == UNMATCHED and table[edge, _COLOUR] < 0:
            _alternate(table, edge, int64(_OFFLINE), int64(RED))
            table[edge, _COLOUR] = BLUE
    # Only cycles are left.
    for edge in range(len(table)):
        _alternate(table, edge, int64(_ONLINE), int64(BLUE))


@kernel
def _alternate(table: Ints, edge: int, side: int, paint: int) -> None:
    """Colour from `edge` onwards, leaving it by its end on the given side."""
    while edge != UNMATCHED and table[edge, _COLOUR] < 0:
        table[edge, _COLOUR] = paint
        edge, side, paint = table[edge, side], 1 - side, 1 - paint


@kernel
def _by_turn(colours: Ints, seen: Ints, arrivals: Ints) -> Ints:
    suggestions = np.full((len(arrivals), 1), UNMATCHED, dtype=np.int32)
    for step, i in enumerate(arrivals):
        if seen[i] <= RED:
            suggestions[step, 0] = colours[i, seen[i]]
            seen[i] += 1
    return suggestions


FELDMAN = Algorithm(
    name="FeldmanEtAl",
    summary="plans two resources for each type of arrival, and tries them in turn",
    short_name="feldman",
    prepare=prepare,
    model="known i.i.d., integral",
    cost="one max flow",
    complexity=Complexity.SOLVED_FORECAST,
    source="Feldman, Mehta, Mirrokni, Muthukrishnan 2009",
    proven={"iid": 0.6702},
    can_pass=True,
)
