"""Moving between pages. The pages cannot import one another, so the entry script lists them."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

_PAGES = "pages"


def register(pages: Mapping[str, Any]) -> None:
    st.session_state[_PAGES] = pages


def go(path: str, **query: Any) -> None:
    """Leave this page for another, with these parameters in its URL."""
    st.switch_page(st.session_state[_PAGES][path], query_params=query)


def link(path: str, label: str, icon: str, **query: Any) -> None:
    page = st.session_state[_PAGES][path]
    st.page_link(page, label=label, icon=f":material/{icon}:", query_params=query)
