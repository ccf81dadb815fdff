import math
from functools import cache
from itertools import product
from unittest import mock

import numpy as np
import pytest
from helpers import decisions, generated, graph_from, graphs, random_arrivals, seeds, starter
from hypothesis import given
from scipy.optimize import minimize

from matchbench.algorithms.catalogue import select
from matchbench.algorithms.later.balanced_rule import balanced_routing
from matchbench.algorithms.own.online_optimum import expected_value
from matchbench.algorithms.protocol import Forecast, Skip
from matchbench.algorithms.rules import fractional


def last_choices(start, arrivals, given_earlier=(), trials=4000):
    """How often the last arrival gets each vertex, among trials with these earlier decisions."""
    runs = [start(t)(np.array(arrivals, dtype=np.int32)).tolist() for t in range(trials)]
    last = [run[-1] for run in runs if run[: len(given_earlier)] == list(given_earlier)]
    return {choice: last.count(choice) / len(last) for choice in set(last)}


def with_x(name, graph, x, rates=None):
    estimate = np.array(x), np.ones(graph.n_online, dtype=bool)
    with mock.patch.object(fractional, "expected_matching", return_value=estimate):
        return starter(name, graph, rates)


def near(expected):
    return pytest.approx(expected, abs=0.035)


def by_rule(graph, arrivals, score):
    """Play `score(j, free, step)`, asserting nothing about ties."""
    free, matching = set(range(graph.n_offline)), []
    for step, i in enumerate(arrivals):
        options = [j for j in graph.neighbours(i).tolist() if j in free]
        matching.append(min(options, key=lambda j: score(j, free, step), default=-1))
        free.discard(matching[-1])
    return matching


@given(graphs(10), seeds)
def test_the_degree_rules_agree_with_their_definitions(graph, seed):
    arrivals = random_arrivals(graph, seed)
    rates = np.random.default_rng(seed).random(graph.n_online)
    users = [graph.transposed.neighbours(j).tolist() for j in range(graph.n_offline)]
    rules = {
        "MinDegree": lambda j, free, step: sum(i in users[j] for i in arrivals[:step]),
        "MinPredictedDegree": lambda j, free, step: sum(rates[k] for k in users[j]),
        "LeastWanted": lambda j, free, step: sum(
            rates[k] / len(free & set(graph.neighbours(k).tolist())) ** 2 for k in users[j]
        ),
    }
    for name, rule in rules.items():
        assert decisions(name, graph, arrivals, rates) == by_rule(graph, arrivals, rule)


@given(graphs(8), seeds)
def test_regularized_greedy_agrees_with_its_formula(graph, seed):
    arrivals, theta = random_arrivals(graph, seed), 0.4253
    online, offline = graph.edges()
    x = np.zeros((graph.n_online, graph.n_offline))
    x[online, offline] = (
        np.random.default_rng(seed).random(graph.n_edges) / graph.online_degrees[online]
    )
    a, b = 1 - math.log(1 - theta), 1 / theta

    def loss(j, free, step):
        s, mass = 1 - step / graph.n_online, x[:, sorted(free)].sum(axis=1)
        beta = (math.exp(-a * s) - math.exp(-b * s)) / (b - a)
        alpha = 1 - (b * math.exp(-a * s) - a * math.exp(-b * s)) / (b - a)
        drop = np.minimum(mass / theta, 1) - np.minimum((mass - x[:, j]) / theta, 1)
        return alpha * x[:, j].sum() + beta * drop.sum()

    found = with_x("RegularizedGreedy", graph, x[online, offline])()(arrivals)
    assert found.tolist() == by_rule(graph, arrivals, loss)


