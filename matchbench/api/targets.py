"""Turns the objects that Python callers pass into the names that a run stores."""

from __future__ import annotations

import dataclasses
import numbers
import os
from collections.abc import Mapping
from typing import Any

from matchbench.algorithms.protocol import Algorithm
from matchbench.ingest import stored_graphs
from matchbench.ingest.families.model import Family
from matchbench.ingest.options import ReadOptions
from matchbench.ingest.scenarios.definition import is_scenario
from matchbench.runs.design.arguments import RunOptions
from matchbench.store.database import Database


def by_name(database: Database, target: Any, options: RunOptions) -> tuple[Any, RunOptions]:
    """Turn the objects that Python may give into names. A graph is stored first."""
    own, names = several(options.plugins), None
    if options.algorithms is not None:
        chosen = several(options.algorithms)
        own += [each for each in chosen if isinstance(each, Algorithm)]
        names = [each.name if isinstance(each, Algorithm) else each for each in chosen]
    if isinstance(target, Family):
        own, target = [*own, target], target.name
    elif isinstance(target, os.PathLike):
        target = os.fspath(target)
    elif isinstance(target, Mapping) and is_scenario(target):
        from matchbench.ingest.scenarios.storing import ingest_scenario

        target = ingest_scenario(database, target, ReadOptions(), None, False)["name"]
    elif not isinstance(target, str | numbers.Integral | None):
        target = stored_graphs.add_from_memory(database, None, target, ReadOptions())["name"]
    return target, dataclasses.replace(options, algorithms=names, plugins=own)


def several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike | Algorithm | Family) else list(given)
