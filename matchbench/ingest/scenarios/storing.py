"""Putting a scenario into the database, where it is listed, renamed and deleted like a graph."""

import logging
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from matchbench.core.graph import COUNT, VALUE
from matchbench.ingest.files import sources
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import file_name, load_definition
from matchbench.ingest.scenarios.preview import Preview, preview_of
from matchbench.ingest.scenarios.reading import read_scenario
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import SCENARIO, Origin, StoredScenario
from matchbench.support.declared_options import flattened
from matchbench.support.errors import MatchbenchError, errors_about

log = logging.getLogger("matchbench")

_FLAGS = {"dry_run", "max_edges", "max_bytes"}  # the rest are keys of the file


def read_and_preview(source: Any, options: ReadOptions) -> tuple[StoredScenario, Preview]:
    """Read a scenario file or a mapping, and check its pairs."""
    with errors_about(file_name(source)) if sources.is_path(source) else nullcontext():
        for name in flattened(options).keys() - _FLAGS:
            raise MatchbenchError(
                f"--{name.replace('_', '-')} is for graphs. A scenario file has keys of its own."
            )
        stored = read_scenario(load_definition(source), options)
        preview = preview_of(stored)
    notes = [*stored.details["notes"], *preview.notes]
    details = {**stored.details, "notes": notes, "unservable": preview.unservable}
    return stored._replace(details=details), preview


def ingest_scenario(
    db: Database, source: Any, options: ReadOptions, name: str | None, replace: bool
) -> dict[str, Any]:
    """Store a scenario, unless this is a dry run, and return its summary.

    Without a name, it gets one from its content.
    """
    stored, preview = read_and_preview(source, options)
    name = name or f"scenario-{stored.content_hash[:8]}"
    sizes = {
        "online": len(stored.tables["arrivals"]),
        "offline": len(stored.tables["roster"]),
        "edges": preview.pair_count,
        "objective": VALUE if "value" in stored.details["formulas"] else COUNT,
        "supply": float(pc.sum(stored.tables["roster"]["capacity"].cast("float64")).as_py()),
    }
    where = str(Path(source).absolute()) if sources.is_path(source) else "Python"
    origin = Origin(where, SCENARIO, details=stored.details)
    status = (
        "not stored" if options.dry_run else graphs.save(db, name, stored, origin, sizes, replace)
    )
    for note in stored.details["notes"]:
        log.info("%s: %s", name, note)
    summary = {"name": name, "status": status, **sizes, "format": SCENARIO}
    words = {key: stored.details[key] for key in ("notes", "headings", "value")}
    return summary | words | {"preview": preview}
