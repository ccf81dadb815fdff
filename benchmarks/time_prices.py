"""TimePrices against the exact best policy, and against every other dispatcher."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.random import default_rng

import matchbench
from benchmarks.measuring import ROOT, Rows, graph_of
from matchbench.algorithms.catalogue import Variant
from matchbench.algorithms.protocol import Skip
from matchbench.algorithms.supply import edge_values, full_supply
from matchbench.core.graph import TypeGraph
from matchbench.core.scenario import Scenario
from matchbench.dispatch.catalogue import DISPATCHERS, prepare
from matchbench.dispatch.dispatchers.batch import BATCH
from matchbench.dispatch.dispatchers.last_call import LAST_CALL
from matchbench.dispatch.dispatchers.time_prices import TIME_PRICES
from matchbench.dispatch.dispatchers.value_greedy import VALUE_GREEDY
from matchbench.dispatch.engine.driver import Engine
from matchbench.dispatch.engine.view import OFFER
from matchbench.dispatch.forecast import Forecast, Steady
from matchbench.dispatch.generating import draw_scenario, steady_demand
from matchbench.dispatch.playing import play_together
from matchbench.dispatch.prices import planning
from matchbench.dispatch.protocol import Details, Dispatcher
from matchbench.support.arrays import Longs

_TIMED = ROOT.parent / "shared" / "data" / "timed"
_LOADS = 0.7, 1.2, 2.0
_FAMILIES = [("left-regular", {"d": 3}, 1), ("preferential-attachment", {"c": 4}, 1)]
_FAMILIES += [("right-regular", {"d": 4}, 3)]
_SEED, _EXACT_SEED = 200, 1000  # TimePrices was tuned on instances of other seeds
_SLOW = BATCH, LAST_CALL  # these play shorter trials


def rate_of(steady: Steady, choices: Longs | None = None) -> float:
    """Return a policy's value a second without waiting, by relative value iteration.

    `choices` has, for each type and number of jobs at each resource, an edge or -1. Without it, the
    policy is the best one.
    """
    graph, capacity = steady.graph, full_supply(steady.graph).full
    rates, values = steady.rates / steady.seconds, edge_values(graph)
    busy = np.indices((capacity + 1).tolist())
    pace = rates.sum() + capacity.sum() / steady.duration
    worth = np.zeros(capacity + 1)
    while True:
        gain, prices = np.zeros_like(worth), []
        for j in range(graph.n_offline):
            prices.append(np.where(busy[j] < capacity[j], worth - np.roll(worth, -1, j), np.inf))
            gain += busy[j] / steady.duration * (np.roll(worth, 1, j) - worth)
        for i, rate in enumerate(rates):
            best = np.zeros_like(worth)
            for edge in range(graph.indptr[i], graph.indptr[i + 1]):
                surplus = values[edge] - prices[graph.indices[edge]]
                best = np.where(
                    surplus > best if choices is None else choices[i] == edge, surplus, best
                )
            gain += rate * best
        if np.ptp(gain) < 1e-6 * gain.max():
            return float(gain.mean())
        worth += gain / pace


def choices_of(dispatcher: Dispatcher, steady: Steady) -> Longs:
    """Ask a dispatcher's kernel about each type in each state, in the middle of a long trial."""
    graph, scenario = steady.graph, draw_scenario(steady, default_rng(0))
    forecast, capacity = Forecast.of(scenario, steady=steady), scenario.resources.capacity
    rule = prepare(Variant(dispatcher), forecast, default_rng(0))(default_rng(0))
    assert rule.choose is not None
    view = Engine(rule, forecast.traits, scenario.resources, lambda n: Details(n, {})).state.shown
    view.moment["time"], view.resources["is_on"] = steady.seconds / 2, True
    view.resources["shift_end"] = np.inf
    pairs, types = np.zeros(graph.n_edges, OFFER), graph.edges()[0]
    pairs["resource"], pairs["value"] = graph.indices, edge_values(graph)
    pairs["duration"] = pairs["cost"] = np.nan
    choices = np.full((graph.n_online, *capacity + 1), -1)
    for i, *busy in np.ndindex(choices.shape):
        view.supply.room[:] = capacity - busy
        edges = np.flatnonzero((types == i) & (view.supply.room[graph.indices] > 0))
        if len(edges) and (at := rule.choose(pairs[edges], view)) >= 0:
            choices[i, *busy] = edges[at]
    return choices


def earned(
    scenario: Scenario, steady: Steady, dispatchers: Iterable[Dispatcher]
) -> dict[str, float]:
    """Return what each dispatcher earns, but for those that skip the scenario.

    Each value is weighted by its job's length over the mean. No dispatcher sees the length, so that
    keeps the expectation, and it takes out the luck of drawing short jobs.
    """
    forecast, rules = Forecast.of(scenario, steady=steady), {}
    for each in dispatchers:
        try:
            rules[each.name] = prepare(Variant(each), forecast, default_rng(0))(default_rng(1))
        except Skip:
            continue
    played = play_together(scenario, rules).items()
    weight = np.asarray(scenario.requests.duration) / steady.duration
    return {name: float(each.records.value @ weight) for name, each in played if each.records}