def test_balance_samples_by_the_water_received():
    # The first arrival leaves levels 1/2, 1/2, 0; the second gives 1/4 to vertex 1 and 3/4 to 2.
    graph = graph_from([0, 1], [1, 2])
    assert last_choices(starter("Balance-SWOR", graph), [0, 1], [0]) == near({1: 0.25, 2: 0.75})
    boosted = 0.25 * math.exp(0.5 + 0.125 + (4 - 2 * math.sqrt(3)) / 24)
    share = boosted / (boosted + 0.75)
    assert last_choices(starter("Balance-OCS", graph), [0, 1], [0]) == near(
        {1: share, 2: 1 - share}
    )


def test_sampling_by_x():
    graph, x = graph_from([0, 1, 2], [0]), [0.2, 0.1, 0.1, 0.7]
    assert last_choices(with_x("StochasticSWOR", graph, x), [0]) == near({0: 0.5, 1: 0.25, 2: 0.25})
    assert last_choices(with_x("StochasticSWOR", graph, x), [1, 0]) == near({1: 0.5, 2: 0.5})
    assert last_choices(with_x("top-half", graph, x), [0]) == near(
        {0: 0.4, 1: 0.2, 2: 0.2, -1: 0.2}
    )
    assert last_choices(with_x("top-half", graph, x), [1, 0]) == near({1: 0.2, 2: 0.2, -1: 0.6})
    heavier = 0.2 * math.exp(0.5 * 0.9) / (0.2 * math.exp(0.5 * 0.9) + 0.1 * math.exp(0.5 * 0.1))
    found = last_choices(with_x("PoissonOCS", graph, x), [0, 0], [2], trials=12_000)
    assert found == near({0: heavier, 1: 1 - heavier})


def test_correlated_sampling_redraws_after_a_heavy_first_choice():
    graph = graph_from([0, 1, 2], [0])
    start = with_x("correlated", graph, [0.6, 0.3, 0.1, 1.0])
    assert last_choices(start, [1, 0]) == near({1: 0.75, 2: 0.25})
    light = with_x("correlated", graph, [0.4, 0.2, 0.4, 1.0])
    assert last_choices(light, [1, 0]) == near({1: 0.3, 2: 0.7})


def test_jaillet_lu_non_integral_tries_two_points_half_a_turn_apart():
    # At rate 1 a lone edge carries 1 - ln(2) / 2, over half the circle, so one point falls on it.
    start = starter("JailletLuNonIntegral", graph_from([0]))
    assert last_choices(start, [0], trials=100) == {0: 1.0}
    # At rate 4 the edge carries 1, a quarter of the circle, and either point may fall on it.
    start = starter("JailletLuNonIntegral", graph_from([0]), rates=[4])
    assert last_choices(start, [0]) == near({0: 0.5, -1: 0.5})


@pytest.mark.parametrize(("name", "dependence"), [("Lookahead", 0), ("Foresight", 4)])
@pytest.mark.parametrize("seed", range(5))
def test_lookahead_and_foresight_take_the_greatest_weight_of_their_formula(name, dependence, seed):
    n = 40 if seed else 400  # enough edges for several blocks
    graph = generated("left-regular", seed, n=n, d=4 if seed else 7)
    rates = np.random.default_rng(seed).uniform(0.5, 1.5, n)
    adjacent, horizon = graph.to_scipy().toarray(), round(rates.sum())

    def reweighed(w, left, rounds):
        for _ in range(rounds):
            shares = adjacent * w / np.maximum(adjacent @ w, 1e-300)[:, None]
            load = left * rates @ (shares * (1 + dependence * shares))
            w = w**0.9 / np.sqrt(np.maximum(load, 1e-12))
        return w

    arrivals, w = random_arrivals(graph, seed, horizon), reweighed(np.ones(n), 1, 50)
    for step, j in enumerate(decisions(name, graph, arrivals, rates)):
        if step % 10 == 9:
            w = reweighed(w, 1 - step / horizon, 2)
        assert (w[j] if j >= 0 else 0) == pytest.approx((adjacent[arrivals[step]] * w).max())
        if j >= 0:
            w[j] = 0


