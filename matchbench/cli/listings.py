"""Lists of stored graphs and of planned points, in words for a person to read."""

from collections.abc import Mapping
from typing import Any

from matchbench.cli.layout import Rounded
from matchbench.core.graph import COUNT
from matchbench.reports.text.wording import model_name
from matchbench.runs.design.timed_parameters import DURATION, PATIENCE
from matchbench.support.phrases import length
from matchbench.support.table import Table, params_text


def graph_list(graphs: Table) -> Table:
    headings = ["name", "requests", "resources", "pairs", "supply", "aim", "conversion"]
    rows = [
        [
            each["name"],
            *(_number(each[key]) for key in ("online", "offline", "edges", "supply")),
            "serve most" if each["objective"] == COUNT else "earn most",
            "" if each["conversion"] == "none" else each["conversion"],
        ]
        for each in graphs.records()
    ]
    table = Table(headings, rows)
    return table if any(row[-1] for row in rows) else table.select(*headings[:-1])


def planned_points(points: Table) -> Table:
    rows = [
        [
            each["graph"],
            params_text(with_units(each["params"])),
            model_name(each["arrival_model"]),
            each["trials"],
        ]
        for each in points.records()
    ]
    return Table(["data", "parameters", "requests", "trials"], rows)


def with_units(params: Mapping[str, Any]) -> dict[str, Any]:
    """Write the parameters that are lengths of time as "10 min", and leave the others."""
    return {
        key: length(value) if key in (PATIENCE, DURATION) and isinstance(value, float) else value
        for key, value in params.items()
    }


def _number(number: float | None) -> Rounded:
    return Rounded("" if number is None else f"{number:,.12g}")
