"""Paper: our tables beside the published ones."""

from functools import partial

import streamlit as st

from matchbench.reports.charts import grids
from matchbench.runs.execute.history import list_runs
from matchbench.runs.paper import reproduce
from matchbench.store.database import Database
from matchbench.ui import widgets

_TITLES = {
    "stand-alone": "Stand-alone graphs (Table 2)",
    "random-bipartition": "Real graphs, random bipartition (Table 3)",
    "duplicate": "Real graphs, duplicated (Table 4)",
    reproduce.LATER: "Later algorithms",
}
_PAPER = (
    "Borodin, Karavasilis and Pankratov, [*An Experimental Study of Algorithms for Online "
    "Bipartite Matching*](https://arxiv.org/abs/1808.04863)"
)
_LATER_PAPER = (
    "Huang, Lee, Lu and Shu, [*Online Matching Meets Sampling Without Replacement*]"
    "(https://arxiv.org/abs/2410.06868)"
)


def page() -> None:
    widgets.title("Paper", "Do these algorithms give the published results?")
    st.markdown(
        f"These are the tables of {_PAPER}. Each cell is the share of the best possible matching "
        "that an algorithm reached here, with the published figure in brackets. The paler the "
        "colour, the closer the two."
    )
    db = Database()
    runs = list_runs(db).records()
    for part, title in _TITLES.items():
        widgets.section(title)
        if part == reproduce.LATER:
            st.markdown(f"This table was published with {_LATER_PAPER}.")
        run_ids = [run["run_id"] for run in runs if run["specification"]["reproduces"] == part]
        cells = reproduce.published_cells(db, part, run_ids).to_frame()
        gaps = cells["difference"].dropna().abs()
        if len(gaps):
            st.write(
                f"{len(gaps)} of {len(cells)} cells have been run. They differ from the published "
                f"ones by {gaps.mean():.4f} on average, and by {gaps.max():.3f} at most."
            )
        if len(gaps) < len(cells):
            data = "" if part == "stand-alone" else " --data DIR --download"
            st.caption(
                f"To fill this table, run `matchbench reproduce {part}{data}` in a terminal."
            )
        draw = partial(grids.beside_published, cells, "", in_one_piece=True)
        widgets.show_chart(draw, part, rows=cells)
