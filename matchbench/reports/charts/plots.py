"""Lines and points: the charts of results, for the app, reports and notebooks."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from matchbench.reports import presentation
from matchbench.reports.charts import drawing, palette
from matchbench.reports.charts.drawing import (
    GREY,
    Chart,
    data,
    finished,
    inks,
    left_out,
    named,
    tooltip,
)
from matchbench.reports.charts.theme import Theme
from matchbench.reports.results import Results, pareto_front, proven
from matchbench.reports.text.wording import SUPPLY_USED, TIMES, metric_name, parameter_name

_MARKERS_A_LINE = 6
_SHORTEST_MS = 0.001  # a log scale cannot show zero
_ROW = 1.7  # in font sizes


def curves(results: Results, key: str, metric: str, title: str, theme: Theme) -> Chart:
    """Draw a line for each algorithm against a parameter, in its band."""
    rows = _with_spread(results.along(x=key), metric)
    y = _share(alt.Y, rows, metric, "low", "high", "ceiling").axis(tickCount=6)
    x = _across(rows["x"], parameter_name(key), theme)
    return lines(rows, x, y, title, theme, left_out(results.frame, rows))


def running_times(results: Results, key: str | None, time: str, title: str, theme: Theme) -> Chart:
    """Draw time against a parameter, or with None against the number of edges."""
    rows = results.along(x=key) if key else results.along().assign(x=lambda f: f["edges"])
    rows = _with_times(rows).assign(value=lambda f: f[time])
    x = _across(rows["x"], parameter_name(key) if key else "Edges of the type graph", theme)
    low, high = (rows["value"].min() / 1.3, rows["value"].max() * 1.3) if len(rows) else (1, 10)
    y = alt.Y(field="value", type="quantitative", axis=drawing.log_axis(low, high, 8))
    y = y.scale(type="log", domain=[low, high], nice=False).title(TIMES[time])
    notes = [*_not_compiled(rows), *left_out(results.frame, rows)]
    return lines(rows.drop(columns="ceiling", errors="ignore"), x, y, title, theme, notes)


def supply(rows: pd.DataFrame, title: str, theme: Theme, point: Results | None = None) -> Chart:
    """Draw the share of supply used as arrivals come, from the rows of `supply_used`.

    `point` has the algorithms that were asked for, and how to show them.
    """
    notes = []
    if point is not None:
        notes = left_out(point.frame, rows)
        rows = presentation.shown_like(point.frame, rows)
    x = alt.X("x:Q", title="Arrivals so far").scale(nice=False, padding=theme.font / 2)
    y = alt.Y(field="value", type="quantitative", title=SUPPLY_USED).scale(domain=[0, 1])
    x = x.axis(tickCount=drawing.ticks_across(theme) + 1, tickMinStep=1)
    return lines(rows, x, y.axis(tickCount=6), title, theme, notes)


def ranking(point: Results, metric: str, title: str, theme: Theme) -> Chart:
    """Draw the algorithms at one point, best first, with their spreads and proven guarantees."""
    rows = named(_with_spread(point.along(), metric)).sort_values("value", ascending=False)
    floors = [
        proven(row.algorithm, row.arrival_model, json.loads(row.params))
        if metric == "ratio" and pd.isna(row.total_supply)  # the proofs are of the paper's case
        else None
        for row in rows.itertuples()
    ]
    rows = rows.assign(proven=pd.Series(floors, rows.index, float), mark="Proven guarantee")
    names = drawing.names_in_order(rows, rows["algorithm"])
    base = data(rows, "name", "value", "low", "high", "proven", "mark")
    base = base.encode(y=_listed(names, theme, **drawing.emphasis(names, rows)))
    x = _share(alt.X, rows, metric, "low", "high", "proven", "ceiling")
    x = x.axis(tickCount=drawing.ticks_across(theme))
    style = inks(rows, theme)
    layers = [
        *_ceiling(rows, theme, x=x.field("ceiling")),
        base.mark_rule(strokeWidth=theme.font / 7).encode(
            x=x.field("low"), x2="high:Q", color=style.line
        ),
        _points(base, theme).encode(x=x, **style.marker, tooltip=tooltip("low", "high")),
        base.mark_text(align="left", dx=theme.font * 0.7).encode(
            x=alt.value("width"), text=alt.Text("value:Q", format=".3f")
        ),
    ]
    if rows["proven"].notna().any():
        legend = alt.Legend(title=None, symbolType="M0,-1V1", symbolSize=theme.font**2)
        stroke = alt.Stroke("mark:N", scale=alt.Scale(range=[theme.ink]), legend=legend)
        ticks = base.mark_tick(thickness=theme.font / 30, size=theme.font, color=theme.ink)
        layers.append(ticks.encode(x=x.field("proven"), stroke=stroke))
    height = _rows_high(len(rows), theme)
    notes = [*_ceiling_note(rows), *left_out(point.frame, rows)]
    return finished(_separately(layers), title, theme, height, notes)


def gains(rows: pd.DataFrame, axis_title: str, theme: Theme, is_advice: bool = True) -> Chart:
    """Draw the gains in a verdict's table. The recommended algorithm and its ties stand out."""
    chosen = "Recommended" if is_advice else "Best guess"
    marks = {chosen: "#117733", "In the running": "#0072B2", "Other": GREY}
    notes = left_out(rows, rows := rows.dropna(subset="gain"))
    rows = named(rows).astype({"gain_low": float, "gain_high": float})
    rows["mark"] = np.select([rows["recommended"], rows["tied"]], list(marks)[:2], "Other")
    x = alt.X(field="gain", type="quantitative", title=axis_title)
    x = x.scale(padding=20).axis(tickCount=drawing.ticks_across(theme))
    outlines = dict(zip(marks, ["diamond", "square", "circle"], strict=True))
    marks = {mark: colour for mark, colour in marks.items() if mark in set(rows["mark"])}
    colours, shapes = list(map(theme.visible, marks.values())), [outlines[mark] for mark in marks]
    base = data(rows, "name", "gain", "gain_low", "gain_high", "mark").encode(
        y=_listed(rows["name"], theme),
        color=alt.Color("mark:N", title=None).scale(domain=list(marks), range=colours),
    )
    layers = [
        _zero(x, "gain"),
        base.mark_rule(strokeWidth=2).encode(x=x.field("gain_low"), x2="gain_high:Q"),
        _points(base, theme).encode(
            x=x,
            shape=alt.Shape("mark:N", title=None).scale(domain=list(marks), range=shapes),
            tooltip=["name:N", alt.Tooltip("gain:Q", format="+,.4~r")],
        ),
    ]
    title = (
        "Gains, with 95% intervals" if rows["gain_low"].notna().any() else "Gains on one sequence"
    )
    return finished(alt.layer(*layers), title, theme, _rows_high(len(rows), theme), notes)


