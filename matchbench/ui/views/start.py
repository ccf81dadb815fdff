"""Start: the guided path from uploaded tables to the answer and its decisions."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from matchbench.ingest.families import families
from matchbench.runs.design.experiment import Arrivals
from matchbench.runs.execute import history
from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.ui import answer, decisions, example, run_form, scenarios, uploads, widgets
from matchbench.ui.form import Inputs

_STEPS = _UPLOAD, _DESCRIBE, _ANSWER, _DECISIONS = (
    "1 · Upload",
    "2 · Describe",
    "3 · Answer",
    "4 · Decisions",
)
_TWO_TABLES, _PAIRS, _EXAMPLE = (
    "Jobs and who does them",
    "Allowed pairs or bids, and a log",
    "An example",
)
_KINDS = {
    _TWO_TABLES: "Orders and couriers, or calls and agents. They work shifts, and are free again "
    "after each job.",
    _PAIRS: "Searches and advertisers, or bookings and seats. Each has a budget or a capacity that "
    "is used up, until the next day.",
    _EXAMPLE: "Two made-up weeks of repair jobs and the technicians who do them.",
}
_INPUTS = Inputs("start")


def page() -> None:
    widgets.title("Start", "From your own tables to the rule that would serve you best.")
    if "step" not in st.session_state:  # the page has just been opened
        is_example = "example" in st.query_params
        st.session_state["kind of data"] = _EXAMPLE if is_example else _TWO_TABLES
        first = _DESCRIBE if is_example else _UPLOAD
        st.session_state["step"] = _ANSWER if "answer" in st.query_params else first
    if "next step" in st.session_state:
        st.session_state["step"] = st.session_state.pop("next step")
    # The first two steps are drawn even while hidden, or they would forget what they were told.
    upload, describe, answered, decided = st.tabs(_STEPS, key="step", on_change="rerun")
    with upload:
        ask = _upload()
        _next("Next: say what the columns mean", _DESCRIBE, ready=ask is not None)
    with describe, widgets.messages():
        if ask is None:
            st.info("Upload your tables in step 1 first.")
        else:
            ask()
    if answered.open or decided.open:
        with answered if answered.open else decided, widgets.messages():
            _results(bool(answered.open))


def _next(label: str, step: str, ready: bool = True) -> None:
    st.button(
        label,
        type="primary",
        icon=":material/arrow_forward:",
        icon_position="right",
        disabled=not ready,
        on_click=st.session_state.update,
        args=[{"next step": step}],
    )


def _upload() -> Callable[[], None] | None:
    """Ask for the files. Returns what asks about them, once all that are needed are there."""
    kind = st.radio(
        "What do you have?",
        list(_KINDS),
        captions=list(_KINDS.values()),
        key="kind of data",
        help="If whoever serves a request comes back for another, choose the first.",
    )
    if kind == _EXAMPLE:
        files = example.example_files()
        with st.container(horizontal=True):
            for file in files.values():
                widgets.offer_download(file.name, file.name, file.getvalue(), "text/csv")
        return partial(_describe_tables, files, example.ANSWERS)
    if kind == _TWO_TABLES:
        given = scenarios.ask_for_tables("start")
        return partial(_describe_tables, given) if given else None
    names = "pairs", "log", "supply"
    pairs, log, supply = map(_INPUTS.file, st.columns(3), names)
    return partial(_describe_pairs, pairs, log, supply) if pairs and log else None


def _describe_tables(files: dict[str, Any], answers: dict[str, Any] | None = None) -> None:
    st.write(
        "Some fields are filled in from the headings. Check those, and fill in whatever else "
        "applies to you."
    )
    if described := scenarios.describe(files, answers):
        _compare(described, Arrivals(), {})


def _describe_pairs(pairs: Any, log: Any, supply: Any) -> None:
    st.write(
        "Check how each table was read, and say what a match earns and how much each can take."
    )
    with st.container(border=True):
        st.markdown("##### The pairs")
        described = uploads.describe_graph(pairs, supply, "start pairs")
    if described is None:
        return
    with st.container(border=True):
        st.markdown("##### The log")
        graph, headings = described.reading.graph, described.reading.headings
        reading = uploads.describe_arrivals("log", log, graph, headings, "start log")
    if reading is not None:
        _compare(described, Arrivals(reading=reading), {"log": log})


def _compare(
    described: scenarios.DescribedScenario | uploads.DescribedGraph,
    traffic: Arrivals,
    files: dict[str, Any],
) -> None:
    with st.container(border=True):
        st.markdown("##### Replay your history under each rule")
        is_scenario = isinstance(described, scenarios.DescribedScenario)
        inputs = Inputs(f"start {is_scenario}")
        request = run_form.run_settings(inputs, traffic, files, is_scenario, choosing=True)
    if st.button("Find the best rule", type="primary", icon=":material/play_arrow:"):
        described.store(name := _free_name(described.default_name, described.content_hash))
        st.query_params["answer"] = str(request.launch(name))
        st.session_state["next step"] = _ANSWER
        st.rerun()


def _free_name(wanted: str, content_hash: str) -> str:
    """Find a name under which the data can be stored without replacing any other."""
    taken = {row["name"]: row["content_hash"] for row in queries.graphs(Database()).records()}
    taken |= dict.fromkeys(families())
    names = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    return next(name for name in names if taken.get(name, content_hash) == content_hash)


def _results(is_answer: bool) -> None:
    if "answer" not in st.query_params:
        st.info("Press “Find the best rule” at the end of step 2 first.")
        return
    if (
        verdict := answer.verdict_of(history.find_run(Database(), st.query_params["answer"]))
    ) is None:
        return
    if is_answer:
        answer.show_answer(verdict)
        _next("Next: see its decisions", _DECISIONS)
    else:
        decisions.show_decisions(verdict)
