"""The table of runs, with each one's date and winner. A click on a row opens that run."""

import json
from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd
import streamlit as st

from matchbench.analysis.verdict import judge
from matchbench.reports.results import leaders
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError
from matchbench.ui import loading, navigation, tables

_SHOWN = "run_id", "name", "data", "started", "winner", "state", "trials_done", "unfinished"
_LONGEST_DATA = 36  # letters, so that the winner stays in view


def show_runs(runs: Sequence[dict[str, Any]], download: str | None) -> None:
    ratios, frame = loading.all_ratios(), pd.DataFrame(runs)
    by_run = dict(list(ratios.groupby("run_id")))
    for column in "specification", "versions":
        frame[column] = frame[column].map(json.dumps)
    frame["data"] = [_shortened(run["targets"]) for run in runs]
    frame["started"] = [started(run) for run in runs]
    frame["winner"] = [
        _winner(str(Database().path), run["run_id"], str(run["updated_at"]), by_run[run["run_id"]])
        if run["run_id"] in by_run and run["state"] != "running"
        else ""
        for run in runs
    ]
    frame["unfinished"] = (
        frame["run_id"].map(ratios.groupby("run_id")["unfinished"].sum()).fillna(0)
    )

    def remember_click() -> None:
        """Look the row up among those that were shown, since a new run moves them all down."""
        for row, _ in st.session_state["run list"].selection.cells:
            st.session_state["clicked run"] = runs[row]["run_id"]

    st.caption("Click a run to open it.")
    tables.show_table(
        frame,
        download,
        [column for column in _SHOWN if frame[column].notna().any()],
        key="run list",
        on_select=remember_click,
        selection_mode="single-cell",
    )
    if "clicked run" in st.session_state:
        navigation.go("run", id=st.session_state.pop("clicked run"))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_DATA else text[: _LONGEST_DATA - 1] + "…"


def started(run: dict[str, Any]) -> str:
    """Say when a run began, by the browser's clock if that is known."""
    try:
        zone, suffix = ZoneInfo(st.context.timezone or ""), ""
    except (ValueError, ZoneInfoNotFoundError):
        zone, suffix = ZoneInfo("UTC"), " UTC"
    return f"{pd.Timestamp(run['started_at'], tz='UTC').astimezone(zone):%Y-%m-%d %H:%M}{suffix}"


@st.cache_data(max_entries=4096, show_spinner=False)
def _winner(path: str, run_id: int, updated_at: str, _ratios: pd.DataFrame) -> str:
    """Name what the verdict recommends, or in a sweep the algorithm that is most often ahead."""
    points = _ratios["point"].unique()
    if len(points) > 1:
        wins = leaders(_ratios)
        if wins.empty:
            return ""
        best = wins.index[wins == wins.max()]
        names = " and ".join(best) if len(best) <= 2 else f"{len(best)} algorithms"
        return f"{names} (best in {wins.max()} of {len(points)} settings)"
    try:
        verdict = judge(Database(path), run_id, int(points[0]))
    except MatchbenchError:
        return ""
    if verdict.recommended is None or verdict.is_advice:
        return verdict.recommended or ""
    return f"{verdict.recommended} (not sure)"
