"""What each page does, seen without a browser."""

import json
from contextlib import suppress

import pytest
from helpers import progress, run, wait_until, write

import matchbench
from matchbench.runs.execute.background import resume_in_background
from matchbench.ui import launching

PAGES = "", "start", "choose", "runs", "explore", "compare", "paper", "graphs", "sql"


def drawn(tab, at=0):
    """Return the algorithms in a chart's legend."""
    spec = json.loads(tab.test.get("vega_lite_chart")[at].proto.spec)
    return next(each["encoding"]["shape"] for each in spec["layer"] if "shape" in each["encoding"])[
        "scale"
    ]["domain"]


def test_every_page_opens_on_an_empty_database_and_offers_the_benchmark(tab, monkeypatch):
    for path in PAGES:
        assert not tab.open(path).said("error")
        assert not list(tab.test.sidebar.children)  # which would move the navigation
    assert "An Experimental Study of Algorithms" in tab.open("paper").said()
    monkeypatch.setattr(launching, "resume_in_background", lambda db, run_id: None)
    for path in "", "explore":
        assert tab.open(path).click("Run a benchmark").said("header") == "Explore"
    assert list(matchbench.list_runs()["name"]) == ["demo", "demo"]


@pytest.mark.parametrize("page", ["explore", "compare"])
def test_a_bookmark_with_an_older_name_for_its_arrivals_opens_on_them(tab, page):
    matchbench.ingest_file(write("shop.csv", "type,shelf\na,x\nb,x\nb,y"), name="shop")
    log = write("log.csv", "type\na\nb\nb\na\na\nb")
    for arrivals in {}, {"arrivals": "listed"}, {"log": log, "window": 2}:
        run("shop", algorithms="greedy", **arrivals)
    run("shop", algorithms="greedy", arrivals="random-order")
    for old, new in {
        "Each type equally likely (i.i.d.)": "At random, each kind equally likely",
        "Each type once, as stored": "Each kind once, as stored",
        "Back-test of log.csv": "History of log.csv",
    }.items():
        assert tab.open(page, model=old).field("Arrivals").value == new


def test_explore_opens_on_a_few_curves_of_the_latest_run_and_an_old_bookmark_on_all(tab):
    params = {"n": 30, "c": "2,4"}
    run("erdos-renyi", params=params, trials=3, algorithms="foresight")
    latest = run("erdos-renyi", params=params, trials=3, algorithms="paper")
    tab.open("explore")
    assert set(tab.table("ratio")["run_id"]) == {2}
    assert len(drawn(tab)) == 5
    assert len(tab.table("ratio")) == len(latest) == 28
    assert tab.table("ratio")["ratio"][:14].is_monotonic_decreasing

    tab.fill({"Runs": ["1"]})
    tab.follow("run", id="2").click("Explore its results")  # and not those picked before
    assert set(tab.table("ratio")["run_id"]) == {2}

    tab.open(source="erdos-renyi")
    assert len(drawn(tab)) == 15
    tab.open(source="gone", algorithm="nobody", at_kappa="x", run="99")
    assert tab.said("header") == "Explore"


def test_a_run_without_ratios_says_so(tab):
    run("ut", params={"n": 30}, trials=3, algorithms="onlineoptimum")
    assert "Nothing to draw" in tab.open("explore").said("info")
    assert "no ratios to compare" in tab.open("compare", run="1").said("info")
    assert list(tab.open("runs").table("winner")["unfinished"]) == [3]


def test_a_recommended_baseline_is_compared_with_a_rival(tab):
    params = {"n": 3, "c": 3, "horizon": 30, "load": 0.01}  # so light that every rule serves all
    run("erdos-renyi", params=params, algorithms="longestidle,greedy", trials=2)
    tab.open("compare")
    assert tab.field("This algorithm").value == "LongestIdle"
    assert tab.field("Against").value == "SimpleGreedy"
    assert list(tab.open("explore").table("share_served")["share_served"]) == [100, 100]


