"""Commands that store, list and export graphs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from matchbench.cli.options import Db, Format, Output, Params, Plugins, Replace, database
from matchbench.cli.output import show
from matchbench.errors import MatchbenchError
from matchbench.table import Table

Name = Annotated[str | None, Option(help="The name to store the graph under.")]


def ingest(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Files, folders or URLs.")],
    name: Name = None,
    convert: Annotated[
        str | None,
        Option(metavar="none|duplicate|random-bipartition", help="How to get two sides."),
    ] = None,
    edges: Annotated[
        str | None, Option(metavar="undirected|as-listed", help="Whether `u v` also gives `v u`.")
    ] = None,
    replace: Replace = False,
    input_format: Annotated[
        str | None, Option(metavar="FORMAT", help="Such as edge-list, biadjacency or metis.")
    ] = None,
    columns: Annotated[
        str | None, Option(metavar="A,B", help="The two columns, by heading or number from 1.")
    ] = None,
    header: Annotated[bool | None, Option(help="Whether the first row is not an edge.")] = None,
    comments: Annotated[bool | None, Option(help="Whether # and % start comments.")] = None,
    delimiter: Annotated[
        str | None, Option(help="space, tab, comma, semicolon, pipe or one character.")
    ] = None,
    encoding: Annotated[str | None, Option(help="The code page, such as cp1251.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    member: Annotated[str | None, Option(help="The file to take from an archive.")] = None,
    ignore_declared: Annotated[
        bool, Option("--ignore-declared", help="Do not hold the file to the counts it states.")
    ] = False,
    max_vertices: Annotated[int | None, Option(help="A side. Default: 50 million.")] = None,
    max_edges: Annotated[int | None, Option(help="Default: 500 million.")] = None,
    max_bytes: Annotated[int | None, Option(help="Once unpacked. Default: 16 GB.")] = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Store graph files, and say how each was read.

    Everything is detected from the content; the options settle what a file leaves open.
    """
    from matchbench.ingest.options import ReadOptions
    from matchbench.limits import Limits
    from matchbench.runs import library

    options = ReadOptions(
        convert=convert,
        edges=edges,
        input_format=input_format,
        columns=columns,
        header=header,
        comments=comments,
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
        member=member,
        ignore_declared=ignore_declared,
        limits=Limits.from_environment(vertices=max_vertices, edges=max_edges, bytes=max_bytes),
    )
    summaries, errors = library.ingest_all(database(db), files, options, name, replace)
    if summaries:
        table = Table.from_records(library.SUMMARY_COLUMNS, summaries)
        if output == Format.TABLE:
            show(table, output, table.columns[:8])
            print()
        show(table, output, ["name", *table.columns[8:]])
    if errors:
        raise MatchbenchError("\nError: ".join(map(str, errors)))


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help="See `matchbench families`.")],
    params: Params = None,
    name: Name = None,
    seed: int = 0,
    replace: Replace = False,
    plugins: Plugins = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Store one graph of a family."""
    from matchbench.runs import library
    from matchbench.runs.experiment import parse_params

    given = parse_params(params or [])
    summary = library.generate(database(db), family, given, name, seed, replace, plugins or [])
    show(Table.from_records(library.SUMMARY_COLUMNS[:5], [summary]), output)


def graphs(output: Output = Format.TABLE, db: Db = None) -> None:
    """List the stored graphs."""
    from matchbench.store import queries

    brief = "name", "online", "offline", "edges", "components", "conversion", "edge_mode"
    show(queries.graphs(database(db)), output, brief)


def export(
    graph: Annotated[str, Argument(metavar="GRAPH")],
    file: Annotated[Path, Argument(metavar="FILE", help="A new file, ending in .csv or .mtx.")],
    db: Db = None,
) -> None:
    """Write a stored graph as CSV or Matrix Market."""
    from matchbench.ingest.export import write_graph
    from matchbench.store.graphs import load_named

    write_graph(load_named(database(db), graph).graph, file)


def families(plugins: Plugins = None, output: Output = Format.TABLE, db: Db = None) -> None:
    """List the graph families, with their parameters and defaults."""
    from matchbench.runs.listings import family_table

    show(family_table(plugins or []), output)


COMMANDS = ingest, generate, graphs, families, export
