"""Integral maximum flow: shortest augmenting paths, finished by push-relabel.

Which maximum flow is found shows in the ratios, by up to 0.05. The paper's Edmonds-Karp takes
shortest paths in index order, and so does Dinic's algorithm here. It needs a search of the network
for each path length, which is slow on large sparse graphs, so there push-relabel takes over.
"""

from typing import NamedTuple

import numpy as np

from matchbench.algorithms.solvers.dinic import augment_shortest_paths
from matchbench.algorithms.solvers.large_graphs import IS_FORCED
from matchbench.algorithms.solvers.network import (
    FIRST_NODE,
    OUT,
    SINK,
    SOURCE,
    Arcs,
    distances,
    residual_network,
)
from matchbench.algorithms.solvers.preflow import finish_by_push_relabel
from matchbench.core.graph import TypeGraph
from matchbench.support.arrays import Bools, Ints, Longs

_PHASE_BUDGET = 60_000_000  # phases times slots: hundreds of phases at the paper's sizes


class Flow(NamedTuple):
    on_arcs: list[Longs]  # one array for each group of arcs
    source_side: Bools  # the canonical minimum cut: nodes that the source still reaches


def max_flow(n_nodes: int, *groups: Arcs) -> Flow:
    """Find a maximum flow from node SOURCE to node SINK."""
    network, reverse_slots = residual_network(n_nodes, groups)
    phases = 1 if IS_FORCED.get() else max(_PHASE_BUDGET // (len(network.slots) + 1), 1)
    if all(augment_shortest_paths(network) for _ in range(phases)):
        finish_by_push_relabel(network)
    source_side = distances(network, SOURCE, OUT, barred=SINK) < n_nodes
    return Flow([network.slots["residual"][at] for at in reverse_slots], source_side)


def nodes(*sizes: int) -> list[Ints]:
    """Consecutive blocks of node ids after the source and the sink."""
    ids = np.arange(FIRST_NODE, FIRST_NODE + sum(sizes), dtype=np.int32)
    return np.split(ids, np.cumsum(sizes)[:-1])


class DegreeFlow(NamedTuple):
    on_edges: Longs
    online_in_cut: Bools  # on the source's side of the canonical cut
    offline_in_cut: Bools


def degree_flow(graph: TypeGraph, per_vertex: int, per_edge: int) -> DegreeFlow:
    """Find a maximum flow in the paper's network: source -> offline -> online -> sink."""
    online, offline = graph.edges()
    types, supply = nodes(graph.n_online, graph.n_offline)
    flow = max_flow(
        FIRST_NODE + graph.n_online + graph.n_offline,
        (SOURCE, supply, per_vertex),
        (types, SINK, per_vertex),
        (supply[offline], types[online], per_edge),
    )
    return DegreeFlow(flow.on_arcs[2], flow.source_side[types], flow.source_side[supply])
