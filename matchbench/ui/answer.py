"""The answer of a run: a few large figures, the verdict, and how every algorithm did."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from matchbench.algorithms.catalogue import is_online
from matchbench.analysis.sensitivity import Sensitivity, sensitivity
from matchbench.analysis.verdict import OWN_COLUMNS, Verdict, judge
from matchbench.reports.charts import plots
from matchbench.reports.text.answer import Answer, answer_of
from matchbench.reports.text.rules import what_it_does
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.runs.design.arguments import Execution
from matchbench.runs.execute import history
from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.support.table import params_text
from matchbench.ui import decisions, launching, service, tables, widgets


def show_run(run: dict[str, Any]) -> None:
    """Show a run's answer and its decisions, each under a tab."""
    if (verdict := verdict_of(run)) is None:
        return
    answered, decided = st.tabs(["Answer", "Decisions"], key="view", on_change="rerun")
    if decided.open:
        with decided, widgets.messages():
            decisions.show_decisions(verdict)
    else:
        with answered:
            show_answer(verdict)


def verdict_of(run: dict[str, Any]) -> Verdict | None:
    """Judge a run at the point that the user picks. Until it can be judged, show its progress."""
    db, run_id = Database(), run["run_id"]
    if run["state"] == "running":
        launching.wait_for(run_id)
        return None
    if run["state"] != "finished":
        launching.show_progress(run)
    points = {
        f"{row['graph']} {params_text(row['params'])}".strip(): row["point"]
        for row in queries.ranking(db, run_id).records()
    }
    if len(points) > 1:
        explained = "This run tried several datasets or settings, and each has its own answer."
        with st.container(width=380):
            where = widgets.choose("Answer for", list(points), "at", explained)
        return judge(db, run_id, points[where])
    return judge(db, run_id, *points.values()) if points else None


def show_answer(verdict: Verdict) -> None:
    db, words = Database(), Vocabulary(verdict)
    run = history.find_run(db, verdict.point["run_id"])
    stamp = str(db.path), run["run_id"], verdict.point["point"], str(run["updated_at"])
    answer = answer_of(verdict, _sensitivity(stamp, verdict), run["state"])
    show_headline(answer)
    if verdict.baseline not in (None, verdict.recommended):
        does = what_it_does(words, str(verdict.baseline))
        st.caption(widgets.plain(f"{verdict.baseline} stands for what you do today. It {does}."))
    if answer.assumptions:
        st.markdown(f"**What this assumes**\n{widgets.bullets(answer.assumptions)}")
    with st.expander("In more detail"):
        notes = run["specification"]["arrival_models"].get(verdict.point["arrival_model"], [])
        st.markdown(widgets.bullets([*answer.details, *notes]))
        planned = launching.notes_of(run["run_id"])
        if others := [note for note in planned if not any(each in note for each in notes)]:
            st.caption("\n".join(f"- {widgets.plain(note)}" for note in others))
    _show_every_rule(words)
    if verdict.circumstances.timed:
        service.show_by_hour_and_group(words, [verdict.recommended, verdict.baseline])


def show_headline(answer: Answer) -> None:
    """Show the figures, and the short verdict, which is green only if the data have settled it."""
    if answer.figures:
        for place, figure in zip(st.columns(len(answer.figures)), answer.figures, strict=True):
            value, qualifier = _apart(figure.value)
            place.metric(
                widgets.plain(figure.label),
                widgets.plain(value),
                help=widgets.plain(figure.help),
                delta_description=qualifier or None,
                border=True,
                height="stretch",
            )
    first, *rest = map(widgets.reworded, answer.short)
    (st.success if answer.is_settled else st.warning)(f"**{first}**")
    st.markdown(" ".join(rest))


def _apart(value: str) -> tuple[str, str]:
    """Split a figure such as "+3 (not sure)", since large letters would cut it off."""
    figure, _, qualifier = value.removesuffix(")").partition(" (")
    return figure, qualifier


def _show_every_rule(words: Vocabulary) -> None:
    verdict = words.verdict
    rows = verdict.table().select(*OWN_COLUMNS).to_frame()
    gains = rows[["gain_low", "gain_high"]].astype(float) * words.total(1)
    rows["gain_from"], rows["gain_to"] = gains["gain_low"], gains["gain_high"]
    rows["standing"] = [_standing(verdict, label) for label in rows["algorithm"]]
    has_gains = verdict.baseline is not None and rows["gain"].notna().any()
    unit = f"{words.value_name if words.has_values else words.requests}{words.per_trial}"
    how_to_read = (
        f"Each mark is a rule's gain over {verdict.baseline}. Its line is the range in which the "
        "true gain lies, with 95% confidence, so a line that crosses zero may be luck."
    )
    widgets.section("How each rule did", how_to_read if has_gains else "")
    if has_gains:
        in_units = rows.assign(gain=rows["gain_value"], **gains)
        axis_title = f"Gain over {verdict.baseline}, in {unit}"
        draw = partial(plots.gains, in_units, axis_title, is_advice=verdict.is_advice)
        widgets.show_chart(draw, f"{verdict.where} gains")
    columns = [
        *("algorithm", "standing", "share_served"),
        *(["value"] if words.has_values else ["served"]),
        *("gain_value", "gain_from", "gain_to", "ratio"),
        *(name for name in ("mean_wait", "utilisation", "mean_cost") if _has_any(rows[name])),
    ]
    labels = service.headings(words) | {"served": f"Served{words.per_trial}"}
    labels["value"] = f"Earned{words.per_trial}"
    width = max(110, 7 * int(rows["standing"].str.len().max()))  # in pixels
    tables.show_table(rows, f"{verdict.where} choice", columns, labels, {"standing": width})
    with st.expander("What each rule does"):
        meanings = {label: what_it_does(words, label) for label in verdict.rows}
        st.markdown(widgets.listed(meanings))


def _has_any(column: pd.Series) -> bool:
    return bool(np.nan_to_num(column.astype(float)).any())


def _standing(verdict: Verdict, label: str) -> str:
    row = verdict.rows[label]
    marks = {
        "recommended" if verdict.is_advice else "best guess": label == verdict.recommended,
        "in the running": label in verdict.tied and label != verdict.recommended,
        "the rule to beat": label == verdict.baseline,
        "saw ahead": row["sees_future"] or not is_online(label),
        f"no result in {row['unfinished']:,}": row["unfinished"],
    }
    return ", ".join(mark for mark, applies in marks.items() if applies).capitalize()


@st.cache_resource(max_entries=32, show_spinner="Trying other volumes and wrong forecasts")
def _sensitivity(stamp: tuple[Any, ...], _verdict: Verdict) -> Sensitivity | None:
    """Test the recommendation's gain. Streamlit keys its cache by `stamp` alone."""
    return sensitivity(Database(), _verdict, Execution(progress=False), ())