def differences(rows: pd.DataFrame, first: str, second: str, theme: Theme) -> Chart:
    """Draw paired differences with their 95% intervals."""
    title = f"Ratio of {first} less ratio of {second}"
    x = alt.X(field="difference", type="quantitative", title=title)
    x = x.scale(padding=20).axis(tickCount=drawing.ticks_across(theme))
    colour = alt.value(theme.visible(palette.colour(first)))
    base = data(rows, *rows.columns).encode(y=_listed(rows["where"], theme, "where"), color=colour)
    layers = [
        _zero(x, "difference"),
        base.mark_rule(strokeWidth=2).encode(x=x.field("ci_low"), x2="ci_high:Q"),
        _points(base, theme).encode(
            x=x, tooltip=["where:N", "trials:Q", alt.Tooltip("difference:Q", format="+.4f")]
        ),
    ]
    return finished(alt.layer(*layers), "Paired difference", theme, _rows_high(len(rows), theme))


def quality_against_time(point: Results, time: str, title: str, theme: Theme) -> Chart:
    """Draw ratio against time at one point, and name the online algorithms' Pareto front."""
    rows = named(_with_times(point.along().dropna(subset="ratio")))
    rows = rows.assign(value=rows["ratio"], time=rows[time]).drop(columns="sd", errors="ignore")
    best = pareto_front(rows, time)
    width = theme.width - drawing.AXIS_ROOM * theme.font
    names_take = min(max(map(theme.text_width, best["name"]), default=0) + theme.font, width / 2)
    least, high = rows["time"].min() / 1.2, rows["time"].max() * 1.4
    low = least / (high / least) ** (names_take / (width - names_take))
    bottom, top = drawing.share_domain(*(rows[name] for name in rows.filter(["value", "ceiling"])))
    across = np.log(best["time"] / low) / np.log(high / low) * width
    down = (top - best["value"]) / (top - bottom) * theme.height
    best = best.assign(dy=_lifts(list(best["name"]), list(across), list(down), theme))
    axis = drawing.log_axis(low, high, drawing.ticks_across(theme) + 1)
    x = alt.X("time:Q", title=TIMES[time], axis=axis)
    x = x.scale(type="log", domain=[low, high], nice=False)
    y = _share(alt.Y, rows, "ratio", "ceiling").axis(tickCount=6)
    front = data(best, "name", "time", "value", "dy").encode(x=x, y=y)
    points = data(rows, "name", "time", "value").encode(x=x, y=y)
    notes = [
        "Line: the Pareto front, where no usable rule is both better and quicker.",
        *_ceiling_note(rows),
        *_not_compiled(rows),
    ]
    notes += left_out(point.frame, rows)
    layers = [
        *_ceiling(rows, theme, y=y.field("ceiling")),
        front.mark_line(interpolate="step-after", color=GREY, strokeWidth=theme.font / 10),
        _points(points, theme).encode(**inks(rows, theme, True).marker, tooltip=tooltip("time")),
        front.mark_text(align="right", dx=-theme.font / 2, dy=alt.ExprRef("datum.dy")).encode(
            text="name:N"
        ),
    ]
    return finished(_separately(layers), title, theme, notes=notes)


