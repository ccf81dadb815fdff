"""What all charts share: their frame, their axes, and each algorithm's name, colour and marker.

Users' text enters as data and titles only, never as a field name or an expression.
"""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from matchbench.reports import presentation
from matchbench.reports.charts import palette
from matchbench.reports.charts.theme import Theme
from matchbench.reports.results import marked

Chart = Any  # Altair's chart classes share no useful base type

GREY = "#888888"
AXIS_ROOM = 6.5  # in font sizes: what a vertical axis and its title take


def finished(
    chart: Chart, title: str, theme: Theme, height: float | None = None, notes: Sequence[str] = ()
) -> Chart:
    """Size a chart to the theme's width, with axes and legend included."""
    fit = {"type": "fit-x", "contains": "padding"}
    sized = chart.properties(width=theme.width, height=height or theme.height, autosize=fit)
    return configured(sized, title, theme, notes)


def configured(chart: Chart, title: str, theme: Theme, notes: Sequence[str] = ()) -> Chart:
    """Apply the theme. Notes stand under the title, or without one at the foot."""
    text = {
        **dict.fromkeys(["labelFontSize", "titleFontSize"], theme.font),
        **dict.fromkeys(["labelColor", "titleColor"], theme.ink),
        "titleFontWeight": "normal",
        "labelLimit": 0,
    }
    thin = theme.font / 14
    axis = {
        **dict.fromkeys(["gridWidth", "tickWidth", "domainWidth"], thin),
        "gridColor": theme.grid,
        "tickSize": theme.font / 3,
        "labelSeparation": theme.font / 2,
        "maxExtent": theme.width,
    }
    legend = {"symbolLimit": 0, "orient": "bottom", "offset": theme.font * 0.8, "titleLimit": 0}
    config = {
        "font": "Helvetica, Arial, Liberation Sans, sans-serif",
        "axis": text | axis,
        "legend": text | legend | {"rowPadding": theme.font / 5, "columnPadding": theme.font},
        "text": {"color": theme.ink, "fontSize": theme.font},
        "title": {"color": theme.ink, "subtitleColor": theme.ink, "fontSize": theme.font * 1.15},
        "view": {"stroke": None},
    }
    letters = int(theme.width / theme.text_width("n"))
    lines = [line for note in notes for line in textwrap.wrap(note, letters)]
    heading: dict[str, Any] = {}
    if title and theme.titled:
        under = {"subtitle": lines, "subtitleFontSize": theme.font} if lines else {}
        heading = {"text": title, **under}
    elif lines:
        heading = {
            "text": lines,
            "orient": "bottom",
            "fontSize": theme.font,
            "fontWeight": "normal",
        }
    where = {"anchor": "start", "frame": "bounds", "limit": theme.width - 10}
    return chart.properties(
        config=config,
        background="transparent" if theme.follows_theme else theme.paper,
        # Streamlit fails on a padding that is one number.
        padding=dict.fromkeys(["left", "top", "right", "bottom"], round(theme.font / 3)),
        **({"title": heading | where} if heading else {}),
    )


def data(rows: pd.DataFrame, *columns: str) -> alt.Chart:
    alt.data_transformers.disable_max_rows()
    return alt.Chart(rows[list(columns)])


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """Add each row's `name`, whether it is a (g) form, and whether it is `faint` beside others."""
    labels, standing_out = rows["algorithm"], presentation.highlighted(rows)
    # Either may flatter a ratio: a forecast that is the future, or counting only finished trials.
    notes = {
        note: set(labels[rows[column] > 0])
        for column, note in [("sees_future", " (saw ahead)"), ("unfinished", " (has failures)")]
        if column in rows
    }
    names = {
        label: name
        + marked(label).removeprefix(label)
        + "".join(note for note, whose in notes.items() if label in whose)
        for label, name in presentation.shown_names(rows).items()
    }
    return rows.assign(
        name=labels.map(names),
        greedy=labels.map(lambda label: "(g)" in label).astype(bool),
        faint=~labels.isin(standing_out) & bool(standing_out),
    )


class Inks(NamedTuple):
    """The channels that tell `named` rows apart."""

    line: alt.Color
    marker: dict[str, Any]  # a (g) form has its plain form's marker, but hollow


