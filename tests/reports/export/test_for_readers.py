"""Reports as a paper, a colleague and a notebook get them."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import run, write

import matchbench
from matchbench.reports.export import formats, latex
from matchbench.reports.results import proven
from matchbench.reports.selection import Selection
from matchbench.store.database import Database


def test_a_column_report_fits_its_column_and_bolds_what_choose_ties(svg_only):
    options = {"algorithms": "ranking,mindegree,3-pass", "trials": 30}
    rows = run("erdos-renyi", params={"n": 100, "c": "1,3,5"}, **options)
    assert set(rows["c"]) == {1, 3, 5}
    *files, index = matchbench.report(size="column", at={"c": 5})
    assert re.findall(r'href="([^#"]+)"', index.read_text()) == [path.name for path in files]
    for path in (path for path in files if path.suffix == ".svg"):
        assert float(ElementTree.parse(path).getroot().get("width")) <= 241
        assert min(map(float, re.findall(r'font-size="([\d.]+)', path.read_text()))) >= 7
    assert list(pd.read_csv("report/run-1-table.csv")) == ["algorithm", "erdos-renyi n=100 c=5.0"]
    assert "c=5.0" in Path("report/run-1-matrix.svg").read_text()
    table = Path("report/run-1-table.tex").read_text()
    chosen = matchbench.choose(1, doubt=False, progress=False).query("point == 2 and tied")
    assert set(re.findall(r"^(\S+) & \\textbf", table, re.M)) == set(chosen["algorithm"])
    assert r"3-Pass$^\dagger$" in table


def test_a_report_has_every_objective_and_says_what_it_leaves_out(svg_only, monkeypatch):
    monkeypatch.setattr(formats, "svgs", lambda charts: ["<svg/>"] * len(charts))
    params = {"n": 6, "values": "uniform", "disposal": "none,free", "horizon": "6,9,12,15"}
    rows = run("ut", params=params, algorithms="valuegreedy,ranking", trials=2)
    page = matchbench.report(rows[rows["algorithm"] == "Ranking"])[-1].read_text()
    assert "given for 6 of its 8 points" in page
    assert "disposal=none" in page
    assert "disposal=free" in page
    drawn = matchbench.chart(rows.query("algorithm == 'Ranking' and horizon > 6")).data
    assert (set(drawn["name"]), set(drawn["x"])) == ({"Ranking"}, {9, 12, 15})


def test_variants_are_kept_and_deviations_are_those_of_the_trials():
    run("ut", params={"n": 12}, algorithms="manshadi,manshadi:samples=5,ranking", trials=6)
    [results] = Selection.of(Database(), 1, {}, "manshadi", "sd").by_model.values()
    assert results.algorithms == ["ManshadiEtAl", "ManshadiEtAl:samples=5"]
    trials = matchbench.sql(
        "SELECT matched / opt AS r FROM results WHERE algorithm = 'ManshadiEtAl'"
    )
    assert results.frame["sd"].iloc[0] == pytest.approx(trials["r"].std())
    assert "± 1 s.d." in formats.svg(matchbench.chart(spread="sd"))
    with pytest.raises(matchbench.MatchbenchError, match="needs 1 swept"):
        matchbench.chart(1, "curves")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on the PATH")
def test_a_long_and_wide_table_compiles_within_its_pages():
    names = {"name": [f"[a_{at}] 5% & <τ>" for at in range(100)]}
    frame = pd.DataFrame(names | {f"c={at}": 0.5 for at in range(12)})
    body = latex.table(frame, 345)
    write("t.tex", rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)
    assert "Overfull" not in Path("t.log").read_text(errors="replace")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_address_space_gives_charts_or_one_message(cli):
    run("ut", params={"n": 5}, algorithms="greedy", trials=2)
    line = f"ulimit -v {6 << 20}; exec {shlex.quote(sys.executable)} -m matchbench report"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True)
    [message] = done.stderr.splitlines()
    assert ("ulimit -v" if done.returncode else "index.html") in message


def test_a_swept_option_can_void_a_guarantee():
    assert proven("ManshadiEtAl", "iid", {"x": "monte-carlo"})
    assert proven("ManshadiEtAl", "iid", {"x": "natural"}) is None
