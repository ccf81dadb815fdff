"""Scenarios in the app: from uploaded tables to a checked scenario, and the preview of one."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from matchbench.ingest import stored_graphs
from matchbench.ingest.files.sources import default_name
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import FORMAT_VERSION, PAIRS, REQUESTS, RESOURCES
from matchbench.ingest.scenarios.preview import Preview, preview_of
from matchbench.ingest.scenarios.storing import read_and_preview
from matchbench.reports.charts import service_charts
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import StoredScenario
from matchbench.support.errors import MatchbenchError
from matchbench.support.phrases import listed
from matchbench.ui import tables, widgets
from matchbench.ui.scenario_form import Keys, ScenarioForm, in_sections, show_mistake

# Where a note speaks to the author of a scenario file, what it says to the user of the form.
_IN_THE_FORM = {
    "put each column in lower(...)": "tick “Ignore capitals”, or in a formula use lower(...)",
    "No patience is given": "No longest wait is given",
    "No duration is given": "No job length is given",
}


@dataclass(frozen=True)
class DescribedScenario:
    """Uploads, by section, with keys under which they were read without a mistake."""

    files: Mapping[str, Any]
    keys: Keys
    content_hash: str

    @property
    def default_name(self) -> str:
        return default_name(self.files[REQUESTS].name)

    def store(self, name: str, replace: bool = False) -> stored_graphs.Summary:
        with _saved(self.files, self.keys) as scenario, widgets.held_notes():
            return stored_graphs.ingest(Database(), scenario, ReadOptions(), name, replace)


def ask_for_tables(ask: Callable[[Any, str], Any]) -> dict[str, Any]:
    """Show the uploads. Returns them by section, or nothing until the requests are there.

    `ask` is given a place and a field's name, and returns that field's file.
    """
    left, right = st.columns(2)
    places = {REQUESTS: left, RESOURCES: right, PAIRS: st.expander("I also have a table of pairs")}
    files = {section: ask(place, f"{section}.file") for section, place in places.items()}
    return {section: file for section, file in files.items() if file and files[REQUESTS]}


def describe(
    files: Mapping[str, Any], answers: Mapping[str, Any] | None = None
) -> DescribedScenario | None:
    """Ask what the tables mean, and show how they were understood. Returns None until they are."""
    form = ScenarioForm(files, answers)
    if (keys := form.show()) is None:
        return None
    if form.unanswered:
        labels = [f"“{label}”" for label in form.unanswered]
        st.warning(f"To go on, fill in {listed(labels)} above.")
        return None
    names = {f"{section}.file": file.name for section, file in files.items()}
    _offer_file({"version": FORMAT_VERSION} | in_sections(names | keys))

    def read() -> tuple[str, Mapping[str, Any], Preview]:
        with _saved(files, keys) as scenario, st.spinner("Reading the tables"):
            stored, preview = read_and_preview(scenario, ReadOptions())
        return stored.content_hash, stored.details, preview

    outcome = widgets.remembered("scenario preview", (form.key, keys), read)
    if isinstance(outcome, MatchbenchError):
        show_mistake(outcome)
        return None
    with st.container(border=True):
        st.markdown("##### Check that this sounds like your operation")
        _show(*outcome[1:], "upload")
    return DescribedScenario(files, keys, outcome[0])


def show_scenario(row: Mapping[str, Any]) -> None:
    """Show a stored scenario, given its row of the listing."""
    preview = _stored_preview(str(Database().path), row["graph_id"], row["content_hash"])
    _show(row["details"], preview, row["name"])
    _offer_file(row["details"]["scenario"], "stored")


def scenario_text(scenario: Mapping[str, Any]) -> str:
    """Write a scenario's keys as its TOML file."""
    sections = {name: keys for name, keys in scenario.items() if isinstance(keys, Mapping)}
    lines = [f"{key} = {_toml(value)}" for key, value in scenario.items() if key not in sections]
    for name, keys in sections.items():
        if keys:
            lines += ["", f"[{name}]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"  # which needs no backslashes
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _offer_file(scenario: Mapping[str, Any], key: str = "upload") -> None:
    with st.expander("These answers as a scenario file"):
        st.caption("Put it beside your tables to do the same from the command line or Python.")
        st.code(text := scenario_text(scenario), "toml", wrap_lines=True)
        widgets.offer_download("scenario.toml", "scenario.toml", text, "application/toml", key)


@st.cache_resource(max_entries=4, show_spinner="Reading the scenario")
def _stored_preview(path: str, graph_id: int, content_hash: str) -> Preview:
    stored = graphs.load(Database(path), graph_id)
    assert isinstance(stored, StoredScenario)
    return preview_of(stored)


@contextmanager
def _saved(files: Mapping[str, Any], keys: Keys) -> Iterator[dict[str, Any]]:
    """Yield the scenario, with each upload saved as its table's file."""
    with ExitStack() as stack:
        paths = {
            f"{section}.file": stack.enter_context(widgets.saved(file))
            for section, file in files.items()
        }
        yield in_sections(keys | paths)


def _show(details: Mapping[str, Any], preview: Preview, name: str) -> None:
    request, resource = details["headings"]
    left, right = st.columns(2, gap="large")
    notes = details["notes"]
    for phrase, own in _IN_THE_FORM.items():
        notes = [note.replace(phrase, own) for note in notes]
    left.markdown(widgets.bullets(notes))
    with right:
        draw = partial(service_charts.staffing, preview.hours.to_frame(), request, resource)
        widgets.show_chart(draw, None, width=500)
    labels = widgets.own_headings(request, resource, details.get("value"), details.get("cost"))
    with st.expander("A few matches that would be allowed"):
        tables.show_table(preview.pairs.to_frame(), None, labels=labels)
    if preview.unserved.rows:
        with st.expander("The rows that nobody may serve"):
            tables.show_table(preview.unserved.to_frame(), f"{name} unserved", labels=labels)
