"""Pictures of a type graph, and of one trial on it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from matchbench.algorithms.scoring import score
from matchbench.algorithms.supply import UNMATCHED
from matchbench.core.graph import COUNT, TypeGraph
from matchbench.reports.charts import palette
from matchbench.reports.charts.drawing import Chart, configured, finished
from matchbench.reports.charts.theme import Theme
from matchbench.support.arrays import Ints

_CELLS = 64  # a side of the adjacency picture
_MOST_DEGREE_BINS = 60


def degrees(graph: TypeGraph, theme: Theme) -> Chart:
    sides = {"Kinds of request": graph.online_degrees, "Resources": graph.offline_degrees}
    top = max(int(side.max(initial=0)) for side in sides.values())
    width = top // _MOST_DEGREE_BINS + 1
    counts = {
        name: np.bincount(side // width, minlength=top // width + 1) for name, side in sides.items()
    }
    rows = pd.DataFrame(counts).assign(degree=lambda f: f.index * width)
    scale = alt.Scale(domain=list(sides), range=[theme.visible("#332288"), "#E69F00"])
    chart = (
        alt.Chart(rows.melt("degree", var_name="side", value_name="vertices"))
        .mark_line(interpolate="step")
        .encode(
            x=alt.X(
                "degree:Q",
                title="Allowed partners (degree)" + (f", in bins of {width}" if width > 1 else ""),
            ).axis(tickMinStep=1, tickCount=6),
            y=alt.Y("vertices:Q", title="How many have that many").axis(tickMinStep=1, tickCount=6),
            color=alt.Color("side:N", title=None, scale=scale),
            strokeDash=alt.StrokeDash("side:N", title=None, scale=alt.Scale(domain=list(sides))),
            tooltip=["side:N", "degree:Q", "vertices:Q"],
        )
    )
    return finished(chart, "How many partners each has", replace(theme, width=460), 340)


def adjacency(graph: TypeGraph, theme: Theme) -> Chart:
    """Draw a cell for each pair of vertices, or on a large graph for each pair of blocks."""
    down, across = (-(-max(n, 1) // _CELLS) for n in (graph.n_online, graph.n_offline))
    online, offline = graph.edges()
    counts = np.bincount(online // down * _CELLS + offline // across, minlength=_CELLS**2)
    row, column = np.divmod(np.flatnonzero(counts), _CELLS)
    rows = pd.DataFrame({"y": row * down, "x": column * across, "edges": counts[counts > 0]})
    rows["y2"] = np.minimum(rows["y"] + down, graph.n_online)
    rows["x2"] = np.minimum(rows["x"] + across, graph.n_offline)
    axis = alt.Axis(grid=False, tickMinStep=1, tickCount=5)
    shade = alt.Color("edges:Q", title="Pairs").scale(type="sqrt", range=["#C9C4E8", "#5544BB"])
    chart = (
        alt.Chart(rows)
        .mark_rect()
        .encode(
            x=alt.X("x:Q", title="Resource", axis=axis).scale(
                domain=[0, graph.n_offline], nice=False
            ),
            y=alt.Y("y:Q", title="Kind of request", axis=axis).scale(
                domain=[graph.n_online, 0], nice=False
            ),
            x2="x2:Q",
            y2="y2:Q",
            color=shade if down * across > 1 else alt.value(theme.visible("#332288")),
        )
    )
    return finished(chart, "Who may be matched to whom", replace(theme, width=420), 340)


def trial_step(
    graph: TypeGraph, arrivals: Ints, matchings: Mapping[str, Ints], seen: int, theme: Theme
) -> Chart:
    """Draw the first `seen` arrivals under each matching, side by side.

    The latest arrival also shows the edges that it could have used.
    """
    panels = [
        _panel(graph, arrivals, name, matching[:seen], theme)
        for name, matching in matchings.items()
    ]
    return configured(alt.hconcat(*panels, spacing=30), "", theme)


def _panel(graph: TypeGraph, arrivals: Ints, name: str, matching: Ints, theme: Theme) -> Chart:
    left, right, ink = 0.3, 0.7, theme.visible("#555555" if name == "OPT" else palette.colour(name))
    left_y = (np.arange(len(arrivals)) + 0.5) / max(len(arrivals), 1)
    right_y = (np.arange(graph.n_offline) + 0.5) / max(graph.n_offline, 1)
    latest, chosen = len(matching) - 1, matching.tolist()
    offered = graph.neighbours(arrivals[latest]).tolist() if chosen else []
    links = pd.DataFrame(
        [(left_y[latest], right_y[j], theme.either("#BBBBBB", "#666666"), 1) for j in offered]
        + [
            (left_y[a], right_y[j], ink, 3.5 if a == latest else 1.5)
            for a, j in enumerate(chosen)
            if j != UNMATCHED
        ],
        columns=["y", "y2", "ink", "width"],
    ).assign(x=left, x2=right)
    vertices = pd.DataFrame(
        [
            (left, left_y[a], graph.online_labels[arrivals[a]], j != UNMATCHED)
            for a, j in enumerate(chosen)
        ]
        + [(right, right_y[j], label, j in chosen) for j, label in enumerate(graph.offline_labels)],
        columns=["x", "y", "label", "matched"],
    )
    place: dict[str, Any] = {
        "x": alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, 1])),
        "y": alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[1, 0])),
    }
    dots = alt.Chart(vertices).encode(**place)
    fill = alt.when("datum.matched").then(alt.value(ink)).otherwise(alt.value(theme.paper))
    layers = [
        alt.Chart(links)
        .mark_rule()
        .encode(**place, x2="x2:Q", y2="y2:Q", color=alt.Color("ink:N", scale=None))
        .encode(strokeWidth=alt.StrokeWidth("width:Q", scale=None)),
        dots.mark_point(size=110, opacity=1, stroke=ink).encode(fill=fill),
        *(
            dots.transform_filter(alt.FieldEqualPredicate(field="x", equal=x))
            .mark_text(align="left" if dx > 0 else "right", dx=dx, limit=75)
            .encode(text="label:N")
            for x, dx in [(left, -10), (right, 10)]
        ),
    ]
    matched, value = score(graph, arrivals[: len(matching)], matching)
    earned = f", for a value of {value:,.6g}" if graph.objective != COUNT else ""
    title = alt.Title(name, subtitle=f"{matched} of {len(chosen)} matched{earned}")
    height = max(24 * max(len(arrivals), graph.n_offline), 120)
    return alt.layer(*layers).properties(title=title, width=290, height=height)
