from itertools import combinations, product
from unittest import mock

import numpy as np
import pytest
from helpers import (
    REAL_GRAPHS,
    assert_valid_matching,
    edge_list,
    generated,
    graph_from,
    graphs,
    needs_shared,
    networkx_optimum,
    random_arrivals,
    real_graph,
    seeds,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.solvers.flow_lps import brubach_lp_by_flow, jaillet_lu_lp, natural_lp
from matchbench.algorithms.solvers.fluid import fluid_solver
from matchbench.algorithms.solvers.large_graphs import as_if_large
from matchbench.algorithms.solvers.monte_carlo import (
    expected_matching,
    small_matchings,
)
from matchbench.algorithms.solvers.optimum import optimal_matching
from matchbench.algorithms.solvers.push_relabel import maximum_matching
from matchbench.algorithms.solvers.rounding import dependent_rounding
from matchbench.algorithms.solvers.simplex import brubach_lp_by_simplex
from matchbench.core.graph import TypeGraph
from matchbench.support.kernels import random_state

BRUBACH_METHODS = [brubach_lp_by_simplex, brubach_lp_by_flow]


@given(graphs(40), seeds)
def test_all_maximum_matchings_equal_networkx(graph, seed):
    arrivals = random_arrivals(graph, seed)
    edges = maximum_matching(graph, arrivals, random_state(np.random.default_rng(seed)))
    with as_if_large(), mock.patch.object(TypeGraph, "to_igraph", side_effect=MemoryError):
        if_large = optimal_matching(graph, arrivals)
    by_kernel = np.append(graph.indices, -1)[edges]
    for matching in (optimal_matching(graph, arrivals), by_kernel, if_large):
        assert_valid_matching(graph, arrivals, matching)
        assert (matching >= 0).sum() == networkx_optimum(graph, arrivals)


@given(graphs(40), seeds)
def test_small_instances_are_solved_as_on_the_whole_graph(graph, seed):
    instances = random_arrivals(graph, seed, 36).reshape(3, -1)
    found = small_matchings(graph, instances, random_state(np.random.default_rng(seed)))
    for arrivals, matching in zip(instances, np.append(graph.indices, -1)[found], strict=True):
        assert_valid_matching(graph, arrivals, matching)
        assert (matching >= 0).sum() == networkx_optimum(graph, arrivals)


@pytest.mark.parametrize("family", ["erdos-renyi", "rope", "zipf"])
def test_the_kernel_agrees_with_igraph_where_paths_are_long(family):
    graph = generated(family, n=30_000)
    for arrivals in (random_arrivals(graph, 1), np.arange(graph.n_online, dtype=np.int32)):
        edges = maximum_matching(graph, arrivals, random_state(np.random.default_rng(0)))
        assert (edges >= 0).sum() == (optimal_matching(graph, arrivals) >= 0).sum()


def test_monte_carlo_converges_to_the_exact_expectation():
    graph, rates = graph_from([0, 1], [1], [1, 2]), np.array([0.5, 1.5, 1.0])
    exact = sum(
        np.prod(rates[list(arrivals)] / 3) * networkx_optimum(graph, arrivals)
        for arrivals in product(range(3), repeat=3)
    )
    x, _ = expected_matching(Forecast(graph, rates), np.random.default_rng(0), 5000)
    assert x.sum() == pytest.approx(exact, abs=0.03)


def test_monte_carlo_favours_no_offline_vertex():
    x, _ = expected_matching(Forecast.uniform(graph_from(range(4))), np.random.default_rng(0), 4000)
    assert x == pytest.approx([0.25] * 4, abs=0.03)


def assert_optimal(graph, rates, x, limit, sizes, tolerance=1e-5):
    """Against the LP written out: `limit(types)` for every subset of an offline vertex's edges."""
    online, offline = graph.edges()
    rows = [(np.flatnonzero(online == i), rate) for i, rate in enumerate(rates)]
    for j in range(graph.n_offline):
        star = np.flatnonzero(offline == j)
        rows.append((star, 1.0))
        rows += [(list(s), limit(online[list(s)])) for k in sizes for s in combinations(star, k)]
    if not graph.n_edges:
        assert len(x) == 0
        return
    matrix = np.array([np.isin(np.arange(graph.n_edges), edges) for edges, _ in rows], dtype=float)
    bounds = np.array([bound for _, bound in rows])
    assert np.all(x >= 0)
    assert np.all(matrix @ x <= bounds + 1e-6)
    best = -linprog(-np.ones(graph.n_edges), A_ub=matrix, b_ub=bounds).fun
    assert x.sum() == pytest.approx(best, abs=tolerance)


@pytest.mark.parametrize("solve", BRUBACH_METHODS)
@given(graphs(9))
def test_the_brubach_lp_agrees_with_the_lp_written_out(solve, graph):
    ones = np.ones(graph.n_online)
    assert_optimal(graph, ones, solve(graph), lambda types: 1 - np.exp(-len(types)), (1, 2))


def test_a_dense_graph_gets_every_pair_row_that_it_needs():
    graph = generated("ut", n=26)
    x = brubach_lp_by_simplex(graph)
    assert_optimal(graph, np.ones(26), x, lambda types: 1 - np.exp(-len(types)), (1, 2))


@needs_shared
@pytest.mark.parametrize("solve", BRUBACH_METHODS)
def test_the_six_known_lp_optima(solve):
    known = [639.4997, 807.9091, 1488.7331, 1026.8967, 450.5259, 445.2895]
    assert [solve(real_graph(name)).sum() for name in REAL_GRAPHS] == pytest.approx(known, abs=1e-4)


@given(graphs(6), seeds, st.booleans())
def test_the_natural_lp_agrees_with_all_subsets(graph, seed, integral):
    rates = np.random.default_rng(seed).uniform(0, 2.5, graph.n_online)
    rates = np.rint(rates) if integral else rates
    x = natural_lp(Forecast(graph, rates))
    tolerance = 1e-4 if integral else 0.02 * graph.n_offline
    assert_optimal(graph, rates, x, lambda s: 1 - np.exp(-rates[s].sum()), range(1, 7), tolerance)


@given(graphs(6), seeds)
def test_the_jaillet_lu_lp_agrees_with_all_subsets(graph, seed):
    rates = np.random.default_rng(seed).uniform(0, 2.5, graph.n_online)
    x = jaillet_lu_lp(Forecast(graph, rates))
    assert_optimal(graph, rates, x, lambda s: (1 - np.log(2) + rates[s].sum()) / 2, range(1, 7))


@given(graphs(12), seeds)
def test_rounding_keeps_each_edge_and_each_degree_within_its_floor_and_ceiling(graph, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 17, graph.n_edges) / 8 if seed % 2 else 2 * rng.random(graph.n_edges)
    rounded = dependent_rounding(graph, values, rng)
    assert np.all(np.abs(rounded - values) < 1)
    for ends in graph.edges():
        assert np.all(np.abs(np.bincount(ends, rounded - values)) < 1)


@pytest.mark.parametrize("seed", range(3))
def test_rounding_a_long_cycle_of_halves_gives_a_perfect_matching(seed):
    # It is one trail, which is walked in many stretches that must all be made to agree.
    rng = np.random.default_rng(seed)
    types, vertices = rng.permutation(2000), rng.permutation(2000)
    graph = TypeGraph.from_edges(np.tile(types, 2), np.append(vertices, np.roll(vertices, 1)))
    rounded = dependent_rounding(graph, np.full(4000, 0.5), rng)
    assert all(np.all(np.bincount(ends, rounded) == 1) for ends in graph.edges())


def test_rounding_keeps_the_marginals_and_correlates_neighbours_negatively():
    graph, rng = generated("left-regular", n=5, d=3), np.random.default_rng(0)
    values = rng.random(graph.n_edges)
    samples = np.array([dependent_rounding(graph, values, rng) for _ in range(4000)])
    assert samples.mean(axis=0) == pytest.approx(values, abs=0.03)
    for (a, one), (b, other) in combinations(enumerate(edge_list(graph)), 2):
        if one[0] == other[0] or one[1] == other[1]:
            assert (samples[:, a] * samples[:, b]).mean() <= values[a] * values[b] + 0.03


def test_no_clock_decides_which_optimum_a_flow_restarts_to():
    assert fluid_solver(graph_from([0, 1], [1]))._network.warm_repair_budget() == 0
