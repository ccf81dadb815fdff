"""Home: what matchbench does, and three ways in."""

import streamlit as st

from matchbench.reports.text.wording import METRICS
from matchbench.runs.execute import history
from matchbench.store.database import Database
from matchbench.ui import filters, navigation, run_list

_LATEST_RUNS = 5
_STEPS = {
    "Requests come in one at a time": "Each order, call or search must be given to someone before "
    "you know what comes next. The rule that decides is called an online matching algorithm.",
    "Your history is replayed": "Each rule gets the same past days, one request after another, "
    "and is never shown the future.",
    "You get an answer": "It names the rule to use, what it would gain over the one you use "
    "today, and how sure that is.",
}


def page() -> None:
    if st.query_params:
        _open_old_bookmark()
    st.title("matchbench", anchor=False)
    st.markdown(
        "#### Find the best rule for assigning requests as they arrive, such as orders to "
        "couriers, by trying the known rules on your own history.",
        anchors=False,
    )
    own, example, benchmark = st.columns(3, border=True)
    with own:
        about = "Upload your orders and couriers, or your bids and a log, and say what they mean."
        if _way_in("upload_file", "My own data", about, "Use my own data", is_main=True):
            navigation.go("start")
    with example:
        about = "Take the same steps with made-up repair jobs and technicians, already filled in."
        if _way_in("lightbulb", "An example", about, "Try the example"):
            navigation.go("start", example="repairs")
    with benchmark:
        about = "Race the published algorithms on standard graphs. It takes about a minute."
        if _way_in("monitoring", "A benchmark", about, "Run a benchmark"):
            filters.run_benchmark()
    st.subheader("How it works", anchor=False)
    for place, (title, text) in zip(st.columns(3), _STEPS.items(), strict=True):
        place.markdown(f"**{title}**  \n{text}")
    if runs := history.list_runs(Database()).records()[::-1][:_LATEST_RUNS]:
        st.subheader("Latest runs", anchor=False)
        run_list.show_runs(runs, None)


def _way_in(icon: str, title: str, about: str, button: str, is_main: bool = False) -> bool:
    st.subheader(f":material/{icon}: {title}", anchor=False)
    st.write(about)
    return st.button(button, type="primary" if is_main else "secondary", width="stretch")


def _open_old_bookmark() -> None:
    """Pass a selection on to Explore, which was at this address, and showed all by default."""
    given = {key: st.query_params.get_all(key) for key in st.query_params}
    if given.get("measure") == ["Fraction of offline vertices matched"]:  # as it was called then
        given["measure"] = [METRICS["fraction_matched"]]
    navigation.go("explore", **{"run": filters.ALL, "algorithm": filters.ALL, **given})
