"""The solver of large fluid LPs, made to take small ones, against the LP written out in full."""

import pickle
from functools import partial

import numpy as np
import pytest
from helpers import run
from scipy.optimize import linprog

import matchbench
from matchbench import TypeGraph
from matchbench.algorithms.scoring import score
from matchbench.algorithms.solvers import fluid
from matchbench.algorithms.solvers.optimum import optimal_matching, optimum
from matchbench.algorithms.supply import exact_room
from matchbench.runs.execute import planning
from matchbench.store.records import Point


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(fluid, "_LARGE", 0)
    monkeypatch.setattr(fluid, "_MANY_VERTICES", 0)


@pytest.fixture
def no_other_solver(monkeypatch):
    monkeypatch.setattr(fluid, "fluid_solver", lambda *given: pytest.fail("it was not proven"))


def market(seed, kind):
    """Values in cents, by vertex, all equal or far apart; with room from none to plenty."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 40), rng.integers(2, 15)
    online, offline = np.nonzero(rng.random((n, m)) < rng.uniform(0.3, 0.9))
    values = [
        rng.integers(0, 30, len(online)) / 100,
        rng.integers(1, 9, m)[offline] / 10,
        np.full(len(online), 0.25),
        rng.lognormal(-1, 2, len(online)).round(4),
    ][seed % 4]
    room = rng.integers(rng.choice([3, 10, 40]), size=m)
    supply = {kind: room if kind == "capacity" else room / 4}
    arrivals = rng.integers(n, size=3 * n).astype(np.int32)
    return TypeGraph.from_edges(online, offline, n, m, value=values, **supply), arrivals


def written_out(graph, counts):
    """Return the LP's optimum, rows and limits."""
    (online, offline), values = graph.edges(), graph.values
    use, room = (1, exact_room(graph)) if graph.budgets is None else (values, graph.budgets)
    rows = np.vstack([np.eye(graph.n_online)[:, online], np.eye(graph.n_offline)[:, offline] * use])
    limits = np.append(counts, room)
    return -linprog(-values * (use <= room[offline]), rows, limits).fun, rows, limits


@pytest.mark.parametrize("kind", ["budget", "capacity"])
def test_opt_is_that_of_the_lp(kind, no_other_solver):
    for seed in range(60):
        graph, arrivals = market(seed, kind)
        truth, *_ = written_out(graph, np.bincount(arrivals, minlength=graph.n_online))
        found = optimum(graph, arrivals)
        assert found.value == pytest.approx(truth, rel=1e-9), seed
        if kind == "capacity":
            assert score(graph, arrivals, optimal_matching(graph, arrivals)) == found, seed


@pytest.mark.parametrize("kind", ["budget", "capacity"])
def test_a_plan_for_fractional_rates_is_feasible_and_best(kind, no_other_solver):
    for seed in range(40):
        graph, _ = market(seed, kind)
        rates = np.random.default_rng(seed).exponential(2, graph.n_online).round(2)
        truth, rows, limits = written_out(graph, rates)
        x = fluid.solved_once(graph, rates, exact_room(graph)).x
        assert x.min() >= 0 and (rows @ x <= limits + 1e-9).all(), seed
        assert x @ graph.values == pytest.approx(truth, rel=1e-9), seed


def test_prices_under_capacities_are_those_that_a_small_graph_gets():
    for seed in range(40):
        graph, arrivals = market(seed, "capacity")
        graph = graph.with_amounts(capacity=np.maximum(exact_room(graph), 1))
        given = graph, 1.0 + np.bincount(arrivals, minlength=graph.n_online), exact_room(graph)
        own, lemons = (fluid.solved_once(*given, each).prices for each in (True, False))
        assert own == pytest.approx(lemons, abs=1e-9), seed


@pytest.mark.parametrize("kind", ["budget", "capacity"])
@pytest.mark.parametrize("fault", [(0.5, 1), (2, 2), (1, 0), (np.nan, 1), (1, np.nan)])
def test_a_wrong_answer_is_left_for_another_solver(kind, fault, monkeypatch):
    graph, arrivals = market(4, kind)
    graph, solve = graph.with_amounts(**{kind: 1}), fluid.solve_network
    right = optimum(graph, arrivals, own_simplex=False)
    monkeypatch.setattr(
        fluid,
        "solve_network",
        lambda *lp: [x * by for x, by in zip(solve(*lp), fault, strict=True)],
    )
    with np.errstate(invalid="ignore"):
        assert optimum(graph, arrivals) == right


def test_values_too_far_apart_are_left_for_another_solver():
    graph = TypeGraph.from_edges([0, 1, 1, 2], [0, 1, 2, 1], value=[1e15, 2, 1, 2])
    assert optimal_matching(graph, np.arange(3, dtype=np.int32)).tolist() == [0, 2, 1]


def test_a_released_policy_keeps_its_solver(monkeypatch):
    policy = matchbench.policy(market(0, "budget")[0], "SuggestedMatching")
    state = policy.__getstate__()
    del state["conventions"]
    monkeypatch.setattr(fluid, "solve_network", lambda *lp: 1 / 0)
    object.__new__(type(policy)).__setstate__(state)
    with pytest.raises(ZeroDivisionError):
        pickle.loads(pickle.dumps(policy))


@pytest.mark.parametrize("is_released", [False, True])
def test_a_released_run_keeps_its_solver(is_released, monkeypatch):
    (graph, _), solve, sizes = market(0, "capacity"), fluid.solve_network, []
    monkeypatch.setattr(planning, "Point", partial(Point, before_format_3=is_released))
    monkeypatch.setattr(
        fluid, "solve_network", lambda arcs, rows: sizes.append(len(rows)) or solve(arcs, rows)
    )
    run(graph, algorithms="StaticPrices", trials=1)
    matchbench.matching(1, "OPT")
    # The plan, OPT, and OPT again for its matching; warming up solves only tiny LPs.
    assert sizes.count(graph.n_online + graph.n_offline) == (0 if is_released else 3)
