"""The guided path, from an empty database to an answer and its decisions."""

import io
import re

import pandas as pd
from helpers import write

import matchbench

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

    assert chosen.algorithm in tab.open("start", answer="1").said("success", "warning")
