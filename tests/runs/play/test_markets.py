"""Values, capacities and budgets in whole runs."""

import math

import networkx
import numpy as np
import pandas as pd
import pytest
from helpers import generated, graph_from, result_rows, run

import matchbench
from matchbench import MatchbenchError

BIDS = graph_from([0, 1], [0], [1, 2]).with_amounts(
    value=[0.3, 0.1, 0.2, 0.1, 0], budget=[1, 0.5, 2]
)


def results(run_id=1):
    return matchbench.sql(f"FROM results WHERE run_id = {run_id} ORDER BY point, trial, algorithm")


@pytest.mark.parametrize(
    "graph",
    [BIDS, BIDS.with_amounts(capacity=[0, 3, 1]), graph_from([0], [1]).with_amounts(capacity=5)],
)
def test_a_stored_graph_keeps_its_amounts(graph):
    matchbench.add_graph(graph, "g")
    assert matchbench.load_graph("g") == graph
    with pytest.raises(MatchbenchError, match="replace=True"):
        matchbench.add_graph(graph.with_amounts(value=7), "g")


def test_ratios_are_values_over_values_and_in_the_papers_case_the_count():
    run(BIDS, params={"horizon": 12}, trials=8, algorithms="msvv")
    rows, [ratio] = results(), matchbench.sql("FROM ratios").itertuples()
    assert set(rows["objective"]) == {ratio.objective} == {"budget"}
    assert ratio.ratio == pytest.approx(rows["value"].sum() / rows["opt_value"].sum())
    assert ratio.fraction_matched == pytest.approx(rows["value"].mean() / 3.5)
    assert rows["value"].tolist() == rows["value"].round(1).tolist()
    run("ut", params={"n": 9}, trials=3, algorithms="greedy")
    plain = results(2)
    assert set(plain["objective"]) == {"count"}
    assert (
        plain[["value", "opt_value"]].to_numpy().tolist()
        == plain[["matched", "opt"]].to_numpy().tolist()
    )


def test_a_sweep_of_markets_keeps_the_graphs_and_arrivals_and_any_workers_agree():
    params = {
        "n": 20,
        "horizon": 60,
        "capacity": "1,3",
        "values": "uniform",
        "disposal": "none,free",
    }
    found = run("erdos-renyi", params=params, trials=4)
    rows = results()
    assert {"SoftPrices", "ExponentialAveraging"} < set(found["algorithm"])
    assert set(found["trials"]) == {4}
    assert rows.groupby("trial")["graph_hash"].nunique().tolist() == [1] * 4
    value = rows[rows["algorithm"] == "ValueGreedy"].groupby("point")[["value", "opt_value"]].sum()
    assert value["opt_value"][0] == value["opt_value"][1] < value["opt_value"][2]
    assert value["value"][0] < value["value"][1]
    run("erdos-renyi", params=params, trials=4, jobs=2)
    assert results(2)["value"].equals(rows["value"])
    assert result_rows(2) == result_rows(1)


def test_values_by_vertex_and_by_edge():
    params = {"n": 40, "values": "lognormal", "values_by": "edge,vertex"}
    run("left-regular", params=params, trials=1, algorithms="valuegreedy")
    by_edge, by_vertex = (matchbench.trial_graph(1, point=point) for point in (0, 1))
    assert len(set(by_edge.values)) == by_edge.n_edges
    assert len(set(zip(by_vertex.indices, by_vertex.values, strict=True))) == len(
        set(by_vertex.indices)
    )


def test_supply_scales_every_capacity_or_budget():
    run(BIDS, params={"supply": 0.5}, trials=1, algorithms="msvv")
    assert matchbench.trial_graph(1).budgets.tolist() == [0.5, 0.25, 1]
    run(
        graph_from(range(4)).with_amounts(capacity=[1, 1, 4, 3]),
        params={"supply": "0.5,2"},
        trials=1,
    )
    assert matchbench.trial_graph(2).capacities.tolist() == [1, 0, 2, 2]
    assert matchbench.trial_graph(2, point=1).capacities.tolist() == [2, 2, 8, 6]


def test_what_cannot_run_is_skipped_with_the_reason_and_a_bound_has_no_matching():
    found = run(BIDS, trials=2, algorithms="ranking,foresight").set_index("algorithm")
    assert list(found["trials"]) == [2, 0]
    assert "not budgets" in found.loc["Foresight", "message"]
    with pytest.raises(MatchbenchError, match="upper bound"):
        matchbench.matching(1, "OPT")
    listed = matchbench.list_algorithms().set_index("name")["values"]
    assert (listed["Foresight"], listed["MSVV"]) == ("ignores", "uses")


@pytest.mark.parametrize("market", [{"budget": 1.5}, {"capacity": 2}, {"disposal": "free"}])
def test_a_matching_and_the_chart_of_supply_add_up_to_the_stored_row(market):
    params = {"n": 10, "horizon": 60, "values": "uniform", **market}
    run("erdos-renyi", params=params, trials=2, algorithms="valuegreedy,softprices")
    lines = matchbench.chart(1, "supply", trial=1).data
    for row in results().query("trial == 1").itertuples():
        decisions = matchbench.matching(1, row.algorithm, trial=1)
        assert decisions["value"].sum() == pytest.approx(row.value)
        so_far = (decisions["value"] if "budget" in market else 1) * decisions["offline"].notna()
        if "disposal" in market:
            so_far *= ~decisions["offline"].duplicated()
        line = lines[lines["name"] == row.algorithm]
        assert list(line["value"]) == pytest.approx([0, *so_far.cumsum() / row.total_supply])


