"""Runs: the history, one run in full, and launching another."""

import json
from functools import partial
from typing import Any

import streamlit as st

from matchbench.reports.text.wording import model_names
from matchbench.runs.execute import history
from matchbench.store.database import Database
from matchbench.ui import answer, filters, launching, loading, navigation, run_list, widgets
from matchbench.ui.run_form import run_form


def page() -> None:
    runs = history.list_runs(Database()).records()[::-1]
    if opened := [run for run in runs if str(run["run_id"]) == st.query_params.get("run")]:
        _show_run(opened[0])
        return
    widgets.title("Runs", "A run plays several algorithms on the same requests, and is kept here.")
    with st.expander("Launch a new run", not runs, icon=":material/add:"), widgets.messages():
        target, request = run_form(choosing=False)
        if st.button("Launch", type="primary"):
            navigation.go("runs", run=request.launch(target))
    _watch({run["run_id"]: run["state"] for run in runs})
    if runs:
        run_list.show_runs(runs, "runs")
    else:
        st.info("There are no runs yet.")


@st.fragment(run_every=2)
def _watch(states: dict[int, str]) -> None:
    """Show the unfinished runs, and draw the whole page again when any run begins or ends."""
    with widgets.messages():
        runs = history.list_runs(Database()).records()[::-1]
        for run in runs:
            if run["state"] != "finished":
                launching.show_progress(run)
        if states != {run["run_id"]: run["state"] for run in runs}:
            st.rerun()


def _show_run(run: dict[str, Any]) -> None:
    run_id = run["run_id"]
    navigation.link("runs", "All runs", "arrow_back")
    widgets.title(
        f"Run {run_id}: {run['name']}" if run["name"] else f"Run {run_id}",
        f"Started {run_list.started(run)}, on {run['targets']}.",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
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
