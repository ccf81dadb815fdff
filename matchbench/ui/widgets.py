"""The pieces that pages are made of. Users' text reaches Markdown only through `plain`."""

import logging
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import pandas as pd
import streamlit as st
from altair.utils.schemapi import debug_mode

from matchbench.ingest.files.sources import Upload
from matchbench.reports.charts.drawing import Chart
from matchbench.reports.charts.theme import APP, SCREEN, Theme
from matchbench.reports.export import formats
from matchbench.reports.text.glossary import glossary
from matchbench.reports.text.wording import parameter_meanings
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import capitalised
from matchbench.ui.fields import FACE

Result = TypeVar("Result")

_CHART_WIDTH = 1100
_HELD = "held notes"
_MOST_NAME_BYTES = 100


def plain(text: object) -> str:
    """Make Markdown that shows exactly this text. A word joiner disarms `:x:` and URLs."""
    escaped = re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", str(text))
    return re.sub(r"(?<=\\:)(?=\S)|(?<=www)(?=\\\.)", "\u2060", escaped).replace("\n", "  \n")


def reworded(message: str) -> str:
    """Make Markdown of a message, with the app's fields in place of any flags and keys."""
    return plain(FACE.words(message))


class _Notes(logging.Handler):
    """Shows what this browser tab's own thread logs."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread != self._thread or getattr(record, "shown", False):
            return
        record.shown = True
        if (held := st.session_state.get(_HELD)) is not None:
            held.append(record.getMessage())
        else:
            (st.warning if record.levelno > logging.INFO else st.info)(plain(record.getMessage()))


@contextmanager
def messages() -> Iterator[None]:
    """Show notes, and a user's mistake as a message in place of the rest of the block."""
    log, notes = logging.getLogger("matchbench"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        with FACE.speaking():
            yield
    except MatchbenchError as error:
        st.error(plain(error))
    finally:
        log.removeHandler(notes)


@contextmanager
def held_notes() -> Iterator[list[str]]:
    """Collect the notes of some work without showing them, as they belong in another place."""
    st.session_state[_HELD] = notes = list[str]()
    try:
        yield notes
    finally:
        st.session_state[_HELD] = None


def title(name: str, purpose: str) -> None:
    st.header(plain(name), anchor=False)
    st.caption(plain(purpose))


def section(name: str, how_to_read: str = "") -> None:
    st.subheader(plain(name), anchor=False)
    if how_to_read:
        st.caption(plain(how_to_read))


def choose(label: str, options: Sequence[Any], key: str, help: str, default: Any = None) -> Any:
    """Show a select box whose choice lives in the URL."""
    by_text = {str(option): option for option in options}
    texts = list(by_text)
    index = texts.index(str(default)) if str(default) in by_text else 0
    chosen = st.selectbox(plain(label), texts, index, key=key, help=help, bind="query-params")
    return by_text[chosen]


def choose_titled(label: str, titles: Mapping[str, str], key: str, help: str) -> str:
    by_title = {title: name for name, title in titles.items()}
    return by_title[choose(label, list(by_title), key, help)]


def choose_some(
    label: str, options: Sequence[str], key: str, otherwise: str, help: str
) -> list[str]:
    """Show a multiple choice that lives in the URL. `otherwise` says what none means."""
    return st.multiselect(
        label, options, key=key, bind="query-params", placeholder=otherwise, help=help
    )


def own_headings(
    request: str, resource: str, value: str | None, cost: str | None = None
) -> dict[str, str]:
    """Put the user's words in place of the usual headings of a table of matches."""
    nouns = {"request": request, "online": request, "resource": resource, "offline": resource}
    labels = {column: capitalised(noun) for column, noun in nouns.items()}
    if value not in (None, "value"):
        labels["value"] = f"Earned ({value})"
    if cost not in (None, "cost"):
        labels |= {"cost": f"Cost ({cost})", "mean_cost": f"Mean cost ({cost})"}
    return labels


def bullets(notes: Iterable[str]) -> str:
    return "\n".join(f"- {reworded(note)}" for note in notes)


def listed(meanings: Mapping[str, str]) -> str:
    return "\n".join(f"- **{plain(term)}**: {plain(text)}" for term, text in meanings.items())


def explain(algorithms: Iterable[str], parameters: Iterable[str] = ()) -> None:
    with st.expander("What the names mean"):
        st.markdown(listed(glossary(algorithms) | parameter_meanings(parameters)))


def rename_or_delete(
    what: str, kept: str, rename: Callable[[str], None], delete: Callable[[], None]
) -> None:
    """Offer to rename or delete something. `kept` says what a deletion leaves."""
    with st.container(horizontal=True):
        with (
            st.popover("Rename", icon=":material/edit:", key=f"renaming {what}"),
            messages(),
            st.form(f"rename {what}", border=False),
        ):
            name = st.text_input("New name", help="Lists and results show it from now on.")
            if st.form_submit_button("Save the name"):
                rename(name)
                st.toast(plain(f"Renamed {what} to {name}."))
                st.rerun()
        with st.popover("Delete", icon=":material/delete:", key=f"delete {what}"), messages():
            st.write(plain(f"Delete {what}? {kept}"))
            if st.button("Delete for good", key=f"confirm {what}", type="primary"):
                delete()
                st.rerun()


def show_chart(
    draw: Callable[[Theme], Chart],
    name: str | None,
    stretch: bool = True,
    rows: pd.DataFrame | None = None,
    width: int = _CHART_WIDTH,
) -> None:
    """Show a chart. One with a name has downloads on white, and any `rows` as CSV."""
    with debug_mode(False):  # Altair would spend most of the time checking its schema
        spec = draw(replace(APP, width=width)).to_dict(validate=False)
    spec.setdefault("autosize", {"type": "pad"})
    st.vega_lite_chart(spec, theme=None, width="stretch" if stretch else "content")
    if name is None:
        return

    def svg() -> str:
        return formats.svg(draw(replace(SCREEN, width=width)))

    stem = formats.file_stem(name)
    with st.container(horizontal=True, gap="small", horizontal_alignment="right"):
        offer_download("SVG", f"{stem}.svg", svg, "image/svg+xml", name)
        offer_download("PNG", f"{stem}.png", lambda: formats.png(svg()), "image/png", name)
        if rows is not None:
            offer_csv(rows, name)


def offer_csv(frame: pd.DataFrame, name: str) -> None:
    file = f"{formats.file_stem(name)}.csv"
    offer_download("CSV", file, lambda: formats.csv(frame), "text/csv", name)


def offer_download(label: str, file: str, content: Any, mime: str, key: str = "") -> None:
    """Show a download button. `content` may be a function, which is called on a click."""
    st.download_button(
        label,
        content,
        file,
        mime,
        key=f"{label}-{key}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def remembered(key: str, inputs: object, work: Callable[[], Result]) -> Result | MatchbenchError:
    """Do some work only when its inputs change, since the page runs again at every click.

    A user's mistake is returned, in the app's words.
    """
    if st.session_state.get(key, [None])[0] != repr(inputs):
        try:
            with FACE.speaking():
                st.session_state[key] = repr(inputs), work()
        except MatchbenchError as error:
            st.session_state[key] = repr(inputs), MatchbenchError(str(error))
    return st.session_state[key][1]


@contextmanager
def saved(upload: Any) -> Iterator[str | None]:
    """Save an upload as a temporary file, under a harmless form of its own name."""
    if upload is None:
        yield None
        return
    with TemporaryDirectory() as folder:
        # File systems limit a name's bytes, and a letter may take four.
        ending = upload.name.encode(errors="replace")[-_MOST_NAME_BYTES:].decode(errors="ignore")
        path = Path(folder, re.sub(r"[^\w.-]|^\.", "_", ending) or "upload")
        path.write_bytes(upload.getbuffer())
        copy = Upload(path)
        copy.name = upload.name
        yield copy
