"""A graph or a policy that a release pickled still loads, and decides the same.

`python test_released_pickles.py VERSION`, run in an empty folder, records those of a new release.
"""

import gzip
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import matchbench
from matchbench.algorithms.scoring import score

FIXTURES = Path(__file__).parent / "fixtures"
RECORDINGS = sorted(FIXTURES.glob("*-pickles.gz"))
ARRIVALS = [f"type {i}" for i in np.random.default_rng(0).integers(6, size=30)]
BEFORE, AFTER = ARRIVALS[:12], ARRIVALS[12:]
CHEAP = [label for label in ARRIVALS if label != "type 0"]
EARLY, LATE = slice(2), slice(2, None)
MARKETS = {
    "counts": {"capacity": 3},
    "disposal": {"capacity": 2, "values": "lognormal", "disposal": "free"},
    "budgets": {"budget": 2.5, "values": "uniform"},
}


def small_graph():
    return matchbench.TypeGraph.from_pairs(
        (f"type {i}", f"vertex {(i + step) % 5}") for i in range(6) for step in range(1 + i % 3)
    )


def own_algorithm():
    """It has the name of a built-in one, and uses all that a context holds."""

    def weights(context: matchbench.Context):
        return context.rng.random(context.graph.n_offline)

    @matchbench.algorithm(name="MSVV", prepare=weights)
    def choose(arrival, free, context, *, turn=3):
        if not isinstance(context.graph, matchbench.TypeGraph):
            raise matchbench.MatchbenchError("not a graph")
        context.memory["calls"] = context.memory.get("calls", 0) + turn
        worth = {j: context.prepared[j] * context.values[j] + context.room[j] for j in free}
        skipped = context.memory["calls"] + context.step + context.rng.integers(9)
        return sorted(free, key=worth.get)[skipped % len(free)]

    return choose


def record():
    """For each case, a policy pickled in mid-stream, what it did next, and again after a reset."""
    built_in = matchbench.list_algorithms().query("model != 'multi-pass'")["name"]
    cases = {}
    for market, params in MARKETS.items():
        for algorithm in [*built_in, own_algorithm()]:
            try:
                policy = matchbench.policy(
                    small_graph(), algorithm, params=params, horizon=30, seed=4, trial=2
                )
            except matchbench.MatchbenchError:
                continue
            list(map(policy.match, BEFORE))
            saved, went_on = pickle.dumps(policy), list(map(policy.match, AFTER))
            policy.reset(5)
            name = algorithm if isinstance(algorithm, str) else "own"
            cases[market, name] = saved, went_on, list(map(policy.match, ARRIVALS))
    graph = small_graph().with_amounts(value=np.arange(12) / 4, budget=3)
    return {"graph": pickle.dumps(graph), "policies": cases, "timed": dict(with_a_clock())}


def told(policy, rows):
    """Tell a policy of some of the city's orders, and return its decisions."""
    orders = pd.read_csv(FIXTURES / "scenario-1" / "orders.csv").query("status == 'done'")
    orders = orders.sort_values("created_at")[rows].to_dict("records")
    if isinstance(policy, matchbench.Policy):
        return [policy.match(order["zone"], order["created_at"]) for order in orders]
    return [(job.request, job.resource) for order in orders for job in policy.arrive(order)]


def with_a_clock():
    """Yield each policy that is told the time, pickled in mid-stream, and what it did next."""
    city = FIXTURES / "scenario-1" / "city.toml"
    matchbench.ingest_file(city, "city")
    policies = {
        name: matchbench.policy("city", name, params={"capacity": 2}, seed=4)
        for name in matchbench.list_algorithms(timed=True)["name"]
    }
    zones = matchbench.TypeGraph.from_pairs([("north", "a"), ("south", "a"), ("far", "b")])
    times = pd.Timestamp("2025-02-03") + pd.to_timedelta(np.arange(0, 24 * 14, 2.5), "h")
    log = pd.DataFrame({"time": times, "type": np.where(times.hour < 12, "north", "south")})
    market = zones.with_amounts(value=[3, 1, 1], capacity=3)
    policies["SoftPrices"] = matchbench.policy(market, "SoftPrices", log=log, window="1d")
    for name, policy in policies.items():
        told(policy, EARLY)
        yield name, (pickle.dumps(policy), told(policy, LATE))


def recorded_by(path):
    return pickle.loads(gzip.decompress(path.read_bytes()))


@pytest.fixture(params=RECORDINGS, ids=lambda path: path.name)
def recorded(request):
    return recorded_by(request.param)


def test_a_released_graph_loads_whole(recorded):
    graph = pickle.loads(recorded["graph"])
    assert graph == small_graph().with_amounts(value=np.arange(12) / 4, budget=3)
    assert not graph.values.flags.writeable


def test_a_released_policy_goes_on_as_it_did(recorded):
    assert len(recorded["policies"]) > 50
    for case, (saved, went_on, after_reset) in recorded["policies"].items():
        if case[1] == "own" and sys.version_info[:2] != (3, 11):
            continue  # a user's function is saved as the bytecode of one version of Python
        policy = pickle.loads(pickle.dumps(pickle.loads(saved)))
        assert list(map(policy.match, AFTER)) == went_on, case
        policy.reset(5)
        assert list(map(policy.match, ARRIVALS)) == after_reset, case


def test_a_released_policy_with_a_clock_goes_on_as_it_did():
    cases = [case for path in RECORDINGS for case in recorded_by(path).get("timed", {}).items()]
    assert len(cases) > 10
    for name, (saved, went_on) in cases:
        assert any(went_on), name
        assert told(pickle.loads(saved), LATE) == went_on, name


def test_a_released_policy_whose_plan_was_wrong_keeps_the_budgets_that_it_spent(caplog):
    """These policies of version 2 had one bid of 10^8, beside others of a few cents."""
    wide = recorded_by(FIXTURES / "version-2-pickles.gz")["wide"]
    for name, (graph, saved, before, went_on) in wide.items():
        policy = pickle.loads(pickle.dumps(pickle.loads(saved)))
        after = list(map(policy.match, CHEAP))
        assert after == went_on or name not in ("DualDescent", "SoftPrices")
        assert any(after)
        types = [graph.online_labels.index(each) for each in CHEAP[: len(before)] + CHEAP]
        vertices = [graph.offline_labels.index(each) if each else -1 for each in before + after]
        score(graph, np.array(types, np.int32), np.array(vertices, np.int32))  # raises if overspent
    assert "has been corrected" in caplog.text


if __name__ == "__main__":
    packed = gzip.compress(pickle.dumps(record()), mtime=0)
    (FIXTURES / f"version-{sys.argv[1]}-pickles.gz").write_bytes(packed)
