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
from matchbench.ui import answer, decisions, draft, example, run_form, scenarios, uploads, widgets
from matchbench.ui.draft import Draft
from matchbench.ui.form import Inputs
from matchbench.ui.scenario_tables import Holds, glanced_at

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
# For each kind of data, the field whose table has the requests' dates, and the one beside it.
_DATED_AND_OTHER = {_TWO_TABLES: ("requests.file", "resources.file"), _PAIRS: ("log", "pairs")}


def page() -> None:
    widgets.title("Start", "From your own tables to the rule that would serve you best.")
    is_reloaded, told = draft.is_in_url(), draft.current()
    if "step" not in st.session_state:  # the page has just been opened
        _open(told, is_reloaded)
    if "next step" in st.session_state:
        st.session_state["step"] = st.session_state.pop("next step")
    # The first two steps are drawn even while hidden, or they would forget what they were told.
    upload, describe, answered, decided = st.tabs(_STEPS, key="step", on_change="rerun")
    with upload:
        ask = _upload(told)
        _next("Next: say what the columns mean", _DESCRIBE, ready=ask is not None)
    question = None
    with describe, widgets.messages():
        if ask is None:
            st.info("Upload your tables in step 1 first.")
        else:
            _offer_swap(told)
            question = ask()
    told.save("step", "kind of data")
    if answered.open or decided.open:
        with answered if answered.open else decided, widgets.messages():
            if told.answer == st.query_params.get("answer", "") and question != told.question:
                st.info(
                    "You have changed something since this answer was found. For a new one, press "
                    "“Find the best rule” in step 2."
                )
            _results(bool(answered.open))


def _open(told: Draft, is_reloaded: bool) -> None:
    """Bring back what the page was told, and pick the step to show."""
    told.restore()
    state, url = st.session_state, st.query_params
    if is_reloaded and told.values:
        return
    if "example" in url:
        state["kind of data"], state["step"] = _EXAMPLE, _DESCRIBE
    else:
        state["step"] = _UPLOAD
        if state.get("kind of data") == _EXAMPLE:
            state["kind of data"] = _TWO_TABLES
    if "answer" in url:
        state["step"] = _ANSWER
    elif told.answer:
        url["answer"] = told.answer


def _offer_swap(told: Draft) -> None:
    """Offer to swap two files, if only the one that needs no dates has them."""
    names = _DATED_AND_OTHER.get(st.session_state["kind of data"], ())
    files = [told.files[name] for name in names if told.files.get(name)]
    if [Holds.DATES in glanced_at(file).holds.values() for file in files] == [False, True]:
        doubt = (
            f"The files may be the wrong way round. The requests should be in {files[0].name}, "
            f"but only {files[1].name} has dates."
        )
        st.warning(widgets.plain(doubt))
        st.button("Swap the files", icon=":material/swap_horiz:", on_click=told.swap, args=names)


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


def _upload(told: Draft) -> Callable[[], object] | None:
    """Ask for the files. Returns what asks about them, once all that are needed are there.

    That in turn returns the question that a run would answer, or None while it is incomplete.
    """
    kind = st.radio(
        "What do you have?",
        list(_KINDS),
        captions=list(_KINDS.values()),
        key="kind of data",
        on_change=told.restore,
        help="If whoever serves a request comes back for another, choose the first.",
    )
    if kind == _EXAMPLE:
        files = example.example_files()
        with st.container(horizontal=True):
            for file in files.values():
                widgets.offer_download(file.name, file.name, file.getvalue(), "text/csv")
        return partial(_describe_tables, told, files, example.ANSWERS)
    if kind == _TWO_TABLES:
        given = scenarios.ask_for_tables(told.file)
        return partial(_describe_tables, told, given) if given else None
    names = "pairs", "log", "supply"
    pairs, log, supply = map(told.file, st.columns(3), names)
    return partial(_describe_pairs, told, pairs, log, supply) if pairs and log else None


def _describe_tables(
    told: Draft, files: dict[str, Any], answers: dict[str, Any] | None = None
) -> object:
    st.write(
        "Some fields are filled in from the headings. Check those, and fill in whatever else "
        "applies to you."
    )
    described = scenarios.describe(files, answers)
    return described and _compare(told, described, Arrivals(), {})


def _describe_pairs(told: Draft, pairs: Any, log: Any, supply: Any) -> object:
    st.write(
        "Check how each table was read, and say what a match earns and how much each can take."
    )
    with st.container(border=True):
        st.markdown("##### The pairs")
        described = uploads.describe_graph(pairs, supply, "start pairs", log)
    if described is None:
        return None
    with st.container(border=True):
        st.markdown("##### The log")
        graph, headings = described.reading.graph, described.reading.headings
        reading = uploads.describe_arrivals("log", log, graph, headings, "start log")
    return reading and _compare(told, described, Arrivals(reading=reading), {"log": log})


def _compare(
    told: Draft,
    described: scenarios.DescribedScenario | uploads.DescribedGraph,
    traffic: Arrivals,
    files: dict[str, Any],
) -> object:
    with st.container(border=True):
        st.markdown("##### Replay your history under each rule")
        is_scenario = isinstance(described, scenarios.DescribedScenario)
        inputs = Inputs(f"start {is_scenario}")
        request = run_form.run_settings(inputs, traffic, files, is_scenario, choosing=True)
    logs = [file.file_id for file in files.values()]
    question = described.content_hash, request.options, request.baseline, logs
    if st.button("Find the best rule", type="primary", icon=":material/play_arrow:"):
        described.store(name := _free_name(described.default_name, described.content_hash))
        told.answer, told.question = str(request.launch(name)), question
        st.query_params["answer"] = told.answer
        st.session_state["next step"] = _ANSWER
        st.rerun()
    return question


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
