"""index.html, as someone who was not there reads it."""

import base64
import gzip
import re
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import ROOT, run

import matchbench
from matchbench.reports.export import formats

# Words that a newcomer cannot be expected to know. The page defines any that it uses.
JARGON = (
    "back-test baseline bound capacity ceiling degree edge eligible family forecast gain graph "
    "greedy guarantee hindsight i.i.d. interval LP neighbour offline online OPT optimum Pareto "
    "patience period plugin point policy range rates ratio resource seed supply surely tied trial "
    "type vertex"
).split()
DAYS = pd.date_range("2026-03-02 09:00", periods=4)


def a_log():
    pairs = pd.DataFrame({"order": ["a", "a", "b"], "courier": ["x", "y", "x"], "eur": [1, 2, 3]})
    matchbench.add_graph(pairs, "town", value="eur", capacity=3)
    rows = [(day + pd.Timedelta(hours=h), k) for day in DAYS for h, k in enumerate("aab?b")]
    log = pd.DataFrame(rows, columns=["time", "order"])
    run("town", log=log, window="1d", trials=2, algorithms="valuegreedy,softprices")


def a_scenario():
    calls = pd.DataFrame({"call_id": range(12), "at": DAYS.repeat(3), "size": [1, 2, 9] * 4})
    requests = {"file": calls, "id": "call_id", "time": "at", "duration": 60, "where": "size > 1"}
    agents = {"file": pd.DataFrame({"agent_id": ["ann", "bo"]}), "id": "agent_id"}
    pairs = {"eligible": "request.size < 5"}
    matchbench.add_scenario({"requests": requests, "resources": agents, "pairs": pairs}, "desk")
    run("desk", window="1d", algorithms="longestidle")


def a_sweep():
    run("erdos-renyi", params={"n": 8, "c": "1,2"}, trials=2, algorithms="ranking,3-pass")


def text_of(markup):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize(
    ("make_run", "facts"),
    [
        (
            a_log,
            {
                "What was matched": ["orders of town were matched to couriers", "in euros"],
                "Dates": ["3 Mar to 4 Mar 2026", "2 days"],
                "Supply": ["2 couriers, with room for 6 orders a day"],
                "Assumptions": ["at most 3 orders a day", "by the clock"],
                "Left out": ["1 order a day (20%)", "first day", "1 further day", "'?'"],
                "Totals": ["10 orders came", "ValueGreedy served 8 and earned 20 euros"],
            },
        ),
        (
            a_scenario,
            {
                "What was matched": ["calls of desk were matched to agents", "request.size < 5"],
                "Dates": ["3 Mar to 5 Mar 2026", "3 days"],
                "Supply": ["2 agents, with room for 2 jobs at once"],
                "Assumptions": ["is then free again", "requests.where leaves out"],
                "Left out": ["50% of the calls", "8 of 12"],
                "Totals": ["6 calls came", "LongestIdle served 3."],
            },
        ),
        (
            a_sweep,
            {
                "What was matched": ["made up", "erdos-renyi"],
                "Dates": ["no dates"],
                "What was varied": ["2 values: 1 and 2"],
            },
        ),
    ],
    ids=["log", "scenario", "sweep"],
)
def test_the_page_says_what_was_tested_and_explains_itself(make_run, facts, svg_only):
    make_run()
    page = matchbench.report()[-1].read_text().partition("<h2>Repeat this run")[0]
    opening, _, rest = page.partition("</dl>")
    assert "<img" not in opening
    found = dict(re.findall(r"<dt>(.*?)</dt>\s*<dd>(.*?)</dd>", opening, re.S))
    for heading, parts in facts.items():
        assert [part for part in parts if part not in text_of(found[heading])] == []

    captions = re.findall(r"<figcaption><b>(.+?)</b>(.+?\.)</figcaption>\s*<img", rest)
    drawings = [base64.b64decode(each) for each in re.findall(r'base64,([^"]+)', page)]
    assert len(dict(captions)) == len(drawings) > 0

    drawn = [" ".join(ElementTree.fromstring(each).itertext()) for each in drawings]
    words = " ".join([text_of(page.partition("<body>")[2]), *drawn])
    defined = " ".join(re.findall(r"<dt>(.*?)</dt>", page.partition('<dl id="terms">')[2]))
    used = [term for term in JARGON if re.search(rf"\b{re.escape(term)}s?(?!\w)", words, re.I)]
    assert len(used) > 10
    assert [term for term in used if term not in defined] == []


def test_a_run_of_the_first_release_gets_a_verdict_and_a_page(svg_only, monkeypatch):
    monkeypatch.setattr(formats, "svgs", lambda charts: ["<svg/>"] * len(charts))
    packed = ROOT / "tests" / "fixtures" / "version-1.duckdb.gz"
    Path("matchbench.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    words = matchbench.choose(1, algorithms="ranking", progress=False).attrs["verdict"]
    page = text_of(matchbench.report(1, algorithms="ranking")[-1].read_text())
    assert words.splitlines()[0] in page
    assert "An earlier version made this run" in page
