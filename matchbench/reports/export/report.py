"""`matchbench report`: one run's charts and tables, as files, and a page that leads to them."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from altair.utils.schemapi import debug_mode

from matchbench.algorithms.catalogue import describe, plain_name
from matchbench.analysis.forecast_check import forecast_beside_arrivals
from matchbench.analysis.provenance import provenance
from matchbench.analysis.supply_used import supply_used
from matchbench.analysis.timeline import timeline
from matchbench.analysis.verdict import COLUMNS, OWN_COLUMNS, Verdict, judge
from matchbench.core.graph import COUNT
from matchbench.reports.charts import grids, palette, plots, service_charts
from matchbench.reports.charts.drawing import Chart
from matchbench.reports.charts.forecast_chart import forecast_chart
from matchbench.reports.charts.theme import SCREEN, SIZES, Theme, sized
from matchbench.reports.export import formats, latex
from matchbench.reports.export.index_page import Finding, Section, index_page
from matchbench.reports.presentation import (
    Presentation,
    as_table,
    highlighted,
    shown_like,
    shown_names,
)
from matchbench.reports.results import Results
from matchbench.reports.selection import Selection
from matchbench.reports.text import chart_guides, wording
from matchbench.reports.text.answer import answer_of
from matchbench.reports.text.chart_guides import Guide
from matchbench.reports.text.glossary import glossary
from matchbench.reports.text.recipe import recipe
from matchbench.reports.text.robustness import not_tried
from matchbench.reports.text.scoreboard import Scoreboard
from matchbench.reports.text.sentences import sentences
from matchbench.reports.text.service_tables import service_table
from matchbench.reports.text.setting import setting
from matchbench.runs.arrivals.models import BACKTEST, kind_of
from matchbench.runs.design.experiment import IID, REPLAY
from matchbench.runs.paper import reproduce
from matchbench.store.database import Database
from matchbench.store.scores import service
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import listed
from matchbench.support.table import params_text
from matchbench.support.writing import written_aside

log = logging.getLogger("matchbench")

INDEX = "index.html"
_PRINTED_CHOICE = "algorithm", "ratio", "gain_low", "gain_high", "tied"
_ON_PAGE = replace(SCREEN, titled=False)  # there a title is text, above the picture
_GREEDY_BASELINES = ["SimpleGreedy", "Category-Advice"]  # as in the paper's figures


class _Figure(NamedTuple):
    draw: Callable[[Theme], Chart]
    guide: Guide | None = None  # only for the charts of the page


class _Item(NamedTuple):
    name: str
    content: _Figure | Scoreboard | Verdict | pd.DataFrame
    model: str = IID
    source: str = ""
    printed: Sequence[str] = ()  # the columns of a wide table that go into LaTeX

    @property
    def full_name(self) -> str:
        return self.name if self.model == IID else f"{self.name} ({self.model})"


def write_report(
    db: Database,
    run: int | str | pd.DataFrame | None,
    out: Path,
    at: Mapping[str, Any],
    algorithms: str | Sequence[str] | None,
    size: str = "page",
    spread: str = "interval",
    presentation: Presentation = Presentation(),  # noqa: B008 (frozen)
) -> list[Path]:
    """Draw a run's report, and only then write it. Returns its files, the page last."""
    theme = sized(size)
    selection = Selection.of(db, run, at, algorithms, spread, presentation).with_every_case()
    items = list(_published(db, selection.run))
    for model, results in selection.by_model.items():
        items += (item._replace(model=model) for item in _items(db, selection, results, model))
    figures = [item.content for item in items if isinstance(item.content, _Figure)]
    wanted = [(f, theme) for f in figures] + [(f, _ON_PAGE) for f in figures if f.guide]
    with debug_mode(False):  # Altair would spend most of the time checking its schema
        drawn = formats.svgs([figure.draw(each) for figure, each in wanted])
    drawings = dict(zip(wanted, drawn, strict=True))
    files: dict[str, bytes] = {}
    links: dict[str, list[str]] = {}
    for item in items:
        stem = formats.file_stem("run", selection.run["run_id"], item.full_name)
        contents = _contents(item, drawings, theme)
        while any(f"{stem}.{ending}" in files for ending in contents):
            stem += "-2"
        for ending, content in contents.items():
            files[f"{stem}.{ending}"] = content.encode() if isinstance(content, str) else content
            links.setdefault(item.name + _suffix(item.model), []).append(f"{stem}.{ending}")
    files[INDEX] = _page(db, selection, items, drawings, links).encode(errors="replace")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MatchbenchError(f"Cannot make the folder {out}: {error.strerror}.") from None
    for name, content in files.items():
        with written_aside(out / name) as draft:
            draft.write_bytes(content)
    return [out / name for name in files]


