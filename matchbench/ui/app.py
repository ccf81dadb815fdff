"""The app's entry script, which Streamlit runs again at every interaction."""

import streamlit as st

from matchbench.ui import navigation
from matchbench.ui.views import (
    choose,
    compare,
    datasets,
    explore,
    home,
    paper,
    run,
    runs,
    sql,
    start,
)
from matchbench.ui.widgets import messages

_LOGO = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" fill="#7463E0">
<path d="M6 6L26 16M6 16L26 6M6 26H26" stroke="#7463E0" stroke-width="2.5"/>
<circle cx="6" cy="6" r="4"/><circle cx="6" cy="16" r="4"/><circle cx="6" cy="26" r="4"/>
<circle cx="26" cy="6" r="4"/><circle cx="26" cy="16" r="4"/><circle cx="26" cy="26" r="4"/>
</svg>"""
_STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 4rem 3rem 4rem; max-width: 1400px }
[data-testid=stCaptionContainer] { opacity: 0.8 }
.stMain h2 { font-size: 1.9rem; padding: 0.5rem 0 0 }
.stMain h3 { font-size: 1.35rem; padding-bottom: 0.4rem }
.stMain h4 { font-size: 1.3rem; font-weight: 400; padding: 0 0 1.5rem; max-width: 48rem }
.stMain h5 { font-size: 1.15rem; padding-top: 0 }
[data-testid=stMetricValue] { font-size: 2.6rem; font-weight: 600 }
[data-testid=stTab] p { font-size: 1rem }
</style>"""

st.set_page_config(page_title="matchbench", page_icon=_LOGO, layout="wide")
st.logo(_LOGO)
st.html(_STYLE)
# No page has a sidebar, which would push the navigation to the right.
pages = {
    "home": st.Page(home.page, title="Home", url_path="home", default=True),
    "start": st.Page(start.page, title="Start", url_path="start"),
    "choose": st.Page(choose.page, title="Choose", url_path="choose"),
    "runs": st.Page(runs.page, title="Runs", url_path="runs"),
    "run": st.Page(run.page, title="Run", url_path="run", visibility="hidden"),
    "explore": st.Page(explore.page, title="Explore", url_path="explore"),
    "compare": st.Page(compare.page, title="Compare", url_path="compare"),
    "paper": st.Page(paper.page, title="Paper", url_path="paper"),
    "graphs": st.Page(datasets.page, title="Datasets", url_path="graphs"),
    "sql": st.Page(sql.page, title="SQL", url_path="sql"),
}
navigation.register(pages)
with messages():
    st.navigation(list(pages.values()), position="top").run()
