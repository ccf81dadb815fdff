"""The tables that `run` and `choose` print for a person to read."""

import textwrap
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from matchbench.cli.layout import WIDEST_PROSE, Rounded, aligned, printable, screen_width, wrapped
from matchbench.cli.listings import with_units
from matchbench.reports.text.columns import written
from matchbench.reports.text.wording import SAW_AHEAD, model_name
from matchbench.support.table import Table, params_text

if TYPE_CHECKING:
    from matchbench.analysis.verdict import Verdict

_Rows = list[dict[str, Any]]
_MOST_POINTS = 7  # of a sweep, in its summary
_RATIO = "A ratio is what an algorithm got, as a share of the best possible in hindsight."
_SWEPT = {
    "share_served": "The share of requests that were served.",
    "value": "What a trial earns, on average.",
    "mean_wait": "The mean wait of those that were served.",
    "ratio": "The ratio.",
}
_HEADINGS = {
    "trials": "Trials",
    "ratio": "Ratio",
    "margin": "± (95%)",
    "published": "Published",
    "difference": "Difference",
    "value": "Earned",
    "fraction_matched": "Supply used",
    "prepare_ms": "Plan ms",
    "online_ms": "Match ms",
    "total_ms": "Time ms",
    "share_served": "Served",
    "mean_wait": "Wait",
    "p95_wait": "95% wait",
    "utilisation": "Busy",
    "mean_cost": "Cost",
}
_SERVICE = "share_served", "value", "mean_wait", "p95_wait", "utilisation", "mean_cost", "ratio"


def choice_block(verdict: "Verdict") -> str:
    from matchbench.reports.text.comparison import RULE, VERDICT, comparison, legend

    columns = comparison(verdict)
    cells = (
        each.cells if each.heading in (RULE, VERDICT) else map(Rounded, each.cells)
        for each in columns
    )
    table = Table([each.heading for each in columns], list(zip(*cells, strict=True)))
    return "\n".join(
        [aligned(table, screen_width(WIDEST_PROSE)), "", *map(wrapped, legend(columns))]
    )


def ranking_blocks(records: _Rows) -> Iterator[str]:
    """Yield a table for each graph or sweep, and then the notes that all of them share."""
    marked = [
        row | {"algorithm": row["algorithm"] + (" *" if row.get("sees_future") else "")}
        for row in records
    ]
    for _, rows in groupby(marked, itemgetter("run_id", "graph", "arrival_model")):
        points = [list(point) for _, point in groupby(rows, itemgetter("point"))]
        is_sweep = len({params_text(point[0]["params"]) for point in points}) > 1
        if is_sweep and not any(row.get("published") for point in points for row in point):
            yield _sweep_block(points)
        else:
            yield from map(_ranking_block, points)
    if any(row["ratio"] is not None for row in records):
        yield _RATIO
    if any(row.get("sees_future") for row in records):
        yield textwrap.fill(f"* Saw ahead. {SAW_AHEAD}", screen_width())


def _service_keys(rows: _Rows) -> list[str]:
    """Pick the columns for a run with a clock; none for any other."""
    if all(row.get("mean_wait") is None for row in rows):
        return []
    keys = [key for key in _SERVICE if key != "value" or rows[0]["objective"] != "count"]
    return [key for key in keys if any(row[key] for row in rows)]


def _title(row: dict[str, Any], params: dict[str, Any]) -> str:
    model = row["arrival_model"]
    words = [
        row["graph"],
        params_text(with_units(params)),
        "" if model == "iid" else f"({model_name(model)})",
    ]
    return textwrap.fill(printable(" ".join(filter(None, words))), screen_width())


