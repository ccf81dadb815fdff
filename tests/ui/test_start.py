"""The guided path, from an empty database to an answer and its decisions."""

import io
import re

import pandas as pd
from helpers import write

import matchbench
from matchbench.ui.fields import FIELDS

PRIVATE_WORDS = re.compile(r"offline|vertex|vertices|cheapest|\bperiod|--\w|requests\.\w|pairs\.\w")


def test_the_example_reaches_an_answer_and_its_decisions(tab):
    tab.open().click("Try the example")
    assert tab.field("Longest wait").value == "30 minutes"
    tab.fill({"Trials": 3, "Algorithms": ["Nearest", "ValueGreedy"]}, "Find the best rule")
    [chosen] = matchbench.choose(1).query("recommended").itertuples()
    assert chosen.algorithm in tab.said("success", "warning")
    assert f"{chosen.share_served:.0%}" == tab.figures()["Jobs served"]
    assert list(tab.table("standing")["value"]) == sorted(tab.table("standing")["value"])[::-1]
    assert not PRIVATE_WORDS.search(tab.said())
    charts = " ".join(each.proto.spec for each in tab.test.get("vega_lite_chart"))
    assert tab.table("standing")["standing"].str.startswith("Best guess").any()
    assert "Best guess" in charts
    assert "Recommended" not in charts

    tab.click("Next: see its decisions")
    assert tab.field("Day").options[0] == "Tue 02 Sep 2025"
    decided = matchbench.matching(1, chosen.algorithm)
    assert tab.figures()["Served"] == str(decided["resource"].count())
    assert list(tab.table("wait")["request"]) == list(decided["request"])

    for name in "jobs.csv", "technicians.csv", "scenario.toml":
        write(name, tab.download(name))
    assert matchbench.ingest_file("scenario.toml", name="jobs")["status"].tolist() == ["unchanged"]


def test_pairs_and_a_log_reach_an_answer_and_never_replace_stored_data(tab):
    matchbench.add_graph(matchbench.TypeGraph.from_pairs(["ax"]), "city")
    rows = [f"2024-03-0{day} {time}" for day in range(1, 6) for time in ("09:00,a", "10:00,b")]
    tab.open("start").fill({"What do you have?": "Allowed pairs or bids, and a log"})
    assert tab.test.button[0].disabled
    tab.upload(
        {
            "Allowed pairs or bids": ("city.csv", "request,courier / a,x / a,y / b,x"),
            "Log of past requests": ("log.csv", " / ".join(["timestamp,request", *rows])),
        }
    )
    assert "2 kinds of request, 2 couriers and 3 allowed pairs" in tab.said("info")
    assert "10 rows" in tab.said("info")
    tab.fill({"Algorithms": ["LeastWanted"]}, "Find the best rule")
    [chosen] = matchbench.choose(1, doubt=False).query("recommended").itertuples()
    assert (chosen.graph, chosen.trials) == ("city-2", 4)
    assert matchbench.list_runs()["specification"][0]["sweeps"][0]["arrivals"]["log"] == "log.csv"

    tab.click("Next: see its decisions")
    decided = pd.read_csv(io.BytesIO(tab.download("decisions.csv")))
    assert decided["offline"].equals(matchbench.matching(1, chosen.algorithm)["offline"])

    assert "changed something" not in tab.said("info")
    assert "changed something" in tab.fill({"Capacity": "2"}).said("info")

    assert chosen.algorithm in tab.open("start", answer="1").said("success", "warning")


JOBS = "jobs.csv", "time,duration_min,fee / 2025-03-03 10:00,5,2 / 2025-03-04 10:00,7,3"
STAFF = "staff.csv", "name,team / ana,red / bo,blue"
BIDS = "bids.csv", "Advertiser,Keyword,Max bid ($),Daily budget ($) / x,hat,0.5,3 / y,bag,0.25,2"
SEARCHES = "log.csv", "Searched at,Term / 2025-03-03 10:00,gloves / 2025-03-04 10:00,hat"
REQUESTS, RESOURCES = FIELDS["requests.file"].label, FIELDS["resources.file"].label


def test_neither_another_page_nor_a_reload_loses_files_or_fields(tab):
    tab.open("start").upload({REQUESTS: JOBS, RESOURCES: STAFF})
    tab.fill({"Longest wait": "5 minutes", "Earnings": None, "Your word for a request": "visit"})
    tab.click("Next: say what the columns mean")
    scenario, url = tab.download("scenario.toml"), dict(tab.test.query_params)
    assert "5 minutes" in scenario
    assert tab.open("start", **url).download("scenario.toml") == scenario
    assert tab.test.session_state["step"] == "2 · Describe"
    assert tab.follow("sql").follow("start").download("scenario.toml") == scenario
    tab.fill({"What do you have?": "Allowed pairs or bids, and a log"})
    tab.fill({"What do you have?": "Jobs and who does them"})
    assert tab.download("scenario.toml") == scenario
    assert "Using **jobs.csv**" in tab.said()
    assert "Upload your tables" in tab.click("Remove").said("info")
    assert "staff.csv" not in tab.open("start").said()  # as for another visitor


def test_files_in_each_others_place_are_swapped_at_a_click(tab):
    tab.open("start").upload({REQUESTS: STAFF, RESOURCES: JOBS})
    assert "only jobs.csv has dates" in tab.said("warning")
    assert not tab.click("Swap the files").said("warning")
    assert "There are 2 jobs" in tab.said()


def test_the_log_shows_which_side_arrives_and_unused_numbers_are_pointed_out(tab):
    tab.open("start").fill({"What do you have?": "Allowed pairs or bids, and a log"})
    tab.upload({FIELDS["pairs"].label: SEARCHES, FIELDS["log"].label: BIDS}).click("Swap the files")
    assert not tab.said("error")
    assert tab.field("What arrives").value == "Keyword"
    assert "“Max bid ($)” and “Daily budget ($)” are not used" in tab.said("warning")
    tab.fill({"Earnings": "Max bid ($)"})
    assert tab.said("warning").endswith("fill in “Capacity” or “Budget”.")
    assert not tab.fill({"Budget": "Daily budget ($)"}).said("warning")
