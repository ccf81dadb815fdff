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
    Jobs,
    Output,
    Params,
    Plugins,
    Run,
    Scheduler,
    Trials,
    database,
)
from matchbench.cli.output import show, show_ranking
from matchbench.errors import Interrupted, MatchbenchError
from matchbench.table import Table


def demo(jobs: Jobs = None, output: Output = Format.TABLE, db: Db = None) -> None:
    """Run a short experiment that needs no data."""
    from matchbench.runs import runner
    from matchbench.runs.demo import demo_experiment
    from matchbench.store import queries

    store = database(db)
    with _stoppable():
        run_id = runner.start(store, demo_experiment(store), runner.Execution(jobs))
    ranking = queries.ranking(store, run_id)
    if output == Format.TABLE:
        ranking = Table.from_records(
            ranking.columns, [r for r in ranking.records() if not r["point"]]
        )
    show_ranking(ranking, output)
    print("The demo also swept several families. See them with: matchbench ui", file=sys.stderr)


def run(
    target: Annotated[str, Argument(metavar="GRAPH|FAMILY|FILE.toml")],
    params: Params = None,
    algorithms: Annotated[
        list[str] | None,
        Option("--algorithms", "-a", help="Names or groups, with commas between. Default: paper."),
    ] = None,
    trials: Trials = None,
    seed: Annotated[int | None, Option(help="Default: 0.")] = None,
    name: Annotated[str | None, Option(help="A name for the run.")] = None,
    arrivals: Annotated[
        str | None, Option(metavar="iid|random-order|replay", help="Default: iid.")
    ] = None,
    rates: Annotated[
        str | None, Option(metavar="FILE", help="Each type's expected number of arrivals.")
    ] = None,
    log: Annotated[str | None, Option(metavar="FILE", help="A log of arrivals to replay.")] = None,
    log_columns: Annotated[
        str | None, Option(metavar="TYPE[,TIME]", help="The log's columns.")
    ] = None,
    train: Annotated[
        float | None, Option(help="The share of the log to learn rates from. Default: 0.5.")
    ] = None,
    timeout: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For an algorithm's preprocessing, and for its matching."),
    ] = None,
    plugins: Plugins = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Run algorithms against OPT, store every trial, and rank them."""
    from matchbench.runs import runner
    from matchbench.runs.asking import experiment_for
    from matchbench.runs.experiment import Arrivals, parse_params
    from matchbench.store import queries

    store = database(db)
    experiment = experiment_for(
        store,
        target,
        params=parse_params(params or []),
        algorithms=algorithms or None,
        trials=trials,
        arrivals=Arrivals(
            model=arrivals, rates=rates, log=log, log_columns=log_columns, train=train
        ),
        plugins=plugins or [],
        name=name,
        seed=seed,
        timeout=timeout,
    )
    with _stoppable():
        run_id = runner.start(store, experiment, runner.Execution(jobs, scheduler))
    show_ranking(queries.ranking(store, run_id), output)


def resume(
    run: Run,
    plugins: Plugins = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Finish an interrupted run."""
    from matchbench.runs import runner
    from matchbench.store import queries

    store = database(db)
    with _stoppable():
        run_id = runner.resume(store, run, runner.Execution(jobs, scheduler), plugins or [])
    show_ranking(queries.ranking(store, run_id), output)


def reproduce(
    experiment: Annotated[
        str | None,
        Argument(
            metavar="EXPERIMENT",
            help="stand-alone, duplicate, random-bipartition, erdos-renyi, left-regular, "
            "right-regular, molloy-reed, preferential-attachment, running-time, all, or later.",
        ),
    ] = None,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="The folder with the six real graphs.")
    ] = None,
    trials: Trials = None,
    seed: int = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    output: Output = Format.TABLE,
    db: Db = None,
) -> None:
    """Run the paper's experiments, and print the published ratios beside ours."""
    from matchbench.runs import reproduce as paper
    from matchbench.runs.runner import Execution

    if experiment is None:
        raise MatchbenchError(f"Name an experiment: {', '.join(paper.PARTS)}, all or later.")
    with _stoppable():
        table = paper.reproduce(
            database(db), experiment, data, trials, seed, Execution(jobs, scheduler)
        )
    show_ranking(table, output)


def runs(output: Output = Format.TABLE, db: Db = None) -> None:
    """List the runs and their states."""
    from matchbench.runs.history import list_runs

    brief = "run_id", "name", "state", "targets", "trials_done", "trials_planned", "started_at"
    show(list_runs(database(db)), output, brief)


def stop(run: Run, db: Db = None) -> None:
    """Ask a running run to store what it has and end."""
    from matchbench.runs.history import stop_run

    stop_run(database(db), run)


def rename(run: Run, name: Annotated[str, Argument(metavar="NAME")], db: Db = None) -> None:
    """Name a run."""
    from matchbench.runs.history import rename_run

    rename_run(database(db), run, name)


def delete(run: Run, db: Db = None) -> None:
    """Delete a run and its results."""
    from matchbench.runs.history import delete_run

    delete_run(database(db), run)


@contextmanager
def _stoppable() -> Iterator[None]:
    """Typer would swallow the message of a KeyboardInterrupt."""
    try:
        yield
    except Interrupted as stopped:
        print(stopped, file=sys.stderr)
        raise Exit(130) from None


COMMANDS = demo, run, resume, reproduce, runs, stop, rename, delete
