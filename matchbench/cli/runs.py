"""Commands that start and manage runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from matchbench.cli.options import (
    Db,
    Format,
    Output,
    Plugins,
    Run,
    Seed,
    Trials,
    database,
    with_flags,
)
from matchbench.cli.output import show, show_choice, show_prose, show_ranking
from matchbench.runs.design.arguments import ChoiceOptions, Execution, RunOptions, experiment_for
from matchbench.support.declared_options import Group
from matchbench.support.errors import Interrupted, MatchbenchError
from matchbench.support.table import Table


@with_flags(execution=Execution)
def demo(*, execution: Execution, output: Output = Format.TABLE, db: Db = None) -> None:
    """Run a short experiment that needs no data."""
    from matchbench.analysis.verdict import judge
    from matchbench.reports.text.demo import demo_sentences
    from matchbench.runs.execute import runner
    from matchbench.runs.paper.demo import demo_experiment
    from matchbench.store import queries

    store = database(db)
    with _stoppable():
        run_id = runner.start(store, demo_experiment(store), execution)
    ranking = queries.ranking(store, run_id)
    if output == Format.TABLE:
        ranking = Table.from_records(
            ranking.columns, [r for r in ranking.records() if not r["point"]]
        )
    show_ranking(ranking, output)
    if output == Format.TABLE:
        show_prose([*demo_sentences(judge(store, run_id, 0)), ""])
    print("The demo also ran other examples. See them all with: matchbench ui", file=sys.stderr)


@with_flags(options=RunOptions, execution=Execution)
def run(
    target: Annotated[
        str,
        Argument(
            metavar="NAME|FILE.toml",
            help="A stored scenario or graph, a family, or an experiment file.",
        ),
    ],
    *,
    options: RunOptions,
    execution: Execution,
    dry_run: Annotated[
        bool,
        Option(
            "--dry-run",
            help="Show how files are read and what would run, and store nothing.",
            rich_help_panel=Group.COMPARING,
        ),
    ] = False,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Run algorithms, store every trial, and rank them.

    Each algorithm gets a ratio: its result as a share of the best that was possible in hindsight.
    Without -a, the 14 algorithms of the paper by Borodin, Karavasilis and Pankratov run. With
    capacities, values or a scenario, those of `matchbench choose` run.
    """
    from matchbench.runs.execute import runner
    from matchbench.store import graphs, queries

    store = database(db)
    experiment = experiment_for(target, options, graphs.names(store))
    if dry_run:
        from matchbench.cli.listings import planned_points

        table = runner.preview(store, experiment)
        if output == Format.TABLE:
            table = planned_points(table)
        show(table, output, table.columns)
        return
    with _stoppable():
        run_id = runner.start(store, experiment, execution)
    show_ranking(queries.ranking(store, run_id), output)


@with_flags(options=RunOptions, how=ChoiceOptions, execution=Execution)
def choose(
    target: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="A stored scenario or graph, a family, or a stored run."),
    ] = None,
    *,
    options: RunOptions,
    how: ChoiceOptions,
    execution: Execution,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Say which algorithm to use, what it gains, and how sure that is.

    It runs the algorithms that suit your data, stores that run like any other, and compares each
    algorithm with the rule that you use today. Given a stored run, it judges that one instead.
    """
    from matchbench.analysis import choice

    with _stoppable():
        choices = choice.choose(database(db), target, options, how, execution)
    for each in choices:
        show_choice(each, output)
    if output != Format.TABLE:
        show(choice.table_of(choices), output)


@with_flags(execution=Execution)
def resume(
    run: Run,
    plugins: Plugins = None,
    *,
    execution: Execution,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Finish an interrupted run."""
    from matchbench.runs.execute import runner
    from matchbench.store import queries

    store = database(db)
    with _stoppable():
        run_id = runner.resume(store, run, execution, plugins or [])
    show_ranking(queries.ranking(store, run_id), output)


@with_flags(execution=Execution)
def reproduce(
    experiment: Annotated[
        str | None,
        Argument(
            metavar="EXPERIMENT",
            help="One of stand-alone, duplicate, random-bipartition, erdos-renyi, left-regular, "
            "right-regular, molloy-reed, preferential-attachment, running-time, all and later.",
        ),
    ] = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder with the six real graphs.",
            rich_help_panel=Group.COMPARING,
        ),
    ] = None,
    download: Annotated[
        bool,
        Option(
            "--download",
            help="Fetch the real graphs, check them, and keep them.",
            rich_help_panel=Group.COMPARING,
        ),
    ] = False,
    trials: Trials = None,
    seed: Seed = 0,
    *,
    execution: Execution,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Repeat a published study, and print its figures beside ours.

    The study is "An Experimental Study of Algorithms for Online Bipartite Matching", by Borodin,
    Karavasilis and Pankratov.
    """
    from matchbench.runs.paper import reproduce as paper

    if experiment is None:
        raise MatchbenchError(f"Name an experiment: {', '.join(paper.PARTS)}, all or later.")
    with _stoppable():
        table = paper.reproduce(database(db), experiment, data, trials, seed, execution, download)
    show_ranking(table, output)


def runs(output: Output = Format.TABLE, db: Db = None) -> None:
    """List the runs, and how far each has got."""
    from matchbench.runs.execute.history import list_runs

    table = list_runs(database(db))
    brief = "run", "name", "state", "trials", "started", "targets"
    if output == Format.TABLE:
        added = "{run_id}", "{trials_done}/{trials_planned}", "{started_at:%Y-%m-%d}"
        rows = [[*run.values(), *(text.format(**run) for text in added)] for run in table.records()]
        table = Table([*table.columns, "run", "trials", "started"], rows)
    show(table, output, brief)


def stop(run: Run, db: Db = None) -> None:
    """Ask a run to store what it has finished, and end."""
    from matchbench.runs.execute.history import stop_run

    stop_run(database(db), run)


def rename(
    run: Run, name: Annotated[str, Argument(metavar="NAME", help="Its new name.")], db: Db = None
) -> None:
    """Give a run a name, to use in place of its number."""
    from matchbench.runs.execute.history import rename_run

    rename_run(database(db), run, name)


def delete(run: Run, db: Db = None) -> None:
    """Delete a run and its results."""
    from matchbench.runs.execute.history import delete_run

    delete_run(database(db), run)


@contextmanager
def _stoppable() -> Iterator[None]:
    """Print why a run stopped, since Typer would swallow the message of a KeyboardInterrupt."""
    try:
        yield
    except Interrupted as stopped:
        print(stopped, file=sys.stderr)
        raise Exit(130) from None


COMMANDS = demo, choose, run, resume, reproduce, runs, stop, rename, delete
