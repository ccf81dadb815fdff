"""Charts of runs with a clock: who was busy with what, and service by hour of the day."""

from typing import Any

import altair as alt
import pandas as pd

from matchbench.analysis.timeline import Timeline
from matchbench.reports.charts import drawing, plots
from matchbench.reports.charts.drawing import Chart, data, finished
from matchbench.reports.charts.theme import Theme
from matchbench.reports.text.wording import SERVICE
from matchbench.support.phrases import plural

_LOST = "Not served"
_TYPE_COLOURS = ("#4477AA", "#66CCEE", "#228833", "#CCBB44", "#AA3377", "#8C510A", "#332288")
_LOST_COLOUR = "#D55E00"


def timeline(found: Timeline, title: str, theme: Theme) -> Chart:
    """Draw a row for each resource, with a bar for each job over a band for each shift."""
    lanes = {name: at + 1 for at, name in enumerate(found.lanes)}  # row 0 is for the unserved
    jobs, shifts, lost = (_placed(each, lanes) for each in (found.jobs, found.shifts, found.lost))
    names = pd.DataFrame({"row": range(len(lanes) + 1), "name": [_LOST, *lanes]})
    kind: Any = "temporal" if found.is_dated else "quantitative"
    x = alt.X(field="start", type=kind, title=_time_title(found))
    x = x.scale(type="utc") if found.is_dated else x.scale(zero=False, nice=False)
    x = x.axis(tickCount=drawing.ticks_across(theme), **_CLOCK_FACE if found.is_dated else {})
    y = alt.Y("row:O", axis=None).scale(domain=list(names["row"]), paddingInner=0.2)
    types = sorted(set(jobs["type"]))
    colour: Any = alt.value(theme.visible(_TYPE_COLOURS[0]))
    if 1 < len(types) <= len(_TYPE_COLOURS):
        scale = alt.Scale(domain=types, range=list(map(theme.visible, _TYPE_COLOURS[: len(types)])))
        colour = alt.Color("type:N", title="Group", scale=scale)
    about = ["request:N", "type:N"] if types != [""] else ["request:N"]
    waited = alt.Tooltip("wait:Q", title="wait (s)", format=",.1f")
    layers = [
        data(shifts, "row", "start", "end")
        .mark_rect(color=theme.either("#E9E9E9", "#33363D"))
        .encode(x=x, x2="end", y=y),
        data(jobs, "row", "start", "end", "request", "type", "wait")
        .mark_rect(stroke=theme.paper, strokeWidth=0.3)
        .encode(x=x, x2="end", y=y, color=colour, tooltip=[*about, waited]),
        data(lost, "row", "start", "request", "type")
        .mark_tick(color=_LOST_COLOUR, size=theme.font, opacity=0.8)
        .encode(x=x, y=y, tooltip=about),
        data(names, "row", "name")
        .mark_text(align="right", dx=-theme.font / 2, limit=theme.width / 4)
        .encode(x=alt.value(0), y=y, text="name:N"),
    ]
    notes = ["Each bar is a job." + (" Grey is time on shift." if len(shifts) else "")]
    notes += [f"Only {' and '.join(found.left_out)} are shown."] if found.left_out else []
    height = 1.4 * theme.font * (len(names) + 1)
    return finished(
        alt.layer(*layers), f"{title}: {found.algorithm}", theme, height, [" ".join(notes)]
    )


def _time_title(found: Timeline) -> str:
    """Name the first day, since the axis has a date only at midnight, which may be its far end."""
    if not found.is_dated:
        return "Time (seconds)"
    first = pd.concat([found.jobs["start"], found.lost["start"]]).min()
    return "Time" if pd.isna(first) else f"Time, from {first:%d %b %Y}"


_CLOCK_FACE: dict[str, Any] = {
    "labelExpr": "utcFormat(datum.value, utchours(datum.value) + utcminutes(datum.value) "
    "+ utcseconds(datum.value) ? utcseconds(datum.value) ? '%H:%M:%S' : '%H:%M' : '%d %b')"
}


def by_hour(rows: pd.DataFrame, measure: str, title: str, theme: Theme) -> Chart:
    """Draw a line for each algorithm through the day, from rows of `service_by_hour`."""
    rows = rows.assign(x=rows["hour"], value=rows[measure].astype(float)).dropna(subset="value")
    x = alt.X("x:Q", title="Hour of the day").scale(zero=False, nice=False, padding=theme.font)
    y = alt.Y(field="value", type="quantitative", title=SERVICE[measure])
    is_share = measure in ("share_served", "utilisation")
    y = y.scale(zero=not is_share).axis(tickCount=6, format=".0%" if is_share else ",~r")
    return plots.lines(rows, x.axis(tickMinStep=1, tickCount=12), y, title, theme)


def staffing(hours: pd.DataFrame, request: str, resource: str, theme: Theme) -> Chart:
    """Draw demand against staffing through an average day, from a scenario's preview."""
    demand = (
        {"needed": f"Needed to serve every {request}"}
        if "needed" in hours
        else {"requests": f"{plural(request).capitalize()} that arrive"}
    )
    names = demand | {"on_shift": "On shift"}
    rows = hours.melt("hour", list(names), "line").replace({"line": names})
    colours = [_LOST_COLOUR, theme.visible(_TYPE_COLOURS[0])]
    chart = (
        data(rows, "hour", "line", "value")
        .mark_line(interpolate="step-after")
        .encode(
            x=alt.X("hour:Q", title="Hour of the day").scale(nice=False).axis(tickMinStep=1),
            y=alt.Y("value:Q", title=plural(resource).capitalize()).axis(tickCount=5),
            color=alt.Color("line:N", title=None).scale(domain=list(names.values()), range=colours),
        )
    )
    return finished(chart, "An average day", theme, 0.5 * theme.height)


def _placed(rows: pd.DataFrame, lanes: dict[str, int]) -> pd.DataFrame:
    """Number the rows, and write dates as milliseconds, which no browser moves to its own zone."""
    dates = {
        name: rows[name].astype("datetime64[ms]").astype("int64")
        for name in ("start", "end")
        if name in rows and rows[name].dtype.kind == "M"
    }
    return rows.assign(row=rows["lane"].map(lanes) if "lane" in rows else 0, **dates)
