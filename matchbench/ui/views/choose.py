"""Choose: the algorithm to use on a stored dataset or a family, and the answer of any run."""

import streamlit as st

from matchbench.runs.execute import history
from matchbench.store.database import Database
from matchbench.ui import answer, navigation, widgets
from matchbench.ui.run_form import run_form, run_title


def page() -> None:
    widgets.title("Choose", "Find the best algorithm for data that are stored here already.")
    runs = {str(run["run_id"]): run for run in history.list_runs(Database()).records()[::-1]}
    with st.expander("Ask a new question", not runs, icon=":material/add:"), widgets.messages():
        navigation.link("start", "For new tables, go to Start", "upload_file")
        target, request = run_form(choosing=True)
        if st.button("Choose an algorithm", type="primary"):
            st.session_state["started"] = request.launch(target)
            st.rerun()
    if not runs:
        return
    linked = st.query_params.get("judged", "").partition(":")[0]  # its name may have changed
    wanted = str(st.session_state.pop("started", "" if "judged" in st.session_state else linked))
    if wanted in runs:
        st.session_state["judged"] = run_title(runs[wanted])
    by_title = {run_title(run): run for run in runs.values()}
    with st.container(width=380):
        chosen = widgets.choose("Run", list(by_title), "judged", "The run whose answer is shown.")
    answer.show_run(by_title[chosen])