def _contents(
    item: _Item, drawings: Mapping[tuple[_Figure, Theme], str], theme: Theme
) -> dict[str, str | bytes]:
    content = item.content
    if isinstance(content, _Figure):
        drawing = drawings[content, theme]
        return {"svg": drawing, "png": formats.png(drawing, theme), "pdf": formats.pdf(drawing)}
    if isinstance(content, Verdict):
        return {"txt": "\n".join([*sentences(content), *not_tried(content), ""])}
    width = min(theme.width, SIZES["page"].width)
    if isinstance(content, Scoreboard):
        frame = content.frame()
        texts = formats.markdown_scoreboard(content), latex.scoreboard(content, width)
    else:
        frame = content
        texts = formats.markdown(frame), latex.table(frame[list(item.printed or frame)], width)
    numbers = {"csv": formats.csv(frame), "parquet": formats.parquet(frame)}
    return {"md": texts[0], "tex": texts[1], **numbers}


def _page(
    db: Database,
    selection: Selection,
    items: list[_Item],
    drawings: Mapping[tuple[_Figure, Theme], str],
    links: Mapping[str, list[str]],
) -> str:
    models = wording.model_names(selection.by_model)
    boards = {models[i.model]: i.content for i in items if isinstance(i.content, Scoreboard)}
    sections: dict[tuple[str, str], Section] = {}

    def section_of(item: _Item) -> Section:
        if (key := (item.model, item.source)) not in sections:
            title = (item.source or "Overview") + _suffix(item.model)
            sections[key] = Section(title, _swept(selection.by_model[item.model], item.source))
        return sections[key]

    for item in items:
        if isinstance(verdict := item.content, Verdict):
            answer = answer_of(verdict, state=selection.run["state"])
            facts = setting(verdict, provenance(db, verdict))
            section_of(item).findings.append(Finding(verdict, answer, facts))
        elif isinstance(figure := item.content, _Figure) and figure.guide:
            section_of(item).charts.append((figure.guide, drawings[figure, _ON_PAGE]))
    terms: dict[str, str] = {}
    for results in selection.by_model.values():
        terms |= wording.parameter_meanings(results.parameters) | _algorithm_terms(results)
    run, judged = selection.run, sum(len(section.findings) for section in sections.values())
    points = sum(results.frame["point"].nunique() for results in selection.by_model.values())
    scope = ""
    if 0 < judged < points:
        scope = f"Answers are given for {judged:,} of its {points:,} points. "
        scope += "To get others, make the report again with --at KEY=VALUES."
    return index_page(run, scope, list(sections.values()), boards, terms, recipe(db, run), links)


def _swept(results: Results, source: str) -> list[str]:
    """Say which values each varied parameter of one graph or family took."""
    one, found = results.only("source", [source]), []
    for key in one.varied if source else ():
        values = [f"{each:g}" if isinstance(each, float) else str(each) for each in one.values(key)]
        taken = listed(values) if len(values) <= 6 else f"{values[0]} to {values[-1]}"
        meaning = wording.parameter_meanings([key]).get(key)
        named = f"{key} ({meaning})" if meaning else key
        found.append(f"{named} took {len(values):,} values: {taken}.")
    return found


def _algorithm_terms(results: Results) -> dict[str, str]:
    """Explain the algorithms, the user's by their docstrings, and any names they were given."""
    described = results.frame.dropna(subset="description")
    own = dict(zip(described["algorithm"].map(plain_name), described["description"], strict=True))
    renamed = {name: label for label, name in shown_names(results.frame).items() if name != label}
    aliases = {name: f"the name of {label} in charts and tables" for name, label in renamed.items()}
    return glossary(results.algorithms, own) | aliases


