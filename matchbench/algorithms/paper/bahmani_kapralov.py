"""BahmaniKapralov: FeldmanEtAl on a better balanced flow.

Flow moves from vertices that carry two units to vertices that carry none: among the types on the
sink's side of the canonical minimum cut, and among the offline vertices on the source's side.
"""

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.adapters.unit_types import on_unit_types
from matchbench.algorithms.paper.feldman import blue_then_red
from matchbench.algorithms.protocol import Algorithm, Complexity, Forecast, Plan
from matchbench.algorithms.rules.suggestions import Suggester
from matchbench.algorithms.solvers.flow import degree_flow, max_flow, nodes
from matchbench.algorithms.solvers.network import FIRST_NODE, SINK, SOURCE
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Bools, Ints


def prepare(forecast: Forecast, rng: Generator) -> Plan:
    def build(graph: TypeGraph) -> Suggester:
        return blue_then_red(graph.subgraph(balanced_flow(graph)))

    return forecast.once(prepare, lambda: on_unit_types(forecast, build))


def balanced_flow(graph: TypeGraph) -> Bools:
    """Return which edges carry flow after balancing it on both sides."""
    flow, online_in_cut, offline_in_cut = degree_flow(graph, per_vertex=2, per_edge=1)
    online, offline = graph.edges()
    used = balance_left(graph, flow > 0, within=~online_in_cut[online] & ~offline_in_cut[offline])
    return balance_right(graph, used, within=online_in_cut[online] & offline_in_cut[offline])


def balance_left(graph: TypeGraph, used: Bools, within: Bools) -> Bools:
    types, _ = nodes(graph.n_online, graph.n_offline)
    load = graph.subgraph(used).online_degrees
    return _reroute(graph, used, within, starts=types[load == 2], ends=types[load == 0])


def balance_right(graph: TypeGraph, used: Bools, within: Bools) -> Bools:
    _, supply = nodes(graph.n_online, graph.n_offline)
    load = graph.subgraph(used).offline_degrees
    return _reroute(graph, used, within, starts=supply[load == 0], ends=supply[load == 2])


def _reroute(graph: TypeGraph, used: Bools, within: Bools, starts: Ints, ends: Ints) -> Bools:
    """Flip the most disjoint residual paths from `starts` to `ends`, on the edges `within`."""
    types, supply = nodes(graph.n_online, graph.n_offline)
    online, offline = graph.subgraph(within).edges()
    a, b, carries = types[online], supply[offline], used[within]
    moved = max_flow(
        FIRST_NODE + graph.n_online + graph.n_offline,
        (np.where(carries, a, b), np.where(carries, b, a), 1),
        (SOURCE, starts, 1),
        (ends, SINK, 1),
    )
    rerouted = used.copy()
    rerouted[within] ^= moved.on_arcs[0] > 0
    return rerouted


BAHMANI_KAPRALOV = Algorithm(
    name="BahmaniKapralov",
    summary="works as FeldmanEtAl does, but first spreads its plan more evenly",
    short_name="bahmani",
    prepare=prepare,
    model="known i.i.d., integral",
    cost="three max flows",
    complexity=Complexity.SOLVED_FORECAST,
    source="Bahmani, Kapralov 2010",
    proven={"iid": 0.699},
    can_pass=True,
)
