"""Options that several commands share."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from matchbench.support.declared_options import Declared, Group, spread

if TYPE_CHECKING:
    from matchbench.store.database import Database


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Db = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="The database that holds your data and results. Default: the environment variable "
        "MATCHBENCH_DB, or else ./matchbench.duckdb.",
    ),
]
Output = Annotated[
    Format,
    Option(
        "--format",
        metavar="table|csv|json",
        show_default=False,
        help="How to print the result. CSV and JSON have every column and digit. Default: table.",
    ),
]
Run = Annotated[
    str, Argument(metavar="RUN", help="The run's number or name, as `matchbench runs` lists.")
]
Params = Annotated[
    list[str] | None,
    Option("--param", "-p", metavar="KEY=VALUES", help="Set a parameter, such as n=200."),
]
Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugin",
        metavar="FILE.py",
        help="A Python file with your own algorithms or graph families.",
    ),
]
Trials = Annotated[
    int | None,
    Option(
        metavar="N",
        help="How many times to play each point. Default: 100.",
        rich_help_panel=Group.COMPARING,
    ),
]
Seed = Annotated[
    int,
    Option(metavar="N", help="The seed of the random numbers.", rich_help_panel=Group.COMPARING),
]
Graph = Annotated[str, Argument(metavar="GRAPH", help="The name that it is stored under.")]
Replace = Annotated[
    bool,
    Option(
        "--replace",
        help="Let it take a name that is in use. Earlier runs keep what they ran on.",
        rich_help_panel=Group.STORING,
    ),
]


def with_flags(**groups: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each option of these dataclasses."""
    return spread(_as_flag, _parsed, **groups)


def _as_flag(option: Declared) -> Any:
    flag, is_switch = option.flag, option.default is False
    spellings = flag.spellings or (["--" + option.name.replace("_", "-")] if is_switch else [])
    metavar = flag.metavar or "|".join(flag.choices) or None
    details = Option(
        *spellings, help=flag.help, metavar=metavar, show_default=False, rich_help_panel=flag.group
    )
    return Annotated[flag.typed_as or option.annotation, details]


def _parsed(option: Declared, value: Any) -> Any:
    return option.flag.parse(value) if option.flag.parse and value is not None else value


def database(path: Path | None) -> "Database":
    from matchbench.store.database import Database

    return Database(path)
