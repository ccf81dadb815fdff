"""`ceiling`, `worst` and the flags that go with them, as a user meets them."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import generated, run, write

import matchbench
from matchbench.reports.export import formats

MARKET = "-p", "n=6", "-p", "values=lognormal", "-p", "horizon=12"
PLUGIN = '''
import matchbench

@matchbench.algorithm
def rarest(arrival, free, context):
    """Takes the neighbour that the fewest types can use."""
    return min(free, key=context.graph.offline_degrees.__getitem__)
'''


def test_choose_keeps_the_ceiling_and_charts_draw_it(cli):
    names = "-a", "valuegreedy,ranking", "--trials", 10, "--no-doubt"
    said = cli("choose", "ut", *MARKET, *names, "--ceiling").out
    [alone] = cli.rows("ceiling", "ut", *MARKET)
    stored = matchbench.sql("SELECT max(ratio) AS best, max(ceiling) AS ceiling FROM ratios").iloc[
        0
    ]
    assert stored["ceiling"] == float(alone["ceiling"]) < 1
    shares = re.search(r"expect over (\S+)% .* at most (\S+)% of it is left", said).groups()
    ceiling, gap = (float(share) / 100 for share in shares)
    assert ceiling == pytest.approx(stored["ceiling"], abs=0.0005)
    assert gap == pytest.approx(stored["ceiling"] - stored["best"], abs=0.001)
    assert f"expect over {shares[0]}%" in cli("choose", 1, "--no-doubt").out
    chart = matchbench.chart(1, "ranking")
    assert chart.layer[0].data["ceiling"].tolist() == [stored["ceiling"]]
    assert "Dotted: the ceiling" in formats.svg(chart)
    cli("delete", 1)
    assert matchbench.sql("FROM ceilings").empty


def test_under_other_arrivals_choose_refuses_and_ceiling_says_so(cli):
    listed = "ut", *MARKET[:4], "--arrivals", "listed"
    assert "Leave out --ceiling" in cli.error("choose", *listed, "--ceiling")
    assert matchbench.list_runs().empty
    assert "forecast only" in cli("ceiling", *listed, "--trials", 2).err


def test_worst_stores_and_draws_a_case_that_its_own_command_repeats(cli):
    plugin = "--plugin", write("mine.py", PLUGIN)
    said = cli("worst", "-a", "rarest", *plugin, "--work", 2000, "--name", "trap").out
    assert "rarest gets exactly 1/2 (0.500) of the optimum on trap" in said
    picture = Path("trap.svg").read_text()
    assert "1 of 2 matched" in picture
    assert "2 of 2 matched" in picture
    command = shlex.split(re.search("again with: matchbench (.*)", said)[1])
    assert cli.rows(*command, "--trials", 1)[0]["ratio"] == "0.5"
    assert ".svg, .png or .pdf" in cli.error("worst", "-a", "greedy", "--out", "a.gif")


def test_the_functions_take_what_is_in_memory():
    last = matchbench.algorithm(lambda arrival, free: free[-1], name="last")
    graph = generated("ut", n=4)
    [row] = matchbench.worst(last, graph, work=500, progress=False).itertuples()
    assert row.ratio == run(row.graph, algorithms=last, arrivals="listed", trials=1)["ratio"][0]
    found = matchbench.ceiling(graph, params={"capacity": "1,2"}, trials=2, progress=False)
    assert found["ceiling"].between(0.9, 1).tolist() == [True, True]


def test_hiding_the_future_makes_a_plugin_score_honestly_and_is_kept_with_the_run(cli):
    line = "run", "triangular", "-p", "n=10", "-p", "budget=2", "--trials", 5
    line += "--plugin", write("mine.py", PLUGIN), "-a", "rarest,staticprices"
    assert "--hide-future prevents that" in cli(*line).err
    assert "StaticPrices has no result" in cli(*line, "--hide-future").err
    found = matchbench.sql("FROM results WHERE algorithm = 'rarest' ORDER BY run_id, trial")
    peeking, honest = (found.query(f"run_id == {each}") for each in (1, 2))
    assert peeking["graph_hash"].tolist() == honest["graph_hash"].tolist()
    assert honest["value"].mean() / 20 < 0.8 < peeking["value"].mean() / 20
    assert matchbench.matching(2, "rarest")["value"].sum() == honest["value"].iloc[0]
    assert "nothing to hide" in cli.error("run", "ut", "-p", "load=1", "--hide-future")


def test_a_report_shows_the_users_names_and_docstring(cli, svg_only):
    plugin = "--plugin", write("mine.py", PLUGIN)
    cli("run", "ut", "-p", "n=5", *plugin, "-a", "rarest,greedy", "--trials", 2)
    wishes = "--rename", "rarest=<Ours>", "--order", "rarest", "--highlight", "rarest"
    cli("report", *wishes, "--spread", "none")
    page = Path("report/index.html").read_text()
    assert "Takes the neighbour that the fewest types can use." in page
    assert "<em>&lt;Ours&gt;</em>" in page
    assert Path("report/run-1-table.md").read_text().splitlines()[2].startswith(r"| *\<Ours\>* |")
    assert "±" not in Path("report/run-1-table.md").read_text()
