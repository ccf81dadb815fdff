"""Datasets: look at the stored ones, step through a trial, and add more."""

from functools import partial

import streamlit as st

from matchbench.algorithms import catalogue
from matchbench.core.graph import BUDGET, COUNT
from matchbench.ingest import stored_graphs
from matchbench.ingest.families import families
from matchbench.reports.charts import graph_charts
from matchbench.reports.text.wording import parameter_meanings
from matchbench.runs.design.experiment import Experiment, Sweep
from matchbench.runs.execute import generating
from matchbench.runs.execute.planning import plan
from matchbench.runs.execute.rebuilding import OPT, RebuiltTrial
from matchbench.store import graphs, queries
from matchbench.store.database import Database
from matchbench.store.records import SCENARIO
from matchbench.support.table import Table
from matchbench.ui import loading, scenarios, tables, uploads, widgets
from matchbench.ui.form import Inputs

_SHOWN = "name", "kind", "online", "offline", "edges", "goal", "supply", "format"
_GOALS = {COUNT: "Serve the most", BUDGET: "Earn the most, within budgets"}
_STEP = "Step through a trial"
_MOST_TO_STEP = 40  # vertices a side


def page() -> None:
    widgets.title("Datasets", "What is stored here: who may be matched to whom, and for what.")
    default = _STEP if {"small", "seen", "trial"} & set(st.query_params) else None
    listing, step, upload, scenario, generate = st.tabs(
        ["Stored", _STEP, "Add pairs or a graph", "Add two tables", "Generate"],
        default=st.session_state.setdefault("first tab", default),
        key="datasets tab",
        on_change="rerun",
    )
    # The forms are drawn even while hidden, or they would forget their uploads.
    with upload, widgets.messages():
        _upload()
    with scenario, widgets.messages():
        _upload_tables()
    with generate, widgets.messages():
        _generate()
    stored = queries.graphs(Database())
    if listing.open or step.open:
        with listing if listing.open else step, widgets.messages():
            (_look if listing.open else _step_through)(stored)


def _look(stored: Table) -> None:
    if not stored.rows:
        st.info("Nothing is stored yet. Add or generate a dataset, or follow the Start page.")
        return
    rows = stored.to_frame().drop(columns=["details", "content_hash"])
    rows["kind"] = rows["format"].map({SCENARIO: "Two tables, with a clock"}).fillna("Pairs")
    rows["goal"] = rows["objective"].map(_GOALS).fillna("Earn the most")
    rows["supply"] = rows["supply"].astype(float).fillna(rows["offline"])
    converted = ["conversion"] if (rows["conversion"].fillna("none") != "none").any() else []
    tables.show_table(rows, "graphs", [*_SHOWN, *converted])
    by_name = {row["name"]: row for row in stored.records()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=380):
            default = st.session_state.get("renamed")
            name = widgets.choose("Dataset", list(by_name), "graph", "The one to show.", default)
        widgets.rename_or_delete(
            name,
            "Its runs keep their results.",
            partial(_rename, name),
            partial(graphs.delete, Database(), name),
        )
    row = by_name[name]
    if row["format"] == SCENARIO:
        scenarios.show_scenario(row)
        return
    st.markdown(widgets.bullets(row["details"].get("notes", [])))
    graph = loading.stored_graph(row["name"]).graph
    left, right = st.columns(2)
    with left:
        widgets.show_chart(partial(graph_charts.degrees, graph), f"{row['name']} degrees")
    with right:
        widgets.show_chart(partial(graph_charts.adjacency, graph), f"{row['name']} adjacency")


def _rename(name: str, new_name: str) -> None:
    stored_graphs.rename(Database(), name, new_name)
    st.session_state["renamed"] = new_name  # so that it stays the one that is shown