def _not_compiled(rows: pd.DataFrame) -> list[str]:
    own = presentation.plugins_among(rows)
    names = [name for label, name in presentation.shown_names(rows).items() if label in own]
    note = (
        f"Plugins are not compiled, unlike the built-ins, and so take longer: {', '.join(names)}."
    )
    return [note] if names else []


def _ceiling(rows: pd.DataFrame, theme: Theme, **position: Any) -> list[Chart]:
    """Make the layer of the ceiling, if the rows have one: a line along x, or else a rule."""
    if not _ceiling_note(rows):
        return []
    along = ["x"] if len(position) == 2 else []
    base = data(rows.dropna(subset="ceiling").drop_duplicates(along or "params"), "ceiling", *along)
    mark, dots = base.mark_line if along else base.mark_rule, [theme.font / 8, theme.font / 4]
    return [mark(color=theme.ink, strokeWidth=theme.font / 8, strokeDash=dots).encode(**position)]


def _ceiling_note(rows: pd.DataFrame) -> list[str]:
    is_known = "ceiling" in rows and rows["ceiling"].notna().any()
    return (
        ["Dotted: the ceiling, which no rule can exceed without seeing ahead."] if is_known else []
    )


def _lifts(names: list[str], across: list[float], down: list[float], theme: Theme) -> list[float]:
    """Find how far to move each name, from the lowest on, so that it clears those before it."""
    placed: list[float] = []
    for name, x, y in zip(names, across, down, strict=True):
        left = x - theme.text_width(name) - theme.font
        below = [at for at, other in zip(placed, across, strict=False) if other > left]
        placed.append(min([y - 0.7 * theme.font, *(at - 1.1 * theme.font for at in below)]))
    return [at - y for at, y in zip(placed, down, strict=True)]


