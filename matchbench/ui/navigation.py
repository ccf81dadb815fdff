"""Moving between pages. The pages cannot import one another, so the entry script lists them."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

_PAGES = "pages"
_SELECTION = "source", "model", "run", "algorithm", "graph", "focus", "at"


def register(pages: Mapping[str, Any]) -> None:
    st.session_state[_PAGES] = pages


def go(path: str, **query: Any) -> None:
    """Leave this page for another, with these parameters in its URL."""
    for key in {*_SELECTION, *query}:  # Streamlit prefers what a field last held to the URL
        st.session_state.pop(key, None)
    st.switch_page(st.session_state[_PAGES][path], query_params=query)


def link(path: str, label: str, icon: str, **query: Any) -> None:
    if st.button(label, icon=f":material/{icon}:", type="tertiary"):
        go(path, **query)
