"""Charts of coloured cells: heat maps, and tables of algorithms by graphs."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from matchbench.reports.charts.drawing import (
    AXIS_ROOM,
    Chart,
    configured,
    data,
    emphasis,
    finished,
    left_out,
    named,
    names_in_order,
    tooltip,
)
from matchbench.reports.charts.theme import Theme
from matchbench.reports.results import Results
from matchbench.reports.text.wording import metric_name, parameter_name

_SHORTEST_HEADING, _LONGEST_HEADING = 8, 16  # letters on a line
_BARE: dict[str, Any] = {"ticks": False, "domain": False}


def heat_map(plane: Results, across: str, up: str, metric: str, title: str, theme: Theme) -> Chart:
    """Draw a metric over two parameters, for the one algorithm that `plane` holds."""
    rows = named(plane.along(x=across, y=up)).assign(value=lambda f: f[metric])
    axis = alt.Axis(labelOverlap="parity", labelAngle=0)
    colour = alt.Color("value:Q", title=metric_name(metric, rows), legend=_colour_bar(theme))
    chart = (
        data(rows, "x", "y", "value", "name")
        .mark_rect()
        .encode(
            x=alt.X("x:O", title=parameter_name(across), axis=axis),
            y=alt.Y("y:O", title=parameter_name(up), sort="descending", axis=axis),
            color=colour.scale(scheme="viridis"),
            tooltip=[alt.Tooltip("x:Q", title=across), alt.Tooltip("y:Q", title=up), *tooltip()],
        )
    )
    return finished(chart, title, theme)


def matrix(results: Results, title: str, theme: Theme, in_one_piece: bool = False) -> Chart:
    """Draw a table of algorithms by graphs, coloured by ratio, the best on average first."""
    rows = named(results.frame.dropna(subset="ratio"))
    rows = rows.assign(
        value=rows["ratio"], column=rows["where"], text=rows["ratio"].map("{:.3f}".format)
    )
    behind = rows["ratio"] - rows.groupby("where")["ratio"].transform("max")
    best_first = behind.groupby(rows["algorithm"]).mean().sort_values(ascending=False).index
    order, notes = names_in_order(rows, best_first), left_out(results.frame, rows)
    high = rows["ratio"].max()
    low = min(rows["ratio"].min(), high - 0.01)
    colour = alt.Color("value:Q", title=metric_name("ratio", rows), legend=_colour_bar(theme))
    colour = colour.scale(scheme="viridis", domain=[low, high])
    rows = rows.assign(dark=rows["ratio"] < (low + high) / 2)
    if in_one_piece:
        return _wide_table(rows, order, colour, title, theme)
    return _coloured_table(rows, order, colour, title, theme, notes)


def beside_published(
    cells: pd.DataFrame, title: str, theme: Theme, in_one_piece: bool = False
) -> Chart:
    """Draw our ratios beside the published ones, coloured by their difference.

    `cells` has the columns graph, algorithm, ratio and published.
    """
    cells = cells.astype({"ratio": float})
    ours = cells["ratio"].map(lambda ratio: "" if pd.isna(ratio) else f"{ratio:.3f}")
    decimals = 2 if cells["published"].round(2).equals(cells["published"]) else 3
    theirs = cells["published"].map(f"{{:.{decimals}f}}".format)
    rows = named(cells).assign(
        value=cells["ratio"] - cells["published"],
        column=cells["graph"],
        text=ours + " (" + theirs + ")",
        dark=False,
    )
    colour = alt.Color(
        "value:Q", title="Ours less published", legend=_colour_bar(theme, "+.2f")
    ).scale(
        domain=[-0.05, 0, 0.05],
        range=["#E69F00", "#F2F2F2", "#56B4E9"],
        clamp=True,
        interpolate="rgb",
    )
    draw = _wide_table if in_one_piece else _coloured_table
    return draw(rows, list(rows["name"].unique()), colour, title, theme)


def _colour_bar(theme: Theme, numbers: str = ".3~f") -> alt.Legend:
    length = min(theme.font * 16, theme.width - 2 * AXIS_ROOM * theme.font)
    return alt.Legend(
        gradientLength=length, gradientThickness=theme.font * 0.8, format=numbers, tickCount=3
    )


def _wide_table(
    rows: pd.DataFrame, order: list[str], colour: alt.Color, title: str, theme: Theme
) -> Chart:
    """Draw a table of coloured cells in one piece, as wide as the page.

    Where the columns are too many for their numbers, those are left to the tooltip.
    """
    names = min(max(map(theme.text_width, order)), theme.width * 0.4)
    cell = (theme.width - names - theme.font) / rows["column"].nunique()
    letters = int(cell / theme.text_width("n"))
    top = _top_axis(theme, 1, on_end=True)
    headings = {name: [name] for name in rows["column"].unique()}
    if letters >= _SHORTEST_HEADING:
        headings = {name: textwrap.wrap(name, letters) or [""] for name in headings}
        top = _top_axis(theme, max(map(len, headings.values())), on_end=False)
    rows = rows.assign(heading=rows["column"].map(lambda name: "\n".join(headings[name])))
    has_room = max(map(theme.text_width, rows["text"])) <= cell
    chart = _cells(rows, order, colour, top, names, theme, has_room)
    return finished(chart, title, theme, 2.1 * theme.font * len(order))


def _top_axis(theme: Theme, lines: int, on_end: bool) -> alt.Axis:
    top = alt.Axis(orient="top", labelAngle=0, labelExpr=r"split(datum.label, '\n')", **_BARE)
    top["labelPadding"] = theme.font / 3 + (theme.font + 2) * (lines - 1)
    if on_end:
        top["labelAngle"], top["labelPadding"], top["labelAlign"] = -90, theme.font / 3, "left"
        top["labelBaseline"], top["labelOffset"] = "middle", -(theme.font + 2) * (lines - 1) / 2
    return top


def _cells(
    rows: pd.DataFrame,
    order: list[str],
    colour: alt.Color,
    top: alt.Axis,
    names_width: float,
    theme: Theme,
    with_numbers: bool = True,
) -> Chart:
    shown = [name for name in order if name in set(rows["name"])]
    side = alt.Axis(
        labelPadding=theme.font / 2, labelLimit=names_width, **_BARE, **emphasis(shown, rows)
    )
    base = data(rows, "name", "heading", "value", "text", "dark").encode(
        x=alt.X("heading:N", sort=list(rows["heading"].unique()), title=None, axis=top),
        y=alt.Y("name:N", sort=order, title=None, axis=side),
    )
    cells = base.mark_rect(stroke=theme.paper).encode(color=colour)
    if not with_numbers:
        return cells.encode(tooltip=["name:N", "heading:N", alt.Tooltip("text:N", title="ratio")])
    ink = alt.when("!isValid(datum.value)").then(alt.value(theme.ink))  # it has no coloured cell
    inks = ink.when("datum.dark").then(alt.value("white")).otherwise(alt.value("black"))
    return alt.layer(cells, base.mark_text().encode(text="text:N", color=inks))


def _coloured_table(
    rows: pd.DataFrame,
    order: list[str],
    colour: alt.Color,
    title: str,
    theme: Theme,
    notes: Sequence[str] = (),
) -> Chart:
    """Draw a table of coloured cells.

    Headings stand on end if the table then fits. Otherwise it goes on in another block below.
    """
    headings = {
        name: textwrap.wrap(name, _LONGEST_HEADING) or [""] for name in rows["column"].unique()
    }
    texts = [*rows["text"], *(line for lines in headings.values() for line in lines)]
    cell = max(map(theme.text_width, texts)) + theme.font / 3
    names = min(max(map(theme.text_width, order)), theme.width * 0.6)
    room, tight = theme.width - names - theme.font, max(map(theme.text_width, rows["text"]))
    if on_end := tight * len(headings) <= room < cell * len(headings):
        cell = room // len(headings)
        letters = max(_LONGEST_HEADING, max(map(len, headings)) // int(cell / (theme.font + 2)) + 4)
        headings = {name: textwrap.wrap(name, letters) or [""] for name in headings}
    fitting = max(int(room // cell), 1)
    a_block = math.ceil(len(headings) / math.ceil(len(headings) / fitting))
    rows = rows.assign(heading=rows["column"].map(lambda name: "\n".join(headings[name])))
    blocks = []
    for at in range(0, len(headings), a_block):
        columns = list(headings)[at : at + a_block]
        part = rows[rows["column"].isin(columns)]
        top = _top_axis(theme, max(len(headings[name]) for name in columns), on_end)
        block = _cells(part, order, colour, top, names, theme)
        height = 1.7 * theme.font * part["name"].nunique()
        blocks.append(block.properties(width=cell * len(columns), height=height))
    return configured(alt.vconcat(*blocks, spacing=theme.font), title, theme, notes)
