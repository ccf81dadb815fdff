"""The filters that Explore and Compare share."""

import pandas as pd
import streamlit as st

from matchbench.reports.results import Results
from matchbench.reports.text.wording import model_name, model_names
from matchbench.runs.execute.history import list_runs
from matchbench.runs.paper.demo import demo_experiment
from matchbench.store.database import Database
from matchbench.ui import launching, loading, navigation, widgets

ALL = "All"
# How the names of arrival models begin in older bookmarks, and how they begin now.
_RENAMED = {
    "Each type equally likely (i.i.d.)": model_name("iid"),
    "Each type once": "Each kind once",
    "Back-test of ": "History of ",
}


def has_results() -> bool:
    """Tell whether there is anything to show. If not, wait for a run or offer to start one."""
    running = [run for run in list_runs(Database()).records() if run["state"] == "running"]
    awaited = [run for run in running if str(run["run_id"]) == st.query_params.get("wait")]
    if not (awaited or loading.sources().empty):
        return True
    if running:
        launching.wait_for((awaited or running)[-1]["run_id"], or_any_result=not awaited)
        return False
    st.info("There are no results yet. The benchmark takes about a minute, and needs no data.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Run a benchmark", type="primary"):
            run_benchmark()
        navigation.link("start", "Use my own data", "upload_file")
    return False


def run_benchmark() -> None:
    """Start the demo's run, and wait for it on Explore."""
    with widgets.held_notes():
        run_id = launching.launch(demo_experiment(Database()))
    navigation.go("explore", wait=run_id)


def choose_source() -> str:
    """Let the user choose a dataset or family. The latest comes up, of any model in the URL."""
    sources = loading.sources()
    names = model_names(_latest_first(sources))
    linked = [model for model, name in names.items() if name == _linked_model()]
    usual = sources["source"][sources["arrival_model"] == [*linked, *names][0]].iloc[0]
    explained = "What the algorithms were run on."
    options = sorted(sources["source"].unique())
    return str(widgets.choose("Dataset or family", options, "source", explained, usual))


def choose_model(sources: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Let the user choose one arrival model of these sources, and return it with its own."""
    explained = "Where the requests came from. Results of different arrivals are never mixed."
    every = model_names(loading.sources()["arrival_model"].unique())
    names = {model: every[model] for model in _latest_first(sources)}
    if (linked := _linked_model()) != st.query_params.get("model", "") and linked in names.values():
        st.session_state["model"] = linked
    model = widgets.choose_titled("Arrivals", names, "model", explained)
    return model, sources[sources["arrival_model"] == model]


def _linked_model() -> str:
    """Return today's name for the arrival model in the URL."""
    name = st.query_params.get("model", "")
    for old, new in _RENAMED.items():
        if name.startswith(old):
            return new + name.removeprefix(old)
    return name


def _latest_first(sources: pd.DataFrame) -> list[str]:
    """List the arrival models, beginning with the latest run's, and among those with i.i.d."""
    latest = sources.groupby("arrival_model")["run_id"].max()
    return sorted(latest.index, key=lambda model: (-latest[model], model != "iid"))


def run_option(run_id: int) -> str:
    return f"{run_id} {loading.run_names().get(run_id) or ''}".strip()


def choose_runs(sources: pd.DataFrame, only_latest: bool) -> list[int]:
    """Let the user choose runs. With none chosen, take them all or `only_latest`."""
    ids = sorted(set(sources["run_id"]), reverse=True)
    runs = {run_option(run_id): run_id for run_id in ids}
    chosen = widgets.choose_some(
        "Runs",
        [*runs, ALL],
        "run",
        f"The latest: {run_option(ids[0])}" if only_latest else ALL,
        "Runs are never pooled. With several, each result comes from the run that finished the "
        "most trials of it.",
    )
    named = [runs[text] for text in chosen if text != ALL]
    return named or (ids[:1] if only_latest and not chosen else ids)


def choose_algorithms(results: Results, otherwise: str = ALL) -> tuple[Results, bool]:
    """Let the user choose algorithms. Returns their results, and whether any were chosen."""
    explained = "The algorithms to show. “What the names mean”, further down, explains each."
    options = [*results.algorithms, ALL]
    chosen = widgets.choose_some("Algorithms", options, "algorithm", otherwise, explained)
    named = [label for label in chosen if label != ALL]
    return results.only("algorithm", named) if named else results, bool(chosen)
