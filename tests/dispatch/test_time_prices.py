"""TimePrices, against closed forms, a linear program of the whole chain, and SciPy's assignment."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from dispatch.cases import HOUR, TablePairs, played, random_case, rule_of
from helpers import graph_from
from scipy.optimize import linear_sum_assignment, linprog

from matchbench.algorithms.supply import full_supply
from matchbench.core.scenario import DAY, Requests, Resources, Scenario, Shifts
from matchbench.dispatch.catalogue import shortlist
from matchbench.dispatch.engine.driver import Engine
from matchbench.dispatch.engine.view import OFFER
from matchbench.dispatch.forecast import Forecast, Traits
from matchbench.dispatch.generating import draw_scenario, steady_demand, with_patience
from matchbench.dispatch.prices import joint
from matchbench.dispatch.prices.assignment import best_assignment
from matchbench.dispatch.prices.planning import price_list

KNOWN = frozenset({"duration", "deadline"})


def best_rate(steady):
    """The best policy's value a second: an LP on the share of time in each state, and its flows."""
    graph, (types, ends) = steady.graph, steady.graph.edges()
    capacity = full_supply(graph).full
    states = list(product(*(range(c + 1) for c in capacity)))
    n, rates = len(states), steady.rates / steady.seconds
    balance, offered = np.zeros((n, n, 1 + len(ends))), np.zeros((n, len(rates), n, 1 + len(ends)))
    worth = np.zeros((n, 1 + len(ends)))
    for s, busy in enumerate(states):
        moves = [(0, j, -1, b / steady.duration) for j, b in enumerate(busy) if b]
        offered[s, :, s, 0] = -1
        for e, (i, j) in enumerate(zip(types, ends, strict=True), 1):
            offered[s, i, s, e] = 1
            if busy[j] < capacity[j]:
                moves.append((e, j, 1, rates[i]))
                worth[s, e] = rates[i] * graph.values[e - 1]
        for column, j, step, rate in moves:
            after = states.index((*busy[:j], busy[j] + step, *busy[j + 1 :]))
            balance[[s, after], s, column] += -rate, rate
    total = np.tile(np.eye(1 + len(ends))[0], n)
    equal, offered = np.vstack([balance.reshape(n, -1), total]), offered.reshape(-1, worth.size)
    return -linprog(-worth.ravel(), offered, np.zeros(len(offered)), equal, np.eye(n + 1)[n]).fun


def rate_of(name, steady):
    """A dispatcher's exact value a second in the middle of a trial, from its Markov chain."""
    graph, (types, ends) = steady.graph, steady.graph.edges()
    scenario, capacity = draw_scenario(steady, np.random.default_rng(0)), full_supply(graph).full
    forecast = Forecast.of(scenario, steady=steady)
    rule = rule_of(name, forecast)
    view = Engine(rule, forecast.traits, scenario.resources, None).state.shown
    view.moment["time"], view.resources["is_on"] = steady.seconds / 2, True
    view.resources["shift_end"] = np.inf
    pairs = np.zeros(len(ends), OFFER)
    pairs["resource"], pairs["value"], pairs["duration"] = ends, graph.values, np.nan
    states = list(product(*(range(c + 1) for c in capacity)))
    flows, worth = np.zeros((len(states), len(states))), np.zeros(len(states))
    for s, busy in enumerate(states):
        view.supply.room[:] = capacity - busy
        moves = [(j, -1, b / steady.duration) for j, b in enumerate(busy) if b]
        for i, rate in enumerate(steady.rates / steady.seconds):
            offers = pairs[(types == i) & (view.supply.room[ends] > 0)]
            if len(offers) and (at := rule.choose(offers, view)) >= 0:
                moves.append((offers["resource"][at], 1, rate))
                worth[s] += rate * offers["value"][at]
        for j, step, rate in moves:
            flows[[s, states.index((*busy[:j], busy[j] + step, *busy[j + 1 :]))], s] += -rate, rate
    flows[0] = 1
    return worth @ np.linalg.solve(flows, np.eye(len(states))[0])