def inks(rows: pd.DataFrame, theme: Theme, legend: bool = False) -> Inks:
    """Style each algorithm of these rows. A legend has an entry for each, just as it is drawn."""
    labels, styles = list(presentation.shown_names(rows)), palette.styles(rows["algorithm"])
    own = rows.drop_duplicates("algorithm").set_index("algorithm").loc[labels]
    domain, markers, colours = list(own["name"]), [], []
    for label, is_faint in zip(labels, own["faint"], strict=True):
        colour, shape = styles[palette.series(label)]
        markers.append(shape)
        colours.append(theme.faint(colour) if is_faint else theme.visible(colour))
    fills = [theme.paper if g else ink for g, ink in zip(own["greedy"], colours, strict=True)]
    key = alt.Legend(
        title=None,
        columns=_legend_columns(domain, theme),
        direction="horizontal",  # down the columns, Vega misplaces entries if the last is short
        symbolSize=marker_size(theme),
        symbolStrokeWidth=outline(theme),
        symbolOpacity=1,
    )

    def channel(kind: Any, values: list[str], shown: bool = legend) -> Any:
        return kind("name:N", legend=key if shown else None).scale(domain=domain, range=values)

    marker = {
        "stroke": channel(alt.Stroke, colours),
        "fill": channel(alt.Fill, fills),
        "shape": channel(alt.Shape, markers),
    }
    return Inks(channel(alt.Color, colours, False), marker)


def marker_size(theme: Theme) -> float:
    return 0.36 * theme.font**2


def outline(theme: Theme) -> float:
    return theme.font / 10


def emphasis(names: Sequence[str], rows: pd.DataFrame) -> dict[str, Any]:
    """Give an axis of these names the setting that makes the highlighted ones bold."""
    bold = set(rows["name"][rows["algorithm"].isin(presentation.highlighted(rows))])
    places = [at for at, name in enumerate(names) if name in bold]
    weight = f"indexof({places}, round(datum.index * {len(names) - 1})) < 0 ? 'normal' : 'bold'"
    return {"labelFontWeight": alt.ExprRef(weight)} if places else {}


def names_in_order(rows: pd.DataFrame, usual: Iterable[str]) -> list[str]:
    """List the names of `named` rows: any that the user put in order, then the usual labels."""
    names = dict(zip(rows["algorithm"], rows["name"], strict=True))
    return [names[label] for label in presentation.reordered(rows, usual)]


def left_out(asked: pd.DataFrame, drawn: pd.DataFrame) -> list[str]:
    """Make the notes that name the algorithms with no result in a chart, or in part of it."""
    counts, names = drawn["algorithm"].value_counts(), presentation.shown_names(asked)
    absent = [name for label, name in names.items() if label not in counts]
    partial = [name for label, name in names.items() if 0 < counts.get(label, 0) < counts.max()]
    notes = {"No result": absent, "No result at some points": partial}
    return [f"{note}: {', '.join(whose)}." for note, whose in notes.items() if whose]


def share_domain(*columns: pd.Series) -> list[float]:
    """Span a little more than the values do, but never go outside 0 to 1."""
    values = pd.concat(columns).astype(float).dropna()
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    margin = max((high - low) * 0.04, 0.004)
    return [max(float(low - margin), 0), min(float(high + margin), 1)]


def log_axis(low: float, high: float, most_ticks: float) -> alt.Axis:
    """Make an axis with round ticks that are few enough not to touch."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in (range(1, 10), (1, 2, 5), (1, 3), (1,)):
        ticks = [t for d in decades for step in steps if low <= (t := float(f"{step}e{d}")) <= high]
        if len(ticks) <= most_ticks and (len(steps) < 9 or high < 5 * low):
            break
    ticks = ticks[:: math.ceil(len(ticks) / most_ticks) or 1]
    return alt.Axis(values=ticks if len(ticks) > 1 else [low, high], format=",.3~r")


def ticks_across(theme: Theme) -> int:
    return round(theme.width / theme.font / 8)


def tooltip(*numbers: str) -> list[alt.Tooltip]:
    fields = (alt.Tooltip(f"{name}:Q", format=".4~f") for name in ("value", *numbers))
    return [alt.Tooltip("name:N", title="algorithm"), *fields]


def _legend_columns(names: list[str], theme: Theme) -> int:
    room = theme.width - (AXIS_ROOM - 1) * theme.font  # the last column has no gap after it
    widths = np.array([0.9 * theme.text_width(name) + 2 * theme.font for name in names])
    for columns in range(len(names), 1, -1):
        if sum(widths[at::columns].max() for at in range(columns)) <= room:
            return columns
    return 1
