"""The command that starts a scenario file, and the preview of `ingest --dry-run`."""

import math
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from matchbench.cli.layout import Rounded, wrapped
from matchbench.cli.options import Format
from matchbench.cli.output import show
from matchbench.support.phrases import length, plural
from matchbench.support.table import Table

if TYPE_CHECKING:
    from matchbench.ingest.scenarios.preview import Preview

_MOST_UNSERVED = 10  # that are printed


def init(
    requests: Annotated[
        str, Argument(metavar="REQUESTS", help="A table with a row for each order, call or job.")
    ],
    resources: Annotated[
        str | None,
        Argument(
            metavar="[RESOURCES]", help="A table of who serves them. Without it, there is one pool."
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE.toml", help="The file to write.")] = Path(
        "scenario.toml"
    ),
    replace: Annotated[bool, Option("--replace", help="Write over an existing file.")] = False,
) -> None:
    """Start a scenario file, which says what your two tables mean.

    One table lists requests that arrive in time, and the other who serves them. The file has a
    commented line for each thing that you can say. Check it, and then store it with
    `matchbench ingest`.
    """
    from matchbench.ingest.scenarios.starter import write_starter

    account = write_starter(requests, resources, out, replace)
    print(out, flush=True)
    command = f"matchbench ingest {shlex.quote(str(out))} --dry-run"
    lines = [*account, f"Check the file, and then see how it is read: {command}"]
    print(*map(wrapped, lines), sep="\n", file=sys.stderr)


def show_preview(preview: "Preview", request: str, resource: str) -> None:
    """Print a scenario's preview, under the user's words for a request and a resource."""
    requests, resources = plural(request), plural(resource)
    headings = {
        "request": request,
        "requests": requests,
        "resource": resource,
        "of_eligible": f"eligible {resources}",
        "needed": f"{resources} needed",
        "on_shift": "on shift",
    }
    unserved, count = preview.unserved, len(preview.unserved.rows)
    some = f", the first {_MOST_UNSERVED} of {count:,}" if count > _MOST_UNSERVED else ""
    for title, table in [
        (f"Sample pairs, each with one {resource} that may serve the {request}:", preview.pairs),
        (
            f"The {requests} that nobody may serve{some}:",
            Table(unserved.columns, unserved.rows[:_MOST_UNSERVED]),
        ),
        (f"By hour, the {requests} of an average day and the {resources} for them:", preview.hours),
    ]:
        if table.rows:
            rows = [[_cell(*each) for each in row.items()] for row in table.records()]
            print(f"\n{wrapped(title)}")
            show(Table([headings.get(each, each) for each in table.columns], rows), Format.TABLE)
    print()


def suggest_choosing(name: str, preview: "Preview", db: Path | None) -> None:
    """Print the command that comes next for a stored scenario."""
    words = ["matchbench", "choose", name, *(["--window", "1d"] if preview.days > 2 else [])]
    words += [] if db is None else ["--db", str(db)]
    print(f"To find the best rule for it: {shlex.join(words)}", file=sys.stderr)


def _cell(column: str, value: Any) -> Any:
    if column in ("duration", "patience"):
        return Rounded(length(value) if math.isfinite(value) else "endless")
    if column in ("requests", "needed", "on_shift"):
        return Rounded(f"{value:,.1f}")
    return Rounded(f"{value:,.2f}") if column in ("value", "cost") and value >= 0.1 else value


COMMANDS = (init,)
