"""The manual's examples run as written, and print what it says they print."""

import json
import re
from dataclasses import replace

import pytest
from helpers import ROOT
from manual_notebook import NOTEBOOK, notebook_text
from manual_pages import (
    BLOCK,
    DOCS,
    NOTEBOOK_PAGE,
    PAGES_THAT_RUN,
    README,
    README_FOLLOWS,
    Printed,
    pictures,
    run_page,
    run_python,
    with_fresh_output,
)

import matchbench
from matchbench.reports.text import terms
from matchbench.runs.paper import demo

PAGES = [README, ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]


@pytest.fixture
def no_drawing(monkeypatch, svg_only):
    """Make every chart's specification but leave its picture empty, since drawing takes seconds."""
    monkeypatch.setattr("vl_convert.vegalite_to_svg", lambda *_, **__: "<svg></svg>")


def check_quotations(page, printed):
    fresh = with_fresh_output(page, printed)
    assert page.read_text() == fresh, f"{page.name} is out of date: run `make refresh-docs`"
    assert all(kept.exists() for _, kept in pictures(page))


@pytest.mark.parametrize(
    "page", [page for page in PAGES_THAT_RUN if page != NOTEBOOK_PAGE], ids=lambda page: page.stem
)
def test_a_page_runs_from_top_to_bottom_and_prints_what_it_quotes(page, no_drawing):
    printed = run_page(page)
    assert printed
    check_quotations(page, printed)
    if page == README_FOLLOWS:
        check_quotations(README, printed)


def test_the_notebook_runs_and_prints_what_its_page_quotes(no_drawing):
    cells, names = json.loads(NOTEBOOK.read_text())["cells"], {}
    sources = ["".join(cell["source"]) + "\n" for cell in cells if cell["cell_type"] == "code"]
    check_quotations(NOTEBOOK_PAGE, {code: run_python(code, names) for code in sources})


def test_the_notebook_says_what_its_page_says():
    assert NOTEBOOK.read_text() == notebook_text(), "run `make refresh-docs ONLY=new-algorithm`"


def test_a_quotation_is_taken_from_the_part_that_its_mark_names(tmp_path):
    def page(first, second):
        return (
            "```sh\nmatchbench runs  # why\n```\n"
            f"<!-- output: paragraph 2, line 1 -->\n```text\n{first}\n```\n"
            f"<!-- output: notes -->\n```text\n{second}\n```\n```text\nmy own\n```\n"
        )

    (path := tmp_path / "page.md").write_text(page("old", "old"))
    printed = {"matchbench runs": Printed("a\n\nb\nc\n", "a note\n")}
    assert with_fresh_output(path, printed) == page("b", "a note")


def test_every_page_that_quotes_its_examples_is_run():
    quoting = {
        page for page in PAGES if re.search(r"^<!-- (output|picture)", page.read_text(), re.M)
    }
    assert quoting <= {README, *PAGES_THAT_RUN}


def test_every_sql_recipe_finds_rows_after_the_demo(cli, monkeypatch):
    load = demo.load_experiment

    def with_one_trial(path):
        whole = load(path)
        return replace(whole, sweeps=[replace(sweep, trials=1) for sweep in whole.sweeps])

    monkeypatch.setattr(demo, "load_experiment", with_one_trial)
    assert "Foresight" in cli("demo").out
    recipes = [block["code"] for block in BLOCK.finditer((DOCS / "sql-recipes.md").read_text())]
    assert len(recipes) > 3
    for recipe in recipes:
        assert len(matchbench.sql(recipe)), recipe


def test_every_column_of_the_views_is_documented():
    manual = (DOCS / "database.md").read_text()
    for view in ("results", "ratios"):
        assert [name for name in matchbench.sql(f"FROM {view}") if f"`{name}`" not in manual] == []


def test_the_glossary_has_every_term_that_a_report_defines():
    listed = " ".join(re.findall(r"^\| (.*?) \|", (DOCS / "glossary.md").read_text(), re.M))
    wanted = [name for names in terms._TERMS for name in names.split(", ")]
    assert [name for name in wanted if name.lower() not in listed.lower()] == []


def test_links_lead_somewhere():
    broken = [
        (page.name, target)
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
        if not (page.parent / target).exists()
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert [
        page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in README.read_text()
    ] == []


def test_the_citation_and_the_changelog_are_of_this_version():
    assert f"\nversion: {matchbench.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    releases = re.findall(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.M)
    assert releases[0] == matchbench.__version__