@pytest.mark.parametrize(("is_joint", "loss"), [(True, 1e-6), (False, 0.01)])
@pytest.mark.parametrize(
    ("neighbours", "capacity"),
    [([[0], [0], [0]], 4), ([[0, 1], [1, 2, 3], [0, 1, 2, 3]], 1), ([[0], [0, 1], [0, 1]], 3)],
)
def test_it_comes_close_to_the_best_policy_where_greedy_does_not(
    neighbours, capacity, is_joint, loss, monkeypatch
):
    if not is_joint:
        monkeypatch.setattr(joint, "_MOST_WORK", 1)
    graph = graph_from(*neighbours)
    values = np.array([4.0, 1.0, 0.5])[graph.edges()[0]]
    graph = graph.with_amounts(value=values, capacity=capacity)
    steady = steady_demand(graph, np.full(3, 1e3), load=2.0)
    best = best_rate(steady)
    assert rate_of("TimePrices", steady) == pytest.approx(best, rel=loss)
    assert rate_of("ValueGreedy", steady) < 0.95 * best


def test_a_lone_resource_is_priced_at_what_it_earns():
    steady = steady_demand(graph_from([0]), np.array([1e6]), load=3.0)
    scenario = Scenario(Requests(np.zeros(1), duration=np.ones(1)), Resources.pool(1))
    prices = price_list(Forecast.of(scenario, steady=steady)).prices[0, :, 0, 0]
    assert prices[6] == pytest.approx(3 / 4, rel=1e-3)  # it is busy for 3/4 of the time
    assert prices[-1] < prices[6] / 2  # and little can be missed just before the end


def test_the_assignment_is_a_best_one():
    rng = np.random.default_rng(0)
    for _ in range(300):
        shape = rng.integers(1, 9, 2)
        worth = rng.integers(1, rng.choice([3, 100]), shape) * (rng.random(shape) < 0.5) * 1.0
        rows, columns = np.nonzero(worth)
        indptr, columns = np.searchsorted(rows, np.arange(shape[0] + 1)), columns.copy()
        edges = best_assignment(indptr, columns, worth[rows, columns], shape[1])
        edges = edges[edges >= 0]
        assert len(set(columns[edges])) == len(set(rows[edges])) == len(edges)
        best = worth[linear_sum_assignment(worth, maximize=True)].sum()
        assert worth[rows[edges], columns[edges]].sum() == best


def cab(times, minutes, fares=None, known=KNOWN, shifts=None):
    requests = Requests(np.array(times, float), duration=60.0 * np.array(minutes), known=known)
    fares = None if fares is None else np.array(fares, float)[:, None]
    pairs = TablePairs(np.ones((len(requests), 1), bool), fares)
    return Scenario(requests, Resources(("cab",), [1], shifts), pairs)


def rush_hours():
    """A week of trips of five minutes: every two minutes from 8:00 to 10:00, and else hourly."""
    day = np.union1d(np.arange(24) * HOUR, np.arange(8 * HOUR, 10 * HOUR, 120))
    times = (DAY * np.arange(7)[:, None] + day).ravel()
    return cab(times, np.full(len(times), 5))


def takes(hour, minutes, **settings):
    trip = cab([7 * DAY + hour * HOUR], [minutes], **settings)
    return played("TimePrices", trip, history=rush_hours()).is_served[0]


def test_a_long_trip_is_refused_in_the_rush_hour_only():
    assert [takes(9, 5), takes(9, 20), takes(14, 20)] == [True, False, True]


def test_time_after_the_end_of_a_shift_costs_nothing():
    assert takes(9, 20, shifts=Shifts([0], [0.0], [9 * HOUR + 120], daily=True))


def test_it_stops_refusing_on_a_day_that_is_far_quieter_than_any_before():
    history = cab(np.arange(0, 7 * DAY, 300), np.full(2016, 5))
    for gap, is_taken in (300, False), (3600, True):
        times = 7 * DAY + np.arange(0, 12 * HOUR + 1, gap)
        today = cab(times, [*np.ones(len(times) - 1), 15])
        assert played("TimePrices", today, history=history).is_served[-1] == is_taken