def _step_through(stored: Table) -> None:
    small = [
        row["name"]
        for row in stored.records()
        if row["format"] != SCENARIO
        and row["edges"]
        and max(row["online"], row["offline"]) <= _MOST_TO_STEP
    ]
    if not small:
        st.info(f"This needs a table of pairs with at most {_MOST_TO_STEP} names on each side.")
        return
    labels = [variant.label for variant in catalogue.select("all")]
    columns = st.columns(4)
    with columns[0]:
        name = widgets.choose("Small dataset", small, "small", "Only small ones can be drawn.")
    objective = loading.stored_graph(name).graph.objective
    usual = ("SimpleGreedy", "LeastWanted") if objective == COUNT else ("ValueGreedy", "SoftPrices")
    with columns[1]:
        first = widgets.choose("First algorithm", labels, "first", "Drawn on the left.", usual[0])
    with columns[2]:
        second = widgets.choose("Second algorithm", labels, "second", "Drawn beside it.", usual[1])
    trial = columns[3].number_input(
        "Trial", min_value=0, key="trial", bind="query-params", help="Each has other arrivals."
    )
    job = plan(Database(), Experiment(sweeps=[Sweep(target=name, algorithms=[first, second])]))
    rebuilt = RebuiltTrial.of(job, 0, trial)
    # With budgets OPT is a bound, which has no matching to show.
    shown = [first, second] if objective == BUDGET else [first, second, OPT]
    matchings = {label: rebuilt.matching(label) for label in shown}
    count = len(rebuilt.arrivals)
    seen = st.slider(
        "Arrivals so far",
        0,
        max(count, 1),
        min(count, 1),
        key="seen",
        bind="query-params",
        help="Drag it to let them come in one by one.",
    )
    st.caption(
        "Requests are on the left, and who serves them on the right. Grey lines are the choices "
        "that the latest request had."
        + (" OPT knows every arrival in advance." if OPT in shown else "")
    )
    chart = partial(
        graph_charts.trial_step, rebuilt.forecast.graph, rebuilt.arrivals, matchings, seen
    )
    widgets.show_chart(chart, f"{name} trial", stretch=False)


def _upload() -> None:
    inputs = Inputs("dataset")
    file, supply = map(inputs.file, st.columns(2), ("pairs", "supply"))
    if file and (described := uploads.describe_graph(file, supply, "dataset")):
        _offer_to_store(described, inputs)


def _upload_tables() -> None:
    st.caption("For requests that arrive in time and may wait, and staff who come back for more.")
    if (files := scenarios.ask_for_tables(Inputs("scenario").file)) and (
        described := scenarios.describe(files)
    ):
        _offer_to_store(described, Inputs("scenario"))


def _offer_to_store(
    described: uploads.DescribedGraph | scenarios.DescribedScenario, inputs: Inputs
) -> None:
    left, middle, right = st.columns(3, vertical_alignment="bottom")
    name = inputs.text(left, "name", described.default_name) or described.default_name
    replace = inputs.tick(middle, "replace")
    if right.button("Store it", key=f"{inputs.key} store", type="primary"):
        summary = described.store(name, replace)
        st.success(widgets.plain(f"{name}: {summary['status']}. The Choose page can now run it."))


def _generate() -> None:
    family = families()[st.selectbox("Family", list(families()), help="A recipe for a graph.")]
    st.caption(widgets.plain(family.summary))
    inputs, meanings = Inputs("generate"), parameter_meanings(family.parameters)
    with st.form("generate"):
        *columns, last = st.columns(len(family.parameters) + 1)
        given = {
            key: column.text_input(
                key,
                str(parameter.default),
                key=f"{family.name} {key}",
                help=meanings.get(key, key).capitalize() + ".",
            )
            for column, (key, parameter) in zip(columns, family.parameters.items(), strict=True)
        }
        seed = last.number_input(min_value=0, **inputs.named("seed"))
        name = inputs.text(st, "name", "From the parameters")
        if not st.form_submit_button("Generate", type="primary"):
            return
    summary = generating.generate(Database(), family.name, given, name or None, seed)
    sizes = uploads.sizes(summary["online"], summary["offline"], summary["edges"])
    st.success(widgets.plain(f"{summary['name']}: {summary['status']}, with {sizes}."))
