"""The app in the test's own process, without a browser."""

import re

import pytest
import streamlit as st
from helpers import ROOT
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from matchbench.runs.design.arguments import Execution
from matchbench.runs.execute import runner
from matchbench.ui import launching

INPUTS = (
    *("selectbox", "multiselect", "text_input", "text_area", "number_input", "checkbox"),
    *("toggle", "radio", "slider", "select_slider", "file_uploader"),
)
TEXTS = "title", "header", "subheader", "markdown", "caption", "info", "success", "warning", "error"


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


class Tab:
    """What a browser's tab would show. Each step runs the page again, and checks all its fields."""

    def __init__(self, downloads):
        self.downloads = downloads

    def open(self, path="", **query):
        self.test = AppTest.from_file(ROOT / "matchbench" / "ui" / "app.py", default_timeout=120)
        return self.follow(path, **query)

    def follow(self, path, **query):
        """Go to another page in the same session."""
        self.test.query_params = query
        self.test._page_hash = calc_hash(path) if path else ""  # `switch_page` takes only files
        return self.run()

    def run(self):
        self.downloads.clear()
        for box in self.test.selectbox:  # AppTest cannot type into a box that allows it
            if box.proto.accept_new_options and box.value not in (None, *box.options):
                box.options.append(box.value)
        self.test.run()
        assert not self.test.exception
        assert [each.label for each in self.fields() if not each.help] == []
        return self

    def fields(self):
        return [each for kind in INPUTS for each in self.test.get(kind)]

    def field(self, label, at=0):
        return [each for each in self.fields() if unescaped(each.label) == label][at]

    def fill(self, values, then=None):
        """Set fields by their labels, and perhaps press a button, all in one step."""
        for label, value in values.items():
            self.field(label).set_value(value)
        return self.click(then) if then else self.run()

    def upload(self, files):
        """Upload files, each given as its name and its rows, with slashes between."""
        for label, (name, rows) in files.items():
            self.field(label).set_value((name, rows.replace(" / ", "\n").encode(), "text/csv"))
        return self.run()

    def click(self, label):
        next(each for each in self.test.button if each.label == label).click()
        return self.run()

    def said(self, *kinds):
        found = (each.value for kind in kinds or TEXTS for each in self.test.get(kind))
        return unescaped("\n".join(found))

    def figures(self):
        return {unescaped(each.label): unescaped(each.value) for each in self.test.metric}

    def table(self, column):
        return next(each.value for each in self.test.dataframe if column in each.value)

    def download(self, file):
        content = self.downloads[file]
        return content() if callable(content) else content


@pytest.fixture
def tab(monkeypatch):
    """A tab of the app. A run that it launches is played at once, in this process."""
    downloads, button = {}, st.download_button

    def offer(label, content, file, *more, **looks):
        downloads[file] = content
        return button(label, content, file, *more, **looks)

    def play(db, run_id):
        runner.resume(db, run_id, Execution(jobs=1, progress=False))

    # Each AppTest would search every installed package for custom components, and the app has none.
    monkeypatch.setattr(
        BidiComponentManager, "discover_and_register_components", lambda *_, **__: None
    )
    monkeypatch.setattr(st, "download_button", offer)
    monkeypatch.setattr(launching, "resume_in_background", play)
    return Tab(downloads)
