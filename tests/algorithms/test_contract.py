"""What every algorithm must do. A new one is covered as soon as it is in the catalogue."""

import subprocess
import sys
from contextlib import suppress
from functools import partial
from itertools import product
from unittest import mock

import numpy as np
import pytest
from helpers import (
    assert_valid_matching,
    generated,
    graph_from,
    graphs,
    networkx_optimum,
    random_arrivals,
    run,
    seeds,
    starter,
)
from hypothesis import given
from hypothesis import strategies as st

from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Forecast, Skip, TrialStart
from matchbench.algorithms.solvers import flow, simplex
from matchbench.algorithms.supply import full_supply
from matchbench.dispatch.engine.compiling import is_kernel
from matchbench.runs.play.warm_up import warm_up

VARIANTS = select("all,all:lp=flow:x=natural")
PRICED = ("DualDescent", "SuggestedMatching", "StaticPrices", "BayesSelector", "SoftPrices")
EVERY = [variant.label for variant in VARIANTS]
PLAIN_FORMS = list(dict.fromkeys(variant.plain_label for variant in VARIANTS))
GREEDY = [v.label for v in VARIANTS if v.greedy or not (v.algorithm.can_pass or v.label in PRICED)]


@st.composite
def cases(draw):
    """A graph, whole or rare rates (zero among them) or none, and arrivals that ignore them."""
    graph, seed = draw(graphs()), draw(seeds)
    rates = np.random.default_rng(seed).integers(3, size=graph.n_online)
    arrivals = random_arrivals(graph, seed, draw(st.integers(0, 14)))
    return graph, draw(st.sampled_from([None, rates, rates / 5])), arrivals


def assert_no_free_neighbour_is_passed_up(graph, arrivals, matching):
    for step in np.flatnonzero(matching < 0):
        assert set(graph.neighbours(arrivals[step])) <= set(matching[:step])


def assert_later_arrivals_change_no_decision(matcher, arrivals, matching, cut, later):
    other = matcher(np.concatenate([arrivals[:cut], later]))
    assert other[: len(arrivals[:cut])].tolist() == matching[:cut].tolist()


def assert_one_at_a_time_gives_the_same_decisions(matcher, arrivals, matching):
    assert [matcher(arrivals[k : k + 1])[0] for k in range(len(arrivals))] == list(matching)


@pytest.mark.parametrize("plain", PLAIN_FORMS)
@given(cases(), seeds, st.integers(0, 14))
def test_an_algorithm_and_its_g_form_keep_the_contract(plain, case, trial, cut):
    """Drawing a case and preparing for it take most of the time, so all properties share them."""
    graph, rates, arrivals = case
    opt, used = networkx_optimum(graph, arrivals), {}
    for variant in (each for each in VARIANTS if each.plain_label == plain):
        start = partial(starter(variant.label, graph, rates), trial)
        matching = start()(arrivals)
        assert_valid_matching(graph, arrivals, matching)
        assert (matching >= 0).sum() <= opt
        if variant.label in GREEDY:
            assert_no_free_neighbour_is_passed_up(graph, arrivals, matching)
        if variant.algorithm.online:
            later = random_arrivals(graph, trial, 5)
            assert_later_arrivals_change_no_decision(start(), arrivals, matching, cut, later)
            assert_one_at_a_time_gives_the_same_decisions(start(), arrivals, matching)
        used[variant.label] = set(matching) - {-1}
    # A (g) form matches every vertex that its plain form does.
    assert all(used[plain] <= each for each in used.values())


@pytest.mark.parametrize("variant", VARIANTS, ids=EVERY)
def test_room_is_taken_from_the_callers_supply_and_from_no_other(variant):
    graph = generated("erdos-renyi", n=6, c=3).with_amounts(capacity=2)
    forecast, rng = Forecast(graph, np.full(6, 2.0)), np.random.default_rng(0)
    supply = full_supply(graph)
    supply.room[0] = 0  # the caller has other uses for it
    matching = variant.start(variant.prepare(forecast, rng), supply, rng)(
        random_arrivals(graph, 0, 16)
    )
    taken = np.bincount(matching[matching >= 0], minlength=6)
    assert taken.any()
    assert (taken + supply.room).tolist() == [0, 2, 2, 2, 2, 2]
    assert supply.room.min() == 0
    assert forecast.supply.room.tolist() == [2] * 6


