"""Commands that look at algorithms and results."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from matchbench.cli.options import Db, Format, Output, Plugins, Run, database
from matchbench.cli.output import show, show_prose
from matchbench.support.declared_options import Group


def algorithms(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="An algorithm or a group, to read about.")
    ] = None,
    plugins: Plugins = None,
    output: Output = Format.TABLE,
    db: Db = None,
    timed: Annotated[
        bool, Option("--timed", help="List only the dispatchers, which run on scenarios.")
    ] = False,
) -> None:
    """Say what each algorithm does, or tell all about one.

    CSV and JSON have every fact about the algorithms for graphs, or with --timed about the
    dispatchers.
    """
    from matchbench.reports.text import catalogues

    own = plugins or []
    if output != Format.TABLE:
        show(catalogues.algorithm_table(own, timed, name), output)
    elif name is not None:
        show_prose(catalogues.algorithm_details(name, own, timed))
    else:
        table = catalogues.overview(own, timed)
        show(table, output, table.columns)
        print(f"\n{catalogues.OVERVIEW_EXPLAINED}", file=sys.stderr)


def sql(
    query: Annotated[
        str, Argument(metavar="QUERY", help="A query in DuckDB's SQL, such as on the view ratios.")
    ],
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Ask the database a question in SQL, without changing it.

    The view `ratios` has a row for each algorithm at each point of a run, and `results` has one
    for each algorithm in each trial.
    """
    from matchbench.store.user_sql import read_only_query

    show(read_only_query(database(db), query), output)


def matching(
    run: Run,
    algorithm: Annotated[
        str,
        Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="One of the run's algorithms, or OPT for the best in hindsight.",
        ),
    ],
    trial: Annotated[
        int, Option(metavar="N", help="The trial, or replayed period, counted from 0.")
    ] = 0,
    point: Annotated[
        int, Option(metavar="N", help="The point of a sweep, as in the column `point` of `ratios`.")
    ] = 0,
    plugins: Plugins = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """List who was matched to whom in one trial, with your labels."""
    from matchbench.runs.execute.rebuilding import stored_matching, which_trial

    opened = database(db)
    show(stored_matching(opened, run, algorithm, point, trial, plugins or []), output)
    if note := which_trial(opened, run, point, trial):
        print(note, file=sys.stderr)


def report(
    run: Annotated[
        str | None, Argument(metavar="[RUN]", help="The run's number or name. Default: the latest.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write to.")] = Path("report"),
    at: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help="The values of the parameters at which to rank the algorithms, such as c=5.",
            rich_help_panel=Group.REPORT,
        ),
    ] = None,
    algorithms: Annotated[
        str | None,
        Option(
            "--algorithms",
            "-a",
            metavar="NAMES",
            help="Show only these algorithms, with commas between.",
            rich_help_panel=Group.REPORT,
        ),
    ] = None,
    size: Annotated[
        str,
        Option(
            metavar="column|page|slide",
            help="Where the figures and tables will stand.",
            rich_help_panel=Group.LOOK,
        ),
    ] = "page",
    spread: Annotated[
        str,
        Option(
            metavar="interval|sd|none",
            help="What the bands show: 95% intervals, standard deviations, or nothing.",
            rich_help_panel=Group.LOOK,
        ),
    ] = "interval",
    rename: Annotated[
        list[str] | None,
        Option(
            metavar="OLD=NEW",
            help="Show an algorithm under another name.",
            rich_help_panel=Group.LOOK,
        ),
    ] = None,
    order: Annotated[
        str,
        Option(
            metavar="NAMES",
            help="Put these algorithms first, in this order.",
            rich_help_panel=Group.LOOK,
        ),
    ] = "",
    highlight: Annotated[
        str,
        Option(
            metavar="NAMES", help="Make these algorithms stand out.", rich_help_panel=Group.LOOK
        ),
    ] = "",
    db: Db = None,
) -> None:
    """Write a run's charts and tables, and a web page that explains them."""
    from matchbench.reports.export.report import write_report
    from matchbench.reports.presentation import Presentation
    from matchbench.runs.design.experiment import parse_params

    wanted, shown = parse_params(at or []), Presentation(rename or [], order, highlight)
    paths = write_report(database(db), run, out, wanted, algorithms, size, spread, shown)
    print(*paths, sep="\n", flush=True)
    print(f"Start at {paths[-1]}.", file=sys.stderr)


def ui(
    port: Annotated[
        int, Option(min=1, max=65535, metavar="N", help="The port to listen on.")
    ] = 8501,
    host: Annotated[
        str,
        Option(
            metavar="ADDRESS",
            help="The address to listen on. The app has no login, so "
            "anyone who can reach it can use it.",
        ),
    ] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open the app in a browser.")] = True,
    db: Db = None,
) -> None:
    """Open the app, to upload data and explore results in a browser."""
    from matchbench.ui.server import serve

    serve(database(db), host, port, browser)


COMMANDS = algorithms, sql, matching, report, ui
