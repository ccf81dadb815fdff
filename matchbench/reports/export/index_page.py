"""A report's index.html, which is written for someone who was not there."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matchbench.analysis.verdict import Verdict
from matchbench.reports.export import markup
from matchbench.reports.export.markup import Html, bullets, definitions, note, tag
from matchbench.reports.text.answer import Answer
from matchbench.reports.text.chart_guides import Guide
from matchbench.reports.text.comparison import comparison, legend
from matchbench.reports.text.recipe import Recipe
from matchbench.reports.text.robustness import not_tried
from matchbench.reports.text.scoreboard import Cell, Scoreboard
from matchbench.reports.text.setting import DATES, MATCHED, NOTES, Facts
from matchbench.reports.text.terms import terms_in
from matchbench.reports.text.vocabulary import Vocabulary

_MOST_COLUMNS = 6


class Finding(NamedTuple):
    """One point of the run."""

    verdict: Verdict
    answer: Answer
    facts: Facts


@dataclass
class Section:
    """One graph, family or scenario. Its charts are SVG."""

    title: str
    swept: list[str] = field(default_factory=list)  # a sentence on each parameter that varies
    charts: list[tuple[Guide, str]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def index_page(
    run: Mapping[str, Any],
    scope: str,
    sections: Sequence[Section],
    boards: Mapping[str, Scoreboard],
    names: Mapping[str, str],
    recipe: Recipe,
    files: Mapping[str, list[str]],
) -> str:
    """Write the page.

    `scope` says which points it leaves out, `boards` are by arrival model, and `names` explains the
    run's algorithms and parameters.
    """
    title, body = _opening(run, scope, [each for each in sections if each.findings])
    if len(sections) == 1:
        body += _section(sections[0], "h2")
    elif sections:
        body += _contents(sections)
        for at, section in enumerate(sections):
            body += [tag("h2", section.title, id=f"section-{at}"), *_section(section, "h3")]
    for model, board in boards.items():
        body += [tag("h2", "Every rule's ratio"), tag("p", f"Requests: {model}."), *_ratios(board)]
    body += [tag("h2", "The rules and settings"), definitions(names.items())]
    drawings = [svg for section in sections for _, svg in section.charts]
    terms = terms_in(markup.visible_text([*body, *drawings]))
    body += [tag("h2", "Terms"), definitions(terms.items(), id="terms")]
    return markup.document(title, [*body, *_method(run, recipe), *_links(files)])


def _opening(
    run: Mapping[str, Any], scope: str, judged: Sequence[Section]
) -> tuple[str, list[Html]]:
    """Return the page's title, and its first lines."""
    every = [Vocabulary(section.findings[0].verdict) for section in judged]
    nouns = {(words.requests, words.resources) for words in every}
    requests, resources = nouns.pop() if len(nouns) == 1 else ("requests", "resources")
    title = f"Matching {requests} to {resources}: {run['name'] or run['targets']}"
    purpose = (
        f"The {requests} come one by one, and a rule has to assign them to {resources} without "
        f"knowing which will come next. This page compares rules on the same {requests}, to find "
        "the one to use."
    )
    if not judged:
        purpose += " It has no answer, since no rule has a result or nothing could be served."
    facts = (
        f"This is run {run['run_id']} of matchbench, started on {run['started_at']:%Y-%m-%d} with "
        f"seed {run['seed']}. It is {run['state']}, with {run['trials_done']:,} of "
        f"{run['trials_planned']:,} trials done. {scope}"
    )
    return title, [tag("h1", title), tag("p", purpose), note(facts)]


def _contents(sections: Sequence[Section]) -> Iterator[Html]:
    """List what each section matched and when, with its answers."""
    yield tag("h2", "In brief")
    for at, section in enumerate(sections):
        if section.findings:
            facts = section.findings[0].facts
            link = tag("a", section.title, href=f"#section-{at}")
            yield tag("p", tag("b", link), f"{facts[MATCHED][0]} {facts[DATES][0]}")
            yield bullets(_brief(each.answer) for each in section.findings)


def _brief(answer: Answer) -> str:
    return " ".join([answer.short[0], *answer.warnings])


