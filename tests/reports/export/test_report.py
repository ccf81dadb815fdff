import csv
import html
import io
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import generated, run

import matchbench
from matchbench import MatchbenchError
from matchbench.reports.export import formats

NASTY = "=a'b\"<i>&50%_{x}|\\$"


def texts(path):
    return " ".join(ElementTree.parse(path).getroot().itertext())


def test_a_report_has_every_kind_of_figure_in_the_paper(svg_only):
    params = {"n": 40, "tau": "1,2,3", "kappa": "6,11"}
    run("molloy-reed", params=params, trials=3, algorithms="feldman,feldman-g,greedy,ranking")
    files = matchbench.report(at={"kappa": 11, "tau": 3}, highlight="ranking")
    names = {path.name for path in files}
    for stem in [
        "kappa-11-0-by-tau-non-greedy-algorithms",
        "tau-3-0-by-kappa-feldmanetal-and-greedy-algorithms",
        "kappa-11-0-by-tau-times",
        "n-40-tau-3-0-kappa-11-0-ranking",
        "simplegreedy-heat-map",
    ]:
        assert {f"run-1-molloy-reed-{stem}.{ending}" for ending in ("svg", "png", "pdf")} <= names
    assert "Proven guarantee" in texts(
        "report/run-1-molloy-reed-n-40-tau-3-0-kappa-11-0-ranking.svg"
    )
    assert "Ranking" in texts(next(path for path in files if path.match("*-and-greedy-*.svg")))
    stored = matchbench.sql("SELECT ratio FROM ratios")["ratio"]
    assert sorted(pd.read_parquet("report/run-1-ratios.parquet")["ratio"]) == sorted(stored)
    with pytest.raises(MatchbenchError, match="value of kappa"):
        matchbench.report(at={"kappa": 7})


def test_names_stay_text_in_every_format():
    matchbench.add_graph(generated("ut", n=5), NASTY)
    run(NASTY, trials=2, algorithms="greedy")
    assert all(path.parent == Path("report") for path in matchbench.report(size="slide"))
    assert NASTY in texts("report/run-1-a-b-i-50-x-ranking.svg")
    assert Path("report/run-1-matrix.pdf").read_bytes().startswith(b"%PDF")
    assert Path("report/run-1-matrix.png").read_bytes().startswith(b"\x89PNG")
    page = Path("report/index.html").read_text()
    assert html.escape(NASTY) in page
    assert "<i>" not in page
    assert pd.read_parquet("report/run-1-ratios.parquet")["source"][0] == NASTY
    with Path("report/run-1-ratios.csv").open() as file:
        assert next(csv.DictReader(file))["source"] == "'" + NASTY
    latex = r"\textless{}i\textgreater{}\&50\%\_\{x\}\textbar{}\textbackslash{}\$"
    assert latex in Path("report/run-1-ratios.tex").read_text()
    assert r"\<i\>\&50%\_{x}\|\\\$" in Path("report/run-1-table.md").read_text()


def test_csv_defuses_formulas_but_not_numbers():
    frame = pd.DataFrame({"=h": ["+a", "-1", "@x", " =1", "-1+1"], "n": [-1.5] * 5})
    rows = list(csv.reader(io.StringIO(formats.csv(frame).decode())))
    assert [row[0] for row in rows] == ["'=h", "'+a", "-1", "'@x", "' =1", "'-1+1"]
    assert rows[1][1] == "-1.5"


def test_a_report_gives_the_verdict_of_choose(svg_only, monkeypatch):
    monkeypatch.setattr(formats, "svgs", lambda charts: ["<svg/>"] * len(charts))
    run("erdos-renyi", params={"n": 200}, trials=30, algorithms="ranking,3-pass,mindegree")
    [path] = (path for path in matchbench.report() if path.name.endswith("verdict.txt"))
    chosen = matchbench.choose(1, doubt=False)
    assert list(chosen.query("recommended")["algorithm"]) == ["MinDegree"]
    *verdict, admission = path.read_text().splitlines()
    assert verdict == chosen.attrs["verdict"].splitlines()
    assert admission.endswith("matchbench choose --run 1")
