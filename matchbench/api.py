"""The functions behind `import matchbench`. docs/python.md introduces them.

Each takes `db`, the database's path: by default MATCHBENCH_DB, or else ./matchbench.duckdb.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matchbench.algorithms.catalogue import select
from matchbench.algorithms.model import Algorithm
from matchbench.algorithms.user import Context as Context
from matchbench.errors import MatchbenchError
from matchbench.graph import TypeGraph as TypeGraph
from matchbench.graph import as_type_graph
from matchbench.ingest.export import write_graph
from matchbench.ingest.families.model import Family
from matchbench.ingest.options import ReadOptions
from matchbench.limits import Limits
from matchbench.runs import history, library, listings, replay, runner
from matchbench.runs import reproduce as paper
from matchbench.runs.arrivals import PARAMETERS, build_model
from matchbench.runs.asking import experiment_for
from matchbench.runs.experiment import Arrivals, Source
from matchbench.runs.plugins import algorithm as algorithm
from matchbench.runs.plugins import family as family
from matchbench.runs.runner import Execution
from matchbench.runs.serving import Policy as Policy
from matchbench.store import graphs, queries
from matchbench.store.database import Database
from matchbench.store.records import Origin
from matchbench.store.user_sql import read_only_query
from matchbench.table import Table

if TYPE_CHECKING:
    import pandas as pd


def ingest_file(
    source: Source | Sequence[Source],
    name: str | None = None,
    *,
    convert: str | None = None,
    edges: str | None = None,
    replace: bool = False,
    input_format: str | None = None,
    columns: str | None = None,
    header: bool | None = None,
    comments: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    member: str | None = None,
    ignore_declared: bool = False,
    max_vertices: int | None = None,
    max_edges: int | None = None,
    max_bytes: int | None = None,
    db: Source | None = None,
) -> pd.DataFrame:
    """Store files, folders or URLs, as `matchbench ingest` does. Returns a row for each graph."""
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
    given = [os.fspath(each) for each in _several(source)]
    summaries, errors = library.ingest_all(Database(db), given, options, name, replace)
    if errors:
        raise MatchbenchError("\n".join(map(str, errors)))
    return Table.from_records([*library.SUMMARY_COLUMNS, "notes"], summaries).to_frame()


def add_graph(graph: Any, name: str, *, replace: bool = False, db: Source | None = None) -> None:
    """Store a TypeGraph, an igraph or networkit graph, or a SciPy sparse matrix."""
    origin = Origin("Python", type(graph).__module__.partition(".")[0])
    library.add(Database(db), name, as_type_graph(graph), origin, replace)


def generate(
    family: str | Family,
    name: str | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    replace: bool = False,
    db: Source | None = None,
) -> str:
    """Store one graph of a family, and return its name."""
    family_name, own = (family.name, [family]) if isinstance(family, Family) else (family, [])
    summary = library.generate(Database(db), family_name, params or {}, name, seed, replace, own)
    return str(summary["name"])


def load_graph(name: str, *, db: Source | None = None) -> TypeGraph:
    """A stored graph; go on with its `to_igraph`, `to_networkit` or `to_scipy`."""
    return graphs.load_named(Database(db), name).graph


def export_graph(name: str, path: Source, *, db: Source | None = None) -> None:
    """Write a stored graph to a .csv or .mtx file that reads back the same."""
    write_graph(load_graph(name, db=db), Path(path))


def run(
    target: Any,
    *,
    params: Mapping[str, Any] | None = None,
    algorithms: str | Algorithm | Sequence[str | Algorithm] | None = None,
    trials: int | None = None,
    seed: int | None = None,
    name: str | None = None,
    arrivals: str | None = None,
    rates: Source | Mapping[Any, float] | None = None,
    log: Source | Sequence[Any] | None = None,
    log_columns: str | None = None,
    train: float | None = None,
    timeout: float | None = None,
    plugins: Sequence[Source | Algorithm | Family] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    db: Source | None = None,
) -> pd.DataFrame:
    """Run and store an experiment. Returns a row for each parameter point and algorithm.

    `target` is a stored graph's name, a family, an experiment file, or a graph in memory, which is
    stored first. The defaults are the `paper` algorithms, 100 trials and seed 0.
    """
    database, own = Database(db), _several(plugins)
    names = None
    if algorithms is not None:
        chosen = _several(algorithms)
        own += [each for each in chosen if isinstance(each, Algorithm)]
        names = [each.name if isinstance(each, Algorithm) else each for each in chosen]
    if isinstance(target, Family):
        own, target = [*own, target], target.name
    elif not isinstance(target, str | os.PathLike):
        graph = as_type_graph(target)
        add_graph(graph, target := f"graph-{graph.content_hash[:8]}", db=db)
    experiment = experiment_for(
        database,
        os.fspath(target),
        params=params or {},
        algorithms=names,
        trials=trials,
        arrivals=Arrivals(
            model=arrivals, rates=rates, log=log, log_columns=log_columns, train=train
        ),
        plugins=own,
        name=name,
        seed=seed,
        timeout=timeout,
    )
    run_id = runner.start(database, experiment, Execution(jobs, scheduler, progress))
    return queries.ranking(database, run_id).to_frame()


def resume(
    run: int | str,
    *,
    plugins: Sequence[Source | Algorithm | Family] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    db: Source | None = None,
) -> pd.DataFrame:
    """Finish an interrupted run. Pass again any algorithm or family that was defined in Python."""
    database = Database(db)
    run_id = runner.resume(database, run, Execution(jobs, scheduler, progress), _several(plugins))
    return queries.ranking(database, run_id).to_frame()


def reproduce(
    experiment: str = "all",
    *,
    data: Source | None = None,
    trials: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    db: Source | None = None,
) -> pd.DataFrame:
    """Run one of the paper's experiments, or all. Returns our ratios beside the published ones."""
    folder = None if data is None else Path(data)
    execution = Execution(jobs, scheduler, progress)
    return paper.reproduce(Database(db), experiment, folder, trials, seed, execution).to_frame()