def _with_values(graph: TypeGraph, kind: str, seed: int) -> TypeGraph:
    rng = default_rng(seed)
    if kind == "by type":
        return graph.with_amounts(value=rng.lognormal(size=graph.n_online)[graph.edges()[0]])
    return graph.with_amounts(value=1 - rng.random(graph.n_edges)) if kind == "by pair" else graph


def against_the_best(folder: Path) -> Rows:
    """Exact shares of the best policy's rate. A cell is the worst of twelve cases.

    "Priced apart" is TimePrices as it plays where a fleet is too large for one joint chain.
    """
    for n, capacity in (8, 1), (4, 3), (2, 10):
        for at, kind in enumerate(("none", "by pair", "by type")):
            shares = []
            for case, load in enumerate(4 * _LOADS, _EXACT_SEED + 12 * at):
                types, ends = np.nonzero(default_rng(case).random((8, n)) < 0.3 + 0.6 / n)
                graph = TypeGraph.from_edges(types, ends, 8, n, capacity=capacity)
                steady = steady_demand(_with_values(graph, kind, case), np.full(8, 1e3), load)
                policies = [choices_of(each, steady) for each in (TIME_PRICES, VALUE_GREEDY)]
                with patch.object(planning, "is_worth_solving", return_value=False):
                    policies.append(choices_of(TIME_PRICES, steady))
                shares.append(np.array([rate_of(steady, p) for p in policies]) / rate_of(steady))
            own, greedy, apart = (f"{share:.4f}" for share in np.min(shares, axis=0))
            yield {
                "Resources": f"{n} of capacity {capacity}",
                "Values": kind,
                "TimePrices": own,
                "Priced apart": apart,
                "ValueGreedy": greedy,
            }


def on_families(folder: Path) -> Rows:
    """Each cell is the worst lead over the best rival, of three families at three loads."""
    quick = [each for each in DISPATCHERS if each not in _SLOW]
    for patience in (0.0, 15.0, 120.0):
        row = {"Patience": f"{patience:g} s"}
        trials = [(16_000, quick), (2000, [TIME_PRICES, *_SLOW])] if patience else [(10**5, quick)]
        for kind in ("none", "by pair", "by type"):
            leads = []
            for seed, (market, load) in enumerate(product(_FAMILIES, _LOADS), _SEED):
                family, params, capacity = market
                graph = graph_of(family, seed, n=30, **params).with_amounts(capacity=capacity)
                for requests, dispatchers in trials:
                    rates = np.full(30, requests / 30)
                    steady = steady_demand(_with_values(graph, kind, seed), rates, load)
                    scenario = draw_scenario(steady, default_rng(seed), patience or None)
                    found = earned(scenario, steady._replace(patience=patience), dispatchers)
                    leads.append(_lead(found))
            row[f"Values: {kind}"] = "{:+.1%} {}".format(*min(leads))
        yield row


def _lead(found: dict[str, float]) -> tuple[float, str]:
    own = found.pop(TIME_PRICES.name)
    rival = max(found, key=lambda name: found[name])
    return own / found[rival] - 1, rival


def on_public_data(folder: Path) -> Rows:
    database = folder / "prices.duckdb"
    for name, window, train in [
        ("taxi-trips", "1d", 0.45),
        ("taxi-fares", "1d", 0.45),
        ("bank", "1d", 0.3),
        ("gmission", None, 0.0),
        ("goma", None, 0.0),
    ]:
        matchbench.ingest_file(_TIMED / f"{name}.toml", name, db=database)
        options = {"window": window, "train": train, "jobs": 1, "progress": False, "db": database}
        matchbench.run(name, algorithms="all", **options)
        totals = matchbench.sql(
            "SELECT algorithm, sum(coalesce(value, matched)) FROM results "
            f"WHERE graph = '{name}' AND status = 'ok' GROUP BY ALL ORDER BY ALL",
            db=database,
        )
        found = dict(totals.to_numpy().tolist())
        shown = {each: f"{found[each]:,.0f}" for each in (TIME_PRICES.name, "SimpleGreedy")}
        yield {
            "Scenario": name,
            **shown,
            "Lead over the best rival": "{:+.1%} {}".format(*_lead(found)),
        }


def growth(folder: Path) -> Rows:
    """Processor seconds to plan and play TimePrices, as a scenario grows tenfold in two ways."""
    for patience, requests in (0.0, 30_000), (120.0, 2000):
        row: dict[str, Any] = {"Patience": f"{patience:g} s", "Requests": requests}
        sizes = {"30 resources": (30, 1), "10 times as long": (30, 10), "300 resources": (300, 10)}
        _seconds(30, 100, patience)  # which compiles
        yield row | {name: _seconds(n, k * requests, patience) for name, (n, k) in sizes.items()}


def _seconds(n: int, requests: int, patience: float) -> float:
    graph = _with_values(graph_of("left-regular", _SEED, n=n, d=3), "by type", _SEED)
    steady = steady_demand(graph, np.full(n, requests / n), 1.2)._replace(patience=patience)
    scenario, start = draw_scenario(steady, default_rng(_SEED), patience or None), process_time()
    earned(scenario, steady, [TIME_PRICES])
    return process_time() - start
