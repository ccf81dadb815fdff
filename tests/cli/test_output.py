import pytest
from helpers import write
from typer.testing import CliRunner

import matchbench
from matchbench.cli import app


def printed(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert not done.exit_code
    assert max(map(len, done.stdout.splitlines()), default=0) <= 80
    return done.stdout


@pytest.mark.parametrize("line", ["algorithms", "families", "ingest g.csv"])
def test_listings_fit_80_columns(line):
    write("g.csv", "a,x\na,y\nb,y\n")
    assert "name" in printed(line)


def test_a_sweep_is_one_summary():
    text = printed("run erdos-renyi -p n=20 -p c=1:9:1 -a ranking,greedy --trials 2 -j 1")
    [line] = (line for line in text.splitlines() if line.startswith("Ranking"))
    last = matchbench.sql("SELECT ratio FROM ratios WHERE c = 9 AND algorithm = 'Ranking'")
    assert line.endswith(f"{last['ratio'][0]:.4f}")
    assert "18/18" in printed("runs")


def test_a_sweep_of_supply_shows_what_it_earns():
    text = printed("run ut -p n=4 -p horizon=40 -p capacity=1,2 -a greedy --trials 2 -j 1")
    assert text.splitlines()[-5].split() == ["SimpleGreedy", "4.000", "8.000"]


def test_runs_outlive_the_name_of_their_graph():
    printed("generate ut -p n=4 --name a")
    assert "Match ms" in printed("run a -a bahmanikapralov-g --trials 2 -j 1")
    printed("rename-graph a b")
    printed("delete-graph b")
    assert matchbench.list_graphs().empty
    assert list(matchbench.sql("SELECT graph FROM ratios")["graph"]) == ["b"]
    assert len(matchbench.matching(1, "OPT")) == 4