def report(
    run: int | str | None = None,
    out: Source = "report",
    *,
    at: Mapping[str, Any] | None = None,
    algorithms: str | None = None,
    db: Source | None = None,
) -> list[Path]:
    """Write the charts and tables of a run, by default the latest. Returns the files."""
    from matchbench.ui.report import write_report

    return write_report(Database(db), run, Path(out), at or {}, algorithms)


def sql(query: str, *, db: Source | None = None) -> pd.DataFrame:
    """The result of a read-only query."""
    return read_only_query(Database(db), query).to_frame()


def policy(
    graph: Any,
    algorithm: str | Algorithm,
    *,
    rates: Source | Mapping[Any, float] | None = None,
    log: Source | Sequence[Any] | None = None,
    log_columns: str | None = None,
    train: float | None = None,
    horizon: int | None = None,
    seed: int = 0,
    trial: int = 0,
    db: Source | None = None,
) -> Policy:
    """Prepare an online algorithm to serve arrivals: `policy.match(label)` gives a label or None.

    It decides as that trial of a run with the same graph, rates or log, horizon and seed does.
    """
    if isinstance(graph, str):
        stored = graphs.load_named(Database(db), graph)
        if stored.redrawn:
            raise MatchbenchError(f"{graph} has new sides in each trial: serve a `trial_graph`.")
        graph = stored.graph
    graph = as_type_graph(graph)
    own = [algorithm] if isinstance(algorithm, Algorithm) else []
    variant, *others = select(own[0].name if own else str(algorithm), own)
    if others:
        raise MatchbenchError(f"A policy is one algorithm, and {algorithm!r} names several.")
    model = build_model(Arrivals(rates=rates, log=log, log_columns=log_columns, train=train), graph)
    params = (
        {} if horizon is None else {"horizon": PARAMETERS["horizon"].checked("horizon", horizon)}
    )
    return Policy(graph, variant, model, params, seed, trial)


def matching(
    run: int | str,
    algorithm: str,
    *,
    trial: int = 0,
    point: int = 0,
    plugins: Sequence[Source | Algorithm | Family] = (),
    db: Source | None = None,
) -> pd.DataFrame:
    """One trial's matching by an algorithm or "OPT": a row for each arrival, with labels."""
    own = _several(plugins)
    return replay.stored_matching(Database(db), run, algorithm, point, trial, own).to_frame()


def trial_graph(
    run: int | str,
    *,
    trial: int = 0,
    point: int = 0,
    plugins: Sequence[Source | Algorithm | Family] = (),
    db: Source | None = None,
) -> TypeGraph:
    """The type graph of one trial, rebuilt from its recipe and checked against its hash."""
    _, rebuilt, _ = replay.stored_trial(Database(db), run, point, trial, _several(plugins))
    return rebuilt.forecast.graph


def list_graphs(*, db: Source | None = None) -> pd.DataFrame:
    """The stored graphs and their statistics."""
    return queries.graphs(Database(db)).to_frame()


def list_runs(*, db: Source | None = None) -> pd.DataFrame:
    """Every run, with its state, specification and versions."""
    return history.list_runs(Database(db)).to_frame()


def list_algorithms() -> pd.DataFrame:
    """Each algorithm's model, proven ratio, cost, source and options."""
    return listings.algorithm_table().to_frame()


def list_families() -> pd.DataFrame:
    """Each family's parameters and their defaults."""
    return listings.family_table().to_frame()


def rename_run(run: int | str, name: str, *, db: Source | None = None) -> None:
    """Give a run a name, which then serves in place of its id."""
    history.rename_run(Database(db), run, name)


def stop_run(run: int | str, *, db: Source | None = None) -> None:
    """Ask a run in another process to store what it has and end."""
    history.stop_run(Database(db), run)


def delete_run(run: int | str, *, db: Source | None = None) -> None:
    """Delete a run and its results."""
    history.delete_run(Database(db), run)


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike | Algorithm | Family) else list(given)
