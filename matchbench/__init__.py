"""A bench for online bipartite matching. What this module offers is the whole Python interface.

Start with `run`, which compares algorithms, or `choose`, which says which one to use. Each has its
arguments, its columns and an example in `help(matchbench.run)` and so on. The examples assume:

>>> import matchbench
>>> import pandas as pd
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from matchbench.support.errors import Interrupted, MatchbenchError
from matchbench.support.moved_modules import redirect_old_names

if TYPE_CHECKING:
    from matchbench.api import *  # noqa: F403

__version__ = "1.1.0"
__all__ = ["Interrupted", "MatchbenchError"]
__all__ += [  # noqa: F405
    "Context",
    "Policy",
    "TypeGraph",
    "add_graph",
    "add_scenario",
    "algorithm",
    "ceiling",
    "chart",
    "choose",
    "delete_graph",
    "delete_run",
    "dispatcher",
    "env",
    "export_graph",
    "family",
    "generate",
    "ingest_file",
    "init_scenario",
    "list_algorithms",
    "list_families",
    "list_graphs",
    "list_runs",
    "load_graph",
    "matching",
    "policy",
    "preview_scenario",
    "rename_graph",
    "rename_run",
    "report",
    "reproduce",
    "resume",
    "run",
    "sql",
    "stop_run",
    "trial_graph",
    "worst",
]

redirect_old_names()


def __getattr__(name: str) -> Any:
    """Load the interface on first use, so that `matchbench --help` imports nothing heavy."""
    if name in __all__:
        return getattr(import_module("matchbench.api"), name)
    raise AttributeError(f"module 'matchbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
