"""Service by hour and by group, for a run with a clock."""

from collections.abc import Collection
from functools import partial

import streamlit as st

from matchbench.reports.charts import service_charts
from matchbench.reports.text.vocabulary import Vocabulary
from matchbench.reports.text.wording import SERVICE
from matchbench.store.database import Database
from matchbench.store.scores import service
from matchbench.ui import tables, widgets


def headings(words: Vocabulary) -> dict[str, str]:
    own = widgets.own_headings(words.request, words.resource, words.value_name, words.cost_name)
    return own | (
        {"ratio": "Share of a bound"} if words.verdict.point["opt_kind"] == "bound" else {}
    )


def show_measures(words: Vocabulary) -> None:
    verdict = words.verdict
    rows = verdict.table().to_frame().dropna(axis="columns", how="all")
    columns = ["algorithm", *(["value"] if words.has_values else []), *SERVICE, "ratio"]
    tables.show_table(rows, f"{verdict.where} service", columns, headings(words))


def show_by_hour_and_group(words: Vocabulary, drawn: Collection[str | None]) -> None:
    """Draw some algorithms through the day, and tabulate all by group."""
    verdict = words.verdict
    where, place = verdict.where, (Database(), verdict.point["run_id"], verdict.point["point"])
    hours, groups = (service(*place, by).to_frame() for by in ("hour", "type"))
    if measures := {key: name for key, name in SERVICE.items() if hours[key].any()}:
        widgets.section("Through the day", "Click a name under the chart to pick out its line.")
        with st.container(width=380):
            measure = widgets.choose_titled("Measure by hour", measures, "by_hour", "What to draw.")
        hours = hours[hours["algorithm"].isin(verdict.rows)]
        lines = hours[hours["algorithm"].isin(drawn)]
        draw = partial(service_charts.by_hour, lines if len(lines) else hours, measure, where)
        widgets.show_chart(draw, f"{where} by hour", rows=hours)
    if not groups.empty:
        with st.expander(widgets.plain(f"By group of {words.requests}")):
            result = "value" if words.has_values else "share_served"
            groups = groups[groups["algorithm"].isin(verdict.rows)].dropna(
                axis="columns", how="all"
            )
            groups = groups.sort_values(["type", result], ascending=[True, False])
            columns = dict.fromkeys(["type", "algorithm", "requests", result, *SERVICE])
            tables.show_table(groups, f"{where} by type", list(columns), headings(words))
