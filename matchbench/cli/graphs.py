"""Commands that store, list and export graphs."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from matchbench.cli.options import (
    Db,
    Format,
    Graph,
    Output,
    Params,
    Plugins,
    Replace,
    Seed,
    database,
    with_flags,
)
from matchbench.cli.output import show, show_prose
from matchbench.cli.scenarios import show_preview, suggest_choosing
from matchbench.ingest.options import ReadOptions
from matchbench.support.declared_options import Group
from matchbench.support.errors import MatchbenchError
from matchbench.support.table import Table

Name = Annotated[
    str | None,
    Option(
        "--name",
        metavar="NAME",
        help="The name to store it under. Default: that of its file or family.",
        rich_help_panel=Group.STORING,
    ),
]


@with_flags(options=ReadOptions)
def ingest(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Files, folders or URLs.")],
    name: Name = None,
    replace: Replace = False,
    *,
    options: ReadOptions,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Store a scenario file, a table of pairs, or a graph file.

    A scenario file comes from `matchbench init`. A table of pairs says which resource (a courier,
    an advertiser) may serve which kind of request. The command works out how a file is written and
    says how it read it, so you need an option only where it asks or guesses wrong. Of the options,
    a scenario takes those for storing and the limits, and has keys of its own for the rest.
    """
    from matchbench.ingest import stored_graphs

    summaries, errors = stored_graphs.ingest_all(database(db), files, options, name, replace)
    for summary in summaries if options.dry_run and output == Format.TABLE else ():
        if preview := summary.get("preview"):
            show_preview(preview, *summary["headings"])
    if summaries:
        _show_summaries(summaries, output)
    if len(summaries) == 1 and "preview" in summaries[0] and not options.dry_run:
        suggest_choosing(summaries[0]["name"], summaries[0]["preview"], db)
    if errors:
        raise MatchbenchError("\nError: ".join(map(str, errors)))


def _show_summaries(summaries: list[dict[str, Any]], output: Format) -> None:
    """Describe in sentences what has names for its sides, and list the rest in a table."""
    from matchbench.ingest.stored_graphs import SUMMARY_COLUMNS
    from matchbench.reports.text.ingested import ingested_sentences

    rest = []
    for summary in summaries:
        if output == Format.TABLE and (sentences := ingested_sentences(summary)):
            show_prose(sentences)
        else:
            rest.append(summary)
    if rest:
        telling = [key for key in SUMMARY_COLUMNS[5:] if any(each[key] for each in rest)]
        show(Table.from_records(SUMMARY_COLUMNS, rest), output, [*SUMMARY_COLUMNS[:5], *telling])


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help="A name from `matchbench families`.")],
    params: Params = None,
    name: Name = None,
    seed: Seed = 0,
    replace: Replace = False,
    plugins: Plugins = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Make up one graph of a family, and store it."""
    from matchbench.ingest import stored_graphs
    from matchbench.runs.design.experiment import parse_params
    from matchbench.runs.execute import generating

    given = parse_params(params or [])
    summary = generating.generate(database(db), family, given, name, seed, replace, plugins or [])
    show(Table.from_records(stored_graphs.SUMMARY_COLUMNS[:5], [summary]), output)


def graphs(output: Output = Format.TABLE, db: Db = None) -> None:
    """List the stored graphs and scenarios.

    "Requests" counts a scenario's requests, or a graph's kinds of request. "Pairs" are those that
    may be matched, and "supply" is the total of the capacities or budgets. In CSV and JSON, the
    three counts are called `online`, `offline` and `edges`.
    """
    from matchbench.cli.listings import graph_list
    from matchbench.store import queries

    table = queries.graphs(database(db))
    if output == Format.TABLE:
        table = graph_list(table)
    show(table, output, table.columns)


def rename_graph(
    graph: Graph,
    name: Annotated[str, Argument(metavar="NAME", help="Its new name.")],
    db: Db = None,
) -> None:
    """Rename a graph or scenario, in its earlier runs too."""
    from matchbench.ingest import stored_graphs

    stored_graphs.rename(database(db), graph, name)


def delete_graph(graph: Graph, db: Db = None) -> None:
    """Delete a graph or scenario. Its runs keep their results."""
    from matchbench.store.graphs import delete

    delete(database(db), graph)


def export(
    graph: Graph,
    file: Annotated[Path, Argument(metavar="FILE", help="A new file, ending in .csv or .mtx.")],
    db: Db = None,
) -> None:
    """Write a stored graph as CSV or Matrix Market."""
    from matchbench.ingest.export import write_graph
    from matchbench.store.graphs import load_named

    write_graph(load_named(database(db), graph).graph, file)


def families(plugins: Plugins = None, output: Output = Format.TABLE, db: Db = None) -> None:
    """List the families of made-up graphs, with their parameters."""
    from matchbench.reports.text.catalogues import family_table

    table = family_table(plugins or [])
    show(table, output, table.columns)


COMMANDS = ingest, generate, graphs, families, export, rename_graph, delete_graph
