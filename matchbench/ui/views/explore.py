"""Explore: one family or graph, sliced by parameter and algorithm."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from matchbench.analysis.supply_used import supply_used
from matchbench.analysis.verdict import judge
from matchbench.core.graph import COUNT
from matchbench.reports.charts import grids, plots
from matchbench.reports.results import Results
from matchbench.reports.text import wording
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.store.database import Database
from matchbench.support.table import params_text
from matchbench.ui import decisions, filters, loading, service, tables, widgets

_SHOWN = "algorithm", "ratio", "ci_low", "ci_high", "trials", "unfinished", "run_id"
_WHAT_IS_A_RATIO = (
    "The ratio is what an algorithm got, divided by the most that anyone could have got "
    "who knew all requests in advance."
)


def page() -> None:
    widgets.title("Explore", "See how each algorithm does on one dataset or family of graphs.")
    if not filters.has_results():
        return
    panel = st.container(border=True)
    first, second = panel.columns(4), panel.columns(4)
    with first[0]:
        source, sources = filters.choose_source(), loading.sources()
    with first[1]:
        model, sources = filters.choose_model(sources[sources["source"] == source])
    with first[2]:
        run_ids = filters.choose_runs(sources, only_latest=True)
    everything = loading.results(run_ids, model, source)
    with first[3]:
        usual = "A telling few" if everything.axes else filters.ALL
        results, were_chosen = filters.choose_algorithms(everything, usual)
    with second[0]:
        metric = widgets.choose_titled("Measure", wording.METRICS, "measure", _WHAT_IS_A_RATIO)
    with second[1]:
        explained = "The parameter that the curves run along."
        axes = results.axes
        axis = widgets.choose("Horizontal axis", axes, "axis", explained) if axes else None
    fixed = _choose_slice(results, axis, second[2:])

    line = results.at(fixed)
    if line.frame[metric].isna().all() and line.frame["timed"].any():
        _show_ranking(line, metric, axis)
    elif line.frame[metric].isna().all():
        st.info(
            "Nothing to draw: these algorithms have no results here, or nothing can be matched."
        )
    elif axis is None or line.along(x=axis).empty:
        _show_ranking(line, metric)
    else:
        drawn = line if were_chosen else line.only("algorithm", line.telling(metric))
        _show_curves(drawn, len(line.algorithms), axis, metric, f"{source} {params_text(fixed)}")
        _show_ranking(line, metric, axis)
        if others := [key for key in results.axes if key != axis]:
            rest = {key: value for key, value in fixed.items() if key != others[0]}
            _show_heat_map(results.at(rest), axis, others[0], metric)
    widgets.section("The numbers", "In each setting, the best comes first.")
    has_values = (line.frame["objective"] != COUNT).any()
    columns = [
        *(["setting"] if line.parameters else []),
        *_SHOWN,
        *(["value"] if has_values else []),
    ]
    tables.show_table(line.table(), f"{source} ratios", columns, {"ratio": "Ratio"})
    widgets.explain(line.algorithms, line.parameters)


def _show_curves(line: Results, out_of: int, axis: str, metric: str, title: str) -> None:
    few = ""
    if len(line.algorithms) < out_of:
        few = (
            f" These are {len(line.algorithms)} of {out_of} algorithms: the best and the worst "
            "that could be used, the usual rule, and some between. Pick others under “Algorithms”."
        )
    st.caption(f"Higher is better, and each band is a 95% interval.{few}")
    source = line.frame["source"].iloc[0]
    widgets.show_chart(partial(plots.curves, line, axis, metric, title), f"{source} by {axis}")


def _choose_slice(results: Results, axis: str | None, places: Sequence[Any]) -> dict[str, Any]:
    """Let the user fix each parameter but the axis. Only values with results are offered."""
    fixed: dict[str, Any] = {}
    for key in results.varied:
        if key != axis:
            left = results.at(fixed)
            swept = left if axis is None else Results(left.along(x=axis))
            usual = (left if swept.frame.empty else swept).typical(key)
            meaning = wording.parameter_meanings([key]).get(key, "a parameter of this run")
            with places[len(fixed) % len(places)]:
                explained = widgets.plain(f"It is held at this value. {key} is {meaning}.")
                fixed[key] = widgets.choose(key, left.values(key), f"at_{key}", explained, usual)
    return fixed


def _slider(label: str, results: Results, key: str) -> Any:
    values = {str(value): value for value in results.values(key)}
    if len(values) == 1:
        return results.typical(key)
    text = st.select_slider(
        widgets.plain(label),
        list(values),
        str(results.typical(key)),
        key=f"rank_{key}",
        help="The value at which the algorithms are set side by side.",
        bind="query-params",
    )
    return values[text]


def _show_ranking(line: Results, metric: str, axis: str | None = None) -> None:
    widgets.section("Best to worst", "Each mark is an average, and its line a 95% interval.")
    point = line if axis is None else line.at({axis: _slider(f"At {axis}", line, axis)})
    where = point.where
    if point.frame[metric].notna().any():
        widgets.show_chart(partial(plots.ranking, point, metric, where), f"{where} ranking")
    for row in point.frame[point.frame["unfinished"] > 0].itertuples():
        note = f"{row.algorithm} has no result in {row.unfinished} trials: {row.message}"
        st.caption(widgets.reworded(note))
    if point.frame["timed"].any():
        verdict = judge(Database(), *point.run_to_judge(), only=point.algorithms)
        service.show_measures(words := Vocabulary(verdict))
        service.show_by_hour_and_group(words, list(verdict.rows))
        if _toggle("Show the decisions", "decisions", "Who was busy with what, in one trial."):
            with widgets.messages():
                decisions.show_decisions(verdict)
    elif _toggle("Show the supply used over time", "supply", "How fast each algorithm uses it up."):
        _show_supply_used(point)


def _toggle(label: str, key: str, explained: str) -> bool:
    return st.toggle(label, key=key, help=explained, bind="query-params")


def _show_supply_used(point: Results) -> None:
    last = int((point.frame["trials"] + point.frame["unfinished"]).max()) - 1
    trial = st.number_input(
        "Trial or day, from 0", 0, last, width=200, help="The one to play again."
    )
    with widgets.messages(), st.spinner("Playing the trial again"):
        used = supply_used(Database(), *point.run_to_judge(), point.algorithms, trial)
        draw = partial(plots.supply, used, point.where)
        widgets.show_chart(draw, f"{point.where} supply used")


def _show_heat_map(plane: Results, across: str, up: str, metric: str) -> None:
    widgets.section("Two parameters at once", "Lighter is better.")
    with st.container(width=380):
        label = widgets.choose("Heat map of", plane.algorithms, "heat", "One algorithm.", "Ranking")
    chart = partial(grids.heat_map, plane.only("algorithm", [label]), across, up, metric, label)
    widgets.show_chart(chart, f"{label} heat map")
