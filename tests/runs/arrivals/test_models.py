from collections import Counter

import pytest
from helpers import generated, run

import matchbench
from matchbench import MatchbenchError, TypeGraph
from matchbench.algorithms.catalogue import select


@pytest.fixture
def shop():
    pairs = [(kind, f"{kind}{k}") for kind in "abc" for k in range(3)] + [("a", "b0"), ("c", "b1")]
    matchbench.add_graph(TypeGraph.from_pairs(pairs), "shop")


def arrived(run_id, **where):
    return list(matchbench.matching(run_id, "OPT", **where)["online"])


def test_arrivals_follow_the_rates_at_any_horizon(shop):
    run("shop", rates={"a": 3, "b": 1}, params={"horizon": 4000}, trials=1, algorithms="greedy")
    assert Counter(arrived(1)) == pytest.approx({"a": 3000, "b": 1000}, abs=90)


def test_integral_algorithms_split_types_and_say_when_they_round(shop, caplog):
    assert set(run("shop", rates={"a": 2, "b": 0, "c": 3}, trials=3)["trials"]) == {3}
    assert "rounded" not in caplog.text
    assert set(run("shop", rates={"a": 2.5, "b": 0.5}, trials=3)["trials"]) == {3}
    assert "rounded" in caplog.text


def test_random_order_has_each_type_once():
    run("ut", params={"n": 30}, arrivals="random-order", trials=2, algorithms="greedy")
    assert sorted(map(int, arrived(1))) == list(range(30))
    assert arrived(1) != arrived(1, trial=1)


def test_a_replay_learns_from_the_earlier_part_only_and_reports_unknown_labels(shop, caplog):
    seen = []

    @matchbench.algorithm(prepare=lambda context: seen.append(context.rates.tolist()))
    def Watching(arrival, free):
        return None

    run("shop", log=list("aaab") + list("cc?b"), trials=1, algorithms=Watching)
    run("shop", log=list("aaab") + list("b?aa"), trials=1, algorithms=Watching)
    assert seen == [[2.25, 0.75, 0]] * 2
    assert (arrived(1, plugins=Watching), arrived(2, plugins=Watching)) == (
        list("ccb"),
        list("baa"),
    )
    assert "1 unknown label" in caplog.text
    assert "'?' (1)" in str(matchbench.list_runs()["specification"][0]).replace("\\", "")
    assert matchbench.sql("SELECT DISTINCT arrival_model FROM ratios").shape == (2, 1)


def test_forecast_error_wears_down_the_gain_from_planning():
    params = {"n": 400, "c": 5, "forecast_error": "0,3"}
    found = run("erdos-renyi", params=params, trials=20, algorithms="foresight,mindegree")
    ratio = found.pivot(index="point", columns="algorithm", values="ratio")
    lead = ratio["Foresight"] - ratio["MinDegree"]
    assert lead[0] > 0.02
    assert lead[1] < lead[0] - 0.02
    assert matchbench.trial_graph(1, point=0) == matchbench.trial_graph(1, point=1)


def test_a_policy_decides_as_the_run_did():
    graph = generated("erdos-renyi", n=12, c=3)
    model = {"rates": {str(i): i % 3 for i in range(12)}, "seed": 5}
    run(graph, trials=2, algorithms="all", **model)
    for variant in select("all"):
        if variant.algorithm.online:
            policy = matchbench.policy(graph, variant.label, trial=1, **model)
            stored = matchbench.matching(1, variant.label, trial=1).fillna("")
            assert [policy.match(label) or "" for label in stored["online"]] == list(
                stored["offline"]
            )


def test_a_policy_refuses_what_it_cannot_serve(shop):
    policy = matchbench.policy("shop", "greedy")
    assert [policy.match("b") for _ in range(4)] == ["b0", "b1", "b2", None]
    policy.reset()
    assert policy.match("b") == "b0"
    with pytest.raises(MatchbenchError, match="not a type"):
        policy.match("z")
    for name, message in ("3-pass", "cannot serve"), ("paper", "names several"):
        with pytest.raises(MatchbenchError, match=message):
            matchbench.policy("shop", name)
