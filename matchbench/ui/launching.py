"""Starting a run that outlives the browser's tab, and waiting for it."""

from contextlib import suppress
from typing import Any

import streamlit as st

from matchbench.runs.design.experiment import Experiment
from matchbench.runs.execute import history, runner
from matchbench.runs.execute.background import resume_in_background
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError
from matchbench.ui import loading, widgets


def launch(experiment: Experiment) -> int:
    """Start a run in a process of its own, and return its id."""
    with st.spinner("Starting"):
        with widgets.held_notes() as notes:
            run_id = runner.record(Database(), experiment)
        st.session_state[f"notes of run {run_id}"] = notes
        resume(run_id)
    return run_id


def notes_of(run_id: int) -> list[str]:
    """Return what was said while a run was planned, if it was launched from this tab."""
    return list(st.session_state.get(f"notes of run {run_id}", []))


def resume(run_id: int) -> None:
    resume_in_background(Database(), run_id)


@st.fragment(run_every=2)
def wait_for(run_id: int, or_any_result: bool = False) -> None:
    """Show a run's progress, and draw the whole page again when it ends or there is any result."""
    with widgets.messages():
        run = history.find_run(Database(), run_id)
        if run["state"] != "running" or (or_any_result and not loading.sources().empty):
            st.rerun()
        show_progress(run)
        st.caption(
            "The run goes on if you close this tab. The very first run takes up to a minute "
            "longer, while the algorithms are compiled."
        )


def _stop(run_id: int) -> None:
    """Stop a run from a callback, which a fragment's timer cannot cut short."""
    with suppress(MatchbenchError):  # it has just ended
        history.stop_run(Database(), run_id)


def show_progress(run: dict[str, Any]) -> None:
    """Show how far an unfinished run has come, with a button to stop or resume it."""
    run_id, done, planned = run["run_id"], run["trials_done"], run["trials_planned"]
    bar, button = st.columns([6, 1], vertical_alignment="center")
    text = f"Run {run_id} on {run['targets']} is {run['state']}: {done:,} of {planned:,} trials"
    bar.progress(done / planned, widgets.plain(text))
    if run["message"]:
        bar.caption(widgets.reworded(run["message"]))
    if run["state"] == "running":
        button.button("Stop", key=f"stop {run_id}", width="stretch", on_click=_stop, args=[run_id])
    elif button.button("Resume", key=f"resume {run_id}", width="stretch"):
        st.session_state["resuming"] = run_id
        st.rerun()  # a whole run of the script, which a fragment's timer cannot cut short
    if st.session_state.get("resuming") == run_id:
        del st.session_state["resuming"]
        resume(run_id)
        st.rerun()