def test_haeupler_tries_two_disjoint_matchings_first():
    assert decisions("haeupler", graph_from([0, 1], [0, 1]), [0, 0, 0]) == [0, 1, -1]
    assert decisions("haeupler", graph_from([0, 1], [0]), [0, 0]) == [1, 0]


@given(graphs(6), seeds)
def test_balanced_rule_agrees_with_a_generic_solver(graph, seed):
    rates = np.random.default_rng(seed).uniform(0, 2, graph.n_online) * (graph.online_degrees > 0)
    online, _ = graph.edges()
    flow, load, _ = balanced_routing(Forecast(graph, rates), tolerance=1e-9)
    assert np.bincount(online, flow, graph.n_online) == pytest.approx(rates)
    if graph.n_edges:
        generic = minimize(
            lambda f: (graph.offline_sums(f) ** 2).sum(),
            (rates / np.maximum(graph.online_degrees, 1))[online],
            bounds=[(0, None)] * graph.n_edges,
            constraints=[
                {"type": "eq", "fun": lambda f, i=i: f[online == i].sum() - rates[i]}
                for i in set(online)
            ],
            tol=1e-12,
        )
        assert load == pytest.approx(graph.offline_sums(generic.x), abs=1e-3)
        assert balanced_routing(Forecast(graph, rates), 1e-3)[1] == pytest.approx(load, abs=0.02)


def test_balanced_rule_routes_again_after_a_match():
    # Type 2 splits evenly, until vertex 0 goes and type 1 needs all of vertex 1.
    start = starter("BalancedRule", graph_from([0], [0, 1], [1, 2]), rates=[0, 1, 0.5])
    assert last_choices(start, [0, 2], trials=50) == {2: 1.0}


@given(graphs(5), seeds)
def test_the_online_optimum_agrees_with_plain_recursion(graph, seed):
    rates = np.random.default_rng(seed).uniform(0.1, 1.5, graph.n_online)
    forecast = Forecast(graph, rates)

    @cache
    def value(left, free):
        return left and sum(
            rate
            / rates.sum()
            * max(
                [value(left - 1, free)]
                + [
                    1 + value(left - 1, free - {j})
                    for j in graph.neighbours(i).tolist()
                    if j in free
                ]
            )
            for i, rate in enumerate(rates)
        )

    expected = value(forecast.horizon, frozenset(range(graph.n_offline)))
    assert expected_value(forecast) == pytest.approx(expected)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_online_optimum_bounds_every_online_algorithm(seed):
    """Exact for each fixed draw of random choices, since every arrival sequence is played."""
    graph = generated("left-regular", seed, n=4, d=2)
    bound = expected_value(Forecast.uniform(graph))
    sequences = np.array(list(product(range(4), repeat=4)), dtype=np.int32)
    means = {}
    for label in (variant.label for variant in select("all") if variant.algorithm.online):
        start = starter(label, graph)
        means[label] = np.mean([(start()(arrivals) >= 0).sum() for arrivals in sequences])
    assert means["OnlineOptimum"] == pytest.approx(bound)
    assert max(means.values()) <= bound + 1e-9
    assert min(means.values()) < bound - 0.05


def test_the_online_optimum_keeps_the_vertex_that_is_needed_later():
    start = starter("OnlineOptimum", graph_from([0, 1], [0]))
    assert last_choices(start, [0], trials=50) == {1: 1.0}


def test_the_online_optimum_takes_sixteen_offline_vertices():
    assert 8 < expected_value(Forecast.uniform(generated("left-regular", n=16, d=3))) < 16


@pytest.mark.parametrize(
    ("name", "n"), [("OnlineOptimum", 21), ("BalancedRule", 30_000), ("Lookahead", 200_000)]
)
def test_an_algorithm_too_slow_for_a_graph_says_so(name, n):
    with pytest.raises(Skip, match=r"too slow|at most 20"):
        starter(name, generated("erdos-renyi", n=n))
