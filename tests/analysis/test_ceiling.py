"""The ceiling against exact dynamic programming, brute force and the LP written out in full."""

from itertools import product

import numpy as np
import pytest
from helpers import SHARED, generated, graph_from, needs_shared, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import matchbench
from matchbench import MatchbenchError
from matchbench.algorithms.own.online_optimum import expected_value
from matchbench.algorithms.protocol import Forecast
from matchbench.algorithms.solvers import vertex_programmes
from matchbench.algorithms.solvers.charged_hindsight import Luck
from matchbench.algorithms.solvers.optimum import optimum
from matchbench.algorithms.solvers.vertex_programmes import Relaxation
from matchbench.core.graph import TypeGraph


def small_market(seed, horizon):
    """Three types and three vertices, with or without values and capacities, and uneven rates."""
    rng = np.random.default_rng(seed)
    present = rng.random((3, 3)) < 0.6
    present[0, 0] = True
    graph = TypeGraph.from_edges(*np.nonzero(present), 3, 3).with_amounts(
        value=rng.lognormal(size=present.sum()).round(1) + 0.1 if rng.random() < 0.7 else None,
        capacity=rng.integers([1, 0, 0], 4) if rng.random() < 0.6 else None,
    )
    return graph, rng.dirichlet(np.full(3, 3.0)) * horizon


def every_sequence(rates):
    for arrivals in product(range(len(rates)), repeat=round(rates.sum())):
        yield np.prod((rates / rates.sum())[list(arrivals)]), np.array(arrivals, dtype=np.int32)


def exact_share(graph, rates):
    """OnlineOptimum's expectation as a share of OPT's."""
    opt = sum(chance * optimum(graph, each).value for chance, each in every_sequence(rates))
    return expected_value(Forecast(graph, rates)) / opt


def ceiling(target, **options):
    return matchbench.ceiling(target, progress=False, **options)


@given(seeds, st.integers(1, 4), st.booleans())
@settings(max_examples=25)
def test_the_exact_mean_of_the_bound_is_never_below_the_best_online_policy(seed, horizon, coarse):
    graph, rates = small_market(seed, horizon)
    relaxation = Relaxation(graph, rates)
    if coarse:  # as on a long horizon, where a tick has several arrivals
        relaxation.clock = vertex_programmes.Clock(np.array([horizon]), np.array([0, 1]))
    luck, means = Luck(graph, relaxation), np.zeros(4)
    for chance, arrivals in every_sequence(rates):
        each = luck.of(arrivals)
        found = each.place_luck, each.toll_luck, each.charged_optimum(0.6), each.charged_optimum(1)
        means += chance * np.array(found)
    assert means[:2] == pytest.approx([0, 0], abs=1e-9)
    assert means[2:].min() >= expected_value(Forecast(graph, rates)) - 1e-9
    if not coarse:
        assert means[3] <= luck.programmes.bound * relaxation.unit + 1e-9


@given(seeds)
@settings(max_examples=10)
def test_the_tolls_reach_the_optimum_of_the_time_indexed_lp(seed):
    graph, rates = small_market(seed, horizon := 5)
    graph, chances = graph.with_amounts(capacity=1), rates / horizon
    (online, offline), rows, limits = graph.edges(), [], []
    for t in range(horizon):
        now, before = np.arange(horizon) == t, np.arange(horizon) < t
        for i in range(graph.n_online):
            rows.append(np.outer(now, online == i).ravel() * 1.0)
            limits.append(chances[i])
        for edge, (i, j) in enumerate(zip(online, offline, strict=True)):
            own = np.outer(now, np.arange(graph.n_edges) == edge)
            rows.append((own + chances[i] * np.outer(before, offline == j)).ravel())
            limits.append(chances[i])
    values = np.ones(graph.n_edges) if graph.values is None else graph.values
    best = -linprog(-np.tile(values, horizon), rows, limits).fun
    relaxation = Relaxation(graph, rates)
    assert best - 1e-7 <= relaxation.solve().bound * relaxation.unit <= best * 1.005