def _section(section: Section, heading: str) -> Iterator[Html]:
    """Give the facts that all of a section's points share once, and the others at each point."""
    findings = section.findings
    shared: Facts = {
        name: [line for line in lines if all(line in each.facts[name] for each in findings)]
        for name, lines in (findings[0].facts.items() if findings else ())
    }
    if findings:
        opening = {
            name: lines
            + (["Each answer below has more on this."] if _differ(findings, name) else [])
            for name, lines in shared.items()
        }
        yield tag(heading, "What was tested")
        yield _facts(opening | {NOTES: [], "What was varied": section.swept})
    if len(findings) > 1:
        yield from (
            tag(heading, "The answers in brief"),
            bullets(_brief(f.answer) for f in findings),
        )
        yield from _charts(section, heading)
    for verdict, answer, facts in findings:
        yield tag(heading, "The answer" + (f" on {verdict.where}" if len(findings) > 1 else ""))
        own = {name: [s for s in lines if s not in shared[name]] for name, lines in facts.items()}
        yield from _answer(verdict, answer, own, is_folded=len(findings) > 1)
    if len(findings) <= 1:
        yield from _charts(section, heading)
    if shared.get(NOTES):
        yield from (tag(heading, NOTES), bullets(shared[NOTES]))


def _differ(findings: Sequence[Finding], name: str) -> bool:
    return any(each.facts[name] != findings[0].facts[name] for each in findings)


def _facts(facts: Facts) -> Html:
    return definitions(
        (name, tag("div", *(tag("p", line) for line in lines)))
        for name, lines in facts.items()
        if lines
    )


def _answer(verdict: Verdict, answer: Answer, own: Facts, is_folded: bool) -> Iterator[Html]:
    tiles = (
        tag("div", tag("small", label), tag("b", value), title=help_text)
        for label, value, help_text in answer.figures
    )
    yield tag("div", *tiles, class_="figures")
    first, *rest = answer.short
    lines = tag("p", tag("b", first)), *(tag("p", line) for line in (*rest, *not_tried(verdict)))
    yield tag("div", *lines, class_="verdict" if answer.is_settled else "verdict open")
    if any(own.values()):
        yield _facts(own)
    columns = comparison(verdict)
    rows = zip(*(each.cells for each in columns), strict=True)
    under = [
        markup.table("Every rule's results", (each.heading for each in columns), rows),
        note(" ".join(legend(columns))),
        bullets(answer.details),
    ]
    if is_folded:
        under = [tag("details", tag("summary", "Every rule's results, and more"), *under)]
    yield from under


def _charts(section: Section, heading: str) -> Iterator[Html]:
    if section.charts and section.findings:
        yield tag(heading, "Charts")
    for guide, svg in section.charts:
        is_clear = heading == "h2" and len(section.findings) == 1  # the page is about one point
        title = guide.subject if is_clear else guide.title
        caption = tag("figcaption", tag("b", title), guide.reading)
        yield tag("figure", caption, markup.image(guide.title, svg))


def _ratios(board: Scoreboard) -> Iterator[Html]:
    yield note(board.note)
    for block in board.blocks():
        for first in range(0, len(block.headings), _MOST_COLUMNS):
            shown = slice(first, first + _MOST_COLUMNS)
            rows = (
                [tag("em", name) if name in block.highlighted else name, *map(_cell, cells[shown])]
                for name, cells in block.rows.items()
                if any(cells[shown])
            )
            yield markup.table(block.title, ["Rule", *block.headings[shown]], rows)


def _cell(cell: Cell | None) -> str:
    if cell is None:
        return ""
    number = tag("b", cell.number) if cell.best else cell.number
    return tag("span", number, " ", tag("small", cell.spread), cell.mark)


def _method(run: Mapping[str, Any], recipe: Recipe) -> Iterator[Html]:
    yield from (tag("h2", "Repeat this run"), tag("pre", recipe.command))
    if recipe.experiment_file:
        yield tag("details", tag("summary", "That file"), tag("pre", recipe.experiment_file))
    yield note(" ".join(recipe.needs))
    for key in ("specification", "versions"):
        text = json.dumps(run[key], indent=2, ensure_ascii=False)
        yield tag("details", tag("summary", key.capitalize()), tag("pre", text))


def _links(files: Mapping[str, list[str]]) -> Iterator[Html]:
    yield tag("h2", "Files")
    yield note("These links need the report's folder. The rest of this page does not.")
    items = (
        tag("li", f"{name}: ", *(tag("a", f.rpartition(".")[2], href=f) for f in names))
        for name, names in files.items()
    )
    yield tag("details", tag("summary", "Every chart and table, as files"), tag("ul", *items))
