"""SQL: read-only queries over the run history."""

import streamlit as st

from matchbench.store import queries
from matchbench.store.database import Database
from matchbench.store.examples import EXAMPLES
from matchbench.store.user_sql import QueryLimits, confined_query
from matchbench.ui import widgets

_LIMITS = QueryLimits()


def page() -> None:
    st.header("SQL")
    with st.sidebar:
        columns = queries.columns(Database()).to_frame()
        for name, table in columns.groupby("table_name", sort=False):
            with st.expander(widgets.plain(name), expanded=name == "ratios"):
                st.text("\n".join(table["column_name"] + ": " + table["data_type"].str.lower()))
    example = st.selectbox("Example", list(EXAMPLES))
    with st.form("query"):
        text = st.text_area("Query", EXAMPLES[example], height=200)
        st.form_submit_button("Run the query", type="primary")
    st.caption(
        f"Read-only, without files or network, and limited to {_LIMITS.seconds:g} seconds, "
        f"{_LIMITS.megabytes:,} MB and {_LIMITS.rows:,} rows."
    )
    table, more = confined_query(Database(), text, _LIMITS)
    if more:
        st.warning(
            f"Only the first {_LIMITS.rows:,} rows are shown. `matchbench sql` has no limit."
        )
    st.caption(f"{len(table.rows):,} rows")
    widgets.show_table(table.flattened().to_frame(), "query")
