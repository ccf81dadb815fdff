"""What a verdict must admit: who goes unserved, what it assumes, and who saw the future."""

import gzip
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, generated, run

import matchbench
from matchbench.algorithms.catalogue import describe
from matchbench.analysis.pairing import Scores
from matchbench.analysis.verdict import judge
from matchbench.reports.text.answer import answer_of
from matchbench.reports.text.nouns import nouns_for
from matchbench.reports.text.sentences import sentences
from matchbench.store.database import Database
from matchbench.support.phrases import percent


def chosen(target, **options):
    table = matchbench.choose(target, jobs=1, progress=False, doubt=False, **options)
    return table.set_index("algorithm"), judge(Database(), int(table["run_id"][0]), 0)


def city(couriers=4, **amounts):
    pairs = [(f"o{i}", f"c{j}") for i in range(5) for j in range(couriers) if (i + j) % 3]
    matchbench.add_graph(pd.DataFrame(pairs, columns=["order", "courier_id"]), "city", **amounts)


def days(known, unknown=0, count=6):
    rng = np.random.default_rng(0)
    rows = [
        (pd.Timestamp("2026-03-02") + pd.Timedelta(days=day, minutes=minute), label)
        for day in range(count)
        for minute, label in enumerate(
            rng.permutation([f"o{i}" for i in rng.integers(5, size=known)] + ["new"] * unknown)
        )
    ]
    return {"log": pd.DataFrame(rows, columns=["time", "order"]), "window": "1d"}


def test_arrivals_of_unknown_types_count_as_unserved():
    city(capacity=100)
    table, verdict = chosen("city", **days(38, unknown=2), algorithms="greedy")
    row = table.loc["Ranking"]
    assert (row.ratio, row.served, row.arrivals, row.share_served) == (1, 38, 40, 0.95)
    assert row.supply_used == pytest.approx(38 / 400)
    assert not verdict.supply_binds
    answer = answer_of(verdict)
    assert "38 of 40 orders a day (95%)" in answer.short[2]
    assert answer.short[3].startswith("No rule could serve 2 orders a day (5%)")


def test_dropped_arrivals_scale_with_the_horizon():
    city(capacity=100)
    options = days(38, unknown=2) | {"arrivals": "iid", "params": {"horizon": 76}, "trials": 2}
    assert chosen("city", **options, algorithms="greedy")[1].circumstances.arrivals == 80


def test_supply_that_binds_is_said_first_and_never_in_green():
    city()
    table, verdict = chosen("city", **days(40), algorithms="greedy")
    assert table.loc["Ranking", ["ratio", "share_served", "supply_used"]].tolist() == [1, 0.1, 1]
    assert verdict.supply_binds
    assert not verdict.is_settled
    limit, served, assumed, _ = answer_of(verdict).short
    assert limit.startswith("The couriers are the limit")
    assert "only 4 of 40 orders a day" in served
    assert "each courier takes at most one order a day" in assumed


def test_scarce_supply_is_not_said_to_bind_where_the_rule_matters():
    values = {"values": "lognormal", "horizon": 100}
    table, verdict = chosen("erdos-renyi", params={"n": 10, **values}, algorithms="msvv", trials=5)
    assert table["share_served"].max() <= 0.1
    assert not verdict.supply_binds


@pytest.mark.parametrize(
    ("amounts", "params", "room", "words"),
    [
        ({}, {}, 1, "Each courier takes at most one order a day"),
        ({"capacity": 3}, {"supply": 2}, 6, "at most 6 orders a day"),
        ({"capacity": 3}, {"supply": 0.5}, None, "as its capacity (6 in all)"),
        ({"capacity": [1, 3, 2, 2]}, {}, None, "as its capacity (8 in all)"),
        ({"capacity": [1, 3, 2, 2]}, {"capacity": 5}, 5, "at most 5 orders"),
        ({"budget": 2.5}, {}, 2.5, "spends at most 2.5 a day"),
    ],
)
def test_the_assumption_states_each_vertexs_room(amounts, params, room, words):
    city(**amounts)
    _, verdict = chosen("city", **days(9, count=3), params=params, algorithms="greedy")
    assert verdict.circumstances.room_each == room
    assert words in answer_of(verdict).assumptions[0]


@pytest.mark.parametrize("arrivals", ["listed", "random-order"])
def test_a_planner_that_was_told_the_future_is_marked_everywhere_and_never_recommended(
    arrivals, cli
):
    graph = generated("erdos-renyi", n=40, c=3)
    graph = graph.with_amounts(value=np.random.default_rng(0).lognormal(size=graph.n_edges))
    table, verdict = chosen(graph, arrivals=arrivals, algorithms="suggestedmatching", trials=5)
    assert table.loc["SuggestedMatching", "ratio"] == pytest.approx(1)
    assert table[["sees_future", "tied", "recommended"]].to_dict("index") == {
        "SuggestedMatching": {"sees_future": True, "tied": False, "recommended": False},
        "ValueGreedy": {"sees_future": False, "tied": True, "recommended": True},
    }
    words = " ".join(sentences(verdict))
    assert "--window" in words
    assert "random-order" not in words
    for view in "results", "ratios":
        marked = matchbench.sql(f"SELECT DISTINCT algorithm FROM {view} WHERE sees_future")
        assert marked["algorithm"].tolist() == ["SuggestedMatching"]
    assert "SuggestedMatching (saw ahead)" in matchbench.chart(1).to_json()
    assert "SuggestedMatching *" in cli("resume", 1).out


