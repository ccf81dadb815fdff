"""Tables under readable headings, with even decimals. A download keeps the database's own names."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from matchbench.ui import widgets

_MOST_ROWS_SHOWN = 5000
_MOST_ROWS_WITHOUT_SCROLLING = 16
_MANY_SECONDS = 120  # a column that reaches this is shown in minutes
_RATIO, _AMOUNT, _MONEY, _WHOLE, _SHARE = "%.3f", "%,.1f", "%,.2f", "%,d", "%.1f%%"
_GAIN = "%+,.2f"
_INTERVAL = "An end of the range in which the true figure lies, with 95% confidence."


class Heading(NamedTuple):
    label: str
    numbers: str | None = None  # their format
    help: str | None = None


HEADINGS = {
    "algorithm": Heading("Algorithm"),
    "setting": Heading("Setting"),
    "trials": Heading("Trials", _WHOLE),
    "unfinished": Heading("Failures", _WHOLE, "Trials in which an algorithm gave no result."),
    "ratio": Heading(
        "Share of the best",
        _RATIO,
        "What it got, divided by the most that hindsight allows, or by an upper bound on that.",
    ),
    "ci_low": Heading("95% from", _RATIO, _INTERVAL),
    "ci_high": Heading("95% to", _RATIO, _INTERVAL),
    "value": Heading("Earned", _MONEY),
    "served": Heading("Served", _AMOUNT),
    "gain_value": Heading("Gain", _GAIN),
    "gain_from": Heading("95% from", _GAIN, _INTERVAL),
    "gain_to": Heading("95% to", _GAIN, _INTERVAL),
    "standing": Heading(
        "Standing", help="A rule is “in the running” if no other is surely better."
    ),
    "share_served": Heading("Share served", _SHARE),
    "mean_wait": Heading("Mean wait (s)", "%,.0f"),
    "p95_wait": Heading("95% wait (s)", "%,.0f", "All but 5% of those served waited less."),
    "utilisation": Heading("Time busy", _SHARE, "The share of time on shift spent on jobs."),
    "mean_cost": Heading("Mean cost", _MONEY),
    "requests": Heading("Requests", _AMOUNT),
    "type": Heading("Group"),
    "run_id": Heading("Run", "%d"),
    "name": Heading("Name"),
    "started": Heading("Started"),
    "data": Heading("Data"),
    "winner": Heading("Winner", None, "The recommended algorithm, or the one most often ahead."),
    "state": Heading("State"),
    "trials_done": Heading("Trials", _WHOLE),
    "kind": Heading("Kind"),
    "online": Heading("Requests or kinds", _WHOLE, "Rows of requests, or kinds of request."),
    "offline": Heading("Resources", _WHOLE, "Who or what requests are assigned to."),
    "edges": Heading("Allowed pairs", _WHOLE),
    "supply": Heading("Total supply", "%,.0f", "All capacities or budgets together."),
    "format": Heading("Read as"),
    "conversion": Heading("Two sides by", None, "How a one-sided graph was given two sides."),
    "goal": Heading("Goal"),
    "request": Heading("Request"),
    "resource": Heading("Resource"),
    "row": Heading("Row", "%d", "Its position in your table, from 0."),
    "time": Heading("Arrived"),
    "start": Heading("Started"),
    "end": Heading("Ended"),
    "wait": Heading("Waited (s)", "%,.0f"),
    "cost": Heading("Cost", _MONEY),
    "duration": Heading("Job length (s)", "%,.0f"),
    "patience": Heading("Longest wait (s)", "%,.0f"),
    "of_eligible": Heading("Out of", _WHOLE, "How many may serve this request."),
    "reason": Heading("Reason"),
}


def show_table(
    frame: pd.DataFrame,
    name: str | None,
    columns: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
    widths: Mapping[str, Any] | None = None,
    **behaviour: Any,
) -> None:
    """Show some `columns` of a table, and offer all as a CSV file of this name, if it has one.

    `labels` puts the user's own words in place of the usual headings.
    """
    shown, config = frame.filter(list(columns or frame)).head(_MOST_ROWS_SHOWN), {}
    for column in shown:
        label, numbers, explained = HEADINGS.get(column, Heading(column))
        label = (labels or {}).get(column, label)
        if numbers and not pd.api.types.is_string_dtype(shown[column].dropna().infer_objects()):
            shown[column] = shown[column].astype(float) * (100 if numbers == _SHARE else 1)
            if label.endswith(" (s)") and shown[column].max() >= _MANY_SECONDS:
                label, numbers = label.removesuffix("(s)") + "(min)", _AMOUNT
                shown[column] /= 60
            config[column] = st.column_config.NumberColumn(label, format=numbers, help=explained)
        else:
            width = (widths or {}).get(column)
            config[column] = st.column_config.Column(label, help=explained, width=width)
    _show(frame, shown, name, column_config=config, **behaviour)


def show_as_it_is(frame: pd.DataFrame, name: str | None = None) -> None:
    """Show a table whose headings are the user's own."""
    _show(frame, frame.head(_MOST_ROWS_SHOWN), name)


def _show(whole: pd.DataFrame, shown: pd.DataFrame, name: str | None, **looks: Any) -> None:
    height: Any = "content" if len(shown) <= _MOST_ROWS_WITHOUT_SCROLLING else "auto"
    st.dataframe(shown, hide_index=True, placeholder="", height=height, **looks)
    if len(whole) > len(shown):
        st.caption(f"These are the first {len(shown):,} of {len(whole):,} rows. The CSV has all.")
    if name is not None:
        with st.container(horizontal=True, horizontal_alignment="right"):
            widgets.offer_csv(whole, name)
