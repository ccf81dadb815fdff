"""Commands that ask how well any policy could do, and how badly one can."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from matchbench.cli.options import Db, Format, Output, database, with_flags
from matchbench.cli.output import show
from matchbench.runs.design.research_options import CeilingOptions, SearchOptions
from matchbench.support.declared_options import Group

Progress = Annotated[bool, Option(help="Show progress on stderr.")]


@with_flags(options=CeilingOptions)
def ceiling(
    target: Annotated[
        str, Argument(metavar="GRAPH|FAMILY", help="A stored graph, or a family of graphs.")
    ],
    *,
    options: CeilingOptions,
    progress: Progress = True,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Work out the most that any online algorithm could reach.

    The answer is a share of the best result in hindsight, for arrivals that are drawn independently
    at random. Nothing is stored. `choose --ceiling` keeps the answer with a run.
    """
    from matchbench.analysis.ceiling import find_ceilings
    from matchbench.reports.text.limits import ceiling_notes

    table = find_ceilings(database(db), target, options, progress)
    show(table, output, ["graph", "params", "ceiling", "ci_low", "ci_high", "trials"])
    print(*ceiling_notes(table), sep="\n", file=sys.stderr)


@with_flags(options=SearchOptions)
def worst(
    graph: Annotated[
        str | None, Argument(metavar="[GRAPH]", help="Search the orders of this stored graph.")
    ] = None,
    *,
    algorithm: Annotated[
        str,
        Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="The algorithm: a built-in one, or one from a --plugin.",
            rich_help_panel=Group.SEARCH,
        ),
    ],
    options: SearchOptions,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The .svg, .png or .pdf file to draw the case in. Default: its name, with .svg.",
            rich_help_panel=Group.STORING,
        ),
    ] = None,
    progress: Progress = True,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Search for the case on which an algorithm does worst.

    The case is stored as a graph, and drawn. By default the search picks both the graph and the
    order of arrivals, and the algorithm sees an arrival's edges only when it comes.
    """
    from matchbench.analysis.worst import case as search
    from matchbench.reports.export import worst_case
    from matchbench.reports.text.limits import worst_case_sentences

    worst_case.check_picture(out)
    name, case = search.worst(database(db), algorithm, graph, options, progress)
    words = sys.stdout if output == Format.TABLE else sys.stderr
    print(*worst_case_sentences(name, case, options.plugins, db), sep="\n", file=words, flush=True)
    if output != Format.TABLE:
        show(case.table(name), output)
    elif case.is_small:
        print("\nOne typical trial:" if case.measure.trials > 1 else "")
        show(case.trial_table(), output)
    path = worst_case.write_picture(case, out or worst_case.usual_path(name))
    print(f"It is drawn in {path}.", file=sys.stderr)


COMMANDS = ceiling, worst
