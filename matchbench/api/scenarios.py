"""The public functions that write, check and store scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matchbench.api.decorators import public
from matchbench.ingest import stored_graphs
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import is_scenario
from matchbench.runs.design.experiment import FilePath
from matchbench.store.database import Database
from matchbench.support.errors import MatchbenchError
from matchbench.support.faces import PYTHON


@public
def init_scenario(
    requests: FilePath,
    resources: FilePath | None = None,
    out: FilePath = "scenario.toml",
    *,
    replace: bool = False,
) -> Path:
    """Write a commented scenario file for your two tables, as `matchbench init` does.

    The file holds guesses at what each column means. Check them, and then store the scenario
    with `add_scenario`. See docs/scenarios.md.

    Args:
        requests: A file with a row for each request, such as an order or a call.
        resources: A file with a row for each resource, such as a courier or an agent. Leave it out
            if you have one pool of resources that are all alike.
        out: The file to write. Its name ends in .toml.
        replace: Write over `out` if it exists.

    Returns:
        The path of the file.

    Examples:
        >>> calls = pd.DataFrame({"time": ["2026-03-02 09:00", "2026-03-02 09:04"], "duration": 90})
        >>> calls.to_csv("calls.csv", index=False)
        >>> path = matchbench.init_scenario("calls.csv", out="desk.toml")
        >>> 'time = "time"' in path.read_text()
        True
    """
    from matchbench.ingest.scenarios.starter import write_starter

    write_starter(requests, resources, Path(out), replace)
    return Path(out)


@public
def preview_scenario(scenario: FilePath | Mapping[str, Any]) -> dict[str, Any]:
    """Show how a scenario is understood, and store nothing.

    Args:
        scenario: A scenario's file or mapping, as for `add_scenario`.

    Returns:
        A dict of three data frames and a list.

        - `pairs`: A few requests, each with one `resource` that may serve it. A request is named
          by its id in `request`, or else by its `row`, and has its `time`. `of_eligible` is the
          number of resources that may serve it. `value`, `cost`, `duration` and `patience` are
          there if the scenario has them, the last two in seconds.
        - `unserved`: The requests that nobody may serve, each with its `reason`. In a very large
          scenario, only a sample of the requests is looked at.
        - `hours`: Demand against staffing in each `hour` of the day, as means over the days that
          have requests. `requests` is how many arrive, `needed` is how many resources their work
          would keep busy, and `on_shift` is the capacity that is at work.
        - `notes`: Sentences that sum up the scenario, and any warnings.

    Examples:
        >>> calls = pd.DataFrame({"arrived": [0, 600, 1200], "seconds": [1800, 1800, 1800]})
        >>> requests = {"file": calls, "time": "arrived", "duration": "seconds"}
        >>> seen = matchbench.preview_scenario({"requests": requests, "resources": {"capacity": 2}})
        >>> seen["hours"]
           hour  requests  needed  on_shift
        0     0       3.0     1.5       2.0
    """
    from matchbench.ingest.scenarios.storing import read_and_preview

    stored, preview = read_and_preview(scenario, ReadOptions())
    frames = {name: getattr(preview, name).to_frame() for name in ("pairs", "unserved", "hours")}
    return frames | {"notes": list(map(PYTHON.words, stored.details["notes"]))}


@public
def add_scenario(
    scenario: FilePath | Mapping[str, Any],
    name: str,
    *,
    replace: bool = False,
    db: FilePath | None = None,
) -> None:
    """Store a scenario: requests that arrive over time, and the resources that serve them.

    A stored scenario is listed, renamed and deleted as a graph is. `ingest_file` stores one too,
    and returns its sizes and notes.

    Args:
        scenario: A scenario file, or a mapping with the same keys, in which each `file` may be a
            data frame. The keys are in docs/scenarios.md.
        name: The name to store it under.

    Examples:
        >>> calls = pd.DataFrame({"arrived": [0, 10, 20, 200], "seconds": [60, 90, 30, 45]})
        >>> requests = {"file": calls, "time": "arrived", "duration": "seconds", "patience": "1m"}
        >>> matchbench.add_scenario({"requests": requests, "resources": {"capacity": 2}}, "desk")
        >>> matchbench.list_graphs()[["name", "format", "online"]]
           name    format  online
        0  desk  scenario       4
    """
    if not is_scenario(scenario):
        raise MatchbenchError("A scenario is a .toml file, or a mapping with the key 'requests'.")
    stored_graphs.ingest(Database(db), scenario, ReadOptions(), name, replace)
