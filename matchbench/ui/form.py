"""Inputs that take their label and help from `fields.py`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from matchbench.ui.fields import FIELDS

_DRAWN = "drawn fields"


@dataclass(frozen=True)
class Inputs:
    """The inputs of one form. A new `key`, as for a new file, empties them all."""

    key: str

    def text(self, place: Any, name: str, hint: str = "", default: str = "", **looks: Any) -> str:
        typed = place.text_input(value=default, placeholder=hint, **self.named(name) | looks)
        return str(typed).strip()

    def one(
        self,
        place: Any,
        name: str,
        options: Sequence[str],
        hint: str,
        default: str | None = None,
        may_type: bool = False,
        **looks: Any,
    ) -> str | None:
        """Ask for one of the options, or for none. `hint` says what none means."""
        looks = self.named(name) | looks
        # A box that starts with a choice cannot be cleared, so the default comes by way of state.
        if default in options:
            st.session_state.setdefault(looks["key"], default)
        return place.selectbox(
            options=options, index=None, placeholder=hint, accept_new_options=may_type, **looks
        )

    def some(
        self,
        place: Any,
        name: str,
        options: Sequence[str],
        hint: str,
        default: Sequence[str] = (),
        **looks: Any,
    ) -> list[str]:
        looks = self.named(name) | looks
        if default:
            st.session_state.setdefault(looks["key"], list(default))
        return list(place.multiselect(options=options, placeholder=hint, **looks))

    def number(self, place: Any, name: str, hint: str, least: float, **looks: Any) -> Any:
        return place.number_input(
            min_value=least, value=None, placeholder=hint, **self.named(name) | looks
        )

    def tick(self, place: Any, name: str, **looks: Any) -> bool:
        return bool(place.checkbox(**self.named(name) | looks))

    def file(self, place: Any, name: str, **looks: Any) -> Any:
        return place.file_uploader(**FIELDS[name]._asdict(), key=self.key_of(name), **looks)

    def named(self, name: str) -> dict[str, Any]:
        """Return the label, help and key of a field."""
        st.session_state.setdefault(_DRAWN, set()).add(self.key_of(name))
        return {**FIELDS[name]._asdict(), "key": self.key_of(name)}

    def key_of(self, name: str) -> str:
        return f"{self.key} {name}"


def take_drawn_keys() -> set[str]:
    """Return the keys of the fields, other than uploads, that were drawn since the last call."""
    return st.session_state.pop(_DRAWN, set())