def test_a_planner_sees_no_future_under_iid_arrivals():
    assert not run("ut", params={"n": 5}, algorithms="leastwanted", trials=1)["sees_future"].any()


def test_runs_of_an_earlier_release_are_marked_too():
    packed = ROOT / "tests" / "fixtures" / "version-2.duckdb.gz"
    Path("matchbench.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    with duckdb.connect("matchbench.duckdb") as connection:
        connection.execute("UPDATE points SET arrival_model = 'random-order' WHERE point = 0")
    for row in matchbench.sql("FROM ratios").itertuples():
        assert row.sees_future == (row.point == 0 and describe(row.algorithm).needs_forecast)
    assert matchbench.sql("FROM ratios")["sees_future"].any()


@pytest.mark.parametrize(
    ("headings", "nouns"),
    [
        (["order_type", "Courier ID"], ("order", "courier")),
        (["Queries", "advertiserName"], ("query", "advertiser")),
        (["zone", "buses"], ("request", "bus")),
        (["source", "target"], ("request", "resource")),
        (["u", "v"], ("request", "resource")),
        (["a", "<b>x</b>"], ("request", "resource")),
        ([], ("request", "resource")),
    ],
)
def test_headings_become_nouns_only_where_they_read_well(headings, nouns):
    assert nouns_for(headings) == nouns


def test_a_percentage_is_round_only_when_the_share_is():
    shares = 0, 0.004, 0.5, 0.996, 0.9996, 0.9999999, 1
    assert list(map(percent, shares)) == [
        "0%",
        "0.4%",
        "50%",
        "99.6%",
        "99.96%",
        "over 99.99%",
        "100%",
    ]


@pytest.mark.parametrize("amounts", [{"budget": 2.5}, {"capacity": 2}])
def test_a_bound_is_called_a_bound(amounts):
    city(**amounts)
    _, verdict = chosen("city", algorithms="greedy", trials=2)
    assert ("upper bound" in " ".join(sentences(verdict))) == ("budget" in amounts)


def test_idle_supply_is_not_blamed_alone_for_arrivals_that_lack_neighbours():
    graph = matchbench.TypeGraph.from_edges([0], [0], n_online=4, capacity=500)
    _, verdict = chosen(graph, params={"horizon": 40}, algorithms="greedy", trials=4)
    assert "who may serve whom" in sentences(verdict)[0]


def test_budgets_bind_even_where_their_bound_cannot_be_reached():
    city(budget=2.5)
    table, verdict = chosen("city", **days(60), algorithms="greedy,msvv,ranking")
    assert table["ratio"].tolist() == pytest.approx([0.8] * 4)
    assert verdict.supply_binds


def test_a_whole_log_that_swamps_its_supply_is_sent_to_a_back_test():
    city()
    _, verdict = chosen("city", log=days(40)["log"], algorithms="greedy", trials=2)
    assert verdict.supply_binds
    assert "--window" in " ".join(answer_of(verdict).details)


def test_a_sure_gain_is_named_even_if_a_less_steady_algorithm_leads():
    city()
    _, verdict = chosen("city", algorithms="mindegree,foresight", trials=4)
    got = {"Foresight": [4, 1, 4, 4], "MinDegree": [3, 3, 3, 3], "Ranking": [2, 2, 2, 2]}
    scores = Scores(
        np.full(4, 4.0), {k: np.array(v, float) for k, v in got.items()}, {}, False, 0.1
    )
    rows = {label: verdict.rows[label] | {"ratio": sum(got[label]) / 16} for label in got}
    verdict = replace(verdict, rows=rows, scores=scores)
    assert (verdict.recommended, verdict.confidence) == ("Foresight", "unsure")
    assert any("MinDegree did steadily enough to surely beat" in s for s in sentences(verdict))


@pytest.mark.parametrize(("params", "count"), [({}, 1), ({"supply": 0.9}, 2), ({"budget": 9}, 0)])
def test_bids_above_a_whole_budget_are_counted(params, count):
    graph = matchbench.TypeGraph.from_edges([0, 0, 1], [0, 1, 1], value=[3, 3, 1], budget=[2, 3])
    _, verdict = chosen(graph, params=params | {"horizon": 20}, algorithms="valuegreedy", trials=1)
    assert verdict.circumstances.unaffordable_bids == count
    assert any("whole budget" in line for line in sentences(verdict)) == bool(count)


def test_a_table_played_without_a_log_says_that_its_traffic_is_made_up():
    city()

    def warns(target, **options):
        answer = answer_of(chosen(target, trials=3, algorithms="greedy", **options)[1])
        return any("were made up" in sentence for sentence in answer.short)

    assert warns("city")
    assert not warns("city", **days(4))
    assert not warns("erdos-renyi", params={"n": 5})
