"""SQL: read-only queries over the run history."""

import streamlit as st

from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.store.examples import EXAMPLES
from matchbench.store.user_sql import QueryLimits, confined_query
from matchbench.support.phrases import counted
from matchbench.ui import tables, widgets

_LIMITS = QueryLimits()


def page() -> None:
    widgets.title("SQL", "Every trial of every run is kept. Ask your own questions of them.")
    left, right = st.columns([3, 1], gap="medium")
    with right:
        _show_schema()
    example = left.selectbox("Example", list(EXAMPLES), help="A query to start from.")
    with left.form("query", border=False):
        text = st.text_area(
            "Query",
            EXAMPLES[example],
            height=200,
            help="One SELECT in DuckDB's SQL. It can use no files and no network, and is limited "
            f"to {_LIMITS.seconds:g} seconds, {_LIMITS.megabytes:,} MB and {_LIMITS.rows:,} rows.",
        )
        st.form_submit_button("Run the query", type="primary")
    table, more = confined_query(Database(), text, _LIMITS)
    if more:
        st.warning(
            f"Only the first {_LIMITS.rows:,} rows are shown. `matchbench sql` has no limit."
        )
    st.caption(counted(len(table.rows), "row"))
    tables.show_as_it_is(table.flattened().to_frame(), "query")


def _show_schema() -> None:
    columns = queries.columns(Database()).to_frame()
    name = st.selectbox(
        "Columns of",
        columns["table_name"].unique(),
        help="`ratios` has a row for each algorithm of a run, and `results` one for each trial.",
    )
    own = columns[columns["table_name"] == name]
    with st.container(height=280):
        st.text("\n".join(own["column_name"] + ": " + own["data_type"].str.lower()))
