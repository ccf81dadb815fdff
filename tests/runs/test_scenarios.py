"""Runs with a clock, from a scenario file to the views."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, needs_shared, result_rows, run, write
from scenarios import CITY, definition

import matchbench
from matchbench import MatchbenchError
from matchbench.dispatch.hindsight import optimum
from matchbench.runs.design.arguments import RunOptions, experiment_for
from matchbench.runs.execute import runner
from matchbench.store.database import Database

MEASURES = ["value", "share_served", "mean_wait", "p95_wait", "utilisation", "mean_cost"]
PLUGIN = """
import time, matchbench

@matchbench.dispatcher
def last(offers):
    return offers[-1]

@matchbench.algorithm
def broken(arrival, free):
    return 1 / 0

@matchbench.algorithm
def stuck(arrival, free):
    time.sleep(600)
"""


def calls(days=4, each=25, seed=0):
    rng, count = np.random.default_rng(seed), days * each
    seconds = np.repeat(np.arange(days), each) * 86_400 + 9 * 3600 + rng.integers(7200, size=count)
    columns = {
        "id": [f"call {at}" for at in range(count)],
        "time": pd.Timestamp("2025-03-03") + pd.to_timedelta(seconds, "s"),
        "seconds": rng.integers(300, 1500, count),
        "kind": rng.choice(["sales", "support"], count),
        "worth": rng.integers(1, 9, count),
    }
    return pd.DataFrame(columns)


def desk(table=None, name="desk"):
    agents = pd.DataFrame({"agent": ["a", "b", "c"], "far": [3, 1, 2]})
    keys = {"id": "id", "duration": "seconds", "patience": "5m", "type": "kind"}
    found = definition(
        calls() if table is None else table,
        agents,
        **{f"requests_{key}": value for key, value in keys.items()},
        resources_id="agent",
        pairs_value="worth",
        pairs_cost="far",
    )
    matchbench.add_scenario(found, name)


def test_a_file_of_version_1_plays_as_worked_out_by_hand():
    shutil.copytree(CITY.parent, "files")
    matchbench.ingest_file("files/city.toml")
    shutil.rmtree("files")
    [row] = run("city", algorithms="nearest", train=0).to_dict("records")
    assert (row["trials"], row["value"], row["share_served"]) == (1, 18.5, 4 / 7)
    assert (row["mean_wait"], row["p95_wait"]) == (30, 120)
    served = matchbench.matching(1, "nearest").dropna()
    assert served[["request", "row", "resource", "wait"]].to_numpy().tolist() == [
        [1, 0, "ben", 0],
        [3, 2, "ana", 0],
        [5, 4, "ben", 120],
        [6, 5, "ana", 0],
    ]
    assert str(served["end"].iloc[2]) == "2025-03-03 22:30:00"


@needs_shared
@pytest.mark.parametrize(
    ("name", "algorithm", "params", "expected"),
    [
        ("gmission", "ValueGreedy", {}, {"value": 1789.7122, "opt_value": 1878.4316}),
        ("taxi-fares", "SimpleGreedy", {"capacity": 2}, {"value": 44187.07, "opt_value": 49534.52}),
        ("bank-day", "LongestIdle", {"patience": 60.5}, {"value": 1302, "mean_wait": 3081 / 1302}),
        (
            "bank-pool",
            "SimpleGreedy",
            {"patience": 300.5},
            {"value": 1321, "mean_wait": 38958 / 1321},
        ),
    ],
)
def test_public_scenarios_give_the_reference_results(name, algorithm, params, expected):
    matchbench.ingest_file(SHARED / "data" / "timed" / f"{name}.toml")
    [row] = run(name, algorithms=algorithm, params=params, train=0).to_dict("records")
    assert {key: row[key] for key in expected} == pytest.approx(expected, abs=1e-4)


def test_the_views_agree_with_the_matchings_joined_back():
    desk()
    [ratios] = run("desk", algorithms="ranking", window="1d").to_dict("records")
    played = pd.concat(matchbench.matching(1, "ranking", trial=t).assign(trial=t) for t in range(3))
    joined = played.merge(calls(), left_on="request", right_on="id", suffixes=("", "_given"))
    assert len(joined) == 75 and (joined["time"] == joined["time_given"]).all()
    assert calls().loc[joined["row"], "id"].tolist() == joined["id"].tolist()
    assert (joined["time"].dt.day == 4 + joined["trial"]).all()
    served = joined.dropna(subset="resource")
    assert ((served["end"] - served["start"]).dt.total_seconds() == served["seconds"]).all()
    assert 0 < served["wait"].mean() == pytest.approx(ratios["mean_wait"])
    assert [ratios["share_served"], ratios["mean_cost"], 3 * ratios["value"]] == pytest.approx(
        [len(served) / 75, served["cost"].mean(), served["worth"].sum()]
    )
    for view, groups in ("type", joined["kind"]), ("hour", joined["time"].dt.hour):
        stored = matchbench.sql(f"FROM service_by_{view} ORDER BY {view}")
        expected = joined.groupby(groups)["wait"].agg(["size", "count", "mean"])
        np.testing.assert_allclose(stored[["requests", "served", "mean_wait"]], expected)
    by_type = matchbench.sql("SELECT sum(utilisation) FROM service_by_type").iloc[0, 0]
    assert by_type == pytest.approx(ratios["utilisation"])


def test_no_period_depends_on_later_rows():
    desk()
    desk(pd.concat([calls().query("time < '2025-03-06'"), calls(seed=1)[75:]]), "other")
    names = "ranking,minpredicteddegree,suggestedmatching"
    first, second = (
        run(name, algorithms=names, window="1d", trials=2) for name in ("desk", "other")
    )
    assert first["value"].notna().all()
    pd.testing.assert_frame_equal(first[MEASURES], second[MEASURES])


def test_the_baseline_is_recorded_and_other_algorithms_are_skipped_with_a_reason():
    desk()
    assert {"Nearest", "LongestIdle"} < set(run("desk", window="1d", trials=1)["algorithm"])
    for keys in {"pairs_value": "worth"}, {}:
        rows = run(
            definition(calls(), **keys), algorithms="greedy,msvv,minpredicteddegree", train=0
        )
    baselines = [each["baseline"] for each in matchbench.list_runs()["specification"]]
    assert baselines == ["Nearest", "ValueGreedy", "LongestIdle"]
    assert rows["trials"].tolist() == [1, 0, 0]
    assert "returns and shifts" in rows["message"][1] and "train=0" in rows["message"][2]


def test_without_the_optimum_all_but_the_ratio_is_there(monkeypatch):
    desk(calls().drop(index=range(25, 40)))
    whole = run("desk", algorithms="nearest", window="1d")
    monkeypatch.setattr(optimum, "MOST_WITH_RETURNS", 50)
    partly = run("desk", algorithms="nearest", window="1d")
    kinds = matchbench.sql("SELECT opt_kind FROM results WHERE run_id = 2 ORDER BY trial")
    assert kinds["opt_kind"].notna().tolist() == [True, False, False]
    assert partly[["ratio", "ci_low", "opt_value", "opt_kind"]].isna().all(axis=None)
    assert whole["opt_kind"].tolist() == ["bound"]
    pd.testing.assert_frame_equal(partly[MEASURES], whole[MEASURES])


def test_an_experiment_file_resumes_in_workers_with_the_same_rows():
    desk()
    text = """
        algorithms = "ranking,last,broken"
        plugins = ["own.py"]
        trials = 2
        [[sweep]]
        graph = "desk"
        window = "1d"
        params = { capacity = [1, 2], patience = "0,10m" }
        [[sweep]]
        family = "erdos-renyi"
        params = { n = 5, load = 1, horizon = 20 }
        [[sweep]]
        family = "ut"
        params = { n = 5 }
    """
    write("own.py", PLUGIN)
    rows = run(write("both.toml", text))
    runner.record(Database(), experiment_for("both.toml", RunOptions(), []))
    matchbench.delete_graph("desk")
    again = matchbench.resume(2, jobs=2, progress=False)
    assert result_rows(1) == result_rows(2)
    pd.testing.assert_frame_equal(rows[MEASURES], again[MEASURES])
    assert rows.query("algorithm == 'broken'")["message"].str.contains("ZeroDivision").all()
    swept = rows.query("algorithm == 'last' and graph == 'desk'").set_index(
        ["capacity", "patience"]
    )
    assert (
        swept["share_served"][1, 0] < swept["share_served"][1, 600] <= swept["share_served"][2, 600]
    )


def test_a_policy_for_a_scenario_takes_a_request_that_it_has_never_seen():
    matchbench.ingest_file(CITY)
    order = {"order_id": 9, "zone": "east", "lat": 52.5, "lon": 13.4, "skill": "bulky", "fee": 7}
    [job] = matchbench.policy("city", "nearest").arrive(order, "2025-04-01 22:30")
    assert (job.request, job.resource, job.value) == (9, "ana", 7)


def test_a_stuck_dispatcher_times_out_alone():
    desk()
    options = {"plugins": write("own.py", PLUGIN), "train": 0, "timeout": 1}
    run("desk", algorithms="stuck", **options)
    assert matchbench.sql("SELECT status, opt > 0 FROM results").to_numpy().tolist() == [
        ["timeout", True]
    ]


def test_a_load_gives_erlangs_loss_and_keeps_the_static_arrivals():
    graph = matchbench.TypeGraph.from_edges([0, 1], [0, 0], capacity=10)
    options = {"algorithms": "greedy", "trials": 1}
    [row] = run(graph, params={"load": 0.8, "horizon": 60_000}, **options).to_dict("records")
    assert 1 - row["share_served"] == pytest.approx(0.12166, abs=0.01)
    assert row["utilisation"] == pytest.approx(0.8 * (1 - 0.12166), abs=0.01)
    for params in {"load": 1}, {}:
        run(graph, params={"horizon": 30, **params}, **options)
    timed, static = (matchbench.matching(run_id, "greedy") for run_id in (2, 3))
    assert timed["type"].tolist() == static["online"].tolist()


def test_a_users_own_option_named_load_keeps_its_meaning():
    @matchbench.algorithm
    def picky(arrival, free, *, load=0.5):
        return free[0] if load < 1 else None

    rows = run("ut", algorithms=[picky], params={"n": 4, "load": 2}, trials=1)
    assert rows["value"].tolist() == [0] and not matchbench.sql("FROM ratios")["timed"].any()


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("desk", {"params": {"load": 1}}, "Unknown parameter of desk 'load'"),
        ("desk", {"params": {"patience": "soon"}}, "patience takes seconds"),
        ("desk", {"arrivals": "iid"}, "`arrivals` cannot apply"),
        ("desk", {"window": "1w"}, "none replayed"),
        ("desk", {"train": 1}, "no request is left"),
        ("ut", {"params": {"patience": 5}}, "needs a scenario, or the parameter load"),
        ("ut", {"algorithms": "greedy,batch:every=5"}, "Batch is a dispatcher"),
        ("ut", {"params": {"load": 0}}, "load takes a number above 0"),
        ("ut", {"params": {"load": 1, "budget": 2}}, "not budgets"),
        ("ut", {"params": {"load": 1}, "arrivals": "listed"}, "needs iid arrivals"),
        (CITY, {}, "is a scenario. Store it first"),
    ],
)
def test_what_cannot_apply_is_refused_before_any_work(target, options, message):
    desk()
    with pytest.raises(MatchbenchError, match=message):
        run(target, **options)
    assert matchbench.list_runs().empty


@pytest.mark.parametrize("db", ["own.duckdb", ":memory:"])
def test_a_scenario_is_replaced_renamed_and_deleted_like_a_graph(db):
    def schemas():
        query = "SELECT schema_name FROM duckdb_schemas() WHERE schema_name LIKE 'scenario%'"
        return len(matchbench.sql(query, db=db))

    before = schemas()
    statuses = [matchbench.ingest_file(CITY, "first", db=db)["status"][0] for _ in range(2)]
    assert statuses == ["added", "unchanged"]
    [run_id] = run("first", algorithms="nearest", train=0, db=db)["run_id"]
    with pytest.raises(MatchbenchError, match="replace=True"):
        matchbench.add_scenario(definition(calls()), "first", db=db)
    matchbench.add_scenario(definition(calls()), "first", replace=True, db=db)
    matchbench.rename_graph("first", "second", db=db)
    with pytest.raises(MatchbenchError, match="is a scenario") as refusal:
        matchbench.load_graph("second", db=db)
    assert len(matchbench.sql(f"FROM {str(refusal.value).split()[-1][:-1]}", db=db)) == 100
    matchbench.delete_graph("second", db=db)
    assert len(matchbench.matching(run_id, "nearest", db=db)) == 7
    matchbench.delete_run(run_id, db=db)
    assert schemas() == before
    assert matchbench.sql(f"FROM breakdowns WHERE run_id = {run_id}", db=db).empty
