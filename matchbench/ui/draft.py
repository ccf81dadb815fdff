"""What the Start page has been told, kept so that neither a reload nor another page loses it.

Streamlit forgets a field that is not drawn, and the whole session at a reload. So a draft lives in
the server's memory, under a random name that the page's URL holds.
"""

import secrets
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import streamlit as st

from matchbench.ui import form, widgets

_NAME = "draft"
_MOST_KEPT, _KEPT_FOR = 16, timedelta(days=1)


@dataclass
class Draft:
    files: dict[str, Any] = field(default_factory=dict)  # by the name of their field
    values: dict[str, Any] = field(default_factory=dict)  # by their key in the session's state
    answer: str | None = None  # the number of the last run
    question: object = None  # what that run was asked
    swaps: int = 0

    def file(self, place: Any, name: str) -> Any:
        """Ask for a file. An upload box cannot be filled again, so a kept file stands below it."""
        inputs = form.Inputs(f"start {self.swaps}")
        key = inputs.key_of(name)
        uploaded = inputs.file(
            place, name, on_change=lambda: self.files.update({name: st.session_state[key]})
        )
        if (kept := self.files.get(name)) and not uploaded:
            row = place.container(horizontal=True, vertical_alignment="center")
            row.markdown(f":material/check: Using **{widgets.plain(kept.name)}**")
            row.button("Remove", f"remove {name}", on_click=self.files.pop, args=(name, None))
        return kept

    def swap(self, first: str, second: str) -> None:
        self.files[first], self.files[second] = self.files[second], self.files[first]
        self.swaps += 1  # which empties the boxes

    def save(self, *other_keys: str) -> None:
        """Note what the fields that were just drawn hold, and these other keys."""
        keys = [*form.take_drawn_keys(), *other_keys]
        self.values |= {key: st.session_state[key] for key in keys if key in st.session_state}

    def restore(self) -> None:
        """Fill in the fields that Streamlit has forgotten."""
        for key, value in self.values.items():
            st.session_state[key] = st.session_state.get(key, value)


def is_in_url() -> bool:
    return _NAME in st.query_params


def current() -> Draft:
    """Find the draft of this URL or session, or begin one."""
    name = st.query_params.get(_NAME) or st.session_state.get(_NAME) or secrets.token_urlsafe(12)
    if not is_in_url():
        st.query_params[_NAME] = name
    if st.session_state.get(_NAME) != name:
        # The session holds it too, so that it never expires while it is in use.
        st.session_state.update({_NAME: name, "own draft": _named(name)})
    form.take_drawn_keys()  # those of other pages
    return st.session_state["own draft"]


@st.cache_resource(max_entries=_MOST_KEPT, ttl=_KEPT_FOR, show_spinner=False)
def _named(name: str) -> Draft:
    return Draft()