@pytest.mark.parametrize("name", EVERY)
def test_fractional_rates_run(name):
    graph = generated("erdos-renyi", n=10, c=3)
    rates, arrivals = np.linspace(0, 2.5, 10), random_arrivals(graph, 0, 12)
    assert_valid_matching(graph, arrivals, starter(name, graph, rates)()(arrivals))


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("rates", [[2, 0], [2, 1e-7], [0, 0]], ids=str)
def test_a_type_that_was_not_expected_is_matched(name, rates):
    start = starter(name, graph_from([0], [1, 2]), rates)
    assert all(start(trial)(np.ones(1, dtype=np.int32))[0] >= 0 for trial in range(5))


@pytest.mark.parametrize("variant", VARIANTS, ids=EVERY)
def test_needs_forecast_says_whether_the_rates_are_read(variant):
    graph = generated("erdos-renyi", n=10, c=3)
    read, rng = set(), np.random.default_rng(0)

    class Watched(Forecast):
        def __getattribute__(self, name):
            read.add(name)
            return super().__getattribute__(name)

        horizon = 10

    plan = variant.prepare(Watched.uniform(graph), rng)
    plan(TrialStart(full_supply(graph), rng, greedy=True))(random_arrivals(graph, 0))
    assert ("rates" in read) == variant.algorithm.needs_forecast


@pytest.mark.parametrize("variant", VARIANTS, ids=EVERY)
def test_only_a_random_plan_draws_and_no_lp_or_flow_is_solved_twice(variant):
    forecast = Forecast(generated("erdos-renyi", n=10, c=3), np.linspace(0, 2.5, 10))
    rng = np.random.default_rng(0)
    before = rng.bit_generator.state
    variant.prepare(forecast, rng)
    is_random = variant.options.get("x") == "monte-carlo" or "Brubach" in variant.label
    assert (rng.bit_generator.state != before) == is_random
    with (
        mock.patch.object(flow, "augment_shortest_paths", side_effect=AssertionError),
        mock.patch.object(simplex, "PackingProgram", side_effect=AssertionError),
    ):
        variant.prepare(forecast, rng)


def test_nothing_compiles_after_the_warm_up():
    def compiled():
        modules = [module for name, module in sys.modules.items() if name.startswith("matchbench.")]
        kernels = [k for module in modules for k in vars(module).values() if is_kernel(k)]
        return {(k.py_func.__module__, k.__name__, s) for k in kernels for s in k.signatures}

    graph = generated("erdos-renyi", n=14, c=4)
    valued = graph.with_amounts(value=np.linspace(1, 2, graph.n_edges), capacity=2)
    markets = graph, valued, valued.with_free_disposal(), valued.with_amounts(budget=3)
    for market, rates in product(
        markets, [np.arange(14.0) % 3, np.full(14, 0.2), np.full(14, 5.0)]
    ):
        forecast, arrivals = Forecast(market, rates), random_arrivals(graph, 0)
        for variant in VARIANTS:
            warm_up(variant, forecast)
        before = compiled()
        for name in EVERY:
            with suppress(Skip):
                if name != "OnlineOptimum" or market.is_plain:
                    starter(name, market, rates)()(arrivals)
        assert compiled() == before


def test_a_second_start_compiles_nothing_and_leaves_the_compiler_unloaded():
    options = {"params": {"n": 9}, "algorithms": "all", "trials": 1, "jobs": 1}
    run("erdos-renyi", **options)
    script = (
        "import sys, matchbench, numba.core.event as events\n"
        "with events.install_recorder('numba:compile') as compiled:\n"
        f"    matchbench.run('erdos-renyi', **{options})\n"
        "print(len(compiled.buffer), 'numba.np.linalg' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0 False\n"