def test_a_small_fleet_learns_from_history_to_keep_its_last_free_cab():
    times = np.arange(0, 7 * DAY + 4 * HOUR, 120.0)
    fares = np.where(np.arange(len(times)) % 2, 10.0, 4.0)[:, None] * np.ones(2)
    requests = Requests(times, duration=np.full(len(times), 300.0))
    cabs = Scenario(requests, Resources(("a", "b"), [1, 1]), TablePairs(fares > 0, fares))
    history = cabs.part(0, len(times) - 120)
    assert price_list(Forecast.of(cabs, history)).is_joint
    three = Requests(7 * DAY + HOUR * 9 + np.arange(3.0), duration=np.full(3, 300.0))
    today = Scenario(three, cabs.resources, TablePairs(fares[:3] > 0, fares[[0, 0, 1]]))
    assert played("TimePrices", today, history=history).is_served.tolist() == [True, False, True]


def test_a_low_fare_is_not_refused_when_it_means_a_short_trip():
    minutes = np.tile([1.0, 30.0], 1000)
    times, hidden = 200.0 * np.arange(2000), {"known": frozenset()}
    trip = cab([times[-1] + 200], [1], [1], **hidden)
    for lengths, is_taken in (minutes, True), (np.full(2000, 15.5), False):
        history = cab(times, lengths, minutes, **hidden)
        assert played("TimePrices", trip, history=history).is_served[0] == is_taken


def two_agents(types, times, deadlines, values):
    """Type 0 may go to either agent, and type 1 only to the first. Jobs take a minute."""
    graph = graph_from([0, 1], [0]).with_amounts(value=values)
    steady = steady_demand(graph, np.full(2, 1e3), load=0.2)._replace(patience=300.0)
    table = graph.to_scipy().toarray()[types] > 0
    worth = np.zeros((2, 2))
    worth[graph.edges()] = values
    amounts = np.array(times, float), np.array(deadlines, float), np.full(len(times), 60.0)
    requests = Requests(*amounts, np.array(types), ("0", "1"), KNOWN)
    scenario = Scenario(requests, Resources(("a", "b"), [1, 1]), TablePairs(table, worth[types]))
    return played("TimePrices", scenario, steady=steady)


def test_it_waits_for_a_better_resource_only_if_there_is_time():
    patient, hurried = (two_agents([1, 0], [0, 1], [9, end], [1, 0.2, 1]) for end in (600, 2))
    assert (patient.resource[1], patient.start[1]) == (0, 60)
    assert (hurried.resource[1], hurried.start[1]) == (1, 1)


def test_a_freed_resource_takes_the_urgent_request_before_the_one_that_can_wait():
    records = two_agents([1, 1, 1], [0, 1, 2], [9, 900, 61], [1, 1, 1])
    assert records.start.tolist() == [0, 120, 60]


def test_with_endless_patience_everybody_is_served():
    graph = graph_from([0], [0]).with_amounts(value=[1, 0.01])
    steady = steady_demand(graph, np.full(2, 60.0), load=4.0)._replace(patience=np.inf)
    scenario = with_patience(draw_scenario(steady, np.random.default_rng(0)), np.inf)
    for known in KNOWN, frozenset():
        scenario = replace(scenario, requests=replace(scenario.requests, known=known))
        assert played("TimePrices", scenario, history=scenario).is_served.all()


def test_without_returns_it_needs_no_forecast_and_decides_at_the_last_call():
    for seed in range(10):
        scenario = random_case(seed, waits=True, returns=False, distinct=True).scenario()
        ours, rival = (played(name, scenario) for name in ("TimePrices", "LastCall"))
        assert np.array_equal(ours.resource, rival.resource)


def test_it_runs_by_default_where_there_is_a_forecast():
    traits = Traits(*[True] * 6)
    assert "TimePrices" in [each.label for each in shortlist(traits, has_forecast=True)]