def _suffix(model: str) -> str:
    return "" if model == IID else f" ({wording.model_name(model)})"


def _published(db: Database, run: Mapping[str, Any]) -> Iterator[_Item]:
    if (part := run["specification"]["reproduces"]) is not None:
        cells = reproduce.published_cells(db, part, [run["run_id"]]).to_frame()
        if cells["ratio"].notna().any():
            title = f"{part}: ours (published)"
            yield _Item("published", cells)
            yield _Item("published", _Figure(partial(grids.beside_published, cells, title)))


def _items(db: Database, selection: Selection, results: Results, model: str) -> Iterator[_Item]:
    @cache
    def judged(run_id: int, point: int) -> Verdict:
        return judge(db, run_id, point, only=results.algorithms)

    suffix, sources = _suffix(model), results.by_source()
    varied = ["setting"] if results.frame["setting"].nunique() > 1 else []
    foresight = ["sees_future"] if results.frame["sees_future"].any() else []
    yield _Item("ratios", results.table(), printed=["source", *varied, *COLUMNS[:4], *foresight])
    for one in sources:
        yield from _service_items(db, selection, one, judged, suffix)
    if not (columns := [point for source in sources for point in selection.every_point(source)]):
        return
    yield _Item("table", Scoreboard.of([(each, judged(*each.run_to_judge())) for each in columns]))
    overview = selection.overview(results)
    guide = chart_guides.MATRIX.about(f"Overview{suffix}")
    yield _Item("matrix", _figure(partial(grids.matrix, overview), guide, len(sources) > 1))
    for one in sources:
        source, points = one.frame["source"].iloc[0], selection.points(one)
        found = list(_sweep_figures(selection, one, source, suffix))
        for point in points:
            where, verdict = point.where, judged(*point.run_to_judge())
            ranking = partial(plots.ranking, point, "ratio")
            cost = partial(plots.quality_against_time, point, "total_ms")
            best, quick = (
                g.about(where + suffix) for g in (chart_guides.RANKING, chart_guides.COST)
            )
            found += [
                _Item(
                    f"{where} choice",
                    verdict.table().select(*OWN_COLUMNS).to_frame(),
                    printed=[*_PRINTED_CHOICE, *foresight],
                ),
                _Item(f"{where} verdict", verdict),
                _Item(f"{where} ranking", _figure(ranking, best, not one.axes)),
                _Item(f"{where} cost", _figure(cost, quick, len(columns) == 1)),
                *_supply_figure(db, point, suffix, point is points[len(points) // 2]),
                *(_forecast_figure(db, point, suffix) if point is points[len(points) // 2] else ()),
            ]
        yield from (item._replace(source=source) for item in found)


def _figure(draw: Callable[[str, Theme], Chart], guide: Guide, on_page: bool = True) -> _Figure:
    return _Figure(partial(draw, guide.title), guide if on_page else None)


def _service_items(
    db: Database,
    selection: Selection,
    one: Results,
    judged: Callable[[int, int], Verdict],
    suffix: str,
) -> Iterator[_Item]:
    """Tabulate and chart a source's points that have a clock. Some may have no ratio to OPT."""
    timed, source = one.only("timed", [True]), one.frame["source"].iloc[0]
    if timed.frame.empty:
        return
    with_ratios = selection.points(timed)
    points = with_ratios or [point for _, point in selection.slices(timed, [])]
    for point in points:
        where, verdict = point.where, judged(*point.run_to_judge())
        place, on_page = (db, *point.run_to_judge()), point is points[len(points) // 2]
        tables = {"service": verdict.table().to_frame()}
        tables |= {f"by {by}": service(*place, by).to_frame() for by in ("type", "hour")}
        tables = {
            name: shown_like(point.frame, rows[rows["algorithm"].isin(point.algorithms)])
            for name, rows in tables.items()
        }
        found = [] if with_ratios else [_Item(f"{where} verdict", verdict)]
        found += [
            _Item(f"{where} {name}", service_table(as_table(rows), verdict.objective != COUNT))
            for name, rows in tables.items()
            if len(rows)
        ]
        for measure, guide in chart_guides.BY_HOUR.items():
            if tables["by hour"][measure].any():
                draw = partial(service_charts.by_hour, tables["by hour"], measure)
                figure = _figure(draw, guide.about(where + suffix), on_page)
                found.append(_Item(f"{where} {measure} by hour", figure))
        try:
            if verdict.recommended:
                first = timeline(*place, verdict.recommended)
                shown = shown_names(point.frame).get(first.algorithm, first.algorithm)
                first = first._replace(algorithm=shown)
                guide = chart_guides.timeline(shown, first.left_out).about(where + suffix)
                figure = _figure(partial(service_charts.timeline, first), guide, on_page)
                found.append(_Item(f"{where} timeline", figure))
        except MatchbenchError as error:
            log.warning("%s gets no timeline. %s", where, error)
        found += _forecast_figure(db, point, suffix) if on_page and not with_ratios else []
        yield from (item._replace(source=source) for item in found)


def _supply_figure(db: Database, point: Results, suffix: str, on_page: bool) -> Iterator[_Item]:
    """Chart the supply used, but not in the paper's case, since it plays a trial again."""
    if point.frame["total_supply"].isna().all() or point.frame["timed"].any():
        return
    try:
        rows = supply_used(db, *point.run_to_judge(), point.algorithms)
    except MatchbenchError as error:
        log.warning("%s gets no chart of supply used. %s", point.where, error)
    else:
        draw = partial(plots.supply, rows, point=point)
        guide = chart_guides.SUPPLY.about(point.where + suffix)
        yield _Item(f"{point.where} supply used", _figure(draw, guide, on_page))


def _forecast_figure(db: Database, point: Results, suffix: str) -> Iterator[_Item]:
    """Chart the forecast beside what came, where it has a clock."""
    if kind_of(point.frame["arrival_model"].iloc[0]) not in (BACKTEST, REPLAY):
        return
    try:
        rows = forecast_beside_arrivals(db, *point.run_to_judge())
    except MatchbenchError as error:
        log.warning("%s gets no chart of its forecast. %s", point.where, error)
    else:
        if len(rows):
            guide = chart_guides.FORECAST.about(point.where + suffix)
            yield _Item(f"{point.where} forecast", _figure(partial(forecast_chart, rows), guide))


def _sweep_figures(selection: Selection, one: Results, source: str, suffix: str) -> Iterator[_Item]:
    for key in one.axes:
        for fixed, line in selection.slices(one, [key]):
            yield from _along(line, key, f"{source} {params_text(fixed)}".strip(), suffix)
    if len(axes := one.axes[:2]) == 2:
        for (fixed, plane), label in product(selection.slices(one, axes), one.algorithms):
            name = f"{source} {params_text(fixed)}".strip() + f": {shown_names(one.frame)[label]}"
            only = plane.only("algorithm", [label])
            draw = partial(grids.heat_map, only, axes[0], axes[1], "ratio", name + suffix)
            yield _Item(f"{name} heat map", _Figure(draw))


def _along(line: Results, key: str, name: str, suffix: str) -> Iterator[_Item]:
    """Chart all algorithms, the non-greedy ones, each of those beside greedy ones, and times."""
    passing = [
        label
        for label in line.algorithms
        if "(g)" not in label and getattr(describe(label), "can_pass", False)
    ]
    groups = {"all algorithms": line.algorithms, "non-greedy algorithms": passing}
    for label in passing:
        forms = [each for each in line.algorithms if palette.series(each) == label]
        beside = [*_GREEDY_BASELINES, *highlighted(line.frame)]
        groups.setdefault(f"{plain_name(label)} and greedy algorithms", beside)
        groups[f"{plain_name(label)} and greedy algorithms"] += forms
    for group, labels in groups.items():
        if labels:
            title = f"{name}: {group}{suffix}"
            draw = partial(plots.curves, line.only("algorithm", labels), key, "ratio", title)
            guide = chart_guides.curves(key).about(name + suffix)
            figure = _Figure(draw, guide if group == "all algorithms" else None)
            yield _Item(f"{name} by {key} {group}", figure)
    title = f"{name}: computing time{suffix}"
    draw = partial(plots.running_times, line, key, "total_ms", title)
    yield _Item(f"{name} by {key} times", _Figure(draw))
