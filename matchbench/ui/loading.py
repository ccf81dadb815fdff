"""What the app reads from the database, cached so that changing a filter reads nothing."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from matchbench.reports.results import Results
from matchbench.store import graphs, queries
from matchbench.store.database import Database
from matchbench.store.records import StoredGraph


def sources() -> pd.DataFrame:
    return _listings(str(Database().path), Database().revision())[0]


def run_names() -> dict[int, str | None]:
    return {run["run_id"]: run["name"] for run in _runs()}


def results(run_ids: Sequence[int], model: str, source: str | None = None) -> Results:
    ratios = all_ratios()
    wanted = ratios["run_id"].isin(run_ids)
    if source is not None:
        wanted &= ratios["source"] == source
    return Results.fullest(ratios[wanted], model)


def stored_graph(name: str) -> StoredGraph:
    row = graphs.find(Database(), name)
    return _graph(str(Database().path), name, row["graph_id"], row["content_hash"])


@st.cache_resource(max_entries=2, show_spinner=False)
def _graph(path: str, name: str, graph_id: int, content_hash: str) -> StoredGraph:
    return graphs.load_named(Database(path), name)


def all_ratios() -> pd.DataFrame:
    """Load the ratios of all runs. Finished runs are read once, and others again as they grow."""
    parts = []
    for finished in (True, False):
        runs = [run for run in _runs() if (run["state"] == "finished") == finished]
        if runs:
            stamps = tuple((run["run_id"], str(run["updated_at"])) for run in runs)
            parts.append(_ratios(str(Database().path), stamps))
    return pd.concat(parts, ignore_index=True)


def _runs() -> list[dict[str, Any]]:
    return _listings(str(Database().path), Database().revision())[1]


@st.cache_resource(max_entries=4, show_spinner=False)
def _listings(path: str, revision: tuple[int, int]) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    db = Database(path)
    return queries.sources(db).to_frame(), queries.run_stamps(db).records()


@st.cache_resource(max_entries=4, show_spinner="Reading the results")
def _ratios(path: str, stamps: tuple[tuple[int, str], ...]) -> pd.DataFrame:
    return queries.ratios(Database(path), [run_id for run_id, _ in stamps])