def _ranking_block(rows: _Rows) -> str:
    keys = ["trials", "ratio", "margin"]
    if any(row.get("published") for row in rows):
        keys += ["published", "difference"]
    elif service := _service_keys(rows):
        keys = ["trials", *service]
    elif rows[0].get("objective", "count") == "count":
        keys += ["fraction_matched", "prepare_ms", "online_ms"]
    else:
        keys += ["value", "fraction_matched", "total_ms"]
    columns = [[row["algorithm"] for row in rows], *(_column(key, rows) for key in keys)]
    table = Table(
        ["Algorithm", *map(_HEADINGS.__getitem__, keys)], list(zip(*columns, strict=True))
    )
    room = screen_width(WIDEST_PROSE) if "share_served" in keys else screen_width()
    return f"{_title(rows[0], rows[0]['params'])}\n{aligned(table, room)}{_bound_note(rows)}"


def _column(key: str, rows: _Rows) -> list[str]:
    if key == "margin":
        cells = written(key, list(map(_margin, rows)))
    elif key == "total_ms":
        times = [row["prepare_ms"] + row["online_ms"] if row["trials"] else None for row in rows]
        cells = written(key, times)
    else:
        cells = written(key, [row.get(key) for row in rows])
    return list(map(Rounded, cells))


def _margin(row: dict[str, Any]) -> float | None:
    """Return the wider half of a ratio's interval, which may be cut short at 0 or 1."""
    if row["ci_low"] is None or row["ratio"] is None:
        return None
    return float(max(row["ratio"] - row["ci_low"], row["ci_high"] - row["ratio"]))


def _bound_note(rows: _Rows) -> str:
    kinds = {row.get("opt_kind", "exact") for row in rows}
    is_bound = "bound" in kinds or any(row.get("objective") == "budget" for row in rows)
    note = (
        "\nHere a ratio is to an upper bound, so the true share may be higher." if is_bound else ""
    )
    if None in kinds:
        note += "\nThere is no ratio where the best possible would take too long to work out."
    return note


def _sweep_block(points: list[_Rows]) -> str:
    """Tabulate algorithms by parameter, at a few points spread over the sweep."""
    first = points[0][0]
    every = [point[0]["params"] for point in points]
    keys = dict.fromkeys(key for params in every for key in params)
    varied = [key for key in keys if len({params.get(key) for params in every}) > 1]
    count = min(len(points), _MOST_POINTS)
    shown = [points[round(at * (len(points) - 1) / (count - 1))] for at in range(count)]
    fixed = {key: value for key, value in first["params"].items() if key not in varied}
    notes = _bound_note([point[0] for point in shown])
    if service := _service_keys([row for point in shown for row in point]):
        tables = (
            f"{_by_parameter(shown, varied, key)}\n{_SWEPT[key]}"
            for key in service
            if key in _SWEPT
        )
        return (
            f"{_title(first, fixed)}\n" + "\n\n".join(tables) + f"{notes}\n"
            f"These are {count} of {len(points):,} points. For all, and more measures: --format csv"
        )
    text = (
        f"{_title(first, fixed)}\n{_by_parameter(shown, varied, 'ratio')}\n"
        f"Ratios at {count} of {len(points):,} points. For all, with intervals: --format csv{notes}"
    )
    if {"supply", "capacity", "budget"}.isdisjoint(varied):
        return text
    return f"{text}\n\n{_by_parameter(shown, varied, 'value')}\n{_SWEPT['value']}"


def _by_parameter(points: list[_Rows], varied: list[str], measure: str) -> str:
    from matchbench.reports.results import marked

    found = [{row["algorithm"]: row for row in point} for point in points]
    body: list[list[Any]] = [
        [f"{key} =", *(Rounded(with_units(point[0]["params"]).get(key, "")) for point in points)]
        for key in varied
    ]
    labels = dict.fromkeys(label for point in found for label in point)
    # The whole table is written as one column, so that it has one unit and even decimals.
    texts = iter(_column(measure, [point.get(label, {}) for label in labels for point in found]))
    for label in labels:
        name = marked(label)
        if any(point.get(label, {}).get("unfinished") for point in found):
            name += " (has failures)"
        body.append([name, *(next(texts) for _ in found)])
    head, *body = body or [[""]]
    lines = aligned(Table(list(map(str, head)), body), screen_width()).split("\n")
    if "" not in lines:  # in one block, the rule can go below all the parameters
        lines.insert(len(varied), lines.pop(1))
    return "\n".join(lines)