def lines(
    rows: pd.DataFrame, x: alt.X, y: alt.Y, title: str, theme: Theme, notes: Sequence[str] = ()
) -> Chart:
    """Draw a line for each algorithm through the rows' `x` and `value`, in any band."""
    rows = named(rows).sort_values("x")
    # Markers go on a few points only, staggered so that close lines do not hide each other's.
    every = max(-(-rows["x"].nunique() // _MARKERS_A_LINE), 1)
    turn = rows.groupby("name").cumcount() + rows.groupby("name").ngroup()
    rows["marked"] = (turn % every == 0) | (rows.groupby("name")["x"].transform("size") < every)
    rows = rows.sort_values("faint", ascending=False, kind="stable")  # so that it lies beneath
    picked = alt.selection_point(fields=["name"], bind="legend", name="picked")
    bands = ["low", "high"] if "low" in rows and "without_spread" not in rows else []
    base = data(rows, "name", "greedy", "faint", "x", "value", "marked", *bands).encode(x=x)
    style = inks(rows, theme, legend=True)
    inked = base.encode(color=style.line)
    dashes = [[1.0, 0.0], [theme.font / 2, theme.font / 4]]
    dash = alt.StrokeDash("greedy:N", legend=None).scale(domain=[False, True], range=dashes)
    widths = [theme.font / (5 if rows["faint"].any() else 8), theme.font / 10]
    width = alt.StrokeWidth("faint:N", legend=None).scale(domain=[False, True], range=widths)

    def opacity(full: float) -> Any:
        return {"condition": {"param": picked.name, "value": full}, "value": full / 8}

    points = base.transform_filter("datum.marked").encode(y=y)
    layers = [
        *_ceiling(rows, theme, x=x, y=y.field("ceiling")),
        inked.mark_line().encode(y=y, strokeDash=dash, strokeWidth=width, opacity=opacity(1)),
        _points(points, theme)
        .encode(**style.marker, opacity=opacity(1), tooltip=tooltip("x"))
        .add_params(picked),
    ]
    if bands:
        area = inked.mark_area().encode(y=y.field("low"), y2="high:Q", opacity=opacity(0.12))
        layers.insert(0, area)
    return finished(_separately(layers), title, theme, notes=[*_ceiling_note(rows), *notes])


def _separately(layers: list[Chart]) -> Chart:
    """Layer charts so that the legend shows the markers, and not a blend of all layers."""
    own: Any = dict.fromkeys(["color", "stroke", "fill", "shape"], "independent")
    return alt.layer(*layers).resolve_scale(**own)


def _points(base: Chart, theme: Theme) -> Chart:
    size, outline = drawing.marker_size(theme), drawing.outline(theme)
    return base.mark_point(filled=True, size=size, strokeWidth=outline, opacity=1)


def _zero(x: alt.X, field: str) -> Chart:
    return alt.Chart({"values": [{field: 0}]}).mark_rule(color=GREY).encode(x=x)


def _listed(names: Iterable[str], theme: Theme, field: str = "name", **look: Any) -> alt.Y:
    axis = alt.Axis(grid=True, labelLimit=theme.width * 0.6, **look)
    return alt.Y(f"{field}:N", sort=list(names), title=None, axis=axis)


def _rows_high(count: int, theme: Theme) -> float:
    return max(count, 2) * theme.font * (_ROW if theme.font <= 12 else 1.3)


def _share(channel: Any, rows: pd.DataFrame, metric: str, *also: str) -> Any:
    """Make the axis of a ratio or a fraction, wide enough for these other columns too."""
    title = metric_name(metric, rows) + (" (± 1 s.d.)" if "sd" in rows else "")
    domain = drawing.share_domain(*(rows[column] for column in ("value", *also) if column in rows))
    return channel(field="value", type="quantitative", title=title).scale(domain=domain, nice=False)


def _across(values: pd.Series, title: str, theme: Theme) -> alt.X:
    """Make the x axis, which is logarithmic where the values grow by factors, as sizes do."""
    x, ticks = alt.X("x:Q", title=title), drawing.ticks_across(theme) + 1
    if len(values) and 0 < 20 * values.min() <= values.max() > 5 * values.median():
        axis = drawing.log_axis(values.min(), values.max(), ticks)
        return x.scale(type="log", nice=False, padding=theme.font).axis(axis)
    whole: dict[str, Any] = {"tickMinStep": 1} if (values % 1 == 0).all() else {}
    return x.scale(zero=False, nice=False, padding=theme.font).axis(tickCount=ticks, **whole)


def _with_spread(rows: pd.DataFrame, metric: str) -> pd.DataFrame:
    value = rows[metric]
    rows = rows if metric == "ratio" else rows.drop(columns="ceiling", errors="ignore")
    if "without_spread" in rows:
        low = high = value
    elif metric == "ratio" and "sd" not in rows:
        low, high = rows["ci_low"], rows["ci_high"]
    else:
        margin = rows["sd" if metric == "ratio" else "fraction_margin"]
        low, high = (value - margin).clip(lower=0), (value + margin).clip(upper=1)
    return rows.assign(value=value, low=low, high=high).dropna(subset="value")


def _with_times(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(total_ms=rows["prepare_ms"] + rows["online_ms"])
    return rows.assign(**{time: np.maximum(rows[time], _SHORTEST_MS) for time in TIMES})
