"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from matchbench.store.database import Database


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Db = Annotated[
    Path | None, Option(help="The database. Default: MATCHBENCH_DB, or ./matchbench.duckdb.")
]
Output = Annotated[Format, Option("--format", help="csv and json have every column and digit.")]
Run = Annotated[str, Argument(metavar="RUN", help="A run's id or name.")]
Params = Annotated[
    list[str] | None,
    Option("--param", "-p", metavar="KEY=VALUES", help="Such as c=4.9, c=2,5 or c=0.1:14.9:0.2."),
]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="A file with your own algorithms or families."),
]
Jobs = Annotated[int | None, Option("--jobs", "-j", help="Worker processes. Default: all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Trials = Annotated[int | None, Option(help="Trials at each point. Default: 100.")]
Replace = Annotated[
    bool, Option("--replace", help="Let another graph take a used name; old runs keep theirs.")
]


def database(path: Path | None) -> "Database":
    from matchbench.store.database import Database

    return Database(path)
