from contextlib import nullcontext
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from helpers import generated, seeds
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from matchbench.algorithms.solvers import dinic
from matchbench.algorithms.solvers.flow import degree_flow, max_flow
from matchbench.algorithms.solvers.large_graphs import as_if_large
from matchbench.algorithms.solvers.network import SINK, SOURCE

both_ways = pytest.mark.parametrize("size", [nullcontext, as_if_large], ids=["small", "large"])


def random_arcs(n, seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.nonzero((rng.random((n, n)) < rng.uniform(1, 8) / n) & ~np.eye(n, dtype=bool))
    order = rng.permutation(len(tails))
    return tails[order], heads[order], rng.integers(0, 9, len(tails))


def edmonds_karp(n, tails, heads, capacities):
    """Fill one shortest path after another, always the first in the order of the arcs."""
    flow, steps = np.zeros_like(capacities), [[] for _ in range(n)]
    for arc, (u, v) in enumerate(zip(tails, heads, strict=True)):
        steps[u].append((v, arc, 1))
        steps[v].append((u, arc, -1))

    def room(arc, sign):
        return capacities[arc] - flow[arc] if sign > 0 else flow[arc]

    while True:
        paths, queue = {SOURCE: []}, [SOURCE]
        for u in queue:
            for v, *step in steps[u]:
                if v not in paths and room(*step):
                    paths[v] = [*paths[u], step]
                    queue.append(v)
        if SINK not in paths:
            return flow
        amount = min(room(*step) for step in paths[SINK])
        for arc, sign in paths[SINK]:
            flow[arc] += sign * amount


@both_ways
@given(st.integers(2, 25), seeds)
def test_the_flow_is_feasible_and_fills_the_canonical_cut(size, n, seed):
    tails, heads, capacities = arcs = random_arcs(n, seed)
    with size():
        [on_arcs], source_side = max_flow(n, arcs)
    network = nx.DiGraph()
    network.add_nodes_from(range(n))
    network.add_weighted_edges_from(zip(*arcs, strict=True), "capacity")
    gain = np.bincount(heads, on_arcs, n) - np.bincount(tails, on_arcs, n)
    assert np.all((on_arcs >= 0) & (on_arcs <= capacities))
    assert not gain[2:].any()
    assert gain[1] == nx.maximum_flow_value(network, 0, 1)
    assert gain[1] == capacities[source_side[tails] & ~source_side[heads]].sum()


@pytest.mark.parametrize("in_cache", [100, 0], ids=["plain", "scouted"])
def test_the_flow_is_the_one_that_edmonds_and_karp_find(monkeypatch, in_cache):
    monkeypatch.setattr(dinic, "_IN_CACHE", in_cache)
    for seed in range(60):
        tails, heads, capacities = random_arcs(60, seed)
        # Many arcs at the source and at the sink, for many paths in each of several phases.
        tails = np.append(tails, [SOURCE] * 20 + list(range(40, 60)))
        heads = np.append(heads, list(range(2, 22)) + [SINK] * 20)
        arcs = tails, heads, np.append(capacities, [5] * 40)
        assert np.array_equal(max_flow(60, arcs).on_arcs[0], edmonds_karp(60, *arcs))


@both_ways
def test_a_path_that_is_longer_by_as_much_as_a_byte_holds_is_not_taken_for_a_shortest_one(size):
    # Node 2 can pass on one unit. Its first arc leads to 4, which is 255 steps further from the
    # sink than 3 is, and so has the same byte. The source is further still, so 4 gets labelled.
    detour, way_in = [4, *range(5, 259), 3], [SOURCE, *range(259, 600), 2]
    arcs = [(2, 4), (2, 3), (3, SINK), *pairwise(detour), *pairwise(way_in)]
    # Dead ends keep the search from the source waiting, so that the sink's sees the whole detour.
    arcs += [(SOURCE, v) for v in range(600, 610)]
    with size():
        [on_arcs], _ = max_flow(610, (*np.transpose(arcs), 1))
    assert on_arcs[:3].tolist() == [0, 1, 1]


@both_ways
@pytest.mark.parametrize("family", ["erdos-renyi", "rope", "zipf"])
def test_the_paper_s_network_carries_as_much_as_scipy_finds(size, family):
    graph = generated(family, n=3000)
    (online, offline), n, m = graph.edges(), graph.n_online, graph.n_offline
    tails = np.concatenate([np.zeros(m, int), 2 + n + offline, 2 + np.arange(n)])
    heads = np.concatenate([2 + n + np.arange(m), 2 + online, np.ones(n, int)])
    limits = np.repeat(np.int32([3, 2, 3]), [m, graph.n_edges, n])
    network = csr_array((limits, (np.int32(tails), np.int32(heads))), (2 + n + m, 2 + n + m))
    with size():
        flow = degree_flow(graph, per_vertex=3, per_edge=2).on_edges
    assert flow.sum() == maximum_flow(network, 0, 1).flow_value
    assert flow.min() >= 0 and flow.max() <= 2
    assert all(np.bincount(ends, flow).max() <= 3 for ends in (online, offline))
