"""The public functions that show what stored runs found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matchbench.algorithms.protocol import Algorithm
from matchbench.api.decorators import public
from matchbench.api.targets import several
from matchbench.core.graph import TypeGraph
from matchbench.ingest.families.model import Family
from matchbench.runs.design.experiment import FilePath
from matchbench.runs.execute import rebuilding
from matchbench.store.database import Database
from matchbench.store.user_sql import read_only_query

if TYPE_CHECKING:
    import pandas as pd


@public
def sql(query: str, *, db: FilePath | None = None) -> pd.DataFrame:
    """Run a read-only query on the database.

    The views `ratios` and `results` are the place to start. See docs/database.md and
    docs/sql-recipes.md.

    Args:
        query: A query in DuckDB's SQL.

    Returns:
        A data frame with the columns that the query selects.

    Examples:
        >>> _ = matchbench.run("ut", params={"n": 10}, algorithms="greedy", trials=2)
        >>> matchbench.sql("SELECT trial, matched, opt FROM results ORDER BY trial")
           trial  matched  opt
        0      0        6    9
        1      1        6    8
    """
    return read_only_query(Database(db), query).to_frame()


@public
def matching(
    run: int | str,
    algorithm: str,
    *,
    trial: int = 0,
    point: int = 0,
    plugins: Sequence[FilePath | Algorithm | Family] = (),
    db: FilePath | None = None,
) -> pd.DataFrame:
    """Show what an algorithm did with each arrival of one stored trial.

    Matchings are not stored, so the trial is played again and checked against its stored result.

    Args:
        algorithm: The name of one of the run's algorithms. Without a clock it may also be "OPT",
            for the best matching in hindsight.

    Returns:
        A data frame with a row for each arrival, in order.

        - `arrival`: Its number in the trial, from 0.
        - `online`: The label of its type.
        - `offline`: The label of the offline vertex that it got. It is missing if it got none.
        - `value`: What the match is worth, if edges have values.
        - `row`, `time`: For a replayed log, its row in the log, from 0, and its time.

        A trial with a clock has these columns instead:

        - `request`, `row`: The request's id, and its position in your table from 0. Either joins
          back to that table.
        - `time`: When it arrived.
        - `resource`: Who served it. This and the next three are missing if nobody did.
        - `start`, `end`, `wait`: When the job began and ended, and the seconds that the request
          waited.
        - `type`, `value`, `cost`: The request's type, and the value and the cost of the match,
          where the scenario has them.

    Examples:
        >>> pairs = [("sports", "ad1"), ("sports", "ad2"), ("news", "ad1")]
        >>> graph = matchbench.TypeGraph.from_pairs(pairs)
        >>> _ = matchbench.run(graph, algorithms="greedy", arrivals="listed", trials=1)
        >>> matchbench.matching(1, "greedy").fillna("-")
           arrival  online offline
        0        0  sports     ad1
        1        1    news       -
    """
    own = several(plugins)
    return rebuilding.stored_matching(Database(db), run, algorithm, point, trial, own).to_frame()


@public
def trial_graph(
    run: int | str,
    *,
    trial: int = 0,
    point: int = 0,
    plugins: Sequence[FilePath | Algorithm | Family] = (),
    db: FilePath | None = None,
) -> TypeGraph:
    """Rebuild the graph that one stored trial was played on.

    The graphs that a family draws are not stored. This draws the same one again from the run's
    seed, and checks it against the stored hash. A trial with a clock is refused.

    Returns:
        The trial's type graph.

    Examples:
        >>> params = {"n": 20, "d": 3}
        >>> rows = matchbench.run("left-regular", params=params, algorithms="greedy", trials=3)
        >>> matchbench.trial_graph(rows["run_id"][0], trial=2)
        TypeGraph(online=20, offline=20, edges=60)
    """
    _, rebuilt, _ = rebuilding.stored_trial(Database(db), run, point, trial, several(plugins))
    return rebuilt.forecast.graph


@public
def report(
    run: int | str | pd.DataFrame | None = None,
    out: FilePath = "report",
    *,
    at: Mapping[str, Any] | None = None,
    algorithms: str | Sequence[str] | None = None,
    size: str = "page",
    spread: str = "interval",
    rename: Mapping[str, str] | None = None,
    order: str | Sequence[str] = (),
    highlight: str | Sequence[str] = (),
    db: FilePath | None = None,
) -> list[Path]:
    """Write a run's charts and tables into a folder, with a page that shows them.

    Charts are written as SVG, PNG and PDF, and tables as Markdown, LaTeX, CSV and Parquet. See
    docs/reports.md.

    Args:
        run: A run's id or name, or some of the rows that `run` returned. The default is the
            latest run.
        out: The folder to write into.
        at: The values of parameters at which to tabulate, rank and slice, as in
            `{"c": [1.9, 4.9]}`.
        algorithms: Show only these algorithms. A name without options includes its variants.
        size: The width of the figures: "column" (240 pt), "page" (468 pt) or "slide" (880 pt).

    Returns:
        The paths of the files that were written. The last is index.html, which is the place to
        start.

    Examples:
        >>> rows = matchbench.run("ut", params={"n": 10}, algorithms="ranking", trials=3)
        >>> matchbench.report(rows, "figures", size="column")[-1].name
        'index.html'
    """
    from matchbench.reports.export.report import write_report
    from matchbench.reports.presentation import Presentation

    shown = Presentation(rename or {}, order, highlight)
    return write_report(Database(db), run, Path(out), at or {}, algorithms, size, spread, shown)


@public
def chart(
    run: int | str | pd.DataFrame | None = None,
    kind: str | None = None,
    *,
    graph: str | None = None,
    x: str | None = None,
    at: Mapping[str, Any] | None = None,
    algorithms: str | Sequence[str] | None = None,
    arrival_model: str | None = None,
    size: str | None = None,
    spread: str = "interval",
    rename: Mapping[str, str] | None = None,
    order: str | Sequence[str] = (),
    highlight: str | Sequence[str] = (),
    trial: int = 0,
    plugins: Sequence[FilePath | Algorithm | Family] = (),
    db: FilePath | None = None,
) -> Any:
    """Draw one chart of a run, for a notebook.

    Args:
        run: A run's id or name, or some of the rows that `run` returned. The default is the
            latest run.
        kind: What to draw. By default it is whichever of the first three suits the run.
            "curves" has the ratio against a parameter, "ranking" has all algorithms at one point,
            and "matrix" has algorithms by graphs. "heat-map" has one algorithm against two
            parameters, "cost" has the ratio against the running time, "times" has the running
            time against a parameter, and "supply" has the supply that one trial used.
        graph: The graph or family to draw, if the run has several.
        x: The parameter on the horizontal axis, if several were swept.
        at: Values at which to hold parameters, as in `{"c": 3}`. A parameter that is neither here
            nor on an axis is held at a middle value, which the title names.
        algorithms: Show only these algorithms. A name without options includes its variants.
        arrival_model: The arrival model to draw, if the run has several.
        size: "column", "page" or "slide", as in `report`. The default suits a screen.
        trial: The trial that a "supply" chart plays again, counted from 0.

    Returns:
        An Altair chart. A notebook shows it, and its `save` method writes it to a file.

    Examples:
        >>> rows = matchbench.run("ut", params={"n": [5, 10]}, algorithms="ranking", trials=3)
        >>> matchbench.chart(rows, "curves", rename={"ranking": "KVV"}).save("curves.json")
    """
    from matchbench.analysis.supply_used import supply_used
    from matchbench.reports.charts.single_chart import single_chart
    from matchbench.reports.charts.theme import SCREEN, sized
    from matchbench.reports.presentation import Presentation
    from matchbench.reports.selection import Selection

    theme = SCREEN if size is None else sized(size)
    database = Database(db)
    shown = Presentation(rename or {}, order, highlight)
    selection = Selection.of(database, run, at or {}, algorithms, spread, shown)
    replay = partial(supply_used, database, trial=trial, plugins=several(plugins))
    return single_chart(selection, kind, graph, x, arrival_model, theme, replay)
