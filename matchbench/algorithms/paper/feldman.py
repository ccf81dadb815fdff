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
from matchbench.support.kernels import kernel

BLUE, RED = 0, 1
_ONLINE, _OFFLINE = 0, 1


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
    ends = np.column_stack([online, offline + graph.n_online])
    edges_at = np.concatenate(
        [slots(online, graph.n_online, 2), slots(offline, graph.n_offline, 2)]
    )
    neighbours = np.full((graph.n_online, 2), UNMATCHED, dtype=np.int32)
    neighbours[online, _colour(ends, edges_at, graph.n_online)] = offline
    return neighbours


@kernel
def _colour(ends: Ints, edges_at: Ints, n_online: int) -> Ints:
    colour = np.full(len(ends), -1, dtype=np.int32)
    # Odd paths, and even ones between offline vertices, alternate from an offline end.
    for v in range(n_online, len(edges_at)):
        if edges_at[v, 1] == UNMATCHED:
            _alternate(ends, edges_at, colour, edges_at[v, 0], _ONLINE, BLUE)
    # An even path between two types starts with two blue edges.
    for v in range(n_online):
        edge = edges_at[v, 0]
        if edge != UNMATCHED and edges_at[v, 1] == UNMATCHED and colour[edge] < 0:
            _alternate(ends, edges_at, colour, edge, _OFFLINE, RED)
            colour[edge] = BLUE
    # Only cycles are left.
    for edge in range(len(ends)):
        _alternate(ends, edges_at, colour, edge, _ONLINE, BLUE)
    return colour


@kernel
def _alternate(ends: Ints, edges_at: Ints, colour: Ints, edge: int, side: int, paint: int) -> None:
    """Colour from `edge` onwards, leaving it by its end on the given side."""
    while edge != UNMATCHED and colour[edge] < 0:
        colour[edge] = paint
        one, other = edges_at[ends[edge, side]]
        edge, side, paint = other if one == edge else one, 1 - side, 1 - paint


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