def test_runs_show_their_date_and_winner(tab):
    algorithms = "ranking,greedy,3-pass"  # the last is not online, and so wins nothing
    run("ut", params={"n": 60}, trials=10, algorithms=algorithms)
    run("ut", params={"n": "60,80"}, trials=3, algorithms=algorithms)
    rows = tab.open("runs").table("winner")
    assert list(rows["winner"]) == ["Ranking (best in 2 of 2 settings)", "Ranking"]
    assert rows["started"][1] == f"{matchbench.list_runs()['started_at'][0]:%Y-%m-%d %H:%M} UTC"


def test_a_market_is_stepped_through_and_a_renamed_run_stays_in_view(tab):
    bids = matchbench.TypeGraph.from_pairs(["ax", "ay", "bx"]).with_amounts(value=0.25, budget=1)
    matchbench.add_graph(bids, "ads")
    run("ads", trials=2, algorithms="msvv")
    run("ads", params={"horizon": "4,8", "supply": 2}, trials=2, algorithms="msvv")

    def charts():
        return " ".join(each.proto.spec for each in tab.test.get("vega_lite_chart"))

    tab.open(supply="true")
    assert "Arrivals in a trial" in charts()
    assert "Fraction of supply used" in charts()
    tab.open("graphs", seen="2")
    assert "2 of 2 matched, for a value of 0.5" in charts()
    tab.open("run", id="1")
    for name in "first", "again":
        assert tab.fill({"New name": name}, "Save the name").said("header") == f"Run 1: {name}"
    assert tab.open("choose", judged="1: first").field("Run").value == "1: again"
    tab.open("run", id="1").click("Delete for good")
    assert list(tab.table("winner")["run_id"]) == [2]


def test_a_generated_graph_can_be_chosen_for(tab):
    tab.open("graphs").fill({"n": "20"}, "Generate")
    assert "erdos-renyi-n20-c4.9-seed0: added" in tab.said("success")
    tab.open("choose").fill({"Trials": 2, "Algorithms": ["Ranking"]})
    tab.fill({"The rule you use today": "SimpleGreedy"}, "Choose an algorithm")
    assert set(tab.table("standing")["algorithm"]) == {"Ranking", "SimpleGreedy"}


def test_a_bad_range_launches_nothing(tab):
    assert "Bad range" in tab.open("runs").fill({"Parameters": "c=9:1:1"}, "Launch").said("error")
    assert matchbench.list_runs().empty


def test_a_launched_run_can_be_stopped_and_resumed(tab, monkeypatch):
    monkeypatch.setattr(launching, "resume_in_background", resume_in_background)
    fields = {"Parameters": "n=20", "Trials": 10**7, "Algorithms": ["Ranking"]}
    try:
        tab.open("runs").fill(fields, "Launch")
        wait_until(lambda: progress().trials_done > 0)
        tab.click("Stop")
        wait_until(lambda: progress().state == "interrupted")
        before = progress().trials_done
        assert tab.open("explore").table("ratio")["setting"][0].startswith("n=20")
        tab.open("runs").click("Resume")
        wait_until(lambda: progress().trials_done > before)
    finally:
        with suppress(matchbench.MatchbenchError):  # it has failed, or never began
            matchbench.stop_run(1)


def test_queries_good_and_bad(tab):
    def query(sql):
        return tab.fill({"Query": sql}, "Run the query")

    run("ut", params={"n": 9}, trials=3)
    tab.open("sql")
    query("SELECT '=1' AS a, count(*) AS a, [1], {'k': 2}, 2::HUGEINT << 90 FROM results")
    assert "1 row" in tab.said("caption")
    assert tab.download("query.csv").splitlines()[1].startswith(b"'=1,42,[1]")
    assert "write a single SELECT" in query("DROP TABLE runs").said("error")
    assert "Binder Error" in query("SELECT nope").said("error")
