"""What one algorithm did with each request of one trial."""

from functools import partial

import streamlit as st

from matchbench.analysis.timeline import timeline
from matchbench.analysis.verdict import Verdict
from matchbench.reports.charts import service_charts
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.runs.execute.rebuilding import stored_matching
from matchbench.store.database import Database
from matchbench.store.point_setting import period_starts
from matchbench.ui import service, tables, widgets

_MOST_TRIALS_LISTED = 1000


def show_decisions(verdict: Verdict) -> None:
    if verdict.recommended is None:
        st.info("No rule of this run can be recommended, so there are no decisions to show.")
        return
    words, place = Vocabulary(verdict), (verdict.point["run_id"], verdict.point["point"])
    label, trial = _choose(words)
    with st.spinner("Playing it again"):
        rows = stored_matching(Database(), place[0], label, place[1], trial, []).to_frame()
    timed = verdict.circumstances.timed
    served = int(rows["resource" if timed else "offline"].notna().sum())
    figures = {
        words.requests.capitalize(): f"{len(rows):,}",
        "Served": f"{served:,}",
        "Not served": f"{len(rows) - served:,}",
    }
    if "value" in rows:
        figures[f"Earned, in {words.value_name}"] = words.number(rows["value"].sum())
    for column, (name, figure) in zip(st.columns(4), figures.items(), strict=False):
        column.metric(widgets.plain(name), figure, border=True)
    if verdict.circumstances.dropped:
        st.caption(
            widgets.plain(f"This leaves out {words.requests} of a kind that nobody may serve.")
        )
    if timed:
        draw = partial(
            service_charts.timeline, timeline(Database(), *place, label, trial), verdict.where
        )
        widgets.section("Who was busy with what")
        widgets.show_chart(draw, f"{verdict.where} timeline")
    widgets.section(
        f"Every {words.request}",
        f"They are in order of arrival. Where the {words.resource} is blank, nobody served it.",
    )
    order = ["request", "online", "time", "resource", "offline", "start", "end", "wait", "type"]
    filled = rows.dropna(axis="columns", how="all").columns.union(["resource", "offline"])
    columns = [name for name in [*order, "value", "cost", "row"] if name in filled]
    tables.show_table(rows, "decisions", columns, service.headings(words))


def _choose(words: Vocabulary) -> tuple[str, int]:
    verdict, (left, right, _) = words.verdict, st.columns([1, 1, 2])
    labels, count = verdict.candidates, len(verdict.scores.opt)
    label = left.selectbox(
        "Decisions of",
        labels,
        labels.index(str(verdict.recommended)),
        help="The rule whose decisions are shown.",
    )
    name, explained = words.trial.capitalize(), f"The {words.trial} to play again."
    if count > _MOST_TRIALS_LISTED:
        return label, right.number_input(f"{name}, from 0", 0, count - 1, help=explained)
    starts = period_starts(Database(), verdict.point["arrival_model"])
    if not verdict.scores.in_time_order:
        starts = {}

    def named(trial: int) -> str:
        if trial not in starts:
            return f"{name} {trial}"
        return f"{starts[trial]:%a %d %b %Y, %H:%M}".removesuffix(", 00:00")

    return label, right.selectbox(name, range(count), format_func=named, help=explained)