def test_what_is_reported_lies_between_the_best_online_policy_and_opt():
    gaps = []
    for seed in range(5):
        graph, rates = small_market(seed, 4)
        matchbench.add_graph(graph, f"g{seed}")
        by_label = dict(zip(graph.online_labels, rates, strict=True))
        [row] = ceiling(f"g{seed}", rates=by_label, trials=8, seed=seed).itertuples()
        assert row.ci_low <= row.ceiling <= row.ci_high <= 1
        best = exact_share(graph, rates)
        assert row.ci_high >= best - 1e-9
        gaps.append((1 - row.ceiling, 1 - best))
    found, true = np.sum(gaps, axis=0)
    assert found > true / 2  # so it is not merely OPT


def test_one_seller_gets_the_exact_value_of_optimal_stopping_in_any_currency():
    graph = graph_from([0], [0], [0]).with_amounts(value=[1, 3, 10])
    matchbench.add_graph(graph, "euros")
    matchbench.add_graph(graph.with_amounts(value=graph.values * 1e9), "tiny units")
    [row] = ceiling("euros", trials=30).itertuples()
    assert row.ci_low <= exact_share(graph, np.ones(3)) <= row.ci_high < 1
    assert ceiling("tiny units", trials=30)["ceiling"][0] == pytest.approx(row.ceiling, abs=1e-3)


@needs_shared
def test_ten_of_gmissions_workers():
    path = SHARED / "data" / "valued" / "gmission-10-workers.csv"
    matchbench.ingest_file(path, "ten", value="value")
    [row] = ceiling("ten", params={"horizon": 30}, trials=40).itertuples()
    assert 0.894 < row.ceiling < 0.906 + 0.005


def test_a_sweep_has_a_row_for_each_point_and_repeats_with_its_seed():
    options = {"params": {"n": 12, "c": "0,4", "values": "lognormal"}, "trials": 2}
    first = ceiling("erdos-renyi", **options)
    assert first["ceiling"].isna().tolist() == [True, False]  # with no edges, OPT is zero
    assert first.equals(ceiling("erdos-renyi", **options))
    assert first["ceiling"][1] != ceiling("erdos-renyi", seed=1, **options)["ceiling"][1]


def test_it_follows_the_true_rates_and_says_where_they_are_not_iid():
    matchbench.add_graph(generated("ut", n=5).with_amounts(value=np.arange(15.0) ** 2), "g")

    def row(**options):
        return ceiling("g", trials=2, **options).iloc[0][["ceiling", "forecast_only"]].tolist()

    plain, _ = row()
    assert ceiling("g", trials=1)[["ceiling", "ci_low"]].isna().iloc[0].tolist() == [False, True]
    assert row(params={"plan_error": 2}) == [plain, False]
    assert row(params={"actual_volume": 2}) == row(params={"horizon": 10}) != [plain, False]
    assert row(arrivals="listed") == row(params={"forecast_error": 1}) == [plain, True]
    assert row(log=list("0123401234012340"), window=4)[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"params": {"budget": 2}}, "has budgets"),
        ({"params": {"values": "uniform", "disposal": "free"}}, "has free disposal"),
        ({"params": {"capacity": 1000, "horizon": 10**6}}, "`max_work`"),
        ({"params": {"load": 1}}, "used once"),
        ({"log": list("0101"), "train": 0}, "train=0"),
        ({"trials": 0}, "trials must be"),
    ],
)
def test_what_it_does_not_cover_is_refused(options, words):
    matchbench.add_graph(generated("ut", n=20), "g")
    with pytest.raises(MatchbenchError, match=words):
        ceiling("g", **options)


def test_a_rare_prize_does_not_put_the_interval_below_the_best_online_policy():
    graph = graph_from([0], [0], [1]).with_amounts(value=np.array([1.0, 3, 3000]))
    rates = np.array([3, 0.9999, 0.0001])
    options = {"rates": dict(zip(graph.online_labels, rates, strict=True)), "trials": 30}
    tops = [ceiling(graph, params={"horizon": 4}, seed=s, **options).ci_high[0] for s in range(12)]
    assert min(tops) >= exact_share(graph, rates) - 1e-6
