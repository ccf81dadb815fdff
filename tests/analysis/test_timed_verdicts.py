"""Verdicts, timelines and reports of runs with a clock."""

import shlex
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from helpers import result_rows

import matchbench
from matchbench.analysis.timeline import timeline
from matchbench.analysis.verdict import judge
from matchbench.dispatch.catalogue import TIMED_ONLY
from matchbench.reports.charts import service_charts
from matchbench.reports.charts.theme import Theme
from matchbench.reports.text.answer import answer_of
from matchbench.reports.text.glossary import explain
from matchbench.reports.text.recipe import recipe
from matchbench.reports.text.sentences import sentences
from matchbench.runs.execute.history import find_run
from matchbench.store.database import Database


def store_city(capacity=1, **pairs):
    """Each hour, a cheap order takes the only courier just before a dear one comes."""
    hours = pd.date_range("2026-03-02", periods=24 * 6, freq="h")
    orders = pd.DataFrame(
        {
            "time": np.concatenate([hours + pd.Timedelta(seconds=s) for s in (1, 11)]),
            "fee": np.repeat([1, 9], len(hours)),
            "kind": np.repeat(["cheap", "dear"], len(hours)),
        }
    )
    orders["order_id"] = [f"o{number}" for number in range(len(orders))]
    couriers = pd.DataFrame({"courier_id": ["ann"], "room": [capacity]})
    requests = {"id": "order_id", "time": "time", "duration": 600, "patience": 60, "type": "kind"}
    definition = {
        "requests": {"file": orders, **requests},
        "resources": {"file": couriers, "id": "courier_id", "capacity": "room"},
        "pairs": pairs,
    }
    matchbench.ingest_file(definition, "city")


def chosen(**options):
    table = matchbench.choose("city", window="1d", jobs=1, progress=False, **options)
    return table.set_index("algorithm"), judge(Database(), int(table["run_id"][0]), 0)


def test_a_gain_in_value_that_costs_waiting_comes_with_a_warning():
    store_city(value="request.fee")
    table, verdict = chosen(algorithms="batch")
    assert (verdict.baseline, verdict.recommended) == ("ValueGreedy", "Batch")
    assert table.loc[
        "Batch", ["gain_value", "share_served", "mean_wait"]
    ].tolist() == pytest.approx([24 * 8, 0.5, 19])
    answer = answer_of(verdict)
    assert "192 more in fee a day than ValueGreedy" in answer.short[2]
    assert "orders wait 19 s longer" in answer.short[3]
    assert not answer.is_settled
    assert "warning" not in answer.figures[-1].value
    assert "24 of 48 orders a day" in " ".join(answer.details)
    assert "95% of them waited at most 19 s" in " ".join(answer.details)
    assert "Each courier does one job at a time" in answer.assumptions[0]
    assert "waits until its deadline" in answer.assumptions[0]


def test_the_usual_rule_is_kept_where_a_simpler_one_only_serves_as_many():
    store_city(cost="request.fee")
    table, verdict = chosen(algorithms="greedy,ranking", params={"patience": 0})
    assert table["ratio"].nunique() == 1
    assert (verdict.baseline, verdict.recommended) == ("Nearest", "Nearest")
    assert verdict.open_question is None
    assert "at once or lost" in answer_of(verdict).assumptions[0]
    assert chosen(algorithms="greedy", baseline="longestidle")[1].recommended == "LongestIdle"


def test_without_an_optimum_there_is_still_a_verdict_and_a_report(tmp_path, svg_only):
    store_city(value="request.fee")
    with mock.patch("matchbench.runs.play.timed_trial.optimum", return_value=None):
        table, verdict = chosen(algorithms="batch")
    assert table["ratio"].isna().all()
    assert (verdict.recommended, verdict.confidence) == ("Batch", "sure")
    assert table.loc["Batch", "gain_value"] == pytest.approx(24 * 8)
    *files, page = matchbench.report(1, tmp_path / "report")
    assert sentences(verdict)[0] in page.read_text()
    assert any(file.match("*-timeline-*.png") for file in files)


def test_a_timeline_has_every_request_once_and_no_two_jobs_overlap_in_a_lane():
    store_city(capacity=2)
    chosen(algorithms="greedy")
    found = timeline(Database(), 1, 0, "SimpleGreedy")
    assert found.lanes == ["ann (1)", "ann (2)"]
    drawn = service_charts.timeline(found, "city", Theme(600, 300, 12)).to_json()
    assert f"Time, from {found.jobs['start'].min():%d %b %Y}" in drawn
    decisions = matchbench.matching(1, "greedy").set_index("request")
    assert found.jobs.set_index("request")["start"].to_dict() == decisions["start"].to_dict()
    for _, jobs in found.jobs.groupby("lane"):
        assert (jobs["start"].to_numpy()[1:] >= jobs["end"].to_numpy()[:-1]).all()
    chosen(algorithms="greedy", params={"capacity": 1})
    assert set(timeline(Database(), 2, 0, "SimpleGreedy").lost["type"]) == {"dear"}


def test_the_recipe_repeats_a_run_on_a_scenario(cli):
    store_city()
    chosen(algorithms="ranking", train=0.5, params={"patience": 5})
    found = recipe(Database(), find_run(Database(), 1))
    assert "log" not in " ".join(found.needs)
    cli(*shlex.split(found.command)[1:], "-j1")
    assert result_rows(2) == result_rows(1)


def test_dispatchers_are_listed_and_explained():
    listed = matchbench.list_algorithms(timed=True).set_index("name")
    for dispatcher in TIMED_ONLY:
        assert listed.loc[dispatcher.name, "group"] == "timed"
        assert explain(dispatcher.name) == dispatcher.summary


def test_the_95th_percentile_wait_is_that_of_all_the_requests_served():
    rng = np.random.default_rng(0)
    days = [day * 86_400 + rng.uniform(0, 7200, 200 if day == 2 else 15) for day in range(6)]
    calls = pd.DataFrame({"time": pd.to_datetime(np.concatenate(days).round(), unit="s")})
    calls["kind"] = rng.choice(["a", "b"], len(calls))
    requests = {"file": calls, "time": "time", "duration": 40, "patience": "1h", "type": "kind"}
    matchbench.add_scenario({"requests": requests, "resources": {"capacity": 1}}, "city")
    table, _ = chosen(algorithms="longestidle", train=0)
    waits = pd.concat(matchbench.matching(1, "longestidle", trial=day) for day in range(6))
    waits["hour"] = waits["time"].dt.hour

    def p95(rows):
        return np.quantile(rows["wait"].dropna(), 0.95, method="inverted_cdf")

    found = [(table.loc["LongestIdle", "p95_wait"], p95(waits))]
    for by in "hour", "type":
        pooled = matchbench.sql(f"FROM service_by_{by} WHERE served > 0").set_index(by)["p95_wait"]
        found += [(pooled[key], p95(rows)) for key, rows in waits.groupby(by)]
    assert len(found) == 5
    assert all(0 < exact <= shown <= 1.02 * exact for shown, exact in found)
    assert found[0][0] > 2 * matchbench.sql("FROM results")["p95_wait"].mean()


def test_the_verdict_says_how_many_requests_nobody_may_serve():
    store_city(eligible="request.fee > 1")
    _, verdict = chosen(algorithms="greedy")
    assert verdict.circumstances.unservable == 0.5
    assert any("50% of the orders" in line for line in sentences(verdict))