def test_the_terminal_and_reports_call_a_bound_a_bound_and_draw_no_guarantee(cli, svg_only):
    matchbench.add_graph(BIDS, "g")
    for sweep in ("supply=1", "supply=1,2"):
        assert "upper bound" in cli("run", "g", "-p", sweep, "--trials=2", "-j1", "-amsvv").out
    *files, _ = matchbench.report(1)
    assert "upper bound" in next(f for f in files if f.name.endswith("ranking.svg")).read_text()
    assert "MSVV" in next(f for f in files if f.name.endswith("supply-used.svg")).read_text()
    run("ut", params={"n": 9, "capacity": "1,2"}, trials=2, algorithms="ranking")
    plain, roomy = (matchbench.chart(3, "ranking", at={"capacity": b}).data for b in (1, 2))
    assert (plain["proven"].notna().all(), roomy["proven"].notna().any()) == (True, False)


def test_a_data_frame_or_a_network_goes_in_with_its_amounts():
    bids = pd.DataFrame({"word": [*"aab"], "bidder": [*"xyx"], "bid": [0.5, 0.25, 1.5]})
    purses = pd.DataFrame({"bidder": [*"yx"], "budget": [1, 0.75]})
    matchbench.add_graph(bids, "frame", value="bid", supply=purses)
    network = networkx.from_pandas_edgelist(bids, "word", "bidder", "bid")
    networkx.set_node_attributes(network, {k: int(k in "xy") for k in network}, "bipartite")
    matchbench.add_graph(network, "network", value="bid", budget=[0.75, 1])
    assert matchbench.load_graph("frame") == matchbench.load_graph("network")
    assert list(map(matchbench.policy("frame", "valuegreedy").match, "aab")) == ["x", "y", None]
    plain = bids[["word", "bidder"]]
    assert run(plain, log=[*"ba"], train=0, trials=1, algorithms="greedy")["value"][0] == 2
    roomy = matchbench.policy(plain, "greedy", params={"capacity": 2})
    assert list(map(roomy.match, "bbb")) == ["x", "x", None]


def test_plugins_see_values_and_room_and_old_ones_keep_working():
    seen = []

    @matchbench.algorithm
    def Dearest(arrival, free, context):
        seen.append((context.values, context.room.tolist()))
        return max((j for j in free if context.values[j]), key=context.values.get, default=None)

    old = matchbench.algorithm(lambda arrival, free: free[0], name="Old")
    run(BIDS, log=[0] * 5, train=0, trials=1, algorithms=Dearest)
    assert seen[2:4] == [({0: 0.3, 1: 0.1}, [0.4, 0.5, 2]), ({1: 0.1}, [0.1, 0.5, 2])]
    params = {"n": 15, "horizon": 50, "capacity": 2, "values": "uniform"}
    found = run(
        "erdos-renyi", params=params, trials=3, algorithms=[old, Dearest, "greedy", "valuegreedy"]
    )
    ratio = found.set_index("algorithm")["ratio"]
    assert ratio["Old"] == ratio["SimpleGreedy"] < ratio["Dearest"] == ratio["ValueGreedy"]
    assert (
        run("erdos-renyi", params=params | {"disposal": "free"}, trials=3, algorithms=old)["ratio"][
            0
        ]
        > ratio["Old"]
    )


def test_names_that_came_later_stay_with_users_who_had_them():
    mine = matchbench.algorithm(lambda arrival, free: None, name="MSVV")

    @matchbench.family
    def triangular(rng, capacity=2, supply=1):
        return graph_from(range(capacity))

    [row] = run(triangular, params={"capacity": 3}, trials=1, algorithms=mine).itertuples()
    assert (row.ratio, results()["offline"][0], results()["objective"][0]) == (0, 3, "count")


def test_choose_gives_the_gain_as_value_over_value_greedy():
    params = {"n": 30, "horizon": 240, "capacity": 4, "values": "lognormal"}
    found = matchbench.choose("erdos-renyi", params=params, trials=12, jobs=1, progress=False)
    [best] = found[found["recommended"]].itertuples()
    value = results().groupby("algorithm")["value"].mean()
    gain = value[best.algorithm] - value["ValueGreedy"]
    assert best.gain_value == pytest.approx(gain)
    assert (best.baseline, best.objective) == ("ValueGreedy", "value")
    bounded = matchbench.choose(BIDS, trials=3, jobs=1, progress=False)
    assert set(bounded["objective"]) == {"budget"}  # for which OPT is only an upper bound


def test_the_hard_families_hold_algorithms_to_their_known_limits():
    found = run(
        "triangular", params={"n": 40, "budget": 20}, trials=1, algorithms="msvv,relativebalance"
    )
    assert found["ratio"].tolist() == pytest.approx([1 - 1 / math.e] * 2, abs=0.015)
    assert results()["opt_value"][0] == pytest.approx(800)
    degrees = generated("cgpv", n=20_000).online_degrees
    assert np.bincount(degrees)[:5] / 20_000 == pytest.approx(
        [0, 0, 1 / 2, 1 / 6, 1 / 12], abs=0.01
    )
    [ratio] = run("cgpv", params={"n": 20_000}, trials=3, algorithms="greedy")["ratio"]
    assert ratio == pytest.approx(1 - math.exp(1 - math.e), abs=0.008)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"capacity": 1.5}, "whole number"),
        ({"capacity": -1}, "at least 0"),
        ({"capacity": 2, "budget": 2}, "not both"),
        ({"budget": 2, "disposal": "free"}, "not with budgets"),
        ({"values": "normal"}, "Valid: given, uniform"),
        ({"values_by": "vertex"}, "needs values"),
        ({"supply": "nan"}, "takes a number"),
    ],
)
def test_mistakes(params, message):
    with pytest.raises(MatchbenchError, match=message):
        run("ut", params=params)
    assert matchbench.list_runs().empty
