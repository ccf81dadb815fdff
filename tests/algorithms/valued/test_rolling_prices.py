"""A SoftPrices policy on a graph large enough for its refreshes to be cut into slices."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import generated, random_arrivals

import matchbench
from matchbench.algorithms.catalogue import select
from matchbench.algorithms.own import rolling_prices, soft_prices
from matchbench.algorithms.protocol import Conventions, Forecast, TrialStart
from matchbench.algorithms.scoring import score
from matchbench.algorithms.solvers.pricing import offers_of, reprice
from matchbench.algorithms.supply import full_supply
from matchbench.runs import serving

N, DAY = 150, np.timedelta64(1, "D")
MONDAY = np.datetime64("2026-03-02T00:00:00")


def market(**supply):
    graph = generated("left-regular", n=N, d=10)
    values = np.random.default_rng(0).lognormal(size=graph.n_edges).round(2)
    return graph.with_amounts(value=values, **supply)


def day(number):
    """The labels and times of 300 arrivals."""
    times = MONDAY + number * DAY + 250 * np.arange(300).astype("timedelta64[s]")
    return list(map(str, random_arrivals(market(), number, 300))), times


def policy_by_the_clock(graph):
    labels, times = map(np.concatenate, zip(*map(day, range(3)), strict=True))
    log = pd.DataFrame({"type": labels, "time": times})
    return matchbench.policy(graph, "SoftPrices", log=log, window="1d")


@pytest.mark.parametrize("supply", [{"capacity": 2}, {"budget": 4}])
def test_the_slices_of_a_round_add_up_to_a_round(supply):
    graph, expected = market(**supply), np.linspace(0, 5, N)
    offers, trial = offers_of(graph, True), TrialStart(full_supply(graph), None)
    whole, rolled = np.zeros(N), np.zeros(N)
    slices = rolling_prices.slices_of(offers, 1000)
    rolling = rolling_prices.RollingPrices(trial, offers, trial.supply, 0.01, rolled, slices)
    rolling.refresh(3, expected)
    for _ in range(5 * len(slices)):  # more than are due
        rolling.advance()
    reprice(offers, trial.supply, expected, 0.01, whole, 3)
    assert len(slices) > 1 and whole.any() and rolled == pytest.approx(whole)


def test_it_earns_about_what_a_run_does():
    graph, rng, [variant] = market(), np.random.default_rng(0), select("SoftPrices")
    trials = [random_arrivals(graph, seed, 2 * N) for seed in range(15)]

    def earned(spread):
        forecast = Forecast(graph, np.full(N, 2.0), Conventions(spread_refreshes=spread))
        plan = variant.prepare(forecast, rng)
        matchings = [variant.start(plan, full_supply(graph), rng)(each) for each in trials]
        return sum(score(graph, *each).value for each in zip(trials, matchings, strict=True))

    assert earned(True) == pytest.approx(earned(False), rel=0.005)


@pytest.mark.parametrize("has_times", [False, True])
def test_no_call_goes_through_all_types_or_plans_a_period(has_times, monkeypatch):
    policy = policy_by_the_clock(market(capacity=10))  # vertices stay open, so slices stay small
    add_demand, spans = rolling_prices.add_demand, []
    monkeypatch.setattr(
        rolling_prices, "add_demand", lambda *a: (spans.append(a[-1] - a[-2]), add_demand(*a))
    )
    for number in (3, 4):
        policy.reset()
        with monkeypatch.context() as while_serving:
            for name in ("reprice", "prices_at_rest"):
                while_serving.delattr(soft_prices, name)
            for label, time in zip(*day(number), strict=True):
                before = len(spans)
                policy.match(label, time if has_times else None)
                assert len(spans) - before <= 1
    assert len(spans) > 200 and max(spans) < N


@pytest.mark.parametrize("has_times", [False, True])
@pytest.mark.parametrize("disposes", [False, True])
def test_a_copy_goes_on_from_the_middle_of_a_round(has_times, disposes):
    graph = market().with_free_disposal() if disposes else market(budget=4)
    policy, unbroken = policy_by_the_clock(graph), policy_by_the_clock(graph)
    policy._most_history = 37  # so that the copy has a checkpoint, and arrivals since
    arrivals = [(label, time if has_times else None) for label, time in zip(*day(9), strict=True)]
    before = [policy.match(*each) for each in arrivals[:50]]
    copy = pickle.loads(pickle.dumps(policy))
    after = [copy.match(*each) for each in arrivals[50:]]
    assert before + after == [unbroken.match(*each) for each in arrivals]


def test_a_released_policy_refreshes_all_at_once(monkeypatch):
    state = matchbench.policy(market(), "SoftPrices").__getstate__()
    del state["conventions"]
    monkeypatch.delattr(soft_prices, "RollingPrices")
    released = object.__new__(serving.Policy)
    released.__setstate__(state)
    assert any(map(released.match, day(0)[0]))
