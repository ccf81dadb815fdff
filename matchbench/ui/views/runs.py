"""Runs: the history, and launching another."""

import streamlit as st

from matchbench.runs.execute import history
from matchbench.store.database import Database
from matchbench.ui import launching, navigation, run_list, widgets
from matchbench.ui.run_form import run_form


def page() -> None:
    runs = history.list_runs(Database()).records()[::-1]
    widgets.title("Runs", "A run plays several algorithms on the same requests, and is kept here.")
    with st.expander("Launch a new run", not runs, icon=":material/add:"), widgets.messages():
        target, request = run_form(choosing=False)
        if st.button("Launch", type="primary"):
            navigation.go("run", id=request.launch(target))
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
