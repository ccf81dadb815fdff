"""One run in full: its answer, its decisions and its settings."""

import json
from functools import partial
from typing import Any

import streamlit as st

from matchbench.reports.text.wording import model_names
from matchbench.runs.execute import history
from matchbench.store.database import Database
from matchbench.ui import answer, filters, loading, navigation, run_list, widgets


def page() -> None:
    runs = {str(run["run_id"]): run for run in history.list_runs(Database()).records()}
    if st.query_params.get("id") not in runs:  # it may just have been deleted
        navigation.go("runs")
    run = runs[st.query_params["id"]]
    run_id = run["run_id"]
    navigation.link("runs", "All runs", "arrow_back")
    widgets.title(
        f"Run {run_id}: {run['name']}" if run["name"] else f"Run {run_id}",
        f"Started {run_list.started(run)}, on {run['targets']}.",
    )
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        _links(run)
        widgets.rename_or_delete(
            f"run {run_id}",
            "Its results go too.",
            partial(history.rename_run, Database(), run_id),
            partial(history.delete_run, Database(), run_id),
        )
    with widgets.messages():
        answer.show_run(run)
    with st.expander("Its full settings, and the versions that it ran with"):
        for place, key in zip(st.columns(2), ("specification", "versions"), strict=True):
            place.code(json.dumps(run[key], indent=2), "json", height=300)


def _links(run: dict[str, Any]) -> None:
    sources = loading.sources()
    if (own := sources[sources["run_id"] == run["run_id"]]).empty:
        return
    model = model_names(sources["arrival_model"].unique())[own["arrival_model"].iloc[0]]
    chosen = {"model": model, "run": filters.run_option(run["run_id"])}
    source = own["source"].iloc[0]
    navigation.link("explore", "Explore its results", "show_chart", **chosen, source=source)
    navigation.link("compare", "Compare its algorithms", "grid_on", **chosen)
