"""Compare: which algorithm to use, by how much, and at what cost."""

from functools import partial

import pandas as pd
import streamlit as st

from matchbench.analysis.verdict import Verdict, judge
from matchbench.reports.charts import grids, plots
from matchbench.reports.results import Results
from matchbench.reports.text import wording
from matchbench.reports.text.answer import answer_of
from matchbench.store.database import Database
from matchbench.support.phrases import listed
from matchbench.ui import answer, filters, loading, navigation, widgets

_MOST_BY_DEFAULT = 8
_SIZES = "n", "horizon", "c", "d"  # the parameters that make an instance larger


def page() -> None:
    widgets.title("Compare", "Set algorithms side by side, across datasets and families of graphs.")
    if not filters.has_results():
        return
    places = st.container(border=True).columns(4)
    with places[0]:
        model, sources = filters.choose_model(loading.sources())
    with places[1]:
        run_ids = filters.choose_runs(sources, only_latest=False)
    names = list(sources[sources["run_id"].isin(run_ids)]["source"].unique())
    with places[2]:
        results, _ = filters.choose_algorithms(loading.results(run_ids, model))
    results = Results(results.frame.dropna(subset="ratio"))
    if results.frame.empty:
        st.info(
            "There are no ratios to compare: these algorithms have no results here, or the optimum "
            "is zero or was too costly to work out. Choose still gives a verdict."
        )
        return
    with places[3]:
        every_point = list(results.frame["where"].unique())
        explained = "The columns of the heat map."
        points = widgets.choose_some("Datasets", every_point, "graph", "One of each", explained)
    shown = results.only("where", points or _one_of_each(results, names))
    draw = partial(grids.matrix, shown, "", in_one_piece=True)
    widgets.section(
        "Share of the best possible",
        "Each cell is what an algorithm got, divided by the most that hindsight allows. The best "
        "on average is at the top, and an empty cell was not run or has no result.",
    )
    widgets.show_chart(draw, "comparison", rows=shown.table())
    widgets.explain(shown.algorithms)

    widgets.section("Which to use")
    with st.container(width=380):
        options = list(dict.fromkeys([*shown.frame["where"], *every_point]))
        explained = "The dataset that the verdict and the running times below are for."
        focus = widgets.choose("In focus", options, "focus", explained)
    point = results.only("where", [focus])
    verdict = judge(Database(), *point.run_to_judge(), only=point.algorithms)
    answer.show_headline(answer_of(verdict))
    elsewhere = [label for label in point.algorithms if label not in verdict.rows]
    left_out = ""
    if elsewhere:
        left_out = f" It lacks {', '.join(elsewhere)}: choose their run to judge them."
    run_id = verdict.point["run_id"]
    st.caption(widgets.plain(f"Judged on run {run_id}.{left_out}"))
    navigation.link(
        "run", "What this assumes, and the full answer", "info", id=run_id, at=verdict.where
    )
    widgets.section(
        "Two algorithms on the same requests",
        "Right of zero, the first is ahead. A line that crosses zero may be luck.",
    )
    _pair(shown, verdict)
    widgets.section("Quality against time", "The best place to be is the top left.")
    with st.container(width=380):
        explained = "The time that an algorithm takes to prepare, to decide, or for both."
        time = widgets.choose_titled("Time", wording.TIMES, "time", explained)
    widgets.show_chart(partial(plots.quality_against_time, point, time, focus), f"{focus} cost")
    widgets.section("Running time against size")
    _growth(results, point.frame["source"].iloc[0], time)


def _one_of_each(results: Results, latest_first: list[str]) -> list[str]:
    """Pick a point of each source that shares most of its algorithms with the latest source."""
    points = [
        source.typical_point()
        for name in latest_first
        if not (source := results.only("source", [name])).frame.empty
    ]
    first = set(points[0].algorithms)
    alike = [
        point.where
        for point in points
        if 2 * len(first.intersection(point.algorithms)) >= min(len(first), len(point.algorithms))
    ]
    return alike[:_MOST_BY_DEFAULT]


def _pair(shown: Results, verdict: Verdict) -> None:
    left, right = st.columns(2)
    with left:
        first = widgets.choose(
            "This algorithm",
            shown.algorithms,
            "first",
            "The one whose lead is drawn.",
            verdict.recommended,
        )
    with right:
        rivals = [verdict.baseline, *verdict.candidates]
        rival = next((label for label in rivals if label not in (None, verdict.recommended)), None)
        second = widgets.choose(
            "Against", shown.algorithms, "second", "The one that it is measured from.", rival
        )
    found = []
    for row in shown.only("algorithm", [first]).frame.to_dict("records"):
        there = judge(Database(), row["run_id"], row["point"])
        if second in there.rows:
            found.append((row["where"], row["trials"], *there.lead(first, second, any_pair=True)))
    columns = ["where", "trials", "difference", "ci_low", "ci_high"]
    rows = pd.DataFrame(found, columns=columns).dropna(subset="difference")
    if first == second or rows.empty:
        st.info("Choose two different algorithms that were in the same run.")
        return
    widgets.show_chart(partial(plots.differences, rows, first, second), "difference", rows=rows)
    st.caption(
        "The 95% intervals hold for all pairs of a run's algorithms at once. One sequence of "
        "arrivals gets none."
    )
    pair = shown.only("algorithm", [first, second]).frame
    if foreseeing := list(pair[pair["sees_future"]]["algorithm"].unique()):
        st.warning(widgets.plain(f"{listed(foreseeing)} saw ahead. {wording.SAW_AHEAD}"))


def _growth(results: Results, focus: str, time: str) -> None:
    sweeps = {
        sweep.frame["source"].iloc[0]: (sweep, keys[0])
        for sweep in results.by_source()
        if (keys := [key for key in _SIZES if key in sweep.axes])
    }
    if not sweeps:
        st.info(
            "This needs a run with several sizes. On the Runs page, launch erdos-renyi with the "
            "parameters `n=100,1000,10000`."
        )
        return
    with st.container(width=380):
        source = widgets.choose(
            "Family", list(sweeps), "sweep", "One that ran at several sizes.", focus
        )
    sweep, key = sweeps[source]
    for other in sweep.varied:
        if other != key:
            sweep = sweep.at({other: sweep.typical(other)})
    axis, title = key if key == "horizon" else None, f"{source}, as {key} varies"
    widgets.show_chart(partial(plots.running_times, sweep, axis, time, title), f"{source} times")
